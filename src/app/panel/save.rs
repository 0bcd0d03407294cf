//! The Save tab: pictures and prints of any size, made in the background; films; and the scene itself.

use std::path::PathBuf;

use egui::{Color32, Rect, Ui, vec2};

use crate::app::IS_PAGE;
use crate::app::controls::menu;
use crate::app::export::Exports;
use crate::app::fields::{Fields, PROBLEM, heading, hint, hinted, line, row};
use crate::app::outbox::{Action, Outbox};
use crate::app::pilot::Pilot;
use crate::app::platform::show_save_extras;
use crate::error::{Error, Result};
use crate::limits::{self, Checked};
use crate::output::Staged;
use crate::scene::{PAPERS, Paper, Scene};

const OTHER_PAPER: &str = "other";

pub struct SaveTab {
    is_print: bool,
    size: [u32; 2],
    /// As `--paper` takes it.
    paper: String,
    is_upright: bool,
    dpi: u32,
    antialias: u32,
    name: String,
    fields: Fields,
}

impl Default for SaveTab {
    fn default() -> Self {
        Self {
            is_print: false,
            size: [1920, 1080],
            paper: "A4".into(),
            is_upright: false,
            dpi: Paper::USUAL_DPI,
            antialias: 4,
            name: String::new(),
            fields: Fields::default(),
        }
    }
}

/// The share of a picture's height that a print of some size takes up, if it is to lie within that.
fn share_of_height(picture: [u32; 2], print: [u32; 2]) -> f64 {
    let aspect = |[width, height]: [u32; 2]| f64::from(width) / f64::from(height);
    (aspect(picture) / aspect(print)).min(1.0)
}

/// Dims what the print leaves out.
fn show_frame(context: &egui::Context, picture: Rect, share: f64, [width, height]: [u32; 2]) {
    let frame = Rect::from_center_size(
        picture.center(),
        vec2(width as f32 / height as f32, 1.0) * picture.height() * share as f32,
    );
    let painter = context.layer_painter(egui::LayerId::background()).with_clip_rect(picture);
    let outside = [
        picture.with_max_x(frame.left()),
        picture.with_min_x(frame.right()),
        picture.with_max_y(frame.top()),
        picture.with_min_y(frame.bottom()),
    ];
    outside.into_iter().for_each(|part| _ = painter.rect_filled(part, 0.0, Color32::from_black_alpha(170)));
    painter.rect_stroke(frame, 0.0, (1.5, Color32::WHITE), egui::StrokeKind::Inside);
}

impl SaveTab {
    pub fn show(&mut self, ui: &mut Ui, picture: Rect, pilot: &mut Pilot, exports: &mut Exports, outbox: &mut Outbox) {
        ui.horizontal(|ui| {
            [(false, "Picture"), (true, "Print")]
                .map(|(is_print, name)| ui.selectable_value(&mut self.is_print, is_print, name))
        });
        if self.is_print {
            self.show_paper(ui)
        } else {
            self.show_pixels(ui, pilot.scene.size)
        }
        let smoothness = "The most points that a pixel is averaged from; more is smoother and slower";
        hinted(ui, smoothness, |ui| self.fields.edit(ui, "Samples", &mut self.antialias, limits::antialias));
        let name = line(&mut self.name).hint_text("a free name, here");
        row(ui, "File", |ui| ui.add(name));
        if ui.add_sized([ui.available_width(), 26.0], egui::Button::new("Save picture")).clicked() {
            pilot.arrive();
            self.start(ui.ctx(), &pilot.scene, exports).unwrap_or_else(|error| outbox.complain(error));
        }
        match self.size() {
            Ok(size @ [width, height]) if self.is_print => {
                show_frame(ui.ctx(), picture, share_of_height(pilot.scene.size, size), size);
                hint(
                    ui,
                    format!("It shows what is in the frame, in {width}x{height} pixels, with its resolution and sRGB."),
                );
            }
            Ok(_) => hint(ui, "It keeps the centre and the height of the view."),
            Err(cause) => _ = ui.colored_label(PROBLEM, cause),
        }
        let others = if IS_PAGE { ".webp, .tif or .exr" } else { ".jpg, .webp, .tif or .exr" };
        hint(ui, format!("It is a PNG, unless its name ends in {others}, and opens again as this scene."));
        exports.running.iter().for_each(|export| export.show(ui));
        show_save_extras(ui, outbox);
        show_sharing(ui, &pilot.scene, outbox);
    }

    fn show_pixels(&mut self, ui: &mut Ui, window: [u32; 2]) {
        let offered = [
            ("Window", window),
            ("HD", [1920, 1080]),
            ("4K", [3840, 2160]),
            ("8K", [7680, 4320]),
            ("Square", [3000, 3000]),
        ];
        ui.horizontal(|ui| offered.map(|(name, size)| ui.selectable_value(&mut self.size, size, name)));
        self.size = self
            .fields
            .show(ui, "Size", format!("{}x{}", self.size[0], self.size[1]), limits::size)
            .unwrap_or(self.size);
    }

    fn show_paper(&mut self, ui: &mut Ui) {
        let choices: Vec<(&str, &str)> =
            PAPERS.iter().map(|&(name, _)| name).chain([OTHER_PAPER]).map(|name| (name, "")).collect();
        let is_named = PAPERS.iter().any(|(name, _)| *name == self.paper);
        if let Some(name) = menu(ui, "Paper", if is_named { &self.paper } else { OTHER_PAPER }, &choices) {
            self.paper = if name == OTHER_PAPER { "30x20cm" } else { name }.into();
        }
        if !is_named {
            self.fields.edit(ui, "Its size", &mut self.paper, |text| text.parse::<Paper>().map(|_| text.trim().into()));
        }
        row(ui, "", |ui| ui.checkbox(&mut self.is_upright, "Portrait"));
        hinted(ui, "Pixels to the inch; 300 suits most printers", |ui| {
            self.fields.edit(ui, "Dots an inch", &mut self.dpi, limits::dpi)
        });
    }

    fn size(&self) -> Checked<[u32; 2]> {
        let paper: Paper = self.paper.parse()?;
        if self.is_print {
            if self.is_upright { paper.upright() } else { paper }.pixels(self.dpi)
        } else {
            Ok(self.size)
        }
    }

    fn start(&self, context: &egui::Context, shown: &Scene, exports: &mut Exports) -> Result<()> {
        let path = Some(PathBuf::from(self.name.trim())).filter(|path| !path.as_os_str().is_empty());
        let path = path.map(|path| if path.extension().is_some() { path } else { path.with_extension("png") });
        if let Some(path) = path.as_ref().filter(|path| path.exists()) {
            return Err(Error::in_file(path, "this file exists; choose another name"));
        }
        let size = self.size().map_err(Error::input)?;
        let mut scene =
            Scene { size, antialias: self.antialias, dpi: self.is_print.then_some(self.dpi), ..shown.clone() };
        let share = share_of_height(shown.size, size);
        if self.is_print && share < 1.0 {
            scene.view.set_height(shown.view.height() * share);
        }
        exports.start(context, scene, path)
    }
}

fn show_sharing(ui: &mut Ui, scene: &Scene, outbox: &mut Outbox) {
    heading(ui, "Share");
    ui.horizontal_wrapped(|ui| {
        outbox.on_click(ui.button("Copy picture").on_hover_text("At the window's size (I)"), Action::CopyPicture);
        outbox.on_click(ui.button("Copy link").on_hover_text("The whole scene in one line (L)"), Action::CopyLink);
        if ui.button("Save scene file").clicked() {
            let written = Staged::write_free("scene", "toml", scene.to_toml().as_bytes());
            outbox.tell(written.map(|path| format!("Saved {}", path.display())));
        }
    });
    let folder = std::env::current_dir().unwrap_or_default();
    let place = if IS_PAGE { "your browser's downloads".into() } else { folder.display().to_string() };
    hint(ui, format!("Files go to {place}"));
}
