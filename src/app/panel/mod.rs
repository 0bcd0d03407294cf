//! The panel. It lies beside the picture, or on a narrow screen below it as a *sheet*. Each tab owns what it remembers.

mod color;
mod dialogs;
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

use super::IS_PAGE;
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
/// Where there is no room for this, the panel is a sheet; or in a window that is low too, it is hidden.
const LEAST_WIDTH: f32 = 270.0;
const LEAST_HEIGHT_FOR_SHEET: f32 = 480.0;
/// A sheet shows its tabs and the status. When it is raised it takes half the screen, or more above a keyboard.
const LOWERED_HEIGHT: f32 = 86.0;
const RAISED_HEIGHT: f32 = 290.0;
const MOST_RAISED_SHARE: f32 = 0.7;
/// What a finger can hit.
const SHEET_ROW_HEIGHT: f32 = 28.0;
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
    is_sheet: bool,
    is_raised: bool,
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
            is_sheet: false,
            is_raised: false,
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
        self.is_raised = true;
    }

    /// They went with a device that was lost.
    pub fn forget_textures(&mut self) {
        self.color.looks = Default::default();
        self.gallery.gallery = Gallery::default();
    }

    /// Returns what is left for the picture, in points.
    pub fn make_room(&mut self, context: &egui::Context) -> Rect {
        let screen = context.content_rect();
        let scale = context.pixels_per_point();
        let width = (MOST_SHARE * screen.width()).min(if self.tab == Tab::Script { SCRIPT_WIDTH } else { WIDTH });
        let is_beside = self.is_open && width >= LEAST_WIDTH;
        self.pixels = if is_beside { (width * scale).round() as u32 } else { 0 };
        // A keyboard on the screen makes a page low.
        self.is_sheet = self.is_open && !is_beside && (IS_PAGE || screen.height() >= LEAST_HEIGHT_FOR_SHEET);
        if !self.is_sheet {
            return screen.with_min_x(self.pixels as f32 / scale);
        }
        let wanted = if self.is_raised { RAISED_HEIGHT.max(screen.height() / 2.0) } else { LOWERED_HEIGHT };
        let left = screen.height() - wanted.min(MOST_RAISED_SHARE * screen.height());
        screen.with_max_y((left * scale).round() / scale)
    }

    pub fn show(&mut self, ui: &mut Ui, picture: Rect, parts: Parts) {
        parts.pilot.is_adjusted = false;
        let panel = match () {
            () if self.is_sheet => {
                egui::Panel::bottom("sheet").exact_size(ui.ctx().content_rect().bottom() - picture.bottom())
            }
            () if self.pixels > 0 => egui::Panel::left("panel").exact_size(picture.left()),
            () => return,
        };
        let frame = egui::Frame::side_top_panel(ui.style()).fill(Color32::TRANSPARENT);
        panel.frame(frame).resizable(false).show(ui, |ui| {
            let shows_tab = !self.is_sheet || self.is_raised;
            ui.add_space(6.0);
            if self.is_sheet {
                ui.spacing_mut().interact_size.y = SHEET_ROW_HEIGHT;
                self.show_sheet_tabs(ui);
            } else {
                ui.horizontal(|ui| TABS.map(|(tab, name)| ui.selectable_value(&mut self.tab, tab, name)));
                ui.separator();
            }
            let foot = egui::Panel::bottom("status").frame(egui::Frame::NONE).resizable(false);
            foot.show(ui, |ui| status::show_status(ui, parts.pilot, parts.canvas, self.is_sheet));
            if shows_tab {
                self.show_tab(ui, parts);
            }
        });
    }

    /// A tab raises the sheet, and lowers it if it is shown already.
    fn show_sheet_tabs(&mut self, ui: &mut Ui) {
        ui.columns(TABS.len(), |columns| {
            for (ui, (tab, name)) in columns.iter_mut().zip(TABS) {
                let is_shown = self.is_raised && self.tab == tab;
                let button = egui::Button::new(name).selected(is_shown);
                if ui.add_sized([ui.available_width(), SHEET_ROW_HEIGHT], button).clicked() {
                    self.is_raised = !is_shown;
                    self.tab = tab;
                    ui.ctx().request_repaint();
                }
            }
        });
    }

    fn show_tab(&mut self, ui: &mut Ui, parts: Parts) {
        let Parts { pilot, canvas, overlay, editor, exports, store, outbox } = parts;
        if self.tab == Tab::Script {
            return script::show_script(ui, pilot, editor, outbox);
        }
        egui::ScrollArea::vertical().id_salt(self.tab as u8).auto_shrink(false).show(ui, |ui| match self.tab {
            Tab::Color => self.color.show(ui, pilot, canvas.samples() > 0, store, outbox),
            Tab::Gallery => self.gallery.show(ui, store, outbox),
            Tab::Save => self.save.show(ui, pilot, exports, outbox),
            _ => self.view.show(ui, pilot, overlay, store, outbox),
        });
    }
}
