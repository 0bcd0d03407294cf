//! Chooses a start, a convergence and a radius for lines that give one flat colour as they are.

use std::f64::consts::{GOLDEN_RATIO, PI, TAU};

use glam::DVec2;

use super::named::{FAR_RADIUS, USUAL_CONVERGENCE, WAVE_RADIUS};
use super::trial::{Fate, Trial};
use super::{Formula, Recipe};
use crate::number::{Decimal, Wide};
use crate::script::Settings;

/// Orbits in one trial of a formula.
const POINTS: usize = 200;
/// log2 of the points' distances from 0: so that a picture of any likely size shows among them, and about a usual one.
const ANY_SIZE: [f64; 2] = [-24.0, 30.0];
const USUAL_SIZE: [f64; 2] = [-4.0, 4.0];
/// Where orbits grow only in proportion, a small radius also shows which of the rest pass near a pole.
const NEAR_RADIUS: f64 = 10.0;
/// A picture is still flat with this many specks among the points.
const SPECKS: usize = 2;
/// A fate is common if one point in this many meets it.
const OFTEN: usize = 20;
/// Values of c, close enough for a critical point to be followed from one to the next.
const TRIAL_CONSTANTS: [DVec2; 3] = [DVec2::new(0.83, 0.21), DVec2::new(0.91, 0.17), DVec2::new(0.78, 0.29)];
const NEWTON_STEPS: usize = 100;
const ALIKE: f64 = 1e-7;

pub struct Suggestion {
    pub formula: Formula,
    pub radius: Option<f64>,
}

/// Nothing if the formula draws something already, or if nothing helps. What the user has given is kept.
pub fn suggest(formula: &Formula, settings: &Settings, is_radius_given: bool) -> Option<Suggestion> {
    let recipe = formula.recipe().filter(|recipe| recipe.named().is_none() && settings.julia.is_none())?;
    if !is_flat(formula, settings) {
        return None;
    }
    let starts = match &recipe.start {
        Some(start) => vec![start.clone()],
        // With no c in the formula, the picture is that of the starts themselves.
        None if formula.script().lines()?.steps.iter().all(|step| !step.names().contains("c")) => vec!["c".into()],
        None => critical_points(formula, settings).into_iter().chain(["c".into()]).collect(),
    };
    let with = |start: &String, converge: Option<f64>| {
        let formula = Formula::new(Recipe { start: Some(start.clone()), converge, ..recipe.clone() }).ok()?;
        let radius = fitting_radius(&formula, settings).filter(|_| !is_radius_given);
        let settings = Settings { radius: radius.unwrap_or(settings.radius), ..settings.clone() };
        (!is_flat(&formula, &settings))
            .then_some((Suggestion { formula, radius: radius.filter(|radius| radius.is_finite()) }, settings))
    };
    // Polynomials and waves have fixed points too, but their pictures are known with those left dark.
    let may_converge = recipe.converge.is_none() && formula.script().traits(false).has_poles;
    let converges_often = |(found, settings): &(Suggestion, Settings)| {
        is_often(&found.formula, settings, |fate| matches!(fate, Fate::Converges(_)))
    };
    starts.iter().find_map(|start| {
        let converging = may_converge.then(|| with(start, Some(USUAL_CONVERGENCE))).flatten().filter(converges_often);
        converging.or_else(|| with(start, recipe.converge)).map(|(found, _)| found)
    })
}

/// Nothing if the usual one will do.
fn fitting_radius(formula: &Formula, settings: &Settings) -> Option<f64> {
    if !(formula.converges() && formula.script().lines()?.grows_slowly()) {
        return formula.script().traits(false).has_functions.then_some(WAVE_RADIUS);
    }
    if formula.repels_infinity() {
        return Some(f64::INFINITY);
    }
    let far = Settings { radius: FAR_RADIUS, ..settings.clone() };
    Some(if is_often(formula, &far, |fate| matches!(fate, Fate::Escapes(..))) { NEAR_RADIUS } else { FAR_RADIUS })
}

fn is_often(formula: &Formula, settings: &Settings, holds: impl Fn(&Fate) -> bool) -> bool {
    OFTEN * fates(formula, settings, USUAL_SIZE).filter(holds).count() > POINTS
}

/// Multiples of the golden ratio spread the points evenly, however many are taken.
fn fates(formula: &Formula, settings: &Settings, [nearest, farthest]: [f64; 2]) -> impl Iterator<Item = Fate> + use<> {
    let trial = Trial::new(formula, &Settings { slopes: false, ..settings.clone() });
    (0..POINTS).map(move |index| {
        let distance = (nearest + (farthest - nearest) * (index as f64 * GOLDEN_RATIO).fract()).exp2();
        trial.fate(distance * DVec2::from_angle(TAU * (index as f64 + 0.3) / POINTS as f64))
    })
}

fn is_flat(formula: &Formula, settings: &Settings) -> bool {
    let mut kinds: Vec<(Fate, usize)> = Vec::new();
    for (seen, fate) in (1..).zip(fates(formula, settings, ANY_SIZE)) {
        match kinds.iter_mut().find(|(known, _)| *known == fate) {
            Some((_, count)) => *count += 1,
            None => kinds.push((fate, 1)),
        }
        if kinds.iter().all(|&(_, count)| seen - count > SPECKS) {
            return false;
        }
    }
    true
}

fn times(a: DVec2, b: DVec2) -> DVec2 {
    a.rotate(b)
}

fn over(a: DVec2, b: DVec2) -> DVec2 {
    times(a, DVec2::new(b.x, -b.y)) / b.length_squared()
}

/// The first step of a formula, at one value of c.
struct Step(Trial);

impl Step {
    fn new(formula: &Formula, settings: &Settings, c: DVec2) -> Self {
        let julia = Some(c.to_array().map(Decimal::from_f64));
        Self(Trial::new(formula, &Settings { julia, slopes: true, ..settings.clone() }))
    }

    fn slope(&self, z: DVec2) -> DVec2 {
        let mut walk = self.0.walk(z);
        walk.step();
        DVec2::from_slice(&walk.results(0).map(Wide::to_f64)[2..])
    }

    /// By Newton's method on the slope.
    fn critical_point_near(&self, mut z: DVec2) -> Option<DVec2> {
        const NUDGE: DVec2 = DVec2::new(1e-6, 0.0);
        for _ in 0..NEWTON_STEPS {
            let bend = (self.slope(z + NUDGE) - self.slope(z - NUDGE)) / (2.0 * NUDGE.x);
            let correction = over(self.slope(z), bend);
            if self.slope(z) == DVec2::ZERO || correction.length() < 1e-14 {
                return Some(z).filter(|z| z.length() < 100.0);
            }
            z -= Some(correction).filter(|correction| correction.is_finite())?.clamp_length_max(1.0);
        }
        None
    }
}

/// As lines, the simplest first.
fn critical_points(formula: &Formula, settings: &Settings) -> Vec<String> {
    let steps = TRIAL_CONSTANTS.map(|c| Step::new(formula, settings, c));
    let seeds = [0.4, 1.1, 2.3]
        .into_iter()
        .flat_map(|size| (0..6).map(move |turn| size * DVec2::from_angle(0.1 + f64::from(turn))));
    let mut found: Vec<(String, DVec2)> = Vec::new();
    for first in seeds.filter_map(|seed| steps[0].critical_point_near(seed)) {
        let followed = steps[1].critical_point_near(first).zip(steps[2].critical_point_near(first));
        found.extend(
            followed.and_then(|(second, third)| line_through([first, second, third])).map(|line| (line, first)),
        );
    }
    found.sort_by(|(a, at_a), (b, at_b)| {
        a.len().cmp(&b.len()).then(at_a.length().total_cmp(&at_b.length())).then(a.cmp(b))
    });
    found.into_iter().map(|(line, _)| line).collect()
}

/// A line in c that has these values at the trial constants: a + b c, or a c^k.
fn line_through(values: [DVec2; 3]) -> Option<String> {
    let fits = |line: &dyn Fn(DVec2) -> DVec2| {
        TRIAL_CONSTANTS.iter().zip(values).all(|(&c, value)| line(c).distance(value) < ALIKE)
    };
    let slope = over(values[1] - values[0], TRIAL_CONSTANTS[1] - TRIAL_CONSTANTS[0]);
    let offset = values[0] - times(slope, TRIAL_CONSTANTS[0]);
    if fits(&|_| values[0]) {
        return Some(complex_line(values[0]));
    }
    if fits(&|c| offset + times(slope, c)) {
        return Some(match (complex_line(offset).as_str(), scaled(slope, "c")) {
            ("0", product) => product,
            (offset, product) => format!("{offset} + {product}").replace("+ -", "- "),
        });
    }
    (1..=12).flat_map(|below| (-4..=4).map(move |above| (above, below))).find_map(|(above, below): (i32, i32)| {
        let power = f64::from(above) / f64::from(below);
        let raised = |c: DVec2| c.length().powf(power) * DVec2::from_angle(power * c.to_angle());
        let factor = over(values[0], raised(TRIAL_CONSTANTS[0]));
        let exponent = if below == 1 { above.to_string() } else { format!("({above}/{below})") };
        fits(&|c| times(factor, raised(c))).then(|| scaled(factor, &format!("c^{exponent}")))
    })
}

fn scaled(factor: DVec2, line: &str) -> String {
    match complex_line(factor).as_str() {
        "1" => line.into(),
        "-1" => format!("-{line}"),
        factor if factor.contains(' ') => format!("({factor})*{line}"),
        factor => format!("{factor}*{line}"),
    }
}

fn complex_line(value: DVec2) -> String {
    match (real_line(value.x).as_str(), real_line(value.y).as_str()) {
        (re, "0") => re.into(),
        ("0", im) => format!("{im}*i"),
        (re, im) => format!("{re} + {im}*i").replace("+ -", "- "),
    }
}

/// A deep zoom needs a critical point exactly, so a simple fraction of 1 or of pi, or a root of one, is written as such.
fn real_line(value: f64) -> String {
    let fraction = |value: f64| {
        (1..=32).find_map(|below: u32| {
            let above = (value * f64::from(below)).round();
            let text = if below == 1 { format!("{above}") } else { format!("{above}/{below}") };
            ((value - above / f64::from(below)).abs() < 1e-11).then_some(text)
        })
    };
    let size = value.abs();
    if size < ALIKE {
        return "0".into();
    }
    let of_pi = || {
        fraction(size / PI)
            .map(|text| text.strip_prefix("1/").map_or(format!("{text}*pi"), |below| format!("pi/{below}")))
    };
    let root = |degree: i32| {
        fraction(size.powi(degree)).filter(|text| text != "0").map(|text| format!("({text})^(1/{degree})"))
    };
    let text =
        fraction(size).or_else(of_pi).or_else(|| (2..=6).find_map(root)).unwrap_or_else(|| format!("{size:.14}"));
    if value < 0.0 { format!("-{text}") } else { text }
}
