//! One step of the reference to the fourth order in a pixel's offset.
//!
//! A step that keeps angles is z -> S (z + t₂z² + t₃z³ + t₄z⁴ + ...), with complex t. A fold only makes S a mirror.

use glam::{DMat2, DVec2};

use crate::number::{Wide, WideComplex, WideMatrix, parts_of, pow2};
use crate::plan::bla::{Bla, BlaBounds, radius_log2};
use crate::plan::orbit::{step_room, straight_share};
use crate::plan::stepper::plain_slope_of;
use crate::plan::{Page, Plan};
use crate::script::{DeepProgram, Power};
use crate::tape::{Input, Jet};

/// A step that is farther than this from keeping angles has no series.
const MOST_SKEW: f64 = 1e-6;
/// Of one radian, so that no power of z and of its conjugate turns like another.
const SECOND_DIRECTION: f64 = 1.0;

/// What a step does before its slope, in w = z / 2^`unit`: z -> z (1 + t₂w + t₃w² + t₄w³).
#[derive(Clone, Copy)]
pub struct Series {
    pub unit: i32,
    pub terms: [DVec2; 3],
    /// Their sizes.
    pub sizes: [f64; 3],
    /// That factor is off by at most `rest` |w|⁴ + `skew` |w|.
    pub rest: f64,
    pub skew: f64,
    /// Up to this |w|, no pixel escapes, rebases, or crosses a fold or a test.
    pub reach: f64,
}

/// How far a matrix is from keeping angles, from 0 to 1.
#[inline(always)]
pub fn skew_of(matrix: DMat2) -> f64 {
    let (turning, mirroring) = parts_of(matrix);
    let [turning, mirroring] = [turning, mirroring].map(|part| part.x.abs() + part.y.abs());
    turning.min(mirroring) / turning.max(mirroring)
}

/// The step of fold(z)^p + c from a row: its linear part, and its series.
#[inline(always)]
pub fn of_power(plan: &Plan, power: Power, page: &Page, row: usize) -> (Bla<1>, Series) {
    let unit = page.z(row).exponent();
    let z = page.z(row).in_units(unit);
    let per_norm = 1.0 / z.length_squared();
    let size = z.length();
    let per_size = size * per_norm;
    let degree = f64::from(power.exponent);
    let slope = plain_slope_of(power, z);
    let slope_unit = unit.saturating_mul(power.exponent as i32 - 1).max(Wide::ZERO.exponent());
    let room = step_room(page.row(row + 1)[2], plan.radius);
    let skip = BlaBounds {
        a_exponent: slope_unit,
        b_exponent: if plan.julia.is_some() { Wide::ZERO.exponent() } else { 0 },
        z_radius: radius_log2(Wide::new(size * straight_share(power), unit)),
        c_radius: radius_log2(room),
    };

    // t(k+1) = t(k) (p - k) / ((k + 1) Z)
    let ratios = [1.0, 2.0, 3.0, 4.0].map(|order: f64| (degree - order).max(0.0) * (1.0 / (order + 1.0)));
    let inverse = DVec2::new(z.x, -z.y) * per_norm;
    let mut terms = [inverse * ratios[0]; 3];
    let mut sizes = [per_size * ratios[0]; 3];
    for order in 1..3 {
        terms[order] = terms[order - 1].rotate(inverse) * ratios[order];
        sizes[order] = sizes[order - 1] * per_size * ratios[order];
    }
    // Within |Z| / 2p, each term is under a tenth of the one before.
    let rest = 1.125 * sizes[2] * per_size * ratios[3];
    let within_circle = room.in_units(slope_unit + unit) / slope.x_axis.abs().element_sum();
    let folds = (0..2).filter(|&part| power.fold.abs[part]).map(|part| 0.5 * z[part].abs());
    let reach = folds.fold(within_circle.min(0.5 * size / degree), f64::min);
    (Bla { a: [[slope]], b: [DMat2::IDENTITY], skip }, Series { unit, terms, sizes, rest, skew: 0.0, reach })
}

/// The Taylor coefficients of a program's step from a row, along a direction.
fn taylor(plan: &Plan, program: &DeepProgram, page: &Page, row: usize, direction: DVec2) -> Vec<WideComplex> {
    let pixel = &program.pixel;
    let orbit = &plan.reference.as_ref().expect("a perturbed program is planned with its reference").orbit;
    let begun = pixel.begin.run(&pixel.kind.tables, 0, |input| match input {
        Input::Uniform(index) => plan.uniforms[index],
        _ => Wide::ZERO,
    });
    let next = pixel.steps[pixel.turn(orbit.phase_at(row))].run(&pixel.kind.tables, 0, |input| match input {
        Input::State(part @ (0 | 1)) => Jet::line(Wide::ZERO, direction[part].into()),
        Input::State(_) => Jet::constant(Wide::ZERO),
        Input::Held(index) => Jet::constant(begun[pixel.state + index]),
        _ => Jet::constant(plan.shared_input(page, row, input)),
    });
    next[0].0.into_iter().zip(next[1].0).map(|(re, im)| WideComplex { re, im }).collect()
}

/// The series of a program's step from a row, if it keeps angles there. `line` is its linear part.
pub fn of_program(plan: &Plan, program: &DeepProgram, page: &Page, row: usize, line: &Bla<1>) -> Option<Series> {
    let quiet_log2 = page.quiet_radii[row - page.first_row];
    if !(line.skip.can_hold() && skew_of(line.a[0][0]) < MOST_SKEW) {
        return None;
    }
    let unit = quiet_log2.ceil() as i32;
    let slope = WideMatrix { mantissa: line.a[0][0], exponent: line.skip.a_exponent };
    let terms_along = |angle: f64| -> [DVec2; 5] {
        let taylor = taylor(plan, program, page, row, DVec2::from_angle(angle));
        std::array::from_fn(|index| {
            let term = slope.solve(taylor[index + 2]).in_units(-unit.saturating_mul(index as i32 + 1));
            term.rotate(DVec2::from_angle(-angle * (index + 2) as f64))
        })
    };
    let terms = terms_along(0.0);
    let sizes = terms.map(DVec2::length);
    // Two directions see only a part of what is not analytic.
    let skew = 4.0 * terms.iter().zip(terms_along(SECOND_DIRECTION)).map(|(a, b)| a.distance(b)).sum::<f64>();
    (skew <= MOST_SKEW * sizes.iter().sum::<f64>() + pow2(-60)).then(|| Series {
        unit,
        terms: [terms[0], terms[1], terms[2]],
        sizes: [sizes[0], sizes[1], sizes[2]],
        // The quiet radius is at most a sixteenth of the way to any pole or cut, so the terms fall fast. One may vanish.
        rest: 2.0 * (sizes[3] + sizes[4]),
        skew,
        reach: f64::from(quiet_log2 - unit as f32).exp2(),
    })
}
