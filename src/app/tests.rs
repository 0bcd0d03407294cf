//! The explorer under scripted input, drawn to a texture. `tests/suite/window.rs` drives the real window.

use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2, pos2, vec2};

use super::gallery::Document;
use super::settings::Store;
use super::stage::Activity;
use super::*;
use crate::color::Rgba;
use crate::gpu::Device;
use crate::number::Wide;
use crate::scene::{Blend, Layer, Source};

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

struct Rig {
    stage: Stage,
    explorer: Explorer,
    screen: wgpu::Texture,
    scale: f32,
    time: f64,
}

impl Rig {
    fn new(scale: f32) -> Self {
        let stage = Stage::new(Device::open().unwrap(), FORMAT).unwrap();
        let start =
            Start { scene: Scene::default(), script_path: None, backend: Backend::Cpu, arithmetic: Arithmetic::Auto };
        let mut explorer = Explorer::scripted(&stage, &start, false).unwrap();
        explorer.store.settings.smoothing = false;
        let mut rig = Self { screen: stage.gpu.device.screen([300, 200], FORMAT), stage, explorer, scale, time: 0.0 };
        rig.send([Event::PointerMoved(pos2(240.0, 50.0) / scale)]);
        rig.settle();
        rig
    }

    fn send(&mut self, events: impl Into<Vec<Event>>) {
        self.time += 0.05;
        let input = egui::RawInput {
            time: Some(self.time),
            events: events.into(),
            ..Stage::input_for(&self.screen, self.scale)
        };
        self.stage.frame(&mut self.explorer, input, &self.screen).unwrap();
    }

    fn settle(&mut self) -> Vec<Rgba> {
        let started = std::time::Instant::now();
        self.send([]);
        while !self.explorer.is_settled() {
            assert!(started.elapsed().as_secs() < 200, "the picture never settled");
            std::thread::sleep(std::time::Duration::from_millis(5));
            self.send([]);
        }
        (0..30).for_each(|_| self.send([]));
        self.picture()
    }

    fn picture(&self) -> Vec<Rgba> {
        self.stage.gpu.device.read_texture(&self.screen).unwrap()
    }

    fn view(&self) -> View {
        self.explorer.scene.view.clone()
    }

    fn wheel(&mut self, unit: MouseWheelUnit, amounts: &[f32]) -> f64 {
        let before = self.view().height();
        for &amount in amounts {
            self.send([Event::MouseWheel {
                unit,
                delta: vec2(0.0, amount),
                phase: egui::TouchPhase::Move,
                modifiers: Modifiers::NONE,
                source: egui::MouseWheelSource::Momentum,
            }]);
        }
        self.settle();
        (before / self.view().height()).log2()
    }

    fn press(&mut self, key: Key, modifiers: Modifiers) {
        self.send([true, false].map(|pressed| Event::Key {
            key,
            physical_key: None,
            pressed,
            repeat: false,
            modifiers,
        }));
    }

    fn drag(&mut self, button: PointerButton, modifiers: Modifiers, from: Pos2, to: Pos2) {
        let click = |pos, pressed| Event::PointerButton { pos, button, pressed, modifiers };
        self.send([Event::PointerMoved(from), click(from, true), Event::PointerMoved(to), click(to, false)]);
        self.settle();
    }
}

#[test]
fn gestures_zoom_in_proportion_about_the_pointer_at_any_display_scale() {
    for scale in [1.0, 1.25, 2.0] {
        let mut rig = Rig::new(scale);
        let (start, place) = (rig.view(), [0.45, 0.25]);
        let (many, one) = (rig.wheel(MouseWheelUnit::Point, &[5.0; 10]), rig.wheel(MouseWheelUnit::Point, &[50.0]));
        assert!(one > 0.1 && (many - one).abs() < 1e-9);
        assert_eq!(rig.wheel(MouseWheelUnit::Point, &[0.0]), 0.0);
        rig.send([Event::Zoom(2.0)]);
        rig.settle();
        assert!(((start.height() / rig.view().height()).log2() - 2.0 * one - 1.0).abs() < 1e-9);
        let [re, im] = start.point_at(place.into());
        let [right, up] = rig.view().place_of(rig.view().offset_from([&re, &im]).scaled(-Wide::ONE)).to_array();
        assert!((right - place[0]).hypot(up - place[1]) < 1e-5);
    }
}

#[test]
fn drags_pan_rotate_and_zoom_to_a_box_and_each_can_be_undone() {
    let mut rig = Rig::new(1.0);
    let mut views = vec![rig.view()];
    rig.drag(PointerButton::Primary, Modifiers::NONE, pos2(100.0, 100.0), pos2(150.0, 80.0));
    assert_eq!(rig.view().flags(), "--re=-1.4 --im=-0.26 --span=2.6");
    views.push(rig.view());
    rig.drag(PointerButton::Secondary, Modifiers::NONE, pos2(200.0, 100.0), pos2(150.0, 150.0));
    assert_eq!(rig.view().rotate, 90.0);
    views.push(rig.view());
    rig.drag(PointerButton::Primary, Modifiers::SHIFT, pos2(150.0, 100.0), pos2(170.0, 150.0));
    assert_eq!(rig.view().flags(), "--re=-1.075 --im=-0.13 --span=0.65 --rotate=90");
    for view in views.iter().rev() {
        rig.press(Key::Z, Modifiers::COMMAND);
        assert_eq!(rig.view(), *view);
    }
    rig.press(Key::Z, Modifiers::COMMAND | Modifiers::SHIFT);
    assert_eq!(rig.view(), views[1]);
}

#[test]
fn recolouring_never_iterates_and_motion_never_flashes_black() {
    let mut rig = Rig::new(1.0);
    let (first, pictures) = (rig.picture(), rig.explorer.tally().pictures);
    rig.press(Key::P, Modifiers::NONE);
    let coloring = &mut rig.explorer.scene.coloring;
    (coloring.base.source, coloring.base.density) = (Source::Equalized, 3.0);
    coloring.layers.push(Layer { blend: Blend::Screen, ..Layer::of(Source::Smooth) });
    assert!(rig.settle() != first);
    assert_eq!(rig.explorer.tally().pictures, pictures);

    rig.explorer.scene.coloring.inside = Some([200; 3]);
    rig.explorer.navigator.zoom([0.3, 0.2].into(), -3.0);
    while !rig.explorer.is_settled() {
        rig.send([]);
        assert!(rig.picture().iter().all(|color| color[..3] != [0; 3] && color[..3] != [10, 18, 48]));
    }
}

#[test]
fn the_window_at_rest_shows_what_render_draws() {
    let mut rig = Rig::new(1.0);
    for name in ["seahorse-valley.toml", "dendrite-at-1e1000.toml", "newton.m"] {
        let text = GALLERY.iter().find(|(file, _)| *file == name).unwrap().1;
        rig.explorer.act(explorer::Action::Open(Document::Text(name.into(), text.into())), false);
        let (shown, rendered) = (rig.settle(), crate::Renderer::on(None).render(&rig.explorer.scene).unwrap());
        let alike = shown.as_flattened().iter().zip(rendered.rgba()).filter(|(a, b)| a.abs_diff(**b) <= 2).count();
        assert!(alike > rendered.rgba().len() * 98 / 100, "{name}");
    }
}

#[test]
fn m_flies_to_a_minibrot() {
    let mut rig = Rig::new(1.0);
    rig.explorer.scene.view = View::at(-1.76, 0.001, 0.03);
    rig.press(Key::M, Modifiers::NONE);
    while rig.explorer.search.is_some() {
        rig.send([]);
    }
    rig.settle();
    assert!(rig.view().re.to_string().starts_with("-1.75487766"));
}

#[test]
fn after_a_lost_device_the_explorer_goes_on_with_its_scene() {
    let mut rig = Rig::new(1.0);
    let before = rig.picture();
    rig.stage.gpu.device.raw.destroy();
    rig.stage = Stage::new(Device::open().unwrap(), FORMAT).unwrap();
    rig.screen = rig.stage.gpu.device.screen([300, 200], FORMAT);
    rig.explorer.move_to(&rig.stage, false).unwrap();
    assert!(rig.settle() == before);
}

#[test]
fn damaged_settings_are_reported_and_set_aside() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("settings.toml"), "bookmarks = [{ name = ").unwrap();
    let mut store = Store::open(Some(folder.path().into()));
    assert!(store.complaint.take().unwrap().contains("settings.toml:1:"));
    store.change(|settings| settings.smoothing = false);
    assert_eq!(
        std::fs::read_to_string(folder.path().join("settings-damaged-001.toml")).unwrap(),
        "bookmarks = [{ name = "
    );
    assert!(!Store::open(Some(folder.path().into())).settings.smoothing);
}

#[test]
fn every_gallery_entry_makes_a_varied_thumbnail() {
    assert!(GALLERY.iter().filter(|(name, _)| name.ends_with(".m")).count() >= 12);
    for (name, text) in GALLERY {
        let opened = Document::Text((*name).into(), (*text).into()).open([64, 48]).unwrap();
        let picture = crate::Renderer::on(None).render(&opened.scene).unwrap();
        let colors: std::collections::HashSet<_> = picture.rgba().chunks(4).collect();
        assert!(opened.warnings.is_empty() && colors.len() > 30 && picture.passed_self_check(), "{name}");
    }
}

#[test]
fn the_orbit_overlay_follows_the_formula() {
    let orbit = julia::Overlay::default().trace(&Scene::default(), [0.0, 1.0].into());
    assert_eq!(orbit[1..5], [[0.0, 1.0], [-1.0, 1.0], [0.0, -1.0], [-1.0, 1.0]].map(glam::DVec2::from));
}
