//! The list of bookmarks. Only the rows in view are laid out, so it may be of any length.

use egui::{Button, Sense, Ui, vec2};

use crate::app::access::{name_group, named};
use crate::app::fields::{hint, line};
use crate::app::gallery::Document;
use crate::app::outbox::{Action, Outbox};
use crate::app::platform::preview_document;
use crate::app::settings::{Bookmark, Store};
use crate::app::thumbnails::Shelf;
use crate::app::tiles::{paint_thumbnail, tile};

enum Change {
    Rename(String),
    MoveTo(usize),
    Delete,
}

#[derive(Default)]
pub struct Bookmarks {
    /// By the text of the scene.
    pub thumbnails: Shelf<String>,
    /// The row whose name is being typed, and that name.
    typing: Option<(usize, String)>,
    /// Each with the place that it had.
    deleted: Vec<(usize, Bookmark)>,
}

impl Bookmarks {
    pub fn show(&mut self, ui: &mut Ui, store: &mut Store, outbox: &mut Outbox) {
        ui.horizontal(|ui| {
            outbox.on_click(ui.button("Bookmark this view").on_hover_text("B"), Action::Bookmark);
            if ui.add_enabled(!self.deleted.is_empty(), Button::new("Undo deletion")).clicked()
                && let Some((index, bookmark)) = self.deleted.pop()
            {
                store.change(|settings| settings.bookmarks.insert(index.min(settings.bookmarks.len()), bookmark));
            }
        });
        let bookmarks = &store.settings.bookmarks;
        if bookmarks.is_empty() {
            return hint(ui, "A bookmark keeps a view with its colours.");
        }
        let height = (2.0 * ui.spacing().interact_size.y + ui.spacing().item_spacing.y).max(48.0);
        let pitch = height + 8.0;
        let (whole, _) =
            ui.allocate_exact_size(vec2(ui.available_width(), pitch * bookmarks.len() as f32), Sense::hover());
        // One more at each end, so that the keyboard can go on.
        let [first, last] = [ui.clip_rect().top() - pitch, ui.clip_rect().bottom() + pitch]
            .map(|y| ((y - whole.top()) / pitch) as usize);
        let mut changed = None;
        for index in first..bookmarks.len().min(last + 1) {
            let place =
                egui::Rect::from_min_size(whole.min + vec2(0.0, pitch * index as f32), vec2(whole.width(), height));
            let row = egui::UiBuilder::new().scope_id(egui::Id::unique(("bookmark", index))).max_rect(place);
            let ui = &mut ui.new_child(row.layout(egui::Layout::left_to_right(egui::Align::TOP)));
            changed = self.show_row(ui, bookmarks, index, outbox).or(changed);
        }
        if let Some((index, change)) = changed {
            store.change_bookmark(index, |bookmarks, index| match change {
                Change::Rename(name) => bookmarks[index].name = name,
                Change::Delete => self.deleted.push((index, bookmarks.remove(index))),
                Change::MoveTo(place) => {
                    let moved = bookmarks.remove(index);
                    bookmarks.insert(place.min(bookmarks.len()), moved);
                }
            });
        }
    }

    /// Returns a change, with the index of the bookmark that it is to.
    fn show_row(
        &mut self,
        ui: &mut Ui,
        bookmarks: &[Bookmark],
        index: usize,
        outbox: &mut Outbox,
    ) -> Option<(usize, Change)> {
        let Bookmark { name, scene } = &bookmarks[index];
        name_group(ui, name);
        let document = || Document::Text(name.clone(), scene.clone());
        let height = ui.available_height();
        let picture = tile(ui, vec2(height * 4.0 / 3.0, height), name, false, Sense::click_and_drag(), |ui, place| {
            paint_thumbnail(
                ui,
                place,
                self.thumbnails.get(ui.ctx(), scene, || Some(preview_document(ui.ctx(), document()))),
            );
        });
        picture.dnd_set_drag_payload(index);
        let dropped = picture.dnd_release_payload::<usize>().map(|from| (*from, Change::MoveTo(index)));
        if picture.on_hover_text("Click to go there, or drag it onto another").clicked() {
            outbox.actions.push(Action::Open(document()));
        }
        let beside = ui.vertical(|ui| {
            let mut text = self.typing.take_if(|(row, _)| *row == index).map_or(name.clone(), |(_, text)| text);
            let field = named(ui.add(line(&mut text)), "Name of the bookmark");
            let is_renamed = !field.has_focus() && text != *name && !text.trim().is_empty();
            if field.has_focus() {
                self.typing = Some((index, text.clone()));
            }
            let buttons = [
                ("Up", index > 0, Change::MoveTo(index.saturating_sub(1))),
                ("Down", index + 1 < bookmarks.len(), Change::MoveTo(index + 1)),
                ("Delete", true, Change::Delete),
            ];
            let clicked = |ui: &mut Ui| {
                buttons.map(|(name, is_enabled, change)| {
                    ui.add_enabled(is_enabled, Button::new(name)).clicked().then_some(change)
                })
            };
            let clicked = ui.horizontal(clicked).inner.into_iter().flatten().next();
            is_renamed.then(|| Change::Rename(text.trim().into())).or(clicked)
        });
        beside.inner.map(|change| (index, change)).or(dropped)
    }
}
