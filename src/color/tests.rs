use glam::{DVec2, Vec4};

use super::*;
use crate::field::{Sample, Slope, Smoothing};
use crate::import::open_bytes;
use crate::scene::{Blend, Coloring, LOOKS, Layer, Palette, Scene, Source};

/// With a smooth count of `count`, at 2^`level` pixels from a boundary that lies against `degrees`.
fn sample(count: f64, level: f32, degrees: f64) -> Sample {
    let whole = Smoothing::new(256.0, 2.0, 100.0).escaped(count as u64, DVec2::new(256.0, 0.0));
    whole.reweighted(count.fract() as f32, 0.0).with_slope(Slope::pack_level(level, degrees.to_radians()))
}

fn bytes(coloring: &Coloring, samples: &[Sample]) -> Vec<[u8; 3]> {
    let scene =
        Scene { coloring: Coloring { dither: false, ..coloring.clone() }, size: [640, 360], ..Scene::default() };
    let colors = Colorizer::new(&scene, &Tone::default(), 1000).shade_all(samples, 64);
    colors.into_iter().map(|[red, green, blue, _]| [red, green, blue]).collect()
}

fn flat(color: [u8; 3]) -> Layer {
    Layer::base(Source::Smooth, Palette::evenly("flat", &[color]).unwrap())
}

#[test]
fn averaging_is_in_linear_light_and_keeps_every_byte() {
    let mut colors: Vec<Vec4> = (0..=255).map(|byte| Vec4::splat(byte as f32 / 255.0).with_w(1.0)).collect();
    to_light(&mut colors);
    colors.push((colors[0] + colors[255]) / 2.0);
    from_light(&mut colors);
    let mut bytes = [[0; 4]; 257];
    to_bytes(&colors[..256], [1, 2], true, &mut bytes);
    to_bytes(&colors[256..], [0, 0], false, &mut bytes[256..]);
    assert!((0..=255).all(|byte| bytes[usize::from(byte)] == [byte, byte, byte, 255]));
    assert_eq!(bytes[256], [188, 188, 188, 255]);
}

#[test]
fn dithering_keeps_what_lies_between_bytes() {
    for level in [100.1, 100.3, 100.5, 100.8] {
        let row = |y: u32| {
            let mut bytes = [[0; 4]; 4];
            to_bytes(&[Vec4::splat(level / 255.0); 4], [7, y], true, &mut bytes);
            bytes.map(|color| f32::from(color[1]))
        };
        assert!(((0..4).flat_map(row).sum::<f32>() / 16.0 - level).abs() < 0.04);
    }
}

#[test]
fn layers_blend_as_image_editors_do() {
    let blends = [
        (Blend::Normal, [128, 102, 255]),
        (Blend::Multiply, [26, 82, 0]),
        (Blend::Screen, [153, 224, 255]),
        (Blend::Overlay, [51, 194, 0]),
        (Blend::Add, [179, 255, 255]),
        (Blend::Difference, [77, 102, 255]),
    ];
    for (blend, wanted) in blends {
        let mut coloring = Coloring { base: flat([51, 204, 0]), ..Coloring::plain() };
        coloring.layers.push(Layer { blend, ..flat([128, 102, 255]) });
        assert_eq!(bytes(&coloring, &[sample(5.0, 0.0, 0.0), Sample::INSIDE]), [wanted, [0; 3]], "{blend:?}");
        coloring.layers[0].opacity = 0.0;
        assert_eq!(bytes(&coloring, &[sample(5.0, 0.0, 0.0)]), [[51, 204, 0]]);
    }
}

#[test]
fn the_lamp_brightens_slopes_that_face_it_and_darkens_the_others() {
    let mut coloring = Coloring { base: flat([128; 3]), ..Coloring::plain() };
    (coloring.light.strength, coloring.light.angle, coloring.light.highlight) = (0.8, 30.0, 0.0);
    let samples = [sample(5.0, 3.0, 30.0), sample(5.0, 3.0, -150.0), sample(5.0, 40.0, 30.0), Sample::INSIDE];
    let [facing, averted, level, inside] = bytes(&coloring, &samples)[..] else { unreachable!() };
    assert!(facing[0] > 145 && averted[0] < 90 && level == [128; 3] && inside == [0; 3], "{facing:?} {averted:?}");
    coloring.light.highlight = 1.0;
    assert!(bytes(&coloring, &samples)[0][0] > facing[0] + 15);
}

#[test]
fn there_are_twelve_looks_and_no_two_are_alike() {
    assert_eq!(LOOKS.len(), 12);
    assert!(LOOKS.iter().all(|(name, look)| LOOKS.iter().all(|(other, own)| other == name || own != look)));
}

/// The expected colours are worked out by hand from that program's formulas, on a palette from black to red and back.
#[test]
fn a_kalles_file_has_its_own_colours() {
    let color = |keys: &str, sample: Sample| {
        let text = format!("Re: 0\nColors: 0,0,0,0,0,255,\n{}", keys.replace(", ", "\n"));
        bytes(&open_bytes(text.as_bytes(), "a.kfr".as_ref(), &Default::default()).unwrap().scene.coloring, &[sample])[0]
    };
    let at_index = |index: f64| [(255.0 * (1.0 - (index / 512.0 * std::f64::consts::PI).cos()) / 2.0) as u8, 0, 0];
    let (own, gradient) = (sample(401.0, 0.0, 0.0), 8f64.sqrt() / 2f64.ln());
    for (keys, index) in [
        ("ColorMethod: 0", 400.0),
        ("IterDiv: 4, ColorOffset: 156", 256.0),
        ("ColorMethod: 1, IterDiv: 0.1", 200.0),
        ("ColorMethod: 2, IterDiv: 0.02", 50.0 * 400f64.cbrt()),
        ("ColorMethod: 3, IterDiv: 0.02", 50.0 * 400f64.ln()),
        ("ColorMethod: 5, IterDiv: 0.02, Differences: 1", 50.0 * gradient),
        ("ColorMethod: 6, IterDiv: 1.5, Differences: 1", 400.0 / 1.5),
        ("ColorMethod: 7, IterDiv: 0.004, Differences: 7", 250.0 * 2f64.ln()),
        ("ColorMethod: 8, IterDiv: 0.01, Differences: 2", 100.0 * gradient.sqrt()),
        ("ColorMethod: 9, IterDiv: 0.01", 100.0 * 401f64.ln().ln_1p()),
        ("ColorMethod: 10, IterDiv: 0.01", 100.0 * 400f64.atan()),
    ] {
        assert!(color(keys, own)[0].abs_diff(at_index(index)[0]) <= 1, "{keys}: {:?}", color(keys, own));
    }
    assert_eq!(color("Flat: 1, IterDiv: 0.01", sample(3.9, 0.0, 0.0)), at_index(200.0));
    // The waves are 1/2 for the hue, and 1 for the saturation and the value.
    assert_eq!(color("MultiColor: 1, MultiColors: 400\t0\t0,-100\t0\t1,800\t0\t2", own), [0, 255, 255]);
    // At a gradient of 1 / ln 2, this power makes the shading's arctangent a half.
    let slopes = "IterDiv: 0.78125, Slopes: 1, SlopeAngle: 90, SlopeRatio: 80, SlopePower: 0.693147";
    assert_eq!([-90.0, 90.0].map(|degrees| color(slopes, sample(401.0, 0.0, degrees))), [[153, 0, 0], [255, 102, 102]]);
}
