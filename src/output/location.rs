//! A scene as a location file of Kalles Fraktaler or Fraktaler 3.

use crate::error::{Error, Result};
use crate::import::KALLES_FOLDED_POWERS;
use crate::number::Decimal;
use crate::scene::{Coloring, Kalles, Scene, Source, Wave, without_alpha};
use crate::script::stages::{Stage, Term, number_of, stages_of};
use crate::script::{Expr, Fold, Power, power_of};

pub struct Location {
    pub text: String,
    /// What the file cannot hold.
    pub warnings: Vec<String>,
}

impl Location {
    fn new(text: String, program: &str, lost: &[(bool, &str)]) -> Self {
        let lost: Vec<&str> = lost.iter().filter_map(|&(is_lost, name)| is_lost.then_some(name)).collect();
        let warning = (!lost.is_empty()).then(|| format!("the {program} file leaves out {}", lost.join(", ")));
        Self { text, warnings: warning.into_iter().collect() }
    }
}

fn lacks<T>(program: &str, what: &str) -> Result<T> {
    Err(Error::input(format!("a {program} file cannot hold {what}")))
}

/// The stages of each step, and the start.
fn steps_for(scene: &Scene, program: &str) -> Result<(Vec<Vec<Stage>>, [Decimal; 2])> {
    let lines = match scene.formula.script().lines() {
        _ if scene.julia.is_some() => return lacks(program, "a Julia set"),
        _ if scene.formula.converges() => return lacks(program, "a test for convergence"),
        _ if scene.view.skew != 0.0 => return lacks(program, "a skew; --skew=0 leaves it out"),
        None => return lacks(program, "a script"),
        Some(lines) => lines,
    };
    let Some(start) = lines.start.as_ref().map_or(Some(Default::default()), number_of) else {
        return lacks(program, "a start that is not a plain number");
    };
    let stages = |step: &Expr| {
        let as_power = power_of(step).map(|Power { fold, exponent }| vec![Term::new(fold, exponent).into()]);
        as_power.or_else(|| stages_of(step)).filter(|stages| !stages.is_empty())
    };
    match lines.steps.iter().map(stages).collect() {
        Some(steps) => Ok((steps, start)),
        None => lacks(program, "this formula; its steps are folds and whole powers of z, plus c"),
    }
}

/// The term, if a step is just that with no factor.
fn only_term(stages: &[Stage]) -> Option<&Term> {
    if let [Stage { first, second: None }] = stages { Some(first).filter(|term| !term.has_factor()) } else { None }
}

/// The keys of a numbered type where it has one, and else those of a hybrid.
fn kalles_formula(steps: &[Vec<Stage>]) -> Vec<String> {
    let term = Some(steps).filter(|steps| steps.len() == 1).and_then(|steps| only_term(&steps[0]));
    let kind = term.and_then(|&Term { fold, power, .. }| match (fold.abs, fold.negate) {
        ([false, false], [false, false]) if power >= 2 => Some(0),
        _ if !KALLES_FOLDED_POWERS.contains(&power) => None,
        ([true, true], [false, false]) => Some(1),
        // Its own cubic Tricorn has the other sign.
        ([false, false], [false, true]) if power != 3 => Some(4),
        _ => None,
    });
    let power = term.map_or(2, |term| term.power.max(2));
    let mut lines = vec![format!("Power: {power}"), format!("FractalType: {}", kind.unwrap_or(0))];
    let term = |Term { factor: [re, im], fold: Fold { abs, negate }, power }: &Term| {
        let [a, b, c, d] = [abs[0], abs[1], negate[0], negate[1]].map(u8::from);
        format!("{a},{b},{c},{d},{power},{re},{im}")
    };
    let stage = |Stage { first, second }: &Stage| match second {
        Some((operator, second)) => {
            format!("|{};{};{}", term(first), term(second), "+-*/".find(*operator).unwrap_or(0))
        }
        None => format!("|{};0,0,0,0,0,0,0;0", term(first)),
    };
    let stanza = |run: &[Vec<Stage>]| format!("/{}{}", run.len(), run[0].iter().map(stage).collect::<String>());
    if kind.is_none() {
        let stanzas: String = steps.chunk_by(|a, b| a == b).map(stanza).collect();
        lines.extend(["UseHybridFormula: 1".into(), format!("HybridFormula: 0{stanzas}")]);
    }
    lines
}

/// Flags where they will do, and else opcodes.
fn fraktaler_table(stages: &[Stage]) -> Option<String> {
    if let Some(Term { fold: Fold { abs, negate }, power, .. }) = only_term(stages) {
        let [abs_x, abs_y, neg_x, neg_y] = [abs[0], abs[1], negate[0], negate[1]];
        return Some(format!("abs_x = {abs_x}\nabs_y = {abs_y}\nneg_x = {neg_x}\nneg_y = {neg_y}\npower = {power}"));
    }
    let mut words = Vec::new();
    for stage in stages {
        let &Term { fold: Fold { abs, negate }, power, .. } = only_term(std::slice::from_ref(stage))?;
        let folds = [(abs[0], "absx"), (abs[1], "absy"), (negate[0], "negx"), (negate[1], "negy")];
        words.extend(folds.into_iter().filter_map(|(applies, word)| applies.then_some(word)));
        words.extend((!power.is_power_of_two()).then_some("store"));
        for bit in (0..power.checked_ilog2()?).rev() {
            words.push("sqr");
            words.extend((power >> bit & 1 == 1).then_some("mul"));
        }
    }
    Some(format!("opcodes = \"{} add\"", words.join(" ")))
}

/// Both programs turn the other way when their imaginary axis is not the usual one. Adding 0 avoids "-0".
fn angle(scene: &Scene, is_reversed: bool) -> f64 {
    0.0 + if is_reversed { -scene.view.rotate } else { scene.view.rotate }
}

fn kalles_colors(coloring: &Coloring) -> Vec<String> {
    let base = &coloring.base;
    let (settings, keys) = match base.source {
        Source::Kalles => (coloring.kalles.clone(), base.palette.stops().iter().map(|stop| stop.color).collect()),
        _ => (
            Kalles { divisor: base.cycle.unwrap_or(256.0) / 1024.0, ..Kalles::default() },
            base.palette.bytes(256, coloring.mixing),
        ),
    };
    let reversed = |[red, green, blue]: [u8; 3]| format!("{blue},{green},{red},");
    let waves: Vec<String> =
        settings.waves.iter().map(|Wave { period, part }| format!("{period}\t0\t{part}")).collect();
    let mut lines = vec![
        format!("Colors: {}", keys.into_iter().map(reversed).collect::<String>()),
        format!("InteriorColor: {}", reversed(without_alpha(coloring.inside_color()))),
        format!("ColorMethod: {}", settings.method as u8),
        format!("IterDiv: {}", settings.divisor / base.density),
        format!("ColorOffset: {}", (base.offset.rem_euclid(1.0) * 1024.0).round() % 1024.0),
        format!("ColorPhaseStrength: {}", settings.phase),
        format!("Differences: {}", settings.differences),
        format!("Smooth: {}", u8::from(settings.smooth)),
        format!("Flat: {}", u8::from(settings.flat)),
        format!("MultiColor: {}", u8::from(!waves.is_empty())),
        format!("BlendMC: {}", u8::from(settings.blends_waves)),
        format!("MultiColors: {}", waves.join(",")),
        format!("Slopes: {}", u8::from(settings.slopes.is_some())),
    ];
    if let Some(slopes) = settings.slopes {
        let numbers = [("SlopeAngle", slopes.angle), ("SlopePower", slopes.power), ("SlopeRatio", slopes.ratio)];
        lines.extend(numbers.map(|(key, value)| format!("{key}: {value}")));
    }
    lines
}

pub fn kalles(scene: &Scene, limit: u64) -> Result<Location> {
    let (steps, [seed_re, seed_im]) = steps_for(scene, "Kalles Fraktaler")?;
    let view = &scene.view;
    let coloring = &scene.coloring;
    let (zoom, stretch_amount) = view.even_stretch();
    let rotation = angle(scene, !view.flip_y);
    let mut lines = vec![
        format!("Re: {}", view.re),
        format!("Im: {}", view.im),
        format!("Zoom: {zoom}"),
        format!("Iterations: {limit}"),
        format!("RotateAngle: {rotation}"),
        format!("ImagPointsUp: {}", u8::from(!view.flip_y)),
    ];
    lines.extend(["BailoutRadiusPreset: 3".into(), format!("BailoutRadiusCustom: {}", scene.radius())]);
    lines.extend(kalles_colors(coloring));
    if stretch_amount != 0.0 {
        // It stretches after it turns.
        let direction = rotation + if view.flip_y { view.stretch_angle } else { -view.stretch_angle };
        lines.extend([format!("StretchAngle: {direction}"), format!("StretchAmount: {stretch_amount}")]);
    }
    if !(seed_re.is_zero() && seed_im.is_zero()) {
        lines.extend([format!("SeedR: {seed_re}"), format!("SeedI: {seed_im}")]);
    }
    lines.extend(kalles_formula(&steps));
    let lost = [
        (!matches!(coloring.base.source, Source::Smooth | Source::Kalles), "the colour source"),
        (!coloring.layers.is_empty(), "the layers"),
        (coloring.light.strength > 0.0, "the light"),
        (coloring.outline > 0.0, "the outline"),
        (coloring.relief > 0.0, "the relief"),
        (scene.antialias > 1, "the antialiasing"),
    ];
    Ok(Location::new(lines.join("\r\n") + "\r\n", "Kalles Fraktaler", &lost))
}

pub fn fraktaler(scene: &Scene, limit: u64) -> Result<Location> {
    const PROGRAM: &str = "Fraktaler 3";
    let (steps, start) = steps_for(scene, PROGRAM)?;
    let view = &scene.view;
    if !start.iter().all(Decimal::is_zero) {
        return lacks(PROGRAM, "a start other than 0");
    }
    let Some(tables) = steps.iter().map(|stages| fraktaler_table(stages)).collect::<Option<Vec<String>>>() else {
        return lacks(PROGRAM, "a formula with factors or with two terms");
    };
    let (zoom, stretch_amount) = view.even_stretch();
    let mut lines = vec![
        "program = \"fraktaler-3\"".to_owned(),
        format!("location.real = \"{}\"", view.re),
        format!("location.imag = \"{}\"", view.im),
        format!("location.zoom = \"{zoom}\""),
    ];
    // Its work limits default to 1024, which would cut most orbits short.
    let limits = ["iterations", "maximum_reference_iterations", "maximum_perturb_iterations", "maximum_bla_steps"];
    lines.extend(limits.map(|key| format!("bailout.{key} = {limit}")));
    lines.extend(scene.escape_radius.map(|radius| format!("bailout.escape_radius = {radius:?}")));
    lines.extend([
        format!("image.width = {}\nimage.height = {}", scene.size[0], scene.size[1]),
        format!("image.subframes = {}", scene.antialias),
        format!("transform.reflect = {}\ntransform.rotate = {:?}", view.flip_y, angle(scene, view.flip_y)),
    ]);
    if stretch_amount != 0.0 {
        lines.push(format!("transform.stretch_angle = {:?}", view.stretch_angle));
        lines.push(format!("transform.stretch_amount = {:?}", 100.0 * stretch_amount));
    }
    lines.extend(tables.iter().map(|table| format!("\n[[formula]]\n{table}")));
    let mut location =
        Location::new(lines.join("\n") + "\n", PROGRAM, &[(scene.coloring != Coloring::default(), "the colours")]);
    if tables.iter().any(|table| table.starts_with("opcodes")) {
        location.warnings.push("this formula needs opcodes, which Fraktaler 3 reads from its version 3 on".into());
    }
    Ok(location)
}
