//! Runs routines.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, SimdFloatElement, dispatch};

use super::code::{Call, Code, Relation, Routine};
use super::{Float, LANES, functions};
use crate::tape::{Input, Tables};

/// Vectors in the accumulator: half of the registers of the processors that have fewest.
const WAYS: usize = 8;

type Mask<S, T> = <<T as SimdFloatElement>::Native<S> as SimdBase<S>>::Mask;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Slot<T>([T; LANES]);

pub struct Machine<'a, T> {
    tables: &'a Tables,
    level: Level,
    slots: Vec<Slot<T>>,
    masks: Vec<u64>,
}

#[inline(always)]
fn copy_scaled<S: Simd, T: Float>(simd: S, from: &[T], to: &mut [T], factor: T) {
    let length = T::Native::<S>::LEN;
    for (from, to) in from[..LANES].chunks_exact(length).zip(to[..LANES].chunks_exact_mut(length)) {
        (T::Native::<S>::from_slice(simd, from) * factor).store_slice(to);
    }
}

#[inline(always)]
fn equal_lanes<S: Simd, T: Float>(simd: S, a: &[T; LANES], b: &[T; LANES]) -> u64 {
    let length = T::Native::<S>::LEN;
    let mut bits = 0;
    for first in (0..LANES / length).map(|way| way * length) {
        let own = T::Native::<S>::from_slice(simd, &a[first..][..length]);
        bits |= own.simd_eq(T::Native::<S>::from_slice(simd, &b[first..][..length])).to_bitmask() << first;
    }
    bits
}

/// Most tests of an orbit's end hold for every lane, which is quicker to tell than lane by lane.
#[inline(always)]
fn bits_of<S: Simd, T: Float>(holds: [Mask<S, T>; WAYS], ways: usize) -> u64 {
    let mut everywhere = holds[0];
    let mut bits = 0;
    for &mask in &holds[1..ways] {
        everywhere &= mask;
    }
    if everywhere.all_true() {
        return u64::MAX;
    }
    for (way, mask) in holds[..ways].iter().enumerate() {
        bits |= mask.to_bitmask() << (way * T::Native::<S>::LEN);
    }
    bits
}

impl Routine {
    /// The scalars that a run needs. `value` is not asked for literals.
    pub fn scalars<T: Float>(&self, value: impl Fn(Input) -> f64) -> Vec<T> {
        let of = |&source: &Input| T::of(if let Input::Literal(literal) = source { literal } else { value(source) });
        self.sources.iter().map(of).collect()
    }
}

impl<'a, T: Float> Machine<'a, T> {
    /// With room for any of the routines.
    pub fn new<'r>(routines: impl IntoIterator<Item = &'r Routine>, tables: &'a Tables) -> Self {
        let mut slots = 0;
        let mut masks = 0;
        for routine in routines {
            slots = routine.slots.max(slots);
            masks = routine.masks.max(masks);
        }
        Self { tables, level: Level::new(), slots: vec![Slot([T::default(); LANES]); slots], masks: vec![0; masks] }
    }

    #[inline(always)]
    pub fn slot(&self, index: usize) -> &[T; LANES] {
        &self.slots[index].0
    }

    #[inline(always)]
    pub fn slot_mut(&mut self, index: usize) -> &mut [T; LANES] {
        &mut self.slots[index].0
    }

    /// Fills a slot from the first of some values.
    pub fn load_scaled(&mut self, slot: usize, values: &[T], factor: T) {
        dispatch!(self.level, simd => copy_scaled(simd, values, &mut self.slots[slot].0, factor));
    }

    pub fn store_scaled(&self, slot: usize, values: &mut [T], factor: T) {
        dispatch!(self.level, simd => copy_scaled(simd, &self.slots[slot].0, values, factor));
    }

    /// Returns which of the `used` lanes leave the loop. The others may hold anything, before and after.
    pub fn run(&mut self, routine: &Routine, scalars: &[T], used: u64) -> u64 {
        self.repeat(routine, scalars, used, 1).1
    }

    /// Runs it until some lane leaves the loop, or `most` times. Returns how often, and which lanes leave.
    #[inline(never)]
    pub fn repeat(&mut self, routine: &Routine, scalars: &[T], used: u64, most: u64) -> (u64, u64) {
        dispatch!(self.level, simd => {
            let mut done = 0;
            let mut exits = 0;
            while done < most && exits == 0 {
                exits = self.run_with(simd, routine, scalars, used);
                done += 1;
            }
            (done, exits)
        })
    }

    /// The lanes in which a slot holds these values.
    pub fn lanes_equal_to(&self, slot: usize, values: &[T; LANES]) -> u64 {
        dispatch!(self.level, simd => equal_lanes(simd, self.slot(slot), values))
    }

    #[inline(always)]
    fn run_with<S: Simd>(&mut self, simd: S, routine: &Routine, scalars: &[T], used: u64) -> u64 {
        let width = LANES.min(WAYS * T::Native::<S>::LEN);
        let mut exits = 0;
        for part in 0..LANES / width {
            let first = part * width;
            if used >> first << (LANES - width) != 0 {
                self.run_part(simd, routine, scalars, first..first + width, used);
                exits |= routine.exit.map_or(0, |mask| self.masks[mask] & (u64::MAX >> (LANES - width))) << first;
            }
        }
        exits & used
    }

    #[inline(always)]
    fn run_part<S: Simd>(&mut self, simd: S, routine: &Routine, scalars: &[T], lanes: Range<usize>, used: u64) {
        let length = T::Native::<S>::LEN;
        let ways = WAYS.min(LANES / length);
        let first = lanes.start;
        let zero = T::Native::<S>::splat(simd, T::default());
        let mut sum = [zero; WAYS];

        macro_rules! scalar {
            ($index:expr) => {
                T::Native::<S>::splat(simd, scalars[$index as usize])
            };
        }
        // Runs the body for each way, with the names bound to that way's vectors of the slots.
        macro_rules! each {
            ($way:ident $(, $name:ident = $slot:expr)* => $body:expr) => {{
                $(let $name = &self.slots[$slot as usize].0[first..first + ways * length];)*
                for $way in 0..ways {
                    $(let $name = T::Native::<S>::from_slice(simd, &$name[$way * length..][..length]);)*
                    $body;
                }
            }};
        }
        macro_rules! compare {
            ($relation:expr, $mask:expr, $other:ident $(= $slot:expr)?) => {{
                let mut holds = [zero.simd_eq(zero); WAYS];
                macro_rules! by {
                    ($method:ident) => {
                        each!(way $(, $other = $slot)? => holds[way] = sum[way].$method($other))
                    };
                }
                match $relation {
                    Relation::Below => by!(simd_lt),
                    Relation::AtMost => by!(simd_le),
                    Relation::Equal => by!(simd_eq),
                    Relation::AtLeast => by!(simd_ge),
                    Relation::Above => by!(simd_gt),
                }
                self.masks[$mask as usize] = bits_of::<S, T>(holds, ways);
            }};
        }

        for code in &routine.code {
            match *code {
                Code::LoadSlot(a) => each!(way, a = a => sum[way] = a),
                Code::LoadScalar(k) => sum = [scalar!(k); WAYS],
                Code::LoadProduct(a, b) => each!(way, a = a, b = b => sum[way] = a * b),
                Code::LoadSquare(a) => each!(way, a = a => sum[way] = a * a),
                Code::LoadScaled(a, k) => each!(way, a = a => sum[way] = a * scalar!(k)),
                Code::AddSlot(a) => each!(way, a = a => sum[way] += a),
                Code::AddScalar(k) => each!(way => sum[way] += scalar!(k)),
                Code::AddProduct(a, b) => each!(way, a = a, b = b => sum[way] = a.mul_add(b, sum[way])),
                Code::AddSquare(a) => each!(way, a = a => sum[way] = a.mul_add(a, sum[way])),
                Code::AddScaled(a, k) => each!(way, a = a => sum[way] = a.mul_add(scalar!(k), sum[way])),
                Code::SubSlot(a) => each!(way, a = a => sum[way] -= a),
                Code::SubScalar(k) => each!(way => sum[way] -= scalar!(k)),
                Code::SubProduct(a, b) => each!(way, a = a, b = b => sum[way] = (-a).mul_add(b, sum[way])),
                Code::SubSquare(a) => each!(way, a = a => sum[way] = (-a).mul_add(a, sum[way])),
                Code::SubScaled(a, k) => each!(way, a = a => sum[way] = a.mul_add(-scalar!(k), sum[way])),
                Code::MulSlot(a) => each!(way, a = a => sum[way] *= a),
                Code::MulScalar(k) => each!(way => sum[way] *= scalar!(k)),
                Code::DivSlot(a) => each!(way, a = a => sum[way] /= a),
                Code::Double => each!(way => sum[way] = sum[way] + sum[way]),
                Code::Square => each!(way => sum[way] = sum[way] * sum[way]),
                Code::Neg => each!(way => sum[way] = -sum[way]),
                Code::Abs => each!(way => sum[way] = sum[way].abs()),
                Code::Floor => each!(way => sum[way] = sum[way].floor()),
                Code::Sqrt => each!(way => sum[way] = sum[way].sqrt()),
                Code::Store(slot) => {
                    let stored = &mut self.slots[slot as usize].0[first..first + ways * length];
                    each!(way => sum[way].store_slice(&mut stored[way * length..][..length]));
                }
                Code::Replace { mask, slot } => {
                    let bits = self.masks[mask as usize];
                    each!(way, a = slot => {
                        let holds = Mask::<S, T>::from_bitmask(simd, bits >> (way * length));
                        sum[way] = holds.select(a, sum[way])
                    });
                }
                Code::CompareSlot { relation, slot, mask } => compare!(relation, mask, other = slot),
                Code::CompareScalar { relation, scalar, mask } => {
                    let other = scalar!(scalar);
                    compare!(relation, mask, other);
                }
                Code::IsNumber(mask) => {
                    let mut holds = [zero.simd_eq(zero); WAYS];
                    each!(way => holds[way] = sum[way].simd_eq(sum[way]));
                    self.masks[mask as usize] = bits_of::<S, T>(holds, ways);
                }
                Code::And(a, b, mask) => self.masks[mask as usize] = self.masks[a as usize] & self.masks[b as usize],
                Code::Or(a, b, mask) => self.masks[mask as usize] = self.masks[a as usize] | self.masks[b as usize],
                Code::Not(a, mask) => self.masks[mask as usize] = !self.masks[a as usize],
                Code::Call(index) => {
                    self.call(routine.calls[index as usize], routine.is_step, lanes.clone(), used);
                    // Nothing needs the old value, which therefore need not survive the call.
                    sum = [zero; WAYS];
                }
            }
        }
    }

    #[inline(never)]
    fn call(&mut self, Call { op, arguments, result }: Call, is_quick: bool, lanes: Range<usize>, used: u64) {
        let mut values = Slot([T::of(f64::NAN); LANES]);
        let [a, b] = arguments.map(|slot| &self.slots[slot].0);
        if is_quick {
            functions::quickly(self.level, op, [&a[lanes.clone()], &b[lanes.clone()]], &mut values.0[lanes.clone()]);
        }
        let is_missing = |value: T| f64::is_nan(value.into());
        if values.0[lanes.clone()].iter().fold(false, |any, &value| any | is_missing(value)) {
            for lane in lanes.clone().filter(|lane| used >> lane & 1 == 1) {
                if is_missing(values.0[lane]) {
                    values.0[lane] = T::apply(op, [&a[lane], &b[lane], &a[lane]], self.tables);
                }
            }
        }
        self.slots[result].0[lanes.clone()].copy_from_slice(&values.0[lanes]);
    }
}
