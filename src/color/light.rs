//! Linear light, in which samples are averaged.

use std::sync::LazyLock;

use super::Rgba;

/// Fine enough that every byte survives the way there and back.
const STEPS: usize = 1 << 13;

static TO_LINEAR: LazyLock<[f32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|byte| match byte as f32 / 255.0 {
        value if value <= 0.04045 => value / 12.92,
        value => ((value + 0.055) / 1.055).powf(2.4),
    })
});

static FROM_LINEAR: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let encode = |light: f32| if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
    (0..=STEPS).map(|step| (encode(step as f32 / STEPS as f32) * 255.0).round() as u8).collect()
});

#[inline]
pub fn to_linear(byte: u8) -> f32 {
    TO_LINEAR[usize::from(byte)]
}

#[inline]
pub fn from_linear(light: f32) -> u8 {
    FROM_LINEAR[((light * STEPS as f32 + 0.5) as usize).min(STEPS)]
}

/// A sum of colours, each weighted by its alpha.
#[derive(Clone, Copy, Default)]
pub struct LightSum([f32; 4]);

impl LightSum {
    #[inline]
    pub fn add(&mut self, color: Rgba) {
        let alpha = f32::from(color[3]);
        (0..3).for_each(|channel| self.0[channel] += to_linear(color[channel]) * alpha);
        self.0[3] += alpha;
    }

    #[inline]
    pub fn mean(self, count: u32) -> Rgba {
        let [red, green, blue] = [0, 1, 2].map(|channel| from_linear(self.0[channel] / self.0[3]));
        [red, green, blue, (self.0[3] / count as f32).round() as u8]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn averaging_is_in_linear_light() {
        assert!((0..=255).all(|byte| from_linear(to_linear(byte)) == byte));
        let mut sum = LightSum::default();
        [[0, 0, 0, 255], [255, 255, 255, 255]].into_iter().for_each(|color| sum.add(color));
        assert_eq!(sum.mean(2), [188, 188, 188, 255]);
    }
}
