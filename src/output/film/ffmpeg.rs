//! Runs the `ffmpeg` program.

use std::ffi::OsString;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use crate::error::{Error, Result};

pub struct Ffmpeg {
    process: Child,
    /// A file rather than a pipe, which could fill and stall it.
    messages: std::fs::File,
    /// The film, as the user named it.
    path: PathBuf,
}

#[derive(Default)]
pub struct Options(Vec<OsString>);

impl Options {
    /// Our own text, which is split at spaces.
    pub fn words(mut self, text: impl AsRef<str>) -> Self {
        self.0.extend(text.as_ref().split_whitespace().map(OsString::from));
        self
    }

    pub fn word(mut self, word: impl Into<OsString>) -> Self {
        self.0.push(word.into());
        self
    }

    /// The prefix keeps a name from being read as an option or a protocol.
    pub fn file(self, path: &Path) -> Self {
        let mut address = OsString::from("file:");
        address.push(path);
        self.word(address)
    }

    /// A file to read. If it is a list, it can name only other files.
    pub fn input(self, path: &Path) -> Self {
        self.words("-protocol_whitelist file -i").file(path)
    }
}

impl Ffmpeg {
    /// Errors name the `film`.
    pub fn start(options: Options, film: &Path) -> Result<Self> {
        let start = || {
            let messages = tempfile::tempfile()?;
            let mut command = Command::new("ffmpeg");
            command.args(["-y", "-xerror", "-loglevel", "error"]).args(options.0).env("SVT_LOG", "1");
            command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(messages.try_clone()?);
            // Ctrl+C must not reach it, so that it can finish the frames that it has.
            #[cfg(unix)]
            std::os::unix::process::CommandExt::process_group(&mut command, 0);
            Ok(Self { process: command.spawn()?, messages, path: film.to_owned() })
        };
        start().map_err(|cause: io::Error| {
            Error::Failed(format!(
                "cannot start ffmpeg: {cause}. Install it (apt install ffmpeg, brew install ffmpeg or winget install ffmpeg), \
                 or write PNG frames with -o FOLDER/"
            ))
        })
    }

    pub fn run(options: Options, film: &Path) -> Result<()> {
        Self::start(options, film)?.finish()
    }

    pub fn feed(&mut self, bytes: &[u8]) -> Result<()> {
        if self.process.stdin.as_mut().is_some_and(|pipe| pipe.write_all(bytes).is_ok()) {
            return Ok(());
        }
        self.finish().and(Err(Error::Failed("ffmpeg stopped before the last frame".into())))
    }

    /// Some versions exit with 0 after failing to write the film's end, so any error that it prints counts.
    pub fn finish(&mut self) -> Result<()> {
        drop(self.process.stdin.take());
        let status = self.process.wait().map_err(|cause| Error::Failed(format!("ffmpeg failed: {cause}")))?;
        let mut said = Vec::new();
        drop(self.messages.rewind().and_then(|()| self.messages.read_to_end(&mut said)));
        let said = String::from_utf8_lossy(&said);
        // SVT-AV1 and x265 talk whatever they are told.
        let is_complaint =
            |line: &&str| !line.is_empty() && !line.starts_with("Svt[") && !line.starts_with("set_mempolicy");
        let cause = match said.lines().map(str::trim).find(is_complaint) {
            None if status.success() => return Ok(()),
            None => format!("ffmpeg ended with {status}"),
            Some(first) => format!("ffmpeg says: {first}"),
        };
        Err(Error::writing(&self.path)(io::Error::other(cause)))
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        drop(self.process.kill().and_then(|()| self.process.wait()));
    }
}
