//! A program's loop, each pixel on its own. A lane takes a new pixel as soon as its own has finished.

use fearless_simd::{Level, dispatch};

use super::pixels::Pixels;
use crate::control::Control;
use crate::cpu::fate::Fate;
use crate::error::Result;
use crate::field::marks::{Marking, Trails};
use crate::tape::{Float, LANES, Machine, Routine, set_bits};

/// Passes between the tests for cycles, at least. Most short periods divide it.
const CYCLE_INTERVAL: u64 = 60;

#[derive(Clone, Copy, Default)]
struct Occupant {
    pixel: usize,
    /// The pixel's count, less the loop's; it may wrap.
    lead: u64,
    /// The passes on which it came, and on which its state was last saved.
    came: u64,
    saved: u64,
}

struct Loop<'a, 'p, T> {
    pixels: &'a mut Pixels<'p, T>,
    machine: Machine<'p, T>,
    /// By phase: pixels with their counts, the next one last.
    waiting: Vec<Vec<(usize, u64)>>,
    occupants: [Occupant; LANES],
    busy: u64,
    /// All lanes are in the phase of this count.
    pass: u64,
    /// No pixel reaches the limit before this pass.
    deadline: u64,
    /// For each part of the orbit, an earlier value.
    saved: Vec<[T; LANES]>,
    trails: Option<Box<Trails>>,
}

/// Takes each of the `waiting` pixels on from its count, by the `steps`.
pub fn run<T: Float>(
    pixels: &mut Pixels<T>,
    steps: &[Routine],
    waiting: impl DoubleEndedIterator<Item = (usize, u64)>,
    control: &Control,
) -> Result<()> {
    let program = pixels.program;
    let finds_cycles = pixels.plan.tuning.inside_shortcuts;
    let phases = program.phases() as u64;
    let scalars: Vec<Vec<T>> = steps.iter().map(|routine| pixels.scalars(routine)).collect();
    let marking = pixels.plan.trailing();
    let mut lanes = Loop {
        trails: marking.map(|_| Box::default()),
        pixels,
        machine: Machine::new(steps, &program.kind.tables),
        waiting: vec![Vec::new(); program.phases()],
        occupants: [Occupant::default(); LANES],
        busy: 0,
        pass: 0,
        deadline: u64::MAX,
        saved: vec![[T::default(); LANES]; program.orbit_parts.len()],
    };
    let mut left = 0;
    for (pixel, count) in waiting.rev() {
        lanes.waiting[if phases == 1 { 0 } else { (count % phases) as usize }].push((pixel, count));
        left += 1;
    }
    let interval = CYCLE_INTERVAL.next_multiple_of(phases);
    let mut next_look = interval;
    for phase in (0..program.phases()).cycle() {
        left -= lanes.admit(phase);
        if lanes.busy == 0 && left == 0 {
            break;
        }
        let turn = program.order[phase];
        if let Some(marking) = marking {
            dispatch!(Level::new(), _ => lanes.absorb(marking));
        }
        let most = if phases == 1 && marking.is_none() { next_look.min(lanes.deadline) - lanes.pass } else { 1 };
        let (passes, leaving) = lanes.machine.repeat(&steps[turn], &scalars[turn], lanes.busy, most);
        lanes.pass += passes;
        lanes.pixels.plan.count(|effort| effort.add([passes * u64::from(lanes.busy.count_ones()), 0, 0]));
        set_bits(leaving).for_each(|lane| lanes.release(lane, Fate::Escaped(lanes.count(lane))));
        if lanes.pass == next_look {
            control.check()?;
            next_look += interval;
            if finds_cycles {
                lanes.end_cycles(interval);
            }
        }
        if lanes.pass >= lanes.deadline {
            lanes.release_overdue();
        }
    }
    Ok(())
}

impl<T: Float> Loop<'_, '_, T> {
    fn count(&self, lane: usize) -> u64 {
        self.pass.wrapping_add(self.occupants[lane].lead)
    }

    /// Returns how many pixels it took in.
    #[inline(always)]
    fn admit(&mut self, phase: usize) -> usize {
        let before = self.busy.count_ones();
        while self.busy != u64::MAX
            && let Some((pixel, count)) = self.waiting[phase].pop()
        {
            let lane = self.busy.trailing_ones() as usize;
            self.pixels.load(pixel, &mut self.machine, lane);
            self.occupants[lane] =
                Occupant { pixel, lead: count.wrapping_sub(self.pass), came: self.pass, saved: self.pass };
            self.deadline = self.deadline.min(self.pass + (self.pixels.plan.limit - count));
            self.busy |= 1 << lane;
            if let Some(trails) = &mut self.trails {
                trails.set(lane, self.pixels.trails[pixel], self.pixels.plan.c_at(self.pixels.places[pixel]));
                trails.is_live[lane] = count > 0;
            }
        }
        (self.busy.count_ones() - before) as usize
    }

    #[inline(always)]
    fn release(&mut self, lane: usize, fate: Fate) {
        let pixel = self.occupants[lane].pixel;
        let state = self.pixels.program.state;
        for (slot, value) in self.pixels.values_mut(pixel)[..state].iter_mut().enumerate() {
            *value = self.machine.slot(slot)[lane];
        }
        self.pixels.fates[pixel] = fate;
        self.busy &= !(1 << lane);
        if let Some(trails) = &self.trails {
            self.pixels.trails[pixel] = trails.trail(lane);
        }
    }

    /// Each lane takes in the z that it is about to leave.
    #[inline(always)]
    fn absorb(&mut self, marking: &Marking) {
        let Some(trails) = &mut self.trails else { return };
        for (part, (lanes, home)) in trails.z.iter_mut().zip(self.pixels.plan.home.to_array()).enumerate() {
            for (whole, &value) in lanes.iter_mut().zip(self.machine.slot(part)) {
                *whole = (home + value.into()) as f32;
            }
        }
        marking.absorb(trails);
        trails.is_live.fill(true);
    }

    fn release_overdue(&mut self) {
        self.deadline = u64::MAX;
        for lane in set_bits(self.busy) {
            match self.pixels.plan.limit - self.count(lane) {
                0 => self.release(lane, Fate::AtLimit),
                left => self.deadline = self.deadline.min(self.pass + left),
            }
        }
    }

    /// Brent's method: an orbit that meets a saved state exactly would go round for ever.
    fn end_cycles(&mut self, interval: u64) {
        let parts = &self.pixels.program.orbit_parts;
        let is_as_saved = |(&slot, old): (&usize, &[T; LANES])| self.machine.lanes_equal_to(slot, old);
        let repeating = parts.iter().zip(&self.saved).map(is_as_saved).fold(self.busy, |all, lanes| all & lanes);
        for lane in set_bits(self.busy) {
            let Occupant { came, saved, .. } = self.occupants[lane];
            if repeating >> lane & 1 == 1 && saved > came {
                self.end_cycle(lane, self.pass - saved);
            } else if self.pass - came >= (2 * (saved - came)).max(interval) {
                parts.iter().zip(&mut self.saved).for_each(|(&slot, old)| old[lane] = self.machine.slot(slot)[lane]);
                self.occupants[lane].saved = self.pass;
            }
        }
    }

    /// A script's colour may read the last state, so its pixel only leaves out the whole turns of the cycle.
    fn end_cycle(&mut self, lane: usize, period: u64) {
        if self.pixels.plan.ends_cycles() {
            return self.release(lane, Fate::Inside);
        }
        let left = self.pixels.plan.limit - self.count(lane);
        self.occupants[lane].lead = self.occupants[lane].lead.wrapping_add(left - left % period);
        self.deadline = self.deadline.min(self.pass + left % period);
    }
}
