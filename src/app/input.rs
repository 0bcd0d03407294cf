//! The explorer's pointer and keys.

use egui::{Event, Key, MouseWheelUnit, PointerButton, Pos2, Rect, Response, Vec2};
use glam::DVec2;

use super::explorer::{Action, Explorer};
use super::gestures::place_of;

const DOUBLINGS_A_NOTCH: f64 = 0.5;
/// Points of a touchpad gesture that count as one notch.
const POINTS_A_NOTCH: f64 = 50.0;
/// Doublings a second while + or - is held: at first, and after some seconds.
const HELD_ZOOM: [f64; 2] = [2.0, 12.0];
/// View heights a second while an arrow key is held.
const HELD_PAN: f64 = 0.8;
/// A tap counts as holding for this many seconds, even if it begins and ends between two frames.
const TAP: f64 = 0.08;

fn is_on_canvas(ui: &egui::Ui, canvas: &Response, position: Pos2) -> bool {
    canvas.rect.contains(position) && ui.ctx().layer_id_at(position).is_none_or(|layer| layer == ui.layer_id())
}

impl Explorer {
    pub(super) fn follow_pointer(&mut self, ui: &egui::Ui, canvas: &Response) {
        let window = ui.ctx().content_rect();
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
            self.navigator.zoom(place_of(window, pointer), events.iter().map(doublings).sum());
        }
        if let Some(touch) = touch {
            self.scene.view.zoom_about(place_of(window, touch.center_pos), f64::from(touch.zoom_delta).log2());
            self.drag_by(window, touch.translation_delta);
            (self.gestures.drag, self.gestures.is_busy) = (None, true);
            return;
        }
        if canvas.double_clicked() && !self.overlay.shows_preview {
            self.navigator.zoom(place_of(window, canvas.interact_pointer_pos().unwrap_or(window.center())), 1.5);
        }

        // Drags follow the raw events, so one that begins and ends between two frames still counts in full.
        for event in &events {
            match *event {
                Event::PointerButton { pos, pressed: true, button, modifiers } if is_on_canvas(ui, canvas, pos) => {
                    let is_box = button == PointerButton::Middle || button == PointerButton::Primary && modifiers.shift;
                    self.gestures.box_corner = is_box.then_some(pos);
                    self.gestures.drag = Some(pos);
                    self.gestures.is_turning = button == PointerButton::Secondary;
                    self.navigator.stop_flying();
                }
                Event::PointerMoved(position) => self.drag_to(window, position),
                Event::PointerButton { pos, pressed: false, .. } => {
                    self.drag_to(window, pos);
                    self.gestures.drag = None;
                    if let Some(corner) = self.gestures.box_corner.take() {
                        self.zoom_to_box(window, Rect::from_two_pos(corner, pos));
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
    }

    fn drag_to(&mut self, window: Rect, position: Pos2) {
        let Some(last) = self.gestures.drag.as_mut().map(|last| std::mem::replace(last, position)) else { return };
        if self.gestures.is_turning {
            let turned =
                f64::from((position - window.center()).angle() - (last - window.center()).angle()).to_degrees();
            let view = &mut self.scene.view;
            let angle = (view.rotate + if view.flip_y { -turned } else { turned } + 180.0).rem_euclid(360.0) - 180.0;
            view.rotate = (angle * 1000.0).round() / 1000.0;
        } else if self.gestures.box_corner.is_none() {
            self.drag_by(window, position - last);
        }
    }

    fn drag_by(&mut self, window: Rect, shift: Vec2) {
        self.scene.view.pan(place_of(window, window.center() - shift));
    }

    fn zoom_to_box(&mut self, window: Rect, chosen: Rect) {
        if chosen.size().max_elem() > 4.0 {
            let mut target = self.scene.view.clone();
            target.pan(place_of(window, chosen.center()));
            target.set_height(target.height() * f64::from((chosen.size() / window.size()).max_elem()));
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
            let (key, modifiers) = match event {
                Event::Key { key, pressed: true, repeat: false, modifiers, .. } => (key, modifiers),
                // A key that went down as + may come up as =, once Shift is released.
                Event::Key { key: Key::Plus | Key::Equals | Key::Minus, pressed: false, .. }
                | Event::WindowFocused(false) => {
                    self.gestures.zoom_key = None;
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
                Key::M => Action::FindMinibrot,
                Key::U => Action::Unskew,
                Key::Escape => Action::Stop,
                Key::Plus | Key::Equals | Key::Minus => {
                    let sign = if key == Key::Minus { -1.0 } else { 1.0 };
                    self.navigator.zoom(DVec2::ZERO, sign * HELD_ZOOM[0] * TAP);
                    self.gestures.zoom_key = Some((sign, 0.0));
                    continue;
                }
                _ => {
                    push(key, TAP);
                    continue;
                }
            });
        }
        if let Some((sign, held)) = &mut self.gestures.zoom_key {
            self.navigator
                .zoom(DVec2::ZERO, *sign * elapsed * (HELD_ZOOM[0] + (*held - 1.0).max(0.0)).min(HELD_ZOOM[1]));
            *held += elapsed;
            context.request_repaint();
        }
        context.input(|input| input.keys_down.iter().filter(|_| !is_typing).for_each(|&key| push(key, elapsed)));
        if pan != DVec2::ZERO {
            self.scene.view.pan(pan);
            self.gestures.is_busy = true;
            context.request_repaint();
        }
    }
}
