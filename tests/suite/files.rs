use std::process::{Command, Stdio};

use crate::support::{Folder, Picture, eventually, text};

fn peak_megabytes(folder: &Folder, words: &str) -> f64 {
    folder.output(&format!("render {words} --backend cpu --peak-memory")).trim().parse::<f64>().unwrap() / 1000.0
}

#[test]
fn posters_are_written_in_bounded_memory() {
    let folder = Folder::new();
    assert!(peak_megabytes(&folder, "-0.5 0 2 -o small.png") < 30.0);
    for size in ["15360x8640", "18316x27046", "42520x30324"] {
        // A view that is quick to iterate, since memory does not depend on it.
        assert!(peak_megabytes(&folder, &format!("--re -0.1 --im 0 --span 0.1 --size {size} -o poster.png")) < 200.0);
        let mut reader =
            png::Decoder::new(std::io::BufReader::new(std::fs::File::open(folder.path("poster.png")).unwrap()))
                .read_info()
                .unwrap();
        let (width, rows) = (reader.info().width, std::iter::from_fn(|| reader.next_row().unwrap().map(drop)).count());
        assert_eq!(format!("{width}x{rows}"), size);
    }
}

#[test]
fn a_wider_picture_shows_more_at_the_sides_whatever_its_row_length() {
    let folder = Folder::new();
    for backend in ["gpu", "cpu"] {
        let flags = format!("--re -0.6 --im 0.3 --span 0.9 --iterations 80 --cycle 30 --backend {backend}");
        let (square, wide) =
            (folder.render(&format!("{flags} --size 71x71")), folder.render(&format!("{flags} --size 40001x71")));
        assert!((0..71 * 71).all(|index| square.pixels[index] == wide.at(19_965 + index % 71, index / 71)));
    }
}

#[test]
#[cfg_attr(not(unix), ignore = "it needs ffmpeg")]
fn a_jpeg_shows_the_picture_and_holds_its_scene() {
    let folder = Folder::new();
    let wanted = folder.render("--size 203x101 --antialias 4");
    folder.output("render out.png -o out.JPG");
    assert_eq!(folder.output("info out.JPG"), folder.output("info out.png"));
    let decoded = folder.decoded("out.JPG");
    assert!(Picture::of_bytes(203, &decoded, 3).distance(&wanted) < 3.0);
}

#[test]
fn a_path_that_cannot_be_written_is_named_before_the_render() {
    let folder = Folder::new();
    let endless = "render --size 900000x900000";
    folder.fails(&format!("{endless} -o missing/a.png"), 2, "the folder missing does not exist");
    folder.fails(&format!("{endless} -o a.png --data missing/a.csv"), 2, "missing");
    if cfg!(unix) {
        // Not even the superuser can make a file here.
        folder.fails(&format!("{endless} -o /sys/a.png"), 2, "cannot write /sys/a.png");
        folder.fails("render -o /dev/full", 1, "No space left on device");
    }
    assert!(folder.names("").is_empty());
}

#[test]
#[cfg_attr(not(unix), ignore = "it needs signals")]
fn an_interrupted_render_leaves_the_earlier_file_and_nothing_else() {
    let folder = Folder::new();
    for name in ["a.png", "a.jpg"] {
        folder.write(name, "earlier");
        let mut child = folder
            .command(&format!("render --size 9000x60000 --antialias 64 -o {name}"))
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        // Its threads start only once it is at work.
        eventually("the render starts", || {
            (std::fs::read_dir(format!("/proc/{}/task", child.id())).ok()?.count() > 3).then_some(())
        });
        assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().code(), Some(130));
        assert_eq!((folder.read(name), folder.names("")), ("earlier".into(), vec![name.to_owned()]));
        std::fs::remove_file(folder.path(name)).unwrap();
    }
}

const POSTER: &str = "--re -0.743643908041274519886726 --im 0.131825923574324509717824 --span 1e-12 --size 150x270 --relief 0.5 --coloring equalized";

#[test]
fn merged_shards_equal_a_single_render() {
    for flags in ["--backend cpu --antialias 2", "--backend gpu"] {
        let folder = Folder::new();
        (1..=3).for_each(|index| drop(folder.output(&format!("render {POSTER} {flags} --shard {index}/3 -o parts"))));
        folder.output("merge parts -o merged.png");
        assert!(Picture::read(&folder.path("merged.png")).pixels == folder.render(&format!("{POSTER} {flags}")).pixels);
        assert_eq!(folder.output("info merged.png"), folder.output("info out.png"));
    }
}

#[test]
fn merge_names_each_bad_part_and_a_rerun_mends_only_those() {
    let folder = Folder::new();
    let shard =
        |index: u32, flags: &str| folder.run(&format!("render --size 90x400 {flags} --shard {index}/5 -o parts"));
    assert!(
        [(1, ""), (2, ""), (3, "--palette moss"), (5, "")]
            .iter()
            .all(|(index, flags)| shard(*index, flags).status.success())
    );
    let second = "parts/part-0002-of-0005.shard";
    let mut bytes = std::fs::read(folder.path(second)).unwrap();
    bytes[900] ^= 1;
    folder.write(second, bytes);
    for message in
        ["0002-of-0005.shard is damaged", "0003-of-0005.shard is from another scene", "0004-of-0005.shard is missing"]
    {
        folder.fails("merge parts -o merged.png", 2, message);
    }
    assert_eq!(shard(3, "").status.code(), Some(2));
    std::fs::remove_file(folder.path("parts/part-0003-of-0005.shard")).unwrap();
    let skipped: Vec<bool> = (1..=5).map(|index| text(&shard(index, "").stderr).contains("already finished")).collect();
    assert_eq!(skipped, [true, false, false, false, true]);
    folder.output("merge parts -o merged.png");
    assert!(Picture::read(&folder.path("merged.png")).pixels == folder.render("--size 90x400").pixels);
}

#[test]
#[cfg_attr(not(unix), ignore = "it needs the paths of Unix")]
fn a_dry_run_shows_the_jobs_with_every_path_quoted_and_writes_nothing() {
    let folder = Folder::new();
    let mut command = folder.command("submit --jobs 4 --partition big --gpus 1 --dry-run -- render -0.5 0 2 -o");
    let shown = text(&command.arg("it's $(a) poster.png").output().unwrap().stdout);
    assert!(
        shown.contains("--array=1-4")
            && shown.contains("--partition=big --gpus=1")
            && shown.contains("--dependency=afterok:"),
        "{shown}"
    );
    assert!(shown.contains(r"/it'\''s $(a) poster.png'") && folder.names("").is_empty());
    folder.fails("submit --jobs 4 -- render --span 0 -o a.png", 2, "greater than 0");
}

#[test]
fn the_merge_job_takes_no_option_that_shapes_the_array_or_asks_for_a_gpu() {
    let options = "--sbatch=--gres=gpu:1 --sbatch=--array=1-4%2 --sbatch=-G --sbatch=2 --sbatch=--qos --sbatch=low --merge-sbatch=--mem=9G";
    let shown = Folder::new().output(&format!("submit --jobs 4 {options} --dry-run -- render -o a.png"));
    let [array, merge] =
        [0, 1].map(|index| shown.lines().filter(|line| line.starts_with("sbatch")).nth(index).unwrap());
    assert!(array.ends_with("--gres=gpu:1 '--array=1-4%2' -G 2 --qos low"), "{array}");
    assert!(merge.ends_with("afterok:ARRAY --qos low --mem=9G") && !merge.contains("--array"), "{merge}");
}

#[test]
fn a_png_says_that_it_is_srgb_and_holds_its_verdict() {
    let folder = Folder::new();
    folder.render("--size 40x30");
    let mut reader =
        png::Decoder::new(std::io::Cursor::new(std::fs::read(folder.path("out.png")).unwrap())).read_info().unwrap();
    reader.finish().unwrap();
    let verdict = reader.info().utf8_text.iter().find(|chunk| chunk.keyword == "mandelscope-check").unwrap();
    assert!(reader.info().srgb.is_some() && verdict.get_text().unwrap().starts_with("self-check passed"));
}

#[test]
#[cfg_attr(not(unix), ignore = "it needs a shell")]
fn running_out_of_memory_is_a_message_and_leaves_no_file() {
    let folder = Folder::new();
    for (words, what) in [
        ("render --re 0.25 --im 0 --span 1e-20 --iterations 8000000000 --no-cache -o a.png", "a reference orbit"),
        ("render --size 1000000x64 --data a.csv -o a.png", "rows of 1000000 pixels"),
        ("animate --size 8000x8000 --span 0.1 -o a.mp4", "a frame"),
        ("compare --size 4000x4000 --samples 4000000 --diff a.png", "comparing"),
    ] {
        let output = folder.run_after(
            "ulimit -v 400000; export RAYON_NUM_THREADS=2 MALLOC_ARENA_MAX=1",
            &format!("{words} --backend cpu"),
        );
        let said = text(&output.stderr);
        assert!(
            output.status.code() == Some(1) && said.contains(&format!("not enough memory for {what}")),
            "{words}: {said}"
        );
        assert!(folder.names("").is_empty());
    }
}
