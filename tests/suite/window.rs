use crate::support::{Folder, Picture, eventually};
use crate::xvfb::{BESIDE_EDITOR, BESIDE_PANEL, Window};

const SCRIPT: &str = "fractal {\norbit [<-2,-2>,<2,2>] [n] { loop [0, 30] (|x| > 2) { x = x * x + w; } }\ncolor [#000000] { rule (n > 0) [1] { n / 9, 0.2, 0.6 } }\n}\n";

/// re, im and span of a line of flags.
fn view(flags: &str) -> [f64; 3] {
    ["--re=", "--im=", "--span="]
        .map(|key| flags.split(' ').find_map(|flag| flag.strip_prefix(key)).unwrap().parse().unwrap())
}

/// The point at a position in a 480x320 window.
fn point_at([re, im, span]: [f64; 3], x: f64, y: f64) -> [f64; 2] {
    [re + (x - 240.0) * span / 320.0, im + (160.0 - y) * span / 320.0]
}

fn reddish(picture: &Picture, columns: std::ops::Range<usize>) -> usize {
    let is_red = |(index, &[red, green, blue]): (usize, &[u8; 3])| {
        columns.contains(&(index % picture.width)) && red > 150 && green < red - 90 && blue.abs_diff(green) < 20
    };
    picture.pixels.iter().enumerate().filter(|&pixel| is_red(pixel)).count()
}

#[test]
fn zooming_and_dragging_on_the_gpu_show_the_view_that_is_printed_at_any_display_scale() {
    for scale in ["1", "1.25", "2"] {
        let folder = Folder::new();
        folder.write("config/mandelscope/settings.toml", "leaning = false");
        let window = Window::open_scaled(&folder, "--size 480x320 --backend gpu", scale);
        window.act("mousemove 241 145");
        window.shows("", 0);
        assert!(window.title().starts_with("mandelscope - zoom 1.54 - "));
        window.act("click --repeat 4 --delay 30 4");
        window.rest();
        window.act("mousedown 1 mousemove 270 150 mousemove 301 175 mouseup 1");
        let (shown, flags) = (window.rest(), window.quit());
        let (before, after) = (point_at([-0.75, 0.0, 2.6], 241.0, 145.0), point_at(view(&flags), 301.0, 175.0));
        assert!(view(&flags)[2] < 0.7 && (before[0] - after[0]).hypot(before[1] - after[1]) < 1e-5, "{flags}");
        assert!(
            shown.distance(
                &folder.render(&format!("{flags} --size 480x320 --antialias 8 --sampling full --backend gpu"))
            ) < 1.0
        );
        assert!(shown.distance(&folder.render("--size 480x320")) > 20.0);
    }
}

#[test]
fn the_wheel_drags_and_keys_work_under_wayland_at_any_display_scale() {
    for scale in [1, 2] {
        let folder = Folder::new();
        folder.write("config/mandelscope/settings.toml", "leaning = false");
        let window = Window::open_on_wayland(&folder, "", [480, 320], scale);
        let to = |x: u32, y: u32| format!("mousemove {} {}", x * scale, y * scale);
        window.act(&to(241, 145));
        window.shows("", 0);
        window.act("click --repeat 4 --delay 30 4");
        window.rest();
        window.act(&format!("mousedown 1 {} {} mouseup 1 key p", to(270, 150), to(301, 175)));
        let (shown, flags) = (window.rest(), window.quit());
        let (before, after) = (point_at([-0.75, 0.0, 2.6], 241.0, 145.0), point_at(view(&flags), 301.0, 175.0));
        assert!(view(&flags)[2] < 0.7 && (before[0] - after[0]).hypot(before[1] - after[1]) < 1e-5, "{flags}");
        assert!(flags.ends_with("--palette=harbour"), "{flags}");
        let size = format!("{}x{}", 480 * scale, 320 * scale);
        assert!(shown.distance(&folder.render(&format!("{flags} --size {size} --antialias 8 --sampling full"))) < 1.0);
    }
}

#[test]
fn copied_flags_are_pasted_back_and_those_printed_give_the_picture() {
    let folder = Folder::new();
    folder.write("s.m", SCRIPT);
    for words in ["--formula z^3+q*z+c --param q=0.5 --julia 0.1,0.4 --look silk", "s.m --span 4"] {
        let window = Window::open(&folder, &format!("{words} --size 300x200"));
        window.act("mousemove 9 9");
        window.rest();
        window.act("key ctrl+c sleep 0.3 key j sleep 0.3 key Left sleep 0.3 key ctrl+v");
        window.shows(words, 0);
        let flags = window.quit();
        assert!(
            folder.render(&format!("{flags} --size 300x200")).pixels
                == folder.render(&format!("{words} --size 300x200")).pixels
        );
    }
}

#[test]
fn a_copied_link_is_pasted_back_with_its_script() {
    let folder = Folder::new();
    folder.write("s.m", SCRIPT);
    let window = Window::open(&folder, "s.m --span 4 --size 300x200");
    window.act("mousemove 9 9");
    window.rest();
    window.act("key l sleep 0.3 key j sleep 0.3 key Left sleep 0.3 key ctrl+v");
    window.shows("s.m --span 4", 0);
}

#[test]
fn the_editor_opens_on_the_present_formula() {
    let folder = Folder::new();
    let window = Window::open(&folder, "--size 800x600");
    window.edit_script();
    window.write(" + z/4");
    window.shows("--formula z^2+c+z/4 --re -0.75 --im 0 --span 2.6", BESIDE_EDITOR);
    assert_eq!(window.quit(), "--re=-0.75 --im=0 --span=2.6 --formula='z^2+c+z/4'");
}

#[test]
fn a_window_follows_the_display_scale_unless_its_size_is_given() {
    let folder = Folder::new();
    folder.write("small.toml", "mandelscope = 1\nsize = \"300x200\"");
    assert_eq!(Window::open_scaled(&folder, "small.toml", "2").rest().size(), (600, 400));
    assert_eq!(Window::open_scaled(&folder, "--size 300x200", "2").rest().size(), (300, 200));
}

#[test]
fn a_narrow_window_opens_on_the_whole_set() {
    let folder = Folder::new();
    let window = Window::open(&folder, "--size 360x640");
    window.act("mousemove 9 9");
    window.rest();
    // The sheet leaves 554 rows.
    assert!((view(&window.quit())[2] * 360.0 / 554.0 - 2.6).abs() < 1e-3);
}

#[test]
fn four_hundred_notches_in_and_out_return_to_the_start() {
    let folder = Folder::new();
    let window = Window::open(&folder, "--size 480x320");
    window.act("mousemove 100 60");
    window.rest();
    window.act("click --repeat 400 --delay 2 4");
    window.rest();
    assert!(window.title().contains("e1") || window.title().contains("e6"), "{}", window.title());
    window.act("click --repeat 400 --delay 2 5");
    window.shows("", 0);
    assert!(view(&window.quit()).iter().zip([-0.75, 0.0, 2.6]).all(|(got, wanted)| (got - wanted).abs() < 1e-9));
}

#[test]
fn holding_plus_flies_past_the_range_of_f64_with_no_setting() {
    let folder = Folder::new();
    let window = Window::open(&folder, "--size 240x160 --re 0 --im 1 --span 1e-300 --backend gpu");
    window.act("mousemove 9 9 keydown plus");
    eventually("the zoom passes 1e312", || {
        window.title().split(['e', ' ']).filter_map(|word| word.parse::<u32>().ok()).find(|&power| power > 312)
    });
    window.act("keyup plus");
    let (shown, flags) = (window.rest(), window.quit());
    assert!(shown.distance(&folder.render(&format!("{flags} --size 240x160 --antialias 8 --sampling full"))) < 1.0);
    assert!(shown.pixels.iter().collect::<std::collections::HashSet<_>>().len() > 1000);
}

#[test]
fn home_interrupts_a_deep_view_at_four_million_iterations() {
    let folder = Folder::new();
    let window = Window::open(
        &folder,
        "--size 480x320 --re -0.75 --im 0.0000008 --span 1e-13 --iterations 4000000 --backend gpu",
    );
    window.act("mousemove 9 9 sleep 2 key Home");
    window.shows("--iterations 4000000", 0);
    assert_eq!(view(&window.quit()), [-0.75, 0.0, 2.6]);
}

#[test]
fn julia_and_back_palette_undo_save_and_reopen() {
    let folder = Folder::new();
    let window = Window::open(&folder, "--size 480x320 --span 3.2");
    window.act("mousemove 235 144");
    window.rest();
    window.act("key j");
    window.shows("--julia -0.8,0.16", 0);
    window.act("key p");
    window.shows("--julia -0.8,0.16 --palette harbour", 0);
    window.act("key s");
    eventually("the picture is saved", || folder.path("mandelscope-001.png").exists().then_some(()));
    window.act("key j");
    window.shows("--span 3.2 --palette harbour", 0);
    window.act("key ctrl+z key ctrl+z");
    window.shows("--julia -0.8,0.16", 0);
    window.act("key ctrl+shift+z");
    window.shows("--julia -0.8,0.16 --palette harbour", 0);
    window.quit();
    for words in ["mandelscope-001.png", "--restore"] {
        Window::open(&folder, words).shows("--julia -0.8,0.16 --palette harbour", 0);
    }
}

#[test]
fn the_view_survives_resizing_to_nothing_and_back() {
    let folder = Folder::new();
    let window = Window::open(&folder, "--size 480x320 --re -1.2 --im 0.3 --span 0.4 --inside #808080");
    // X has no window of size 0, so these are the least; unmapping hides it altogether.
    for change in [
        "windowsize WINDOW 1 1",
        "windowsize WINDOW 800 1",
        "windowunmap WINDOW",
        "windowmap WINDOW windowsize WINDOW 300 400",
    ] {
        window.act(change);
        window.rest();
    }
    window.act("windowfocus WINDOW");
    window.shows("--re -1.2 --im 0.3 --span 0.4 --inside #808080", 0);
    assert!(window.picture().pixels.contains(&[128; 3]));
    assert_eq!(window.quit(), "--re=-1.2 --im=0.3 --span=0.4 --inside='#808080'");
}

#[test]
fn a_mistake_in_a_field_gets_a_hint_and_the_picture_stays() {
    let folder = Folder::new();
    let window = Window::open(&folder, "--size 800x600");
    window.open_tab("Formula");
    for typed in ["-", "1e", "nan", "0,5", "-1.25"] {
        window.click(200, 287);
        window.act("key ctrl+a");
        window.write(typed);
        window.act("key Return");
        assert_eq!(reddish(&window.rest(), 0..280) > 20, typed != "-1.25", "{typed}");
        window.shows(if typed == "-1.25" { "--re -1.25" } else { "" }, BESIDE_PANEL);
    }
}

#[test]
fn the_editor_points_at_mistakes_keeps_the_picture_and_asks_before_losing_a_script() {
    let folder = Folder::new();
    folder.write("s.m", SCRIPT);
    folder.write("wanted.m", SCRIPT.replace("0.6", "0.9"));
    let flags = "--span 4";
    let mut window = Window::open(&folder, &format!("s.m --size 800x600 {flags} --backend gpu"));
    window.edit_script();
    for typed in ["3=3", "", &format!("{} x = {}", &SCRIPT[..62], "(".repeat(300))] {
        window.act("key ctrl+a key BackSpace");
        window.write(typed);
        assert!(reddish(&window.rest(), 0..360) > 20, "{typed}");
        window.shows(&format!("s.m {flags}"), BESIDE_EDITOR);
    }
    window.act("key ctrl+a key BackSpace");
    window.write(&folder.read("wanted.m").replace('\n', " "));
    window.shows(&format!("wanted.m {flags}"), BESIDE_EDITOR);
    window.act("key ctrl+q");
    window.rest();
    assert!(window.is_open() && folder.read("s.m") == SCRIPT);
    window.close_with("Return");
    assert_eq!(folder.read("s.m"), folder.read("wanted.m").replace('\n', " "));
}

#[test]
fn a_script_reloads_when_its_file_is_saved() {
    let folder = Folder::new();
    folder.write("s.m", SCRIPT);
    folder.write("first.m", SCRIPT);
    let window = Window::open(&folder, "s.m --size 300x300");
    let before = window.rest();
    folder.write("s.m", SCRIPT.replace("x * x", "x * y"));
    eventually("the mistake is reported", || folder.read("errors.txt").contains("s.m:2:").then_some(()));
    assert_eq!(window.rest().pixels[..300 * 120], before.pixels[..300 * 120]);
    window.shows("first.m", 0);
    folder.write("s.m", SCRIPT.replace("x * x", "x * x * x"));
    window.shows("s.m", 0);
}

#[test]
fn a_wide_export_from_a_square_window_keeps_the_centre_and_the_height() {
    let folder = Folder::new();
    let window = Window::open(&folder, "--size 640x640 --re -0.1 --im 0.9 --span 0.3");
    window.open_tab("Save");
    window.click(200, 97);
    window.act("key ctrl+a");
    window.write("5000x1200");
    window.act("key Return");
    window.click(145, 175);
    eventually("the export ends", || folder.read("errors.txt").contains("Saved").then_some(()));
    let wanted = folder.render("--size 5000x1200 --re -0.1 --im 0.9 --span 0.3 --antialias 4");
    assert!(Picture::read(&folder.path("mandelscope-001.png")).pixels == wanted.pixels);
    window.quit();
    Window::open(&folder, "mandelscope-001.png").shows("--re -0.1 --im 0.9 --span 0.3", BESIDE_PANEL);
}

#[test]
fn the_strip_takes_keys_reorders_undoes_plays_and_makes_a_film() {
    let folder = Folder::new();
    folder.output("animate --re -0.1 --im 0.9 --span 0.3 --size 160x90 --seconds 2 -o start.toml");
    let window = Window::open(&folder, "start.toml --size 900x500");
    let kept = "config/mandelscope/last-film.toml";
    let has_spans = |wanted: &[&str]| {
        eventually("the keys are kept", || {
            let file = std::fs::read_to_string(folder.path(kept)).ok()?;
            let spans = file.lines().filter_map(|line| line.strip_prefix("span = \"")?.get(..3));
            spans.eq(wanted.iter().copied()).then_some(())
        })
    };
    has_spans(&["2.6", "0.3"]);
    window.act("mousemove 600 150 click --repeat 2 4 key k");
    has_spans(&["2.6", "0.3", "0.0"]);

    window.rest();
    window.act("mousemove 550 380 sleep 0.5 mousedown 1 sleep 0.5 mousemove 500 380 sleep 0.5 mousemove 450 380 sleep 0.5 mouseup 1");
    has_spans(&["2.6", "0.0", "0.3"]);
    window.click(382, 423);
    has_spans(&["0.0", "0.3"]);
    window.act("key ctrl+z");
    has_spans(&["2.6", "0.0", "0.3"]);

    let is_at = |zoom: &str| eventually(zoom, || window.title().contains(&format!("zoom {zoom} ")).then_some(()));
    window.click(345, 380);
    is_at("1.54");
    window.click(578, 338);
    is_at("13.3");

    window.click(332, 450);
    eventually("the film ends", || folder.read("errors.txt").contains("Saved mandelscope-001.mp4").then_some(()));
    assert_eq!(folder.output("info mandelscope-001.mp4"), folder.read(kept));
    window.quit();
}

#[test]
fn a_bookmark_survives_a_restart_and_a_click_enters_the_previewed_julia_set() {
    let folder = Folder::new();
    let window = Window::open(&folder, "--size 800x600 --re -1 --im 0.2 --span 0.6");
    window.act("mousemove 745 344 key b key v");
    window.rest();
    window.act("click 1");
    window.shows("--julia -0.8,0.156", BESIDE_PANEL);
    window.quit();
    let window = Window::open(&folder, "--size 800x600");
    window.open_tab("Places");
    window.click(120, 46);
    window.click(40, 110);
    assert_eq!(window.quit(), "--re=-1 --im=0.2 --span=0.6");
}

#[test]
fn the_turtles_step_go_and_start_again() {
    let folder = Folder::new();
    let window = Window::open(&folder, "turtles");
    let ticks = || window.title().trim().rsplit(' ').next().unwrap().parse::<u32>().unwrap();
    assert!(window.rest().pixels.contains(&[70, 220, 90]));
    window.click(235, 22);
    assert_eq!(ticks(), 1);
    window.act("key g");
    eventually("the turtles go", || (ticks() > 60).then_some(()));
    window.act("key g");
    let pixels = window.rest().pixels;
    assert!(pixels.contains(&[255, 230, 60]) && pixels.contains(&[70, 130, 255]));
    window.click(50, 22);
    assert_eq!(ticks(), 0);
    window.quit();
}

#[test]
fn with_no_file_dialog_ctrl_o_says_so() {
    let folder = Folder::new();
    let mut command = folder.command("--size 480x320");
    command.env("PATH", "").env("DBUS_SESSION_BUS_ADDRESS", format!("unix:path={}", folder.path("no-bus").display()));
    let mut window = Window::start(&folder, command, "1");
    window.find();
    window.act("mousemove 9 9");
    window.rest();
    window.act("key ctrl+o");
    eventually("the notice comes", || folder.read("errors.txt").contains("install zenity").then_some(()));
}
