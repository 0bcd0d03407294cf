use crate::support::{Folder, Picture, text};

/// From the home view across both changes of arithmetic: 48 doublings in 240 frames.
const ZOOM: &str = "animate --re 0 --im 1 --span 1e-14 --size 96x54 --seconds 8 --fps 30 --backend cpu";

const WORST_PATCH: f64 = 30.0;

fn frames(folder: &Folder, name: &str) -> Vec<Picture> {
    folder.names(name).iter().map(|frame| Picture::read(&folder.path(name).join(frame))).collect()
}

fn worst(ours: &[Picture], theirs: &[Picture]) -> f64 {
    assert_eq!(ours.len(), theirs.len());
    ours.iter().zip(theirs).map(|(a, b)| a.distance(b)).fold(0.0, f64::max)
}

#[test]
fn resampled_frames_match_rendered_ones_across_each_change_of_arithmetic() {
    let folder = Folder::new();
    for motion in ["", "--spin 200 --color-turns 1.5 --easing linear", "--from-span 1e-19"] {
        let report = text(&folder.run(&format!("{ZOOM} {motion} -o keyed/")).stderr);
        assert!(
            report.contains("self-check passed")
                && (motion.contains("from") || report.contains("direct-f32, direct-f64, perturbed-f64")),
            "{report}"
        );
        folder.output(&format!("{ZOOM} {motion} --antialias 9 -o direct/"));
        let (keyed, direct) = (frames(&folder, "keyed"), frames(&folder, "direct"));
        assert!(keyed.len() == 240 && worst(&keyed, &direct) < 6.0, "{motion}: {}", worst(&keyed, &direct));
        // The comparison can fail: a frame is no match for one a doubling away.
        assert!(keyed[120].distance(&direct[135]) > 12.0);
        let patch = keyed.iter().zip(&direct).map(|(a, b)| a.patch_distance(b)).fold(0.0, f64::max);
        assert!(patch < WORST_PATCH, "{motion}: {patch}");
        // A black square is lost in the mean, but not there.
        let mut spoilt = Picture { width: 96, pixels: keyed[120].pixels.clone() };
        let brightest = (0..48)
            .flat_map(|y| (0..90).map(move |x| (x, y)))
            .max_by_key(|&(x, y)| spoilt.at(x + 3, y + 3)[1])
            .unwrap();
        (0..36).for_each(|index| spoilt.pixels[(brightest.1 + index / 6) * 96 + brightest.0 + index % 6] = [0; 3]);
        assert!(spoilt.distance(&direct[120]) < 6.0 && spoilt.patch_distance(&direct[120]) > WORST_PATCH);
        // No frame changes much more than its direct twin does, which a seam or a flicker would.
        assert!(
            (1..240).all(
                |frame| keyed[frame].distance(&keyed[frame - 1]) < direct[frame].distance(&direct[frame - 1]) + 2.5
            )
        );
    }
    assert!(frames(&folder, "direct")[239].distance(&folder.render("keyed/frame-000240.png --antialias 9")) < 0.5);
}

#[test]
fn an_mp4_holds_the_frames_and_merged_shards_hold_the_same() {
    let folder = Folder::new();
    let zoom = ZOOM.replace("--fps 30", "--fps 25").replace("96x54", "160x90");
    folder.output(&format!("{zoom} -o frames/"));
    assert!(folder.command(&format!("{zoom} -o")).arg("./-it's: a film.mp4").status().unwrap().success());
    let decoded = folder.decoded("-it's: a film.mp4");
    let film: Vec<Picture> = decoded.chunks(160 * 90 * 3).map(|bytes| Picture::of_bytes(160, bytes, 3)).collect();
    assert!(
        film.len() == 200 && worst(&film, &frames(&folder, "frames")) < 8.0,
        "{}",
        worst(&film, &frames(&folder, "frames"))
    );

    (1..=3).for_each(|index| drop(folder.output(&format!("{zoom} --shard {index}/3 -o parts"))));
    folder.output("merge parts -o merged/");
    assert_eq!(worst(&frames(&folder, "merged"), &frames(&folder, "frames")), 0.0);
}

#[test]
fn a_scripts_time_runs_through_the_film() {
    let folder = Folder::new();
    folder.write("s.m", "fractal { orbit [<-2,-2>,<2,2>] [n] { loop [0, 1] (1 > 0) { } } color [#000000] { rule (n > 0) [1] { time() } } }");
    folder.output("animate s.m --size 8x8 --seconds 1 --fps 4 --time 0.25 -o frames/");
    assert_eq!(
        frames(&folder, "frames").iter().map(|frame| frame.at(4, 4)[0]).collect::<Vec<_>>(),
        [63, 127, 191, 255]
    );
}

#[test]
fn without_ffmpeg_it_says_how_to_get_it() {
    let folder = Folder::new();
    let output = folder.command(&format!("{ZOOM} -o a.mp4")).env("PATH", "").output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && text(&output.stderr).contains("install ffmpeg")
            && folder.names("").is_empty()
    );
}

const SHORT: &str = "animate --re -0.7453 --im 0.1127 --span 0.01 --seconds 1 --fps 20 --backend cpu";

#[test]
fn a_film_plays_anywhere_whatever_its_size() {
    let folder = Folder::new();
    for name in ["a.mp4", "a.mkv"] {
        assert!(text(&folder.run(&format!("{SHORT} --size 161x91 -o {name}")).stderr).contains("the film is 162x92"));
        let probed = folder.probed(name).to_lowercase();
        for wanted in ["=yuv420p", "width=162", "primaries=bt709", "transfer=iec61966-2-1", "comment=self-check passed"]
        {
            assert!(probed.contains(wanted), "{wanted} in {probed}");
        }
    }
    let film = folder.read("a.mp4");
    assert!(film.find("moov").unwrap() < film.find("mdat").unwrap() && folder.names("") == ["a.mkv", "a.mp4"]);
}

#[test]
fn a_film_that_cannot_be_written_whole_fails_and_keeps_the_earlier_one() {
    let folder = Folder::new();
    // Writes past this size fail, as on a full disk.
    let full = "trap '' XFSZ; ulimit -f 16";
    for name in ["a.mp4", "a.mkv"] {
        folder.write(name, "earlier");
        let output = folder.run_after(full, &format!("{SHORT} --size 320x180 -o {name}"));
        let said = text(&output.stderr);
        assert!(output.status.code() == Some(1) && said.contains(name) && said.contains("File too large"), "{said}");
        assert_eq!(folder.read(name), "earlier");
    }
    assert_eq!(folder.names(""), ["a.mkv", "a.mp4"]);
}

#[test]
fn the_colour_tags_outlast_an_ffmpeg_that_takes_them_only_from_the_frames() {
    let folder = Folder::new();
    let without_options = r#"#!/bin/sh
for word; do
    shift
    case "$last" in -color_primaries | -color_trc) ;; *)
        case "$word" in -color_primaries | -color_trc) ;; *) set -- "$@" "$word" ;; esac
    esac
    last=$word
done
PATH=${PATH#*:} exec ffmpeg "$@"
"#;
    folder.write("ffmpeg", without_options);
    let output = folder.run_after("chmod +x ffmpeg; PATH=$PWD:$PATH", &format!("{SHORT} --size 32x18 -o a.mp4"));
    assert!(output.status.success(), "{}", text(&output.stderr));
    assert!(folder.probed("a.mp4").contains("color_transfer=iec61966-2-1\ncolor_primaries=bt709"));
}

#[test]
fn an_ffmpeg_without_its_encoder_gets_a_hint() {
    let folder = Folder::new();
    folder.write("ffmpeg", "#!/bin/sh\necho \"Unknown encoder 'libx264'\" >&2\nexit 1\n");
    let output = folder.run_after("chmod +x ffmpeg; PATH=$PWD", &format!("{SHORT} --size 32x18 -o a.mp4"));
    assert!(output.status.code() == Some(1) && text(&output.stderr).contains("built without libx264"));
}

#[test]
fn a_failed_self_check_reaches_the_user_through_shards_and_films() {
    let folder = Folder::new();
    let coarse = "--re 0 --im 1 --span 1e-9 --size 64x64 --iterations 500 --arithmetic direct-f32";
    let film = format!("animate {coarse} --from-span 4e-9 --seconds 1 --fps 9");
    folder.output(&format!("render {coarse} --shard 1/1 -o bands"));
    folder.output(&format!("{film} --shard 1/1 -o frames"));
    for (words, name) in [
        ("merge bands", "a.png"),
        ("merge bands", "a.jpg"),
        ("merge frames", "a.mp4"),
        (&film, "b.mp4"),
        (&format!("render {coarse}"), "b.png"),
    ] {
        let said = text(&folder.run(&format!("{words} -o {name}")).stderr);
        assert!(
            said.contains("self-check FAILED") && said.contains("warning: some pixels are wrong"),
            "{words}: {said}"
        );
        assert!(folder.read(name).contains("self-check FAILED"), "{name}");
    }
}
