//! The cache of slow reference orbits, as whole processes share it.

use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use crate::support::Folder;

/// Its orbit lingers by the cusp for all of its steps, each of which has 66,000 bits.
const SLOW: &str = "--re 0.25 --im 1e-19990 --span 1e-20000 --iterations 120000 --size 64x128 --backend cpu";

fn start(folder: &Folder, words: &str) -> Child {
    folder.command(&format!("render {SLOW} {words}")).stderr(Stdio::null()).spawn().unwrap()
}

fn stored(folder: &Folder) -> Vec<std::path::PathBuf> {
    let files = std::fs::read_dir(folder.path("cache/mandelscope/orbits")).into_iter().flatten().flatten();
    files.map(|file| file.path()).filter(|path| path.extension().is_some_and(|end| end == "orbit")).collect()
}

#[test]
fn a_killed_orbit_is_resumed_shared_by_shards_and_then_only_read() {
    let folder = Folder::new();
    let (mut first, started) = (start(&folder, "-o killed.png"), Instant::now());
    while stored(&folder).is_empty() {
        assert!(started.elapsed() < Duration::from_secs(120), "no orbit was stored");
        std::thread::sleep(Duration::from_millis(20));
    }
    first.kill().unwrap();
    first.wait().unwrap();
    let length = |folder| stored(folder)[0].metadata().unwrap().len();
    let unfinished = length(&folder);

    for mut shard in ["1/2", "2/2"].map(|shard| start(&folder, &format!("--shard {shard} -o parts"))) {
        assert!(shard.wait().unwrap().success());
    }
    assert!(folder.names("cache/mandelscope/orbits").len() == 1 && length(&folder) > unfinished);

    // The file holds the time that the orbit took, so one computed again would differ.
    let finished = std::fs::read(&stored(&folder)[0]).unwrap();
    folder.render(&format!("{SLOW} --size 100x50"));
    assert!(stored(&folder).len() == 1 && std::fs::read(&stored(&folder)[0]).unwrap() == finished);
}

#[test]
fn the_flag_keeps_the_cache_out_of_it() {
    let folder = Folder::new();
    assert!(start(&folder, "--iterations 60000 --no-cache -o a.png").wait().unwrap().success());
    assert!(!folder.path("cache/mandelscope").exists());
}
