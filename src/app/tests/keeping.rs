//! No script is lost: not by undo, and not by the window's death.

use std::fs;
use std::path::Path;

use super::*;
use crate::app::outbox::Action;

fn script(name: &str) -> String {
    format!("{}// {name}\n", include_str!("../../../gallery/first-steps.m"))
}

impl Rig {
    fn keeping_in(folder: &Path, restores: bool) -> Self {
        let start = Start { backend: Backend::Cpu, restores, ..Start::default() };
        Self::starting(&start, Store::open(Some(folder.into())), 1.0)
    }

    fn open_script(&mut self, folder: &Path, name: &str) {
        fs::write(folder.join(name), script(name)).unwrap();
        self.send([Event::Paste(folder.join(name).display().to_string())]);
        self.settle();
    }

    fn type_on(&mut self, more: &str) {
        self.explorer.scripts.editor.text += more;
        self.explorer.scripts.editor.apply(&mut self.explorer.pilot.scene);
        self.settle();
    }

    fn edits(&self, name: &str, text: &str) -> bool {
        let editor = &self.explorer.scripts.editor;
        editor.path.as_ref().is_some_and(|path| path.ends_with(name)) && editor.text == text
    }
}

#[test]
fn undo_and_redo_keep_each_text_with_its_file_and_quitting_asks_about_each() {
    let folder = tempfile::tempdir().unwrap();
    let mut rig = Rig::new(1.0);
    rig.open_script(folder.path(), "a.m");
    rig.open_script(folder.path(), "b.m");
    rig.press(Key::Z, Modifiers::COMMAND);
    assert!(rig.edits("a.m", &script("a.m")) && !rig.explorer.scripts.editor.is_unsaved());
    rig.press(Key::Y, Modifiers::COMMAND);
    assert!(rig.edits("b.m", &script("b.m")) && !rig.explorer.scripts.editor.is_unsaved());

    // A text with a mistake is in no scene, so only its editor has it.
    rig.type_on("}");
    rig.press(Key::Z, Modifiers::COMMAND);
    assert!(rig.edits("a.m", &script("a.m")));
    rig.type_on("// more");
    rig.press(Key::Q, Modifiers::COMMAND);
    for _ in 0..2 {
        assert!(!rig.explorer.has_quit());
        rig.press(Key::Enter, Modifiers::NONE);
    }
    assert!(rig.explorer.has_quit());
    assert_eq!(fs::read_to_string(folder.path().join("a.m")).unwrap(), script("a.m") + "// more");
    assert_eq!(fs::read_to_string(folder.path().join("b.m")).unwrap(), script("b.m") + "}");
}

#[test]
fn a_window_that_is_closed_unasked_leaves_its_scene_and_script_to_the_next_that_restores() {
    let folder = tempfile::tempdir().unwrap();
    let mut first = Rig::keeping_in(folder.path(), false);
    assert_eq!(first.explorer.store.last_scene(), None);
    first.open_script(folder.path(), "a.m");
    first.type_on("// mine\n}");
    while !fs::read_dir(folder.path().join("unsaved")).is_ok_and(|files| files.count() == 2) {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    assert!(
        !Rig::keeping_in(folder.path(), true).explorer.scripts.editor.is_unsaved(),
        "a living window keeps its script"
    );

    // All that runs after Cmd+Q.
    first.explorer.leave();
    assert!(first.explorer.store.last_scene().unwrap().contains("// a.m"));
    assert!(Rig::keeping_in(folder.path(), false).explorer.outbox.notices[0].text.contains("unsaved script"));
    for _ in 0..2 {
        assert!(Rig::keeping_in(folder.path(), true).edits("a.m", &(script("a.m") + "// mine\n}")));
    }
    let mut last = Rig::keeping_in(folder.path(), true);
    last.explorer.act(Action::SaveScript);
    last.explorer.leave();
    assert_eq!(fs::read_to_string(folder.path().join("a.m")).unwrap(), script("a.m") + "// mine\n}");
    assert_eq!(fs::read_dir(folder.path().join("unsaved")).unwrap().count(), 0);
}

#[test]
fn the_first_format_of_unsaved_scripts_is_read() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("unsaved")).unwrap();
    let sample = "[[scripts]]\npath = \"/art/a.m\"\ntext = \"fractal {\"\nsaved = \"\"\n";
    fs::write(folder.path().join("unsaved/window-1.toml"), sample).unwrap();
    assert!(Rig::keeping_in(folder.path(), true).edits("a.m", "fractal {"));
}

#[test]
fn a_line_in_tex_is_not_taken_for_a_script() {
    let mut rig = Rig::new(1.0);
    rig.type_on(r" + \frac{z^{3}}{4}");
    assert!(rig.explorer.pilot.scene.formula.name().contains("z^3") && !rig.explorer.scripts.editor.is_unsaved());
}
