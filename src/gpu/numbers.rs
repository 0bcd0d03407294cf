//! The floats that an iteration shader reads, in one buffer of the rung's own type.

use glam::DVec2;

use super::Wgsl;
use crate::field::marks::MarkStyle;
use crate::field::{Grid, Ring};
use crate::plan::{Plan, Skips};
use crate::tape::Tables;

/// The entries in order, each with its length. The shader gets each name as the constant that indexes it.
const ENTRIES: [(&str, usize); 21] = [
    ("MIDDLE", 2),
    ("JITTER", 2),
    ("RING_AT", 2),
    ("AXES", 4),
    ("SHIFT", 2),
    ("PIXEL", 1),
    ("ORIGIN", 2),
    ("ORIGIN_REST", 2),
    ("CONSTANT", 2),
    ("CONSTANT_REST", 2),
    ("HANDOVER", 2),
    ("RADIUS_SQUARED", 1),
    ("OUTER_RADIUS_LOG2", 1),
    ("SMOOTHING", 2),
    ("LOOK_SIZE", 1),
    ("REBASE_RATIO", 1),
    ("HOME_Z", 2),
    ("MARKING", 4),
    ("INFINITY", 1),
    ("NAN", 1),
    ("FIRST_UNIFORM", 0),
];

pub struct Numbers {
    pub values: Vec<f64>,
    pub traps_at: u32,
    pub colors_at: u32,
    pub homes_at: u32,
}

pub fn declare(source: &mut Wgsl) {
    let mut index = 0;
    for (name, length) in ENTRIES {
        source.set(name, index);
        index += length;
    }
}

/// The bytes of `values` as f64 or as f32.
pub fn bytes_of(values: &[f64], is_double: bool) -> Vec<u8> {
    if is_double {
        return bytemuck::cast_slice(values).to_vec();
    }
    values.iter().flat_map(|&value| (value as f32).to_ne_bytes()).collect()
}

impl Numbers {
    pub fn new(plan: &Plan, grid: &Grid) -> Self {
        let frame = &plan.frame;
        // A point as the rung's type holds it, and what that leaves over.
        let split = |point: DVec2| {
            let held = if plan.rung.is_double() { point } else { point.as_vec2().as_dvec2() };
            [held.to_array(), (point - held).to_array()]
        };
        let marking = plan.marking.map_or([0.0; 4], |marking| {
            let MarkStyle { trap_center: [x, y], trap_size, .. } = marking.style;
            [marking.fade().into(), x, y, trap_size]
        });
        let [origin, origin_rest] = split(frame.origin);
        let [constant, constant_rest] = split(plan.julia.unwrap_or(frame.origin));
        let entries: [&[f64]; ENTRIES.len()] = [
            &frame.middle.to_array(),
            &grid.jitter.map(f64::from),
            &[0.0; 2],
            &frame.axes.to_cols_array(),
            &frame.shift.to_array(),
            &[if plan.rung.is_perturbed() { frame.pixel.mantissa() } else { frame.pixel.to_f64() }],
            &origin,
            &origin_rest,
            &constant,
            &constant_rest,
            &plan.handover_bounds(),
            &[plan.radius * plan.radius],
            &[plan.outer_radius.map_or(f32::MIN.into(), f64::log2)],
            &[plan.smoothing.radius_level.into(), plan.smoothing.per_level.into()],
            &[Skips::of(plan).map_or(0.0, |skips| skips.look_size())],
            &[plan.rebase_ratio],
            &plan.home.to_array(),
            &marking,
            &[f64::INFINITY],
            &[f64::NAN],
            &[],
        ];
        assert!(entries.iter().zip(ENTRIES).all(|(entry, (_, length))| entry.len() == length));
        let mut numbers = Self { values: entries.concat(), traps_at: 0, colors_at: 0, homes_at: 0 };
        for uniform in &plan.uniforms {
            let value = uniform.to_f64();
            let rest = Some(value - f64::from(value as f32)).filter(|rest| rest.is_finite());
            numbers.values.extend([value, uniform.mantissa(), uniform.exponent().into(), rest.unwrap_or(0.0)]);
        }
        numbers.homes_at = numbers.values.len() as u32;
        // In parts that an f32 holds exactly.
        let homes = plan.reference.iter().flat_map(|reference| &reference.orbit.homes);
        numbers.values.extend(homes.flat_map(|home| [home >> 16, home & 0xffff].map(|part| part as f64)));
        if let Some(program) = plan.tapes() {
            numbers.add_tables(&program.kind.tables);
        }
        grid.ring.into_iter().for_each(|ring| numbers.add_ring(ring, grid));
        numbers
    }

    /// The direction of each column and the distance of each row, since a shader's own sines may be rough.
    /// A square of pixels can reach one past the last.
    fn add_ring(&mut self, ring: Ring, grid: &Grid) {
        let entry: usize = ENTRIES.iter().take_while(|(name, _)| *name != "RING_AT").map(|(_, length)| length).sum();
        self.values[entry] = self.values.len() as f64;
        self.values.extend((0..=grid.size[0]).flat_map(|column| ring.direction(grid.along(0, column)).to_array()));
        self.values[entry + 1] = self.values.len() as f64;
        self.values.extend((0..=grid.size[1]).map(|row| ring.distance(grid.along(1, row))));
    }

    fn add_tables(&mut self, Tables { traps, colors }: &Tables) {
        self.traps_at = self.values.len() as u32;
        let mut first = self.values.len() + 2 * traps.len();
        for trap in traps {
            self.values.extend([first, first + 8 * trap.pieces.len()].map(|index| index as f64));
            first += 8 * trap.pieces.len();
        }
        self.values
            .extend(traps.iter().flat_map(|trap| trap.pieces.as_flattened().iter().flat_map(|point| point.to_array())));
        self.colors_at = self.values.len() as u32;
        self.values.extend(colors.iter().map(|&channel| f64::from(channel)));
    }
}
