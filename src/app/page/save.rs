//! Pictures as downloads, and the page's part of the Save tab.

use std::path::PathBuf;

use egui::{RichText, Ui};
use serde::{Deserialize, Serialize};

use super::desk::Desk;
use super::post::Remote;
use super::{Engine, browser, start_errand};
use crate::app::export::told;
use crate::app::fields::heading;
use crate::app::outbox::Outbox;
use crate::app::task::Task;
use crate::control::Control;
use crate::error::Result;
use crate::output::{PictureFile, paint_to_file};
use crate::scene::Scene;

#[derive(Serialize, Deserialize)]
pub struct SavePicture {
    #[serde(with = "crate::scene::wire")]
    scene: Scene,
    name: PathBuf,
}

impl Remote for SavePicture {
    /// What to tell the user.
    type Outcome = String;

    async fn serve(self, desk: &mut Desk, control: &Control) -> Result<String> {
        let engine = desk.engine();
        let prepared = paint_to_file(engine, &self.scene, PictureFile::create(&self.name)?, None, control).await?;
        Ok(told(&self.name, engine, prepared.verdict()))
    }
}

pub fn save_picture(context: &egui::Context, _: &Engine, scene: Scene, file: PictureFile) -> Task<Result<String>> {
    start_errand(context, 0, SavePicture { scene, name: file.path().to_owned() })
}

pub fn show_save_extras(ui: &mut Ui, _: &mut Outbox) {
    heading(ui, "Films and posters");
    let elsewhere = "The desktop program makes those, from this picture's link. `cargo install --path .` in \
                     mandelscope's source installs it.";
    ui.label(RichText::new(elsewhere).weak());
    heading(ui, "This device");
    if ui.button("Test the GPU").on_hover_text("A short benchmark and the self-check. Nothing is sent").clicked() {
        browser::open_report();
    }
}
