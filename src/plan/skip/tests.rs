use proptest::prelude::*;

use super::*;
use crate::control::Control;
use crate::number::{Decimal, WideComplex, WideMatrix};
use crate::plan::stepper::Stepper;
use crate::plan::{HOME, Planner, Rung};
use crate::scene::Scene;
use crate::script::Power;

const LIMBS: usize = 8;
const STEPS: usize = 700;

/// A formula that is tuned, its spelling for the tapes, and a point whose orbit wanders for long.
const CASES: [[&str; 4]; 7] = [
    ["z^2 + c", "z^2 + t*z + c", "0", "1"],
    ["z^3 + c", "z^3 + t*z + c", "0", "1.08"],
    ["z^2 + c", "z^2 + t*z + c", "-0.743643887037158704752", "0.131825904205311970493"],
    ["z^3 + c", "z^3 + t*z + c", "0.38494", "0.0000021"],
    ["z^7 + c", "z^7 + t*z + c", "0.61975", "0.00001"],
    ["conj(z)^2 + c", "conj(z)^2 + t*z + c", "-1.4011551890920506", "1e-40"],
    ["absre(z)^2 + c", "absre(z)^2 + t*z + c", "-1.54368901269207636157", "1e-60"],
];

fn plan_of(formula: &str, [re, im]: [&str; 2], rung: Rung) -> Plan {
    let scene = Scene::default().with_formula(formula).unwrap().with_view(re, im, "1e-80").unwrap();
    Planner::default().plan(&scene, rung, STEPS as u64, &Control::default()).unwrap()
}

fn jumped(leg: &Leg, bend: [DVec2; 3], z: WideComplex, c: WideComplex) -> WideComplex {
    let u = z.in_units(leg.size);
    let factor = bend.iter().rev().fold(DVec2::ZERO, |higher, &term| (higher + term).rotate(u));
    let [a, b] = [0, 1].map(|part| WideMatrix { mantissa: leg.matrices[part], exponent: leg.exponents[part] });
    a.apply(z + z * WideComplex::from_units(factor, 0)) + b.apply(c)
}

/// The exact Z and z of each step, for a pixel at `offset` from the point.
fn exact_rows(power: Power, point: [&str; 2], offset: [f64; 2]) -> Vec<[WideComplex; 2]> {
    let point: [Decimal; 2] = point.map(|part| part.parse().unwrap());
    let moved = [0, 1].map(|part| &point[part] + &Decimal::from_f64(offset[part]));
    let [mut reference, mut pixel] =
        [point, moved].map(|c| Stepper::new(power, [&Decimal::default(); 2], c.each_ref(), LIMBS));
    let mut rows = Vec::new();
    while rows.len() < STEPS && reference.plain_value().length() < 2.0 && pixel.plain_value().length() < 2.0 {
        let mut apart = pixel.clone();
        apart.z.iter_mut().zip(&reference.z).for_each(|(own, other)| own.subtract(other, LIMBS));
        rows.push([reference.value(), apart.value()]);
        reference.step(LIMBS);
        pixel.step(LIMBS);
    }
    rows
}

/// Of the jumps that a pixel could take from some rows: the worst error over what their steps may drop.
fn worst_error(plan: &Plan, rows: &[[WideComplex; 2]], c: [f64; 2], change: impl Fn([DVec2; 3]) -> [DVec2; 3]) -> f64 {
    let skips = Skips::of(plan).unwrap();
    let tolerance = pow2(SKIP_TOLERANCE_LOG2 + skips.terms.bias);
    let c = WideComplex::from_units(c.into(), 0);
    let mut worst = 0.0f64;
    for (count, &[_, z]) in rows.iter().enumerate().take(skips.orbit.rows() - HOME).skip(1).step_by(7) {
        let leg = skips.leg(skips.key(HOME + count, [z.abs(), c.abs()]));
        let Some(&[_, truth]) = rows.get(count + leg.length).filter(|_| leg.length > 0) else { continue };
        let needs_no_rebase = |[row, z]: &[WideComplex; 2]| (*row + *z).abs() > z.abs() * plan.rebase_ratio;
        assert!(rows[count..count + leg.length].iter().all(needs_no_rebase));
        let error = (jumped(&leg, change(leg.bend), z, c) - truth).abs() / truth.abs();
        worst = worst.max(error.to_f64() / (tolerance * leg.length as f64));
    }
    worst
}

proptest! {
    #![proptest_config(crate::number::seeded(60))]

    #[test]
    fn a_jump_drops_no_more_than_its_steps_may(
        case in 0..CASES.len(),
        size in -100.0..-12.0f64,
        angle in 0.0..6.3f64,
        rung in prop::sample::select(&[Rung::PerturbedF32, Rung::PerturbedF64][..]),
    ) {
        let [tuned, typed, re, im] = CASES[case];
        let c = (DVec2::from_angle(angle) * size.exp2()).to_array();
        let plans = [tuned, typed].map(|formula| plan_of(formula, [re, im], rung));
        let Rule::Tuned { power, .. } = plans[0].rule else { panic!("{tuned} has a kernel") };
        let rows = exact_rows(power, [re, im], c);
        for plan in &plans {
            prop_assert!(Skips::of(plan).unwrap().is_curved);
            let worst = worst_error(plan, &rows, c, |bend| bend);
            prop_assert!(worst < 2.0, "{worst}");
        }
    }
}

#[test]
fn each_term_of_a_jump_is_needed() {
    let [tuned, typed, re, im] = CASES[0];
    let pixels: Vec<_> =
        (60..80).map(|size| [pow2(-size), 0.0]).map(|c| (c, exact_rows(Power::SQUARE, [re, im], c))).collect();
    for plan in [tuned, typed].map(|formula| plan_of(formula, [re, im], Rung::PerturbedF64)) {
        let worst = |change: &dyn Fn([DVec2; 3]) -> [DVec2; 3]| {
            pixels.iter().map(|(c, rows)| worst_error(&plan, rows, *c, change)).fold(0.0, f64::max)
        };
        for term in 0..3 {
            let without =
                |bend: [DVec2; 3]| std::array::from_fn(|own| if own == term { DVec2::ZERO } else { bend[own] });
            assert!(worst(&without) > 4.0 * worst(&|bend| bend), "{term}");
        }
    }
}

#[test]
fn offsets_that_linger_in_a_neck_meet_on_few_rows() {
    for span in ["1e-8", "1e-10", "1e-11"] {
        let scene = Scene::default().with_view("-0.75", "0.00003", span).unwrap();
        let plan = Planner::default().plan(&scene, Rung::PerturbedF32, 200_000, &Control::default()).unwrap();
        let skips = Skips::of(&plan).unwrap();
        // Every row that a pixel could come to look on, if it might have any of these sizes there.
        let mut rows = std::collections::BTreeSet::from([HOME + 1]);
        let mut count = 0;
        while let Some(row) = rows.pop_first().filter(|&row| row < 50_000) {
            count += 1;
            for size in -26..-20 {
                let leg = skips.leg(skips.key(row, [Wide::new(1.0, size), Wide::ZERO]));
                rows.insert(row + leg.length + leg.walk);
            }
        }
        assert!(count < 4000, "{span}: {count}");
    }
}

#[test]
fn only_formulas_that_keep_angles_have_curved_jumps() {
    for (formula, is_curved) in [
        ("z*sin(z) + c", true),
        ("exp(z)/(z + 3) + c", true),
        ("z^2.5 + c", true),
        ("mandelbrot; celtic", true),
        ("z^2 + conj(z)/4 + c", false),
        ("z^2 + 1e-5*conj(z)^2 + c", false),
        ("phoenix", false),
    ] {
        let plan = plan_of(formula, ["-0.2", "0.3"], Rung::PerturbedF32);
        assert_eq!(Skips::of(&plan).unwrap().is_curved, is_curved, "{formula}");
    }
}
