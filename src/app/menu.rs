//! What the keys give, for a finger that rests on the picture.

use egui::{Id, Pos2, Rect, vec2};

use super::moves::Move;
use super::outbox::Action;
use super::pilot::Pilot;

/// In points.
const BUTTON: egui::Vec2 = vec2(136.0, 30.0);
const FROM_FINGER: f32 = 16.0;

fn entries(pilot: &Pilot) -> [(&'static str, Action); 16] {
    [
        (if pilot.scene.julia.is_some() { "Leave the Julia set" } else { "Julia set here" }, Action::ToggleJulia),
        ("Minibrot here", Action::Move(Move::ToMinibrot(1.0))),
        ("Half way to it", Action::Move(Move::ToMinibrot(0.5))),
        ("Three quarters", Action::Move(Move::ToMinibrot(0.75))),
        ("Spiral's centre", Action::Move(Move::ToSpiral)),
        ("Back to detail", Action::Move(Move::BackToDetail)),
        ("Autopilot", Action::ToggleAutopilot),
        ("Stop", Action::Stop),
        ("Undo", Action::Undo),
        ("Home", Action::Home),
        ("Next palette", Action::NextPalette),
        ("Unskew", Action::Move(Move::Unskew)),
        ("Save a picture", Action::SavePicture),
        ("Bookmark", Action::Bookmark),
        ("Copy link", Action::CopyLink),
        ("Panel", Action::TogglePanel),
    ]
}

/// Shows it if it has a `place`, which it loses once an action is chosen or something else is pressed.
pub fn show_menu(context: &egui::Context, place: &mut Option<Pos2>, picture: Rect, pilot: &Pilot) -> Option<Action> {
    let finger = (*place)?;
    let is_high = finger.y < picture.center().y;
    let (pivot, gap) =
        if is_high { (egui::Align2::CENTER_TOP, FROM_FINGER) } else { (egui::Align2::CENTER_BOTTOM, -FROM_FINGER) };
    let mut chosen = None;
    let buttons = |ui: &mut egui::Ui| {
        for pair in entries(pilot).chunks(2) {
            ui.horizontal(|ui| {
                for (label, action) in pair {
                    if ui.add_sized(BUTTON, egui::Button::new(*label)).clicked() {
                        chosen = Some(action.clone());
                    }
                }
            });
        }
    };
    let area = egui::Area::new(Id::unique("menu")).order(egui::Order::Foreground);
    let shown = area
        .pivot(pivot)
        .fixed_pos(finger + vec2(0.0, gap))
        .show(context, |ui| egui::Frame::popup(ui.style()).show(ui, buttons));
    let pressed = context.input(|input| input.pointer.press_origin().filter(|_| input.pointer.any_pressed()));
    if chosen.is_some() || pressed.is_some_and(|press| !shown.response.rect.contains(press)) {
        *place = None;
    }
    chosen
}
