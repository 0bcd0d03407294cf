//! The scenes that are part of the program: the gallery, and the views that are timed and tested.

use crate::error::{Error, Result};
use crate::scene::Scene;

macro_rules! built_in {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../gallery/", $name)))),*] };
}

/// Each file's name and text.
pub const GALLERY: &[(&str, &str)] = built_in![
    "twin-scrolls-at-1e14.toml",
    "lace-at-1e16.toml",
    "brooch-at-1e27.toml",
    "whirlpool-at-1e15.toml",
    "fortress-at-1e28.toml",
    "seahorse-valley.toml",
    "elephant-parade.toml",
    "dense-spiral.toml",
    "island-at-1e32.toml",
    "dendrite-at-1e1000.toml",
    "burning-ship.toml",
    "armada.toml",
    "cut-out.toml",
    "sand-and-steel.toml",
    "dragon.toml",
    "carved-tricorn.toml",
    "cubic-shells.toml",
    "newton-basins.toml",
    "phoenix-feathers.toml",
    "first-steps.m",
    "newton.m",
    "nova.m",
    "phoenix.m",
    "magnet.m",
    "stripes.m",
    "heart-trap.m",
    "ring-trap.m",
    "orbiting-julia.m",
    "celtic.m",
    "sine-garden.m",
    "lambda.m",
    "decomposition.m",
];

/// One view a line: name, iteration limit, span, re, im.
const VIEWS: &str = include_str!("views.txt");

/// A benchmark view at 1280x720.
pub fn view(name: &str) -> Result<Scene> {
    match VIEWS.lines().map(|line| line.split(' ').collect::<Vec<_>>()).find(|words| words[0] == name).as_deref() {
        Some(&[_, limit, span, re, im]) => {
            Ok(Scene::default().with_view(re, im, span)?.with_iterations(limit.parse().unwrap_or(0))?)
        }
        _ => Err(Error::Failed(format!("there is no benchmark view {name}"))),
    }
}
