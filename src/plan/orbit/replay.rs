//! Makes the rows of fold(z)^p + c again, by stepping a few limbs from a *waypoint* of the exact orbit.
//!
//! That is whole-number arithmetic, so every machine gets the same rows. A page has another waypoint wherever a bound
//! on the error nears f64's rounding, so nothing is lost.

use std::ops::{Div, Mul};

use glam::{DMat2, DVec2};
use serde::{Deserialize, Serialize};

use super::PAGE;
use super::page::{Dips, Landing, Page, Summary};
use crate::number::{Fixed, Wide, WideComplex, pow2};
use crate::plan::bla::{Bla, BlaLevel, PlainBla};
use crate::plan::stepper::{Stepper, plain_slope_of, slope_of};
use crate::script::{Power, SKIP_TOLERANCE_LOG2};

/// A page is replayed in 192 bits, which leaves some 130 for its errors to grow into.
const LIMBS: usize = 3;
/// More than a step rounds by in so many limbs, or in the exact orbit's.
pub const REPLAY_ROUNDING: f64 = 1.0 / (1u128 << 120) as f64;
/// A smaller value has too few digits in them.
pub const LEAST_REPLAYED: f64 = 1.0 / (1u64 << 56) as f64;
/// So many steps seldom stretch an offset past a float's range.
const PLAIN_STEPS: usize = 32;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Waypoint([[u64; LIMBS]; 2]);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Note {
    Waypoint(Waypoint),
    /// The row as it is.
    Literal([Wide; 3]),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub first_place: u8,
    pub start: Waypoint,
    /// By place.
    pub notes: Box<[(u16, Note)]>,
    /// log2 of the least spread up to the page's end.
    pub finest: i32,
}

#[derive(Serialize)]
pub struct Replay {
    pub power: Power,
    pub radius: f64,
    /// Whether c is, so that a real z stays so.
    pub is_real: bool,
    is_julia: bool,
    c: Waypoint,
}

/// The share of |Z| up to which a step is linear. The second-order term is (power - 1) |z| / 2|Z| of the first.
#[inline(always)]
pub fn straight_share(power: Power) -> f64 {
    pow2(SKIP_TOLERANCE_LOG2 + 1) / f64::from(power.exponent - 1)
}

/// The size of an offset that stays well within the escape circle, on a row with this margin.
#[inline(always)]
pub fn step_room<N: Mul<f64, Output = N>>(margin: N, radius: f64) -> N {
    margin * (0.0625 / radius)
}

impl Waypoint {
    pub fn of(stepper: &Stepper) -> Self {
        Self::leading(&stepper.z)
    }

    fn leading(z: &[Fixed; 2]) -> Self {
        Self(z.each_ref().map(|part| *part.leading()))
    }

    fn fixed(self) -> [Fixed; 2] {
        self.0.map(|limbs| Fixed::from_limbs(&limbs))
    }
}

impl Replay {
    pub fn new(power: Power, c: &[Fixed; 2], radius: f64, is_julia: bool) -> Self {
        Self { power, radius, is_real: c[1].is_zero(c[1].limbs()), is_julia, c: Waypoint::leading(c) }
    }

    /// Calls `visit` with the Z of each place up to `last`, and its row if that is literal.
    #[inline(always)]
    fn replay(&self, record: &Record, last: usize, mut visit: impl FnMut(DVec2, Option<&[Wide; 3]>)) {
        let mut stepper = Stepper::of(self.power, record.start.fixed(), self.c.fixed());
        let mut notes = record.notes.iter().peekable();
        for place in usize::from(record.first_place)..=last {
            let mut literal = None;
            match notes.next_if(|(noted, _)| usize::from(*noted) == place) {
                Some((_, Note::Waypoint(waypoint))) => stepper.z = waypoint.fixed(),
                Some((_, Note::Literal(row))) => literal = Some(row),
                None => {}
            }
            visit(stepper.plain_value(), literal);
            stepper.step(LIMBS);
        }
    }

    #[inline(always)]
    fn margin(&self, z: DVec2) -> f64 {
        self.radius * self.radius - z.length_squared()
    }

    /// The largest offset that a step takes linearly, and the largest change of c.
    /// `sizes` are |Z| and those of its parts, and `stretch` is the step's.
    #[inline(always)]
    fn radii<N>(&self, [size, re, im]: [N; 3], stretch: N, next_margin: N) -> [N; 2]
    where
        N: Copy + PartialOrd + Mul<f64, Output = N> + Div<Output = N>,
    {
        let least = |a: N, b: N| if b < a { b } else { a };
        // The step must also land well short of the escape circle, and start well short of a fold.
        let room = step_room(next_margin, self.radius);
        let mut radius = least(size * straight_share(self.power), room / stretch);
        for (part, _) in [re, im].into_iter().zip(self.power.fold.abs).filter(|&(_, is_folded)| is_folded) {
            radius = least(radius, part * 0.125);
        }
        [radius, room]
    }

    pub fn open(&self, record: &Record, end: Option<usize>, dip_after: Wide) -> Page {
        let mut rows = Vec::with_capacity(PAGE + 1);
        rows.resize(record.first_place.into(), [Wide::ZERO; 3]);
        self.replay(record, end.unwrap_or(PAGE), |z, literal| {
            rows.push(literal.copied().unwrap_or_else(|| [z.x, z.y, self.margin(z)].map(Wide::from)));
        });
        let exponent = self.power.exponent;
        let sizes: Vec<Wide> = rows.iter().map(|&[re, im, _]| WideComplex { re, im }.abs()).collect();
        let stretch = |place: usize| sizes[place].powi(exponent - 1) * f64::from(exponent);
        let per_c = if self.is_julia { Wide::ZERO } else { Wide::ONE };
        Page::new(rows.into_flattened(), [3, 2], dip_after, stretch).with_runs::<1>(|page, place| {
            let z = page.z(place);
            let [a0, a1, a2, a3] = slope_of(self.power, z);
            let [radius, room] =
                self.radii([sizes[place], z.re.abs(), z.im.abs()], stretch(place), page.row(place + 1)[2]);
            Bla::step(&[a0, a1, a2, a3, per_c, Wide::ZERO, Wide::ZERO, per_c], radius, room)
        })
    }

    /// The summary of a whole page, many times as fast as by opening it. Nothing unless plain floats will do.
    pub fn sum_up_plainly(&self, record: &Record) -> Option<Summary> {
        let mut points = Vec::with_capacity(PAGE + 1);
        self.replay(record, PAGE, |z, literal| points.extend(literal.is_none().then_some(z)));
        let points = Some(points).filter(|points| points.len() == PAGE + 1)?;
        let per_c = if self.is_julia { DMat2::ZERO } else { DMat2::IDENTITY };
        let mut whole: Option<(Bla<1>, Dips)> = None;
        for first in (0..PAGE).step_by(PLAIN_STEPS) {
            let mut plain = PlainBla::EMPTY;
            for pair in points[first..=first + PLAIN_STEPS].windows(2) {
                let z = pair[0];
                let slope = plain_slope_of(self.power, pair[0]);
                let radii = self.radii([z.length(), z.x.abs(), z.y.abs()], slope.x_axis.length(), self.margin(pair[1]));
                plain.add_step(slope, per_c, radii);
            }
            let run = plain.run()?;
            let [least, last] = plain.mean_stretches().map(Wide::from);
            let dips = Dips { least, last };
            whole = Some(whole.map_or((run, dips), |(earlier, so_far)| (earlier.then(&run), so_far.then(dips))));
        }
        let landing = Landing { size: points[0].length().into(), margin: self.margin(points[0]).into() };
        whole.map(|(run, dips)| Summary { landing, dips, run: BlaLevel::of([run]) })
    }
}
