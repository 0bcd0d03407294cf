//! The panel. It lies beside the picture, or on a narrow screen below it as a *sheet*. Each tab owns what it remembers.

mod bookmarks;
mod color;
mod dialogs;
mod formula;
mod fractint;
mod gallery;
mod gradient;
mod julia_map;
mod parameter;
mod picker;
mod save;
mod saved;
mod script;
mod start;
mod status;
mod variations;
mod view;

pub use dialogs::{show_help, show_hint, show_question};
use egui::{Color32, Rect, Ui};

use super::IS_PAGE;
use super::access::follow_focus;
use super::canvas::Canvas;
use super::editor::Editor;
use super::export::Exports;
use super::gallery::Gallery;
use super::julia::Overlay;
use super::outbox::Outbox;
use super::pilot::Pilot;
use super::settings::Store;
use super::tiles::grid;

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
const TAB_HEIGHT: f32 = 22.0;
const TABS: [(Tab, &str); 5] = [
    (Tab::Start, "Start"),
    (Tab::Places, "Places"),
    (Tab::Color, "Colour"),
    (Tab::Formula, "Formula"),
    (Tab::Save, "Save"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Tab {
    Start,
    Places,
    Color,
    Formula,
    /// It is reached from the formula's.
    Script,
    Save,
}

pub struct Panel {
    pub is_open: bool,
    pub shows_help: bool,
    pub tab: Tab,
    /// Its width as last laid out.
    pub pixels: u32,
    pub is_sheet: bool,
    is_raised: bool,
    /// Until it is restored.
    last_scene: Option<String>,
    formula: view::FormulaTab,
    color: color::ColorTab,
    places: gallery::PlacesTab,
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
            tab: Tab::Start,
            pixels: 0,
            is_sheet: false,
            is_raised: false,
            last_scene,
            formula: Default::default(),
            color: Default::default(),
            places: gallery::PlacesTab::new(gallery),
            save: Default::default(),
        }
    }

    /// The base is 0.
    pub fn chosen_layer(&self) -> usize {
        self.color.chosen_layer
    }

    pub fn browse(&mut self, gallery: Gallery) {
        self.places.gallery = gallery;
        self.places.shows_bookmarks = false;
        self.open(Tab::Places);
    }

    pub fn open(&mut self, tab: Tab) {
        self.tab = tab;
        self.is_open = true;
        self.is_raised = true;
    }

    /// They went with a device that was lost.
    pub fn forget_textures(&mut self) {
        self.color = Default::default();
        self.formula = Default::default();
        self.places.gallery = Gallery::default();
        self.places.bookmarks.thumbnails = Default::default();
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

    /// The `picture` is part of the room that it has `left`.
    pub fn show(&mut self, ui: &mut Ui, [left, picture]: [Rect; 2], parts: Parts) {
        parts.pilot.is_adjusted = false;
        let panel = match () {
            () if self.is_sheet => {
                egui::Panel::bottom("sheet").exact_size(ui.ctx().content_rect().bottom() - left.bottom())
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
            }
            self.show_tabs(ui);
            let foot = egui::Panel::bottom("status").frame(egui::Frame::NONE).resizable(false);
            foot.show(ui, |ui| status::show_status(ui, parts.pilot, parts.canvas, self.is_sheet));
            if shows_tab {
                self.show_tab(ui, picture, parts);
            }
        });
    }

    /// A tab raises a sheet, and lowers it if it is shown already.
    fn show_tabs(&mut self, ui: &mut Ui) {
        let height = if self.is_sheet { SHEET_ROW_HEIGHT } else { TAB_HEIGHT };
        let present = if self.tab == Tab::Script { Tab::Formula } else { self.tab };
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.spacing_mut().button_padding.x = 0.0;
            grid(ui, TABS.len(), TABS.len(), |ui, index, width| {
                let (tab, name) = TABS[index];
                let is_shown = present == tab && (self.is_raised || !self.is_sheet);
                if ui.add_sized([width, height], egui::Button::new(name).selected(is_shown)).clicked() {
                    self.is_raised = !is_shown || self.tab == Tab::Script;
                    self.tab = tab;
                    ui.ctx().request_repaint();
                }
            });
        });
    }

    fn show_tab(&mut self, ui: &mut Ui, picture: Rect, parts: Parts) {
        if self.tab == Tab::Script {
            return script::show_script(ui, parts.pilot, parts.editor, parts.outbox);
        }
        ui.add_space(3.0);
        let is_at_rest = parts.canvas.samples() > 0;
        egui::ScrollArea::vertical().id_salt(self.tab as u8).auto_shrink(false).show(ui, |ui| {
            let Parts { pilot, store, exports, outbox, .. } = parts;
            match self.tab {
                Tab::Places => self.places.show(ui, store, outbox),
                Tab::Color => self.color.show(ui, pilot, is_at_rest, store, outbox),
                Tab::Formula => self.formula.show(ui, pilot, is_at_rest, store, outbox),
                Tab::Save => self.save.show(ui, picture, pilot, exports, outbox),
                _ => self.show_start(ui, Parts { pilot, store, exports, outbox, ..parts }),
            }
            follow_focus(ui);
        });
    }
}
