//! Works out, once for a picture, all that shading needs of its colouring.

use bytemuck::Zeroable;
use glam::Vec4;

use super::Tone;
use super::numbers::{Colorizer, Curve, Form, Lamp, LayerUniforms, Uniforms, color_of};
use super::tone::{Balance, KNOTS};
use crate::field::marks::Mark;
use crate::scene::{Blend, Coloring, Layer, Mixing, Scene, Source};

/// Entries of a palette that is read in steps, and of one that is blended between them.
const STEPPED_ENTRIES: usize = 2048;
const BLENDED_ENTRIES: usize = 512;
/// Turns of the palette each time the count's height above the view's lowest doubles.
const TURNS_PER_DOUBLING: f64 = 0.16;
/// The place on the palette of the view's lowest counts, a little past its darkest colour.
const FIRST_TURN: f64 = 0.03;
/// The same for the balanced curve, and the turns that its shares take up.
const BALANCED_FIRST_TURN: f64 = 0.06;
const BALANCED_TURNS: f64 = 0.82;
/// Palettes start dark and are lightest about here. A source with two ends runs between the two.
const LIGHTEST_TURN: f64 = 0.5;
/// A mark one standard deviation from the view's mean is stretched to this, unless the view has less scatter than that.
const MARK_CONTRAST: f64 = 0.55;
const LEAST_SCATTER: f64 = 0.004;
/// In counts. Knots nearer than this would show the noise of a flat view.
const LEAST_SEGMENT: f64 = 0.01;
const WINDOW_GROUND: f32 = 0.4;

impl Uniforms {
    /// With nothing else.
    pub(super) fn of_tone(tone: &Tone) -> Self {
        let mut uniforms = Self::zeroed();
        uniforms.set_tone(tone);
        uniforms
    }

    fn set_tone(&mut self, tone: &Tone) {
        let floor = tone.rough.low().floor().max(0.0);
        self.floor = floor as u64;
        self.low = (tone.rough.low() - floor) as f32;
        self.spread = tone.rough.spread() as f32;
        for (height, count) in self.shares.as_flattened_mut().iter_mut().zip(tone.fine.0) {
            *height = (count - floor) as f32;
        }
        let Balance { mut knots, grains, coverage } = tone.balance;
        (1..KNOTS).for_each(|index| knots[index] = knots[index].max(knots[index - 1] + LEAST_SEGMENT));
        let gap = |index: usize| knots[index + 1] - knots[index];
        let segment = |index: usize| {
            [knots[index] - gap(index) / 2.0 - floor, 0.5 / gap(index), grains[index + 1] - grains[index], 0.0]
        };
        self.segments = std::array::from_fn(|index| segment(index).map(|value| value as f32));
        let tails = [knots[0] - floor, 1.0 / gap(0), knots[KNOTS - 1] - floor, 1.0 / gap(KNOTS - 2)];
        self.tails = tails.map(|value| value as f32);
        self.coverage = coverage as f32;
        self.first_grain = grains[0] as f32;
    }
}

/// How a layer's number becomes turns round its palette, at a density of 1 and an offset of 0.
struct Mapping {
    curve: Curve,
    gain: f64,
    phase: f64,
}

/// A formula's own colours need none.
fn mapping_of(layer: &Layer, floor: u64) -> Option<Mapping> {
    let middle = LIGHTEST_TURN / 2.0;
    let from_start = |curve: Curve, gain: f64| Mapping { curve, gain, phase: 0.0 };
    Some(match (layer.source, layer.cycle) {
        (Source::Own, _) => return None,
        (Source::Balanced, _) => Mapping { curve: Curve::Balanced, gain: BALANCED_TURNS, phase: BALANCED_FIRST_TURN },
        (Source::Ripples, _) => Mapping { curve: Curve::Ripples, gain: middle, phase: middle },
        (Source::Smooth | Source::Bands, Some(cycle)) => {
            Mapping { curve: Curve::Linear, gain: 1.0 / cycle, phase: floor as f64 * layer.density / cycle }
        }
        (Source::Smooth | Source::Bands, None) => {
            Mapping { curve: Curve::Logarithmic, gain: TURNS_PER_DOUBLING, phase: FIRST_TURN }
        }
        (Source::Equalized, _) => from_start(Curve::Equalized, 1.0),
        (Source::Classic | Source::Ramp, _) => from_start(Curve::Indexed, 0.0),
        (Source::Distance, _) => from_start(Curve::Distance, LIGHTEST_TURN),
        (Source::Stripes | Source::Triangle, _) => {
            Mapping { curve: Curve::Mark, gain: LIGHTEST_TURN, phase: middle * (1.0 - layer.density) }
        }
        (Source::PointTrap | Source::CircleTrap | Source::CrossTrap | Source::LineTrap, _) => {
            from_start(Curve::Mark, LIGHTEST_TURN)
        }
        (Source::Angle, _) => from_start(Curve::Mark, 1.0),
        (Source::Period, _) => from_start(Curve::Period, 1.0),
        (Source::Multiplier, _) => from_start(Curve::Multiplier, LIGHTEST_TURN),
        (Source::MultiplierAngle, _) => from_start(Curve::MultiplierAngle, 1.0),
        (Source::InsideDistance, _) => from_start(Curve::InsideDistance, LIGHTEST_TURN),
        (Source::Kalles, _) => from_start(Curve::Kalles, 0.0),
    })
}

impl Colorizer {
    /// For a Field that has the scene's own pixels.
    pub fn new(scene: &Scene, tone: &Tone, limit: u64) -> Self {
        let coloring = &scene.coloring.within(scene.possible_channels());
        let form = Form {
            has_own_base: coloring.has_own_base(),
            has_alpha: scene.has_alpha(),
            reads_marks: coloring.channels(scene.possible_channels()).need_marks(),
            has_lamp: coloring.light.strength > 0.0,
            has_relief: coloring.outline > 0.0 || coloring.relief > 0.0,
            ..Form::default()
        };
        let uniforms = Uniforms {
            small_limit: if limit < 1 << 30 { limit as u32 } else { 0 },
            limit: limit as f32,
            fineness: (scene.size[1] as f32).log2(),
            outline: coloring.outline as f32,
            relief: coloring.relief as f32,
            inside: color_of(coloring.inside_color()).into(),
            lamp: Lamp::new(&coloring.light),
            ..Uniforms::of_tone(tone)
        };
        let mut colorizer = Self { form, uniforms, table: vec![Vec4::ZERO], dithers: coloring.dither };
        for layer in coloring.stack() {
            colorizer.add_layer(layer, coloring, tone, limit);
            if layer.source == Source::Kalles {
                colorizer.add_kalles(scene, layer, tone);
            }
        }
        colorizer
    }

    /// For the window, where a mid grey stands for what is clear.
    #[must_use]
    pub fn opaque(self) -> Self {
        self.on_ground(WINDOW_GROUND)
    }

    /// With no alpha: laid on a `grey` from 0 to 1. A script's own alpha is just left out.
    #[must_use]
    pub fn on_ground(mut self, grey: f32) -> Self {
        self.form.has_ground = std::mem::take(&mut self.form.has_alpha) && !self.form.has_own_base;
        self.uniforms.ground = grey;
        self
    }

    /// For a Field with this many samples in the view's height, whose axes are turned from the view's by `degrees`.
    #[must_use]
    pub fn for_field(&self, samples_in_height: f64, degrees: f64) -> Self {
        let fineness = samples_in_height.log2() as f32;
        let turn = (degrees / 360.0).rem_euclid(1.0) as f32;
        Self { uniforms: Uniforms { fineness, turn, ..self.uniforms }, ..self.clone() }
    }

    fn add_layer(&mut self, layer: &Layer, Coloring { mixing, kalles, .. }: &Coloring, tone: &Tone, limit: u64) {
        let Some(Mapping { curve, gain, phase }) = mapping_of(layer, self.uniforms.floor) else { return };
        let palette = &layer.palette;
        let is_base = self.form.layers.is_empty() && !self.form.has_own_base;
        let (colors, is_blended) = match (layer.source, mixing) {
            (Source::Classic, _) => (palette.stops().iter().map(|stop| color_of(stop.paint())).collect(), false),
            (Source::Ramp, _) => (palette.sample_straight((limit as usize).clamp(1, STEPPED_ENTRIES), *mixing), false),
            (Source::Kalles, _) => (super::kalles::entries(palette), kalles.smooth),
            (_, Mixing::Srgb) => (palette.sample(STEPPED_ENTRIES, *mixing), false),
            (_, Mixing::Oklab) => (palette.sample(BLENDED_ENTRIES, *mixing), true),
        };
        let mark = layer.source.mark().unwrap_or(Mark::Angle) as usize;
        let contrast = tone.mark_scatters.get(mark).map_or(0.0, |scatter| MARK_CONTRAST / scatter.max(LEAST_SCATTER));
        self.uniforms.layers[self.form.layers.len()] = LayerUniforms {
            gain: (gain * layer.density) as f32,
            phase: (phase + layer.offset).rem_euclid(1.0) as f32,
            fraction_weight: f32::from(layer.source != Source::Bands),
            opacity: if is_base { 1.0 } else { layer.opacity as f32 },
            first: self.table.len() as u32,
            length: colors.len() as u32,
            smoothness: f32::from(is_blended),
            mark: mark as u32,
            middle: tone.mark_means.get(mark).map_or(0.0, |&mean| mean as f32),
            contrast: contrast as f32,
            padding: [0; 2],
        };
        self.table.extend(colors.iter().chain(colors.first()));
        self.form.layers.push((curve, if is_base { Blend::Normal } else { layer.blend }));
    }

    /// Whether the colours depend on how the Field lies in the view.
    pub fn reads_slopes(&self) -> bool {
        let is_of_slope =
            |&(curve, _): &(Curve, Blend)| matches!(curve, Curve::Distance | Curve::InsideDistance | Curve::Kalles);
        self.form.has_lamp || self.form.has_relief || self.form.layers.iter().any(is_of_slope)
    }

    /// Whether the colours depend on more of the tone than a film's curves stand in for.
    pub fn outlasts_steadying(&self) -> bool {
        let follows = |(&(curve, _), layer): (&(Curve, Blend), &LayerUniforms)| {
            curve == Curve::Kalles || curve == Curve::Mark && layer.contrast > 0.0
        };
        self.form.layers.iter().zip(&self.uniforms.layers).any(follows)
    }

    pub fn reads_limit(&self) -> bool {
        self.form.layers.iter().any(|&(curve, _)| curve == Curve::Indexed)
    }
}
