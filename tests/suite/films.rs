use crate::support::{Folder, Picture, text};

/// From the home view across both changes of arithmetic: 48 doublings in 240 frames.
const ZOOM: &str = "animate --re 0 --im 1 --span 1e-14 --size 96x54 --seconds 8 --fps 30 --backend cpu";

fn frames(folder: &Folder, name: &str) -> Vec<Picture> {
    folder.names(name).iter().map(|frame| Picture::read(&folder.path(name).join(frame))).collect()
}

fn worst(ours: &[Picture], theirs: &[Picture]) -> f64 {
    assert_eq!(ours.len(), theirs.len());
    ours.iter().zip(theirs).map(|(a, b)| a.distance(b, 0)).fold(0.0, f64::max)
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
        assert!(keyed[120].distance(&direct[135], 0) > 12.0);
        // No frame changes much more than its direct twin does, which a seam or a flicker would.
        assert!(
            (1..240).all(|frame| keyed[frame].distance(&keyed[frame - 1], 0)
                < direct[frame].distance(&direct[frame - 1], 0) + 2.5)
        );
    }
    assert!(frames(&folder, "direct")[239].distance(&folder.render("keyed/frame-000240.png --antialias 9"), 0) < 0.5);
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
