//! For a class: what becomes of the point under the pointer, and its orbit step by step.

mod orbit;

use egui::{Button, Rect, Ui};
use glam::DVec2;
use orbit::Orbits;
use serde::{Deserialize, Serialize};

use super::access::named;
use super::fields::hint;
use super::platform::start_errand;
use super::task::{Errand, Task};
use crate::control::Control;
use crate::drive::Thumbnail;
use crate::engine::Tones;
use crate::error::Result;
use crate::field::{Channels, Slope};
use crate::number::Decimal;
use crate::scene::{Scene, View};

/// A longer number loses its middle.
const MOST_LETTERS: usize = 22;

/// A scene of one pixel. It gives a line on the orbit's fate, and perhaps one on its distance.
#[derive(Serialize, Deserialize)]
pub struct Inspection(#[serde(with = "crate::scene::wire")] Scene);

impl Inspection {
    /// With the pixel and the `limit` of the picture that it lies in, so it is as exact at any depth.
    fn of(scene: &Scene, limit: u64, [re, im]: [Decimal; 2]) -> Self {
        let mut view = View { re, im, ..scene.view.clone() };
        view.set_height(scene.pixel());
        let iterations = scene.iterations.or(Some(limit.max(1)).filter(|_| scene.given_limit().is_none()));
        let raw = Channels { slopes: true, cycles: true, ..Channels::default() };
        Self(Scene { view, size: [1, 1], iterations, raw, ..scene.clone() })
    }
}

impl Errand for Inspection {
    type Outcome = Vec<String>;

    async fn run(self, control: &Control) -> Result<Vec<String>> {
        let scene = &self.0;
        let sample = Thumbnail::of(scene, Tones::default(), control).await?.samples()[0];
        let cycle = sample.cycle().filter(|_| scene.channels().cycles);
        let fate = match (sample.count(), cycle) {
            (Some(count), _) if scene.formula.converges() || scene.channels().colors => {
                format!("Its orbit ends on step {count}")
            }
            (Some(count), _) => format!("It escapes on step {count}"),
            (None, Some(cycle)) => format!("It is inside, with a period of {}", cycle.period),
            (None, None) if sample.reached_limit() => {
                format!("It is still there after {} steps", scene.given_limit().unwrap_or(0))
            }
            (None, None) => "It is inside".into(),
        };
        let slope = Slope::unpack(sample.slope).filter(|_| sample.count().is_some() || cycle.is_some());
        let distance = slope.map(|slope| Decimal::from_wide(scene.pixel() * f64::from(slope.distance), 2));
        Ok([fate].into_iter().chain(distance.map(|distance| format!("The edge is about {distance} away"))).collect())
    }
}

#[derive(Default)]
pub struct Readout {
    pub is_shown: bool,
    point: Option<[Decimal; 2]>,
    /// While the point is held: the step that its orbit is shown up to.
    step: Option<usize>,
    orbits: Orbits,
    /// The scene that was last inspected, and what was found.
    asked: Option<Scene>,
    task: Option<Task<Result<Vec<String>>>>,
    pub lines: Vec<String>,
}

fn shortened(number: String) -> String {
    let half = MOST_LETTERS / 2 - 1;
    if number.len() <= MOST_LETTERS {
        number
    } else {
        format!("{}...{}", &number[..half], &number[number.len() - half..])
    }
}

fn complex([re, im]: [String; 2]) -> String {
    im.strip_prefix('-').map_or(format!("{re} + {im} i"), |size| format!("{re} - {size} i"))
}

impl Readout {
    /// A click holds the point that is `pointed` at. With no pointer, it is the centre. `limit` is the picture's.
    pub fn follow(
        &mut self,
        context: &egui::Context,
        (scene, limit): (&Scene, u64),
        pointed: Option<[Decimal; 2]>,
        is_clicked: bool,
    ) {
        if let Some(pointed) = pointed.filter(|_| is_clicked || self.step.is_none()) {
            self.point = Some(pointed);
            self.step = is_clicked.then_some(1);
        }
        if let Some(found) = Task::finished(&mut self.task) {
            self.lines = found.unwrap_or_else(|_| vec!["It takes too long to tell".into()]);
        }
        let point = self.point.get_or_insert_with(|| scene.view.point_at(DVec2::ZERO));
        let inspection = Inspection::of(scene, limit, point.clone());
        if self.task.is_none() && self.asked.as_ref() != Some(&inspection.0) {
            self.asked = Some(inspection.0.clone());
            self.task = Some(start_errand(context, 1, inspection));
        }
    }

    pub fn show(&mut self, ui: &Ui, picture: Rect, scene: &Scene) {
        let Some(point) = &self.point else { return };
        let orbit = self.orbits.trace(scene, point.each_ref().map(Decimal::to_f64).into());
        let last = orbit.len() - 1;
        self.step = self.step.map(|step| step.min(last));
        orbit::draw(&ui.painter_at(picture), picture, scene, &orbit[..=self.step.unwrap_or(last)], self.step.is_some());

        // The lines are of the point that was inspected, which may lag the pointer.
        let inspected = self.asked.as_ref().map_or(point.each_ref(), |asked| asked.view.center());
        let last_place = scene.pixel().log10().floor() as i64;
        let value = complex(inspected.map(|part| shortened(part.rounded(last_place).to_string())));
        let area = egui::Area::new(egui::Id::unique("readout")).fixed_pos(picture.min + egui::vec2(10.0, 10.0));
        area.show(ui.ctx(), |ui| {
            egui::Frame::popup(ui.style()).show(ui, |ui| {
                ui.set_width((picture.width() - 36.0).clamp(60.0, 250.0));
                ui.strong(format!("{} = {value}", if scene.julia.is_some() { "z" } else { "c" }));
                (0..2).for_each(|line| _ = ui.label(self.lines.get(line).map_or("", String::as_str)));
                self.show_steps(ui, &orbit);
            })
        });
    }

    fn show_steps(&mut self, ui: &mut Ui, orbit: &[DVec2]) {
        let last = orbit.len() - 1;
        let Some(step) = &mut self.step else {
            hint(ui, "Click a point to hold it.");
            return self.step = ui.button("Step through this one").clicked().then_some(1);
        };
        let z = orbit[*step];
        let written = |value: f64| {
            if value.is_finite() { Decimal::from_wide(value.into(), 6).to_string() } else { value.to_string() }
        };
        ui.label(format!("Step {step}: z = {}", complex(z.to_array().map(written))));
        ui.label(format!("|z| = {}", written(z.length())));
        let buttons = ui.horizontal(|ui| {
            *step -= usize::from(ui.add_enabled(*step > 1, Button::new("Back")).clicked());
            *step += usize::from(ui.add_enabled(*step < last, Button::new("Next")).clicked());
            named(ui.add(egui::DragValue::new(step).range(last.min(1)..=last).speed(0.1)), "Step");
            ui.button("Let go").clicked()
        });
        self.step.take_if(|_| buttons.inner);
    }
}

#[cfg(test)]
mod tests {
    use pollster::FutureExt;

    use super::*;

    fn told(scene: &Scene, re: &str, im: &str) -> String {
        let point = [re, im].map(|part| part.parse().unwrap());
        Inspection::of(scene, 5000, point).run(&Control::default()).block_on().unwrap().join(". ")
    }

    #[test]
    fn a_point_is_told_by_its_count_or_its_period_at_any_depth() {
        let home = Scene::default();
        // 1, 2, 5, 26, 677. The nearest point of the set is about 0.63 away.
        assert!(told(&home, "1", "0").starts_with("It escapes on step 5. The edge is about 0."));
        assert!(told(&home, "-0.12", "0.75").starts_with("It is inside, with a period of 3. The edge is about 0.0"));
        // Each step multiplies a distance from the tip by 4, and an f64 cannot tell this point from the tip.
        // By 400 decimal digits, z is 21 after 169 steps and 450 after 170.
        let deep = home.with_view("-2", "0", "1e-98").unwrap();
        let beyond = told(&deep, &format!("-2.{}1", "0".repeat(99)), "0");
        assert!(beyond.starts_with("It escapes on step 170.") && beyond.ends_with("e-100 away"), "{beyond}");
    }

    #[test]
    fn the_orbit_follows_the_formula() {
        let orbit = Orbits::default().trace(&Scene::default(), [0.0, 1.0].into());
        assert_eq!(orbit[1..5], [[0.0, 1.0], [-1.0, 1.0], [0.0, -1.0], [-1.0, 1.0]].map(DVec2::from));
    }
}
