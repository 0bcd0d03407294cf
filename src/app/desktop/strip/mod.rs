//! The film strip, under the picture: a film's keys, a player, and the button that makes it.

mod cards;
mod player;
mod reel;

use std::path::PathBuf;

use cards::Cards;
use egui::{Button, DragValue, Rect, RichText, Ui};
use player::Player;
use reel::{Draft, Reel};

use crate::app::access::{follow_focus, name_group};
use crate::app::export::Exports;
use crate::app::fields::{PROBLEM, heading};
use crate::app::outbox::{Action, Outbox};
use crate::app::pilot::Pilot;
use crate::drive::film::Film;
use crate::error::Result;
use crate::output::{Codec, Staged, bytes_of_film};
use crate::scene::Scene;
use crate::scene::timeline::Timeline;
use crate::words::{bytes_in_words, time_in_words};

/// In points: its height, and what a row adds to that in a strip narrower than this.
const HEIGHT: f32 = 180.0;
const ROW: f32 = 24.0;
const NARROW: f32 = 560.0;
/// What one core takes to put together and encode a pixel of a frame.
const PIXEL_SECONDS: f64 = 9e-8;
const SIZES: [[u32; 2]; 6] = [[640, 360], [1280, 720], [1920, 1080], [3840, 2160], [1080, 1080], [1080, 1920]];

pub struct Strip {
    is_open: bool,
    /// Whether Undo is for its keys: it has the pointer.
    is_pointed_at: bool,
    reel: Reel,
    cards: Cards,
    player: Player,
    /// The draft as a film, which takes a moment to work out.
    film: Option<(Draft, Result<Film>)>,
}

/// The desktop's part of the Save tab.
pub fn show_save_extras(ui: &mut Ui, outbox: &mut Outbox) {
    heading(ui, "Film");
    ui.horizontal(|ui| {
        let whole_way = ui.button("Film the way here").on_hover_text("From the whole fractal to this view");
        outbox.on_click(whole_way, Action::FilmTheWay);
        outbox.on_click(ui.button("Add this view").on_hover_text("As the film's next key (K)"), Action::AddKey);
    });
}

impl Strip {
    pub fn new(folder: Option<PathBuf>) -> Self {
        let reel = Reel::open(folder);
        Self {
            is_open: false,
            is_pointed_at: false,
            reel,
            cards: Cards::default(),
            player: Player::default(),
            film: None,
        }
    }

    /// Its keys take the place of the present ones, as a step that can be undone.
    pub fn open(&mut self, timeline: &Timeline) {
        self.reel.draft = Draft::of(timeline);
        self.player = Player::default();
        self.player.seconds = timeline.seconds();
        self.is_open = true;
    }

    pub fn add_key(&mut self, scene: &Scene) {
        self.reel.draft.add(scene);
        self.reel.draft.timeline().iter().for_each(|timeline| self.open(timeline));
    }

    pub fn film_the_way(&mut self, scene: &Scene) {
        let Draft { filming, .. } = self.reel.draft.clone();
        let scene = Scene { size: self.reel.draft.size(), antialias: 1, ..scene.clone() };
        self.open(&Timeline::dive(scene.start_of_dive(), scene, filming));
    }

    /// Nothing if the step is the scene's to take.
    pub fn step(&mut self, is_undo: bool) -> Option<Result<()>> {
        (self.is_open && self.is_pointed_at).then(|| self.reel.step(is_undo))
    }

    pub fn forget_textures(&mut self) {
        self.cards = Cards::default();
    }

    /// Returns what is left of an area for the picture.
    pub fn make_room(&self, context: &egui::Context, area: Rect) -> Rect {
        let height = HEIGHT + if area.width() < NARROW { 2.0 * ROW } else { 0.0 };
        let scale = context.pixels_per_point();
        let bottom = ((area.bottom() - height.min(0.7 * area.height())) * scale).round() / scale;
        if self.is_open { area.with_max_y(bottom) } else { area }
    }

    /// `pace` is in samples a second.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        place: Rect,
        pilot: &mut Pilot,
        pace: f64,
        exports: &mut Exports,
        outbox: &mut Outbox,
    ) {
        if !self.is_open || !place.is_positive() {
            return;
        }
        self.is_pointed_at = ui.rect_contains_pointer(place);
        let timeline = self.reel.draft.timeline();
        timeline.iter().for_each(|timeline| self.player.follow(timeline, pilot));
        let ui = &mut ui.new_child(egui::UiBuilder::new().id_salt("strip").max_rect(place.shrink(7.0)));
        ui.set_clip_rect(place);
        name_group(ui, "Film");
        ui.horizontal_wrapped(|ui| self.show_player(ui, timeline.as_ref(), pilot, outbox));
        let row = egui::ScrollArea::horizontal().auto_shrink([false, true]).stick_to_right(true);
        let clicked = row.show(ui, |ui| ui.horizontal(|ui| self.show_keys(ui)).inner).inner;
        if let Some((timeline, seconds)) = timeline.as_ref().zip(clicked) {
            self.player.show(timeline, seconds, pilot);
        }
        self.show_making(ui, pace, exports, outbox);
        if !ui.input(|input| input.pointer.any_down()) {
            self.reel.settle().unwrap_or_else(|error| outbox.complain(error));
        }
    }

    fn show_player(&mut self, ui: &mut Ui, timeline: Option<&Timeline>, pilot: &mut Pilot, outbox: &mut Outbox) {
        outbox.on_click(ui.button("Add this view").on_hover_text("As the film's next key (K)"), Action::AddKey);
        for (name, is_undo) in [("Undo", true), ("Redo", false)] {
            if ui.add_enabled(self.reel.can_step(is_undo), Button::new(name)).clicked() {
                self.reel.step(is_undo).unwrap_or_else(|error| outbox.complain(error));
            }
        }
        if ui.button("Close").on_hover_text("The keys are kept").clicked() {
            self.is_open = false;
        }
        let Some(timeline) = timeline.filter(|timeline| timeline.seconds() > 0.0) else { return };
        let is_playing = self.player.is_playing();
        if ui.add_sized([48.0, 18.0], Button::new(if is_playing { "Pause" } else { "Play" })).clicked() {
            if is_playing {
                self.player.show(timeline, self.player.seconds, pilot)
            } else {
                self.player.play(timeline, pilot)
            }
        }
        let left = ui.available_size_before_wrap().x;
        if left < 160.0 {
            ui.end_row();
        }
        ui.spacing_mut().slider_width = ui.available_size_before_wrap().x - 70.0;
        let mut seconds = self.player.seconds.min(timeline.seconds());
        let slider = egui::Slider::new(&mut seconds, 0.0..=timeline.seconds()).clamping(egui::SliderClamping::Edits);
        let slider =
            ui.add(slider.smart_aim(false).custom_formatter(|seconds, _| format!("{seconds:.1}")).suffix(" s"));
        if slider.changed() {
            self.player.show(timeline, seconds, pilot);
        }
        pilot.is_adjusted |= slider.dragged();
    }

    fn show_keys(&mut self, ui: &mut Ui) -> Option<f64> {
        ui.set_height(82.0);
        let clicked = self.cards.show(ui, &mut self.reel.draft, self.player.seconds);
        if self.reel.draft.keys.len() < 2 {
            ui.add(
                egui::Label::new(
                    RichText::new("Go to another place and add that too. The film flies from each view to the next.")
                        .weak(),
                )
                .wrap(),
            );
        }
        follow_focus(ui);
        clicked
    }

    fn show_making(&mut self, ui: &mut Ui, pace: f64, exports: &mut Exports, outbox: &mut Outbox) {
        let draft = &mut self.reel.draft;
        let Some(timeline) = draft.timeline().filter(|_| draft.keys.len() > 1) else { return };
        if self.film.as_ref().is_none_or(|(known, _)| known != draft) {
            self.film = Some((draft.clone(), Film::new(timeline.clone(), false)));
        }
        let Some((_, film)) = &self.film else { return };
        ui.horizontal_wrapped(|ui| {
            if ui
                .add_enabled(film.is_ok(), Button::new("Make film"))
                .on_hover_text("An MP4, in the current folder")
                .clicked()
            {
                exports.start_film(ui.ctx(), timeline.clone()).unwrap_or_else(|error| outbox.complain(error));
            }
            if ui.button("Save keys").on_hover_text("As a film file, which `animate` takes too").clicked() {
                let written = Staged::write_free("film", "toml", timeline.to_toml().as_bytes());
                outbox.tell(written.map(|path| format!("Saved {}", path.display())));
            }
            show_settings(ui, draft);
        });
        match (exports.running.iter().rfind(|export| export.is_film), film) {
            (Some(export), _) => export.show(ui),
            (None, Ok(film)) => _ = ui.label(RichText::new(estimate(film, pace)).weak()),
            (None, Err(error)) => _ = ui.label(RichText::new(error.to_string()).color(PROBLEM)),
        }
    }
}

fn show_settings(ui: &mut Ui, draft: &mut Draft) {
    let name = |[width, height]: [u32; 2]| format!("{width}x{height}");
    let mut size = draft.size();
    egui::ComboBox::from_id_salt("frame").width(90.0).selected_text(name(size)).show_ui(ui, |ui| {
        SIZES.into_iter().for_each(|offered| _ = ui.selectable_value(&mut size, offered, name(offered)));
    });
    draft.resize(size);
    let filming = &mut draft.filming;
    ui.add(
        DragValue::new(&mut filming.fps)
            .range(1.0..=240.0)
            .clamp_existing_to_range(false)
            .speed(0.2)
            .max_decimals(3)
            .suffix(" fps"),
    );
    ui.checkbox(&mut filming.is_loop, "Loop").on_hover_text("For a film whose last key is its first again");
    let mut is_blurred = filming.motion_blur > 0.0;
    if ui.checkbox(&mut is_blurred, "Motion blur").changed() {
        filming.motion_blur = if is_blurred { 0.5 } else { 0.0 };
    }
}

/// The `pace` is that of the present view.
fn estimate(film: &Film, pace: f64) -> String {
    let pixels = f64::from(film.frames()) * film.timeline.last_scene().pixel_count() as f64;
    let making = film.samples() as f64 / pace.max(1e4) + pixels * PIXEL_SECONDS / rayon::current_num_threads() as f64;
    format!(
        "It lasts {}, and takes about {} and {} to make.",
        time_in_words(film.timeline.seconds()),
        time_in_words(making),
        bytes_in_words(bytes_of_film(film, Some(Codec::H264), false))
    )
}
