//! The public surface, which must all work without the `program` feature.

use std::path::Path;

use mandelscope::{Arithmetic, Backend, Control, Error, Outcome, Picture, Renderer, Scene, image, wgpu};

fn small() -> Scene {
    Scene::default().with_size(96, 64).unwrap()
}

fn cpu() -> Renderer {
    Renderer::new(Backend::Cpu).unwrap()
}

/// The share of the bytes that differ by more than a rounding.
fn share_unlike(one: &[u8], other: &[u8]) -> f64 {
    assert_eq!(one.len(), other.len());
    one.iter().zip(other).filter(|(a, b)| a.abs_diff(**b) > 2).count() as f64 / one.len() as f64
}

#[test]
fn what_the_first_release_offered_still_works() {
    let scene = small().with_view("-0.5", "0", "3").unwrap().with_iterations(50).unwrap();
    let scene = scene.with_formula("burning-ship").unwrap();
    let picture: Picture = cpu().with_arithmetic(Arithmetic::DirectF64).render(&scene).unwrap();
    assert!(picture.passed_self_check() && picture.warnings().is_empty());
    assert_eq!((picture.size(), picture.rgba().len(), picture.count(96, 0)), ((96, 64), 96 * 64 * 4, None));
    assert!(matches!(scene.clone().with_size(0, 1), Err(Error::Input(message)) if message.starts_with("size: ")));
    assert!(matches!(scene.clone().with_formula("z^"), Err(Error::Input(_))));
    assert!(matches!(Scene::open("no such file"), Err(Error::Input(_))));
    assert_eq!(Scene::parse(scene.to_toml()).unwrap().0, scene);
}

#[test]
fn every_stored_sample_opens_as_the_picture_that_it_holds() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples");
    for name in [
        "version-1.png",
        "version-2.png",
        "version-2-layers.png",
        "version-2-fractint.png",
        "version-3.png",
        "version-3-clear.png",
    ] {
        let (scene, warnings) = Scene::open(folder.join(name)).unwrap();
        let mut reader =
            png::Decoder::new(std::io::Cursor::new(std::fs::read(folder.join(name)).unwrap())).read_info().unwrap();
        let mut stored = vec![0; reader.output_buffer_size().unwrap()];
        let channels = reader.next_frame(&mut stored).unwrap().color_type.samples();
        let picture = cpu().render(&scene).unwrap();
        let drawn: Vec<u8> = picture.rgba().chunks(4).flat_map(|pixel| &pixel[..channels]).copied().collect();
        assert!(warnings.is_empty() && share_unlike(&stored, &drawn) < 0.02, "{name}");
    }
}

#[test]
fn a_stored_link_opens_as_the_scene_that_it_was_made_of() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples");
    let [linked, scene] =
        ["version-1.link", "version-2-layers.png"].map(|name| Scene::open(folder.join(name)).unwrap());
    assert_eq!(linked, scene);
}

#[test]
fn any_value_can_be_set_and_read_by_its_key() {
    let digits = format!("0.{}", "123456789".repeat(40));
    let mut scene = small();
    for (key, value) in [
        ("view.re", &*digits),
        ("view.flip-y", "true"),
        ("view.skew", "12.5"),
        ("sampling", "full"),
        ("fractal.formula", "phoenix"),
        ("fractal.parameters.k", "0.25,-0.5"),
        ("fractal.iterations", "77"),
        ("color.palette", "peacock"),
        ("color.layers.0.opacity", "0.25"),
        ("color.layers.1.source", "triangle"),
    ] {
        scene = scene.with(key, value).unwrap();
        assert_eq!(scene.get(key).as_deref(), Some(value), "{key}");
    }
    assert_eq!((scene.center().0, scene.iterations(), scene.size()), (digits, Some(77), (96, 64)));
    assert_ne!(scene.get("color.stops"), small().get("color.stops"));
    assert_eq!(scene.clone().without("fractal.iterations").unwrap().iterations(), None);
    for key in ["view.angle", "color.layers.7.source", "size.width", "mandelscope", ""] {
        assert_eq!(scene.clone().with(key, 1).unwrap_err().key(), Some(key));
    }
    // A value stays a value, whatever it holds.
    assert!(scene.with("view.rotate", "1\nskew = 5").is_err());
    let gold = small().with_look("Gold").unwrap();
    assert_eq!(gold.clone().with("antialias", 1).unwrap(), gold);
}

#[test]
fn an_error_holds_its_value_and_its_place() {
    let error = Scene::parse("mandelscope = 1\n[view]\nspan = -3\n").unwrap_err();
    assert_eq!((error.path(), error.line(), error.key(), error.value()), (None, Some(3), Some("span"), Some("-3")));

    let folder = tempfile::tempdir().unwrap();
    let [par, frm] = ["a.par", "b.frm"].map(|name| folder.path().join(name));
    std::fs::write(&par, "one { type=mandel }\ntwo { type=formula formulafile=b.frm formulaname=f }").unwrap();
    std::fs::write(&frm, "f {\n z = 0:\n z = wobble(z)\n}").unwrap();
    assert!(Scene::open_entry(&par, Some("one")).unwrap().1.is_empty());
    let error = Scene::open_entry(&par, Some("two")).unwrap_err();
    assert_eq!((error.path(), error.line(), error.column()), (Some(&*frm), Some(3), Some(6)));
    assert_eq!(error.value(), Some("wobble"));
}

#[test]
fn the_numbers_of_a_picture_are_those_of_its_orbits() {
    // The pixels are -1, 1 and 3. The orbit of 1 is 1, 2, 5, 26, 677, and its derivative ends at 6813.
    let scene = Scene::default().with_view("1", "0", "2").unwrap().with_size(3, 1).unwrap();
    assert_eq!(cpu().render(&scene).unwrap().rows().distances(), None);
    let picture = cpu().with_distances().render(&scene).unwrap();
    let rows = picture.rows();
    assert_eq!(rows.counts(), [0, 5, 4]);
    let smooth = 6.0 - (677f64.ln() / 256f64.ln()).log2();
    assert!(rows.smooth_counts()[0].is_nan() && (rows.smooth_counts()[1] - smooth).abs() < 0.01);
    let in_pixels = 677.0 * 677f32.ln() / 6813.0 / 2.0;
    assert!(rows.distances().unwrap()[0].is_nan() && (rows.distances().unwrap()[1] / in_pixels - 1.0).abs() < 0.02);
    assert_eq!(picture.to_image().get_pixel(0, 0), &image::Rgba([0, 0, 0, 255]));
}

#[test]
fn recolouring_equals_rendering_again_or_says_why_it_cannot() {
    let lit = small().with("color.palette", "peacock").unwrap().with("color.light", 0.7).unwrap();
    let mut picture = cpu().with_distances().render(&small()).unwrap();
    let again = cpu().render(&lit).unwrap();
    assert!(share_unlike(picture.rgba(), again.rgba()) > 0.3);
    picture.recolor(&lit).unwrap();
    assert!(picture.rgba() == again.rgba() && picture.scene() == &lit);
    assert!(picture.recolor(&lit.clone().with("color.mode", "stripes").unwrap()).is_err());
    assert!(cpu().render(&small()).unwrap().recolor(&lit).is_err());
}

#[test]
fn a_stream_and_a_file_hold_the_same_picture() {
    let scene = Scene::default().with_size(4096, 300).unwrap();
    let whole = cpu().render(&scene).unwrap();
    let (mut bytes, mut tops) = (Vec::<u8>::new(), Vec::new());
    let verdict = cpu().stream(&scene, &Control::default(), |rows| {
        tops.push(rows.top());
        bytes.extend(rows.rgba());
        Ok::<(), Error>(())
    });
    assert!(verdict.unwrap() == whole.verdict() && bytes == whole.rgba() && tops == [0, 256]);
    let refused = cpu().stream(&scene, &Control::default(), |_| Err(Box::<dyn std::error::Error>::from("full")));
    assert_eq!(refused.unwrap_err().to_string(), "full");

    let folder = tempfile::tempdir().unwrap();
    let [streamed, saved] = ["a.png", "b.png"].map(|name| folder.path().join(name));
    cpu().render_to_file(&small(), &streamed, &Control::default()).unwrap();
    cpu().render(&small()).unwrap().save(&saved).unwrap();
    assert!(std::fs::read(streamed).unwrap() == std::fs::read(saved).unwrap());
}

#[test]
fn endless_work_shows_progress_and_can_be_cancelled() {
    let scene = small().with_view("0.25", "1e-19990", "1e-20000").unwrap().with_iterations(1 << 30).unwrap();
    let control = Control::default();
    std::thread::scope(|scope| {
        let work = scope.spawn(|| cpu().render_with(&scene, &control));
        while !control.progress().to_string().contains(" a second") {
            assert!(!work.is_finished());
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        control.cancel();
        assert!(matches!(work.join().unwrap(), Err(Error::Cancelled)));
    });
}

#[test]
fn places_are_found_and_zoomed_into() {
    let control = Control::default();
    let minibrot = small().with_view("-1.75", "0", "0.05").unwrap().find_minibrot(&control).unwrap();
    assert!(minibrot.period() == 3 && minibrot.scene().center().0.starts_with("-1.754877666246"));
    let spiral = small().with_view("0.00001", "1.00001", "0.001").unwrap().find_spiral(&control).unwrap();
    assert_eq!((spiral.preperiod(), spiral.period()), (2, 2));

    let corner = small().with_view("0", "0", "64").unwrap().zoomed_at(95.5, -0.5, 2.0).unwrap();
    assert_eq!((corner.center(), corner.span()), (("24".into(), "16".into()), "32".into()));
    assert!(corner.zoomed_at(0.0, f64::NAN, 2.0).is_err());
}

#[test]
fn a_comparison_passes_a_right_picture_and_not_one_in_too_coarse_numbers() {
    let scene = small().with_view("-1.768778833", "-0.001738996", "2e-7").unwrap();
    let compare = |mut renderer: Renderer| renderer.compare(&scene, Some(600), &Control::default()).unwrap();
    let right = compare(cpu());
    assert!(right.verdict.outcome() == Outcome::Passed && right.verdict.confirmed > 400);
    assert_eq!(right.difference.pixels().len(), right.verdict.agreeing + right.verdict.chaotic + right.verdict.wrong);
    assert_eq!(compare(cpu().with_arithmetic(Arithmetic::DirectF32)).verdict.outcome(), Outcome::Failed);
}

fn texels_of(device: &wgpu::Device, queue: &wgpu::Queue, texture: &wgpu::Texture) -> Vec<u8> {
    let row_bytes = 4 * texture.width();
    let buffer = device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: (row_bytes * texture.height()).into(),
        usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
        mapped_at_creation: false,
    });
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes), ..Default::default() };
    let mut encoder = device.create_command_encoder(&Default::default());
    let target = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout };
    encoder.copy_texture_to_buffer(texture.as_image_copy(), target, texture.size());
    queue.submit([encoder.finish()]);
    buffer.map_async(wgpu::MapMode::Read, .., |mapped| mapped.unwrap());
    device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    buffer.get_mapped_range(..).unwrap().to_vec()
}

#[test]
fn a_texture_on_the_callers_device_gets_the_picture_whoever_iterates_it() {
    let adapter = pollster::block_on(wgpu::Instance::default().request_adapter(&Default::default())).unwrap();
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default())).unwrap();
    let texture = |format| {
        device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width: 128, height: 70, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: wgpu::TextureUsages::COPY_DST | wgpu::TextureUsages::COPY_SRC,
            view_formats: &[],
        })
    };
    let control = Control::default();
    // This device has no f64, so the CPU makes the second picture.
    for arithmetic in [Arithmetic::Auto, Arithmetic::DirectF64] {
        let mut renderer = Renderer::on_device(&device, &queue).unwrap().with_arithmetic(arithmetic);
        let target = texture(wgpu::TextureFormat::Rgba8UnormSrgb);
        assert_eq!(renderer.render_to_texture(&small(), &target, &control).unwrap().outcome(), Outcome::Passed);
        let wanted = cpu().render(&small().with_size(128, 70).unwrap()).unwrap();
        assert!(share_unlike(&texels_of(&device, &queue, &target), wanted.rgba()) < 0.01);
        let refusal = renderer.render_to_texture(&small(), &texture(wgpu::TextureFormat::R32Float), &control);
        assert!(refusal.unwrap_err().to_string().contains("R32Float"));
    }
    assert!(cpu().render_to_texture(&small(), &texture(wgpu::TextureFormat::Rgba8Unorm), &control).is_err());
}

#[test]
fn recolouring_takes_the_tone_that_a_new_render_would() {
    let view = small().with_view("-0.745", "0.11", "0.02").unwrap();
    let modes = ["smooth", "equalized", "balanced", "classic", "bands", "distance"];
    for (first, second) in modes.into_iter().zip(modes.into_iter().cycle().skip(1)) {
        let [first, second] = [first, second].map(|mode| view.clone().with("color.mode", mode).unwrap());
        let [first, second] = [first, second].map(|scene| scene.with("color.layers", "[]").unwrap());
        let mut renderer = cpu().with_distances();
        let mut picture = renderer.render(&first).unwrap();
        picture.recolor(&second).unwrap();
        assert!(picture.rgba() == renderer.render(&second).unwrap().rgba(), "{:?}", second.get("color.mode"));
    }
}

#[test]
fn layers_lie_over_a_scripts_colours_only_when_they_are_put_there() {
    let script = "fractal { orbit [<-2,-2>,<2,2>] [n] { loop [0, 40] (|x| > 2) { x = x * x + w; } }
        color [#80FF0000] { rule (n > 0) [1] { 1, 0.5, n / 9 } } }";
    let plain = Scene::parse(script).unwrap().0.with_size(64, 64).unwrap();
    let own = plain.clone().with("color.mode", "own").unwrap().with("color.layers", "[]").unwrap();
    let with_layer = |scene: &Scene| scene.clone().with("color.layers.0.source", "smooth").unwrap();
    let layered = with_layer(&own).with("color.layers.0.blend", "multiply").unwrap();
    let [before, bare, ignored, after] =
        [&plain, &own, &with_layer(&plain), &layered].map(|scene| cpu().render(scene).unwrap());
    assert!(before.rgba() == bare.rgba() && before.rgba() == ignored.rgba());
    assert!(share_unlike(before.rgba(), after.rgba()) > 0.2 && after.warnings().is_empty());
    for (index, (old, new)) in before.rgba().iter().zip(after.rgba()).enumerate() {
        assert!(if index % 4 == 3 { new == old } else { *new <= old.saturating_add(1) }, "byte {index}");
    }
    assert!(layered.to_toml().starts_with("mandelscope = 3") && !plain.to_toml().starts_with("mandelscope = 3"));
    assert_eq!(Scene::parse(layered.to_toml()).unwrap().0, layered);
}
