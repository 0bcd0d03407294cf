//! The exact orbit of fold(z)^p + c, in fixed point. A row is Z, then radius² - |Z|².

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::lap::Lap;
use super::page::{Page, Summary};
use super::replay::{LEAST_REPLAYED, Note, REPLAY_ROUNDING, Record, Replay, Waypoint};
use super::track::{Supply, TrackMaker};
use super::{CLOSE_GRAINS, HOME, Orbit, PAGE};
use crate::control::Control;
use crate::error::Result;
use crate::number::{Decimal, Fixed, Wide, WideComplex, pow2};
use crate::plan::stepper::{Stepper, limbs_for, limbs_for_unit, plain_slope_of};
use crate::script::Power;

/// A replayed Z may be off by this share of itself, which is far below its rounding to f64.
const REPLAY_TOLERANCE: f64 = 1.0 / (1u64 << 60) as f64;
/// Within this share of radius², floats would lose the margin's digits.
const EDGE: f64 = 1e-6;
/// The square of a larger radius does not fit the whole part.
pub const LARGEST_EXACT_RADIUS: f64 = 1e9;
/// Above this |Z|, even the 63rd power is a plain float.
const PLAIN_SIZE: f64 = 1.0 / 128.0;

pub struct PowerOrbit<'a> {
    pub power: Power,
    pub point: [&'a Decimal; 2],
    pub julia: Option<[&'a Decimal; 2]>,
    pub radius: f64,
    /// Its square, if that is known better.
    pub bound: Option<&'a Decimal>,
    /// log2 of the grain.
    pub grain: i32,
}

#[derive(Serialize)]
struct PowerTrack {
    replay: Replay,
    first: [Fixed; 2],
    c: [Fixed; 2],
    radius_squared: Fixed,
    /// log2 of the spread at the start, and of what each step adds to it. With a fold, a change in c and one in z
    /// do not add as complex numbers; then there is neither.
    first_spread: Option<i32>,
    added_spread: Option<i32>,
}

/// How far apart two points lie that began one grain apart: `value` 2^`unit`, with `value` near 1.
/// Digits far below that matter to no pixel, so they are dropped.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Spread {
    value: DVec2,
    unit: i32,
}

#[derive(Clone, Serialize, Deserialize)]
struct Walk {
    stepper: Stepper,
    step: u64,
    spread: Spread,
    /// The least unit that it has had.
    finest: i32,
    lap: Lap,
    /// The z from which the lap began, and how much the steps since then stretch.
    saved: [Fixed; 2],
    saved_point: DVec2,
    growth: Wide,
}

/// Z, as `value` 2^`unit`. The unit is 0 unless it is small.
#[derive(Clone, Copy)]
struct Point {
    value: DVec2,
    unit: i32,
    /// |`value`|
    length: f64,
}

impl PowerOrbit<'_> {
    pub fn compute(&self, supply: Supply) -> Result<Orbit> {
        let zero = Decimal::default();
        let grain = f64::from(self.grain);
        let Some(constant) = self.julia else {
            supply.control.begin_steps("reference orbit", supply.limit);
            let added_spread = Some(self.grain).filter(|_| self.power.is_analytic());
            let track = PowerTrack { added_spread, ..self.track([&zero; 2], self.point, limbs_for(grain - 12.0)) };
            return Ok(Orbit::joined(vec![supply.track(track)?], 1, supply.limit));
        };
        supply.control.begin_steps("reference orbit", supply.limit.saturating_mul(2));
        // A pass by the critical point raises the grain to the power.
        let limbs = limbs_for(grain * f64::from(self.power.exponent));
        let start = PowerTrack { first_spread: Some(self.grain), ..self.track(self.point, constant, limbs) };
        let start = supply.track(start)?;
        let finest = start.last_record(supply.limit).finest.min(self.grain);
        let home =
            supply.track(PowerTrack { first_spread: Some(finest), ..self.track([&zero; 2], constant, limbs) })?;
        Ok(Orbit::joined(vec![home, start], 1, supply.limit))
    }

    fn track(&self, first: [&Decimal; 2], c: [&Decimal; 2], limbs: usize) -> PowerTrack {
        let [first, c] = [first, c].map(|parts| parts.map(|part| Fixed::from_decimal(part, limbs)));
        let radius = Decimal::from_f64(self.radius.min(LARGEST_EXACT_RADIUS));
        let bound = self.bound.filter(|_| self.radius <= LARGEST_EXACT_RADIUS);
        PowerTrack {
            replay: Replay::new(self.power, &c, self.radius, self.julia.is_some()),
            first,
            c,
            radius_squared: Fixed::from_decimal(bound.unwrap_or(&(&radius * &radius)), limbs),
            first_spread: None,
            added_spread: None,
        }
    }
}

impl Point {
    #[inline(always)]
    fn of(stepper: &Stepper) -> Self {
        let value = stepper.plain_value();
        let length = value.length();
        if length > PLAIN_SIZE { Self { value, unit: 0, length } } else { Self::of_small(stepper) }
    }

    #[cold]
    fn of_small(stepper: &Stepper) -> Self {
        let z = stepper.value();
        let value = z.in_units(z.exponent());
        Self { value, unit: z.exponent(), length: value.length() }
    }

    #[inline(always)]
    fn plain_size(self) -> f64 {
        if self.unit == 0 { self.length } else { self.length * pow2(self.unit) }
    }

    #[inline(always)]
    fn size_log2(self) -> i32 {
        self.unit + exponent_of(self.length)
    }
}

/// floor(log2) of a positive float; -1023 for 0.
#[inline(always)]
fn exponent_of(size: f64) -> i32 {
    (size.to_bits() >> 52) as i32 - 1023
}

impl Spread {
    const NONE: Self = Self { value: DVec2::ZERO, unit: Wide::ZERO.exponent() };

    #[inline(always)]
    fn new(value: DVec2, unit: i32) -> Self {
        let shift = exponent_of(value.x.abs() + value.y.abs());
        Self { value: value * pow2(-shift), unit: (unit + shift).clamp(Self::NONE.unit, -Self::NONE.unit) }
    }

    #[cold]
    fn as_point(self) -> Point {
        Point { value: self.value, unit: self.unit, length: self.value.length() }
    }

    /// Whether z is so near home that the track may end.
    #[inline(always)]
    fn covers(self, z: Point) -> bool {
        z.size_log2() < self.unit + 25
            && Wide::new(z.length, z.unit) < Wide::new(self.value.length() * CLOSE_GRAINS, self.unit)
    }
}

impl PowerTrack {
    fn has_spread(&self) -> bool {
        self.first_spread.or(self.added_spread).is_some()
    }

    /// What the replay needs to be told on a row. `error` bounds how far it has strayed.
    #[inline(always)]
    fn note(&self, power: Power, stepper: &mut Stepper, z: Point, error: &mut f64) -> Option<Note> {
        let radius = self.replay.radius;
        let size = z.plain_size();
        // On which side of a fold a part lies matters however small it is, unless it stays 0.
        let mut least = size;
        for part in (0..2).filter(|&part| power.fold.abs[part]) {
            if part == 0 || !self.replay.is_real || !stepper.z[part].is_zero(stepper.limbs) {
                least = least.min(z.value[part].abs() * pow2(z.unit));
            }
        }
        let margin = radius * radius - size * size;
        let is_on_edge = margin.abs() < EDGE * radius * radius && radius <= LARGEST_EXACT_RADIUS;
        let is_literal = least < LEAST_REPLAYED || is_on_edge;
        if is_literal {
            let WideComplex { re, im } = stepper.value();
            let margin = if is_on_edge { stepper.margin(&self.radius_squared) } else { margin.into() };
            Some(Note::Literal([re, im, margin]))
        } else if *error > least * REPLAY_TOLERANCE {
            *error = REPLAY_ROUNDING;
            Some(Note::Waypoint(Waypoint::of(stepper)))
        } else {
            None
        }
    }

    /// Whether the track ends on this row.
    #[inline(always)]
    fn ends(&self, walk: &mut Walk, z: Point, largest: f64) -> bool {
        let Walk { stepper, saved, step, .. } = walk;
        // An orbit may also land exactly on a cycle that repels, as that of i does. Pixels then still need it.
        let is_repeat = z.value == walk.saved_point
            && walk.growth < Wide::ONE
            && (0..2).all(|part| stepper.z[part].top(stepper.limbs) == saved[part].top(stepper.limbs));
        let has_cycled = walk.lap.visit(*step, z.size_log2(), is_repeat);
        if walk.lap.restarts(*step) {
            saved.clone_from(&stepper.z);
            walk.saved_point = z.value;
            walk.growth = Wide::ONE;
        }
        has_cycled || z.plain_size() > largest || *step > 0 && walk.spread.covers(z)
    }

    /// Returns how much the step stretches.
    #[inline(always)]
    fn step(&self, power: Power, walk: &mut Walk, z: Point) -> f64 {
        let before = walk.spread;
        // Nearer to 0 than to its neighbours, the point's own slope says nothing of theirs.
        let z = if z.size_log2() < before.unit { before.as_point() } else { z };
        let slope = plain_slope_of(power, z.value);
        let slope_unit = z.unit.saturating_mul(power.exponent as i32 - 1).clamp(Spread::NONE.unit, -Spread::NONE.unit);
        let stretch = f64::from(power.exponent) * z.length.powi(power.exponent as i32 - 1);

        let carried_unit = before.unit + slope_unit;
        let added_unit = self.added_spread.unwrap_or(Spread::NONE.unit);
        let unit = carried_unit.max(added_unit);
        let added = if self.added_spread.is_some() { DVec2::X * pow2(added_unit - unit) } else { DVec2::ZERO };
        let after = Spread::new(slope * before.value * pow2(carried_unit - unit) + added, unit);

        let least = if walk.step == 0 { after.unit } else { before.unit.min(after.unit) };
        walk.stepper.step(if self.has_spread() { limbs_for_unit(least) } else { usize::MAX });
        walk.spread = after;
        walk.finest = walk.finest.min(after.unit);
        walk.growth = walk.growth * Wide::new(stretch, slope_unit);
        walk.step += 1;
        stretch * pow2(slope_unit)
    }

    #[inline(always)]
    fn trace_page(&self, power: Power, walk: &mut Walk) -> (Record, Option<usize>) {
        // Pixels may stay inside the radius a little longer than the reference, so it runs on past it.
        let largest = walk.stepper.largest_size().min((2.0 * self.replay.radius).max(8.0));
        let first_place = if walk.step == 0 { HOME } else { 0 };
        let start = Waypoint::of(&walk.stepper);
        let mut notes = Vec::new();
        let mut error = REPLAY_ROUNDING;
        let mut end = None;
        for place in first_place..=PAGE {
            let z = Point::of(&walk.stepper);
            if let Some(note) = self.note(power, &mut walk.stepper, z, &mut error) {
                notes.push((place as u16, note));
            }
            if place == PAGE {
                break;
            }
            if self.ends(walk, z, largest) {
                end = Some(place);
                break;
            }
            error = self.step(power, walk, z) * (error + REPLAY_ROUNDING) + REPLAY_ROUNDING;
        }
        (Record { first_place: first_place as u8, start, notes: notes.into(), finest: walk.finest }, end)
    }
}

impl TrackMaker for PowerTrack {
    type Walk = Walk;
    type Record = Record;

    fn key(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("numbers can always be written")
    }

    fn columns(&self) -> usize {
        3
    }

    fn begin(&self) -> Walk {
        let stepper = Stepper::of(self.replay.power, self.first.clone(), self.c.clone());
        Walk {
            step: 0,
            spread: self.first_spread.map_or(Spread::NONE, |unit| Spread { value: DVec2::X, unit }),
            finest: 0,
            lap: Lap::default(),
            saved: self.first.clone(),
            saved_point: Point::of(&stepper).value,
            growth: Wide::ONE,
            stepper,
        }
    }

    fn trace(&self, walk: &mut Walk, _: &Control) -> Result<(Record, Option<usize>)> {
        // The commonest formula gets code of its own.
        let power = self.replay.power;
        Ok(if power == Power::SQUARE { self.trace_page(Power::SQUARE, walk) } else { self.trace_page(power, walk) })
    }

    fn open(&self, record: &Record, end: Option<usize>, dip_after: Wide) -> Page {
        self.replay.open(record, end, dip_after)
    }

    fn sum_up(&self, record: &mut Record, end: Option<usize>, _: usize) -> Summary {
        let quickly = end.is_none().then(|| self.replay.sum_up_plainly(record)).flatten();
        quickly.unwrap_or_else(|| self.open(record, end, Wide::ONE).summary())
    }

    fn bytes_of(record: &Record) -> usize {
        size_of::<Record>() + size_of_val(&record.notes[..])
    }
}
