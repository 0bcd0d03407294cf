use proptest::prelude::*;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::scene::{Formula, Palette, Recipe, Scene};

fn scene_of(text: &str) -> Scene {
    from_text(text).unwrap().unwrap_or_else(|error| panic!("{text}: {error}")).scene
}

fn no_file() -> Result<std::path::PathBuf> {
    panic!("flags should do")
}

#[test]
fn any_flags_are_written_so_that_they_give_the_same_scene() {
    let formulas = [
        "",
        "--formula burning-ship --power 3",
        "--formula 'z^3+q*z+c' --param q=0.5,-0.25 --start 'c/2'",
        "--formula 'mandelbrot;tricorn'",
        "--formula phoenix",
        "--formula nova --converge 1e-5",
    ];
    let others = [
        "--julia -0.8,0.156",
        "--iterations 777",
        "--escape-radius 40",
        "--rotate -30 --flip-y",
        "--stretch 2 --stretch-angle 15",
        "--time 1.5",
        "--look silk",
        "--coloring smooth --cycle 40",
        "--palette harbour --density 3 --offset -0.25",
        "--layer stripes,blend=multiply,opacity=0.5,palette=prism",
        "--inside '#102030'",
        "--light-angle 20",
        "--outline 1 --relief 0.5",
        "--stripes 7 --memory 20 --trap-center -1,0.5 --trap-size 2",
        "--mixing srgb --dither=false",
        "--antialias 4",
        "--sampling full",
    ];
    let mut dice = Pcg64::seed_from_u64(14);
    for _ in 0..60 {
        let chosen: Vec<&str> = others.into_iter().filter(|_| dice.random_bool(0.3)).collect();
        let scene = scene_of(&format!(
            "--re -0.5 --im 1e-30 --span 3 {} {}",
            formulas.choose(&mut dice).unwrap(),
            chosen.join(" ")
        ));
        for shell in [Shell::Posix, Shell::Windows] {
            let flags = flags_of(&scene, shell, no_file).unwrap();
            assert_eq!(from_text_of(shell, &flags).unwrap().unwrap().scene, scene, "{flags}");
        }
    }
}

#[test]
fn a_very_deep_scene_is_written_with_or_without_its_stripes() {
    for look in ["", " --look=vivid"] {
        let flags = format!("--re=0 --im=1 --span=1e-1200{look}");
        assert_eq!(flags_of(&scene_of(&flags), Shell::Posix, no_file).unwrap(), flags);
    }
}

#[test]
fn the_usual_is_left_out_and_a_formula_is_one_word() {
    assert_eq!(flags_of(&Scene::default(), Shell::Posix, no_file).unwrap(), "--re=-0.75 --im=0 --span=2.6");
    let scene = scene_of("--re 0 --im 0 --span 3 --formula 'z^3 - -z / 2 + c' --look silk");
    assert_eq!(
        flags_of(&scene, Shell::Posix, no_file).unwrap(),
        "--re=0 --im=0 --span=3 --formula='z^3- -z/2+c' --look=silk"
    );
}

#[test]
fn what_flags_cannot_say_goes_by_way_of_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("it's a scene.toml");
    let mut own_palette = Scene::default();
    own_palette.coloring.base.palette = Palette::evenly("harbour", &[[1, 2, 3], [200, 100, 0]]).unwrap();
    let script =
        Scene { formula: Formula::from_m(include_str!("../../gallery/first-steps.m")).unwrap(), ..Scene::default() };
    // Flags would give it a better start.
    let flat = Scene { formula: Formula::new(Recipe::of("c*z*(1-z)")).unwrap(), ..Scene::default() };
    for scene in [own_palette, script, flat] {
        std::fs::write(&path, scene.to_toml()).unwrap();
        assert_eq!(scene_of(&flags_of(&scene, Shell::Posix, || Ok(path.clone())).unwrap()), scene);
    }
}

#[test]
fn pasted_commands_are_read_and_other_text_is_left_alone() {
    let wanted = scene_of("--re=-1.25 --span=0.5");
    for text in [
        "$ mandelscope render --re -1.25 \\\r\n  --span 0.5 -o 'a b.png' --backend cpu\r\n",
        "\u{feff} ./mandelscope.exe --re \u{2212}1.25 --zoom 8",
    ] {
        assert_eq!(scene_of(text), wanted);
    }
    assert_eq!(scene_of("-1.25 0.1 0.5").view.re, wanted.view.re);
    for text in ["", "mandelscope = 1", "mandelscope=1", "Re: -1.25\nIm: 0\nZoom: 8", "1 2"] {
        assert!(from_text(text).is_none(), "{text}");
    }
    for (text, cause) in [
        ("--ree 1", "--ree"),
        ("--formula 'z", "never closed"),
        ("--span 0", "--span"),
        ("--help", "--help"),
        ("--scene -", "standard input"),
    ] {
        assert!(from_text(text).unwrap().err().unwrap().to_string().contains(cause), "{text}");
    }
}

#[test]
fn the_start_that_was_chosen_for_a_flat_formula_is_written() {
    let scene = scene_of("--formula 'c*z*(1-z)'");
    let flags = flags_of(&scene, Shell::Posix, no_file).unwrap();
    assert!(flags.contains("--start="), "{flags}");
    assert_eq!(scene_of(&flags), scene);
}

#[test]
fn four_layers_fit_over_any_look_and_a_fifth_is_refused() {
    let four = "--layer stripes --layer triangle --layer smooth --layer distance";
    let Resolved { scene, remarks, .. } = from_text(four).unwrap().unwrap();
    let names: Vec<_> = scene.coloring.layers.iter().map(|layer| crate::limits::name_of(layer.source)).collect();
    assert_eq!(names, ["stripes", "triangle", "smooth", "distance"]);
    assert!(remarks.lines[0].contains("is left out"));
    assert!(from_text(&format!("{four} --layer stripes")).unwrap().is_err());
}

#[test]
fn a_windows_command_keeps_its_backslashes_and_its_carets() {
    let command =
        Shell::Windows.in_one_line("--scene C:\\art\\a.toml ^\r\n --look \"D:\\my art\\b.png\" --formula 'z^2'");
    let words = ["--scene", r"C:\art\a.toml", "--look", r"D:\my art\b.png", "--formula", "z^2"];
    assert_eq!(Shell::Windows.split(&command).unwrap(), words);
    assert_eq!(Shell::Windows.word("z^2+c"), "\"z^2+c\"");
}

proptest! {
    #![proptest_config(crate::number::seeded(500))]

    #[test]
    fn any_settings_come_back_from_their_flags(mut scene in crate::setting::tests::scenes()) {
        scene.size = Scene::default().size;
        // The flag of a cycle would also choose this source.
        scene.coloring.base.source = crate::scene::Source::Smooth;
        prop_assert_eq!(scene_of(&flags_of(&scene, Shell::Posix, no_file).unwrap()), scene);
    }

    #[test]
    fn a_quoted_word_is_split_back_by_its_shell(text in r#"[a-c\\"' ^,;#=é]{0,12}"#) {
        for shell in [Shell::Posix, Shell::Windows] {
            prop_assert_eq!(shell.split(&format!("a {} b", shell.word(&text))).unwrap(), ["a", &text, "b"]);
        }
    }
}
