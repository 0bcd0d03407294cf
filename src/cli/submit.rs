//! `submit`: a job array of shards, and a merge that waits for it, through Slurm's `sbatch`.

use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::path::Path;
use std::process::{Command as Process, Stdio};

use clap::ValueEnum;

use super::arguments::{self, Command, EngineFlags, Submit};
use super::{print, scene_of};
use crate::error::{Error, Result, printable};
use crate::flags::Shell;
use crate::output::{FilmFile, PictureFile, Staged, Whole, check_folder, is_standard_output, make_folder};

fn quote(word: impl AsRef<OsStr>) -> Result<String> {
    let word = word.as_ref();
    let text = word.to_str().ok_or_else(|| {
        Error::input(format!("{} is not valid Unicode, so it cannot go in a job script", word.display()))
    })?;
    Ok(Shell::Posix.word(text))
}

fn quote_all(words: &[impl AsRef<OsStr>]) -> Result<String> {
    words.iter().map(quote).collect::<Result<Vec<_>>>().map(|words| words.join(" "))
}

/// Slurm expands % anywhere in a log's path, unless the path holds a backslash, which it then takes as an escape.
fn log_option(folder: &Path, pattern: &str) -> String {
    let folder = folder.to_string_lossy();
    let escaped = if folder.contains('\\') { folder.replace('\\', r"\\") } else { folder.replace('%', "%%") };
    format!("--output={escaped}/{pattern}")
}

/// Those of the tasks' options that say where, for whom and within what limits a job runs. The others shape the array
/// or ask for what only rendering needs.
fn for_merge(options: &[String]) -> Vec<String> {
    const LONG: [&str; 17] = [
        "account",
        "partition",
        "qos",
        "reservation",
        "clusters",
        "time",
        "mem",
        "mem-per-cpu",
        "cpus-per-task",
        "nice",
        "mail-user",
        "mail-type",
        "comment",
        "wckey",
        "export",
        "exclude",
        "chdir",
    ];
    const SHORT: &str = "ApqMtcxD";
    let mut is_kept = false;
    let keeps = |word: &&String| {
        // A word that is no option is the value of the one before.
        if let Some(long) = word.strip_prefix("--") {
            is_kept = LONG.contains(&long.split('=').next().unwrap_or_default());
        } else if let Some(short) = word.strip_prefix('-') {
            is_kept = short.starts_with(|letter| SHORT.contains(letter));
        }
        is_kept
    };
    options.iter().filter(keeps).cloned().collect()
}

/// The command to be shared out, checked as it would be on a node.
struct Work {
    /// A scene file, or a film file.
    scene: String,
    whole: Whole,
    output: std::path::PathBuf,
    /// The subcommand and its flags, other than the scene's and the output's.
    words: Vec<String>,
}

fn flag(name: &str, value: &impl ValueEnum) -> String {
    format!("--{name}={}", value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default())
}

/// The tasks run in another folder.
fn path_flag(name: &str, path: &Path) -> Result<String> {
    let whole = std::path::absolute(path).map_err(|cause| Error::in_file(path, cause))?;
    quote(&whole).map(|_| format!("--{name}={}", whole.display()))
}

fn work(command: &[OsString]) -> Result<Work> {
    let parsed = arguments::parse([OsString::from("mandelscope")].into_iter().chain(command.iter().cloned()));
    let parsed = parsed.map_err(|error| Error::input(error.to_string().trim_start_matches("error: ").trim_end()))?;
    let engine_flags = |EngineFlags { backend, arithmetic, no_cache }| -> Vec<String> {
        let choices = [flag("backend", &backend), flag("arithmetic", &arithmetic)];
        choices.into_iter().chain(no_cache.then(|| "--no-cache".into())).collect()
    };
    match parsed.command {
        Some(Command::Render(arguments::Render {
            output: Some(output),
            data: None,
            depth,
            shard: None,
            scene,
            engine,
            ..
        })) => {
            let file = PictureFile::create(&output)?.with_depth(depth.as_deref())?.for_bytes()?;
            let scene = scene_of(&scene, [&output])?;
            file.check_size(scene.size)?;
            let words = [&["render".into()][..], &engine_flags(engine)].concat();
            Ok(Work { whole: Whole::of_picture(&scene, engine.arithmetic), scene: scene.to_toml(), output, words })
        }
        Some(Command::Animate(command)) if command.shard.is_none() => {
            let file = FilmFile::create(&command.output)?;
            let film = command.film(&file.paths())?;
            let encoding = command.encoding()?;
            file.settle(&encoding)?;
            let mut words = [&["animate".into()][..], &engine_flags(command.engine)].concat();
            words.extend(encoding.codec.map(|codec| flag("codec", &codec)));
            words.extend(encoding.is_deep.then(|| "--depth=10".into()));
            for (name, path) in [("audio", &command.audio), ("keep", &command.keep)] {
                words.extend(path.as_deref().map(|path| path_flag(name, path)).transpose()?);
            }
            Ok(Work { whole: command.whole(&film)?, scene: film.timeline.to_toml(), output: command.output, words })
        }
        _ => Err(Error::input("after --, give a render or an animate command with -o, and without --shard or --data")),
    }
}

pub fn submit(command: &Submit) -> Result<()> {
    let Work { scene, whole, output, words } = work(&command.command)?;
    if is_standard_output(&output) {
        return Err(Error::input("a job cannot write to standard output; give -o a name"));
    }
    let output = std::path::absolute(&output).map_err(|cause| Error::in_file(&output, cause))?;
    let mut name = output.file_name().unwrap_or_default().to_owned();
    name.push(".parts");
    let parts = output.with_file_name(name);
    check_folder(&parts, &whole, command.jobs as u32)?;
    // The tasks read a copy of the scene, so that editing the original cannot split the job.
    let scene_path = parts.join("scene.toml");
    let program =
        quote(std::env::current_exe().map_err(|cause| Error::Failed(format!("cannot find this program: {cause}")))?)?;
    let shard = format!("--shard \"$SLURM_ARRAY_TASK_ID\"/{}", command.jobs);
    let task = format!(
        "#!/bin/sh\nexec {program} {} {} {shard} -o {}\n",
        quote_all(&words)?,
        quote(&scene_path)?,
        quote(&parts)?
    );
    let merge = format!("#!/bin/sh\nexec {program} merge {} -o {}\n", quote(&parts)?, quote(&output)?);

    let option = |name: &str, value: &Option<String>| value.as_ref().map(|value| format!("--{name}={value}"));
    let named = [
        ("partition", &command.partition),
        ("cpus-per-task", &command.cpus_per_task),
        ("time", &command.time),
        ("account", &command.account),
    ];
    let shared: Vec<String> = named.iter().filter_map(|(name, value)| option(name, value)).collect();
    let options = |own: &[&str]| {
        ["--parsable", "--open-mode=append"]
            .iter()
            .chain(own)
            .map(|&word| word.to_owned())
            .chain(shared.clone())
            .collect::<Vec<_>>()
    };
    let mut array = options(&[
        "--job-name=mandelscope",
        &log_option(&parts, "task-%a.log"),
        &format!("--array=1-{}", command.jobs),
    ]);
    array.extend(option("gpus", &command.gpus));
    array.extend(command.sbatch.iter().cloned());
    let after = |job: &str| {
        let own = options(&[
            "--job-name=mandelscope-merge",
            &log_option(&parts, "merge.log"),
            "--kill-on-invalid-dep=yes",
            &format!("--dependency=afterok:{job}"),
        ]);
        [own, for_merge(&command.sbatch), command.merge_sbatch.clone()].concat()
    };

    if command.dry_run {
        print(format_args!("# in {}, which would hold the scene as scene.toml", quote(&parts)?.replace('\n', " ")))?;
        print(format_args!("sbatch {}\n{task}", quote_all(&array)?))?;
        return print(format_args!("sbatch {}\n{}", quote_all(&after("ARRAY"))?, merge.trim_end()));
    }
    make_folder(&parts)?;
    Staged::write_whole(&scene_path, scene.as_bytes())?;
    let array_job = sbatch(&parts, &array, &task)?;
    let [shown_parts, shown_output] = [&parts, &output].map(|path| printable(&path.to_string_lossy()));
    print(format_args!("array job {array_job}: {} tasks, with parts and logs in {shown_parts}", command.jobs))?;
    print(format_args!("merge job {}: writes {shown_output}", sbatch(&parts, &after(&array_job), &merge)?))
}

/// Submits a script, and returns the job's number.
fn sbatch(folder: &Path, options: &[String], script: &str) -> Result<String> {
    let run = || {
        let mut process = Process::new("sbatch")
            .args(options)
            .current_dir(folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        // If it exits before reading, its status says why.
        drop(process.stdin.take().map(|mut pipe| pipe.write_all(script.as_bytes())));
        process.wait_with_output()
    };
    let done = run().map_err(|cause| {
        Error::Failed(format!("cannot start sbatch: {cause}; submit from a machine of a Slurm cluster"))
    })?;
    let answer = String::from_utf8_lossy(&done.stdout);
    let job = answer
        .lines()
        .last()
        .and_then(|line| line.trim().split(';').next())
        .filter(|job| done.status.success() && job.parse::<u64>().is_ok());
    job.map(str::to_owned).ok_or_else(|| Error::Failed(format!("sbatch did not accept the job ({})", done.status)))
}
