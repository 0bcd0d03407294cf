use crate::support::{Folder, Picture, text};
use crate::xvfb::{BESIDE_PANEL, Window};

const VIEW: &str = "--re -0.75 --im 0.1 --span 0.3 --size 96x64 --backend cpu";

#[test]
#[cfg_attr(not(unix), ignore = "it needs ffmpeg")]
fn every_format_holds_the_picture_and_its_scene() {
    let folder = Folder::new();
    let wanted = folder.render(&format!("{VIEW} --look silk --antialias 3"));
    for (name, depth, kind) in
        [("a.webp", 8, "argb"), ("a.tif", 8, "rgb24"), ("b.TIFF", 16, "rgb48"), ("a.png", 16, "rgb48")]
    {
        folder.output(&format!("render {VIEW} --look silk --antialias 3 --depth {depth} -o {name}"));
        assert!(folder.probed(name).contains(&format!("pix_fmt={kind}")), "{}", folder.probed(name));
        let distance = Picture::of_bytes(96, &folder.decoded(name), 3).distance(&wanted);
        assert!(distance <= if depth == 8 { 0.0 } else { 0.8 }, "{name}: {distance}");
        assert!(folder.render(&format!("{name} --backend cpu")).pixels == wanted.pixels, "{name}");
    }
}

#[test]
fn an_exr_holds_the_raw_channels_on_both_back_ends() {
    use exr::prelude::{AttributeValue, Text, read_first_flat_layer_from_file};
    let folder = Folder::new();
    for backend in ["cpu", "gpu"] {
        folder.output(&format!(
            "render --re 0 --im 0 --span 4 --size 41x41 --iterations 77 --backend {backend} --data d.csv -o a.exr"
        ));
        let layer = read_first_flat_layer_from_file(folder.path("a.exr")).unwrap().layer_data;
        let at = |name: &str, index: usize| {
            layer
                .channel_data
                .list
                .iter()
                .find(|channel| channel.name == *name)
                .unwrap()
                .sample_data
                .value_by_flat_index(index)
        };
        assert_eq!(layer.attributes.other[&Text::from("Iterations")], AttributeValue::I32(77));
        for (index, row) in folder.read("d.csv").lines().skip(1).enumerate() {
            let smooth: f64 = row.split(',').nth(3).unwrap().parse().unwrap();
            let (whole, fraction) = (at("N", index).to_u32(), f64::from(at("NF", index).to_f32()));
            assert!(if smooth < 0.0 {
                whole == u32::MAX
            } else {
                (f64::from(whole) - 1024.0 + fraction - smooth).abs() < 1e-3
            });
        }
        // In the top right corner, away from the set is rightwards and up the rows. On the real axis z is positive.
        assert!(at("DEX", 40).to_f32() > 5.0 && at("DEY", 40).to_f32() < -5.0);
        assert!(at("T", 20 * 41 + 40).to_f32() == 0.0 && at("T", 19 * 41 + 40).to_f32() > 0.0);
        assert_eq!(folder.json("info a.exr")["iterations"], 77);
    }
}

#[test]
fn limits_and_mistakes_are_told_before_any_work() {
    let folder = Folder::new();
    for (words, message) in [
        ("--size 20000x20000 -o a.webp", "16383"),
        ("--size 90000x90000 -o a.tif", "4 GB"),
        ("--depth 16 -o a.jpg", "8 bits"),
        ("--look plaid -o a.png", "the looks are vivid"),
        ("--layer stripes,blend=burn -o a.png", "none of normal"),
        ("--layer stripes,0.5 -o a.png", "KEY=VALUE"),
        ("--layer angle --layer angle --layer angle --layer angle --layer angle -o a.png", "at most 4"),
        ("--inside stripes -o a.png", "period"),
        ("--memory 1 -o a.png", "--memory"),
    ] {
        folder.fails(&format!("render {words}"), 2, message);
    }
    assert!(text(&folder.run("render --size 900000x900000 -o a.exr").stderr).contains("use .png"));
    assert!(folder.names("").is_empty());
}

#[test]
fn the_flags_of_plain_colouring_write_version_1_and_the_default_has_its_own_name() {
    let folder = Folder::new();
    for flags in ["--coloring smooth", "--cycle 64", "--coloring bands --palette ember --relief 0.5"] {
        assert!(folder.output(&format!("info {flags}")).starts_with("mandelscope = 1"), "{flags}");
    }
    assert_eq!(folder.json("info")["coloring"], "balanced");
    for flags in ["--coloring balanced", "--look vivid"] {
        assert_eq!(folder.output(&format!("info {flags}")), folder.output("info"));
    }
}

#[test]
fn a_kalles_palette_file_brings_its_whole_colouring() {
    let folder = Folder::new();
    let colors = "Colors: 0,0,0,9,99,255,\nColorMethod: 7\nIterDiv: 0.01\nSlopes: 1\n";
    folder.write("a.kfp", colors);
    folder.write("a.kfr", format!("Re: -0.75\nIm: 0.1\nZoom: 10\nImagPointsUp: 1\n{colors}"));
    let wanted = folder.render("a.kfr --size 96x64");
    for flag in ["--look", "--palette"] {
        assert!(
            folder.render(&format!("--re -0.75 --im 0.1 --zoom 10 --size 96x64 {flag} a.kfp")).pixels == wanted.pixels
        );
    }
}

#[test]
#[cfg_attr(not(unix), ignore = "it needs Xvfb")]
fn the_colour_tab_gives_a_look_and_a_layer_its_palette() {
    let folder = Folder::new();
    let window = Window::open(&folder, "--size 800x600");
    window.open_tab("Colour");
    window.click(180, 58);
    window.shows("--look silk", BESIDE_PANEL);
    window.click(245, 145);
    window.shows("--look atlas", BESIDE_PANEL);
}

#[test]
fn a_very_deep_place_gets_stripes_unless_its_colours_are_stored_or_chosen() {
    let folder = Folder::new();
    folder.write("stored.toml", "mandelscope = 2\n[view]\nre = 0\nim = 1\nspan = \"1e-1200\"");
    folder.write("place.txt", "re = 0\nim = 1\nheight = 1e-1200");
    let is_striped = |words: &str| folder.output(&format!("info {words}")).contains("source = \"stripes\"");
    assert!(is_striped("--span 1e-1200") && is_striped("--span 1e-1200 --palette peacock") && is_striped("place.txt"));
    for words in ["--span 1e-1000", "stored.toml", "place.txt --look vivid", "--span 1e-1200 --coloring smooth"] {
        assert!(!is_striped(words), "{words}");
    }
}
