//! A scene as a location file of Kalles Fraktaler or Fraktaler 3.

use crate::error::{Error, Result};
use crate::scene::{BuiltIn, Family, Formula, Scene};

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

pub fn kalles(scene: &Scene, limit: u64) -> Result<String> {
    let (BuiltIn { family, power }, view) = (formula_for(scene, "Kalles Fraktaler")?, &scene.view);
    let colors =
        scene.coloring.palette.sample(256).into_iter().map(|[red, green, blue]| format!("{blue},{green},{red},"));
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
        format!("IterDiv: {}", scene.coloring.cycle.unwrap_or(256.0) / 1024.0),
        "ColorMethod: 0".into(),
        format!("Colors: {}", colors.collect::<String>()),
        "Smooth: 1".into(),
        format!("Power: {power}"),
        format!("FractalType: {kind}"),
        format!("RotateAngle: {}", angle(scene, !view.flip_y)),
        format!("ImagPointsUp: {}", u8::from(!view.flip_y)),
    ];
    // Its own cubic Tricorn has the other sign.
    if (family, power) == (Family::Tricorn, 3) {
        lines.extend(["UseHybridFormula: 1".into(), "HybridFormula: 0/1|0,0,0,1,3,1,0;0,0,0,0,0,0,0;0".into()]);
    }
    Ok(lines.join("\r\n") + "\r\n")
}

pub fn fraktaler(scene: &Scene, limit: u64) -> Result<String> {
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
    Ok(lines.join("\n") + "\n")
}
