//! The benchmark: ratios, side by side in one run. `docs/performance.md` describes each figure.

mod device;
mod flight;
mod kernels;
mod outputs;
mod processes;

use std::time::Instant;

pub use processes::peak_memory;
use serde_json::{Map, Value, json};

use pollster::FutureExt;

use crate::built_in::view;
use crate::error::Result;
use crate::gpu::Gpu;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Section {
    /// Each view on the GPU: its time, the share of that in which the device was busy, and the self-check
    Gpu,
    /// The direct kernels against plain loops
    Shallow,
    /// The deep views: the seconds for the reference orbit and the pixels, and the steps, skips and table reads a pixel
    Deep,
    /// Iteration skipping against plain perturbation
    Skipping,
    /// A script's tapes against the tuned kernels
    Script,
    /// Other spellings of z² + c, its tapes, and relief, against the named formula
    Costs,
    /// Functions in lanes, a deep hybrid, and the tuned kernels against the tapes
    Formulas,
    /// Colourings against plain smooth colours, and adaptive antialiasing against full
    Colours,
    /// Frame times and sharpness of scripted zooms
    Flight,
    /// Whole-process time and peak memory
    Process,
    /// Growth at ten times the pixels, the iterations and the digits
    Scaling,
    /// Rings against rendering each frame
    Film,
    /// Turtle steps a second
    Turtles,
}

/// A line of figures. Each name ends in its unit.
struct Row {
    name: String,
    figures: Vec<(&'static str, f64)>,
    remarks: Vec<(&'static str, String)>,
}

impl Row {
    fn new(name: impl Into<String>, figures: impl Into<Vec<(&'static str, f64)>>) -> Self {
        Self { name: name.into(), figures: figures.into(), remarks: Vec::new() }
    }
}

const DEEP_VIEWS: [&str; 6] = ["e14", "e50", "e113", "e227", "e533", "e1086"];

/// The least time of several runs, in seconds: up to five, and no more once three seconds are spent.
fn best_seconds<T>(mut work: impl FnMut() -> Result<T>) -> Result<f64> {
    let first = Instant::now();
    let mut best = f64::INFINITY;
    for _ in 0..5 {
        let started = Instant::now();
        work()?;
        best = best.min(started.elapsed().as_secs_f64());
        if first.elapsed().as_secs() >= 3 {
            break;
        }
    }
    Ok(best)
}

/// Three significant digits.
fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

pub fn run(only: &[Section], as_json: bool, print: &dyn Fn(&str) -> Result<()>) -> Result<()> {
    let gpu = Gpu::open().block_on().ok().map(std::sync::Arc::new);
    let info = gpu.as_ref().map(|gpu| gpu.device.info.clone());
    let (adapter, driver) =
        info.map(|info| (info.name, format!("{} {} ({:?})", info.driver, info.driver_info, info.backend))).unzip();
    let round_trip_ms = gpu.as_ref().map(device::round_trip).transpose()?.map(|seconds| rounded(1e3 * seconds));
    let mut report = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "system": format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
        "cpu": crate::cpu::describe(),
        "adapter": adapter,
        "driver": driver,
        "software_adapter": gpu.as_ref().map(|gpu| gpu.device.traits.is_software),
        "f64": gpu.as_ref().map(|gpu| gpu.device.traits.has_f64),
        "round_trip_ms": round_trip_ms,
    });
    if !as_json {
        let adapter = adapter
            .zip(driver)
            .map_or("none, so only the CPU is timed".into(), |(name, driver)| format!("{name}, {driver}"));
        print(&format!("adapter: {adapter}\ncpu: {}", crate::cpu::describe()))?;
        round_trip_ms.map_or(Ok(()), |time| print(&format!("round trip: {time} ms")))?;
    }
    for &section in <Section as clap::ValueEnum>::value_variants()
        .iter()
        .filter(|section| only.is_empty() || only.contains(section))
    {
        let rows = match section {
            Section::Gpu => gpu.as_ref().map_or(Ok(Vec::new()), device::views)?,
            Section::Shallow => kernels::shallow(gpu.as_ref())?,
            Section::Deep => kernels::deep(gpu.as_ref())?,
            Section::Skipping => kernels::skipping(gpu.as_ref())?,
            Section::Script => kernels::script(gpu.as_ref())?,
            Section::Costs => kernels::costs()?,
            Section::Formulas => kernels::formulas()?,
            Section::Colours => kernels::colors()?,
            Section::Flight if gpu.is_some() => flight::flights()?,
            Section::Flight => Vec::new(),
            Section::Process => processes::whole()?,
            Section::Scaling => processes::scaling()?,
            Section::Film => outputs::film()?,
            Section::Turtles => outputs::turtles()?,
        };
        let title = format!("{section:?}").to_lowercase();
        let mut table = Map::new();
        let mut text = format!("\n{title}");
        for Row { name, figures, remarks } in rows {
            text += &format!("\n  {name:<26}");
            text.extend(figures.iter().map(|&(key, value)| format!("  {key} {:<7}", rounded(value))));
            text.extend(remarks.iter().map(|(_, remark)| format!("\n    {remark}")));
            let figures = figures.into_iter().map(|(key, value)| (key, json!(rounded(value))));
            let remarks = remarks.into_iter().map(|(key, remark)| (key, json!(remark)));
            table.insert(name, figures.chain(remarks).collect());
        }
        report[title] = Value::Object(table);
        if !as_json {
            print(&text)?;
        }
    }
    if as_json { print(&format!("{report:#}")) } else { Ok(()) }
}
