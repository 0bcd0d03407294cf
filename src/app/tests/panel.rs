//! The panel's jobs, done by the names that a screen reader gets.

use egui::accesskit::{Action as Deed, Node};

use super::*;
use crate::app::settings::Bookmark;

/// Tall enough that no tab is scrolled.
const TALL: [u32; 2] = [600, 1500];

fn bounds(node: &Node) -> egui::Rect {
    let bounds = node.bounds().unwrap();
    egui::Rect::from_x_y_ranges(bounds.x0 as f32..=bounds.x1 as f32, bounds.y0 as f32..=bounds.y1 as f32)
}

impl Rig {
    fn with_panel(store: Store, size: [u32; 2]) -> Self {
        let mut rig = Self::starting(&Start { backend: Backend::Cpu, ..Start::default() }, store, 1.0);
        rig.stage.context.enable_accesskit();
        rig.screen = rig.stage.gpu.device.screen(size, FORMAT);
        rig.explorer.panel.is_open = true;
        rig.idle();
        rig
    }

    fn idle(&mut self) {
        (0..4).for_each(|_| self.send([]));
    }

    fn controls(&self) -> impl Iterator<Item = &Node> {
        let nodes = self.told.accesskit_update.as_ref().unwrap().nodes.iter().map(|(_, node)| node);
        nodes.filter(|node| node.supports_action(Deed::Focus) && node.bounds().is_some())
    }

    /// Of those with this name, from the top down.
    fn places_of(&self, name: &str) -> Vec<egui::Rect> {
        let mut places: Vec<_> = self.controls().filter(|node| node.label() == Some(name)).map(bounds).collect();
        places.sort_by(|a, b| a.top().total_cmp(&b.top()));
        assert!(!places.is_empty(), "{name} in {:?}", self.controls().map(Node::label).collect::<Vec<_>>());
        places
    }

    fn click_at(&mut self, pos: Pos2) {
        let click =
            |pressed| Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers: Modifiers::NONE };
        [Event::PointerMoved(pos), click(true), click(false)].into_iter().for_each(|event| self.send([event]));
        self.idle();
    }

    fn click(&mut self, names: &[&str]) {
        names.iter().for_each(|name| self.click_at(self.places_of(name)[0].center()));
    }

    fn enter(&mut self, name: &str, text: &str) {
        self.click(&[name]);
        self.press(Key::A, Modifiers::COMMAND);
        // A quick typist's last letters come in one frame with the Enter.
        let enter = |pressed| Event::Key {
            key: Key::Enter,
            physical_key: None,
            pressed,
            repeat: false,
            modifiers: Modifiers::NONE,
        };
        self.send([Event::Text(text.into()), enter(true), enter(false)]);
        self.idle();
    }

    fn focused_name(&self) -> Option<&str> {
        let tree = self.told.accesskit_update.as_ref().unwrap();
        tree.nodes.iter().find(|(id, _)| *id == tree.focus)?.1.label()
    }

    fn scene(&self) -> &Scene {
        &self.explorer.pilot.scene
    }
}

#[test]
fn every_control_has_a_name_and_lies_within_the_panel() {
    for (size, right) in [(TALL, 276.0), ([360, 2000], 360.0)] {
        let mut rig = Rig::with_panel(Store::default(), size);
        (0..10).for_each(|_| rig.press(Key::B, Modifiers::NONE));
        rig.send([Event::Paste("--formula z^2+q*z+c --param q=0.5 --julia 0.3,0.5".into())]);
        for way in [
            &["Start"][..],
            &["Places"],
            &["Bookmarks (10)"],
            &["Colour", "Edit the palette", "Variations"],
            &["Formula", "Fine tuning", "Variations of the constant", "Variations of the parameters"],
            &["Save"],
            &["Print"],
        ] {
            if way == ["Start"] && size == TALL {
                rig.click(&["Save"]);
            }
            rig.click(way);
            assert!(rig.controls().count() > 10, "{way:?}");
            for node in rig.controls() {
                assert!(node.label().is_some_and(|name| !name.is_empty()), "{way:?}: {node:?}");
                assert!(bounds(node).right() <= right + 0.5, "{way:?}: {node:?}");
            }
        }
    }
}

#[test]
fn the_keyboard_alone_reaches_a_tab_and_a_look() {
    let mut rig = Rig::with_panel(Store::default(), [700, 500]);
    for name in ["Colour", "gold"] {
        let mut presses = 0..60;
        while rig.focused_name() != Some(name) {
            assert!(presses.next().is_some(), "{name}");
            rig.press(Key::Tab, Modifiers::NONE);
            rig.idle();
        }
        assert!(rig.picture().contains(&[255, 200, 90, 255]), "the focus is ringed");
        rig.press(Key::Enter, Modifiers::NONE);
        rig.idle();
    }
    assert_eq!(rig.scene().coloring, crate::scene::LOOKS[3].1);
}

#[test]
fn a_thousand_bookmarks_lay_out_a_screenful_and_are_renamed_moved_and_brought_back() {
    let folder = tempfile::tempdir().unwrap();
    let mut store = Store::open(Some(folder.path().into()));
    let bookmark = |number: u32| Bookmark {
        name: format!("place {number}"),
        scene: Scene { view: View::at(f64::from(number) / 8.0, 0.0, 1.0), ..Scene::default() }.to_toml(),
    };
    store.change(|settings| settings.bookmarks = (0..1000).map(bookmark).collect());
    let mut rig = Rig::with_panel(store, [700, 500]);
    rig.click(&["Places", "Bookmarks (1000)"]);
    assert!((5..12).contains(&rig.places_of("Delete").len()));
    let kept = || Store::open(Some(folder.path().into())).settings.bookmarks;
    let first_names = || kept().into_iter().take(3).map(|bookmark| bookmark.name).collect::<Vec<_>>();

    rig.enter("Name of the bookmark", "mine");
    rig.click(&["Down"]);
    assert_eq!(first_names(), ["place 1", "mine", "place 2"]);
    rig.click(&["Delete", "Delete"]);
    assert_eq!(first_names(), ["place 2", "place 3", "place 4"]);
    rig.click(&["Undo deletion", "Undo deletion", "place 2"]);
    assert!(first_names() == ["place 1", "mine", "place 2"] && kept().len() == 1000);
    rig.settle();
    assert_eq!(rig.view().flags(), "--re=0.25 --im=0 --span=1");
}

#[test]
fn a_palette_is_typed_reversed_varied_and_kept_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let mut rig = Rig::with_panel(Store::open(Some(folder.path().into())), TALL);
    let palette = |rig: &Rig| rig.scene().coloring.base.palette.clone();
    rig.click(&["Colour", "Edit the palette", "Colour 2"]);
    rig.click_at(rig.places_of("Colour")[1].center());
    rig.press(Key::A, Modifiers::COMMAND);
    rig.send([Event::Text("#10203080".into())]);
    rig.press(Key::Enter, Modifiers::NONE);
    let typed = palette(&rig);
    assert_eq!(typed.stops()[1].paint(), [0x10, 0x20, 0x30, 0x80]);
    rig.click(&["Reverse"]);
    assert_eq!(palette(&rig), typed.reversed());

    rig.enter("Name of the palette", "Sea glass");
    rig.enter("Name of the look", "Mine");
    let library = Store::open(Some(folder.path().into())).library;
    assert!(library.palettes[0].name == "Sea glass" && library.looks[0].name == "Mine");
    assert_eq!(library.palettes[0].palette().unwrap().stops(), palette(&rig).stops());
    assert_eq!(library.looks[0].look().unwrap(), rig.scene().coloring);

    let mut seen = vec![rig.scene().coloring.clone()];
    for way in [&["Random"][..], &["Variations", "Variation 1"], &["Variation 1"]] {
        rig.click(way);
        assert!(!seen.contains(&rig.scene().coloring), "{way:?}");
        seen.push(rig.scene().coloring.clone());
    }
    rig.click(&["Mine"]);
    assert_eq!(rig.scene().coloring, seen[0]);
}

#[test]
fn the_map_sets_the_julia_constant_and_the_readout_tells_of_the_pointer() {
    let mut rig = Rig::with_panel(Store::default(), [700, 700]);
    rig.click(&["Numbers and orbit"]);
    // The point -1.
    rig.send([Event::PointerMoved(pos2(495.0 - 0.25 * 700.0 / 2.6, 350.0))]);
    let started = std::time::Instant::now();
    while !rig.explorer.overlay.readout.lines.concat().contains("period of 2") {
        assert!(started.elapsed().as_secs() < 200, "{:?}", rig.explorer.overlay.readout.lines);
        rig.send([]);
    }

    rig.click(&["Formula", "Show the centre's"]);
    let map = rig.places_of("Map of Julia constants")[0];
    rig.drag(PointerButton::Primary, Modifiers::NONE, map.center(), map.center() - vec2(0.0, map.height() / 4.0));
    rig.send([]);
    rig.click_at(map.center() - vec2(0.0, map.height() / 4.0));
    let [re, im] = rig.scene().julia.clone().unwrap().map(|part| part.to_f64());
    assert!((re + 0.75).hypot(im - 0.65) < 0.02, "{re} {im}");
}

#[test]
fn a_print_holds_what_its_frame_shows_and_the_picture_is_copied() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("print.png");
    let mut rig = Rig::with_panel(Store::default(), [700, 600]);
    rig.click(&["Save", "Print"]);
    rig.enter("Dots an inch", "30");
    rig.enter("File", &path.display().to_string());
    rig.click(&["Save picture"]);
    rig.press(Key::Escape, Modifiers::NONE);
    rig.press(Key::I, Modifiers::NONE);
    let started = std::time::Instant::now();
    let copied = loop {
        assert!(started.elapsed().as_secs() < 200, "nothing was copied");
        rig.send([]);
        if let Some(egui::OutputCommand::CopyImage(image)) = rig.told.commands.pop() {
            break image;
        }
    };
    let wanted = crate::engine::Engine::on(None).render(&Scene { antialias: 4, ..rig.scene().clone() }).unwrap();
    assert!(copied.resolution() == [410, 600] && copied.as_raw() == wanted.rgba());

    while !path.exists() {
        assert!(started.elapsed().as_secs() < 200, "nothing was saved");
        rig.send([]);
    }
    let print = Scene::open(&path).unwrap().0;
    let width = |scene: &Scene| scene.pixel().to_f64() * f64::from(scene.size[0]);
    assert!(
        print.size == [351, 248] && print.dpi == Some(30) && (width(&print) / width(rig.scene()) - 1.0).abs() < 1e-3
    );
}
