//! Shows that no pixel of a view escapes for a long time, without keeping an orbit.

use super::Frame;
use super::stepper::{Stepper, folded, limbs_for};
use crate::control::Control;
use crate::error::Result;
use crate::number::{Decimal, WideComplex};
use crate::scene::Scene;
use crate::script::Power;

/// A smaller view is taken to be 2^this wide, which bounds the cost of a step and covers its rounding: first in
/// floats, and then in fixed point.
const FLOAT_VIEW_LOG2: f64 = -50.0;
const FIXED_VIEW_LOG2: f64 = -110.0;
/// A disc this wide soon covers everything.
const WIDEST: f64 = 0.01;

struct BoundedOrbitTest<'a> {
    power: Power,
    is_julia: bool,
    /// No orbit may pass this.
    bound: f64,
    steps: u64,
    control: &'a Control,
}

pub fn stays_bounded(scene: &Scene, power: Power, steps: u64, control: &Control) -> Result<bool> {
    let view_log2 = (scene.pixel() * Frame::new(scene, scene.view.center()).half_diagonal()).log2();
    let zero = Decimal::default();
    let center = scene.view.center();
    let (start, c) = scene.julia.as_ref().map_or(([&zero; 2], center), |constant| (center, constant.each_ref()));
    let mut stepper = Stepper::new(power, start, c, limbs_for(FIXED_VIEW_LOG2 + 60.0));
    let bound = scene.radius().min(stepper.largest_size());
    let scout = BoundedOrbitTest { power, is_julia: scene.julia.is_some(), bound, steps, control };

    let [mut z, c] = [start, c].map(|[re, im]| WideComplex { re: re.to_wide(), im: im.to_wide() });
    let in_floats = || {
        let folded = folded(power.fold, z);
        std::mem::replace(&mut z, (1..power.exponent).fold(folded, |raised, _| raised * folded) + c)
    };
    let in_fixed_point = || {
        let z = stepper.value();
        stepper.step(usize::MAX);
        z
    };
    Ok(scout.follows(view_log2, FLOAT_VIEW_LOG2, in_floats)?
        || view_log2 < FLOAT_VIEW_LOG2 && scout.follows(view_log2, FIXED_VIEW_LOG2, in_fixed_point)?)
}

impl BoundedOrbitTest<'_> {
    /// Follows a disc that holds the orbit of every pixel. A step stretches it by at most p (|z| + radius)^(p-1).
    /// `next` gives the centre's z, and steps on.
    fn follows(&self, view_log2: f64, least_log2: f64, mut next: impl FnMut() -> WideComplex) -> Result<bool> {
        let view_radius = view_log2.max(least_log2).exp2();
        let (mut radius, added) = if self.is_julia { (view_radius, least_log2.exp2()) } else { (0.0, view_radius) };
        self.control.begin("choosing the limit", self.steps);
        for step in 0..self.steps {
            let farthest = next().abs().to_f64() + radius;
            if farthest > self.bound || radius > WIDEST {
                return Ok(false);
            }
            radius = f64::from(self.power.exponent) * farthest.powi(self.power.exponent as i32 - 1) * radius + added;
            if step % 4096 == 0 {
                self.control.advance(4096);
                self.control.check()?;
            }
        }
        Ok(true)
    }
}
