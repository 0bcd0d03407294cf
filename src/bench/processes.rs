//! Whole runs of this program on the CPU back end: start-up, self-check, shading and the PNG included.

use std::process::Command;

use super::{DEEP_VIEWS, Row, best_seconds, view};
use crate::error::{Error, Result};

/// This process's peak resident memory in kB, where the system tells it.
pub fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?.parse().ok()
}

/// Seconds and peak megabytes of `render` with these words.
fn render(words: &str) -> Result<[f64; 2]> {
    let failed = |cause: std::io::Error| Error::Failed(format!("cannot run a render: {cause}"));
    let folder = tempfile::tempdir().map_err(failed)?;
    let mut kilobytes = f64::NAN;
    let mut command = Command::new(std::env::current_exe().map_err(failed)?);
    command
        .arg("render")
        .args(words.split(' '))
        .args(["--backend=cpu", "--no-cache", "--peak-memory", "-o"])
        .arg(folder.path().join("out.png"));
    let seconds = best_seconds(|| {
        let output = command.output().map_err(failed)?;
        kilobytes = String::from_utf8_lossy(&output.stdout).trim().parse().unwrap_or(f64::NAN);
        output
            .status
            .success()
            .then_some(())
            .ok_or_else(|| Error::Failed(String::from_utf8_lossy(&output.stderr).into()))
    })?;
    Ok([seconds, kilobytes * 1.024e-3])
}

fn flags(name: &str) -> Result<String> {
    view(name).map(|scene| format!("{} --iterations={}", scene.view.flags(), scene.given_limit().unwrap_or(1)))
}

pub fn whole() -> Result<Vec<Row>> {
    let classic =
        ["-0.5 0 2", "-100 0 2", "-0.2 0 0.0001"].map(|words| Ok((format!("render {words}"), words.to_owned())));
    let views = ["home", "valley"].into_iter().chain(DEEP_VIEWS).map(|name| Ok((name.to_owned(), flags(name)?)));
    let row = |(name, words): (String, String)| {
        render(&words).map(|[seconds, peak]| Row::new(name, [("process_s", seconds), ("peak_mb", peak)]))
    };
    classic.into_iter().chain(views).map(|run: Result<_>| run.and_then(row)).collect()
}

pub fn scaling() -> Result<Vec<Row>> {
    let valley = flags("valley")?;
    // In the neck at -3/4 a pixel takes about pi / im steps, and none can be cut short.
    let neck =
        |im: f64| format!("--re={} --im={im} --span=1e-8 --iterations=100000 --arithmetic=direct-f64", -0.75 - im * im);
    let pairs = [
        ("pixels, 4 to 40 million", format!("{valley} --size=2666x1500"), format!("{valley} --size=8432x4743")),
        ("iterations, 1e3 to 1e4", neck(3e-3), neck(3e-4)),
        (
            "digits, 1e3 to 1e4",
            "--re=0 --im=1 --span=1e-1000 --iterations=100000 --look=vivid".into(),
            "--re=0 --im=1 --span=1e-10000 --iterations=100000 --look=vivid".into(),
        ),
    ];
    let row = |(name, small, large): (&str, String, String)| {
        let [seconds, peak] = render(&small)?;
        let [more_seconds, more_peak] = render(&large)?;
        let growth = [("time_ratio", more_seconds / seconds), ("memory_ratio", more_peak / peak)];
        Ok(Row::new(name, [[("first_s", seconds), ("first_mb", peak)], growth].concat()))
    };
    pairs.into_iter().map(row).collect()
}
