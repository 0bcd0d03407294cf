//! Runs the `ffmpeg` program.

use std::ffi::OsString;
use std::io::{self, Read, Seek, Write};
use std::process::{Child, Command, Stdio};

use super::Staged;
use crate::error::{Error, Result};

pub struct Ffmpeg {
    process: Child,
    /// A file rather than a pipe, which could fill and stall it.
    messages: std::fs::File,
    /// The film, as the user named it.
    path: std::path::PathBuf,
}

/// The prefix keeps a name from being read as an option or a protocol.
fn address_of(file: &Staged) -> OsString {
    let mut address = OsString::from("file:");
    address.push(file.staging_path());
    address
}

impl Ffmpeg {
    /// Takes RGBA frames through [`Self::feed`].
    pub fn encode(file: &Staged, container: &str, [width, height]: [u32; 2], fps: f64) -> Result<Self> {
        // Players want 4:2:0, which needs even sides, so the last column or row is repeated.
        let right = width % 2;
        let bottom = height % 2;
        let even =
            format!("pad={}:{},fillborders=right={right}:bottom={bottom}:mode=smear,", width + right, height + bottom);
        let even = if right + bottom > 0 { &even } else { "" };
        // Newer versions take the colour tags from the frames, and older ones from the options.
        let tags = "setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1:range=tv";
        let options = format!(
            "-f rawvideo -pix_fmt rgba -s {width}x{height} -framerate {fps} -i pipe:0 \
             -vf {even}scale=out_color_matrix=bt709:out_range=tv,format=yuv420p,{tags} -c:v libx264 -crf 17 \
             -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv -f {container}"
        );
        Self::start(options.split_whitespace().map(OsString::from).collect(), file)
    }

    /// Copies a film with a comment, and with its index first so that it plays while it downloads.
    /// That also reads every frame back.
    pub fn copy(from: &Staged, to: &Staged, container: &str, comment: &str) -> Result<()> {
        let mut options = vec!["-i".into(), address_of(from), "-metadata".into(), format!("comment={comment}").into()];
        options.extend(["-c", "copy", "-f", container].map(OsString::from));
        options.extend(["-movflags", "+faststart"].into_iter().filter(|_| container != "matroska").map(OsString::from));
        Self::start(options, to)?.finish()
    }

    fn start(options: Vec<OsString>, output: &Staged) -> Result<Self> {
        let start = || {
            let messages = tempfile::tempfile()?;
            let mut command = Command::new("ffmpeg");
            command.args(["-y", "-xerror", "-loglevel", "error"]).args(options).arg(address_of(output));
            command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(messages.try_clone()?);
            Ok(Self { process: command.spawn()?, messages, path: output.path.clone() })
        };
        start().map_err(|cause: io::Error| {
            Error::Failed(format!(
                "cannot start ffmpeg: {cause}. Install it (apt install ffmpeg, brew install ffmpeg or winget install ffmpeg), \
                 or write PNG frames with -o FOLDER/"
            ))
        })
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
        let cause = match said.lines().map(str::trim).find(|line| !line.is_empty()) {
            None if status.success() => return Ok(()),
            None => format!("ffmpeg ended with {status}"),
            Some(_) if ["'libx264'", "'crf'"].iter().any(|word| said.contains(word)) => {
                "this ffmpeg was built without libx264; install a full build, or write PNG frames with -o FOLDER/"
                    .into()
            }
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
