//! The explorer's pointer and keys.

use egui::{Event, Key, MouseWheelUnit, PointerButton, Pos2, Rect, Response, Vec2};
use glam::DVec2;

use super::explorer::{Action, Explorer};
use super::gallery::Document;
use super::gestures::{Press, ZoomKey, place_of};
use super::moves::Move;
use super::navigation::Cruise;
use super::steering::spots_in;

const DOUBLINGS_A_NOTCH: f64 = 0.5;
/// Points of a touchpad gesture that count as one notch.
const POINTS_A_NOTCH: f64 = 50.0;
/// A button that stays within this many points for this many seconds starts to fly.
const PRESS_SLACK: f32 = 3.0;
const PRESS_SECONDS: f64 = 0.3;
const DOUBLINGS_A_TAP: f64 = 0.16;
/// View heights a second while an arrow key is held.
const HELD_PAN: f64 = 0.8;
/// A tap counts as holding for this many seconds, even if it begins and ends between two frames.
const TAP: f64 = 0.08;

fn is_on_canvas(ui: &egui::Ui, canvas: &Response, position: Pos2) -> bool {
    canvas.rect.contains(position) && ui.ctx().layer_id_at(position).is_none_or(|layer| layer == ui.layer_id())
}

impl Explorer {
    pub(super) fn follow_pointer(&mut self, ui: &egui::Ui, canvas: &Response) {
        let picture = self.picture_rect();
        let (events, touch) = ui.input(|input| (input.events.clone(), input.multi_touch()));
        if let Some(pointer) = canvas.hover_pos() {
            let doublings = |event: &Event| match *event {
                Event::MouseWheel { unit: MouseWheelUnit::Point, delta, .. } => {
                    f64::from(delta.y) / POINTS_A_NOTCH * DOUBLINGS_A_NOTCH
                }
                Event::MouseWheel { delta, .. } => f64::from(delta.y) * DOUBLINGS_A_NOTCH,
                Event::Zoom(factor) if factor > 0.0 && factor.is_finite() => f64::from(factor).log2(),
                _ => 0.0,
            };
            self.wheel(place_of(picture, pointer), events.iter().map(doublings).sum());
        }
        if let Some(touch) = touch {
            self.scene.view.zoom_about(place_of(picture, touch.center_pos), f64::from(touch.zoom_delta).log2());
            self.drag_by(picture, touch.translation_delta);
            self.gestures.drag = None;
            self.gestures.is_busy = true;
            return;
        }
        if canvas.double_clicked() && !self.overlay.shows_preview {
            self.navigator.zoom(place_of(picture, canvas.interact_pointer_pos().unwrap_or(picture.center())), 1.5);
        }

        // Drags follow the raw events, so one that begins and ends between two frames still counts in full.
        for event in &events {
            match *event {
                Event::PointerButton { pos, pressed: true, button, modifiers } if is_on_canvas(ui, canvas, pos) => {
                    let is_box = button == PointerButton::Middle || button == PointerButton::Primary && modifiers.shift;
                    self.gestures.box_corner = is_box.then_some(pos);
                    self.gestures.drag = Some(pos);
                    self.gestures.is_turning = button == PointerButton::Secondary;
                    let direction = if button == PointerButton::Secondary { -1.0 } else { 1.0 };
                    let press =
                        Press { position: pos, since: ui.input(|input| input.time), direction, is_flying: false };
                    self.gestures.press = Some(press).filter(|_| !is_box);
                    self.autopilot = None;
                    self.navigator.stop_flying();
                }
                Event::PointerMoved(position) => self.drag_to(picture, position),
                Event::PointerButton { pos, pressed: false, .. } => {
                    self.drag_to(picture, pos);
                    self.gestures.drag = None;
                    self.gestures.press = None;
                    if let Some(corner) = self.gestures.box_corner.take() {
                        self.zoom_to_box(picture, Rect::from_two_pos(corner, pos));
                    }
                }
                _ => {}
            }
        }
        if let (Some(corner), Some(pointer)) = (self.gestures.box_corner, self.gestures.drag) {
            ui.painter().rect_stroke(
                Rect::from_two_pos(corner, pointer),
                0.0,
                (1.5, egui::Color32::WHITE),
                egui::StrokeKind::Middle,
            );
        }
        self.gestures.is_busy = self.gestures.drag.is_some() && self.gestures.box_corner.is_none();
        if let Some(press) = &mut self.gestures.press {
            press.is_flying |= ui.input(|input| input.time) - press.since > PRESS_SECONDS;
            self.gestures.drag.take_if(|_| press.is_flying);
            ui.ctx().request_repaint();
        }
    }

    fn wheel(&mut self, pointer: DVec2, doublings: f64) {
        if doublings != 0.0 {
            let outlook = self.canvas.outlook.as_ref().filter(|_| self.store.settings.leaning);
            let spots = outlook.and_then(|outlook| spots_in(outlook, &self.scene)).unwrap_or_default();
            self.lean
                .zooms(pointer, doublings, &spots)
                .into_iter()
                .for_each(|(place, part)| self.navigator.zoom(place, part));
            self.autopilot = None;
        }
    }

    /// The zoom that a button, a key or the autopilot holds.
    pub(super) fn cruise(&mut self, context: &egui::Context) -> Option<Cruise> {
        let (has_shift, pointer) = context.input(|input| (input.modifiers.shift, input.pointer.latest_pos()));
        if let Some(press) = self.gestures.press.filter(|press| press.is_flying) {
            let place = place_of(self.picture_rect(), pointer.unwrap_or(press.position));
            return Some(Cruise { place, direction: press.direction, races: has_shift });
        }
        if let Some(key) = &mut self.gestures.zoom_key {
            key.has_spent_shift &= has_shift;
            return Some(Cruise {
                place: DVec2::ZERO,
                direction: key.direction,
                races: has_shift && !key.has_spent_shift,
            });
        }
        let (place, direction) = self.autopilot.as_mut()?.steer(
            &self.scene,
            self.canvas.outlook.as_ref()?,
            context.input(|input| input.stable_dt),
        );
        Some(Cruise { place, direction, races: false })
    }

    fn drag_to(&mut self, picture: Rect, position: Pos2) {
        self.gestures.press.take_if(|press| !press.is_flying && press.position.distance(position) > PRESS_SLACK);
        let Some(last) = self.gestures.drag.as_mut().map(|last| std::mem::replace(last, position)) else { return };
        if self.gestures.is_turning {
            let turned =
                f64::from((position - picture.center()).angle() - (last - picture.center()).angle()).to_degrees();
            let view = &mut self.scene.view;
            let angle = (view.rotate + if view.flip_y { -turned } else { turned } + 180.0).rem_euclid(360.0) - 180.0;
            view.rotate = (angle * 1000.0).round() / 1000.0;
        } else if self.gestures.box_corner.is_none() {
            self.drag_by(picture, position - last);
        }
    }

    fn drag_by(&mut self, picture: Rect, shift: Vec2) {
        self.scene.view.pan(place_of(picture, picture.center() - shift));
    }

    fn zoom_to_box(&mut self, picture: Rect, chosen: Rect) {
        if chosen.size().max_elem() > 4.0 {
            let mut target = self.scene.view.clone();
            target.pan(place_of(picture, chosen.center()));
            target.set_height(target.height() * f64::from((chosen.size() / picture.size()).max_elem()));
            self.navigator.fly(&self.scene.view, target, Some(0.35));
        }
    }

    pub(super) fn follow_keys(&mut self, context: &egui::Context, is_typing: bool, elapsed: f64) {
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
                    self.gestures.zoom_key = None;
                    continue;
                }
                Event::Paste(text) if !is_typing && self.question.is_none() => {
                    self.actions.push(Action::Open(Document::of_pasted(text)));
                    continue;
                }
                Event::Copy if !is_typing => {
                    self.actions.push(Action::CopyFlags);
                    continue;
                }
                _ => continue,
            };
            self.actions.push(match key {
                Key::Q if modifiers.command => Action::Quit,
                Key::O if modifiers.command => Action::ChooseFile,
                Key::S if modifiers.command && is_typing => Action::SaveScript,
                Key::F1 => Action::ToggleHelp,
                Key::F11 => Action::ToggleFullScreen,
                Key::F if modifiers.mac_cmd && modifiers.ctrl => Action::ToggleFullScreen,
                _ if is_typing || self.question.is_some() => continue,
                Key::Z if modifiers.command && !modifiers.shift => Action::Undo,
                Key::Z | Key::Y if modifiers.command => Action::Redo,
                Key::F13 => Action::TogglePanel,
                Key::Home => Action::Home,
                Key::J => Action::ToggleJulia,
                Key::V => Action::TogglePreview,
                Key::O => Action::ToggleOrbit,
                Key::P => Action::NextPalette,
                Key::S => Action::SavePicture,
                Key::B => Action::Bookmark,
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
                    if self.gestures.zoom_key.is_none_or(|held| held.direction != direction) {
                        self.navigator.zoom(DVec2::ZERO, direction * DOUBLINGS_A_TAP);
                        let has_spent_shift = modifiers.shift && physical_key != Some(key);
                        self.gestures.zoom_key = Some(ZoomKey { direction, has_spent_shift });
                        self.autopilot = None;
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
        if pan != DVec2::ZERO {
            self.scene.view.pan(pan);
            self.gestures.is_busy = true;
            context.request_repaint();
        }
    }
}
