//! Kalles Fraktaler's colouring. `shaders/shading/kalles.wgsl` is the twin.
//!
//! That program takes gradients from neighbouring pixels. Here they come from the distance estimate, which is their limit.

use std::f32::consts::{FRAC_2_PI, PI, TAU};

use glam::{Vec3, Vec4};

use super::curves::height_of;
use super::numbers::{KallesForm, KallesUniforms, LayerUniforms, color_of};
use super::tone::SHARES;
use super::{Balance, Colorizer, Tone};
use crate::field::marks::Mark;
use crate::field::{Sample, Slope};
use crate::scene::{Kalles, KallesMethod, Layer, Palette, Scene, Wave};

/// Of that program's palette.
const ENTRIES: f32 = 1024.0;
/// Gradients are per pixel of a picture this wide.
const STANDARD_WIDTH: f64 = 640.0;
/// What its first way of taking differences gives for a gradient of 1, on average; and what the others do.
const FIRST_DIFFERENCES: f64 = 3.6;
const OTHER_DIFFERENCES: f64 = 2.0 * std::f64::consts::SQRT_2;

/// Its palettes run through their keys on cosines, and are cut to bytes.
pub fn entries(palette: &Palette) -> Vec<Vec4> {
    let keys = palette.stops();
    let entry = |index: usize| {
        let along = index as f32 * keys.len() as f32 / ENTRIES;
        let [from, to] = [0, 1].map(|next| color_of(keys[(along as usize + next) % keys.len()].paint()));
        (from.lerp(to, (1.0 - (PI * along.fract()).cos()) / 2.0) * 255.0 + 1e-3).floor() / 255.0
    };
    (0..ENTRIES as usize).map(entry).collect()
}

fn from_hsv(hsv: Vec3) -> Vec3 {
    let sides = ((Vec3::new(1.0, 2.0 / 3.0, 1.0 / 3.0) + hsv.x).fract() * 6.0 - 3.0).abs();
    hsv.z * Vec3::ONE.lerp((sides - 1.0).clamp(Vec3::ZERO, Vec3::ONE), hsv.y)
}

impl Colorizer {
    pub(super) fn add_kalles(&mut self, scene: &Scene, layer: &Layer, tone: &Tone) {
        let kalles = &scene.coloring.kalles;
        let floor_count = self.uniforms.floor as f64 - 1.0;
        let mut gain = layer.density / kalles.divisor;
        // Two methods are linear in the count. Their value is the height, and the rest goes into the first index.
        let at_floor = match kalles.method {
            KallesMethod::Standard => floor_count,
            KallesMethod::Stretched => {
                let lowest = tone.fine.0[0];
                let highest = tone.fine.0[SHARES];
                gain *= f64::from(ENTRIES) / (highest - lowest).max(1.0);
                self.uniforms.floor as f64 - lowest
            }
            _ => 0.0,
        };
        let first_index = at_floor * gain + layer.offset * f64::from(ENTRIES);

        let aspect = f64::from(scene.size[0]) / f64::from(scene.size[1]);
        let analytic = aspect / (STANDARD_WIDTH * Balance::PAIR_GAP);
        let of_count =
            if kalles.differences == Kalles::ANALYTIC { analytic } else { analytic / scene.formula.degree().ln() };
        let differences = match kalles.differences {
            0 => FIRST_DIFFERENCES,
            Kalles::ANALYTIC => 1.0,
            _ => OTHER_DIFFERENCES,
        };
        let waves_of = |part: usize| kalles.waves.iter().filter(|wave| usize::from(wave.part) == part).count();
        self.uniforms.kalles = KallesUniforms {
            floor_count: floor_count as f32,
            divisor: kalles.divisor as f32,
            gain: gain as f32,
            first_index: first_index.rem_euclid(ENTRIES.into()) as f32,
            fraction_weight: f32::from(!kalles.flat),
            phase: kalles.phase as f32 * ENTRIES / 100.0,
            gradient: (of_count * differences) as f32,
            slope_power: kalles.slopes.map_or(0.0, |slopes| (slopes.power * of_count) as f32),
            slope_turns: kalles.slopes.map_or(0.0, |slopes| (slopes.angle / 360.0).fract() as f32),
            slope_ratio: kalles.slopes.map_or(0.0, |slopes| (slopes.ratio / 100.0).clamp(0.0, 1.0) as f32),
            first_wave: self.table.len() as u32,
            wave_share: if kalles.blends_waves { 0.5 } else { 1.0 },
            wave_weights: std::array::from_fn(|part| 1.0 / waves_of(part).max(1) as f32),
        };
        let whole_turns = first_index - first_index.rem_euclid(ENTRIES.into());
        self.table.extend(kalles.waves.iter().map(|&Wave { period, part }| match period > 0.0 {
            true => Vec4::new((0.5 / period) as f32, (0.5 * whole_turns / period).fract() as f32, 0.5, part.into()),
            false => Vec4::new(0.0, 0.0, (-period / 100.0).min(1.0) as f32, part.into()),
        }));
        let form = KallesForm { method: kalles.method, waves: kalles.waves.len(), has_slopes: kalles.slopes.is_some() };
        self.form.kalles = Some(form);
    }

    fn kalles_value(&self, method: KallesMethod, sample: &Sample, per_distance: f32) -> f32 {
        let numbers = &self.uniforms.kalles;
        let floor = self.uniforms.floor;
        let height = height_of(sample, floor, numbers.fraction_weight);
        let count = (numbers.floor_count + height).max(0.0);
        let gradient = numbers.gradient * per_distance;
        match method {
            KallesMethod::Standard | KallesMethod::Stretched => height,
            KallesMethod::SquareRoot => count.sqrt(),
            KallesMethod::CubeRoot => count.cbrt(),
            KallesMethod::Logarithm => count.max(1.0).ln(),
            KallesMethod::DistanceLinear => gradient.min(ENTRIES),
            KallesMethod::DistanceThenStandard if gradient.sqrt().min(ENTRIES) > numbers.divisor => {
                numbers.floor_count + height_of(sample, floor, 1.0)
            }
            KallesMethod::DistanceThenStandard | KallesMethod::DistanceRoot => gradient.sqrt().min(ENTRIES),
            KallesMethod::DistanceLogarithm => gradient.ln_1p(),
            KallesMethod::LogLog => count.ln_1p().ln_1p(),
            KallesMethod::Arctangent => count.atan(),
        }
    }

    pub(super) fn lay_kalles(
        &self,
        form: KallesForm,
        layer: &LayerUniforms,
        over: impl Fn(Vec4, Vec4) -> Vec4,
        samples: &[Sample],
        colors: &mut [Vec4],
    ) {
        let numbers = &self.uniforms.kalles;
        for (below, sample) in colors.iter_mut().zip(samples).filter(|(_, sample)| sample.count().is_some()) {
            let per_distance = (-self.uniforms.distance_level(sample.slope)).min(60.0).exp2();
            let index = numbers.first_index + numbers.gain * self.kalles_value(form.method, sample, per_distance);
            let (entry, share) = layer.place((index + numbers.phase * sample.mark(Mark::Angle)) / ENTRIES);
            let paint = self.entry(entry, share);
            let mut color = paint.truncate();
            if form.waves > 0 {
                let index = if layer.smoothness == 0.0 { index.floor() } else { index };
                let mut hsv = Vec3::ZERO;
                for wave in &self.table[numbers.first_wave as usize..][..form.waves] {
                    hsv[wave.w as usize] += wave.z + 0.5 * (TAU * (wave.x * index + wave.y).fract()).sin();
                }
                color = color.lerp(from_hsv(hsv * Vec3::from_slice(&numbers.wave_weights)), numbers.wave_share);
            }
            if form.has_slopes {
                let turns = Slope::level_and_turns(sample.slope).1 + self.uniforms.turn + numbers.slope_turns;
                let rise = numbers.slope_power * per_distance * (TAU * turns).cos();
                color =
                    color.lerp(Vec3::splat(f32::from(rise < 0.0)), FRAC_2_PI * rise.abs().atan() * numbers.slope_ratio);
            }
            *below = over(*below, color.extend(paint.w));
        }
    }
}
