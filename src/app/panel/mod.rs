//! The side panel. It lies beside the picture, and leaves that most of the window. Each tab owns what it remembers.

mod color;
mod dialogs;
mod film;
mod formula;
mod fractint;
mod gallery;
mod gradient;
mod parameter;
mod save;
mod script;
mod status;
mod view;

pub use dialogs::{show_help, show_hint, show_question};
use egui::{Color32, Rect, Ui};

use super::canvas::Canvas;
use super::editor::Editor;
use super::export::Exports;
use super::gallery::Gallery;
use super::julia::Overlay;
use super::outbox::Outbox;
use super::pilot::Pilot;
use super::settings::Store;

const WIDTH: f32 = 290.0;
const SCRIPT_WIDTH: f32 = 440.0;
/// Of the window's width.
const MOST_SHARE: f32 = 0.46;
/// In a window too narrow for this, the panel is hidden.
const LEAST_WIDTH: f32 = 270.0;
const TABS: [(Tab, &str); 5] = [
    (Tab::View, "View"),
    (Tab::Color, "Colour"),
    (Tab::Gallery, "Gallery"),
    (Tab::Script, "Script"),
    (Tab::Save, "Save"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Tab {
    View,
    Color,
    Gallery,
    Script,
    Save,
}

pub struct Panel {
    pub is_open: bool,
    pub shows_help: bool,
    pub tab: Tab,
    /// Its width as last laid out.
    pub pixels: u32,
    view: view::ViewTab,
    color: color::ColorTab,
    gallery: gallery::GalleryTab,
    save: save::SaveTab,
}

/// Those of the explorer that the tabs show and change.
pub struct Parts<'a> {
    pub pilot: &'a mut Pilot,
    pub canvas: &'a Canvas,
    pub overlay: &'a mut Overlay,
    pub editor: &'a mut Editor,
    pub exports: &'a mut Exports,
    pub store: &'a mut Store,
    pub outbox: &'a mut Outbox,
}

impl Panel {
    /// `last_scene` is the text of the scene that the last window showed.
    pub fn new(gallery: Gallery, last_scene: Option<String>) -> Self {
        Self {
            is_open: true,
            shows_help: false,
            tab: Tab::View,
            pixels: 0,
            view: view::ViewTab::new(last_scene),
            color: Default::default(),
            gallery: gallery::GalleryTab::new(gallery),
            save: Default::default(),
        }
    }

    /// The base is 0.
    pub fn chosen_layer(&self) -> usize {
        self.color.chosen_layer
    }

    pub fn browse(&mut self, gallery: Gallery) {
        self.gallery.gallery = gallery;
        self.tab = Tab::Gallery;
        self.is_open = true;
    }

    /// They went with a device that was lost.
    pub fn forget_textures(&mut self) {
        self.color.looks = Default::default();
        self.gallery.gallery = Gallery::default();
    }

    /// Returns what is left for the picture, in points.
    pub fn make_room(&mut self, context: &egui::Context) -> Rect {
        let room = MOST_SHARE * context.content_rect().width();
        let width = room.min(if self.tab == Tab::Script { SCRIPT_WIDTH } else { WIDTH });
        let is_shown = self.is_open && width >= LEAST_WIDTH;
        self.pixels = if is_shown { (width * context.pixels_per_point()).round() as u32 } else { 0 };
        context.content_rect().with_min_x(self.pixels as f32 / context.pixels_per_point())
    }

    pub fn show(&mut self, ui: &mut Ui, picture: Rect, parts: Parts) {
        let Parts { pilot, canvas, overlay, editor, exports, store, outbox } = parts;
        pilot.is_adjusted = false;
        if self.pixels == 0 {
            return;
        }
        let frame = egui::Frame::side_top_panel(ui.style()).fill(Color32::TRANSPARENT);
        egui::Panel::left("panel").frame(frame).resizable(false).exact_size(picture.left()).show(ui, |ui| {
            ui.add_space(6.0);
            ui.horizontal(|ui| TABS.map(|(tab, name)| ui.selectable_value(&mut self.tab, tab, name)));
            ui.separator();
            let foot = egui::Panel::bottom("status").frame(egui::Frame::NONE).resizable(false);
            foot.show(ui, |ui| status::show_status(ui, pilot, canvas));
            if self.tab == Tab::Script {
                return script::show_script(ui, pilot, editor, outbox);
            }
            egui::ScrollArea::vertical().id_salt(self.tab as u8).auto_shrink(false).show(ui, |ui| match self.tab {
                Tab::Color => self.color.show(ui, pilot, canvas.samples() > 0, store, outbox),
                Tab::Gallery => self.gallery.show(ui, store, outbox),
                Tab::Save => self.save.show(ui, pilot, canvas.painter.status().samples_a_second, exports, outbox),
                _ => self.view.show(ui, pilot, overlay, store, outbox),
            });
        });
    }
}
