use proptest::prelude::*;

use crate::import::{Opened, Request, Result, open_bytes};
use crate::number::Decimal;

fn read(text: &str) -> Result<Opened> {
    open_bytes(text.as_bytes(), "file".as_ref(), &Request::default())
}

#[test]
fn a_place_is_found_however_it_is_worded() {
    for text in [
        "Center: -0.7453 + 0.1127i\nZoom: 400",
        "Re = -0.7453\nIm = 0.1127\nMagnification = 4e2",
        "I like (\u{2212}0.7453, 0.1127), at a zoom of 4\u{d7}10\u{b2}.",
        "x: -0.7453  y: +0.1127  radius: 0.005",
        "{\"centerX\": -0.7453, \"centerY\": 0.1127, \"height\": 0.01}",
        "c = -0.7453 + i 0.1127, 400x zoom",
    ] {
        assert_eq!(read(text).unwrap().scene.view.flags(), "--re=-0.7453 --im=0.1127 --span=0.01", "{text}");
    }
    assert_eq!(read("-0.75 + 0.1i, zoom 9, 20,000 iterations").unwrap().scene.iterations, Some(20_000));
}

#[test]
fn a_guessed_scale_is_said_to_be() {
    let Opened { scene, warnings, .. } = read("-0.74530001 + 0.11270001i").unwrap();
    assert!(scene.view.span == Decimal::new(1, -5) && warnings[0].contains("was guessed"));
    assert!(read("-0.7453 + 0.1127i, zoom 600").unwrap().warnings[0].contains("4 / span"));
}

#[test]
fn what_else_shapes_the_picture_is_warned_of() {
    for (more, named) in
        [("--flip-y", "--flip-y"), ("of z^3 + c", "--formula"), ("Julia", "--julia"), ("angle 5", "--rotate")]
    {
        let warnings = read(&format!("--re=-0.75 --im=0.1 --span=0.01 {more}")).unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(named), "{warnings:?}");
    }
}

#[test]
fn text_with_no_place_or_with_a_doubtful_one_is_refused() {
    for (text, cause) in [
        ("a shopping list\nmilk: 2\n", "holds no place"),
        ("Zoom: 600\nIterations: 500\n", "holds no place"),
        ("[window]\nwidth = 800\nheight = 600\n", "holds no place"),
        ("Re = -0.7453\nZoom = 600", "no imaginary part"),
        ("Re = -0,7453\nIm = 0,1127", "comma"),
        ("-0.75 + 0.1i\nor -0.5 + 0.6i", "second centre"),
        ("https://films.example/watch?v=abc", "link holds no place"),
    ] {
        let message = read(text).err().unwrap_or_else(|| panic!("{text} was read")).to_string();
        assert!(message.contains(cause), "{text}: {message}");
    }
}

proptest! {
    #![proptest_config(crate::number::seeded(400))]

    #[test]
    fn every_digit_of_a_centre_is_kept(
        re in r"-?[01]\.[0-9]{0,90}[1-9]",
        im in r"-?[01]\.[0-9]{0,90}[1-9]",
        depth in 1..400i64,
        form in 0..5usize,
    ) {
        let signed = if im.starts_with('-') { im.replace('-', "- ") } else { format!("+ {im}") };
        let text = [
            format!("Real: {re}\nImaginary: {im}\nMagnification: 4e{depth}"),
            format!("Look at {re} {signed}i with a zoom of 4 x 10^{depth}!"),
            format!("centre ({re}, {im})\r\nheight 1E-{depth}").replace('-', "\u{2212}"),
            format!("ZOOM=4e+{depth};IM={im};RE={re}"),
            format!("x = \"{re}\"\ny = \"{im}\"\nradius = 0.5e-{depth}"),
        ];
        let view = read(&text[form]).unwrap().scene.view;
        prop_assert_eq!([view.re, view.im, view.span], [re.parse().unwrap(), im.parse().unwrap(), Decimal::new(1, -depth)]);
    }

    #[test]
    fn text_opens_only_at_a_place_that_it_gives(text in r"(re|im|zoom|center|i|e|x|\^|10|0\.25|1,5|-|\+|=|:|,|\(|\)| |\n|²|é){0,16}") {
        if let Ok(opened) = read(&text) {
            prop_assert!(opened.scene.view.re != crate::Scene::default().view.re, "{}", text);
        }
    }
}
