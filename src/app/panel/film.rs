//! The Save tab's film: the way from the home view to this one.

use egui::{RichText, Ui};

use crate::app::explorer::Explorer;
use crate::app::fields::heading;
use crate::drive::film::{Film, Flight};
use crate::error::Result;
use crate::limits;
use crate::scene::Scene;
use crate::words::time_in_words;

/// A longer film is previewed faster.
const LONGEST_PREVIEW: f64 = 20.0;
/// What one core takes to filter and encode a pixel of a frame.
const PIXEL_SECONDS: f64 = 9e-8;

impl Explorer {
    fn film(&self) -> Result<Film> {
        let form = &self.panel.film;
        let flight = Flight { fps: form.fps, spin: form.spin, ..Flight::default() };
        Film::lasting(Scene { size: form.size, antialias: 1, ..self.scene.clone() }, flight, form.seconds)
    }

    pub(super) fn show_film(&mut self, ui: &mut Ui) {
        heading(ui, "Film of the way here");
        let form = &mut self.panel.film;
        let fields = &mut self.panel.fields;
        form.size =
            fields.show(ui, "Frame", format!("{}x{}", form.size[0], form.size[1]), limits::size).unwrap_or(form.size);
        fields.edit_or_auto(ui, "Seconds", &mut form.seconds, limits::factor);
        fields.edit(ui, "Per second", &mut form.fps, limits::frame_rate);
        fields.edit(ui, "Spin", &mut form.spin, limits::signed);
        let film = match self.film() {
            Ok(film) => film,
            Err(error) => return drop(ui.label(RichText::new(error.to_string()).weak())),
        };
        // The present view is the deepest, and most often the slowest.
        let pace = self.canvas.painter.status().samples_a_second.max(1.0);
        let filtering = f64::from(film.frames()) * film.scene.pixel_count() as f64 * PIXEL_SECONDS;
        let making = film.samples() as f64 / pace + filtering / rayon::current_num_threads() as f64;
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
            self.history.commit(&self.scene);
            let seconds = film.flight.seconds.min(LONGEST_PREVIEW);
            self.navigator.tour(move |time| film.view_at_time(time), self.scene.view.clone(), seconds);
        } else if is_made && let Err(error) = self.exports.start_film(&self.context, self.engine.sibling(), film) {
            self.tell(Err(error));
        }
    }
}
