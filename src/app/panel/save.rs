//! The Save tab: pictures of any size and films, made in the background, and the scene file.

use std::path::PathBuf;

use egui::Ui;

use crate::app::explorer::Explorer;
use crate::app::fields::{heading, row};
use crate::error::Error;
use crate::limits;
use crate::output::Staged;

impl Explorer {
    pub(super) fn show_save(&mut self, ui: &mut Ui) {
        let form = &mut self.panel.export;
        let fields = &mut self.panel.fields;
        heading(ui, "Picture");
        ui.horizontal(|ui| {
            for (name, size) in [
                ("Window", self.scene.size),
                ("HD", [1920, 1080]),
                ("4K", [3840, 2160]),
                ("8K", [7680, 4320]),
                ("Square", [3000, 3000]),
            ] {
                ui.selectable_value(&mut form.size, size, name);
            }
        });
        form.size =
            fields.show(ui, "Size", format!("{}x{}", form.size[0], form.size[1]), limits::size).unwrap_or(form.size);
        fields.edit(ui, "Samples", &mut form.antialias, limits::antialias);
        row(ui, "File", |ui| {
            ui.add(
                egui::TextEdit::singleline(&mut form.name).hint_text("a free name, here").desired_width(f32::INFINITY),
            )
        });
        if ui.add_sized([ui.available_width(), 26.0], egui::Button::new("Save picture")).clicked() {
            let path = Some(PathBuf::from(form.name.trim())).filter(|path| !path.as_os_str().is_empty());
            let path = path.map(|path| if path.extension().is_some() { path } else { path.with_extension("png") });
            let size = form.size;
            let antialias = form.antialias;
            match path {
                Some(path) if path.exists() => {
                    self.tell(Err(Error::in_file(&path, "this file exists; choose another name")))
                }
                _ => self.export(size, antialias, path),
            }
        }
        ui.label(
            egui::RichText::new("It keeps the centre and the height of the view, and opens again as this scene.")
                .weak(),
        );
        self.show_film(ui);
        for export in &self.exports.0 {
            ui.horizontal(|ui| {
                if ui.button("Cancel").clicked() {
                    export.task.control.cancel();
                }
                let (share, line) = export.progress();
                ui.add(egui::ProgressBar::new(share).text(line));
            });
        }

        heading(ui, "Scene");
        if ui.button("Save scene file").clicked() {
            let written = Staged::write_free("scene", "toml", self.scene.to_toml().as_bytes());
            self.tell(written.map(|path| format!("Saved {}", path.display())));
        }
        ui.label(
            egui::RichText::new(format!("Files go to {}", std::env::current_dir().unwrap_or_default().display()))
                .weak(),
        );
    }
}
