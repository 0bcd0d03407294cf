//! Clear colours, masks, paper, and the user's own colours.

use image::ImageDecoder;

use crate::support::{Folder, text};

const VIEW: &str = "--size 96x64 --antialias 16 --sampling full --dither=false";

fn opened(folder: &Folder, name: &str) -> image::RgbaImage {
    image::open(folder.path(name)).unwrap().into_rgba8()
}

fn drawn(folder: &Folder, words: &str) -> image::RgbaImage {
    folder.output(&format!("render {VIEW} {words} -o a.png"));
    opened(folder, "a.png")
}

#[test]
fn a_clear_inside_lends_no_colour_to_the_edge_in_any_format() {
    let folder = Folder::new();
    folder.write("red.palette", "#ff0000");
    let words = "--coloring smooth --palette red.palette --inside #00ff0000";
    let png = drawn(&folder, words);
    assert!(png[(60, 32)][3] == 0 && png[(0, 0)].0 == [255, 0, 0, 255]);
    assert!(png.pixels().filter(|pixel| (20..235).contains(&pixel[3])).count() > 50);
    assert!(png.pixels().all(|pixel| pixel[3] == 0 || pixel.0[..3] == [255, 0, 0]));

    for format in ["webp", "tif"] {
        folder.output(&format!("render {VIEW} {words} -o a.{format}"));
    }
    let seen = |picture: &[u8]| picture.chunks(4).filter(|pixel| pixel[3] > 0).flatten().copied().collect::<Vec<_>>();
    let mut tiff = tiff::decoder::Decoder::new(std::fs::File::open(folder.path("a.tif")).unwrap()).unwrap();
    let tiff::decoder::DecodingResult::U8(bytes) = tiff.read_image().unwrap() else { panic!() };
    assert!(seen(&bytes) == seen(&png) && seen(&opened(&folder, "a.webp")) == seen(&png));

    let said = text(&folder.run(&format!("render {VIEW} {words} -o a.jpg")).stderr);
    assert!(said.contains("what is clear is white") && opened(&folder, "a.jpg")[(60, 32)].0.iter().all(|&it| it > 245));
    assert!(!text(&folder.run(&format!("render {VIEW} -o a.jpg")).stderr).contains("transparency"));
}

#[test]
fn a_mask_shows_the_layer_below_it_where_it_is_light() {
    let folder = Folder::new();
    for (name, color) in [("red", "#ff0000"), ("blue", "#0000ff"), ("white", "#ffffff"), ("black", "#000000")] {
        folder.write(&format!("{name}.palette"), color);
    }
    let corner = |layers: &str| drawn(&folder, &format!("--coloring smooth --palette red.palette {layers}"))[(0, 0)].0;
    let blue = "--layer angle,palette=blue.palette,blend=normal,opacity=1";
    let mask = |name: &str, opacity: f64| format!("--layer smooth,palette={name}.palette,blend=mask,opacity={opacity}");
    assert_eq!(corner(&format!("{blue} {}", mask("white", 1.0))), [0, 0, 255, 255]);
    assert_eq!(corner(&format!("{blue} {}", mask("black", 1.0))), [255, 0, 0, 255]);
    assert_eq!(corner(&format!("{blue} {}", mask("black", 0.2))), [51, 0, 204, 255]);
    assert_eq!(corner(&mask("black", 0.2)), [255, 0, 0, 204]);
    assert!(folder.output("info a.png").starts_with("mandelscope = 3"));
}

#[test]
fn a_print_carries_its_resolution_and_its_profile() {
    let folder = Folder::new();
    let size = |words: &str| folder.output(&format!("info {words}"));
    assert!(size("--paper a4").contains("3508x2480") && size("--paper 10x8in --portrait --dpi 50").contains("400x500"));
    folder.fails("info --paper 30x20", 2, "with its unit");

    for format in ["png", "jpg", "webp", "tif"] {
        folder.output(&format!("render --paper A6 --dpi 20 -o a.{format}"));
    }
    let file = |name: &str| std::io::BufReader::new(std::fs::File::open(folder.path(name)).unwrap());
    let png = png::Decoder::new(file("a.png")).read_info().unwrap();
    assert!(png.info().pixel_dims.unwrap().xppu == 787 && png.info().srgb.is_some() && png.info().width == 117);
    let mut tiff = tiff::decoder::Decoder::new(file("a.tif")).unwrap();
    assert_eq!(tiff.get_tag_u32_vec(tiff::tags::Tag::XResolution).unwrap(), [20, 1]);
    assert_eq!(std::fs::read(folder.path("a.jpg")).unwrap()[13..18], [1, 0, 20, 0, 20]);
    for name in ["a.jpg", "a.webp"] {
        let mut decoder = image::ImageReader::open(folder.path(name)).unwrap().into_decoder().unwrap();
        assert_eq!(&decoder.icc_profile().unwrap().unwrap()[36..40], b"acsp");
    }
    assert!(folder.output("info a.jpg").contains("dpi = 20"));
}

#[test]
fn a_photo_gives_its_main_colours() {
    let folder = Folder::new();
    let colors = [[200, 30, 40], [20, 40, 90], [240, 230, 200]];
    let photo = image::RgbImage::from_fn(300, 100, |x, _| image::Rgb(colors[x as usize / 100]));
    photo.save(folder.path("flag.png")).unwrap();
    let scene = folder.output("info --palette flag.png");
    assert!(["#14285a", "#c81e28", "#f0e6c8"].iter().all(|stop| scene.contains(stop)), "{scene}");
}

#[test]
fn looks_and_palettes_that_were_kept_by_name_are_found() {
    let folder = Folder::new();
    folder.write("config/mandelscope/colours.toml", include_str!("../samples/colours-1.toml"));
    assert!(folder.output("info --palette reef").contains("#12c2b080"));
    assert!(folder.output("info --layer stripes,palette=Reef").contains("#12c2b080"));
    assert!(folder.output("info --look evening").contains("light = 0.625"));
    folder.fails("info --look morning", 2, "yours are Evening");
}

#[test]
fn the_light_finds_no_edge_where_an_orbit_ends_on_the_unit_circle() {
    let folder = Folder::new();
    folder.write("nova.m", include_str!("../../gallery/nova.m"));
    // Every orbit here converges, and an arc of them ends with |z| at 1.
    for backend in ["cpu", "gpu"] {
        let view = format!("nova.m --re 0 --im 0 --span 0.4 --size 100x100 --backend {backend}");
        let [plain, outlined] = ["", "--outline 2"].map(|light| folder.render(&format!("{view} {light}")));
        let is_darkened = |(plain, outlined): &(&[u8; 3], &[u8; 3])| outlined[2] < plain[2] / 2;
        assert_eq!(plain.pixels.iter().zip(&outlined.pixels).filter(is_darkened).count(), 0, "{backend}");
    }
}
