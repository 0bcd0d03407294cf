//! Linear light, in which samples are averaged.

use std::sync::LazyLock;

use super::Rgba;

/// Fine enough that every byte survives the way there and back.
const STEPS: usize = 1 << 13;

/// The sRGB curve, as tables.
pub struct Gamma {
    decoded: [f32; 256],
    encoded: [u8; STEPS],
}

pub static GAMMA: LazyLock<Gamma> = LazyLock::new(|| {
    let decode = |value: f32| if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) };
    let encode = |light: f32| if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
    Gamma {
        decoded: std::array::from_fn(|byte| decode(byte as f32 / 255.0)),
        encoded: std::array::from_fn(|step| (encode(step as f32 / (STEPS - 1) as f32) * 255.0).round() as u8),
    }
});

impl Gamma {
    #[inline(always)]
    pub fn decode(&self, byte: u8) -> f32 {
        self.decoded[usize::from(byte)]
    }

    /// `light` is from 0 to 1.
    #[inline(always)]
    pub fn encode(&self, light: f32) -> u8 {
        // Adding 2^23 rounds to a whole number and leaves it in the low bits.
        self.encoded[(light * (STEPS - 1) as f32 + 8_388_608.0).to_bits() as usize % STEPS]
    }
}

/// A sum of colours, each weighted by its alpha.
#[derive(Clone, Copy, Default)]
pub struct LightSum([f32; 4]);

impl LightSum {
    #[inline]
    pub fn add(&mut self, color: Rgba) {
        let alpha = f32::from(color[3]);
        (0..3).for_each(|channel| self.0[channel] += GAMMA.decode(color[channel]) * alpha);
        self.0[3] += alpha;
    }

    #[inline]
    pub fn mean(self, count: u32) -> Rgba {
        let [red, green, blue] = [0, 1, 2].map(|channel| GAMMA.encode(self.0[channel] / self.0[3].max(1.0)));
        [red, green, blue, (self.0[3] / count as f32).round() as u8]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn averaging_is_in_linear_light() {
        assert!((0..=255).all(|byte| GAMMA.encode(GAMMA.decode(byte)) == byte));
        let mut sum = LightSum::default();
        [[0, 0, 0, 255], [255, 255, 255, 255]].into_iter().for_each(|color| sum.add(color));
        assert_eq!(sum.mean(2), [188, 188, 188, 255]);
    }
}
