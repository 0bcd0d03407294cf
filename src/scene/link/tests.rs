use proptest::prelude::*;

use super::*;
use crate::built_in::GALLERY;
use crate::setting::tests::scenes;

fn opened(text: &str) -> Result<Scene, String> {
    Scene::parse(text).map(|(scene, _)| scene).map_err(|error| error.to_string())
}

fn link_of_file(file: &str) -> String {
    format!("#ms1-{}", packed(file.as_bytes()))
}

fn valley() -> Scene {
    Scene::default().with_view("-0.743643887037", "0.131825904205", "1.5e-9").unwrap()
}

#[test]
fn an_ordinary_view_is_short_and_any_of_the_gallery_comes_back() {
    let link = valley().to_link("").unwrap();
    assert!(link.len() < 80, "{link}");
    for (name, text) in GALLERY {
        let scene = opened(text).unwrap();
        assert_eq!(opened(&scene.to_link("https://a.example/b/").unwrap()), Ok(scene), "{name}");
    }
}

#[test]
fn a_link_opens_as_people_pass_it_round() {
    let link = valley().to_link("https://a.example/index.html?c=1.5#ms1-old").unwrap();
    assert!(link.starts_with("https://a.example/index.html?c=1.5#ms1-") && link.matches('#').count() == 1);
    let (head, tail) = link.split_at(60);
    for text in [
        format!("<{link}>"),
        format!("Look: {link} and then zoom in.\n"),
        format!("[{link}]({link})"),
        format!("> {head}\r\n> {tail}\r\n"),
    ] {
        assert_eq!(opened(&text), Ok(valley()), "{text}");
    }
    let other = Scene::default().to_link("").unwrap();
    assert!(opened(&format!("{link}\n{other}")).unwrap_err().contains(":2: this is a second link"));
    assert_eq!(opened(&format!("# from {link}\nmandelscope = 2")), Ok(Scene::default()));
}

#[test]
fn a_link_that_is_cut_short_or_newer_is_refused() {
    let link = valley().to_link("").unwrap();
    for length in "#ms1-".len()..link.len() - 1 {
        assert!(opened(&link[..length]).unwrap_err().contains(DAMAGED), "{length}");
    }
    assert!(opened(&link.replace("#ms1-", "#ms2-")).unwrap_err().contains("version 2"));
}

#[test]
fn what_costs_too_much_is_neither_written_nor_read() {
    let long_script = "fractal { orbit [<-3,-1>,<0,1>] [n] { loop [0, 2000000000] (|x| > 2) { x = x * x + w; } } color [#000000] { } }";
    let with_many_digits = valley().with("view.re", format!("0.{}", "3".repeat(MOST_BYTES)));
    for (scene, cause) in [
        (valley().with_size(20_000, 20_000).unwrap().with("antialias", 4).unwrap(), "1e9 samples"),
        (valley().with_iterations(MOST_ITERATIONS + 1).unwrap(), "1e9 iterations"),
        (opened(long_script).unwrap(), "1e9 iterations"),
        (valley().with("view.span", "1e-30001").unwrap(), "1e-30000"),
        (with_many_digits.unwrap(), "100 kB"),
    ] {
        assert!(scene.to_link("").unwrap_err().contains(cause), "{cause}");
        assert!(opened(&link_of_file(&scene.to_toml())).unwrap_err().contains(cause), "{cause}");
    }
    assert!(opened(&link_of_file(&" ".repeat(20_000_000))).unwrap_err().contains("100 kB"));
    assert!(valley().with("view.span", "1e-30000").unwrap().to_link("").is_ok());
}

#[test]
fn a_link_holds_a_scene_file_and_no_format_that_names_other_files() {
    let entry = "a { reset type=mandel colors=@secret.map }";
    assert!(opened(&link_of_file(entry)).unwrap_err().contains("in the link's scene"));
}

proptest! {
    #![proptest_config(crate::number::seeded(200))]

    #[test]
    fn any_settings_come_back_from_a_link(scene in scenes()) {
        let link = scene.to_link("").unwrap();
        prop_assert!(link.ends_with(|last: char| last.is_ascii_alphanumeric()));
        prop_assert_eq!(opened(&link), Ok(scene));
    }

    #[test]
    fn a_wrong_letter_never_gives_another_scene(place in any::<prop::sample::Index>(), letter in "[A-Za-z0-9_%-]?") {
        let mut link = valley().to_link("").unwrap();
        let at = place.index(link.len());
        link.replace_range(at..=at, &letter);
        prop_assert!(opened(&link).ok().is_none_or(|scene| scene == valley()), "{}", link);
    }
}
