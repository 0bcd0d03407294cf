use super::*;
use crate::color::{Rgba, Shader, Tone};
use crate::field::Sample;
use crate::gpu::{Display, Placement, Shaded};
use crate::render::Renderer;
use crate::scene::ColorMode;

/// What the window would show of a Field on a surface of this format.
fn presented(shader: &Shader, size: [u32; 2], fields: &[Vec<Sample>], format: wgpu::TextureFormat) -> Vec<Rgba> {
    let device = &FULL.device;
    let (display, screen) = (Display::new(device, format).unwrap(), device.screen(size, format));
    let (mut shaded, mut encoder) = (Shaded::new(device, size, true), device.encoder());
    if fields.len() > 1 {
        shaded.start_averaging(device);
    }
    for samples in fields {
        let field = device.field(size);
        device.write_rows(&field, 0, samples);
        FULL.shade(&mut encoder, shader, &field, &mut shaded).unwrap();
    }
    let view = &screen.create_view(&Default::default());
    let color_attachments = &[Some(wgpu::RenderPassColorAttachment {
        view,
        depth_slice: None,
        resolve_target: None,
        ops: Default::default(),
    })];
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments, ..Default::default() });
    display.present(
        device,
        &mut pass,
        &shaded,
        Placement { center: [0.5; 2], right: [0.5, 0.0], up: [0.0, -0.5], fills: 1.0, padding: 0.0 },
    );
    drop(pass);
    device.submit(encoder).unwrap();
    device.read_texture(&screen).unwrap()
}

#[test]
fn the_window_shows_the_colours_of_the_png_on_plain_and_srgb_surfaces() {
    let modes = [ColorMode::Smooth, ColorMode::Bands, ColorMode::Equalized, ColorMode::Classic, ColorMode::Ramp];
    for (index, mode) in modes.into_iter().chain([ColorMode::Smooth]).enumerate() {
        let mut scene = scene("-0.75", "0.1", "0.6", 300);
        (scene.coloring.mode, scene.coloring.inside, scene.antialias) =
            (mode, Some([128; 3]), 1 + 3 * (index as u32 % 2));
        if index == 5 {
            (scene.coloring.cycle, scene.coloring.relief, scene.coloring.outline) = (Some(40.0), 0.7, 1.5);
        }
        let (mut renderer, control) = (Renderer::on(None), Control::default());
        let prepared = renderer.prepare(&scene, &control).unwrap();
        let fields: Vec<_> = (0..scene.antialias)
            .map(|index| renderer.field(&prepared, &whole(&scene).subsample(index), &control).unwrap())
            .collect();
        let png = renderer.render(&scene).unwrap();
        for format in [wgpu::TextureFormat::Rgba8Unorm, wgpu::TextureFormat::Rgba8UnormSrgb] {
            let shown = presented(&prepared.shader(), scene.size, &fields, format);
            assert!(shown.contains(&[128, 128, 128, 255]) || index == 5);
            let worst = shown.as_flattened().iter().zip(png.rgba()).map(|(a, b)| a.abs_diff(*b)).max().unwrap();
            assert!(worst <= 2, "{mode:?} on {format:?} is off by {worst}");
        }
    }
}

#[test]
fn a_file_shaded_on_the_device_has_the_colours_of_the_twin() {
    let script = "fractal { orbit [<-2,-2>,<2,2>] [n] { loop [0, 40] (|x| > 2) { x = x * x + w; } }
        color [#20FF0000] { rule (n > 0) [0.6] { n / 9, 0.2, 0.6 } } }";
    let clear = crate::import::open_bytes(script.as_bytes(), "a.m".as_ref(), &Default::default()).unwrap().scene;
    let mut lit = scene("-0.75", "0.1", "0.6", 300);
    (lit.coloring.relief, lit.coloring.outline) = (0.7, 1.5);
    for (scene, antialias) in [(lit.clone(), 1), (lit, 100), (clear.clone(), 1), (clear, 5)] {
        let (scene, control) = (Scene { antialias, size: [75, 41], ..scene }, Control::default());
        let mut renderer = Renderer::on(Some(FULL.clone()));
        let (picture, prepared) = (renderer.render(&scene).unwrap(), renderer.prepare(&scene, &control).unwrap());
        let painting = crate::render::Painting::new(&prepared, false, &control);
        let twin = painting.tile_on_host(&mut renderer, &whole(&scene), &[]).unwrap().colors;
        let gaps = || twin.as_flattened().iter().zip(picture.rgba()).map(|(a, b)| a.abs_diff(*b));
        assert!(gaps().max() <= Some(2), "off by {:?} at {antialias} samples", gaps().max());
        assert!(gaps().filter(|&gap| gap > 0).count() < twin.len() / 5);
    }
}

#[test]
fn every_count_gets_its_own_entry_of_a_classic_palette_at_any_limit() {
    let mut scene = Scene::default();
    scene.coloring.mode = ColorMode::Classic;
    scene.coloring.palette = scene.coloring.palette.resampled(256);
    for limit in [256, 1000, 999_983, 700_000_001] {
        // Each side of each entry's first count.
        let counts = (1..256).flat_map(|entry: u64| [0, 1].map(|side| (entry * limit).div_ceil(256) + side));
        let field: Vec<Sample> = counts.map(|count| Sample::painted(Some(count), [0; 4])).collect();
        let shader = Shader::new(&scene, &Tone::default(), limit);
        let shown = presented(&shader, [510, 1], std::slice::from_ref(&field), wgpu::TextureFormat::Rgba8Unorm);
        assert!(shown == shader.shade_all(&field), "at a limit of {limit}");
    }
}
