//! Carries out what a key or a control has asked for.

use super::Explorer;
use crate::app::IS_PAGE;
use crate::app::outbox::Action;
use crate::app::panel::Tab;
use crate::app::pilot::Pilot;
use crate::app::platform::link_base;
use crate::app::settings::Bookmark;
use crate::app::steering::Autopilot;

impl Explorer {
    pub(in crate::app) fn act(&mut self, action: Action) {
        let Self { pilot, scripts, outbox, window, .. } = self;
        match action {
            Action::Quit if IS_PAGE => {}
            Action::Quit => window.has_quit = !scripts.ask_before_quitting(),
            Action::Open(document) => self.open(document),
            Action::RecoverScripts => self.recover_scripts(),
            Action::ChooseFile | Action::ChooseFolder | Action::ChoosePalette => {
                self.awaits_palette = matches!(action, Action::ChoosePalette);
                self.chooser.open(&window.context, matches!(action, Action::ChooseFolder));
            }
            Action::EditScript => self.panel.open(Tab::Script),
            Action::CopyPicture => {
                pilot.arrive();
                self.exports.start_copy(&window.context, &pilot.scene);
            }
            Action::SaveScript if scripts.editor.text.is_empty() || scripts.editor.holds_lines => {}
            Action::SaveScript => outbox.tell(scripts.editor.save()),
            Action::SavePicture => {
                pilot.arrive();
                self.exports
                    .start(&window.context, pilot.scene.clone(), None)
                    .unwrap_or_else(|error| outbox.complain(error));
            }
            Action::Bookmark => self.bookmark(),
            Action::CopyFlags => {
                let flags = self.flags();
                self.window.context.copy_text(flags);
                self.outbox.tell(Ok("Copied this picture as flags".into()));
            }
            Action::CopyLink => match pilot.scene.to_link(&link_base()) {
                Ok(link) => {
                    window.context.copy_text(link);
                    outbox.tell(Ok("Copied this picture as a link".into()));
                }
                Err(cause) => outbox.complain(cause),
            },
            Action::Home => pilot.leap(|scene| scene.view = Pilot::home_view(scene, self.panel.is_sheet)),
            Action::AddKey => {
                pilot.arrive();
                self.strip.add_key(&pilot.scene);
            }
            Action::FilmTheWay => {
                pilot.arrive();
                self.strip.film_the_way(&pilot.scene);
            }
            Action::Undo | Action::Redo if let Some(stepped) = self.strip.step(matches!(action, Action::Undo)) => {
                stepped.unwrap_or_else(|error| outbox.complain(error));
            }
            Action::Undo | Action::Redo => {
                pilot.step(matches!(action, Action::Undo));
                scripts.follow(&pilot.scene.formula);
            }
            Action::NextPalette => pilot.next_palette(self.panel.chosen_layer()),
            Action::Move(chosen) => pilot.start_search(&window.context, chosen, self.pointer.place),
            Action::ToggleAutopilot => {
                let seed = window.context.input(|input| input.time.to_bits());
                pilot.autopilot = pilot.autopilot.is_none().then(|| Autopilot::new(seed));
            }
            Action::Stop => {
                // A page's work may be a stranger's, and cannot be ended from a terminal.
                if IS_PAGE && !pilot.is_underway() && !self.panel.shows_help && self.pointer.menu.is_none() {
                    self.exports.running.clear();
                    self.canvas.halt();
                }
                self.pointer.menu = None;
                pilot.stop();
                self.panel.shows_help = false;
            }
            Action::ToggleJulia if pilot.scene.julia.is_some() => pilot.leave_julia(),
            Action::ToggleJulia => pilot.enter_julia(pilot.scene.view.point_at(self.pointer.place.unwrap_or_default())),
            Action::EnterJulia(constant) => pilot.enter_julia(constant),
            Action::TogglePreview => self.overlay.shows_preview ^= true,
            Action::ToggleOrbit => self.overlay.readout.is_shown ^= true,
            Action::TogglePanel => self.panel.is_open ^= true,
            Action::ToggleHelp => self.panel.shows_help ^= true,
            Action::ToggleFullScreen => {
                window.is_full_screen ^= true;
                window.context.send_viewport_cmd(egui::ViewportCommand::Fullscreen(window.is_full_screen));
            }
        }
        self.window.context.request_repaint();
    }

    fn bookmark(&mut self) {
        let scene = &self.pilot.scene;
        let name = format!("{} at zoom {}", scene.formula.name(), scene.view.zoom_label());
        self.outbox.tell(Ok(format!("Bookmarked {name}")));
        self.store.change(|settings| settings.bookmarks.insert(0, Bookmark { name, scene: scene.to_toml() }));
    }

    pub(super) fn recover_scripts(&mut self) {
        let scripts = self.keeper.adopt(self.keeper.orphans());
        if !scripts.is_empty() {
            self.scripts.recover(scripts, &self.pilot.scene.formula);
            self.panel.tab = Tab::Script;
            self.outbox.tell(Ok("The unsaved script is back".into()));
        }
    }
}
