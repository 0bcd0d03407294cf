//! The Places tab: the gallery, bookmarks, and ways to open a file.

use egui::{Ui, vec2};

use super::bookmarks::Bookmarks;
use crate::app::IS_PAGE;
use crate::app::access::named;
use crate::app::fields::{hint, line};
use crate::app::gallery::{Document, Gallery, THUMBNAIL};
use crate::app::outbox::{Action, Outbox};
use crate::app::settings::Store;
use crate::app::tiles::{captioned, grid};

pub struct PlacesTab {
    pub gallery: Gallery,
    pub bookmarks: Bookmarks,
    pub shows_bookmarks: bool,
    typed_path: String,
}

impl PlacesTab {
    pub fn new(gallery: Gallery) -> Self {
        Self { gallery, bookmarks: Bookmarks::default(), shows_bookmarks: false, typed_path: String::new() }
    }

    pub fn show(&mut self, ui: &mut Ui, store: &mut Store, outbox: &mut Outbox) {
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.shows_bookmarks, false, "Gallery");
            ui.selectable_value(
                &mut self.shows_bookmarks,
                true,
                format!("Bookmarks ({})", store.settings.bookmarks.len()),
            );
        });
        if self.shows_bookmarks {
            return self.bookmarks.show(ui, store, outbox);
        }
        self.show_opening(ui, outbox);
        self.gallery.folder.iter().for_each(|folder| hint(ui, folder.display().to_string()));
        if self.gallery.entries.is_empty() {
            ui.label("This folder holds no pictures, scenes or scripts.");
        }
        self.show_entries(ui, usize::MAX, 2, true, outbox);
    }

    fn show_opening(&mut self, ui: &mut Ui, outbox: &mut Outbox) {
        ui.horizontal(|ui| {
            outbox.on_click(ui.button("Open file"), Action::ChooseFile);
            if !IS_PAGE {
                outbox.on_click(ui.button("Browse folder"), Action::ChooseFolder);
            }
            if self.gallery.folder.is_some() && ui.button("Built in").clicked() {
                self.gallery = Gallery::default();
            }
        });
        let asked =
            if IS_PAGE { "or paste a link, or drop a file here" } else { "or type a path, or drop a file here" };
        let typed = line(&mut self.typed_path).hint_text(asked);
        if named(ui.add(typed), "Path or link to open").lost_focus()
            && ui.input(|input| input.key_pressed(egui::Key::Enter))
        {
            outbox.actions.push(Action::Open(Document::of_typed(&self.typed_path)));
        }
    }

    /// The first `most` of them. Those that lack a thumbnail get one only if it `may_work`.
    pub fn show_entries(&mut self, ui: &mut Ui, most: usize, columns: usize, may_work: bool, outbox: &mut Outbox) {
        let gallery = &mut self.gallery;
        grid(ui, gallery.entries.len().min(most), columns, |ui, index, width| {
            let size = vec2(width, width * THUMBNAIL[1] as f32 / THUMBNAIL[0] as f32);
            let name = gallery.entries[index].name.clone();
            if captioned(ui, size, &name, |context| gallery.thumbnail(context, index, may_work)).clicked() {
                outbox.actions.push(Action::Open(gallery.entries[index].document.clone()));
            }
        });
    }
}
