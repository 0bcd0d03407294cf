//! Where the view lies on its way from one key to the next.
//!
//! Centres are worked out as offsets from a key that the view is closing in on, so no digit is lost.

use std::f64::consts::LN_2;

use crate::number::{Wide, WideComplex};
use crate::scene::View;

/// The deeper centre's offset from the middle dies away by e^-this in each doubling, which outruns the zoom.
const CENTERING: f64 = 3.0 * LN_2;
/// Between far places, the view widens to this many times the distance between them.
const SUMMIT: f64 = 1.2;

pub struct Route<'a> {
    views: [&'a View; 2],
    /// The first centre's offset from the second.
    offset: WideComplex,
    arc: Option<Arc>,
}

/// Van Wijk and Nuij's way between far places. With s rising evenly, the span is summit / cosh s, and the centre
/// moves as tanh s.
#[derive(Clone, Copy)]
struct Arc {
    summit: Wide,
    /// Of s.
    ends: [f64; 2],
}

/// A part of a route that closes in on one key.
#[derive(Clone, Copy)]
pub struct Descent {
    /// The progress where it is widest, and at that key: 0 or 1.
    pub wide: f64,
    pub deep: f64,
    pub doublings: f64,
}

pub fn smoothstep(share: f64) -> f64 {
    share * share * (3.0 - 2.0 * share)
}

fn ln_cosh(s: f64) -> f64 {
    s.abs() + (-2.0 * s.abs()).exp().ln_1p() - LN_2
}

fn ln_sinh(s: f64) -> f64 {
    s + (-(-2.0 * s).exp_m1()).ln() - LN_2
}

/// acosh(2^`doublings`)
fn acosh_exp2(doublings: f64) -> f64 {
    doublings * LN_2 + (1.0 - (-2.0 * doublings).exp2()).sqrt().ln_1p()
}

impl<'a> Route<'a> {
    pub fn new(views: [&'a View; 2]) -> Self {
        let offset = views[0].offset_from(views[1].center());
        let wider = views[usize::from(views[1].height() > views[0].height())];
        let unit = if offset.abs().is_zero() { 0 } else { offset.exponent() };
        let distance = Wide::new((wider.axes().inverse() * offset.in_units(unit)).length(), unit);
        let summit = distance * SUMMIT;
        let arc = (distance > wider.height()).then(|| {
            let [out, back] = views.map(|view| acosh_exp2((summit / view.height()).log2()));
            Arc { summit, ends: [-out, back] }
        });
        Self { views, offset, arc }
    }

    /// The doublings that it zooms in by, if it goes straight. An arc starts and ends at rest.
    pub fn descent(&self) -> f64 {
        if self.arc.is_some() { 0.0 } else { (self.views[0].height() / self.views[1].height()).log2() }
    }

    /// In the order in which they are flown.
    pub fn descents(&self) -> Vec<Descent> {
        let Some(Arc { summit, ends: [first, last] }) = self.arc else {
            let deep = f64::from(self.descent() >= 0.0);
            return vec![Descent { wide: 1.0 - deep, deep, doublings: self.descent().abs() }];
        };
        let wide = first / (first - last);
        let towards =
            |key: usize| Descent { wide, deep: key as f64, doublings: (summit / self.views[key].height()).log2() };
        vec![towards(0), towards(1)]
    }

    /// Out and in together.
    pub fn doublings(&self) -> f64 {
        self.descents().iter().map(|descent| descent.doublings).sum()
    }

    /// The key that the view is closing in on, the view's height, and its share of the way from there to the other key.
    fn state(&self, progress: f64) -> (usize, Wide, Wide) {
        let Some(Arc { summit, ends }) = self.arc else {
            let key = usize::from(self.descent() >= 0.0);
            let inward = if key == 1 { progress } else { 1.0 - progress };
            let closer = inward * self.descent().abs();
            // It leaves one key and reaches the other with no sideways speed.
            let left = (1.0 + CENTERING * closer) * smoothstep(1.0 - inward);
            let height = self.views[1 - key].height() * Wide::exp2(-closer);
            return (key, height, Wide::exp2(-CENTERING * closer / LN_2) * left);
        };
        let s = ends[0] + (ends[1] - ends[0]) * progress;
        let key = usize::from(s > 0.0);
        // tanh a - tanh b = sinh(a - b) / (cosh a cosh b)
        let share = ln_sinh((s - ends[key]).abs().max(1e-300)) + ln_cosh(ends[1 - key])
            - ln_cosh(s)
            - ln_sinh(ends[1] - ends[0]);
        (key, summit * Wide::exp2(-ln_cosh(s) / LN_2), Wide::exp2(share / LN_2))
    }

    /// Gives a view its centre and its span.
    pub fn place(&self, view: &mut View, progress: f64) {
        let (key, height, share) = self.state(progress);
        let is_at_key = progress <= 0.0 || progress >= 1.0;
        let View { re, im, span, .. } = self.views[if is_at_key { usize::from(progress >= 1.0) } else { key }].clone();
        (view.re, view.im, view.span) = (re, im, span);
        if !is_at_key {
            if height != view.height() {
                view.set_height(height);
            }
            view.pan(view.place_of(self.offset.scaled(if key == 1 { share } else { -share })));
        }
    }
}
