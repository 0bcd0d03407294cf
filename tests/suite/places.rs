//! Places and formulas as people pass them round, and work that must not run away.

use std::fs::File;

use crate::support::{Folder, LONG_LINE, text};

#[test]
fn a_place_comes_from_the_command_line_a_file_or_a_pipe() {
    let folder = Folder::new();
    folder.write("a.txt", "Center: -0.7453 + 0.1127i\nZoom: 600\n");
    folder.output("render a.txt --size 32x24 -o a.png");
    let from_file = folder.command("info - --json").stdin(File::open(folder.path("a.txt")).unwrap()).output().unwrap();
    let piped = |name: &str| folder.run_after(&format!("cat a.png | \"$0\" info {name} --json; exit"), "");
    let as_one_word = folder.command("info --json").arg("-0.7453 + 0.1127i, zoom 600").output().unwrap();
    let as_words = folder.run("info -0.7453 + 0.1127i zoom 600 --json");
    let as_link = folder.run("info https://viewer.example/?re=-0.7453&im=0.1127&z=9 --json");
    let mut outputs = vec![folder.run("info a.txt --json"), from_file, as_one_word, as_words, as_link];
    if cfg!(unix) {
        outputs.extend(["-", "/dev/stdin"].map(piped));
    }
    for output in outputs {
        let place: serde_json::Value =
            serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", text(&output.stderr)));
        assert_eq!([&place["re"], &place["im"]], ["-0.7453", "0.1127"]);
    }
    folder.write("notes.txt", "Zoom: a little\n");
    folder.fails("render notes.txt", 2, "holds no place");
    folder.fails("info at-0.5+0.1i.png", 2, "cannot be read");
    folder.fails("info -0.5 0.1 wide", 2, "'wide'");
}

#[test]
fn a_formula_from_elsewhere_gives_the_same_picture() {
    let folder = Folder::new();
    let picture =
        |formula: &str| folder.render(&format!("--size 48x32 --re -0.5 --im 0 --span 3 --formula {formula}")).pixels;
    for formula in ["z=z^2+c", "z\u{b2}+c", "sqr(z)+c", "z_{n+1}=z_n^{2}+c"] {
        assert!(picture(formula) == picture("z^2+c"), "{formula}");
    }
    assert!(picture("z^{1.7}+c") == picture("z^1.7+c"));
}

#[test]
fn escape_codes_in_names_and_lines_are_shown_as_text() {
    let folder = Folder::new();
    folder.write("a.m", "fractal { \u{1b}[2J }");
    // Windows allows no such name.
    if cfg!(unix) {
        folder.write("\u{1b}[2J.toml", "mandelscope = 2\nsize = 5");
    }
    for words in [
        "info a.m",
        "info \u{1b}[2J.toml",
        "info \u{9b}2J.png",
        "info --size \u{1b}[2J",
        "info --\u{9b}2J",
        "render -o \u{202e}2J/a.png",
    ] {
        let output = folder.command(words).env("CLICOLOR_FORCE", "1").output().unwrap();
        let message = text(&output.stderr);
        assert_eq!(output.status.code(), Some(2));
        assert!(message.contains("2J") && !message.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{message:?}");
    }
}

#[test]
fn a_search_from_a_cusp_gives_up_and_says_how_to_go_on() {
    let folder = Folder::new();
    for words in ["--span 1e-3", "--re=-0.75 --im 0 --span 1e-9", "--re 0.25 --im 0 --span 1e-20 --misiurewicz"] {
        folder.fails(&format!("find {words}"), 1, "--iterations");
    }
}

#[test]
fn thousands_of_parameters_and_a_huge_literal_are_read() {
    let folder = Folder::new();
    let last = LONG_LINE / 25;
    let flags: String = (0..=last).map(|number| format!(" --param p={number}")).collect();
    assert_eq!(folder.json(&format!("info --formula z^2+c+p/1e9 {flags}"))["parameters"]["p"][0], last as f64);
    folder.output("render --size 16x12 --formula z^2+c+1e999999 -o a.png");
}

#[test]
#[cfg_attr(not(unix), ignore = "it needs a shell")]
fn a_long_formula_is_not_compiled_for_a_gpu_that_could_not_repay_it() {
    let folder = Folder::new();
    let terms: String = (0..40).map(|factor| format!("+0.001*sin(z*{factor}.5+c)*z")).collect();
    let words = format!("render --size 160x120 --iterations 100 -o a.png --formula z^2+c{terms}");
    let output = folder.command_as("hardware", "", &words).output().unwrap();
    assert!(text(&output.stderr).contains("too short to gain from a GPU"), "{}", text(&output.stderr));
}

#[test]
#[cfg_attr(not(unix), ignore = "it needs a shell")]
fn a_world_of_turtles_too_large_for_the_memory_is_a_message() {
    let output = Folder::new().run_after("ulimit -v 400000", "turtles --world 4001 --ticks 1 -o a.png");
    assert!(output.status.code() == Some(1) && text(&output.stderr).contains("not enough memory"), "{output:?}");
}

#[test]
fn a_link_gives_every_command_the_same_picture() {
    let folder = Folder::new();
    folder.write("own.palette", "#102030\n#f0a000\n#ffffff\n");
    let words = "--formula z^3-z/2+c --re 0.3 --im 0.7 --span 0.5 --size 48x32 --look silk --palette own.palette";
    let link = folder.output(&format!("info {words} --format link --base https://a.example/b/"));
    assert!(link.starts_with("https://a.example/b/#ms1-") && link.lines().count() == 1, "{link}");
    let bare = &link[link.find('#').unwrap()..];
    folder.write("link.txt", &link);
    for given in [link.trim(), bare.trim(), "link.txt"] {
        assert_eq!(folder.output(&format!("info {given}")), folder.output(&format!("info {words}")));
    }
    assert!(folder.render(link.trim()).pixels == folder.render(words).pixels);
    folder.fails(&format!("render {}", &link[..link.len() - 9]), 2, "damaged or cut short");
    folder.fails("info --base https://a.example/", 2, "--format link");
    folder.fails("info --format link --iterations 1e12", 2, "a scene file can");
}
