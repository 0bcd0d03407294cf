//! What the wheel, the buttons and fingers do to the view.

use egui::{Event, MouseWheelUnit, PointerButton, Pos2, Rect, Response, TouchId, TouchPhase, Vec2};
use glam::DVec2;

use super::navigation::Cruise;
use super::pilot::Pilot;
use super::steering::{Lean, spots_in};
use crate::drive::live::Outlook;
use crate::scene::View;

const DOUBLINGS_A_NOTCH: f64 = 0.5;
const DOUBLINGS_A_DOUBLE_CLICK: f64 = 1.5;
/// Points of a touchpad gesture that count as one notch.
const POINTS_A_NOTCH: f64 = 50.0;
/// A button that stays within this many points for this many seconds starts to fly.
const PRESS_SLACK: f32 = 3.0;
const PRESS_SECONDS: f64 = 0.3;
/// The same for a finger, which opens the menu.
const FINGER_SLACK: f32 = 10.0;
const FINGER_SECONDS: f64 = 0.5;
/// Two fingers always turn a little, so the view turns only once they have by this many degrees.
const LEAST_TWIST: f64 = 8.0;

/// A button that is down, and has not dragged.
#[derive(Clone, Copy)]
struct Press {
    position: Pos2,
    since: f64,
    /// 1 or -1.
    direction: f64,
    is_flying: bool,
}

#[derive(Default)]
pub struct Pointer {
    /// Where it is in the view, if it is over the picture.
    pub place: Option<DVec2>,
    /// Whether it is moving the view.
    pub is_busy: bool,
    /// Its last position, while it drags.
    drag: Option<Pos2>,
    is_turning: bool,
    /// Where a box zoom began.
    box_corner: Option<Pos2>,
    press: Option<Press>,
    lean: Lean,
    /// Where a finger has asked for the menu.
    pub menu: Option<Pos2>,
    /// The degrees by which two fingers have turned, until the view follows them.
    twist: Option<f64>,
    /// Those that came down on the picture, in that order, and where they are.
    fingers: Vec<(TouchId, Pos2)>,
}

/// A position rightwards and upwards from the picture's middle, in view heights.
fn place_of(picture: Rect, position: Pos2) -> DVec2 {
    let apart = position - picture.center();
    DVec2::new(apart.x.into(), (-apart.y).into()) / f64::from(picture.height())
}

fn is_on_canvas(ui: &egui::Ui, canvas: &Response, position: Pos2) -> bool {
    canvas.rect.contains(position) && ui.ctx().layer_id_at(position).is_none_or(|layer| layer == ui.layer_id())
}

/// Clockwise on the screen, about its middle.
fn turn(view: &mut View, degrees: f64) {
    let angle = (view.rotate + if view.flip_y { -degrees } else { degrees } + 180.0).rem_euclid(360.0) - 180.0;
    view.rotate = (angle * 1000.0).round() / 1000.0;
}

impl Pointer {
    /// The wheel leans towards the detail of an `outlook`, if one is given.
    pub fn follow(&mut self, ui: &egui::Ui, canvas: &Response, pilot: &mut Pilot, outlook: Option<&Outlook>) {
        let picture = canvas.rect;
        self.place = self.menu.or(canvas.hover_pos()).map(|position| place_of(picture, position));
        let (events, is_finger) = ui.input(|input| (input.events.clone(), input.any_touches()));
        if let Some(place) = self.place {
            let doublings = |event: &Event| match *event {
                Event::MouseWheel { unit: MouseWheelUnit::Point, delta, .. } => {
                    f64::from(delta.y) / POINTS_A_NOTCH * DOUBLINGS_A_NOTCH
                }
                Event::MouseWheel { delta, .. } => f64::from(delta.y) * DOUBLINGS_A_NOTCH,
                Event::Zoom(factor) if factor > 0.0 && factor.is_finite() => f64::from(factor).log2(),
                _ => 0.0,
            };
            self.wheel(pilot, place, events.iter().map(doublings).sum(), outlook);
        }
        let has_pinched = self.follow_fingers(ui, canvas, pilot, &events);
        self.fingers.retain(|_| is_finger);
        if has_pinched {
            // The finger that is left goes on dragging.
            self.drag = ui.input(|input| input.pointer.latest_pos()).filter(|_| self.fingers.len() == 1);
            (self.press, self.menu) = (None, None);
            return self.is_busy = !self.fingers.is_empty();
        }
        let slack = if is_finger { FINGER_SLACK } else { PRESS_SLACK };

        // Drags follow the raw events, so one that begins and ends between two frames still counts in full.
        for event in &events {
            match *event {
                Event::PointerButton { pos, pressed: true, button, modifiers } if is_on_canvas(ui, canvas, pos) => {
                    let is_box = button == PointerButton::Middle || button == PointerButton::Primary && modifiers.shift;
                    self.box_corner = is_box.then_some(pos);
                    self.drag = Some(pos);
                    self.is_turning = button == PointerButton::Secondary;
                    let direction = if button == PointerButton::Secondary { -1.0 } else { 1.0 };
                    let press =
                        Press { position: pos, since: ui.input(|input| input.time), direction, is_flying: false };
                    self.press = Some(press).filter(|_| !is_box);
                    pilot.autopilot = None;
                    pilot.navigator.stop_flying();
                }
                Event::PointerMoved(position) => {
                    self.press.take_if(|press| !press.is_flying && press.position.distance(position) > slack);
                    self.drag_to(pilot, picture, position);
                }
                Event::PointerButton { pos, pressed: false, .. } => {
                    self.drag_to(pilot, picture, pos);
                    self.drag = None;
                    self.press = None;
                    if let Some(corner) = self.box_corner.take() {
                        self.zoom_to_box(pilot, picture, Rect::from_two_pos(corner, pos));
                    }
                }
                _ => {}
            }
        }
        if let (Some(corner), Some(pointer)) = (self.box_corner, self.drag) {
            ui.painter().rect_stroke(
                Rect::from_two_pos(corner, pointer),
                0.0,
                (1.5, egui::Color32::WHITE),
                egui::StrokeKind::Middle,
            );
        }
        self.is_busy = self.drag.is_some() && self.box_corner.is_none();
        self.follow_press(ui, is_finger);
    }

    fn follow_press(&mut self, ui: &egui::Ui, is_finger: bool) {
        let Some(press) = &mut self.press else { return };
        let seconds = ui.input(|input| input.time) - press.since;
        ui.ctx().request_repaint();
        if !is_finger {
            press.is_flying |= seconds > PRESS_SECONDS;
            self.drag.take_if(|_| press.is_flying);
        } else if seconds > FINGER_SECONDS {
            self.menu = self.press.take().map(|press| press.position);
            self.drag = None;
        }
    }

    /// By the raw events, so that no part of a pinch is lost between two frames. Returns whether there was one.
    fn follow_fingers(&mut self, ui: &egui::Ui, canvas: &Response, pilot: &mut Pilot, events: &[Event]) -> bool {
        let mut has_pinched = self.fingers.len() > 1;
        for event in events {
            let Event::Touch { id, phase, pos, .. } = *event else { continue };
            match phase {
                TouchPhase::Start if is_on_canvas(ui, canvas, pos) => {
                    self.fingers.push((id, pos));
                    self.twist = Some(0.0);
                }
                TouchPhase::Move => {
                    let before = self.pair();
                    self.fingers.iter_mut().filter(|finger| finger.0 == id).for_each(|finger| finger.1 = pos);
                    if let Some((before, after)) = before.zip(self.pair()) {
                        self.pinch(pilot, canvas.rect, before, after);
                    }
                }
                _ => self.fingers.retain(|finger| finger.0 != id),
            }
            has_pinched |= self.fingers.len() > 1;
        }
        has_pinched
    }

    /// The middle of the first two fingers, and the way from one to the other.
    fn pair(&self) -> Option<(Pos2, Vec2)> {
        let [(_, first), (_, second), ..] = self.fingers[..] else { return None };
        Some((first.lerp(second, 0.5), second - first)).filter(|_| first != second)
    }

    /// The points of the plane stay under two fingers.
    fn pinch(&mut self, pilot: &mut Pilot, picture: Rect, before: (Pos2, Vec2), after: (Pos2, Vec2)) {
        self.drag_by(pilot, picture, after.0 - before.0);
        let view = &mut pilot.scene.view;
        let middle = place_of(picture, after.0);
        let [from, to] = [before.1, after.1].map(|way| DVec2::new(way.x.into(), way.y.into()));
        view.zoom_about(middle, (to.length() / from.length()).log2());
        let turned = self.twist.unwrap_or(0.0) + from.angle_to(to).to_degrees();
        self.twist = self.twist.and(Some(turned)).filter(|twist| twist.abs() < LEAST_TWIST);
        if self.twist.is_none() {
            view.pan(middle);
            turn(view, turned);
            view.pan(-middle);
        }
    }

    fn wheel(&mut self, pilot: &mut Pilot, pointer: DVec2, doublings: f64, outlook: Option<&Outlook>) {
        if doublings != 0.0 {
            let spots = outlook.and_then(|outlook| spots_in(outlook, &pilot.scene)).unwrap_or_default();
            self.lean
                .zooms(pointer, doublings, &spots)
                .into_iter()
                .for_each(|(place, part)| pilot.navigator.zoom(place, part));
            pilot.autopilot = None;
        }
    }

    fn drag_to(&mut self, pilot: &mut Pilot, picture: Rect, position: Pos2) {
        let Some(last) = self.drag.as_mut().map(|last| std::mem::replace(last, position)) else { return };
        if self.is_turning {
            let turned =
                f64::from((position - picture.center()).angle() - (last - picture.center()).angle()).to_degrees();
            turn(&mut pilot.scene.view, turned);
        } else if self.box_corner.is_none() {
            self.drag_by(pilot, picture, position - last);
        }
    }

    fn drag_by(&mut self, pilot: &mut Pilot, picture: Rect, shift: Vec2) {
        pilot.scene.view.pan(place_of(picture, picture.center() - shift));
    }

    fn zoom_to_box(&mut self, pilot: &mut Pilot, picture: Rect, chosen: Rect) {
        if chosen.size().max_elem() > 4.0 {
            let mut target = pilot.scene.view.clone();
            target.pan(place_of(picture, chosen.center()));
            target.set_height(target.height() * f64::from((chosen.size() / picture.size()).max_elem()));
            pilot.navigator.fly(&pilot.scene.view, target, Some(0.35));
        }
    }

    pub fn follow_double_click(&self, canvas: &Response, pilot: &mut Pilot) {
        if canvas.double_clicked() {
            let position = canvas.interact_pointer_pos().unwrap_or(canvas.rect.center());
            pilot.navigator.zoom(place_of(canvas.rect, position), DOUBLINGS_A_DOUBLE_CLICK);
        }
    }

    /// The zoom that a button holds.
    pub fn cruise(&self, context: &egui::Context, picture: Rect) -> Option<Cruise> {
        let press = self.press.filter(|press| press.is_flying)?;
        let (races, position) = context.input(|input| (input.modifiers.shift, input.pointer.latest_pos()));
        Some(Cruise { place: place_of(picture, position.unwrap_or(press.position)), direction: press.direction, races })
    }
}
