mod places;

use std::io::Write;

use proptest::prelude::*;

use super::*;
use crate::output::{fraktaler, kalles};
use crate::scene::{Named, Preset, Source, hex};

const KFR: &str = "Re: -1.25\nIm: +0.0625\nZoom: 1.00e020\nIterations: 5000000000\nRotateAngle: 30\nreal: 1\nFractalType: 1\nPower: 3\nColors: 1,2,3,4,5,6,\n";
const F3: &str = "program = \"fraktaler-3\"\nlocation.real = \"\"\"\n-1.2\\\n5\"\"\"\nlocation.zoom = \"8\"\ntransform.rotate = 30\ntransform.reflect = true\n[[formula]]\nopcodes = \"negy store sqr mul add\"\n";
const RUST_FRACTAL: &str = "real = \"0.25 \"\nzoom = \"2E3\"\npalette = [1, 2, 3, 4, 5, 6, 1, 2, 3]\n";
const PAR: &str = "From: a mail header\nfrm:f { z=0 }\nfirst one { ; note\n reset type=julia params=0.1/-0.2\n center-mag=0.5/0.2\\\n  5/4/-1/20 maxiter=99 colors=000<1\\\n >zzz\n}\nsecond { type=mandel corners=0/0/-4/0/3/0 }\n";
const XPF: &str = ";a position\n(initstate)\n(formula 'mandel4)\n(angle 15)\n(juliaseed 0.1 0.2)\n(julia #t)\n(view 0.5 -0.25\n 0.01 0.01)\n";
const XML: &str = "<?xml version=\"1.0\"?>\n<mandelbrot><julia>true</julia><point>0.25</point><point>0.5</point><traslation>0.1</traslation><traslation>0</traslation><traslation>0.5</traslation>\n<source>fractal { orbit [&lt;-3,-1.5>,&lt;0,1.5>] [n] { loop [0, 9] (|x| > 2) { x = x * x + w; } } color [#000000] { } }</source></mandelbrot>";
const SCRIPT: &str = "// caf\u{e9}\nfractal { orbit [<-3,-1>,<0,1>] [n] { loop [2, 9] (|x| > 2) { x = x * x + w; } } color [#000000] { } }";
const SCENE: &str = include_str!("../../../tests/samples/version-1.toml");
const NEWER_SCENE: &str = include_str!("../../../tests/samples/version-2.toml");
const HYBRID: &str = "UseHybridFormula: 1\nHybridFormula: ";
const SQUARE: &str = "0,0,0,0,2,1,0;0,0,0,0,0,0,0;0";
const KFR_HYBRID: &str = "Zoom: 2\nIterations: 9\nSeedR: 0.5\nStretchAmount: 1\nStretchAngle: 50\nRotateAngle: 20\nUseHybridFormula: 1\nHybridFormula: 0/2|0,0,0,0,2,1,0;0,0,0,0,0,0,0;0|1,0,0,0,1,1,0;0,0,0,0,0,0,0;0/1|0,0,0,0,2,0.5,-1;1,1,0,0,1,1,0;2\n";
const F3_HYBRID: &str = "[transform]\nstretch_amount = -100\nstretch_angle = 10\n[[formula]]\n[[formula]]\nabs_x = true\nabs_y = true\n[[formula]]\nopcodes = \"sqr absx add\"\n";
const XPF_USER: &str = "(initstate)\n(formula 'user)\n(usrform \"POWI(RABS(Z)+I*IM(Z);2)-0.2P+C\")\n(plane 1)\n";
const DEEPDRILL: &str =
    "# a place\n[location]\nreal = -1.25\nimag = 0.0625\nzoom = 8\ndepth = 70000\n[image]\nwidth = 640\n";
const LINK: &str = "See https://viewer.example/?re=-1.25&im=0.0625&z=10&i=900.\n";
const LOOSE: &str = "Caf\u{e9} view\nCenter: -1.25 + 0.0625i\nZoom: 8\n";
const SCENES: [&str; 15] = [
    DEEPDRILL,
    LINK,
    LOOSE,
    KFR,
    F3,
    RUST_FRACTAL,
    PAR,
    XPF,
    XML,
    SCRIPT,
    SCENE,
    NEWER_SCENE,
    KFR_HYBRID,
    F3_HYBRID,
    XPF_USER,
];

const UGR: &str = "a {\ngradient:\n title=\"a { index=9\" index=-100 color=197121\n index=100\n color=394500\nopacity:\n index=0 opacity=255\n}\n";
const GGR: &str = "GIMP Gradient\nName: n\n1\n0 0.5 1 1 0 0 1 1 0 0 1 0 1\n";
const GPL: &str = "GIMP Palette\nName: 2 colours\nColumns: 3\n#\n1 2 3\tOne\n4 5 6 7\n";
const PALETTES: [&str; 5] = [UGR, GGR, GPL, "1 2 3\n4 5 6\n", "0.25 #010203\n0.5 #040506\n"];

fn read(bytes: impl AsRef<[u8]>, entry: Option<&str>) -> Result<Opened> {
    open_bytes(bytes.as_ref(), "file".as_ref(), &Request { entry, ..Request::default() })
}

fn palette_in(name: &str, bytes: impl AsRef<[u8]>) -> Result<Vec<String>> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    open_palette(&folder.path().join(name), None)
        .map(|(palette, _)| palette.stops().iter().map(|stop| hex(stop.paint())).collect())
}

/// The view, the formula and the limit in one line.
fn gist(scene: &Scene) -> String {
    let mut scene = scene.clone();
    scene.leave_fractint();
    let power = scene.formula.recipe().and_then(|recipe| recipe.power).unwrap_or(0);
    let julia = scene.julia.as_ref().map_or(String::new(), |[re, im]| format!(" at {re},{im}"));
    let start =
        scene.formula.recipe().and_then(|recipe| Some(format!(" from {}", recipe.start.as_ref()?))).unwrap_or_default();
    let (name, limit) = (scene.formula.name(), scene.given_limit().unwrap_or(0));
    format!("{} {name} {power}{julia}{start} to {limit}", scene.view.flags())
}

fn named(name: &str, power: u32) -> Formula {
    Formula::named(Named::find(name).unwrap(), Some(power))
}

fn zipped(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn project() -> Vec<u8> {
    let metadata = br#"{"translation":{"x":0.5,"z":0.25},"rotation":{"z":30},"point":{"x":0.5,"y":-1},"julia":true,"time":{"value":3,"scale":0.5}}"#;
    zipped(&[("metadata", metadata), ("script", SCRIPT.as_bytes())])
}

fn png_with_comment(text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = png::Encoder::new(&mut bytes, 1, 1).write_header().unwrap();
    writer.write_image_data(&[0]).unwrap();
    writer.write_text_chunk(&png::text_metadata::ZTXtChunk::new("comment", text)).unwrap();
    writer.finish().unwrap();
    bytes
}

fn jpeg_with_comment(text: &str) -> Vec<u8> {
    let segments = text.as_bytes().chunks(40).flat_map(|part| [&[0xff, 0xfe, 0, part.len() as u8 + 2], part].concat());
    [0xff, 0xd8].into_iter().chain(segments).chain([0xff, 0xda, 0, 2]).collect()
}

#[test]
fn each_format_gives_its_view() {
    let kfr = "--re=-1.25 --im=0.0625 --span=4e-20 --rotate=30 --flip-y burning-ship 3 to 5000000000";
    let cases: [(Vec<u8>, Option<&str>, &str); 12] = [
        (KFR.into(), None, kfr),
        (png_with_comment(KFR), None, kfr),
        (jpeg_with_comment(KFR), None, kfr),
        (format!("{KFR}ImagPointsUp: 1\n").into(), None, &kfr.replace("30 --flip-y", "-30")),
        (png_with_comment(F3), None, "--re=-1.25 --im=0 --span=0.5 --rotate=-30 --flip-y tricorn 3 to 1024"),
        (RUST_FRACTAL.into(), None, "--re=0.25 --im=0 --span=0.002 --flip-y mandelbrot 2 to 1000"),
        (
            PAR.into(),
            Some("First One"),
            "--re=0.5 --im=0.25 --span=0.5 --rotate=160 --flip-y mandelbrot 2 at 0.1,-0.2 to 99",
        ),
        (
            PAR.into(),
            Some("second"),
            "--re=0 --im=-2 --span=2.4 --rotate=-126.86989764584403 --flip-y --stretch=1.5625 --skew=-36.86989764584402 \
             mandelbrot 2 to 150",
        ),
        (XPF.into(), None, "--re=0.5 --im=-0.25 --span=0.01 --rotate=-15 --flip-y mandelbrot 4 at 0.1,0.2 to 170"),
        (XML.into(), None, "--re=-0.4 --im=0 --span=1.5 script 0 at 0.25,0.5 to 9"),
        (SCRIPT.into(), None, "--re=-0.5 --im=0 --span=2 --stretch=1.5 script 0 to 7"),
        (project(), None, "--re=0 --im=0 --span=0.5 --rotate=-30 --stretch=1.5 script 0 at 0.5,-1 to 7"),
    ];
    for (bytes, entry, wanted) in cases {
        assert_eq!(gist(&read(bytes, entry).unwrap().scene), wanted);
    }
    assert_eq!(read(project(), None).unwrap().scene.time, 1.5);
}

#[test]
fn other_programs_formulas_become_lines() {
    let xaos = |commands: &str| format!("(initstate){commands}(view 0 0 1 1)");
    let cases = [
        (
            KFR_HYBRID.into(),
            "--span=1 --rotate=20 --flip-y --stretch=4 --stretch-angle=30 absre(z^2) + c; absre(z^2) + c; \
             ((0.5 - 1*i)*z^2) * absre(absim(z)) + c 0 from 0.5 to 9",
        ),
        (KFR.replace("Type: 1", "Type: 3"), " celtic 3 to"),
        (KFR.replace("Type: 1", "Type: 42\nFactorAI: 2"), " (1 + 2*i)*z^2 + z^3 + c 0 to"),
        (F3_HYBRID.into(), "--span=8 --stretch=0.25 --stretch-angle=10 mandelbrot; burning-ship; celtic 2 to 1024"),
        (F3.replace("negy store sqr mul", "sqr rot{30}"), " exp(30*pi*i/180)*(z^2) + c 0 to"),
        (XPF_USER.into(), " ((abs(re(z))+i*im(z))^(2))-0.2prev+(1/c) 0 from 1/c to 170"),
        (xaos("(plane 2)"), " z^2 + (1/c + 0.25) 0 to"),
        (xaos("(perturbation 0.1 0)"), " mandelbrot 2 from c + 0.1 to"),
        (xaos("(plane 1)(julia #t)"), " z^2 + k 0 from 1/c to"),
        (xaos("(formula 'barnsley)"), " c*(z + 1 - 2*step(re(z))) 0 at -0.6,1.1 to"),
        (xaos("(formula 'newton)"), " z - (z^3 - 1)/(3*z^2) + c 0 at 0,0 to"),
        (xaos("(formula 'newton)(juliaseed 1 0)(julia #t)"), " z - (z^3 - 1)/(3*z^2) + c 0 from 1 to"),
    ];
    for (text, wanted) in cases {
        let found = gist(&read(text, None).unwrap().scene);
        assert!(found.contains(wanted), "{found}");
    }
    for kind in 0..=70 {
        assert!(read(KFR.replace("Type: 1", &format!("Type: {kind}")), None).is_ok());
    }
    for kind in xaos_formulas::KINDS {
        assert!(read(xaos(&format!("(formula '{})", kind.name)), None).is_ok(), "{}", kind.name);
    }
}

#[test]
fn hybrids_and_stretches_are_written_and_read_back() {
    for flip_y in [false, true] {
        let [mut of_kalles, mut of_fraktaler] = [KFR_HYBRID, F3_HYBRID].map(|text| read(text, None).unwrap().scene);
        (of_kalles.view.flip_y, of_fraktaler.view.flip_y) = (flip_y, flip_y);
        of_fraktaler.view.rotate = 15.0;
        for (scene, write) in
            [(&of_kalles, kalles as fn(&Scene, u64) -> _), (&of_fraktaler, kalles), (&of_fraktaler, fraktaler)]
        {
            let text = write(scene, scene.iterations.unwrap()).unwrap().text;
            assert_eq!(gist(&read(text, None).unwrap().scene), gist(scene));
        }
        assert!(fraktaler(&of_kalles, 9).is_err());
    }
    for text in ["nova", "phoenix", "sin(z) + c", "z^2 + 2c"] {
        assert!(kalles(&Scene::default().with_formula(text).unwrap(), 9).is_err(), "{text}");
    }
}

#[test]
fn the_samples_of_format_version_2_open_whole() {
    let scene = read(NEWER_SCENE, None).unwrap().scene;
    assert_eq!(
        gist(&scene),
        "--re=-0.25 --im=0.125 --span=2.5 --rotate=12.5 --stretch=1.25 --stretch-angle=-40 \
         burning-ship; z^2 + c + k*prev 3 from c/2 + shift to 321"
    );
    let recipe = scene.formula.recipe().unwrap();
    assert_eq!(
        recipe.parameters,
        ["k=-0.3,0.1", "shift=0.01"].map(|text| crate::scene::parameter(text).unwrap()).into()
    );
    assert_eq!(recipe.converge, Some(1e-5));
    assert_eq!(read(include_bytes!("../../../tests/samples/version-2.png"), None).unwrap().scene, scene);
    assert!(
        scene.to_toml().starts_with("mandelscope = 2\n")
            && read(SCENE, None).unwrap().scene.to_toml().starts_with("mandelscope = 1\n")
    );
}

#[test]
fn a_script_may_use_the_words_that_mark_other_formats() {
    for statement in ["type=1;", "\nmandelscope = 1;", "/*\nZoom: 2 gradient: */"] {
        assert!(read(SCRIPT.replace("x = x", &format!("{statement} x = x")), None).unwrap().is_script, "{statement}");
    }
}

#[test]
fn a_scene_file_ignores_the_case_of_names() {
    let shouted = "mandelscope = 1\nfractal.formula = 'TRICORN'\ncolor = { mode = 'BANDS', palette = 'EMBER' }";
    assert_eq!(read(shouted, None).unwrap().scene, read(shouted.to_lowercase(), None).unwrap().scene);
}

#[test]
fn each_format_gives_its_palette() {
    assert_eq!(palette_in("p", KFR).unwrap(), ["#030201", "#060504"]);
    assert_eq!(palette_in("p", PAR).unwrap(), ["#000000", "#828282", "#ffffff"]);
    assert_eq!(palette_in("p", UGR).unwrap(), ["#040506", "#010203"]);
    assert_eq!(palette_in("p", GGR).unwrap()[85], "#00ff00");
    let lists = [
        "My 2 colours\n\n1,2,3\n;\n4;5;6;\n",
        "red\tgreen\tblue\r\n\"1\"\t2\t3\r\n4\t5\t6",
        "# mine\n#010203\n\n#040506",
    ];
    for text in [RUST_FRACTAL, GPL, PALETTES[3], PALETTES[4]].into_iter().chain(lists) {
        assert_eq!(palette_in("p.MND", text).unwrap(), ["#010203", "#040506"], "{text}");
    }
    assert_eq!(palette_in("p.MAP", "257 2 3 first\n4 5 6\nthe end\n7 8 9").unwrap(), ["#010203", "#040506"]);
    for (text, line) in
        [("1 2 3\n4 5\n", 2), ("1 2 3\n\n4 5 256", 3), ("0 1 2 3\n", 1), ("#010203\n#04050\n", 2), ("0.1 0.2 0.3", 1)]
    {
        assert!(palette_in("p.mnd", text).unwrap_err().to_string().contains(&format!("p.mnd:{line}: ")), "{text}");
    }
}

#[test]
fn what_cannot_be_drawn_is_named() {
    let refusals = [
        (KFR.replace("Type: 1", "Type: 97"), "file:7: FractalType"),
        (format!("{KFR}{HYBRID}0/65|{SQUARE}"), "more than 64 steps"),
        (format!("{KFR}{HYBRID}0/1|0,0,2;0"), "file:11: HybridFormula"),
        (F3.replace("sqr", "cube"), "cube"),
        (F3.replace("sqr", &"store absx mul ".repeat(40)), "so many opcodes"),
        (PAR.replace("=julia", "=lorenz"), "lorenz"),
        (PAR.replace("0.5/0.2", "-1.#IND/0.2"), "-1.#IND"),
        (format!("{XPF}(plane 7)"), "plane"),
        (XPF.replace("mandel4", "spider"), "file:3: mandelscope cannot draw the formula 'spider'"),
        (XPF.replace("'mandel4)", "'user)(usrform \"z^2+rand(c)\")"), "'rand'"),
        (SCENE.replace("mandelscope = 1", "mandelscope = 4"), "format version 4"),
        (SCENE.replace("density", "densty"), "densty"),
    ];
    for (text, named) in refusals {
        let message = read(&text, None).unwrap_err().to_string();
        assert!(message.contains(named), "{message}");
    }
    let warnings = [
        (format!("{KFR}{HYBRID}1/2|{SQUARE}/1|{SQUARE}"), "counts are that much lower"),
        (PAR.replace("/20", "/20 distest=1"), "distest=1"),
        (PAR.into(), "'second'"),
        (format!("{XPF}(palette 1 2 3)"), "palette"),
    ];
    for (text, named) in warnings {
        assert!(read(&text, None).unwrap().warnings.concat().contains(named), "{named}");
    }
    assert!(read(zipped(&[("script", &vec![b' '; 17 << 20])]), None).unwrap_err().to_string().contains("16 MB"));
}

#[test]
fn files_read_the_same_however_they_were_saved() {
    let saved = |text: &str| {
        let (windows, marked) = (text.replace('\n', "\r\n"), format!("\u{feff}{text}\n\n"));
        let wide = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        [windows.chars().map(|letter| letter as u8).collect(), windows.into_bytes(), marked.into_bytes(), wide]
    };
    for text in SCENES {
        for bytes in saved(text) {
            assert_eq!(gist(&read(bytes, None).unwrap().scene), gist(&read(text, None).unwrap().scene));
        }
    }
    for text in PALETTES {
        assert!(saved(text).iter().all(|bytes| palette_in("p", bytes).unwrap() == palette_in("p", text).unwrap()));
    }
}

#[test]
fn the_samples_of_format_version_1_open_whole() {
    let scene = read(SCENE, None).unwrap().scene;
    assert_eq!(
        gist(&scene),
        "--re=-0.1234567890123456789012345678901234567890123 --im=0.75 --span=1e-35 --rotate=12.5 --flip-y --stretch=1.25 tricorn 3 at -0.8,0.156 to 4321"
    );
    assert_eq!((scene.size, scene.antialias, scene.escape_radius, scene.time), ([40, 30], 2, Some(10.0), 1.5));
    let coloring = &scene.coloring;
    assert_eq!(
        (coloring.base.source, coloring.base.density, coloring.base.offset, coloring.base.cycle),
        (Source::Bands, 2.0, 0.25, Some(64.0))
    );
    assert_eq!((coloring.inside, coloring.outline, coloring.relief), (Some([16, 32, 48, 255]), 1.0, 0.5));
    assert_eq!(
        palette_in("p", include_str!("../../../tests/samples/version-1.palette")).unwrap(),
        palette_in("p", SCENE).unwrap()
    );
    assert_eq!(read(include_bytes!("../../../tests/samples/version-1.png"), None).unwrap().scene, scene);
    assert_eq!(read(include_bytes!("../../../tests/samples/version-1.jpg"), None).unwrap().scene, scene);
    assert_eq!(
        read(include_str!("../../../tests/samples/version-1-script.toml"), None).unwrap().scene.given_limit(),
        Some(50)
    );
}

#[test]
fn every_scene_survives_its_file() {
    let gallery = crate::built_in::GALLERY.iter().map(|(_, text)| *text);
    let opened = SCENES.into_iter().chain(gallery).map(|text| read(text, None).unwrap().scene);
    let awkward = read(SCRIPT.replace("caf", "'''\"\"\" \\ \t\n//mandelscope = 7"), None).unwrap().scene;
    let others = [
        Preset::Classic.scene(),
        Preset::Emerald.scene(),
        Preset::Valentine.scene(),
        Scene::default().with_formula("z^3 - z + c").unwrap(),
        awkward,
    ];
    let looks =
        crate::gpu::tests::colorings().into_iter().map(|coloring| Scene { coloring, antialias: 3, ..Scene::default() });
    for scene in opened.chain(others).chain(looks) {
        assert_eq!(read(scene.to_toml(), None).unwrap().scene, scene);
    }
}

#[test]
fn written_locations_read_back() {
    for (family, power, flip_y) in [
        ("mandelbrot", 2, false),
        ("burning-ship", 4, true),
        ("tricorn", 3, false),
        ("tricorn", 2, true),
        ("burning-ship", 7, true),
        ("tricorn", 6, false),
    ] {
        let mut scene = read(KFR, None).unwrap().scene;
        (scene.formula, scene.view.flip_y) = (named(family, power), flip_y);
        for write in [kalles, fraktaler] {
            assert_eq!(gist(&read(write(&scene, 5_000_000_000).unwrap().text, None).unwrap().scene), gist(&scene));
        }
    }
    assert!(kalles(&read(XPF, None).unwrap().scene, 9).is_err());
}

#[test]
fn a_kalles_file_keeps_what_it_can_hold_and_the_rest_is_warned_of() {
    let mut scene = read(KFR, None).unwrap().scene;
    assert_eq!(read(kalles(&scene, 9).unwrap().text, None).unwrap().scene.coloring.kalles, scene.coloring.kalles);
    (scene.coloring.inside, scene.coloring.base.offset, scene.escape_radius) = (Some([1, 2, 3, 255]), -0.25, Some(9.0));
    scene.formula = named("burning-ship", 7);
    let written = kalles(&scene, 9).unwrap();
    for line in ["InteriorColor: 3,2,1,", "ColorOffset: 768", "BailoutRadiusCustom: 9", "UseHybridFormula: 1"] {
        assert!(written.text.lines().any(|own| own == line), "{line}");
    }
    assert!(written.warnings.is_empty() && read(&written.text, None).unwrap().warnings.is_empty());
    scene.coloring.relief = 0.5;
    assert_eq!(kalles(&scene, 9).unwrap().warnings, ["the Kalles Fraktaler file leaves out the relief"]);
    assert!(read(KFR.replace("Power: 3", "Power: 7"), None).unwrap().warnings[0].contains("power 2"));
}

#[test]
fn formula_files_are_told_from_their_comments_and_ultra_fractal_parameters_are_refused() {
    let formula = "Cubic (XAXIS) { z = 0: z = z * z * z + pixel, |z| < 4 }\n";
    let comments =
        ["; try corners=-2/2/-1/1\n", "comment {\n type=formula corners=0/1/0/1\n}\n", "; (formula by me)\n", ""];
    for text in comments.map(|comment| format!("{comment}{formula}")) {
        for name in ["a.FRM", "a.txt"] {
            let scene = open_bytes(text.as_bytes(), name.as_ref(), &Request::default()).unwrap().scene;
            assert!(scene.formula.artwork().unwrap().entry.formula.contains("z * z * z"), "{text}");
        }
    }
    let parameters =
        "a {\nfractal:\n title=\"a\"\nmapping:\n center=0/0\nformula:\n entry=\"M\"\ngradient:\n index=0 color=1\n}\n";
    assert!(read(parameters, None).unwrap_err().to_string().contains("Ultra Fractal's parameter files"));
}

#[test]
fn a_xaos_string_may_run_over_lines_and_hold_quotes() {
    let titled = XPF.replace("(angle 15)", "(text \"one (\n\\\" two; \")\n(angle 15)");
    assert_eq!(read(titled, None).unwrap().scene, read(XPF, None).unwrap().scene);
}

#[test]
fn fill_bytes_in_a_jpeg_are_no_damage() {
    let jpeg = include_bytes!("../../../tests/samples/version-1.jpg");
    for fill in [&[0xff][..], &[0xff; 5], &[0xff, 0x01]] {
        assert_eq!(read([&jpeg[..2], fill, &jpeg[2..]].concat(), None).unwrap().scene, read(jpeg, None).unwrap().scene);
    }
}

fn every_file() -> Vec<Vec<u8>> {
    let binary = [
        project(),
        png_with_comment(KFR),
        jpeg_with_comment(F3),
        include_bytes!("../../../tests/samples/version-1.png").into(),
    ];
    SCENES.into_iter().chain(PALETTES).map(Vec::from).chain(binary).collect()
}

proptest! {
    #![proptest_config(crate::number::seeded(3000))]

    #[test]
    fn no_damaged_file_panics(
        mut bytes in prop::sample::select(every_file()),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..6usize, prop_oneof![
            prop::collection::vec(any::<u8>(), 0..3),
            "[-0-9e./<>{}()\\\\\"=:,#\n]{0,4}|0|1e999|\u{20ac}".prop_map(String::into_bytes),
        ]), 1..4),
        cut in any::<Option<prop::sample::Index>>(),
    ) {
        for (place, removed, inserted) in edits {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + removed), inserted);
        }
        bytes.truncate(cut.map_or(bytes.len(), |cut| cut.index(4 * bytes.len() + 1)));
        let _ = palette_in("p.map", &bytes);
        // Whatever opens must be a scene that we can write and open again.
        if let Ok(opened) = read(&bytes, None) {
            prop_assert_eq!(read(opened.scene.to_toml(), None).unwrap().scene, opened.scene);
        }
    }
}
