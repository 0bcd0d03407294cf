//! The explorer under scripted input, drawn to a texture. `tests/suite/window.rs` drives the real window.

mod keeping;
mod panel;
mod pasting;
mod recoloring;

use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2, pos2, vec2};

use pollster::FutureExt;

use super::activity::Activity;
use super::gallery::Document;
use super::settings::Store;
use super::*;
use crate::Backend;
use crate::built_in::GALLERY;
use crate::color::Rgba;
use crate::gpu::Device;
use crate::number::Wide;
use crate::scene::{Layer, Scene, Source, View};

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

struct Rig {
    stage: Stage,
    explorer: Explorer,
    screen: wgpu::Texture,
    scale: f32,
    time: f64,
    /// What the last frame asked of the platform.
    told: egui::PlatformOutput,
}

impl Rig {
    fn new(scale: f32) -> Self {
        Self::on(Backend::Cpu, scale)
    }

    fn on(backend: Backend, scale: f32) -> Self {
        Self::starting(&Start { backend, ..Start::default() }, Store::default(), scale)
    }

    fn starting(start: &Start, store: Store, scale: f32) -> Self {
        let stage = Stage::new(Device::open().block_on().unwrap(), FORMAT).unwrap();
        let mut explorer = Explorer::new(&stage, start, store).unwrap();
        explorer.panel.is_open = false;
        (explorer.store.settings.smoothing, explorer.store.settings.leaning) = (false, false);
        let screen = stage.gpu.device.screen([300, 200], FORMAT);
        let mut rig = Self { screen, stage, explorer, scale, time: 0.0, told: Default::default() };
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
        self.told = self.stage.frame(&mut self.explorer, input, &self.screen).unwrap().0.platform_output;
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
        self.stage.gpu.device.read_texture(&self.screen).block_on().unwrap()
    }

    fn view(&self) -> View {
        self.explorer.pilot.scene.view.clone()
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
fn a_pinch_counts_in_full_however_its_events_fall_between_frames() {
    use egui::TouchPhase::{End, Move, Start};
    let fingers = |phase, reach: egui::Vec2| {
        [(0, -reach), (1, reach)].map(|(id, way)| Event::Touch {
            device_id: egui::TouchDeviceId(0),
            id: egui::TouchId(id),
            phase,
            pos: pos2(150.0, 100.0) + way,
            force: None,
        })
    };
    let [first, half_way, last] = [vec2(30.0, 0.0), vec2(32.0, 32.0), vec2(0.0, 60.0)];
    let events = [fingers(Start, first), fingers(Move, half_way), fingers(Move, last), fingers(End, last)].concat();
    let mut rig = Rig::new(1.0);
    for in_a_frame in [1, 3, 4, 8] {
        let before = rig.view();
        events.chunks(in_a_frame).for_each(|events| rig.send(events));
        let after = rig.view();
        assert!(((before.height() / after.height()).to_f64() - 2.0).abs() < 1e-4, "{in_a_frame}");
        assert!(((after.rotate - before.rotate).rem_euclid(360.0) - 90.0).abs() < 0.01, "{in_a_frame}");
        assert!(after.place_of(after.offset_from(before.center())).length() < 1e-3, "{in_a_frame}");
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
fn the_window_at_rest_shows_what_render_draws() {
    let mut rig = Rig::new(1.0);
    for name in ["seahorse-valley.toml", "dendrite-at-1e1000.toml", "newton.m"] {
        let text = GALLERY.iter().find(|(file, _)| *file == name).unwrap().1;
        rig.explorer.act(outbox::Action::Open(Document::Text(name.into(), text.into())));
        let (shown, rendered) =
            (rig.settle(), crate::engine::Engine::on(None).render(&rig.explorer.pilot.scene).unwrap());
        let alike = shown.as_flattened().iter().zip(rendered.rgba()).filter(|(a, b)| a.abs_diff(**b) <= 2).count();
        assert!(alike > rendered.rgba().len() * 98 / 100, "{name}");
    }
}

#[test]
fn m_flies_to_a_minibrot() {
    let mut rig = Rig::new(1.0);
    rig.explorer.pilot.scene.view = View::at(-1.76, 0.001, 0.03);
    rig.send([Event::PointerMoved(pos2(180.0, 100.0))]);
    rig.press(Key::M, Modifiers::NONE);
    while rig.explorer.pilot.searching().is_some() {
        rig.send([]);
    }
    rig.settle();
    assert!(rig.view().re.to_string().starts_with("-1.75487766"));
}

#[test]
fn undo_during_a_flight_goes_back_to_its_start_and_redo_to_its_end() {
    let mut rig = Rig::new(1.0);
    let (start, end) = (rig.view(), View::at(-0.75, 0.1, 1e-3));
    rig.explorer.pilot.navigator.fly(&start, end.clone(), None);
    (0..8).for_each(|_| rig.send([]));
    assert!(rig.view() != start && rig.view() != end);
    rig.press(Key::Z, Modifiers::COMMAND);
    rig.settle();
    assert_eq!(rig.view(), start);
    rig.press(Key::Z, Modifiers::COMMAND | Modifiers::SHIFT);
    assert_eq!(rig.view(), end);
}

impl Rig {
    fn make_move(&mut self, key: Key) {
        self.press(key, Modifiers::NONE);
        while self.explorer.pilot.searching().is_some() {
            self.send([]);
        }
        self.settle();
    }

    /// Keeps the view moving, by nothing, until the mosaic is sharp and has its colours.
    fn hover(&mut self) -> Vec<Rgba> {
        let (started, mut sharp_frames) = (std::time::Instant::now(), 0);
        while sharp_frames < 60 {
            assert!(started.elapsed().as_secs() < 200, "the mosaic never became sharp");
            let view = self.view();
            self.explorer.pilot.navigator.tour(move |_| view.clone(), self.view(), 1e9);
            self.send([]);
            sharp_frames += u32::from(self.explorer.tally().magnification <= 1.4);
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        self.picture()
    }

    fn has_detail(&self) -> bool {
        !self.explorer.canvas.outlook.as_ref().unwrap().spots.is_empty()
    }
}

#[test]
fn the_mosaic_shows_the_view_on_both_back_ends_and_goes_back_without_iterating() {
    for backend in [Backend::Cpu, Backend::Gpu] {
        let mut rig = Rig::on(backend, 1.0);
        rig.explorer.pilot.scene.coloring.layers.push(Layer::of(Source::Stripes));
        rig.explorer.pilot.scene =
            rig.explorer.pilot.scene.clone().with_view("0", "1", "1e-40").unwrap().with_iterations(900).unwrap();
        rig.hover();
        let first = rig.view();
        rig.explorer.pilot.scene.view.zoom_about([0.1, 0.05].into(), 1.3);
        rig.explorer.pilot.scene.view.rotate = 25.0;
        let shown = rig.hover();
        let rendered = crate::engine::Engine::on(None)
            .render(&Scene { antialias: 8, ..rig.explorer.pilot.scene.clone() })
            .unwrap();
        let likeness = crate::color::psnr(&shown, rendered.rgba().as_chunks().0);
        assert!(likeness > 27.0, "{backend:?}: {likeness}");

        let samples = rig.explorer.tally().samples;
        rig.explorer.pilot.scene.view = first;
        rig.hover();
        assert!(samples > 0 && rig.explorer.tally().samples == samples);
    }
}

#[test]
fn the_window_names_the_back_end_that_drew_and_races_a_hardware_gpu() {
    let place = |rig: &Rig| rig.explorer.canvas.painter.status().account.place;
    let mut rig = Rig::on(Backend::Gpu, 1.0);
    assert_eq!(place(&rig), rig.stage.gpu.name());
    let beyond =
        rig.explorer.pilot.scene.clone().with_view("900", "900", "1").unwrap().with_iterations(5_000_000_000).unwrap();
    rig.explorer.pilot.scene = beyond;
    rig.settle();
    assert!(place(&rig).starts_with("the CPU, since a shader cannot"), "{}", place(&rig));
    rig.explorer.pilot.scene.view.zoom_about([0.0; 2].into(), 1.0);
    rig.hover();
    assert!(place(&rig).starts_with("the CPU, since a shader cannot"), "{}", place(&rig));

    // Either may win. The scout has raced on the first view by the time that it has looked at the second.
    let mut rig = Rig::on(Backend::Auto, 1.0);
    rig.explorer.pilot.scene.view.zoom_about([0.0; 2].into(), 1.0);
    rig.settle();
    assert_eq!(place(&rig).contains(", since "), !rig.stage.gpu.device.traits.is_software, "{}", place(&rig));
}

#[test]
fn a_held_button_flies_towards_the_pointer_and_shift_races() {
    let mut rig = Rig::new(1.0);
    let (start, pos) = (rig.view(), pos2(240.0, 50.0));
    let click =
        |pressed| Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers: Modifiers::NONE };
    rig.send([click(true)]);
    (0..46).for_each(|_| rig.send([]));
    let doublings = (start.height() / rig.view().height()).log2();
    assert!((1.9..12.5).contains(&doublings), "{doublings}");
    let point = start.point_at([0.45, 0.25].into());
    assert!(rig.view().place_of(rig.view().offset_from(point.each_ref())).distance([-0.45, -0.25].into()) < 1e-4);

    let before = rig.view().height();
    rig.send([Event::ModifiersChanged(Modifiers::SHIFT)]);
    (0..60).for_each(|_| rig.send([]));
    assert!((before / rig.view().height()).log2() > 25.0);
    rig.send([click(false)]);
    rig.settle();
}

#[test]
fn the_wheel_leans_towards_detail_and_out_still_undoes_in() {
    let ends_in_detail = |leaning: bool| {
        let mut rig = Rig::new(1.0);
        rig.explorer.store.settings.leaning = leaning;
        rig.send([Event::PointerMoved(pos2(150.0, 62.0))]);
        let start = rig.view();
        (0..25).for_each(|_| _ = rig.wheel(MouseWheelUnit::Line, &[1.0]));
        let has_detail = rig.has_detail();
        rig.wheel(MouseWheelUnit::Line, &[-0.5, -3.0, -21.5]);
        assert!(rig.view().offset_from(start.center()).abs().to_f64() < 1e-9);
        has_detail
    };
    assert!(ends_in_detail(true) && !ends_in_detail(false));
}

#[test]
fn an_empty_view_has_a_way_back_and_the_autopilot_keeps_to_detail() {
    let mut rig = Rig::new(1.0);
    for empty in [View::at(0.6, 0.6, 1e-9), View::at(-0.1, 0.2, 1e-4)] {
        rig.explorer.pilot.scene.view = empty;
        rig.settle();
        assert!(!rig.has_detail());
        rig.make_move(Key::D);
        assert!(rig.has_detail());
    }
    rig.press(Key::A, Modifiers::NONE);
    let started = std::time::Instant::now();
    while rig.view().height().log10() > -15.0 {
        assert!(started.elapsed().as_secs() < 200 && rig.has_detail(), "{}", rig.view().flags());
        // The scout keeps to the clock, so frames wait for it.
        let is_seen = |rig: &Rig| {
            (rig.explorer.canvas.painter.outlook().unwrap().request.scene.pixel() / rig.explorer.pilot.scene.pixel())
                .log2()
                < 1.2
        };
        rig.send([]);
        while !is_seen(&rig) {
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
    }
}

#[test]
fn half_way_moves_and_spirals_are_flown_to_and_undone() {
    let mut rig = Rig::new(1.0);
    rig.send([Event::PointerMoved(pos2(152.0, 101.0))]);
    rig.explorer.pilot.scene.view = View::at(0.0001, 1.0, 0.02);
    rig.settle();
    let start = rig.view();
    rig.make_move(Key::M);
    let whole_way = (start.height() / rig.view().height()).log2();
    for (key, share) in [(Key::Num2, 0.5), (Key::Num4, 0.75), (Key::C, 3.0 / whole_way)] {
        rig.press(Key::Z, Modifiers::COMMAND);
        assert_eq!(rig.view(), start);
        rig.make_move(key);
        assert!(((start.height() / rig.view().height()).log2() - share * whole_way).abs() < 1e-3);
    }
    assert!(rig.view().flags().starts_with("--re=0 --im=1 "), "{}", rig.view().flags());
}

#[test]
fn a_skewed_or_stretched_view_can_be_turned() {
    let home = Scene::default().view;
    for view in [View { skew: 89.99, ..home.clone() }, View { stretch: 1e6, ..home }] {
        let start = Start { scene: Scene { view, ..Scene::default() }, backend: Backend::Cpu, ..Start::default() };
        let mut rig = Rig::starting(&start, Store::default(), 1.0);
        rig.drag(PointerButton::Secondary, Modifiers::NONE, pos2(200.0, 100.0), pos2(200.0, 150.0));
        assert_eq!(rig.view().rotate, 45.0);
    }
}

#[test]
fn after_a_lost_device_the_explorer_goes_on_with_its_scene() {
    let mut rig = Rig::new(1.0);
    let before = rig.picture();
    rig.stage.gpu.device.raw.destroy();
    rig.stage = Stage::new(Device::open().block_on().unwrap(), FORMAT).unwrap();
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
        let picture = crate::engine::Engine::on(None).render(&opened.scene).unwrap();
        let colors: std::collections::HashSet<_> = picture.rgba().chunks(4).collect();
        assert!(opened.warnings.is_empty() && colors.len() > 30 && picture.passed_self_check(), "{name}");
    }
}
