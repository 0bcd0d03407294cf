//! The Save tab's film: the way from the home view to this one.

use egui::{RichText, Ui};

use crate::app::export::Exports;
use crate::app::fields::{Fields, heading};
use crate::app::pilot::Pilot;
use crate::drive::film::{Film, Flight};
use crate::error::Result;
use crate::limits;
use crate::scene::Scene;
use crate::words::time_in_words;

/// A longer film is previewed faster.
const LONGEST_PREVIEW: f64 = 20.0;
/// What one core takes to filter and encode a pixel of a frame.
const PIXEL_SECONDS: f64 = 9e-8;

pub struct FilmForm {
    size: [u32; 2],
    seconds: Option<f64>,
    fps: f64,
    spin: f64,
    fields: Fields,
}

impl Default for FilmForm {
    fn default() -> Self {
        Self { size: [1280, 720], seconds: None, fps: 30.0, spin: 0.0, fields: Fields::default() }
    }
}

impl FilmForm {
    fn film(&self, scene: &Scene) -> Result<Film> {
        let flight = Flight { fps: self.fps, spin: self.spin, ..Flight::default() };
        Film::lasting(Scene { size: self.size, antialias: 1, ..scene.clone() }, flight, self.seconds)
    }

    /// `pace` is in samples a second. It fails if a film was asked for and cannot be started.
    pub fn show(&mut self, ui: &mut Ui, pilot: &mut Pilot, pace: f64, exports: &mut Exports) -> Result<()> {
        heading(ui, "Film of the way here");
        let fields = &mut self.fields;
        self.size =
            fields.show(ui, "Frame", format!("{}x{}", self.size[0], self.size[1]), limits::size).unwrap_or(self.size);
        fields.edit_or_auto(ui, "Seconds", &mut self.seconds, limits::factor);
        fields.edit(ui, "Per second", &mut self.fps, limits::frame_rate);
        fields.edit(ui, "Spin", &mut self.spin, limits::signed);
        let film = match self.film(&pilot.scene) {
            Ok(film) => film,
            Err(error) => {
                ui.label(RichText::new(error.to_string()).weak());
                return Ok(());
            }
        };
        // The present view is the deepest, and most often the slowest.
        let filtering = f64::from(film.frames()) * film.scene.pixel_count() as f64 * PIXEL_SECONDS;
        let making = film.samples() as f64 / pace.max(1.0) + filtering / rayon::current_num_threads() as f64;
        ui.label(
            RichText::new(format!(
                "It lasts {}, and takes about {} to make.",
                time_in_words(film.flight.seconds),
                time_in_words(making)
            ))
            .weak(),
        );
        let [is_previewed, is_made] =
            ui.horizontal(|ui| ["Preview flight", "Make film"].map(|name| ui.button(name).clicked())).inner;
        if is_previewed {
            pilot.history.commit(&pilot.scene);
            let seconds = film.flight.seconds.min(LONGEST_PREVIEW);
            pilot.navigator.tour(move |time| film.view_at_time(time), pilot.scene.view.clone(), seconds);
        } else if is_made {
            exports.start_film(ui.ctx(), film)?;
        }
        Ok(())
    }
}
