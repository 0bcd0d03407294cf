//! Links, DeepDrill's locations, and what other programs' files hold that we do not draw.

use base64::Engine;

use super::*;
use crate::number::Decimal;

fn warnings(text: &str) -> String {
    let Opened { warnings, notes, .. } = read(text, None).unwrap();
    [warnings, notes].concat().join("\n")
}

#[test]
fn a_deepdrill_location_has_its_limit_and_its_orientation() {
    let Opened { scene, warnings, .. } = read(DEEPDRILL, None).unwrap();
    assert_eq!(scene.view.flags(), "--re=-1.25 --im=0.0625 --span=0.5 --flip-y");
    assert_eq!((scene.iterations, scene.size[0], warnings.len()), (Some(70_000), 640, 0));
}

#[test]
fn each_viewers_link_gives_its_place() {
    let json = r#"{"center":[{"bigInt":"-5","scale":2},{"bigInt":"1","scale":4}],"zoom":{"bigInt":"18","scale":1},"max_iter":900}"#;
    let params = base64::engine::general_purpose::STANDARD.encode(json).replace('=', "%3D");
    for (link, rest) in [
        ("https://a.example/?re=-1.25&im=0.0625&z=2&i=900".into(), "--span=5.625"),
        ("<https://b.example/?c=-1.25%2B0.0625i&z=6>".into(), "--span=0.5"),
        ("b.example/?c=-0.5+0i,-1.25+0.0625i&z=6".into(), "--span=0.1"),
        (format!("https://c.example/mandelbrot/?params={params}"), "--span=0.25 --flip-y"),
    ] {
        assert_eq!(read(&link, None).unwrap().scene.view.flags(), format!("--re=-1.25 --im=0.0625 {rest}"), "{link}");
    }
    for (link, cause) in [("a.example/?re=x&im=0&z=1", "re:"), ("c.example/?params=eyJjZW50", "cut short")] {
        assert!(read(link, None).unwrap_err().to_string().contains(cause), "{link}");
    }
}

#[test]
fn a_key_that_changes_the_picture_and_is_not_honoured_is_named() {
    for (text, named) in [
        (format!("{KFR}ColorMethod: 4\n"), "ColorMethod 4"),
        (format!("{KFR}ColorMethod: 11\n"), "ColorMethod 11"),
        (format!("{KFR}Mirror: 1\n"), "Mirror"),
        (format!("colour.shader = \"x\"\n{F3}"), "colour.shader"),
        (format!("{DEEPDRILL}[lighting]\nenable = yes\n"), "lighting.enable"),
        ("a.example/?re=0&im=1&z=9&c=plasma".into(), "'c'"),
        (format!("{XPF}(usleep 100000)\n(view 0.1 0.2 0.5 0.5)\n"), "frame"),
    ] {
        assert!(warnings(&text).contains(named), "{text}: {}", warnings(&text));
    }
    let is_flipped = |text: &str| read(text, None).unwrap().scene.view.flip_y;
    assert_ne!(is_flipped(F3), is_flipped(&format!("transform.vertical_flip = true\n{F3}")));
}

#[test]
fn a_tiff_of_kalles_fraktalers_opens_by_its_description_even_from_a_pipe() {
    let mut file = Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut file).unwrap();
    let mut picture = encoder.new_image::<tiff::encoder::colortype::RGB8>(1, 1).unwrap();
    picture.encoder().write_tag(tiff::tags::Tag::ImageDescription, KFR).unwrap();
    picture.write_data(&[0; 3]).unwrap();
    let opened = open_stream(&file.get_ref()[..], "file".as_ref(), &Request::default()).unwrap();
    assert_eq!(opened.scene, read(KFR, None).unwrap().scene);
}

proptest! {
    #![proptest_config(crate::number::seeded(300))]

    #[test]
    fn links_and_locations_keep_every_digit(re in r"-?[01]\.[0-9]{1,90}(e-[1-9])?", im in r"-?[01]\.[0-9]{1,90}(e-[1-9])?") {
        let plus = if im.starts_with('-') { "" } else { "+" };
        let wanted: [Decimal; 2] = [re.parse().unwrap(), im.parse().unwrap()];
        for text in [
            format!("https://a.example/?z=40&im={im}&amp;re={re}#top"),
            format!("(https://b.example/?c={re}{plus}{im}i&z=1e30)"),
            format!("https://b.example/?c={re}{}{im}i&z=5", plus.replace('+', " ")),
            format!("[Location]\r\nREAL={re} # here\r\nimag  =  {im}\r\n"),
        ] {
            let view = read(&text, None).unwrap().scene.view;
            prop_assert_eq!(&[view.re, view.im], &wanted, "{}", text);
        }
    }
}
