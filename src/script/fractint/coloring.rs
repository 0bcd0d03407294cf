//! From an orbit to one of 256 colours.

use std::f64::consts::{PI, TAU};

use super::functions::{Pair, norm, not, select, truncated, truth};
use super::logmap::{LEVELS_LOG2, LogMap};
use super::rules::{Inside, Outside, Potential, Rules};
use super::{PALETTE_COLORS, Surroundings};
use crate::script::value::{Value, clamp};
use crate::tape::{Gauge, Graph, Id, Leaf, Op};

/// Where the thresholds of a logmap lie in the table, after the palette's channels.
const THRESHOLDS_AT: u32 = 3 * PALETTE_COLORS as u32;
/// The least size that `bof60` starts from.
const FIRST_MINIMUM: f64 = 100_000.0;
/// The least potential that is not taken for 0.
const LEAST_POTENTIAL: f64 = 1.2e-38;
const LARGEST_INDEX: f64 = 1e15;

/// What is watched along an orbit. The places of those that a colouring does not read cost nothing.
#[derive(Clone, Copy)]
enum Slot {
    /// Fractint's number for the coming pass.
    Pass,
    /// The colour index of an orbit that was stopped early, plus 1; or 0.
    Verdict,
    Minimum,
    MinimumPass,
    FirstSize,
    PathLength,
    SavedX,
    SavedY,
    SavedPass,
    /// Saves come at multiples of this, and it doubles after so many more.
    Stride,
    SavesLeft,
}

const SLOTS: usize = Slot::SavesLeft as usize + 1;

pub fn table(rules: &Rules, surroundings: &Surroundings) -> Vec<f32> {
    let mut table: Vec<f32> = surroundings.palette.as_flattened().iter().map(|&channel| channel.into()).collect();
    table.resize(THRESHOLDS_AT as usize, 0.0);
    table.extend(LogMap::of(rules, surroundings.limit).iter().flat_map(LogMap::thresholds));
    table
}

/// The remainder of a whole number. The half keeps a GPU's inexact division on the right side.
fn remainder(g: &mut Graph, whole: Id, divisor: Id) -> Id {
    let middle = plus(g, whole, 0.5);
    let turns = g.div(middle, divisor);
    let turns = g.unary(Op::Floor, turns);
    g.cross([whole, Id::ONE], [turns, divisor])
}

fn plus(g: &mut Graph, value: Id, term: f64) -> Id {
    let term = g.number(term);
    g.add(value, term)
}

fn times(g: &mut Graph, value: Id, factor: f64) -> Id {
    let factor = g.number(factor);
    g.mul(value, factor)
}

/// Whether each part is smaller than `size`.
fn are_below(g: &mut Graph, parts: Pair, size: Id) -> Pair {
    parts.map(|part| {
        let own = g.abs(part);
        g.less(own, size)
    })
}

pub struct Watch<'a> {
    pub rules: &'a Rules,
    pub limit: u64,
}

impl Watch<'_> {
    pub fn start(&self, g: &mut Graph) -> [Id; SLOTS] {
        let mut slots = [Id::ZERO; SLOTS];
        slots[Slot::Pass as usize] = g.number(self.rules.first_pass() as f64);
        slots[Slot::Minimum as usize] = g.number(FIRST_MINIMUM);
        slots[Slot::Stride as usize] = Id::ONE;
        slots[Slot::SavesLeft as usize] = Id::ONE;
        slots
    }

    /// Takes in a pass from one z to the next, unless it `escapes`. Also says whether to stop the orbit.
    pub fn pass(&self, g: &mut Graph, old: &[Id], [old_z, z]: [Pair; 2], escapes: Id) -> (Vec<Id>, Id) {
        let mut new = old.to_vec();
        let is_watched = not(g, escapes);
        let mut halts = Id::ZERO;
        match self.rules.inside {
            Inside::Bof60 | Inside::Bof61 => self.watch_minimum(g, &mut new, z, is_watched),
            Inside::EpsilonCross => halts = self.watch_axes(g, &mut new, z, is_watched),
            Inside::Period if self.rules.periodicity != 0 => halts = self.watch_period(g, &mut new, z, is_watched),
            _ => {}
        }
        if self.rules.outside == Outside::Tdis {
            let [x, y] = [0, 1].map(|part| g.sub(z[part], old_z[part]));
            let length = old[Slot::PathLength as usize];
            let way = g.hypot(x, y);
            let longer = g.add(length, way);
            new[Slot::PathLength as usize] = g.select(is_watched, longer, length);
        }
        new[Slot::Pass as usize] = g.add(old[Slot::Pass as usize], Id::ONE);
        (new, halts)
    }

    fn watch_minimum(&self, g: &mut Graph, slots: &mut [Id], z: Pair, is_watched: Id) {
        let mut size = norm(g, z);
        if self.rules.version < 1826 && (self.rules.kind.pass.is_none() || self.rules.kind.tests_first()) {
            let is_known = truth(g, slots[Slot::FirstSize as usize]);
            size = g.select(is_known, slots[Slot::FirstSize as usize], size);
            slots[Slot::FirstSize as usize] = size;
        }
        let is_less = g.less(size, slots[Slot::Minimum as usize]);
        let is_record = g.and(is_less, is_watched);
        let number = g.add(slots[Slot::Pass as usize], Id::ONE);
        for (slot, value) in [(Slot::Minimum, size), (Slot::MinimumPass, number)] {
            slots[slot as usize] = g.select(is_record, value, slots[slot as usize]);
        }
    }

    fn stop(g: &mut Graph, slots: &mut [Id], halts: Id, index: Id) -> Id {
        let verdict = g.add(index, Id::ONE);
        slots[Slot::Verdict as usize] = g.select(halts, verdict, Id::ZERO);
        halts
    }

    fn watch_axes(&self, g: &mut Graph, slots: &mut [Id], z: Pair, is_watched: Id) -> Id {
        let threshold = g.number(self.rules.proximity.abs());
        let [by_x, by_y] = are_below(g, z, threshold);
        let [green, yellow] = [2.0, 6.0].map(|index| g.number(index));
        let touches = g.or(by_x, by_y);
        let index = if self.rules.proximity < 0.0 { slots[Slot::Pass as usize] } else { g.select(by_x, green, yellow) };
        let halts = g.and(touches, is_watched);
        Self::stop(g, slots, halts, index)
    }

    /// Fractint saves z where n AND a mask is 0. That mask is always 17 `Stride` - 1.
    fn watch_period(&self, g: &mut Graph, slots: &mut [Id], z: Pair, is_watched: Id) -> Id {
        let [pass, stride, left] = [Slot::Pass, Slot::Stride, Slot::SavesLeft].map(|slot| slots[slot as usize]);
        let interval = self.limit.max(1).ilog10().max(4);
        let first = g.number((self.limit / 5 * 4).max(u64::from(2 * interval + 1)) as f64);
        let is_late = g.less(first, pass);
        let takes_part = g.and(is_late, is_watched);

        let low_bits = remainder(g, pass, stride);
        let high_bit = times(g, stride, 16.0);
        let above_it = times(g, stride, 32.0);
        let upto_high_bit = remainder(g, pass, above_it);
        let low_are_clear = g.equal(low_bits, Id::ZERO);
        let high_is_clear = g.less(upto_high_bit, high_bit);
        let is_due = g.and(low_are_clear, high_is_clear);
        let saves = g.and(takes_part, is_due);
        let is_not_due = g.not(is_due);

        let steps = [0, 2].map(|first| {
            let [x, y] = [first, first + 1].map(|part| g.gauge(Gauge::PixelStep(part)));
            g.hypot(x, y)
        });
        let is_narrow = g.less(steps[0], steps[1]);
        let side = g.select(is_narrow, steps[0], steps[1]);
        let threshold = times(g, side, (-self.rules.periodicity.abs() as f64).exp2());
        let gaps = [(0, Slot::SavedX), (1, Slot::SavedY)].map(|(part, slot)| g.sub(z[part], slots[slot as usize]));
        let [by_x, by_y] = are_below(g, gaps, threshold);
        let halts = [is_not_due, by_x, by_y].into_iter().fold(takes_part, |all, test| g.and(all, test));
        let index =
            if self.rules.periodicity < 0 { g.number(7.0) } else { g.sub(pass, slots[Slot::SavedPass as usize]) };

        let widens = g.equal(left, Id::ONE);
        let doubled = times(g, stride, 2.0);
        let fewer = g.sub(left, Id::ONE);
        let all = g.number(interval.into());
        let [stride, left] = select(g, widens, [doubled, all], [stride, fewer]);
        let saved = [
            (Slot::SavedX, z[0]),
            (Slot::SavedY, z[1]),
            (Slot::SavedPass, pass),
            (Slot::Stride, stride),
            (Slot::SavesLeft, left),
        ];
        for (slot, value) in saved {
            slots[slot as usize] = g.select(saves, value, slots[slot as usize]);
        }
        Self::stop(g, slots, halts, index)
    }
}

/// Where an orbit has ended.
pub struct Ending<'a> {
    pub z: Pair,
    /// Of a built-in type.
    pub c: Pair,
    pub watched: &'a [Id],
}

struct ColorLowering<'a> {
    g: &'a mut Graph,
    rules: &'a Rules,
    limit: u64,
    watched: &'a [Id],
}

/// Red, green, blue and alpha bytes.
pub fn color(g: &mut Graph, rules: &Rules, limit: u64, ending: &Ending) -> [Id; 4] {
    let count = g.leaf(Leaf::Count);
    let has_left = g.less(Id::ZERO, count);
    let is_first = g.equal(count, Id::ONE);
    let number = plus(g, count, rules.first_pass() as f64 - 1.0);
    let number = g.select(is_first, Id::ONE, number);
    let mut last_z = ending.z;
    if rules.is_quick() {
        let square = Value::Complex(last_z).combine(g, Op::Mul, Value::Complex(last_z));
        let next = square.combine(g, Op::Add, Value::Complex(ending.c)).parts();
        last_z = select(g, is_first, next, last_z);
    }

    let mut painter = ColorLowering { g, rules, limit, watched: ending.watched };
    let outside = painter.outside(number, last_z);
    let inside = painter.inside(ending.z);
    let index = painter.g.select(has_left, outside, inside);
    let index = painter.with_verdict(index);
    let place = painter.wrapped(index);
    let place = g.scale(place, 3.0);
    let [red, green, blue] = [0, 1, 2].map(|channel| g.unary(Op::Entry(channel), place));
    [red, green, blue, g.literal(255.0)]
}

impl ColorLowering<'_> {
    fn number(&mut self, value: u64) -> Id {
        self.g.number(value as f64)
    }

    /// Finds the level by halving.
    fn logmap(&mut self, index: Id) -> Id {
        let Some(map) = LogMap::of(self.rules, self.limit) else { return index };
        let g = &mut *self.g;
        let mut level = Id::ZERO;
        // An infinite index would reach even the levels that nothing does.
        let index = clamp(g, index, 0.0, LARGEST_INDEX);
        for bit in (0..LEVELS_LOG2).rev() {
            let stride = g.literal(f64::from(1 << bit));
            let higher = g.add(level, stride);
            let threshold = g.unary(Op::Entry(THRESHOLDS_AT), higher);
            let reaches = g.less_equal(threshold, index);
            level = g.select(reaches, higher, level);
        }
        let byte = g.literal(256.0);
        if map.is_table { remainder(g, level, byte) } else { level }
    }

    /// An index above 255 goes round, leaving out 0.
    fn wrapped(&mut self, index: Id) -> Id {
        let g = &mut *self.g;
        let last = g.literal(255.0);
        let lower = g.sub(index, Id::ONE);
        let is_high = g.less(last, index);
        let rest = remainder(g, lower, last);
        let round = g.add(rest, Id::ONE);
        let index = g.select(is_high, round, index);
        // What is no number, or too large to have a remainder, gets 0.
        let is_above = g.less_equal(Id::ZERO, index);
        let is_below = g.less_equal(index, last);
        let is_sound = g.and(is_above, is_below);
        g.select(is_sound, index, Id::ZERO)
    }

    fn with_verdict(&mut self, otherwise: Id) -> Id {
        let verdict = self.watched[Slot::Verdict as usize];
        let has_verdict = truth(self.g, verdict);
        let index = self.g.sub(verdict, Id::ONE);
        let index = match (self.rules.inside, self.rules.potential) {
            (Inside::Period, Some(_)) => self.inside([Id::ZERO; 2]),
            _ => self.logmap(index),
        };
        self.g.select(has_verdict, index, otherwise)
    }

    fn angle_index(&mut self, [x, y]: Pair) -> Id {
        let angle = self.g.atan2(y, x);
        let size = self.g.abs(angle);
        let scaled = times(self.g, size, if self.rules.version > 2002 { 256.0 } else { 180.0 } / PI);
        self.g.unary(Op::Floor, scaled)
    }

    fn inside(&mut self, z: Pair) -> Id {
        if let Some(Potential { top, .. }) = self.rules.potential {
            let index = if let Inside::Index(index) = self.rules.inside { index as f64 } else { top };
            let index = self.g.number(index.min(255.0));
            return if self.rules.takes_fast_code() { index } else { self.logmap(index) };
        }
        let index = match self.rules.inside {
            Inside::Index(index) => return self.number(index),
            Inside::Maxiter | Inside::EpsilonCross | Inside::Period => self.number(self.limit),
            Inside::Bof61 => self.watched[Slot::MinimumPass as usize],
            Inside::Atan => self.angle_index(z),
            Inside::Zmag => {
                let size = norm(self.g, z);
                let scaled = times(self.g, size, (self.limit / 2) as f64);
                let raised = self.g.add(scaled, Id::ONE);
                self.g.unary(Op::Floor, raised)
            }
            Inside::Bof60 => {
                let root = self.g.unary(Op::Sqrt, self.watched[Slot::Minimum as usize]);
                let scaled = times(self.g, root, 75.0);
                self.g.unary(Op::Floor, scaled)
            }
        };
        self.logmap(index)
    }

    /// `number` is that of the pass that escaped.
    fn outside(&mut self, number: Id, z: Pair) -> Id {
        let index = match (self.rules.potential, self.rules.outside) {
            (Some(potential), _) => self.potential(potential, number, z),
            (_, Outside::Index(index)) if !self.rules.takes_fast_code() => return self.number(index),
            (_, Outside::Index(index)) => self.number(index),
            _ if self.rules.decomp > 0 => self.sector(z),
            _ => {
                let index = self.escape_index(number, z);
                self.with_biomorph(index, z)
            }
        };
        self.logmap(index)
    }

    fn escape_index(&mut self, number: Id, z @ [x, y]: Pair) -> Id {
        let beside_count = |g: &mut Graph, value: Id, added: f64| {
            let whole = truncated(g, value);
            let count = plus(g, number, added);
            g.add(count, whole)
        };
        let index = match self.rules.outside {
            Outside::Iter | Outside::Index(_) => return number,
            Outside::Real => beside_count(self.g, x, 7.0),
            Outside::Imag => beside_count(self.g, y, 7.0),
            Outside::Atan => self.angle_index(z),
            Outside::Tdis => self.g.unary(Op::Floor, self.watched[Slot::PathLength as usize]),
            Outside::Summ => {
                let sum = self.g.add(x, y);
                beside_count(self.g, sum, 0.0)
            }
            Outside::Mult => {
                let ratio = self.g.div(x, y);
                let is_flat = self.g.equal(y, Id::ZERO);
                let product = self.g.mul(number, ratio);
                let whole = truncated(self.g, product);
                self.g.select(is_flat, number, whole)
            }
        };
        let limit = self.number(self.limit);
        let is_above = self.g.less_equal(Id::ONE, index);
        let is_below = self.g.less_equal(index, limit);
        let is_sound = self.g.and(is_above, is_below);
        self.g.select(is_sound, index, if self.rules.version < 1961 { Id::ZERO } else { Id::ONE })
    }

    fn with_biomorph(&mut self, otherwise: Id, z: Pair) -> Id {
        let Some(index) = self.rules.biomorph else { return otherwise };
        let index = self.number(index);
        let threshold = self.g.number(self.rules.bailout.sqrt());
        let [by_x, by_y] = are_below(self.g, z, threshold);
        let is_near = self.g.or(by_x, by_y);
        self.g.select(is_near, index, otherwise)
    }

    fn sector(&mut self, [x, y]: Pair) -> Id {
        let g = &mut *self.g;
        let asked = self.rules.decomp;
        if asked == 2 {
            let [is_left, is_below] = [x, y].map(|part| g.less(part, Id::ZERO));
            let two = g.literal(2.0);
            let [on_left, on_right] = select(g, is_below, [Id::ONE, two], [two, Id::ONE]);
            return if self.rules.version < 1827 { g.select(is_left, on_left, on_right) } else { on_right };
        }
        let sectors = if asked == 256 { 256.0 } else { f64::from(1 << asked.ilog2().clamp(2, 7)) };
        // A zero has no sign here.
        let height = g.abs(y);
        let is_below = g.less(y, Id::ZERO);
        let angle = g.atan2(height, x);
        let scaled = times(g, angle, sectors / TAU);
        let whole = g.unary(Op::Floor, scaled);
        let undefined = g.unary(Op::IsNan, whole);
        let whole = g.select(undefined, Id::ZERO, whole);
        let upper = clamp(g, whole, 0.0, sectors / 2.0 - 1.0);
        let last = g.number(sectors - 1.0);
        let lower = g.sub(last, upper);
        let sector = g.select(is_below, lower, upper);
        plus(g, sector, f64::from(asked < 256))
    }

    fn potential(&mut self, Potential { top, slope }: Potential, number: Id, z: Pair) -> Id {
        let g = &mut *self.g;
        let size = norm(g, z);
        let exponent = plus(g, number, 2.0);
        let log = g.unary(Op::Log, size);
        let exponent = times(g, exponent, -std::f64::consts::LN_2);
        let factor = g.unary(Op::Exp, exponent);
        let potential = g.mul(log, factor);
        let least = g.number(LEAST_POTENTIAL);
        let counts = g.less_equal(least, potential);
        let root = g.unary(Op::Sqrt, potential);
        let root = g.select(counts, root, Id::ZERO);
        // int(top - 1 - drop), where a drop too small for a single float leaves top - 1.
        let highest = (top - 1.0) as f32;
        let unnoticed = f64::from(highest - highest.next_down()) / 2.0;
        let rise = times(g, root, -slope);
        let rise = plus(g, rise, unnoticed);
        let whole = g.unary(Op::Floor, rise);
        let index = plus(g, whole, top - 1.0);
        clamp(g, index, 1.0, 255.0)
    }
}
