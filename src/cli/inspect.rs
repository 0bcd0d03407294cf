//! The commands that report and write no picture of the scene: `info`, `devices`, `find` and `compare`.

use std::process::ExitCode;

use serde_json::json;

use super::arguments::{Compare, Find, Format, Info};
use super::render::data_file;
use super::{print, warn, with_progress};
use crate::error::Result;
use crate::output::{fraktaler, kalles, write_plain_png};
use crate::plan::{Minibrot, Planner, find_minibrot};
use crate::render::{self, Comparison, survey};
use crate::scene::{Formula, hex};

pub fn info(command: &Info) -> Result<()> {
    let scene = command.scene.resolve()?;
    let view = &scene.view;
    if command.json {
        let report = json!({
            "re": view.re.to_string(),
            "im": view.im.to_string(),
            "span": view.span.to_string(),
            "zoom": view.zoom().to_string(),
            "rotate": view.rotate,
            "flip_y": view.flip_y,
            "stretch": view.stretch,
            "size": scene.size,
            "iterations": scene.given_limit(),
            "escape_radius": scene.radius(),
            "formula": scene.formula.name(),
            "power": if let Formula::BuiltIn(formula) = scene.formula { Some(formula.power) } else { None },
            "julia": scene.julia.as_ref().map(|parts| parts.each_ref().map(|part| part.to_f64())),
            "time": scene.time,
            "palette": scene.coloring.palette.stops().iter().map(|stop| hex(stop.color)).collect::<Vec<_>>(),
        });
        return print(format_args!("{report:#}"));
    }
    let write = match command.format {
        Format::Toml => return print(scene.to_toml().trim_end()),
        Format::Kfr => kalles,
        Format::F3 => fraktaler,
    };
    // The other programs have no automatic limit. A first try refuses what they cannot hold before any work.
    write(&scene, 1)?;
    let surveyed =
        || with_progress(|control| survey(&mut Planner::default(), &scene, None, control)).map(|survey| survey.limit);
    print(write(&scene, scene.given_limit().map_or_else(surveyed, Ok)?)?.trim_end_matches('\n'))
}

pub fn devices() -> Result<()> {
    let mut paragraphs = crate::gpu::describe_adapters();
    if paragraphs.is_empty() {
        paragraphs.push("No graphics adapter was found. The window needs one; rendering does not.".into());
    }
    print(format_args!("{}\n\nCPU\n  {}", paragraphs.join("\n\n"), crate::cpu::describe()))
}

pub fn find(command: &Find) -> Result<()> {
    let scene = command.scene.resolve()?;
    let Minibrot { period, center: [re, im], span } = with_progress(|control| find_minibrot(&scene, control))?;
    if command.json {
        return print(format_args!(
            "{:#}",
            json!({ "period": period, "re": re.to_string(), "im": im.to_string(), "span": span.to_string() })
        ));
    }
    print(format_args!("period: {period}\nre: {re}\nim: {im}\nspan: {span}"))
}

pub fn compare(command: &Compare) -> Result<ExitCode> {
    let diff = data_file(command.diff.as_deref(), &command.scene.scene)?;
    let (scene, mut renderer) = (command.scene.resolve()?, command.engine.open()?);
    let comparison = with_progress(|control| render::compare(&mut renderer, &scene, command.samples, control))?;
    renderer.take_warnings().iter().for_each(warn);
    let Comparison { verdict, grid, backend, backend_pixels, reference, .. } = &comparison;
    if let Some(file) = diff {
        write_plain_png(file, grid.size, &comparison.difference, Some(&scene.to_toml()))?;
    }
    let (pixels, seconds) =
        (verdict.total(), [comparison.backend_time, comparison.reference_time].map(|time| time.as_secs_f64()));
    if command.json {
        let report = json!({
            "ok": comparison.holds(),
            "pixels": pixels,
            "agree": verdict.agreeing,
            "chaotic": verdict.chaotic,
            "wrong": verdict.wrong,
            "backend": backend,
            "backend_pixels": backend_pixels,
            "backend_seconds": seconds[0],
            "reference": reference,
            "reference_seconds": seconds[1],
        });
        print(format_args!("{report:#}"))?;
    } else {
        let line =
            |name: &str, count: usize| format!("{name:<10} {count:>8}  {:7.3}%", 100.0 * count as f64 / pixels as f64);
        print(format_args!("back end   {backend_pixels} pixels in {:.3} s: {backend}", seconds[0]))?;
        print(format_args!("reference  {pixels} pixels in {:.3} s: {reference}", seconds[1]))?;
        print(
            [line("agree", verdict.agreeing), line("chaotic", verdict.chaotic), line("wrong", verdict.wrong)]
                .join("\n"),
        )?;
        print(if comparison.holds() { "The back end agrees with the reference." } else { "The back end is WRONG." })?;
    }
    Ok(if comparison.holds() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
