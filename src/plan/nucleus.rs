//! Finds the minibrot of lowest period in a view.

use super::stepper::{Stepper, limbs_for};
use super::{Frame, fold_signs};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::number::{Big, Decimal, Exact, Wide, WideComplex};
use crate::scene::{BuiltIn, Family, Formula, Scene};

#[derive(Clone, Debug)]
pub struct Minibrot {
    pub period: u64,
    /// Its nucleus: the point whose orbit returns to 0.
    pub center: [Decimal; 2],
    /// The span that shows it as the home view shows the whole set.
    pub span: Decimal,
}

const MAX_NEWTON_STEPS: usize = 400;
/// Periods whose Newton iteration may fail or leave the view before the search gives up.
const MAX_CANDIDATES: usize = 40;
const MAX_PERIOD: u64 = 1 << 26;
/// An orbit that shrinks a change by 2^this is drawn into a cycle. Outside a minibrot, its return shrinks by little.
const ATTRACTED_LOG2: i32 = -200;

/// The orbit of 0, with its derivatives.
struct Walk {
    formula: BuiltIn,
    stepper: Stepper,
    /// The change of z with each part of c.
    by_c: [WideComplex; 2],
    /// The size of the change of z with z₁.
    by_z: Wide,
}

impl Walk {
    /// Stands at step 1.
    fn new(formula: BuiltIn, c: [&Decimal; 2], limbs: usize) -> Self {
        let by_c = [WideComplex::ONE, WideComplex { re: Wide::ZERO, im: Wide::ONE }];
        Self { formula, stepper: Stepper::new(formula, c, c, limbs), by_c, by_z: Wide::ONE }
    }

    /// Returns false, without a step, if the orbit has escaped.
    fn step(&mut self) -> bool {
        let z = self.stepper.value();
        if z.abs().to_f64() > self.stepper.largest_size().min(4.0) {
            return false;
        }
        let signs = fold_signs(self.formula.family, [z.re, z.im].map(|part| part.mantissa() < 0.0));
        let fold = |value: WideComplex| WideComplex { re: value.re * signs[0], im: value.im * signs[1] };
        let slope = fold(z).power_slope(self.formula.power);
        self.by_c = self.by_c.map(|change| slope * fold(change));
        self.by_c[0].re = self.by_c[0].re + Wide::ONE;
        self.by_c[1].im = self.by_c[1].im + Wide::ONE;
        self.by_z = self.by_z * slope.abs();
        self.stepper.step(usize::MAX);
        true
    }

    fn determinant(&self) -> Wide {
        self.by_c[0].re * self.by_c[1].im - self.by_c[1].re * self.by_c[0].im
    }

    /// Newton's step: what to take from c to bring z to 0.
    fn correction(&self) -> WideComplex {
        let (z, [first, second]) = (self.stepper.value(), self.by_c);
        let adjusted = WideComplex { re: z.re * second.im - z.im * second.re, im: z.im * first.re - z.re * first.im };
        adjusted.scaled(Wide::ONE / self.determinant())
    }

    /// The minibrot's size over the whole set's.
    fn scale(&self) -> Wide {
        let stretch = Wide::exp2(self.by_z.log2() / f64::from(self.formula.power - 1));
        Wide::ONE / (stretch * self.determinant().abs().sqrt())
    }
}

pub fn find_minibrot(scene: &Scene, control: &Control) -> Result<Minibrot> {
    let (Formula::BuiltIn(formula), None) = (&scene.formula, &scene.julia) else {
        return Err(Error::Input(
            "minibrots are found for the built-in formulas, not for scripts or Julia sets".into(),
        ));
    };
    let reach = scene.pixel() * Frame::new(scene, scene.view.center()).half_diagonal();
    let mut walk = Walk::new(*formula, scene.view.center(), limbs_for(reach.log2()));
    let mut candidates = 0;
    // A period is a candidate when one Newton step from the centre stays in the view.
    for period in 1..=scene.iterations.unwrap_or(MAX_PERIOD) {
        control.check()?;
        if walk.correction().abs() < reach {
            candidates += 1;
            let in_view = |found: &Minibrot| scene.view.offset_from(found.center.each_ref()).abs() <= reach;
            if let Some(found) = refine(*formula, scene, period, reach, control)?.filter(in_view) {
                return Ok(found);
            }
        }
        if walk.by_z.exponent() < ATTRACTED_LOG2 {
            return Err(Error::Failed(
                "the view's centre is inside the set; centre it on some detail and try again".into(),
            ));
        }
        if candidates == MAX_CANDIDATES || !walk.step() {
            break;
        }
    }
    Err(Error::Failed("no minibrot was found in this view; centre it on some detail and try again".into()))
}

fn refine(formula: BuiltIn, scene: &Scene, period: u64, reach: Wide, control: &Control) -> Result<Option<Minibrot>> {
    let mut center = scene.view.center().map(Decimal::clone);
    let (mut accuracy, mut previous) = (reach, None);
    for _ in 0..MAX_NEWTON_STEPS {
        // The error squares with each step, and the next secant reads this value again.
        let digits_log2 = 3.0 * accuracy.log2() - 2.0 * reach.log2() - 64.0;
        let floor = previous.as_ref().map_or(digits_log2, |old: &Guess| old.scale.log2() - 64.0);
        let limbs = limbs_for(digits_log2.max(floor).min(reach.log2()));
        let mut walk = Walk::new(formula, center.each_ref(), limbs);
        control.begin("Newton's method", period);
        for _ in 1..period {
            control.advance(1);
            control.check()?;
            if !walk.step() {
                return Ok(None);
            }
        }
        let (correction, scale) = (walk.correction(), walk.scale());
        if correction.abs().partial_cmp(&(reach * 4.0)).is_none_or(|order| order.is_gt())
            || !scale.mantissa().is_normal()
        {
            return Ok(None);
        }
        if correction.abs() < scale.min(reach) * 1e-12 && limbs >= limbs_for(scale.log2()) {
            let center = center.map(|part| part.rounded(scale.log10().floor() as i64 - 12));
            return Ok(Some(Minibrot { period, center, span: Decimal::from_wide(scale * 4.0, 4) }));
        }
        let place = (-19.0 * limbs as f64) as i64;
        let guess = Guess { value: walk.stepper.z.each_ref().map(|part| part.to_decimal(place)), center, scale };
        let is_close = formula.family == Family::Mandelbrot && accuracy < reach * 1e-12;
        let step = (previous.filter(|_| is_close).and_then(|old| guess.secant(&old, limbs * 64, place)))
            .unwrap_or_else(|| [correction.re, correction.im].map(|part| Decimal::from_wide(part, 17)));
        center = [0, 1].map(|part| &guess.center[part] - &step[part]);
        accuracy = correction.abs().max(scale * 1e-15);
        previous = Some(guess);
    }
    Ok(None)
}

struct Guess {
    center: [Decimal; 2],
    value: [Decimal; 2],
    scale: Wide,
}

impl Guess {
    /// Newton's step with the slope taken between two guesses. Near the root that is far more exact than
    /// a derivative kept in floats, which could add only 16 digits a step.
    fn secant(&self, old: &Self, precision: usize, place: i64) -> Option<[Decimal; 2]> {
        let big = |value: &Decimal| Exact::big(value, precision);
        let change = |new: &[Decimal; 2], old: &[Decimal; 2]| [0, 1].map(|part| big(&(&new[part] - &old[part])));
        let times = |[a, b]: [Big; 2], [c, d]: [Big; 2]| [&a * &c - &b * &d, a * d + b * c];
        let [re, im] = change(&self.value, &old.value);
        let norm = Some(&re * &re + &im * &im).filter(|norm| *norm != Big::ZERO)?;
        let step = times(times(self.value.each_ref().map(big), change(&self.center, &old.center)), [re, -im]);
        Some(step.map(|part| {
            let (digits, exponent) = (part / &norm).into_repr().into_parts();
            Decimal::from_binary(&digits, exponent as i64, place)
        }))
    }
}
