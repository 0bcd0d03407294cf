use crate::scene::{SETTINGS, Scene};
use crate::setting::tests::scenes;
use proptest::prelude::*;

fn key_of(table: &str, name: &str) -> String {
    if table.is_empty() { name.into() } else { format!("{table}.{name}") }
}

proptest! {
    #![proptest_config(crate::number::seeded(200))]

    #[test]
    fn any_settings_come_back_from_a_file(scene in scenes()) {
        prop_assert_eq!(Scene::default().overridden_by_file(&scene.to_toml()).unwrap(), scene);
    }

    #[test]
    fn any_settings_come_back_by_their_keys(scene in scenes()) {
        let mut copy = Scene::default();
        for setting in SETTINGS.iter() {
            let key = key_of(setting.about.table, setting.about.name);
            copy = match scene.get(&key) {
                Some(text) => copy.with(&key, text).unwrap(),
                None => copy.without(&key).unwrap(),
            };
        }
        prop_assert_eq!(copy, scene);
    }
}

#[test]
fn a_misspelt_key_is_refused_on_its_line_in_every_table() {
    for table in ["", "[view]", "[fractal]", "[color]", "[[color.layers]]"] {
        let fault = Scene::default().overridden_by_file(&format!("mandelscope = 2\n{table}\nspam = 1")).unwrap_err();
        assert!(fault.in_file("a".as_ref()).to_string().starts_with("a:3: unknown field `spam`"), "{table}");
    }
}
