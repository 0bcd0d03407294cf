//! The Gallery tab: thumbnails, bookmarks, and ways to open a file.

use egui::{Color32, Rect, Ui, vec2};

use crate::app::IS_PAGE;
use crate::app::fields::heading;
use crate::app::gallery::{Document, Entry, Gallery, THUMBNAIL};
use crate::app::outbox::{Action, Outbox};
use crate::app::settings::Store;

/// Returns the tile's response, and whether any of it is in view.
fn tile(ui: &mut Ui, entry: &Entry, width: f32) -> (egui::Response, bool) {
    let size = vec2(width, width * THUMBNAIL[1] as f32 / THUMBNAIL[0] as f32);
    let (place, response) = ui.allocate_exact_size(size + vec2(0.0, 16.0), egui::Sense::click());
    if !ui.is_rect_visible(place) {
        return (response, false);
    }
    let picture = Rect::from_min_size(place.min, size);
    let painter = ui.painter_at(place);
    let font = egui::FontId::proportional(11.5);
    painter.rect_filled(picture, 0.0, Color32::from_gray(40));
    let mut hover = &entry.name;
    match &entry.thumbnail {
        Some(Ok(texture)) => egui::Image::new(texture).paint_at(ui, picture),
        Some(Err(cause)) => {
            painter.text(picture.center(), egui::Align2::CENTER_CENTER, "no preview", font.clone(), Color32::GRAY);
            hover = cause;
        }
        None => {}
    }
    if response.hovered() {
        painter.rect_stroke(picture, 0.0, (2.0, Color32::WHITE), egui::StrokeKind::Inside);
    }
    let mut name = egui::text::LayoutJob::simple_singleline(entry.name.clone(), font, ui.visuals().text_color());
    name.wrap = egui::text::TextWrapping::truncate_at_width(width);
    painter.galley(picture.left_bottom() + vec2(0.0, 1.0), painter.layout_job(name), Color32::WHITE);
    (response.on_hover_text(hover), true)
}

pub struct GalleryTab {
    pub gallery: Gallery,
    typed_path: String,
    bookmark_name: String,
}

impl GalleryTab {
    pub fn new(gallery: Gallery) -> Self {
        Self { gallery, typed_path: String::new(), bookmark_name: String::new() }
    }

    pub fn show(&mut self, ui: &mut Ui, store: &mut Store, outbox: &mut Outbox) {
        ui.horizontal(|ui| {
            outbox.on_click(ui.button("Open file"), Action::ChooseFile);
            if !IS_PAGE {
                outbox.on_click(ui.button("Browse folder"), Action::ChooseFolder);
            }
            if self.gallery.folder.is_some() && ui.button("Built in").clicked() {
                self.gallery = Gallery::default();
            }
        });
        let typed = egui::TextEdit::singleline(&mut self.typed_path)
            .hint_text(if IS_PAGE {
                "or paste a link, or drop a file here"
            } else {
                "or type a path, or drop a file here"
            })
            .desired_width(f32::INFINITY);
        if ui.add(typed).lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter)) {
            outbox.actions.push(Action::Open(Document::of_typed(&self.typed_path)));
        }
        self.show_bookmarks(ui, store, outbox);

        heading(ui, &self.gallery.folder.as_ref().map_or("Built in".into(), |folder| folder.display().to_string()));
        if self.gallery.entries.is_empty() {
            ui.label("This folder holds no pictures, scenes or scripts.");
        }
        let width = ((ui.available_width() - ui.spacing().item_spacing.x) / 2.0).floor();
        let mut visible = Vec::new();
        for (row, entries) in self.gallery.entries.chunks(2).enumerate() {
            ui.horizontal(|ui| {
                for (column, entry) in entries.iter().enumerate() {
                    let (response, is_visible) = tile(ui, entry, width);
                    visible.extend(is_visible.then_some(2 * row + column));
                    outbox.actions.extend(response.clicked().then(|| Action::Open(entry.document.clone())));
                }
            });
        }
        self.gallery.work_on(&visible, ui.ctx());
    }

    fn show_bookmarks(&mut self, ui: &mut Ui, store: &mut Store, outbox: &mut Outbox) {
        heading(ui, "Bookmarks");
        ui.horizontal(|ui| {
            if ui.button("Add this view").clicked() {
                outbox.actions.push(Action::Bookmark(std::mem::take(&mut self.bookmark_name)));
            }
            ui.add(egui::TextEdit::singleline(&mut self.bookmark_name).hint_text("name").desired_width(f32::INFINITY));
        });
        let mut removed = None;
        for bookmark in &store.settings.bookmarks {
            ui.horizontal(|ui| {
                let open = egui::Button::new(&bookmark.name).truncate();
                if ui.add_sized([ui.available_width() - 66.0, 18.0], open).clicked() {
                    outbox.actions.push(Action::Open(Document::Text(bookmark.name.clone(), bookmark.scene.clone())));
                }
                if ui.button("Remove").clicked() {
                    removed = Some(bookmark.clone());
                }
            });
        }
        if let Some(removed) = removed {
            store.remove_bookmark(&removed);
        }
    }
}
