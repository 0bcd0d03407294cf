//! A page makes no films, so its film strip never opens.

use std::path::PathBuf;

use egui::{Rect, Ui};

use crate::app::export::Exports;
use crate::app::outbox::Outbox;
use crate::app::pilot::Pilot;
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::timeline::Timeline;

pub struct Strip {
    is_wanted: bool,
}

impl Strip {
    pub fn new(_: Option<PathBuf>) -> Self {
        Self { is_wanted: false }
    }

    pub fn open(&mut self, _: &Timeline) {
        self.is_wanted = true;
    }

    pub fn add_key(&mut self, _: &Scene) {
        self.is_wanted = true;
    }

    pub fn film_the_way(&mut self, _: &Scene) {
        self.is_wanted = true;
    }

    pub fn step(&mut self, _is_undo: bool) -> Option<Result<()>> {
        None
    }

    pub fn forget_textures(&mut self) {}

    pub fn make_room(&self, _: &egui::Context, area: Rect) -> Rect {
        area
    }

    pub fn show(&mut self, _: &mut Ui, _: Rect, _: &mut Pilot, _pace: f64, _: &mut Exports, outbox: &mut Outbox) {
        if std::mem::take(&mut self.is_wanted) {
            outbox.complain("Only the desktop program makes films");
        }
    }
}
