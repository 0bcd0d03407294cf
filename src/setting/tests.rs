use proptest::prelude::*;

use crate::scene::{SETTINGS, Scene};

/// Every setting takes some of these.
const TEXTS: [&str; 16] = [
    "0.125",
    "0.7",
    "1",
    "3",
    "17",
    "30.5",
    "-12.25",
    "1e-3",
    "true",
    "false",
    "0.25,-0.5",
    "-1,1e-5",
    "64x48",
    "#10a0f0",
    "auto",
    "0.12345678901234567890123",
];

fn texts_for(index: usize) -> Vec<&'static str> {
    let setting = &SETTINGS[index];
    let choices = setting.about.choices.iter().map(|&(name, _)| name);
    TEXTS.into_iter().chain(choices).filter(|text| setting.set(&mut Scene::default(), text).is_ok()).collect()
}

/// Scenes in which about half of the settings have other values.
pub fn scenes() -> impl Strategy<Value = Scene> {
    let each: Vec<_> =
        (0..SETTINGS.len()).map(|index| prop::option::of(prop::sample::select(texts_for(index)))).collect();
    each.prop_map(|texts| {
        let mut scene = Scene::default();
        for (setting, text) in SETTINGS.iter().zip(texts) {
            text.into_iter().for_each(|text| setting.set(&mut scene, text).unwrap());
        }
        scene
    })
}

#[test]
fn each_setting_has_a_name_of_its_own_and_help_and_is_in_the_manual() {
    let manual = include_str!("../../docs/files.md");
    for about in SETTINGS.iter().map(|setting| &setting.about) {
        assert_eq!(SETTINGS.iter().filter(|other| other.about.name == about.name).count(), 1);
        assert!(!about.help.is_empty() && manual.contains(about.name), "{}", about.name);
        assert!(about.needs.is_none_or(|name| SETTINGS.iter().any(|other| other.about.name == name)));
    }
}
