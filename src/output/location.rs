//! A scene as a location file of Kalles Fraktaler or Fraktaler 3.

use crate::error::{Error, Result};
use crate::scene::{BuiltIn, ColorMode, Coloring, Family, Formula, Scene};

/// Kalles Fraktaler has its Burning Ship and Tricorn at these powers, and resets any other to 2.
pub const KALLES_FOLDED_POWERS: std::ops::RangeInclusive<u32> = 2..=5;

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

fn formula_for(scene: &Scene, program: &str) -> Result<BuiltIn> {
    let lacks = |what: &str| Err(Error::Input(format!("a {program} file cannot hold {what}")));
    match scene.formula {
        _ if scene.julia.is_some() => lacks("a Julia set"),
        _ if scene.view.stretch != 1.0 => lacks("our stretch; add --stretch=1"),
        Formula::BuiltIn(formula) => Ok(formula),
        Formula::Script(_) => lacks("a script or a typed formula"),
    }
}

/// Both programs turn the other way when their imaginary axis is not the usual one. Adding 0 avoids "-0".
fn angle(scene: &Scene, is_reversed: bool) -> f64 {
    0.0 + if is_reversed { -scene.view.rotate } else { scene.view.rotate }
}

pub fn kalles(scene: &Scene, limit: u64) -> Result<Location> {
    let (BuiltIn { family, power }, view) = (formula_for(scene, "Kalles Fraktaler")?, &scene.view);
    let (coloring, [red, green, blue]) = (&scene.coloring, scene.coloring.inside_color());
    let colors = coloring.palette.sample(256).into_iter().map(|[red, green, blue]| format!("{blue},{green},{red},"));
    let kind = match family {
        Family::Mandelbrot => 0,
        Family::BurningShip => 1,
        Family::Tricorn => 4,
    };
    let mut lines = vec![
        format!("Re: {}", view.re),
        format!("Im: {}", view.im),
        format!("Zoom: {}", view.zoom()),
        format!("Iterations: {limit}"),
        format!("IterDiv: {}", coloring.cycle.unwrap_or(256.0) / coloring.density / 1024.0),
        format!("ColorOffset: {}", (coloring.offset.rem_euclid(1.0) * 1024.0).round() % 1024.0),
        format!("InteriorColor: {blue},{green},{red},"),
        "ColorMethod: 0".into(),
        format!("Colors: {}", colors.collect::<String>()),
        "Smooth: 1".into(),
        format!("Power: {power}"),
        format!("FractalType: {kind}"),
        format!("RotateAngle: {}", angle(scene, !view.flip_y)),
        format!("ImagPointsUp: {}", u8::from(!view.flip_y)),
    ];
    if let Some(radius) = scene.escape_radius {
        lines.extend(["BailoutRadiusPreset: 3".into(), format!("BailoutRadiusCustom: {radius}")]);
    }
    // Its own cubic Tricorn has the other sign.
    let is_missing = family != Family::Mandelbrot && !KALLES_FOLDED_POWERS.contains(&power);
    if is_missing || (family, power) == (Family::Tricorn, 3) {
        let fold = if family == Family::BurningShip { "1,1,0,0" } else { "0,0,0,1" };
        lines.extend(["UseHybridFormula: 1".into(), format!("HybridFormula: 0/1|{fold},{power},1,0;0,0,0,0,0,0,0;0")]);
    }
    let lost = [
        (coloring.mode != ColorMode::Smooth, "the colour mode"),
        (coloring.outline > 0.0, "the outline"),
        (coloring.relief > 0.0, "the relief"),
        (scene.antialias > 1, "the antialiasing"),
    ];
    Ok(Location::new(lines.join("\r\n") + "\r\n", "Kalles Fraktaler", &lost))
}

pub fn fraktaler(scene: &Scene, limit: u64) -> Result<Location> {
    let (BuiltIn { family, power }, view) = (formula_for(scene, "Fraktaler 3")?, &scene.view);
    let (ship, tricorn) = (family == Family::BurningShip, family == Family::Tricorn);
    let mut lines = vec![
        "program = \"fraktaler-3\"".to_owned(),
        format!("location.real = \"{}\"", view.re),
        format!("location.imag = \"{}\"", view.im),
        format!("location.zoom = \"{}\"", view.zoom()),
    ];
    // Its work limits default to 1024, which would cut most orbits short.
    let limits = ["iterations", "maximum_reference_iterations", "maximum_perturb_iterations", "maximum_bla_steps"];
    lines.extend(limits.map(|key| format!("bailout.{key} = {limit}")));
    lines.extend(scene.escape_radius.map(|radius| format!("bailout.escape_radius = {radius:?}")));
    lines.extend([
        format!("image.width = {}\nimage.height = {}", scene.size[0], scene.size[1]),
        format!("image.subframes = {}", scene.antialias),
        format!("transform.reflect = {}\ntransform.rotate = {:?}", view.flip_y, angle(scene, view.flip_y)),
        format!("\n[[formula]]\nabs_x = {ship}\nabs_y = {ship}\nneg_y = {tricorn}\npower = {power}"),
    ]);
    Ok(Location::new(lines.join("\n") + "\n", "Fraktaler 3", &[(scene.coloring != Coloring::default(), "the colours")]))
}
