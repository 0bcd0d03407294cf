//! The command line. Results go to standard output; progress, warnings and errors to standard error.

mod animate;
mod arguments;
mod inspect;
mod progress;
mod render;
mod submit;
mod turtles;

use std::fmt::Display;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use arguments::{Arguments, Command, EngineFlags, IdleEngineFlags};
use clap::CommandFactory;
use progress::with_progress;

use pollster::FutureExt;

use crate::console::{note, warn};
use crate::engine::Engine;
use crate::error::{Error, Result, printable};
use crate::flags::{Resolved, SceneFlags};
use crate::host::Cache;
use crate::scene::Scene;
use crate::{app, bench, output, signals};

pub fn main() -> ExitCode {
    crate::host::keep_what_is_freed();
    let arguments = match arguments::parse(std::env::args_os()) {
        Ok(arguments) => arguments,
        Err(error) => return refuse(&error),
    };
    run(arguments).unwrap_or_else(|error| {
        // A message about a place in a file starts with that place, as editors expect.
        let message = error.to_string();
        let is_placed = message
            .split(": ")
            .next()
            .and_then(|place| place.rsplit_once(':'))
            .is_some_and(|(_, line)| line.parse::<u32>().is_ok());
        note(if is_placed { message } else { format!("error: {message}") });
        ExitCode::from(match error {
            Error::Input(_) => 2,
            Error::Cancelled => signals::STOPPED,
            _ => 1,
        })
    })
}

/// clap repeats words as they were given, so it may print only if they are all plain text.
fn refuse(error: &clap::Error) -> ExitCode {
    let is_plain = |word: std::ffi::OsString| printable(&word.to_string_lossy()) == word.to_string_lossy();
    if !error.use_stderr() || std::env::args_os().all(is_plain) {
        error.exit();
    }
    note(error.to_string().trim_end());
    ExitCode::from(2)
}

fn run(arguments: Arguments) -> Result<ExitCode> {
    match arguments.command {
        None => explore(&arguments)?,
        Some(Command::Render(command)) => render::render(&command)?,
        Some(Command::Compare(command)) => return inspect::compare(&command),
        Some(Command::Info(command)) => inspect::info(&command)?,
        Some(Command::Devices) => inspect::devices()?,
        Some(Command::Find(command)) => inspect::find(&command)?,
        Some(Command::Bench(command)) => bench::run(&command.only, command.json, &|text| print(text))?,
        Some(Command::Turtles(command)) => turtles::run(&command)?,
        Some(Command::Animate(command)) => animate::animate(&command)?,
        Some(Command::Merge(command)) => {
            let merged = with_progress(|control| output::merge(&command.folder, &command.output, control))?;
            note(merged.verdict);
            merged.warnings.iter().chain(&merged.verdict.warning()).for_each(warn);
        }
        Some(Command::Submit(command)) => submit::submit(&command)?,
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "mandelscope", &mut script);
            print(String::from_utf8_lossy(&script).trim_end())?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn explore(arguments: &Arguments) -> Result<()> {
    let mut flags = arguments.scene.clone();
    if arguments.restore {
        let last = app::last_scene_path().filter(|path| path.exists() && flags.scene.is_empty());
        flags.scene =
            vec![last.ok_or_else(|| Error::input("--restore needs a scene left by an earlier window, and no SCENE"))?];
    }
    let Resolved { scene, timeline, script: script_path, remarks } = flags.open()?;
    remarks.lines.iter().for_each(note);
    let EngineFlags { backend, arithmetic, .. } = arguments.engine;
    arguments.engine.choose_cache();
    match app::event_loop() {
        Ok(event_loop) => {
            let file = flags.scene.first().filter(|path| path.is_file()).cloned();
            let start =
                app::Start { scene, timeline, script_path, file, restores: arguments.restore, backend, arithmetic };
            print(app::explore(event_loop, start, flags.has_size())?)?;
            if signals::is_stopping() { Err(Error::Cancelled) } else { Ok(()) }
        }
        Err(_) => {
            note("there is no display, so the scene is rendered to a file");
            render::picture(&scene, render::free_picture()?, None, arguments.engine)
        }
    }
}

/// The scene, with its remarks printed. None of the files that it was read from may be among the `outputs`.
fn scene_of<'a>(flags: &SceneFlags, outputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<Scene> {
    resolved(flags, outputs).map(|resolved| resolved.scene)
}

fn resolved<'a>(flags: &SceneFlags, outputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<Resolved> {
    let resolved = flags.open()?;
    let remarks = &resolved.remarks;
    output::check_distinct(&outputs.into_iter().map(PathBuf::as_path).collect::<Vec<_>>(), &remarks.inputs)?;
    remarks.lines.iter().for_each(note);
    Ok(resolved)
}

impl EngineFlags {
    fn choose_cache(self) {
        if !self.no_cache {
            Cache::turn_on();
        }
    }

    fn open(self) -> Result<Engine> {
        self.choose_cache();
        Engine::open(self.backend).block_on().map(|engine| engine.with_arithmetic(self.arithmetic))
    }
}

impl IdleEngineFlags {
    fn warn_if_given(self, command: &str) {
        if self.backend.is_some() || self.arithmetic.is_some() {
            warn(format!("`{command}` renders nothing, so --backend and --arithmetic change nothing"));
        }
    }
}

/// A reader that has gone away, such as `head`, is no failure.
fn print(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::writing("standard output".as_ref())(cause))
        }
        _ => Ok(()),
    }
}

/// A report gives way to an output that has taken standard output.
fn print_beside<'a>(outputs: impl IntoIterator<Item = &'a PathBuf>, text: impl Display) -> Result<()> {
    if !outputs.into_iter().any(|path| output::is_standard_output(path)) {
        return print(text);
    }
    note(text);
    Ok(())
}
