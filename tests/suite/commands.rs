use crate::support::{Folder, LONG_LINE, Picture, text};

#[test]
fn a_png_holds_its_scene_and_renders_again_the_same() {
    let folder = Folder::new();
    let first = folder.render(
        "--re -1.7499 --im=-1e-40 --zoom 3e2 --rotate -20 --size 131x67 --palette moss --relief 0.5 --antialias 3",
    );
    std::fs::rename(folder.path("out.png"), folder.path("first.PNG")).unwrap();
    folder.write("scene.toml", folder.output("info first.PNG"));
    assert!(folder.render("first.PNG").pixels == first.pixels && folder.render("scene.toml").pixels == first.pixels);
    let info = folder.json("info first.PNG --span 5e-1000 --julia -0.8,0.156 --power 3");
    assert_eq!((&info["im"], &info["span"], &info["rotate"]), (&"-1e-40".into(), &"5e-1000".into(), &(-20.0).into()));
    assert_eq!(
        (&info["julia"][0], &info["power"], &info["palette"][0]),
        (&(-0.8).into(), &3.into(), &"#0b1a12".into())
    );
}

#[test]
fn counts_follow_the_pixel_convention_on_every_back_end() {
    let folder = Folder::new();
    // Turned a quarter and flipped, the pixels are -2i, -i, 0 and i in the bottom row, and each plus 1 in the top.
    for backend in ["gpu", "cpu", "reference"] {
        let picture = folder.render(&format!("--re 0.5 --im -0.5 --span 2 --size 4x2 --rotate 90 --flip-y --escape-radius 2.1 --iterations 50 --data d.csv --backend {backend}"));
        let table = folder.read("d.csv");
        let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
        assert_eq!(rows[0], ["x", "y", "iterations", "smooth", "decimal_color"]);
        assert_eq!(rows[1..].iter().map(|row| row[2]).collect::<Vec<_>>(), ["1", "2", "3", "2", "2", "-1", "-1", "-1"]);
        let [red, green, blue] = picture.at(2, 0);
        assert_eq!(rows[3], ["2", "0", "3", rows[3][3], &u32::from_be_bytes([0, red, green, blue]).to_string()]);
    }
}

#[test]
fn the_presets_draw_their_pictures() {
    let folder = Folder::new();
    folder.write("grey.mnd", (0..256).map(|level| format!("{level} {level} 7\n")).collect::<String>());
    let classic = folder.render("-0.5 0 2 --palette grey.mnd");
    // The top right pixel is 0.5 + i, which escapes on step 2.
    assert_eq!((classic.size(), classic.at(511, 0), classic.at(300, 256)), ((512, 512), [1, 1, 7], [255, 255, 7]));
    let emerald = folder.render("--preset emerald");
    assert_eq!(
        (emerald.size(), emerald.at(0, 0), emerald.at(739, 296), emerald.at(490, 296)),
        ((740, 605), [0; 3], [0, 20, 0], [128, 0, 128])
    );
    let valentine = folder.render("--preset valentine");
    assert!(valentine.size() == (1500, 1500) && valentine.pixels.iter().all(|[red, green, _]| red >= green));
}

#[test]
fn compare_passes_sound_arithmetic_and_fails_one_too_coarse() {
    let folder = Folder::new();
    for backend in ["gpu", "cpu"] {
        for formula in ["mandelbrot", "burning-ship", "tricorn --power 3", "mandelbrot --julia -0.8,0.156", "z^3-z+c"] {
            let report =
                folder.json(&format!("compare --size 161x90 --iterations 300 --backend {backend} --formula {formula}"));
            assert!(report["pixels"] == 161 * 90 && report["agree"].as_u64() > Some(13_000), "{report}");
        }
        let deep = format!(
            "compare --re 0 --im 1 --span 1e-13 --size 64x36 --samples 144 --diff diff.png --backend {backend}"
        );
        assert_eq!(folder.json(&deep)["wrong"], 0);
        assert_eq!(folder.run(&format!("{deep} --arithmetic direct-f32")).status.code(), Some(1));
        assert!(Picture::read(&folder.path("diff.png")).pixels.contains(&[255, 40, 30]));
    }
}

#[test]
fn compare_exits_with_1_when_nothing_can_be_told() {
    let folder = Folder::new();
    let chaos = "compare --formula burning-ship --re -0.8 --im -0.9 --span 1e-10 --size 32x18 --iterations 5000 --arithmetic direct-f32";
    let (plain, json) = (folder.run(chaos), folder.run(&format!("{chaos} --json")));
    let report: serde_json::Value = serde_json::from_slice(&json.stdout).unwrap();
    assert!(plain.status.code() == Some(1) && text(&plain.stdout).contains("INCONCLUSIVE"));
    assert!(json.status.code() == Some(1) && report["verdict"] == "inconclusive" && report["ok"] == false, "{report}");
}

#[test]
fn render_reports_its_arithmetic_and_its_self_check_in_one_line() {
    let line =
        text(&Folder::new().run("render --re 0 --im 1 --span 1e-400 --size 64x36 --backend gpu -o a.png").stderr);
    assert!(
        line.starts_with("perturbed-f32 on ")
            && !line.contains("CPU")
            && line.contains("self-check passed")
            && line.lines().count() == 1,
        "{line}"
    );
}

#[test]
#[cfg_attr(not(unix), ignore = "it needs a system with no display")]
fn rendering_needs_no_graphics_driver_and_no_display() {
    let folder = Folder::new();
    let without_driver = |words: &str| {
        folder.command(words).env("VK_ICD_FILENAMES", "none").env("VK_DRIVER_FILES", "none").output().unwrap()
    };
    for name in ["mandelscope-001.png", "mandelscope-002.png"] {
        let output = without_driver("--size 40x30");
        assert!(text(&output.stdout).trim() == name && text(&output.stderr).contains("no display"));
        assert_eq!(Picture::read(&folder.path(name)).size(), (40, 30));
    }
    let forced = without_driver("render --backend gpu -o a.png");
    assert!(forced.status.code() == Some(1) && text(&forced.stderr).contains("no graphics adapter"));
    assert!(
        text(&without_driver("devices").stdout).contains("threads") && folder.output("devices").contains("floats: f32")
    );
}

#[test]
fn bad_input_is_refused_by_name_and_nothing_is_lost() {
    let folder = Folder::new();
    folder.write("kept.png", "an earlier picture");
    folder.write("bad.toml", "mandelscope = 1\n[view]\nspan = 0\n");
    folder.write("bad.m", "fractal {\n  orbit [<0,0>,<1,1>] [n] { }");
    let long = format!("--re 0.{}", "1".repeat(LONG_LINE));
    folder.write("long.toml", format!("mandelscope = 1\nview.re = 0.{}", "1".repeat(600_001)));
    let cases = [
        ("-0.5 0 -2", "SIDE: '-2' must be greater than 0"),
        ("-0.5 0", "three numbers"),
        ("--span 1e-300001", "1e-300001"),
        ("--span 2e6", "--span"),
        ("--im 0,5", "write a point"),
        ("--iterations 1000000000000001", "--iterations"),
        ("--power 65", "65"),
        ("--size 1000001x1", "--size"),
        ("--escape-radius 0", "greater than 0"),
        ("--antialias 0", "--antialias"),
        ("--palette nowhere", "harbour"),
        ("--formula mandelbort", "--formula:1:1:"),
        ("bad.toml", "bad.toml:3: span: '0' must be greater than 0"),
        ("bad.m", "bad.m:2:29: expected 'loop'"),
        ("long.toml", "600000 digits"),
        ("--data kept.png", "named twice"),
        ("kept.png", "kept.png:1:"),
        (&format!("{long}x"), "is not a number"),
    ];
    for (words, message) in cases {
        folder.fails(&format!("render {words} -o kept.png"), 2, message);
    }
    folder.fails("render bad.toml -o bad.m", 2, "must end in .png");
    folder.fails("render --size 70000x10 -o wide.jpg", 2, "at most 65500");
    folder.fails("find --julia 0,1", 2, "Julia set");
    assert_eq!(folder.read("kept.png"), "an earlier picture");
    assert_eq!(folder.names(""), ["bad.m", "bad.toml", "kept.png", "long.toml"]);
}

#[test]
fn find_prints_the_minibrot() {
    let found = Folder::new().json("find --re -0.16 --im 1.035 --span 0.02");
    assert!(found["period"] == 4 && found["re"].as_str().unwrap().starts_with("-0.1565201668"), "{found}");
    let with_engine = Folder::new().run("find --re -0.16 --im 1.035 --span 0.02 --backend gpu");
    assert!(with_engine.status.success() && text(&with_engine.stderr).contains("change nothing"));
}

#[test]
fn find_gives_spirals_centres_and_parts_of_the_way() {
    let folder = Folder::new();
    for (view, preperiod, period, re) in [
        ("--re 0.001 --im 1.001 --span 0.01", 2, 2, "0"),
        ("--re 1e-301 --im 1 --span 1e-300", 2, 2, "0"),
        ("--re 0.001 --im 1.001 --span 0.01 --formula z^2+t+c", 2, 2, "0"),
        ("--re -1.9999 --im 0 --span 0.001", 2, 1, "-2"),
        ("--re -0.1011 --im 0.9563 --span 0.001", 4, 1, "-0.10109636384562"),
        ("--re -0.775684 --im 0.136467 --span 1e-5", 24, 1, "-0.77568376800905"),
    ] {
        let found = folder.json(&format!("find --misiurewicz {view}"));
        assert!(found["preperiod"] == preperiod && found["period"] == period, "{view}: {found}");
        assert!(found["re"].as_str().unwrap().starts_with(re), "{view}: {found}");
    }
    folder.fails("find --misiurewicz --re -0.1 --im 0.1 --span 0.01", 1, "no spiral");
    let span = |flags: &str| {
        folder.json(&format!("find --re -1.99 --im 0 --span 1e-3 {flags}"))["span"]
            .as_str()
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    assert!((span("--part 0.5") / (1e-3 * span("")).sqrt() - 1.0).abs() < 1e-4);
}

#[test]
fn a_scripts_picture_keeps_its_alpha_and_opens_again() {
    let folder = Folder::new();
    folder.write("s.m", "fractal { orbit [<-2,-2>,<2,2>] [n] { loop [0, 9] (|x| > 2) { x = x * x + w; } }\ncolor [#40102030] { rule (n = 1) [0.5] { 1, time(), 0.5 } } }");
    for backend in ["gpu", "cpu", "reference"] {
        folder.output(&format!("render s.m --size 9x9 --time 0.25 --backend {backend} -o a.png"));
        folder.output(&format!("render a.png --backend {backend} -o b.png"));
        let mut reader =
            png::Decoder::new(std::io::Cursor::new(std::fs::read(folder.path("b.png")).unwrap())).read_info().unwrap();
        let mut bytes = [0; 9 * 9 * 4];
        reader.next_frame(&mut bytes).unwrap();
        assert_eq!((&bytes[..4], &bytes[160..164]), (&[135, 47, 87, 159][..], &[0x10, 0x20, 0x30, 0x40][..]));
    }
}

#[test]
fn a_turtle_run_repeats_and_scales() {
    let folder = Folder::new();
    for name in ["a", "b"] {
        folder.output(&format!(
            "turtles --ticks 40 --seed 5 --julia -0.8,0.156 --island -o {name}.png --data {name}.csv"
        ));
    }
    assert!(folder.read("a.csv") == folder.read("b.csv") && folder.read("a.png") == folder.read("b.png"));
    assert!(
        folder.read("a.csv").starts_with("x,y,counter\n-50,50,")
            && folder.read("a.csv").lines().count() == 101 * 101 + 1
    );
    folder.output("turtles --world 1001 --turtles 100000 --scale-factor 500 --ticks 20 -o large.png");
    assert_eq!(Picture::read(&folder.path("large.png")).size(), (1001, 1001));
}

#[test]
fn every_command_has_examples_and_completions() {
    let folder = Folder::new();
    let completions = folder.output("completions bash");
    for command in [
        "render",
        "compare",
        "info",
        "devices",
        "bench",
        "find",
        "turtles",
        "animate",
        "merge",
        "submit",
        "completions",
    ] {
        assert!(
            folder.output(&format!("{command} --help")).contains(&format!("Examples:\n  mandelscope {command}"))
                && completions.contains(command)
        );
    }
    let report = folder.json("bench --only turtles");
    assert!(
        report["adapter"].is_string()
            && report["driver"].is_string()
            && report["round_trip_ms"].as_f64() > Some(0.0)
            && report["turtles"].as_object().unwrap().len() == 2
    );
}
