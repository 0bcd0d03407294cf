//! The spaces in which a palette's stops are blended.

use glam::{Mat3, Vec3};

use crate::number::srgb;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::VariantArray, strum::IntoStaticStr, strum::EnumMessage)]
#[strum(serialize_all = "kebab-case")]
pub enum Mixing {
    /// Equal steps look about equal
    Oklab,
    /// On the stored bytes
    Srgb,
}

/// Björn Ottosson's matrices, column by column: from linear light to cone responses, and from their cube roots to OKLab.
const TO_CONES: [f32; 9] = [
    0.412_221_46,
    0.211_903_5,
    0.088_302_46,
    0.536_332_55,
    0.680_699_5,
    0.281_718_85,
    0.051_445_995,
    0.107_396_96,
    0.629_978_7,
];
const TO_OKLAB: [f32; 9] = [
    0.210_454_26,
    1.977_998_5,
    0.025_904_037,
    0.793_617_8,
    -2.428_592_2,
    0.782_771_77,
    -0.004_072_047,
    0.450_593_7,
    -0.808_675_77,
];

impl Mixing {
    /// From sRGB bytes into the space.
    pub(super) fn enter(self, bytes: [u8; 3]) -> Vec3 {
        let color = Vec3::from(bytes.map(f32::from));
        if self == Self::Srgb {
            return color;
        }
        let cones = Mat3::from_cols_array(&TO_CONES) * (color / 255.0).map(srgb::to_linear);
        Mat3::from_cols_array(&TO_OKLAB) * cones.map(f32::cbrt)
    }

    /// The way back, to sRGB from 0 to 1. Colours that were blended as bytes are rounded to bytes.
    pub(super) fn leaver(self) -> impl Fn(Vec3) -> Vec3 {
        let [from_cones, from_oklab] = [TO_CONES, TO_OKLAB].map(|columns| Mat3::from_cols_array(&columns).inverse());
        move |color| match self {
            Self::Srgb => color.round() / 255.0,
            Self::Oklab => {
                let roots = from_oklab * color;
                (from_cones * (roots * roots * roots)).clamp(Vec3::ZERO, Vec3::ONE).map(srgb::from_linear)
            }
        }
    }
}

/// A `share` of the way from one to the other, in OKLab.
pub fn color_between(colors: [[u8; 4]; 2], share: f32) -> [u8; 4] {
    let weighed =
        |[red, green, blue, alpha]: [u8; 4]| Mixing::Oklab.enter([red, green, blue]).extend(1.0) * f32::from(alpha);
    let mean = weighed(colors[0]).lerp(weighed(colors[1]), share);
    let [red, green, blue] = from_oklab(mean.truncate() / mean.w.max(1e-3));
    [red, green, blue, mean.w.round() as u8]
}

pub fn to_oklab(bytes: [u8; 3]) -> Vec3 {
    Mixing::Oklab.enter(bytes)
}

pub fn from_oklab(color: Vec3) -> [u8; 3] {
    (Mixing::Oklab.leaver()(color) * 255.0).round().to_array().map(|byte| byte as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn oklab_has_its_published_values_and_returns_every_colour() {
        assert!(Mixing::Oklab.enter([255; 3]).abs_diff_eq(Vec3::X, 1e-4));
        assert!(Mixing::Oklab.enter([255, 0, 0]).abs_diff_eq(Vec3::new(0.628, 0.2249, 0.1258), 1e-3));
        for bytes in [[0, 0, 0], [1, 2, 3], [250, 7, 130], [0, 255, 255]] {
            let back = Mixing::Oklab.leaver()(Mixing::Oklab.enter(bytes)) * 255.0;
            assert!(back.abs_diff_eq(bytes.map(f32::from).into(), 0.05), "{back}");
        }
    }
}
