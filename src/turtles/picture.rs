//! The world's counters as a picture.

use super::{SUMMIT, World};
use crate::color::Rgba;
use crate::scene::{Mixing, Palette};

#[derive(Clone, Copy)]
pub enum Look<'a> {
    Flat(&'a Palette),
    /// Lit relief, from shallow sea to the summit.
    Island,
}

const ISLAND: [&str; 9] = [
    "0 #0b3557",
    "0.16 #17699a",
    "0.27 #56c1cf",
    "0.32 #ecdca4",
    "0.4 #79b04f",
    "0.58 #2f7040",
    "0.76 #80705f",
    "0.92 #d5d2cc",
    "1 #ffffff",
];
/// Below this height the island is sea, which lies flat.
const SEA_LEVEL: f32 = 0.29;

/// From 0 to 1. Counters crowd the low end, so they are shown by their logarithm.
fn height(counter: u16) -> f32 {
    f32::from(counter).ln_1p() / f32::from(SUMMIT).ln_1p()
}

/// A square picture with `zoom` pixels to a patch.
pub fn paint(world: &World, look: Look, zoom: u32) -> Vec<Rgba> {
    let side = world.settings.world as usize;
    let zoom = zoom as usize;
    let heights: Vec<f32> = (0..=SUMMIT).map(height).collect();
    let height_at =
        |x: usize, y: usize| heights[usize::from(world.patches[y.min(side - 1) * side + x.min(side - 1)].counter)];
    let pixels = (0..side * zoom).flat_map(|y| (0..side * zoom).map(move |x| (x, y)));
    let Look::Flat(palette) = look else {
        let colors = Palette::from_entries("island", &ISLAND).unwrap_or_default().bytes(256, Mixing::Srgb);
        let smooth = |x: f32, y: f32| {
            let (column, row) = (x.max(0.0) as usize, y.max(0.0) as usize);
            let along = |row: usize| {
                height_at(column, row) + (height_at(column + 1, row) - height_at(column, row)) * x.max(0.0).fract()
            };
            along(row) + (along(row + 1) - along(row)) * y.max(0.0).fract()
        };
        let lit = |(x, y): (usize, usize)| {
            let [x, y] = [x, y].map(|pixel| (pixel as f32 + 0.5) / zoom as f32 - 0.5);
            // The light comes from the upper left.
            let rise = smooth(x + 0.5, y + 0.5).max(SEA_LEVEL) - smooth(x - 0.5, y - 0.5).max(SEA_LEVEL);
            let light = (0.92 + 2.2 * rise).clamp(0.45, 1.2);
            let [red, green, blue] =
                colors[(smooth(x, y) * 255.0) as usize].map(|channel| (f32::from(channel) * light) as u8);
            [red, green, blue, 255]
        };
        return pixels.map(lit).collect();
    };
    let colors = palette.bytes(320, Mixing::Srgb);
    let flat = |(x, y): (usize, usize)| {
        let level = height_at(x / zoom, y / zoom);
        let [red, green, blue] = if level == 0.0 { [0; 3] } else { colors[(level * 255.0) as usize] };
        [red, green, blue, 255]
    };
    pixels.map(flat).collect()
}
