//! Chance: pleasant palettes, and scenes that differ a little from one.

use std::f32::consts::{PI, TAU};

use glam::{DVec2, Vec2};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::number::Decimal;
use crate::scene::{Formula, Palette, Recipe, Scene, Stop, from_oklab, to_oklab};

const STOPS: usize = 8;
/// The most that a constant or a parameter moves, at full strength.
const REACH: f64 = 0.2;

#[derive(Clone, Copy, PartialEq)]
pub enum Varied {
    Colors,
    Parameters,
    Julia,
}

/// Like the built-in ones, it goes from dark to light and back, by other hues. As in a painting, its lights lean
/// towards yellow and its shadows away from that. Only the middle tones are vivid.
pub fn random_palette(seed: u64) -> Palette {
    let chance = &mut Pcg32::seed_from_u64(seed);
    let mut either_way = |least: f32, most: f32| {
        chance.random_range(least..most).to_radians() * if chance.random() { 1.0 } else { -1.0 }
    };
    let light_hue = PI / 2.0 + either_way(0.0, 100.0);
    let to_dark = either_way(50.0, 170.0);
    let between_ways = either_way(20.0, 70.0);
    let vividness = chance.random_range(0.09..0.17);
    let color = |stop: usize| {
        let turn = TAU * stop as f32 / STOPS as f32;
        let height = 1.0 - (turn / PI - 1.0).abs();
        let hue = light_hue + to_dark * (1.0 - height) + between_ways * turn.sin();
        let Vec2 { x, y } = Vec2::from_angle(hue) * vividness * (0.3 + 0.7 * (PI * height).sin());
        from_oklab([0.2 + 0.76 * height, x, y].into())
    };
    Palette::evenly(Palette::CUSTOM, &(0..STOPS).map(color).collect::<Vec<_>>()).unwrap_or_default()
}

/// Turns its hues, by more in some parts than in others. A blend with another palette would be greyer than either.
fn retinted(palette: &Palette, strength: f64, chance: &mut Pcg32) -> Palette {
    let [mean, swing] = [PI, PI / 2.0].map(|most| strength as f32 * chance.random_range(-most..most));
    let phase = chance.random_range(0.0..TAU);
    let turned = |stop: &Stop| {
        let color = to_oklab(stop.color);
        let turn = Vec2::from_angle(mean + swing * (TAU * stop.at + phase).sin());
        let Vec2 { x, y } = turn.rotate(Vec2::new(color.y, color.z));
        Stop { color: from_oklab([color.x, x, y].into()), ..*stop }
    };
    Palette::new(Palette::CUSTOM, palette.stops().iter().map(turned).collect()).unwrap_or_default()
}

fn nudge(parts: &mut [Decimal; 2], reach: f64, chance: &mut Pcg32) {
    let shift =
        DVec2::from_angle(chance.random_range(0.0..std::f64::consts::TAU)) * reach * chance.random_range(0.3..1.0);
    for (part, shift) in parts.iter_mut().zip(shift.to_array()) {
        *part = &*part + &Decimal::from_wide(shift.into(), 3);
    }
}

impl Varied {
    pub fn suits(self, scene: &Scene) -> bool {
        match self {
            Self::Colors => !scene.channels().colors,
            Self::Parameters => !scene.formula.parameters().is_empty(),
            Self::Julia => scene.julia.is_some(),
        }
    }

    /// The `strength` is from 0 to 1.
    pub fn vary(self, scene: &Scene, strength: f64, seed: u64) -> Scene {
        let chance = &mut Pcg32::seed_from_u64(seed);
        let mut scene = scene.clone();
        // A close view changes as much from less.
        let reach = REACH * strength * strength * scene.view.span.to_f64().clamp(1e-12, 1.0);
        match self {
            Self::Colors => {
                let base = &mut scene.coloring.base;
                let is_new = chance.random_bool((strength * strength).clamp(0.0, 1.0));
                base.palette =
                    if is_new { random_palette(chance.random()) } else { retinted(&base.palette, strength, chance) };
                let mut by_chance = || (strength * chance.random_range(-100.0..100.0)).round() / 100.0;
                base.offset = (base.offset + 0.4 * by_chance()).rem_euclid(1.0);
                base.density = (base.density * by_chance().exp2()).clamp(0.05, 20.0);
            }
            Self::Parameters => {
                let mut recipe: Recipe = scene.formula.recipe().cloned().unwrap_or_default();
                recipe.parameters.values_mut().for_each(|parts| nudge(parts, reach, chance));
                scene.formula = Formula::new(recipe).unwrap_or(scene.formula);
            }
            Self::Julia => scene.julia.iter_mut().for_each(|parts| nudge(parts, reach, chance)),
        }
        scene
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_random_palette_runs_from_dark_to_light_with_some_colour_and_no_jump() {
        for seed in 0..200 {
            let colors: Vec<_> = random_palette(seed).stops().iter().map(|stop| to_oklab(stop.color)).collect();
            assert!(colors[0].x < 0.25 && colors[STOPS / 2].x > 0.9 && colors[2].y.hypot(colors[2].z) > 0.06, "{seed}");
            assert!((0..STOPS).all(|stop| colors[stop].distance(colors[(stop + 1) % STOPS]) < 0.3), "{seed}");
        }
        assert_ne!(random_palette(1), random_palette(2));
    }

    #[test]
    fn a_variation_changes_only_what_it_is_of() {
        let scene = crate::flags::from_text("--formula z^2+k*c --param k=1 --julia 0.3,0.5").unwrap().unwrap().scene;
        let [colors, parameters, julia] =
            [Varied::Colors, Varied::Parameters, Varied::Julia].map(|it| it.vary(&scene, 0.5, 7));
        assert!([&colors, &parameters, &julia].iter().all(|varied| **varied != scene));
        assert_eq!(Scene { coloring: scene.coloring.clone(), ..colors }, scene);
        assert_eq!(Scene { formula: scene.formula.clone(), ..parameters }, scene);
        assert_eq!(Scene { julia: scene.julia.clone(), ..julia }, scene);
    }
}
