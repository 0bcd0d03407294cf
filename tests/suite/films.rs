use std::process::{Command, Stdio};

use crate::support::{Folder, Picture, eventually, text};

/// From the home view across both changes of arithmetic: 48 doublings in 240 frames.
const ZOOM: &str = "animate --re 0 --im 1 --span 1e-14 --size 96x54 --seconds 8 --fps 30 --backend cpu";

/// Of 255.
const WORST_PATCH: f64 = 6.0;

fn frames(folder: &Folder, name: &str) -> Vec<Picture> {
    folder.names(name).iter().map(|frame| Picture::read(&folder.path(name).join(frame))).collect()
}

fn worst(ours: &[Picture], theirs: &[Picture]) -> f64 {
    assert_eq!(ours.len(), theirs.len());
    ours.iter().zip(theirs).map(|(a, b)| a.distance(b)).fold(0.0, f64::max)
}

#[test]
fn frames_from_rings_match_iterated_ones_across_each_change_of_arithmetic() {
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
        folder.output(&format!("{ZOOM} {motion} --every-frame --antialias 1 -o raw/"));
        let raw = frames(&folder, "raw");
        let patch = (0..240).map(|frame| keyed[frame].patch_excess(&direct[frame], &raw[frame])).fold(0.0, f64::max);
        assert!(patch < WORST_PATCH, "{motion}: {patch}");
        // A black square is lost in the mean, but not there; nor is a faint one, where the picture is smooth.
        let is_caught = |(left, top): (usize, usize), spoil: fn(u8) -> u8| {
            let mut spoilt = Picture { width: 96, pixels: keyed[120].pixels.clone() };
            for index in (0..36).map(|index| (top + index / 6) * 96 + left + index % 6) {
                spoilt.pixels[index] = spoilt.pixels[index].map(spoil);
            }
            spoilt.distance(&direct[120]) < 6.0 && spoilt.patch_excess(&direct[120], &raw[120]) > WORST_PATCH
        };
        let squares = (0..48).flat_map(|y| (0..90).map(move |x| (x, y)));
        assert!(is_caught(squares.max_by_key(|&(x, y)| keyed[120].at(x + 3, y + 3)[1]).unwrap(), |_| 0));
        assert!([(0, 0), (90, 48)].into_iter().any(|corner| is_caught(corner, |value| value.saturating_sub(15))));
        // No frame changes much more than its direct twin does, which a seam or a flicker would.
        assert!(
            (1..240).all(
                |frame| keyed[frame].distance(&keyed[frame - 1]) < direct[frame].distance(&direct[frame - 1]) + 2.5
            )
        );
    }
    folder.output(&format!("{ZOOM} --seconds 0.2 --antialias 9 --tone follow -o few/"));
    assert!(frames(&folder, "few")[5].distance(&folder.render("few/frame-000006.png")) < 0.5);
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

const KEYS: &str = "animate --key 0=a.toml --key 2=b.toml --key 3=c.toml --size 64x36 --fps 10 --backend cpu";

/// A dive, and then a crossfade to a Julia set that flies.
fn folder_of_keys() -> Folder {
    let folder = Folder::new();
    for (name, flags) in [("a", ""), ("b", "--re -0.16 --im 1.035 --span 0.05"), ("c", "--julia 0.3,0.6 --rotate 30")] {
        folder.write(&format!("{name}.toml"), folder.output(&format!("info {flags}")));
    }
    folder
}

fn said(folder: &Folder, words: &str) -> String {
    let output = folder.run(words);
    assert!(output.status.success(), "{words}: {}", text(&output.stderr));
    text(&output.stderr)
}

#[test]
fn a_timeline_is_the_same_from_its_keys_its_file_its_mp4_and_its_shards() {
    let folder = folder_of_keys();
    for output in ["frames/", "film.toml", "film.mp4", "film.mov"] {
        folder.output(&format!("{KEYS} --motion-blur 0.3 -o {output}"));
    }
    let made = frames(&folder, "frames");
    assert!(made.len() == 31 && folder.json("info frames/frame-000021.png")["span"] == "0.05");
    assert!(
        ["film.mp4", "film.mov"].iter().all(|name| folder.output(&format!("info {name}")) == folder.read("film.toml"))
    );
    folder.output("animate film.mp4 --backend cpu -o again/");
    (1..=2).for_each(|part| drop(folder.output(&format!("animate film.toml --backend cpu --shard {part}/2 -o parts"))));
    folder.output("merge parts -o merged/");
    assert_eq!([worst(&frames(&folder, "again"), &made), worst(&frames(&folder, "merged"), &made)], [0.0; 2]);

    let job = folder.output(&format!("submit --jobs 2 --dry-run -- {KEYS} --codec h265 --keep kept -o job.mp4"));
    assert!(job.contains("--codec=h265") && job.contains(&*folder.path("kept").to_string_lossy()), "{job}");
}

#[test]
fn kept_samples_serve_other_colours_and_speeds_and_say_what_they_lack() {
    let folder = folder_of_keys();
    for (film, changes) in [
        (
            SHORT,
            ["--palette ember", "--look gold", "--light 0.7 --color-turns 1", "--seconds 3 --fps 7 --easing linear"],
        ),
        (KEYS, ["--palette ember", "--look gold", "--tone follow", "--coloring equalized"]),
    ] {
        let film = format!("{film} --size 64x36 --keep kept");
        assert!(said(&folder, &format!("{film} -o first.mp4")).contains("samples in"));
        for change in changes {
            let report = said(&folder, &format!("{film} {change} -o other.mp4"));
            assert!(report.contains("nothing iterated") && report.contains("self-check passed"), "{change}: {report}");
        }
        assert!(said(&folder, &format!("{film} --layer stripes -o other.mp4")).contains("was not kept"));
        assert!(
            said(&folder, &format!("{film} --layer stripes,opacity=0.3 -o other.mp4")).contains("nothing iterated")
        );
    }

    // Damaged files are made again.
    let film = format!("{SHORT} --size 64x36 --palette ember");
    for name in folder.names("kept").iter().step_by(2) {
        let mut bytes = std::fs::read(folder.path("kept").join(name)).unwrap();
        let middle = bytes.len() / 2;
        bytes[middle] ^= 4;
        folder.write(&format!("kept/{name}"), bytes);
    }
    assert!(said(&folder, &format!("{film} --keep kept -o mended/")).contains("samples in"));
    folder.output(&format!("{film} -o fresh/"));
    assert!(worst(&frames(&folder, "mended"), &frames(&folder, "fresh")) < 0.5);
}

#[test]
fn a_film_and_samples_of_the_first_version_open_as_the_same_frames() {
    let folder = Folder::new();
    let samples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/film-1");
    assert!(Command::new("cp").arg("-r").arg(samples).arg(folder.path("old")).status().unwrap().success());
    for film in ["film.toml", "film.mp4"] {
        assert!(
            said(&folder, &format!("animate old/{film} --keep old/kept -o {film}.frames/"))
                .contains("nothing iterated")
        );
        assert!(
            frames(&folder, &format!("{film}.frames"))[3].distance(&Picture::read(&folder.path("old/frame-4.png")))
                < 0.1
        );
    }
}

#[test]
fn the_same_command_resumes_frames_and_a_video() {
    let folder = Folder::new();
    let film = format!("{SHORT} --size 64x36 -o frames/");
    folder.output(&film);
    let whole = frames(&folder, "frames");
    std::fs::remove_file(folder.path("frames/frame-000017.png")).unwrap();
    folder.write("frames/frame-000003.png", &std::fs::read(folder.path("frames/frame-000003.png")).unwrap()[..900]);
    assert!(said(&folder, &film).contains("18 of 20 frames are already finished"));
    assert_eq!(worst(&frames(&folder, "frames"), &whole), 0.0);

    // It has sixty pieces.
    let long = format!("{SHORT} --size 64x36 --seconds 600 --fps 1");
    folder.output(&format!("{long} -o whole/"));
    for (signal, name) in [("INT", "a.mp4"), ("KILL", "a.mkv")] {
        let mut child = folder.command(&format!("{long} -o {name}")).stderr(Stdio::null()).spawn().unwrap();
        let has_piece = |own: &String| own.starts_with(name) && folder.path(own).join("progress.json").exists();
        eventually("a piece is finished", || folder.names("").into_iter().find(has_piece));
        assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
        assert!(!child.wait().unwrap().success() && !folder.path(name).exists());
        assert!(said(&folder, &format!("{long} -o {name}")).contains("of 600 frames are already finished"));
        let decoded: Vec<Picture> =
            folder.decoded(name).chunks(64 * 36 * 3).map(|it| Picture::of_bytes(64, it, 3)).collect();
        assert!(worst(&decoded, &frames(&folder, "whole")) < 12.0);
        assert!(!folder.names("").iter().any(|own| own.contains("unfinished")));
    }
}

#[test]
fn each_codec_gives_the_frames_with_their_tags_and_their_sound() {
    let folder = Folder::new();
    let mut tone = Command::new("ffmpeg");
    assert!(
        tone.args(["-v", "error", "-f", "lavfi", "-i", "sine=d=3"])
            .arg(folder.path("it's.wav"))
            .status()
            .unwrap()
            .success()
    );
    // Two pieces, which must join without a gap.
    let film = format!("{SHORT} --span 0.5 --size 96x54 --seconds 12 --fps 2.5");
    folder.output(&format!("{film} -o frames/"));
    for (name, flags, wanted) in [
        ("a.mp4", "--depth 10 --audio it's.wav", "codec_name=h264 yuv420p10le codec_name=aac"),
        ("b.mp4", "--codec h265 --depth 10", "codec_tag_string=hvc1 yuv420p10le"),
        ("a.mkv", "--codec av1", "codec_name=av1"),
        ("a.mov", "--codec prores", "codec_name=prores yuv422p10le"),
        ("a.webm", "--audio it's.wav", "codec_name=vp9 codec_name=opus"),
        ("a.gif", "", "codec_name=gif"),
    ] {
        folder.output(&format!("{film} {flags} -o {name}"));
        let probed = folder.probed(name);
        let tags =
            if name == "a.gif" { "" } else { "color_space=bt709 color_primaries=bt709 color_transfer=iec61966-2-1" };
        for word in [wanted, tags, "duration=12.0"].join(" ").split_whitespace() {
            assert!(probed.contains(word), "{name} lacks {word}: {probed}");
        }
        let decoded: Vec<Picture> =
            folder.decoded(name).chunks(96 * 54 * 3).map(|it| Picture::of_bytes(96, it, 3)).collect();
        assert!(worst(&decoded, &frames(&folder, "frames")) < 6.0, "{name}");
    }
}

#[test]
fn what_cannot_work_is_refused_before_any_frame() {
    let folder = folder_of_keys();
    let endless = "--size 2000x2000 --iterations 1000000000";
    for (words, status, message) in [
        ("--key 0=a.toml --key 1=absent.toml -o a.mp4", 2, "absent.toml"),
        ("--key 1=a.toml --key 1=b.toml -o a.mp4", 2, "two keys are at 1 s"),
        ("--key a.toml -o a.mp4", 2, "SECONDS=SCENE"),
        ("--key -1=a.toml -o a.mp4", 2, "-1"),
        ("--key 1=a.toml b.toml -o a.mp4", 2, "either SCENE or --key"),
        ("--key 1=a.toml -o a.toml", 2, "named twice"),
        ("--key 1e6=a.toml -o a.mp4", 2, "a film has from 1 to 999999"),
        ("--codec prores -o a.webm", 2, ".webm cannot hold prores; it takes vp9, av1"),
        ("--depth 10 -o a.gif", 2, "256 colours"),
        ("--audio absent.wav -o a.mp4", 2, "absent.wav"),
        ("--audio a.toml -o a.mp4", 2, "cannot be the sound track"),
        ("--audio a.toml -o frames/", 2, "no sound"),
        ("--keep a.toml -o a.mp4", 2, "cannot write a.toml"),
    ] {
        folder.fails(&format!("animate {endless} {words}"), status, message);
        assert_eq!(folder.names(""), ["a.toml", "b.toml", "c.toml"], "{words}");
    }
}
