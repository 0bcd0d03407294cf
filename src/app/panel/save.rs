//! The Save tab: pictures of any size and films, made in the background, and the scene file.

use std::path::PathBuf;

use egui::Ui;

use crate::app::IS_PAGE;
use crate::app::export::Exports;
use crate::app::fields::{Fields, heading, row};
use crate::app::outbox::{Action, Outbox};
use crate::app::pilot::Pilot;
use crate::app::platform::show_save_extras;
use crate::error::Error;
use crate::limits;
use crate::output::Staged;
use crate::scene::Scene;

pub struct SaveTab {
    size: [u32; 2],
    antialias: u32,
    name: String,
    fields: Fields,
}

impl Default for SaveTab {
    fn default() -> Self {
        Self { size: [1920, 1080], antialias: 4, name: String::new(), fields: Fields::default() }
    }
}

impl SaveTab {
    pub fn show(&mut self, ui: &mut Ui, pilot: &mut Pilot, exports: &mut Exports, outbox: &mut Outbox) {
        heading(ui, "Picture");
        ui.horizontal(|ui| {
            for (name, size) in [
                ("Window", pilot.scene.size),
                ("HD", [1920, 1080]),
                ("4K", [3840, 2160]),
                ("8K", [7680, 4320]),
                ("Square", [3000, 3000]),
            ] {
                ui.selectable_value(&mut self.size, size, name);
            }
        });
        self.size = self
            .fields
            .show(ui, "Size", format!("{}x{}", self.size[0], self.size[1]), limits::size)
            .unwrap_or(self.size);
        self.fields.edit(ui, "Samples", &mut self.antialias, limits::antialias);
        row(ui, "File", |ui| {
            ui.add(
                egui::TextEdit::singleline(&mut self.name).hint_text("a free name, here").desired_width(f32::INFINITY),
            )
        });
        if ui.add_sized([ui.available_width(), 26.0], egui::Button::new("Save picture")).clicked() {
            let path = Some(PathBuf::from(self.name.trim())).filter(|path| !path.as_os_str().is_empty());
            let path = path.map(|path| if path.extension().is_some() { path } else { path.with_extension("png") });
            pilot.arrive();
            let scene = Scene { size: self.size, antialias: self.antialias, ..pilot.scene.clone() };
            let started = match path {
                Some(path) if path.exists() => Err(Error::in_file(&path, "this file exists; choose another name")),
                _ => exports.start(ui.ctx(), scene, path),
            };
            started.unwrap_or_else(|error| outbox.complain(error));
        }
        ui.label(
            egui::RichText::new("It keeps the centre and the height of the view, and opens again as this scene.")
                .weak(),
        );
        show_save_extras(ui, outbox);
        exports.running.iter().for_each(|export| export.show(ui));

        heading(ui, "Scene");
        ui.horizontal(|ui| {
            if ui.button("Save scene file").clicked() {
                let written = Staged::write_free("scene", "toml", pilot.scene.to_toml().as_bytes());
                outbox.tell(written.map(|path| format!("Saved {}", path.display())));
            }
            outbox.on_click(ui.button("Copy link").on_hover_text("The whole scene in one line (L)"), Action::CopyLink);
        });
        let folder = std::env::current_dir().unwrap_or_default();
        let place = if IS_PAGE { "your browser's downloads".into() } else { folder.display().to_string() };
        ui.label(egui::RichText::new(format!("Files go to {place}")).weak());
    }
}
