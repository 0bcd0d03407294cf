//! The commands that report and write no picture of the scene: `info`, `devices`, `find` and `compare`.

use std::process::ExitCode;

use serde_json::json;

use pollster::FutureExt;

use super::arguments::{Compare, Find, Format, Info};
use super::{print, print_beside, resolved, scene_of, warn, with_progress};
use crate::drive::{self, Comparison};
use crate::engine::{Outcome, survey};
use crate::error::{Error, Result};
use crate::flags::Resolved;
use crate::limits::name_of;
use crate::number::Decimal;
use crate::output::{Staged, fraktaler, kalles, write_plain_png};
use crate::plan::Planner;
use crate::scene::{Scene, hex};

pub fn info(command: &Info) -> Result<()> {
    command.engine.warn_if_given("info");
    if command.base.is_some() && command.format != Format::Link {
        return Err(Error::input("--base is the start of a link, so it needs --format link"));
    }
    let Resolved { mut scene, timeline, .. } = resolved(&command.scene, [])?;
    let fractint = scene.formula.artwork().map(|artwork| artwork.entry.settings.clone());
    if command.json || matches!(command.format, Format::Kfr | Format::F3) {
        scene.leave_fractint();
    }
    let view = &scene.view;
    if command.json {
        let recipe = scene.formula.recipe();
        let as_numbers = |(name, parts): (String, [Decimal; 2])| (name, json!(parts.map(|part| part.to_f64())));
        let report = json!({
            "re": view.re.to_string(),
            "im": view.im.to_string(),
            "span": view.span.to_string(),
            "zoom": view.zoom().to_string(),
            "rotate": view.rotate,
            "flip_y": view.flip_y,
            "stretch": view.stretch,
            "stretch_angle": view.stretch_angle,
            "skew": view.skew,
            "size": scene.size,
            "dpi": scene.dpi,
            "iterations": scene.iterations(),
            "fractint": fractint,
            "escape_radius": scene.radius(),
            "formula": scene.formula.name(),
            "power": recipe.and_then(|recipe| recipe.power),
            "parameters": scene.formula.parameters().into_iter().map(as_numbers).collect::<serde_json::Map<_, _>>(),
            "start": recipe.and_then(|recipe| recipe.start_in_force()),
            "converge": recipe.and_then(|recipe| recipe.convergence_in_force()),
            "julia": scene.julia.as_ref().map(|parts| parts.each_ref().map(|part| part.to_f64())),
            "time": scene.time,
            "keys": timeline.map(|timeline| timeline.keys().iter().map(|key| key.seconds).collect::<Vec<_>>()),
            "coloring": name_of(scene.coloring.base.source),
            "layers": scene.coloring.layers.iter().map(|layer| name_of(layer.source)).collect::<Vec<_>>(),
            "palette": scene.coloring.base.palette.stops().iter().map(|stop| hex(stop.paint())).collect::<Vec<_>>(),
        });
        return print(format_args!("{report:#}"));
    }
    let write = match command.format {
        Format::Toml => return print(timeline.map_or_else(|| scene.to_toml(), |it| it.to_toml()).trim_end()),
        Format::Link => {
            return print(scene.to_link(command.base.as_deref().unwrap_or_default()).map_err(Error::input)?);
        }
        Format::Kfr => kalles,
        Format::F3 => fraktaler,
    };
    // The other programs have no automatic limit. A first try refuses what they cannot hold before any work.
    write(&scene, 1)?.warnings.iter().for_each(warn);
    let surveyed =
        || with_progress(|control| survey(&mut Planner::default(), &scene, None, control)).map(|survey| survey.limit);
    print(write(&scene, scene.given_limit().map_or_else(surveyed, Ok)?)?.text.trim_end_matches('\n'))
}

pub fn devices() -> Result<()> {
    let mut paragraphs = crate::gpu::describe_adapters().block_on();
    if paragraphs.is_empty() {
        paragraphs.push("No graphics adapter was found. The window needs one; rendering does not.".into());
    }
    print(format_args!("{}\n\nCPU\n  {}", paragraphs.join("\n\n"), crate::cpu::describe()))
}

fn minibrot_report(command: &Find, scene: &Scene) -> Result<serde_json::Value> {
    let mut minibrot = with_progress(|control| Ok(scene.find_minibrot(control)?))?;
    if command.unskew {
        minibrot = minibrot.unskewed();
    }
    let view = command.part.map_or_else(|| minibrot.scene(), |share| minibrot.part_way(share)).view;
    let mut report = json!({
        "period": minibrot.period(),
        "re": view.re.to_string(),
        "im": view.im.to_string(),
        "span": view.span.to_string(),
    });
    if command.unskew {
        report["stretch"] = view.stretch.into();
        report["stretch_angle"] = view.stretch_angle.into();
    }
    Ok(report)
}

fn spiral_report(scene: &Scene) -> Result<serde_json::Value> {
    let spiral = with_progress(|control| Ok(scene.find_spiral(control)?))?;
    let (re, im) = spiral.scene().center();
    Ok(json!({ "preperiod": spiral.preperiod(), "period": spiral.period(), "re": re, "im": im }))
}

pub fn find(command: &Find) -> Result<()> {
    command.engine.warn_if_given("find");
    let scene = scene_of(&command.scene, [])?;
    let report = if command.misiurewicz { spiral_report(&scene)? } else { minibrot_report(command, &scene)? };
    if command.json {
        return print(format_args!("{report:#}"));
    }
    let line = |(key, value): (&String, &serde_json::Value)| {
        format!("{}: {}", key.replace('_', "-"), value.as_str().map_or(value.to_string(), str::to_owned))
    };
    print(report.as_object().into_iter().flatten().map(line).collect::<Vec<_>>().join("\n"))
}

pub fn compare(command: &Compare) -> Result<ExitCode> {
    let diff = command.diff.as_deref().map(Staged::create).transpose()?;
    let scene = scene_of(&command.scene, &command.diff)?;
    let mut engine = command.engine.open()?;
    let comparison = with_progress(|control| drive::compare(&mut engine, &scene, command.samples, control).block_on())?;
    engine.take_warnings().iter().for_each(warn);
    if let Some(file) = diff {
        write_plain_png(file, comparison.grid.size, &comparison.difference, Some(&scene.to_toml()), None)?;
    }
    let report =
        if command.json { format!("{:#}", comparison_as_json(&comparison)) } else { comparison_as_text(&comparison) };
    print_beside(&command.diff, report)?;
    Ok(if comparison.outcome() == Outcome::Passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn comparison_as_json(comparison: &Comparison) -> serde_json::Value {
    let verdict = &comparison.verdict;
    json!({
        "ok": comparison.outcome() == Outcome::Passed,
        "verdict": comparison.outcome().name(),
        "doubt": verdict.doubt.map(|doubt| doubt.to_string()),
        "pixels": verdict.total(),
        "agree": verdict.agreeing,
        "chaotic": verdict.chaotic,
        "wrong": verdict.wrong,
        "wrong_smooth": verdict.wrong_shades,
        "wrong_distance": verdict.wrong_distances,
        "wrong_orbit": verdict.wrong_marks,
        "backend": comparison.backend,
        "backend_pixels": comparison.backend_pixels,
        "backend_seconds": comparison.backend_time.as_secs_f64(),
        "reference": comparison.reference,
        "reference_unproven": comparison.unproven,
        "reference_seconds": comparison.reference_time.as_secs_f64(),
    })
}

fn comparison_as_text(comparison: &Comparison) -> String {
    let Comparison { verdict, backend, backend_pixels, backend_time, reference, reference_time, unproven, .. } =
        comparison;
    let pixels = verdict.total();
    let line =
        |name: &str, count: usize| format!("{name:<10} {count:>8}  {:7.3}%", 100.0 * count as f64 / pixels as f64);
    let mut lines = vec![
        format!("back end   {backend_pixels} pixels in {:.3} s: {backend}", backend_time.as_secs_f64()),
        format!(
            "reference  {pixels} pixels in {:.3} s: {reference}; {unproven} unproven",
            reference_time.as_secs_f64()
        ),
        line("agree", verdict.agreeing),
        line("chaotic", verdict.chaotic),
        line("wrong", verdict.wrong),
    ];
    let kinds =
        [("  smooth", verdict.wrong_shades), ("  distance", verdict.wrong_distances), ("  orbit", verdict.wrong_marks)];
    lines.extend(kinds.into_iter().filter(|&(_, count)| count > 0).map(|(name, count)| line(name, count)));
    lines.push(match (comparison.outcome(), verdict.doubt) {
        (Outcome::Failed, _) => "The back end is WRONG.".into(),
        (_, Some(doubt)) => format!("INCONCLUSIVE: nothing can be told from these pixels, since {doubt}."),
        _ => "The back end agrees with the reference.".into(),
    });
    lines.join("\n")
}
