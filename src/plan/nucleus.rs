//! Finds the minibrot of lowest period in a view, and how the view is skewed.

use glam::DMat2;
use serde::{Deserialize, Serialize};

use super::Frame;
use super::critical_orbit::{CriticalMap, CriticalOrbit};
use super::stepper::limbs_for;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::number::{Big, Decimal, Exact, Wide, WideComplex, parts_of};
use crate::scene::{Scene, View};

/// The centre of a minibrot, and what it tells of that.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Nucleus {
    pub period: u64,
    /// The point whose orbit returns to the critical point.
    pub center: [Decimal; 2],
    /// The span that shows it as the home view shows the whole set.
    pub span: Decimal,
    /// The map of the plane that gives it the whole set's shape, at some size.
    pub skew: DMat2,
}

impl Nucleus {
    /// The view of it that is turned and stretched as another is.
    pub fn view_like(&self, other: &View) -> View {
        let [re, im] = self.center.clone();
        let mut view = View { re, im, span: self.span.clone(), ..other.clone() };
        if other.stretch != 1.0 {
            view.set_height(view.height() * (1.0 / other.stretch.sqrt()));
        }
        view
    }

    /// Its centre, with the span that lies a share of the way to it in log zoom. Half way, the pattern about it is doubled.
    pub fn part_way(&self, from: &View, share: f64) -> View {
        let mut view = self.view_like(from);
        let doublings = (from.height() / view.height()).log2();
        view.span = Decimal::from_wide(view.height() * Wide::exp2((1.0 - share) * doublings), 6);
        view
    }
}

/// Far from a nucleus Newton's method gains only a bit or so a step.
const MAX_NEWTON_STEPS: usize = 400;
/// Periods whose Newton iteration may fail or leave the view before the search gives up.
const MAX_CANDIDATES: usize = 40;
const MAX_PERIOD: u64 = 1 << 26;

pub(super) struct Search<'a> {
    pub scene: &'a Scene,
    pub dynamics: CriticalMap,
    /// From the view's centre to its farthest corner.
    pub view_radius: Wide,
    pub control: &'a Control,
}

pub fn find_nucleus(scene: &Scene, control: &Control) -> Result<Nucleus> {
    Search::new(scene, control)?.minibrot()
}

/// The map that straightens the view's minibrot, or else the detail about its centre.
pub fn find_skew(scene: &Scene, control: &Control) -> Result<DMat2> {
    let search = Search::new(scene, control)?;
    match search.minibrot() {
        Err(Error::Failed(_)) => search.with_central_orbit(|orbit| search.skew_of(orbit)),
        found => found.map(|minibrot| minibrot.skew),
    }
}

impl<'a> Search<'a> {
    pub fn new(scene: &'a Scene, control: &'a Control) -> Result<Self> {
        let view_radius = scene.pixel() * Frame::new(scene, scene.view.center()).half_diagonal();
        Ok(Self { scene, dynamics: CriticalMap::of(scene)?, view_radius, control })
    }

    pub fn with_central_orbit<T>(&self, visit: impl FnOnce(CriticalOrbit) -> T) -> T {
        self.dynamics.with_orbit(self.scene.view.center(), limbs_for(self.view_radius.log2()), visit)
    }

    /// In view heights, as they are after any stretch.
    pub fn is_in_view(&self, offset: WideComplex) -> bool {
        let half_diagonal = (self.scene.middle() + 0.5).length() / f64::from(self.scene.size[1]);
        self.scene.view.place_of(offset).length() <= half_diagonal
    }

    pub fn periods(&self) -> std::ops::RangeInclusive<u64> {
        1..=self.scene.iterations.unwrap_or(MAX_PERIOD)
    }

    /// Fails if the orbit leads nowhere, unless the scene's own limit says how far to follow it.
    pub fn check_stall(&self, orbit: &CriticalOrbit) -> Result<()> {
        if self.scene.iterations.is_some() || !orbit.has_stalled() {
            return self.control.check();
        }
        Err(Error::Failed(
            "nothing was found: the orbit of the view's centre neither leaves nor settles, as at a cusp of the set; \
             centre it on some detail, or search longer with --iterations"
                .into(),
        ))
    }

    /// How the view is mapped at the step that first blows it up to the size of the set.
    fn skew_of(&self, mut orbit: CriticalOrbit) -> Result<DMat2> {
        for _ in self.periods() {
            self.control.check()?;
            let skew = orbit.by_c;
            let has_grown = skew.mean_stretch() * self.view_radius > Wide::ONE;
            if has_grown || orbit.is_attracted() || orbit.has_stalled() || !orbit.step() {
                break;
            }
        }
        let has_area = orbit.by_c.mantissa.determinant().is_normal();
        has_area
            .then_some(orbit.by_c.mantissa)
            .ok_or_else(|| Error::Failed("the view's skew cannot be told here".into()))
    }

    fn minibrot(&self) -> Result<Nucleus> {
        let failure = |cause: &str| Err(Error::Failed(format!("{cause}; centre it on some detail and try again")));
        self.with_central_orbit(|mut orbit| {
            let mut candidates = 0;
            self.control.begin_steps("looking for a period", *self.periods().end());
            // A period is a candidate when one Newton step from the centre stays in the view.
            for period in self.periods() {
                self.control.advance(1);
                self.check_stall(&orbit)?;
                if period.is_multiple_of(self.dynamics.phases) && self.is_in_view(orbit.correction()) {
                    candidates += 1;
                    let in_view =
                        |found: &Nucleus| self.is_in_view(self.scene.view.offset_from(found.center.each_ref()));
                    if let Some(found) = self.refine(period)?.filter(in_view) {
                        return Ok(found);
                    }
                }
                if orbit.is_attracted() {
                    return failure("the view's centre is inside the set");
                }
                if candidates == MAX_CANDIDATES || !orbit.step() {
                    break;
                }
            }
            failure("no minibrot was found in this view")
        })
    }

    /// Nothing if the orbit ends before `period`.
    fn guess(&self, center: [Decimal; 2], period: u64, limbs: usize) -> Result<Option<Guess>> {
        self.control.begin("Newton's method", period);
        self.dynamics.with_orbit(center.each_ref(), limbs, |mut orbit| {
            for _ in 1..period {
                self.control.advance(1);
                self.control.check()?;
                if !orbit.step() {
                    return Ok(None);
                }
            }
            let value = orbit.exact_value(last_place(limbs));
            let correction = orbit.correction();
            Ok(Some(Guess {
                center: center.clone(),
                value,
                correction,
                scale: orbit.scale(),
                skew: orbit.by_c.mantissa,
            }))
        })
    }

    fn refine(&self, period: u64) -> Result<Option<Nucleus>> {
        let mut center = self.scene.view.center().map(Decimal::clone);
        let view_radius = self.view_radius;
        let mut accuracy = view_radius;
        let mut previous = None;
        for _ in 0..MAX_NEWTON_STEPS {
            // The error squares with each step, and the next secant reads this value again.
            let digits_log2 = 3.0 * accuracy.log2() - 2.0 * view_radius.log2() - 64.0;
            let floor = previous.as_ref().map_or(digits_log2, |old: &Guess| old.scale.log2() - 64.0);
            let limbs = limbs_for(digits_log2.max(floor).min(view_radius.log2()));
            let is_sound =
                |guess: &Guess| guess.correction.abs() <= view_radius * 4.0 && guess.scale.mantissa().is_normal();
            let Some(guess) = self.guess(center, period, limbs)?.filter(is_sound) else { return Ok(None) };
            let Guess { correction, scale, skew, .. } = guess;
            if correction.abs() < scale.min(view_radius) * 1e-12 && limbs >= limbs_for(scale.log2()) {
                let center = guess.center.map(|part| part.rounded(scale.log10().floor() as i64 - 12));
                return Ok(Some(Nucleus { period, center, span: Decimal::from_wide(scale * 4.0, 4), skew }));
            }
            let (turning, mirroring) = parts_of(skew);
            let is_analytic = mirroring.length() < 1e-12 * turning.length();
            let step = (previous
                .filter(|_| is_analytic && accuracy < view_radius * 1e-12)
                .and_then(|old| guess.secant(&old, limbs)))
            .unwrap_or_else(|| [correction.re, correction.im].map(|part| Decimal::from_wide(part, 17)));
            center = [0, 1].map(|part| &guess.center[part] - &step[part]);
            accuracy = correction.abs().max(scale * 1e-15);
            previous = Some(guess);
        }
        Ok(None)
    }
}

/// The power of ten of the last digit that so many limbs hold.
fn last_place(limbs: usize) -> i64 {
    -19 * limbs as i64
}

struct Guess {
    center: [Decimal; 2],
    /// How far from the critical point its orbit is after the period.
    value: [Decimal; 2],
    correction: WideComplex,
    scale: Wide,
    skew: DMat2,
}

impl Guess {
    /// Newton's step with the slope taken between two guesses. Near the root that is far more exact than
    /// a derivative kept in floats, which could add only 16 digits a step.
    fn secant(&self, old: &Self, limbs: usize) -> Option<[Decimal; 2]> {
        let big = |value: &Decimal| Exact::big(value, 64 * limbs);
        let change = |new: &[Decimal; 2], old: &[Decimal; 2]| [0, 1].map(|part| big(&(&new[part] - &old[part])));
        let times = |[a, b]: [Big; 2], [c, d]: [Big; 2]| [&a * &c - &b * &d, a * d + b * c];
        let [re, im] = change(&self.value, &old.value);
        let norm = Some(&re * &re + &im * &im).filter(|norm| *norm != Big::ZERO)?;
        let step = times(times(self.value.each_ref().map(big), change(&self.center, &old.center)), [re, -im]);
        Some(step.map(|part| Exact::decimal_of(part / &norm, last_place(limbs))))
    }
}
