use crate::import::{Opened, Request, entry_names, open, open_bytes};
use pollster::FutureExt;

use crate::scene::Scene;
use crate::{Backend, Renderer};

struct Collection(tempfile::TempDir);

impl Collection {
    fn of(files: &[(&str, &[u8])]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, bytes) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, bytes).unwrap();
        }
        Self(folder)
    }

    fn open(&self, file: &str, entry: &str) -> Result<Opened, String> {
        let request = Request { entry: Some(entry), ..Request::default() };
        open(&self.0.path().join(file), &request).map_err(|error| error.to_string())
    }
}

fn entry(settings: &str) -> Opened {
    open_bytes(format!("a {{ reset=2004 {settings} }}").as_bytes(), "a.par".as_ref(), &Request::default()).unwrap()
}

fn formula_of(scene: &Scene) -> &str {
    scene.formula.artwork().unwrap().entry.formula.trim()
}

const PAR: &[u8] = b"one {\r\n reset type=formula formulafile=C:\\ART\\Mine.FRM formulaname=Tw\x84in colors=@SKY\r\n}\r
two { type=formula formulafile=mine.frm formulaname=inline }\r
two { type=formula formulafile=gone.frm formulaname=elsewhere colors=@gone.map }\r
lost { type=formula formulaname=nowhere }\r
broken { type=formula formulafile=mine.frm formulaname=broken }\r
frm:Tw\x84in { z=1: z }\r\nfrm:INLINE(xaxis) { z=2: z }\r\n\x1a\0\0 late { type=mandel }";
const FRM: &[u8] =
    b"comment { tw\x84in }\r\ntw\x84in [float=y] { ; }\r\n z=3: z }\r\n\r\nbroken {\r\n z=0:\r\n z=z**2\r\n}";

#[test]
fn formulas_and_maps_are_found_as_collections_keep_them() {
    let collection = Collection::of(&[
        ("par/ART.PAR", PAR),
        ("Formula/MINE.frm", FRM),
        ("par/other.Frm", b"inline { z=4: z } elsewhere { z=5: z }"),
        ("MAP/sky.Map", b"0 0 0\r\n255 130 3 orange\r\n"),
    ]);
    let open = |entry: &str| collection.open("par/ART.PAR", entry);
    assert_eq!(entry_names(&collection.0.path().join("par/ART.PAR")), ["one", "two", "two (2)", "lost", "broken"]);
    let one = open("ONE").unwrap();
    assert_eq!((formula_of(&one.scene), one.warnings.len()), ("; }\n z=3: z", 0));
    assert_eq!(one.scene.surroundings().palette[1..3], [[255, 130, 0], [162; 3]]);
    assert_eq!(formula_of(&open("two").unwrap().scene), "z=2: z");
    let third = open("two (2)").unwrap();
    assert!(formula_of(&third.scene) == "z=5: z" && third.warnings[0].contains("'gone.map' is not in"));
    assert!(third.warnings[0].contains("MAP"));

    let lost = open("lost").unwrap_err();
    assert!(["ART.PAR:6:", "'nowhere'", "fractint.frm", "Formula"].iter().all(|part| lost.contains(part)), "{lost}");
    assert!(open("broken").unwrap_err().contains("MINE.frm:7:6: expected a value"));
    assert_eq!(formula_of(&collection.open("par/other.Frm", "elsewhere").unwrap().scene), "z=5: z");

    // A saved scene needs none of those files.
    assert_eq!(Scene::default().overridden_by_file(&one.scene.to_toml()).unwrap(), one.scene);
}

#[test]
fn what_is_not_drawn_is_named() {
    assert!(entry("type=mandel distest=1/71 inside=startrail").warnings[0].ends_with("distest=1/71, inside=startrail"));
    let filled = entry("type=mandel passes=b fillcolor=7 symmetry=xaxis");
    assert!(filled.warnings.is_empty() && filled.notes[0].ends_with("fillcolor=7, symmetry=xaxis"));
    let error = open_bytes(b"a {\n type=lorenz }", "a.par".as_ref(), &Request::default()).unwrap_err();
    assert_eq!(error.to_string(), "a.par:2: type: mandelscope cannot draw 'lorenz'");
}

#[test]
fn both_ways_of_giving_a_skewed_view_agree() {
    // The edges are R = (4, 0) and U = (3, 3).
    let [corners, center] =
        ["corners=3/4/0/3/0/0", "center-mag=3.5/1.5/0.666666666666667/1/0/45"].map(|view| entry(view).scene.view);
    assert!(corners.center() == center.center() && corners.axes().abs_diff_eq(center.axes(), 1e-12));
    assert!(corners.axes().y_axis.abs_diff_eq(glam::DVec2::ONE, 1e-12));
}

#[test]
fn a_negative_magnification_is_half_a_turn() {
    assert_eq!(entry("center-mag=1/2/-4").scene.view, entry("center-mag=1/2/4/1/-180").scene.view);
}

#[test]
fn a_picture_made_of_roundings_is_drawn_in_doubles_and_says_that_it_is_not_exact() {
    // z only gives the colour, so every rung keeps it in floats, where the sum loses its 30.
    let formula = "q = pixel, z = 0: q = q*q + pixel, z = (1e20*q + 30) - 1e20*q, |q| < 4";
    let text = format!("a {{ type=formula formulaname=f outside=real }}\nfrm:f {{ {formula} }}");
    let scene = open_bytes(text.as_bytes(), "a.par".as_ref(), &Request::default()).unwrap().scene;
    let prepared = crate::engine::Engine::on(None)
        .prepare(&scene.with_size(48, 36).unwrap(), &Default::default())
        .block_on()
        .unwrap();
    assert_eq!(prepared.verdict().outcome(), crate::Outcome::Failed);
    assert_eq!(prepared.plan.unwrap().rung, crate::plan::Rung::DirectF64);
}

#[test]
fn the_usual_palette_is_the_vgas_and_an_automatic_logmap_starts_at_the_border() {
    let scene = entry("type=mandel center-mag=0.26/0/1000 logmap=2").scene;
    let palette = scene.surroundings().palette;
    assert_eq!(
        [1, 6, 15, 32, 36, 44, 55].map(|index| palette[index]),
        [[0, 0, 170], [170, 85, 0], [255; 3], [0, 0, 255], [255, 0, 255], [255, 255, 0], [0, 65, 255]]
    );
    assert_eq!(scene.formula.artwork().unwrap().rules.logmap, 27);
}

#[test]
fn a_formula_zooms_as_deep_as_a_named_one_on_every_back_end() {
    let text = "a { type=formula formulaname=f center-mag=0/1/1e60 maxiter=900 outside=real }
                frm:f { z = c = pixel, if (whitesq), k = 4, else, k = 400, endif: z = sqr(z) + c, |z| < k }";
    let scene =
        open_bytes(text.as_bytes(), "a.par".as_ref(), &Request::default()).unwrap().scene.with_size(24, 18).unwrap();
    let counts = |scene: &Scene, backend| {
        let picture = Renderer::new(backend).unwrap().render(scene).unwrap();
        assert!(picture.passed_self_check() && picture.warnings().is_empty());
        (0..24 * 18).map(|index| picture.count(index % 24, index / 24).unwrap()).collect::<Vec<_>>()
    };
    let named = [2.0, 20.0]
        .map(|radius| Scene { escape_radius: Some(radius), ..scene.clone().with_formula("mandelbrot").unwrap() });
    let [near, far] = named.map(|scene| counts(&scene, Backend::Cpu));
    let wanted: Vec<u64> = (0..24 * 18)
        .map(|index| if (index % 24 + index / 24) % 2 == 1 { near[index] } else { far[index] } - 1)
        .collect();
    for backend in [Backend::Cpu, Backend::Gpu] {
        let same = counts(&scene, backend).iter().zip(&wanted).filter(|(own, wanted)| own == wanted).count();
        assert!(same >= wanted.len() - 2, "{same} on {backend:?}");
    }
}
