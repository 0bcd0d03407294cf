//! Ready-made colourings. Each is a scene file in `looks/` that gives only colours.

use std::sync::LazyLock;

use super::Coloring;
use crate::scene::Scene;

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../../looks/", $name, ".toml")))),*] };
}

const FILES: &[(&str, &str)] =
    files!["enamel", "silk", "gold", "flame", "ink", "neon", "ice", "glass", "forest", "pearl", "atlas",];

/// The default comes first.
pub static LOOKS: LazyLock<Vec<(&str, Coloring)>> = LazyLock::new(|| {
    let read = |&(name, text): &(&'static str, &str)| {
        (name, Scene::default().overridden_by_file(text).expect("the looks are built in and tested").coloring)
    };
    [("vivid", Coloring::default())].into_iter().chain(FILES.iter().map(read)).collect()
});
