//! What the keys do.

use egui::os::OperatingSystem;
use egui::{Event, Key};
use glam::DVec2;

use super::gallery::Document;
use super::moves::Move;
use super::navigation::Cruise;
use super::outbox::{Action, Outbox};
use super::pilot::Pilot;

const DOUBLINGS_A_TAP: f64 = 0.16;
/// View heights a second while an arrow key is held.
const HELD_PAN: f64 = 0.8;
/// A tap counts as holding for this many seconds, even if it begins and ends between two frames.
const TAP: f64 = 0.08;

#[derive(Clone, Copy)]
struct ZoomKey {
    /// 1 or -1.
    direction: f64,
    /// Whether the Shift that is down went into typing the key, and so asks for nothing else.
    has_spent_shift: bool,
}

/// What else has a claim on the keys.
#[derive(Clone, Copy)]
pub struct Focus {
    pub is_typing: bool,
    /// Whether a question waits for its answer.
    pub is_asked: bool,
}

#[derive(Default)]
pub struct Keys {
    zoom_key: Option<ZoomKey>,
    /// Whether they are moving the view.
    pub is_busy: bool,
}

/// With the names of that system's keys. On a Mac, F11 belongs to the desktop.
pub fn spelled(keys: &str, system: OperatingSystem) -> String {
    match system {
        OperatingSystem::Mac => keys.replace("Ctrl", "Cmd").replace("F11", "Ctrl+Cmd+F").replace("Home", "Fn+Left"),
        _ => keys.into(),
    }
}

impl Keys {
    /// The zoom that a key holds.
    pub fn cruise(&mut self, context: &egui::Context) -> Option<Cruise> {
        let has_shift = context.input(|input| input.modifiers.shift);
        let key = self.zoom_key.as_mut()?;
        key.has_spent_shift &= has_shift;
        Some(Cruise { place: DVec2::ZERO, direction: key.direction, races: has_shift && !key.has_spent_shift })
    }

    pub fn follow(
        &mut self,
        context: &egui::Context,
        focus: Focus,
        elapsed: f64,
        pilot: &mut Pilot,
        outbox: &mut Outbox,
    ) {
        let Focus { is_typing, is_asked } = focus;
        let mut pan = DVec2::ZERO;
        let direction = |key: Key| match key {
            Key::ArrowLeft => DVec2::NEG_X,
            Key::ArrowRight => DVec2::X,
            Key::ArrowUp => DVec2::Y,
            Key::ArrowDown => DVec2::NEG_Y,
            _ => DVec2::ZERO,
        };
        let mut push = |key: Key, seconds: f64| pan += direction(key) * seconds * HELD_PAN;
        for event in context.input(|input| input.events.clone()) {
            let (key, physical_key, modifiers) = match event {
                Event::Key { key, physical_key, pressed: true, repeat: false, modifiers } => {
                    (key, physical_key, modifiers)
                }
                // A key that went down as + may come up as =, once Shift is released.
                Event::Key { key: Key::Plus | Key::Equals | Key::Minus, pressed: false, .. }
                | Event::WindowFocused(false) => {
                    self.zoom_key = None;
                    continue;
                }
                Event::Paste(text) if !is_typing && !is_asked => {
                    outbox.actions.push(Action::Open(Document::of_pasted(text)));
                    continue;
                }
                Event::Copy if !is_typing => {
                    outbox.actions.push(Action::CopyFlags);
                    continue;
                }
                _ => continue,
            };
            outbox.actions.push(match key {
                Key::Q if modifiers.command => Action::Quit,
                Key::O if modifiers.command => Action::ChooseFile,
                Key::S if modifiers.command && is_typing => Action::SaveScript,
                Key::F1 => Action::ToggleHelp,
                Key::F11 => Action::ToggleFullScreen,
                Key::F if modifiers.mac_cmd && modifiers.ctrl => Action::ToggleFullScreen,
                _ if is_typing || is_asked => continue,
                Key::Z if modifiers.command && !modifiers.shift => Action::Undo,
                Key::Z | Key::Y if modifiers.command => Action::Redo,
                // A browser tells of the keys of its own shortcuts too.
                _ if modifiers.command && key != Key::S && key.name().len() == 1 => continue,
                Key::H => Action::TogglePanel,
                Key::Home => Action::Home,
                Key::J => Action::ToggleJulia,
                Key::V => Action::TogglePreview,
                Key::O => Action::ToggleOrbit,
                Key::P => Action::NextPalette,
                Key::S => Action::SavePicture,
                Key::B => Action::Bookmark,
                Key::I => Action::CopyPicture,
                Key::E => Action::EditScript,
                Key::K => Action::AddKey,
                Key::L => Action::CopyLink,
                Key::M => Action::Move(Move::ToMinibrot(1.0)),
                Key::Num2 => Action::Move(Move::ToMinibrot(0.5)),
                Key::Num4 => Action::Move(Move::ToMinibrot(0.75)),
                Key::C => Action::Move(Move::ToSpiral),
                Key::U => Action::Move(Move::Unskew),
                Key::D => Action::Move(Move::BackToDetail),
                Key::A => Action::ToggleAutopilot,
                Key::Escape => Action::Stop,
                Key::Plus | Key::Equals | Key::Minus => {
                    let direction = if key == Key::Minus { -1.0 } else { 1.0 };
                    // Going from = to + and back as Shift does, a held key seems to be pressed again.
                    if self.zoom_key.is_none_or(|held| held.direction != direction) {
                        pilot.navigator.zoom(DVec2::ZERO, direction * DOUBLINGS_A_TAP);
                        let has_spent_shift = modifiers.shift && physical_key != Some(key);
                        self.zoom_key = Some(ZoomKey { direction, has_spent_shift });
                        pilot.autopilot = None;
                    }
                    continue;
                }
                _ => {
                    push(key, TAP);
                    continue;
                }
            });
        }
        context.input(|input| input.keys_down.iter().filter(|_| !is_typing).for_each(|&key| push(key, elapsed)));
        // The arrows belong to a control that has the focus.
        self.is_busy = pan != DVec2::ZERO && context.memory(|memory| memory.focused()).is_none();
        if self.is_busy {
            pilot.scene.view.pan(pan);
            context.request_repaint();
        }
    }
}
