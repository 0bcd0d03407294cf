//! No output costs a user another file, and no signal costs finished work.

use std::process::{Child, Command, Stdio};

use crate::support::{Folder, Picture, eventually, text};
use crate::xvfb::Window;

const SCRIPT: &str = include_str!("../../gallery/first-steps.m");

fn signal(process: u32, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {process}")]).status().unwrap().success());
}

fn scratch_files(folder: &Folder) -> usize {
    folder.names("").iter().filter(|name| name.ends_with(".tmp")).count()
}

/// A render that has opened its picture, and then waits for its table to be read.
fn held_render(folder: &Folder, mut command: Command) -> Child {
    command.args("render --size 16x9000 -o a.png --data -".split(' '));
    let mut render = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    std::io::Read::read_exact(render.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    assert_eq!(scratch_files(folder), 1);
    render
}

#[test]
fn no_output_replaces_an_input() {
    let folder = Folder::new();
    folder.write("s.toml", folder.output("info --size 16x12"));
    folder.write("p.txt", "1 2 3\n4 5 6\n");
    folder.output("render s.toml -o s.png");
    std::os::unix::fs::symlink("s.toml", folder.path("link")).unwrap();
    let inputs = || ["s.toml", "p.txt", "s.png"].map(|name| folder.read(name));
    let before = inputs();
    for words in [
        "render --scene s.toml -o a.png --data s.toml",
        "render s.toml -o a.png --data link",
        "compare --scene s.toml --diff ./s.toml",
        "render --palette p.txt -o a.png --data p.txt",
        "render --layer stripes,palette=p.txt -o a.png --data p.txt",
        "render --look s.png -o s.png",
        "render s.png -o s.png",
        "submit --jobs 2 --dry-run -- render s.png -o s.png",
        "turtles --palette p.txt --data p.txt",
        "render -o - --data /dev/stdout",
    ] {
        folder.fails(words, 2, "named twice");
    }
    assert_eq!(folder.run_after("exec < s.toml", "render - -o a.png --data s.toml").status.code(), Some(2));
    assert!(inputs() == before && !folder.path("a.png").exists());
}

#[test]
fn standard_output_takes_a_picture_and_a_log_is_appended_to() {
    let folder = Folder::new();
    folder.write("piped.png", folder.run("render --size 16x12 -o -").stdout);
    assert!(Picture::read(&folder.path("piped.png")).pixels == folder.render("--size 16x12").pixels);
    assert!(!folder.path("-").exists());
    for (shell, name) in [("exec >> log", "/dev/stdout"), ("exec 3>> log", "/dev/fd/3")] {
        folder.write("log", "earlier\n");
        assert!(folder.run_after(shell, &format!("render --size 4x3 -o a.png --data {name}")).status.success());
        assert!(folder.read("log").starts_with("earlier\nx,y,"), "{}", folder.read("log"));
    }
}

#[test]
fn renders_at_once_each_take_a_free_name() {
    let folder = Folder::new();
    let start =
        |_| folder.command("render --size 200x150").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let renders: Vec<Child> = (0..6).map(start).collect();
    let mut names: Vec<String> =
        renders.into_iter().map(|it| text(&it.wait_with_output().unwrap().stdout).trim().into()).collect();
    names.sort();
    assert_eq!(names, (1..=6).map(|number| format!("mandelscope-00{number}.png")).collect::<Vec<_>>());
    assert!(names.iter().all(|name| folder.path(name).is_file()));
}

#[test]
fn a_render_outlives_a_hang_up_only_under_nohup() {
    let folder = Folder::new();
    for (option, status) in [("--default-signal=HUP", 130), ("--ignore-signal=HUP", 0)] {
        let mut command = Command::new("env");
        command.args([option, env!("CARGO_BIN_EXE_mandelscope")]);
        let render = held_render(&folder, folder.furnished(command, ""));
        signal(render.id(), "HUP");
        std::thread::sleep(std::time::Duration::from_millis(500));
        assert_eq!(render.wait_with_output().unwrap().status.code(), Some(status));
        assert_eq!((folder.path("a.png").exists(), scratch_files(&folder)), (status == 0, 0));
    }
}

#[test]
fn a_finished_render_that_cannot_take_its_name_is_kept() {
    let folder = Folder::new();
    let render = held_render(&folder, folder.command(""));
    std::fs::create_dir(folder.path("a.png")).unwrap();
    let output = render.wait_with_output().unwrap();
    assert!(
        output.status.code() == Some(1) && text(&output.stderr).contains("a-kept-001.png"),
        "{}",
        text(&output.stderr)
    );
    assert_eq!(Picture::read(&folder.path("a-kept-001.png")).size(), (16, 9000));
}

#[test]
fn the_next_render_clears_what_a_killed_one_left() {
    let folder = Folder::new();
    let mut render = held_render(&folder, folder.command(""));
    folder.render("--size 4x3");
    assert_eq!(scratch_files(&folder), 1);
    render.kill().and_then(|()| render.wait()).unwrap();
    folder.render("--size 4x3");
    assert_eq!(scratch_files(&folder), 0);
}

#[test]
fn the_frames_of_two_films_never_mix() {
    let folder = Folder::new();
    let film = |more: &str| format!("animate --re 0 --im 1 --span 0.1 --size 32x24 --fps 4 -o frames/ {more}");
    folder.output(&film("--seconds 2"));
    let first = folder.read("frames/frame-000001.png");
    folder.fails(&film("--seconds 1 --palette prism"), 2, "longer film");
    folder.fails(&film("--seconds 2 frames/frame-000008.png"), 2, "named twice");
    assert!(folder.read("frames/frame-000001.png") == first);

    // No frame can be written whole. The same film needs none, and another has gone.
    folder.write("frames/notes.txt", "");
    let shell = "ulimit -f 1; trap '' XFSZ";
    assert!(folder.run_after(shell, &film("--seconds 2")).status.success());
    assert_eq!(folder.names("frames").len(), 9);
    assert!(!folder.run_after(shell, &film("--seconds 2 --palette prism")).status.success());
    assert_eq!(folder.names("frames"), ["notes.txt"]);
}

#[test]
fn more_parts_are_merged_than_may_be_open_at_once() {
    let folder = Folder::new();
    (1..=40).for_each(|part| drop(folder.output(&format!("render --size 8x2600 --shard {part}/40 -o parts"))));
    let output = folder.run_after("ulimit -n 24; export RAYON_NUM_THREADS=2", "merge parts -o a.png");
    assert!(output.status.success(), "{}", text(&output.stderr));
    assert!(Picture::read(&folder.path("a.png")).pixels == folder.render("--size 8x2600").pixels);
}

#[test]
fn a_tiff_says_that_its_fourth_channel_is_an_alpha() {
    let folder = Folder::new();
    folder.write("a.m", SCRIPT);
    for (words, extra) in [("a.m", Some(2)), ("a.m --depth 16", Some(2)), ("", None)] {
        folder.output(&format!("render {words} --size 8x6 -o a.tif"));
        let mut decoder = tiff::decoder::Decoder::new(std::fs::File::open(folder.path("a.tif")).unwrap()).unwrap();
        assert_eq!(decoder.find_tag_unsigned::<u16>(tiff::tags::Tag::ExtraSamples).unwrap(), extra);
    }
}

#[test]
fn the_scene_and_an_unsaved_script_outlast_any_signal() {
    for (name, status) in [("TERM", Some(130)), ("INT", Some(130)), ("KILL", None)] {
        let folder = Folder::new();
        folder.write("a.m", SCRIPT);
        let window = Window::open(&folder, "a.m --size 800x500 --re -0.625 --backend cpu");
        window.edit_script();
        window.act("key ctrl+End");
        window.write("} mine");
        let is_kept = |file: &String| folder.read(&format!("config/mandelscope/unsaved/{file}")).contains("} mine");
        eventually("the script is kept", || {
            let has_folder = folder.path("config/mandelscope/unsaved").exists();
            let files = if has_folder { folder.names("config/mandelscope/unsaved") } else { Vec::new() };
            files.iter().filter(|file| file.ends_with(".toml")).any(is_kept).then_some(())
        });
        signal(window.process(), name);
        assert_eq!(window.exit_code(), status);
        assert_eq!(folder.read("a.m"), SCRIPT);

        let window = Window::open(&folder, "--restore --backend cpu");
        window.rest();
        window.act("key ctrl+q");
        window.rest();
        assert!(window.close_with("Return").starts_with("--re=-0.625 "));
        assert_eq!(folder.read("a.m"), format!("{SCRIPT}}} mine"));
    }
}
