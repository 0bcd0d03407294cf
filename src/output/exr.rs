//! OpenEXR: linear colours, and raw channels. `docs/output.md` lists them.

use std::io::{self, Cursor};

use exr::prelude::{
    AnyChannel, AnyChannels, AttributeValue, Encoding, FlatSamples, Image, Layer, LayerAttributes, Text, WritableImage,
    f16,
};
use glam::Vec2;

use crate::engine::{Pixels, Verdict};
use crate::field::marks::Mark;
use crate::field::{Sample, Slope};
use crate::scene::{FORMAT_KEY, Scene};

/// Added to counts, so that 0 can stand for no data.
const BIAS: u64 = 1024;
/// The largest f32 below 1.
const ALMOST_ONE: f32 = 1.0 - f32::EPSILON / 2.0;

/// N and NF. Inside, N is all ones.
fn split_count(sample: Sample) -> (u64, f32) {
    let Some(count) = sample.count() else { return (u64::MAX, 0.0) };
    let fraction = sample.fraction();
    ((count + BIAS).saturating_add_signed(fraction.floor() as i64), (fraction - fraction.floor()).min(ALMOST_ONE))
}

/// Away from the set, along the picture's columns and rows.
fn distance_vector(sample: &Sample) -> Vec2 {
    let slope = Slope::unpack(sample.slope).filter(|_| sample.count().is_some());
    slope.map_or(Vec2::ZERO, |Slope { distance, angle }| Vec2::from_angle(-angle) * distance)
}

fn text(value: &str) -> AttributeValue {
    AttributeValue::Text(Text::from_slice_unchecked(value.as_bytes()))
}

pub fn encode(scene: &Scene, verdict: Verdict, limit: u64, pixels: &Pixels) -> io::Result<Vec<u8>> {
    let samples = &pixels.samples;
    let own = scene.channels();
    let words =
        |shift: u32| samples.iter().map(|sample| (split_count(own.counted(*sample)).0 >> shift) as u32).collect();
    let floats = |value: &dyn Fn(&Sample) -> f32| FlatSamples::F32(samples.iter().map(value).collect());
    let halves =
        |channel: usize| FlatSamples::F16(pixels.lights.iter().map(|light| f16::from_f32(light[channel])).collect());
    let mut channels = vec![
        ("R", halves(0)),
        ("G", halves(1)),
        ("B", halves(2)),
        ("NF", floats(&|sample| split_count(own.counted(*sample)).1)),
        ("T", floats(&|sample| sample.count().map_or(0.0, |_| sample.mark(Mark::Angle).fract()))),
        ("DEX", floats(&|sample| distance_vector(sample).x)),
        ("DEY", floats(&|sample| distance_vector(sample).y)),
    ];
    channels.extend(scene.has_alpha().then(|| ("A", halves(3))));
    if limit + 2 * BIAS < u32::MAX.into() {
        channels.push(("N", FlatSamples::U32(words(0))));
    } else {
        channels.extend([("N0", FlatSamples::U32(words(0))), ("N1", FlatSamples::U32(words(32)))]);
    }
    let channels =
        AnyChannels::sort(channels.into_iter().map(|(name, values)| AnyChannel::new(name, values)).collect());

    let mut attributes =
        LayerAttributes { horizontal_density: scene.dpi.map(|dpi| dpi as f32), ..LayerAttributes::default() };
    let entries = [
        ("Iterations", i32::try_from(limit).map_or_else(|_| text(&limit.to_string()), AttributeValue::I32)),
        ("IterationsBias", AttributeValue::I32(BIAS as i32)),
        (FORMAT_KEY, text(&scene.to_toml())),
        (super::VERDICT_KEY, text(&verdict.to_string())),
    ];
    attributes.other.extend(entries.map(|(name, value)| (Text::from(name), value)));
    let size = (scene.size[0] as usize, scene.size[1] as usize);
    let mut file = Cursor::new(Vec::new());
    let picture = Image::from_layer(Layer::new(size, attributes, Encoding::SMALL_LOSSLESS, channels));
    picture.write().to_buffered(&mut file).map_err(io::Error::other)?;
    Ok(file.into_inner())
}
