//! The user's own looks, or palettes: a button for each, and a field that saves the present one by name.

use egui::Ui;

use crate::app::IS_PAGE;
use crate::app::access::named;
use crate::app::fields::line;
use crate::app::outbox::Outbox;
use crate::app::settings::Store;
use crate::flags::library::{Library, Saved};
use crate::limits::Checked;

pub struct SavedList {
    /// `look` or `palette`, which is also its flag.
    kind: &'static str,
    list_in: fn(&mut Library) -> &mut Vec<Saved>,
    name: String,
    /// The last that was deleted or replaced.
    removed: Option<Saved>,
}

impl SavedList {
    pub fn new(kind: &'static str, list_in: fn(&mut Library) -> &mut Vec<Saved>) -> Self {
        Self { kind, list_in, name: String::new(), removed: None }
    }

    /// In the place of any that has this name.
    fn put(&mut self, store: &mut Store, name: &str, saved: Option<Saved>) {
        store.change_library(|library| {
            let list = (self.list_in)(library);
            self.removed = list.extract_if(.., |old| old.is_named(name)).last();
            list.extend(saved);
        });
    }

    /// `present` gives the scene's under a name. Returns one that was clicked.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        store: &mut Store,
        outbox: &mut Outbox,
        present: impl Fn(&str) -> Checked<Saved>,
    ) -> Option<Saved> {
        let list = (self.list_in)(&mut store.library);
        let clicked = (!list.is_empty()).then(|| {
            let is_clicked = |ui: &mut Ui, saved: &Saved| {
                ui.add(
                    egui::Button::selectable(saved.is_named(&self.name), &saved.name)
                        .frame_when_inactive(true)
                        .truncate(),
                )
                .clicked()
            };
            ui.horizontal_wrapped(|ui| {
                list.iter().filter(|saved| is_clicked(ui, saved)).cloned().collect::<Vec<_>>().pop()
            })
            .inner
        });
        let clicked = clicked.flatten().inspect(|saved| self.name.clone_from(&saved.name));
        ui.horizontal(|ui| {
            let field = line(&mut self.name).hint_text(format!("name this {}", self.kind)).desired_width(120.0);
            let is_entered = named(ui.add(field), &format!("Name of the {}", self.kind)).lost_focus()
                && ui.input(|input| input.key_pressed(egui::Key::Enter));
            let name = self.name.clone();
            let is_taken = (self.list_in)(&mut store.library).iter().any(|saved| saved.is_named(&name));
            if ui.button(if is_taken { "Replace" } else { "Keep" }).clicked() || is_entered {
                match present(&name) {
                    Ok(saved) => {
                        let more =
                            if IS_PAGE { String::new() } else { format!("; --{} takes that name too", self.kind) };
                        outbox.tell(Ok(format!("Kept the {} {}{more}", self.kind, saved.name)));
                        self.put(store, &name, Some(saved));
                    }
                    Err(cause) => outbox.complain(cause),
                }
            }
            if is_taken && ui.button("Delete").clicked() {
                self.put(store, &name, None);
            }
        });
        if let Some(old) = self.removed.clone().filter(|old| {
            ui.add(egui::Button::new(format!("Bring back the earlier {}", old.name)).truncate()).clicked()
        }) {
            self.put(store, &old.name.clone(), Some(old));
        }
        clicked
    }
}
