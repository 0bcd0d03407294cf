//! The scenes between two keys, but for their views.

use super::super::coloring::color_between;
use crate::scene::{Coloring, Formula, LAYER_SETTINGS, Layer, Mixing, Palette, Recipe, SETTINGS, Scene, Source};
use crate::setting::{Change, Pace, Passage};

/// Palettes whose stops lie at different places are blended at this many.
const STOPS: usize = 256;
/// What has no size to its change starts and ends at rest.
const AT_REST: [Option<f64>; 2] = [Some(0.0); 2];

/// Nothing unless they differ in just their parameters.
fn formula_between(passage: &Passage<&Scene>, pace: Pace) -> Option<Formula> {
    let [from, to] = passage.own.map(|scene| &scene.formula);
    let mut recipe: Recipe = from.recipe().filter(|_| from != to && from.has_form_of(to))?.clone();
    for (name, parts) in &mut recipe.parameters {
        for (index, part) in parts.iter_mut().enumerate() {
            let values = passage.part(|scene| Some(scene.formula.recipe()?.parameters.get(name)?[index].clone()))?;
            *part = Change::Evenly.reached(&values, pace);
        }
    }
    Formula::new(recipe).ok()
}

fn palette_between(layers: [&Layer; 2], mixing: Mixing, share: f32) -> Option<Palette> {
    let [from, to] = layers.map(|layer| &layer.palette);
    // These read the stops themselves.
    let is_smooth = !matches!(layers[0].source, Source::Classic | Source::Kalles);
    let even = |palette: &Palette| is_smooth.then(|| palette.resampled(STOPS, mixing));
    if from.stops() == to.stops() {
        return Some(from.clone());
    }
    from.towards(to, share).or_else(|| even(from)?.towards(&even(to)?, share))
}

fn blend_layers(passage: &Passage<&Coloring>, pace: Pace, [earlier, later]: [&mut Coloring; 2]) {
    let share = pace(AT_REST);
    for place in 0..=earlier.layers.len().max(later.layers.len()) {
        let Some(layers) = passage.part(|coloring| coloring.stack().nth(place)) else {
            // A layer that only one key has fades in or out.
            let [from, to] = passage.own.map(|coloring| coloring.stack().nth(place));
            let shown = if from.is_some() { 1.0 - share } else { share };
            let faded = from.or(to).map(|layer| Layer { opacity: layer.opacity * shown, ..layer.clone() });
            for side in [&mut *earlier, &mut *later] {
                side.layers.truncate(place - 1);
                side.layers.extend(faded.clone());
            }
            continue;
        };
        if layers.own[0].source == layers.own[1].source {
            let mut sides = [earlier.layer_mut(place), later.layer_mut(place)];
            for setting in LAYER_SETTINGS.iter() {
                setting.blend(&layers, pace, sides.each_mut().map(|side| &mut **side));
            }
            if let Some(palette) = palette_between(layers.own, passage.own[0].mixing, share as f32) {
                sides.into_iter().for_each(|side| side.palette = palette.clone());
            }
        }
    }
}

/// Each of the two keys' scenes, with the values that have been reached wherever there are any.
pub fn blend(passage: &Passage<&Scene>, pace: Pace) -> [Scene; 2] {
    let mut sides = passage.own.map(Scene::clone);
    for setting in SETTINGS.iter().filter(|setting| setting.about.table != "view") {
        setting.blend(passage, pace, sides.each_mut());
    }
    if let Some(formula) = formula_between(passage, pace) {
        sides.iter_mut().for_each(|side| side.formula = formula.clone());
    }
    let colorings = passage.part(|scene| Some(&scene.coloring)).expect("every scene has a colouring");
    blend_layers(&colorings, pace, sides.each_mut().map(|side| &mut side.coloring));
    if colorings.own[0].inside != colorings.own[1].inside {
        let inside = color_between(colorings.own.map(Coloring::inside_color), pace(AT_REST) as f32);
        sides.iter_mut().for_each(|side| side.coloring.inside = Some(inside));
    }
    sides
}
