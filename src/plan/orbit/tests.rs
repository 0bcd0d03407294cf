use std::time::Duration;

use super::*;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::host::Cache;
use crate::number::{Decimal, pow2};
use crate::plan::stepper::Stepper;
use crate::scene::Scene;
use crate::script::{Fold, Power};
use crate::tape::Gauges;

const SHIP: Power = Power { fold: Fold { abs: [true; 2], negate: [false; 2] }, exponent: 2 };

fn point(re: &str, im: &str) -> [Decimal; 2] {
    [re, im].map(|part| part.parse().unwrap())
}

fn supply(limit: u64, control: &Control) -> Supply<'_> {
    Supply { limit, earlier: None, cache: None, control }
}

fn orbit_of(power: Power, point: &[Decimal; 2], grain: i32, supply: Supply) -> Result<Orbit> {
    PowerOrbit { power, point: point.each_ref(), julia: None, radius: 2.0, bound: None, grain }.compute(supply)
}

/// It wanders for 3 million steps before it escapes.
fn neck(supply: Supply) -> Result<Orbit> {
    orbit_of(Power::SQUARE, &point("-0.75", "0.000001"), -200, supply)
}

fn script_orbit(supply: Supply) -> Result<Orbit> {
    let scene = Scene::default().with_formula("z^2 + z^3/1e9 + c").unwrap();
    let program = Arc::new(scene.formula.script().deep_program(&scene.script_settings()));
    let uniforms = program.uniforms_at(point("-0.75", "0.000001").each_ref(), &Gauges::NONE, 200).into();
    ScriptOrbit { program, uniforms, grain: -100, radius: 256.0 }.compute(supply)
}

/// All that a pixel could read from some of its pages.
fn contents(orbit: &Orbit) -> String {
    let of_page = |number: usize| {
        let (row, page) = (number * PAGE, orbit.glance(number * PAGE));
        let run =
            orbit.longest_run::<1>(row, [-150.0; 2], u64::MAX).map(|(run, length)| (run.a, run.b, run.skip, length));
        format!("{:?}", (page.rows().map(|row| (page.row(row), page.dip(row))).collect::<Vec<_>>(), run))
    };
    let pages = (0..orbit.pages()).rev().step_by(orbit.pages() / 20 + 1);
    pages.map(of_page).collect::<String>() + &format!("{} {}", orbit.rows(), orbit.covers)
}

fn cache_in(folder: &tempfile::TempDir) -> Cache {
    Cache { folder: folder.path().join("orbits"), most_bytes: 1 << 30, least_cost: Duration::ZERO }
}

fn files_of(cache: &Cache) -> Vec<std::path::PathBuf> {
    std::fs::read_dir(&cache.folder).unwrap().map(|file| file.unwrap().path()).collect()
}

fn cancelled() -> Control {
    let control = Control::default();
    control.cancel();
    control
}

#[test]
fn replayed_rows_are_the_exact_ones_rounded() {
    let deep = crate::built_in::view("e533").unwrap();
    for (power, point, grain) in [
        (Power::SQUARE, deep.view.center().map(Decimal::clone), -1800),
        (Power::SQUARE, point("-1.99999999999999999999999999999999999123", "1e-900"), -4000),
        (Power { exponent: 5, ..Power::SQUARE }, point("0.535", "0.00001"), -300),
        (SHIP, point("-1.9", "1e-300"), -2000),
        (SHIP, point("-1.9", "0"), -2000),
    ] {
        let orbit = orbit_of(power, &point, grain, supply(1500, &Control::default())).unwrap();
        let mut exact = Stepper::new(power, [&Decimal::default(); 2], point.each_ref(), 100);
        assert!(orbit.rows() > 20);
        for row in HOME..orbit.rows() {
            let (z, truth) = (orbit.z(row), exact.value());
            let parts = if power == SHIP { [truth.re.abs(), truth.im.abs()] } else { [truth.abs(); 2] };
            let is_close = |error: Wide, size: Wide| error.abs() <= size * pow2(-51);
            assert!(is_close(z.re - truth.re, parts[0]) && is_close(z.im - truth.im, parts[1]), "{power:?} at {row}");
            exact.step(100);
        }
    }
}

#[test]
fn the_run_over_a_page_is_that_of_its_rows() {
    let deep = crate::built_in::view("e533").unwrap();
    for (power, point) in [(Power::SQUARE, deep.view.center().map(Decimal::clone)), (SHIP, point("-1.7", "1e-5"))] {
        let orbit = orbit_of(power, &point, -1800, supply(20_000, &Control::default())).unwrap();
        for number in 1..orbit.pages() - 1 {
            let page = orbit.page(number * PAGE);
            let quick = orbit.table.level(PAGE_LOG2).unwrap().run::<1>(number);
            let slow = page.table.level(PAGE_LOG2).unwrap().run::<1>(0);
            let a = quick.a[0][0] * pow2(quick.skip.a_exponent - slow.skip.a_exponent);
            let b = quick.b[0] * pow2(quick.skip.b_exponent - slow.skip.b_exponent);
            assert!(a.abs_diff_eq(slow.a[0][0], 1e-11) && b.abs_diff_eq(slow.b[0], 1e-9));
            assert!((quick.skip.z_radius - slow.skip.z_radius).abs() < 4.0);
            assert!((quick.skip.c_radius - slow.skip.c_radius).abs() < 6.0);
            assert!((orbit.dip(number * PAGE) - page.dip(number * PAGE)).abs() <= 1e-6 * page.dip(number * PAGE));
        }
    }
}

#[test]
fn a_long_orbit_takes_under_two_bytes_a_step_and_its_open_pages_are_bounded() {
    let orbit = neck(supply(u64::MAX, &Control::default())).unwrap();
    assert!(orbit.rows() > 3_000_000 && orbit.bytes() < 2 * orbit.rows());
    let last = (0..orbit.pages()).map(|number| orbit.z(number * PAGE)).last();
    assert!(orbit.open_pages().count() < orbit.pages() / 2);
    assert_eq!(last, Some(orbit.make(orbit.pages() - 1).z((orbit.pages() - 1) * PAGE)));
}

#[test]
fn an_orbit_is_the_same_whether_fresh_extended_stored_or_cut_short() {
    // The script's is too long for all its rows to be kept.
    for compute in [neck, script_orbit] {
        let (folder, control, stopped) = (tempfile::tempdir().unwrap(), Control::default(), cancelled());
        let cache = cache_in(&folder);
        let [short, long] = [3000, 130_000].map(|limit| compute(supply(limit, &control)).unwrap());
        let extended = compute(Supply { earlier: Some(&short), cache: Some(&cache), ..supply(130_000, &control) });
        assert!(contents(&extended.unwrap()) == contents(&long));
        // A cancelled control lets no step be taken.
        for (limit, fresh) in [(130_000, &long), (3000, &short)] {
            let stored = compute(Supply { cache: Some(&cache), ..supply(limit, &stopped) }).unwrap();
            assert!(contents(&stored) == contents(fresh));
        }
        assert!(matches!(compute(Supply { cache: Some(&cache), ..supply(140_000, &stopped) }), Err(Error::Cancelled)));
    }
}

#[test]
fn a_scripts_page_is_made_again_as_it_was() {
    let orbit = script_orbit(supply(130_000, &Control::default())).unwrap();
    assert!(orbit.bytes() < 26 << 20);
    let row = (orbit.pages() - 2) * PAGE;
    assert_eq!(orbit.page(row - 1).row(row), orbit.page(row).row(row));
    let [kept, again] = [(&orbit.table, row / PAGE), (&orbit.page(row).table, 0)]
        .map(|(table, index)| table.level(PAGE_LOG2).unwrap().run::<1>(index).a);
    assert_eq!(kept, again);
}

#[test]
fn a_damaged_or_unusable_cache_does_no_harm() {
    let (folder, control) = (tempfile::tempdir().unwrap(), Control::default());
    let cache = cache_in(&folder);
    let with = |cache| neck(Supply { cache: Some(cache), ..supply(5000, &control) }).map(|orbit| contents(&orbit));
    let fresh = with(&cache).unwrap();
    let [file] = &files_of(&cache)[..] else { panic!("one track makes one file") };
    let bytes = std::fs::read(file).unwrap();
    let flipped = |at: usize| [&bytes[..at], &[bytes[at] ^ 4], &bytes[at + 1..]].concat();
    for damaged in [Vec::new(), bytes[..bytes.len() / 2].to_vec(), flipped(3), flipped(bytes.len() / 2)] {
        std::fs::write(file, damaged).unwrap();
        assert!(neck(Supply { cache: Some(&cache), ..supply(5000, &cancelled()) }).is_err());
        assert!(with(&cache).unwrap() == fresh);
    }
    let under_a_file = Cache { folder: file.join("orbits"), ..cache_in(&folder) };
    assert!(with(&under_a_file).unwrap() == fresh);
}

#[test]
fn the_cache_stays_within_its_size_and_keeps_the_latest() {
    let (folder, control) = (tempfile::tempdir().unwrap(), Control::default());
    let cache = Cache { most_bytes: 20_000, ..cache_in(&folder) };
    let compute = |index: usize, control| {
        let point = point("-0.75", &format!("{index}e-6"));
        orbit_of(Power::SQUARE, &point, -200, Supply { cache: Some(&cache), ..supply(8000, control) })
    };
    for index in 1..9 {
        compute(index, &control).unwrap();
    }
    let sizes: Vec<u64> = files_of(&cache).iter().map(|file| file.metadata().unwrap().len()).collect();
    assert!(sizes.len() > 1 && sizes.iter().sum::<u64>() <= 20_000, "{sizes:?}");
    let stopped = cancelled();
    assert!(compute(8, &stopped).is_ok() && compute(1, &stopped).is_err());
}

#[test]
fn a_track_is_claimed_by_one_at_a_time() {
    let folder = tempfile::tempdir().unwrap();
    let cache = cache_in(&folder);
    let (mut first, mut second) = (cache.entry(b"key"), cache.entry(b"key"));
    assert!(first.try_claim() && !second.try_claim() && !second.await_claim(|| true));
    std::thread::scope(|scope| {
        scope.spawn(move || first.store(&7u32));
        assert!(second.await_claim(|| false));
    });
    assert_eq!((second.load(), cache.entry(b"other").load::<u32>()), (Some(7u32), None));
}
