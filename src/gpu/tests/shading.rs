use strum::VariantArray;

use pollster::FutureExt;

use super::*;
use crate::color::{Colorizer, Rgba, Steady, Tone};
use crate::engine::{Engine, Kept, Painting, Tones, survey_with};
use crate::field::{Channels, Sample};
use crate::gpu::{Display, Field, Quad, Shaded};
use crate::scene::{
    Blend, Coloring, Kalles, KallesMethod, KallesSlopes, LOOKS, Layer, Palette, Sampling, Source, Wave,
};

/// What the window would show of a Field on a surface of this format.
fn presented(colorizer: &Colorizer, size: [u32; 2], fields: &[Vec<Sample>], format: wgpu::TextureFormat) -> Vec<Rgba> {
    let device = &FULL.device;
    let (display, screen) = (Display::new(device, format).unwrap(), device.screen(size, format));
    let (mut shaded, mut encoder) = (Shaded::new(device, size), device.encoder());
    if fields.len() > 1 {
        shaded.start_averaging(device);
    }
    for samples in fields {
        let field = Field::new(device, size, true);
        field.write_rows(device, 0, samples);
        FULL.shade(&mut encoder, colorizer, &field, &mut shaded).unwrap();
    }
    let view = &screen.create_view(&Default::default());
    let color_attachments = &[Some(wgpu::RenderPassColorAttachment {
        view,
        depth_slice: None,
        resolve_target: None,
        ops: Default::default(),
    })];
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments, ..Default::default() });
    let (whole, to_window) = ([[0.0; 2], [1.0; 2]], glam::DAffine2::from_cols_array(&[2.0, 0.0, 0.0, -2.0, -1.0, 1.0]));
    display.present(
        device,
        &mut pass,
        &shaded.picture,
        to_window,
        &[Quad { place: whole, part: whole, bounds: whole }],
        false,
    );
    drop(pass);
    device.submit(encoder).unwrap();
    device.read_texture(&screen).block_on().unwrap()
}

/// Between them they have every source, every blend and every kind of light.
pub fn colorings() -> Vec<Coloring> {
    let mut colorings: Vec<Coloring> = LOOKS.iter().map(|(_, look)| look.clone()).collect();
    for (&source, &blend) in Source::VARIANTS.iter().filter(|it| it.is_plain()).zip(Blend::VARIANTS) {
        let mut coloring = Coloring { inside: Some([128, 128, 128, 255]), ..Coloring::plain() };
        coloring.base.source = source;
        colorings.push(coloring.clone());
        (coloring.base.cycle, coloring.relief, coloring.outline) = (Some(40.0), 0.7, 1.5);
        coloring.layers = vec![
            Layer { blend, ..Layer::of(Source::LineTrap) },
            Layer { blend: Blend::Difference, ..Layer::of(Source::Angle) },
        ];
        colorings.push(coloring);
    }
    let clear = Palette::from_entries("clear", &["#ff800000", "#0080ffff", "#ffffff60"]).unwrap();
    let mask = |source: Source| Layer { blend: Blend::Mask, ..Layer::of(source) };
    let veil = Layer { blend: Blend::Normal, palette: clear.clone(), ..Layer::of(Source::Angle) };
    for layers in [
        vec![mask(Source::Distance), mask(Source::Angle)],
        vec![veil, mask(Source::Stripes), Layer::of(Source::Ripples)],
    ] {
        let base = Layer::base(Source::Balanced, clear.clone());
        colorings.push(Coloring { base, layers, inside: Some([200, 0, 0, 128]), ..Coloring::default() });
    }
    for (index, method) in KallesMethod::ALL.into_iter().enumerate() {
        let mut coloring = Coloring::default();
        coloring.set_source(Source::Kalles);
        coloring.kalles = Kalles { method, divisor: if index == 6 { 3.0 } else { 0.5 }, ..Kalles::default() };
        if index % 3 == 0 {
            (coloring.kalles.phase, coloring.kalles.blends_waves) = (100.0, true);
            coloring.kalles.slopes = Some(KallesSlopes { angle: 45.0, power: 20.0, ratio: 50.0 });
            coloring.kalles.waves =
                [(90.0, 0), (-80.0, 1), (37.0, 2)].map(|(period, part)| Wave { period, part }).into();
        }
        colorings.push(coloring);
    }
    colorings
}

fn gaps<'a>(ours: &'a [Rgba], theirs: &'a [u8]) -> impl Iterator<Item = u8> + 'a {
    ours.as_flattened().iter().zip(theirs).map(|(a, b)| a.abs_diff(*b))
}

#[test]
fn the_shader_has_the_colours_of_its_twin_in_every_colouring() {
    let (scene, control) = (Scene { raw: Channels::ALL, ..scene("-0.75", "0.1", "0.6", 300) }, Control::default());
    let mut engine = Engine::on(None);
    let tone = survey_with(&mut engine.planner, &scene, Tones::ALL, None, &control).unwrap().0.tone;
    let prepared = engine.prepare(&scene, &control).block_on().unwrap();
    let field = [engine.field(&prepared, &whole(&scene), &control).block_on().unwrap()];
    let mut pictures = Vec::new();
    let steady = Steady::through(&[Tone::default(), tone], &tone);
    let in_film = [Source::Balanced, Source::Smooth, Source::Bands, Source::Equalized].map(|source| {
        let mut coloring = Coloring::default();
        coloring.set_source(source);
        (coloring, Some(&steady))
    });
    for (coloring, steady) in colorings().into_iter().map(|coloring| (coloring, None)).chain(in_film) {
        let scene = Scene { coloring, ..scene.clone() };
        let colorizer = Colorizer::new(&scene, &tone, 300).opaque().for_field(120.0, 20.0);
        let colorizer = steady.into_iter().fold(colorizer, Colorizer::steadied);
        let (shown, twin) = (
            presented(&colorizer, scene.size, &field, wgpu::TextureFormat::Rgba8Unorm),
            colorizer.shade_all(&field[0], 75),
        );
        let gaps = || gaps(&shown, twin.as_flattened());
        assert!(gaps().max() <= Some(2), "off by {:?} in {}", gaps().max(), scene.to_toml());
        assert!(
            gaps().filter(|&gap| gap > 0).count() < twin.len() / 10 && !pictures.contains(&twin),
            "{}",
            scene.to_toml()
        );
        pictures.push(twin);
    }
}

#[test]
fn the_window_shows_the_colours_of_the_png_on_plain_and_srgb_surfaces() {
    for antialias in [1, 4] {
        let scene = Scene { antialias, sampling: Sampling::Full, ..scene("-0.75", "0.1", "0.6", 300) };
        let (mut engine, control) =
            (Engine::on(None).with_arithmetic(crate::Arithmetic::DirectF64), Control::default());
        let prepared = engine.prepare(&scene, &control).block_on().unwrap();
        let fields: Vec<_> = (0..antialias)
            .map(|index| engine.field(&prepared, &whole(&scene).subsample(index), &control).block_on().unwrap())
            .collect();
        let png = engine.render(&scene).unwrap();
        for format in [wgpu::TextureFormat::Rgba8Unorm, wgpu::TextureFormat::Rgba8UnormSrgb] {
            let worst = gaps(&presented(&prepared.colorizer(), scene.size, &fields, format), png.rgba()).max();
            assert!(worst <= Some(2), "{format:?} is off by {worst:?}");
        }
    }
}

#[test]
fn a_file_painted_on_the_device_has_the_colours_and_the_lights_of_the_twin() {
    let script = "fractal { orbit [<-2,-2>,<2,2>] [n] { loop [0, 40] (|x| > 2) { x = x * x + w; } }
        color [#20FF0000] { rule (n > 0) [0.6] { n / 9, 0.2, 0.6 } } }";
    let clear = crate::import::open_bytes(script.as_bytes(), "a.m".as_ref(), &Default::default()).unwrap().scene;
    let plain = scene("-0.75", "0.1", "2", 30);
    let mut layered = clear.clone();
    layered.coloring.take_own_base();
    layered.coloring.layers = [Source::Smooth, Source::Distance].map(Layer::of).into();
    for (scene, antialias) in [(plain.clone(), 1), (plain, 100), (clear.clone(), 1), (clear, 5), (layered, 2)] {
        for sampling in [Sampling::Full, Sampling::Adaptive] {
            let (scene, control) = (Scene { antialias, sampling, size: [75, 66], ..scene.clone() }, Control::default());
            let prepared = Engine::on(Some(FULL.clone())).prepare(&scene, &control).block_on().unwrap();
            let painting = Painting::new(
                &prepared,
                crate::engine::Wanted::keeping(Kept { samples: false, lights: true }),
                &control,
            );
            assert_eq!(prepared.plan.as_ref().unwrap().rung, Rung::DirectF32);
            let own =
                painting.on_device(&FULL, prepared.plan.as_ref().unwrap(), &whole(&scene), None).block_on().unwrap();
            let twin = painting.on_host(&whole(&scene)).unwrap();
            // A byte that is rounded the other way can tip a pixel into one more sample.
            let allowed = if sampling == Sampling::Adaptive { 6 } else { 0 };
            assert!(
                gaps(&own.colors, twin.colors.as_flattened()).filter(|&gap| gap > 2).count() <= 3 * allowed,
                "{antialias} {sampling:?}"
            );
            let unlike = own.lights.iter().zip(&twin.lights).filter(|(a, b)| !a.abs_diff_eq(**b, 0.01)).count();
            assert!(unlike <= allowed && own.lights.len() == 75 * 66, "{antialias} {sampling:?}");
        }
    }
}

#[test]
fn every_count_gets_its_own_entry_of_a_classic_palette_at_any_limit() {
    let mut scene = Scene::default();
    scene.coloring.set_source(Source::Classic);
    scene.coloring.base.palette = scene.coloring.base.palette.resampled(256, crate::scene::Mixing::Srgb);
    for limit in [256, 1000, 999_983, 700_000_001] {
        // Each side of each entry's first count.
        let counts = (1..256).flat_map(|entry: u64| [0, 1].map(|side| (entry * limit).div_ceil(256) + side));
        let field: Vec<Sample> = counts.map(|count| Sample::painted(Some(count), [0; 4])).collect();
        let colorizer = Colorizer::new(&scene, &Tone::default(), limit);
        let shown = presented(&colorizer, [510, 1], std::slice::from_ref(&field), wgpu::TextureFormat::Rgba8Unorm);
        assert!(shown == colorizer.shade_all(&field, 510), "at a limit of {limit}");
    }
}
