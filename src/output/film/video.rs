//! A video. It is encoded in *pieces*, which wait in a folder beside it until all are there, and are then joined.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::codec::{Codec, Container, Encoding};
use super::ffmpeg::{Ffmpeg, Options};
use crate::color::Print;
use crate::drive::film::Film;
use crate::engine::Verdict;
use crate::error::{Error, Result};
use crate::import::FILM_BOX;
use crate::limits::name_of;
use crate::output::{Staged, make_folder};

/// A piece ends after this many seconds of film; or after one, if that has taken so long to make.
const PIECE_SECONDS: f64 = 10.0;
const MOST_AT_RISK: Duration = Duration::from_secs(60);
/// An encoder is tried on a frame with at most this many pixels a side.
const TRIAL_SIDE: u32 = 256;
/// Newer versions of ffmpeg take the colour tags from the frames, and older ones from the options.
const FRAME_TAGS: &str = "setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1:range=tv";
const OPTION_TAGS: &str = "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv";
const PROGRESS: &str = "progress.json";

#[derive(Default, Serialize, Deserialize)]
struct Progress {
    /// The frames and the bytes of each finished piece.
    pieces: Vec<(u32, u64)>,
    encoder: String,
    verdict: Verdict,
}

/// The pieces' folder. It goes if it is left empty.
struct Folder(PathBuf);

impl Drop for Folder {
    fn drop(&mut self) {
        drop(fs::remove_dir(&self.0));
    }
}

/// The one that is being encoded.
struct Piece {
    ffmpeg: Ffmpeg,
    file: Staged,
    frames: u32,
    verdict: Verdict,
    started: Instant,
}

pub struct VideoWriter<'a> {
    file: Staged,
    container: Container,
    film: &'a Film,
    codec: Codec,
    encoding: Encoding,
    /// With its options.
    encoder: (&'static str, &'static str),
    progress: Progress,
    piece: Option<Piece>,
    /// It is dropped after the piece.
    folder: Folder,
}

impl<'a> VideoWriter<'a> {
    /// The `encoding` has been settled. Only a run with the same `identity` takes up its pieces.
    pub fn start(
        file: Staged,
        container: Container,
        film: &'a Film,
        encoding: Encoding,
        identity: &str,
    ) -> Result<Self> {
        let mut name = file.path.file_name().unwrap_or_default().to_owned();
        name.push(format!(".unfinished-{}", &identity[..8]));
        let folder = Folder(file.path.with_file_name(name));
        let codec = encoding.codec.unwrap_or(Codec::H264);
        let encoder = codec.encoders()[0];
        let mut writer = Self {
            file,
            container,
            film,
            codec,
            encoding,
            encoder,
            folder,
            progress: Progress::default(),
            piece: None,
        };
        writer.find_encoder()?;
        writer.try_audio()?;
        writer.progress = writer.earlier_progress().unwrap_or_default();
        Ok(writer)
    }

    /// Players want 4:2:0, which needs even sides, so the last column or row is repeated.
    fn padded(&self, size: [u32; 2]) -> [u32; 2] {
        size.map(|side| if self.codec == Codec::Ffv1 { side } else { side.next_multiple_of(2) })
    }

    pub fn size_warning(&self) -> Option<String> {
        let size = self.film.timeline.size();
        let [width, height] = self.padded(size);
        ([width, height] != size).then(|| {
            format!("players need even sides, so the film is {width}x{height}; its last column or row is repeated")
        })
    }

    /// For frames that come through a pipe.
    fn encoding_options(&self, size @ [width, height]: [u32; 2]) -> Options {
        let given = if self.encoding.is_deep { "rgba64le" } else { "rgba" };
        let fps = self.film.timeline.filming.fps;
        let (encoder, own) = self.encoder;
        let format = self.codec.pixel_format(self.encoding.is_deep);
        let options = Options::default().words(format!(
            "-f rawvideo -pix_fmt {given} -s {width}x{height} -framerate {fps} -i pipe:0 -c:v {encoder} {own}"
        ));
        if self.codec == Codec::Ffv1 {
            return options.words(format!("-pix_fmt {format}"));
        }
        let [right, bottom] = size.map(|side| side % 2);
        let even =
            format!("pad={}:{},fillborders=right={right}:bottom={bottom}:mode=smear,", width + right, height + bottom);
        let even = if right + bottom > 0 { &even } else { "" };
        options.words(format!(
            "-vf {even}scale=out_color_matrix=bt709:out_range=tv,format={format},{FRAME_TAGS} {OPTION_TAGS}"
        ))
    }

    /// Takes the first that can encode a frame.
    fn find_encoder(&mut self) -> Result<()> {
        let size = self.film.timeline.size().map(|side| side.min(TRIAL_SIDE));
        let black = vec![0; Print { size, is_deep: self.encoding.is_deep, dithers: false }.bytes()];
        let mut failure = None;
        for &encoder in self.codec.encoders() {
            self.encoder = encoder;
            let mut ffmpeg = Ffmpeg::start(self.encoding_options(size).words("-f null -"), &self.file.path)?;
            let Err(error) = ffmpeg.feed(&black).and_then(|()| ffmpeg.finish()) else { return Ok(()) };
            let is_absent =
                ["Unknown encoder", "Unrecognized option"].iter().any(|words| error.to_string().contains(words));
            failure = failure.or(Some(error).filter(|_| !is_absent));
        }
        let names: Vec<&str> = self.codec.encoders().iter().map(|&(name, _)| name).collect();
        let advice = "install a full build, choose another --codec, or write PNG frames with -o FOLDER/";
        let cause = io::Error::other(format!("this ffmpeg was built without {}; {advice}", names.join(" or ")));
        Err(failure.unwrap_or_else(|| Error::writing(&self.file.path)(cause)))
    }

    fn try_audio(&self) -> Result<()> {
        let Some(audio) = &self.encoding.audio else { return Ok(()) };
        let options = Options::default().input(audio).words("-map 0:a:0 -t 0.2").words(self.container.audio_options());
        Ffmpeg::run(options.words("-f null -"), audio).map_err(|error| match error {
            Error::Write { source, .. } => Error::in_file(audio, format!("this cannot be the sound track; {source}")),
            other => other,
        })
    }

    fn piece_container(&self) -> Container {
        if self.container == Container::Gif { Container::Mkv } else { self.container }
    }

    fn piece_name(&self, index: usize) -> String {
        format!("piece-{:06}.{}", index + 1, name_of(self.piece_container()))
    }

    /// Up to the first piece that is not as it was left.
    fn earlier_progress(&self) -> Option<Progress> {
        let mut progress: Progress = serde_json::from_slice(&fs::read(self.folder.0.join(PROGRESS)).ok()?).ok()?;
        let is_whole = |&(index, &(_, bytes)): &(usize, &(u32, u64))| {
            fs::metadata(self.folder.0.join(self.piece_name(index))).is_ok_and(|found| found.len() == bytes)
        };
        progress.pieces.truncate(progress.pieces.iter().enumerate().take_while(is_whole).count());
        Some(progress).filter(|progress| progress.encoder == self.encoder.0)
    }

    /// The frames that are still to be made, and the verdict on the others.
    pub fn left(&self) -> (Vec<u32>, Verdict) {
        let done = self.progress.pieces.iter().map(|&(frames, _)| frames).sum();
        ((done..self.film.frames()).collect(), self.progress.verdict)
    }

    /// What ends the options for writing a container.
    fn muxing(&self, options: Options, container: Container, path: &Path) -> Options {
        // Apple's players take H.265 only under this tag. With its index first, a film plays while it downloads.
        let tag = if self.codec == Codec::H265 { "-tag:v hvc1" } else { "" };
        let own = if container.has_boxes() { format!("{tag} -movflags +faststart+write_colr") } else { String::new() };
        options.words(own).words("-f").word(container.format()).file(path)
    }

    pub fn write(&mut self, bytes: &[u8], verdict: Verdict) -> Result<()> {
        let mut piece = match self.piece.take() {
            Some(piece) => piece,
            None => {
                make_folder(&self.folder.0)?;
                let file = Staged::create(&self.folder.0.join(self.piece_name(self.progress.pieces.len())))?;
                let options = self.encoding_options(self.film.timeline.size());
                let ffmpeg =
                    Ffmpeg::start(self.muxing(options, self.piece_container(), file.staging_path()), &self.file.path)?;
                Piece { ffmpeg, file, frames: 0, verdict, started: Instant::now() }
            }
        };
        piece.ffmpeg.feed(bytes)?;
        let seconds = f64::from(piece.frames + 1) / self.film.timeline.filming.fps;
        let is_due = seconds >= PIECE_SECONDS || seconds >= 1.0 && piece.started.elapsed() > MOST_AT_RISK;
        self.piece = Some(Piece { frames: piece.frames + 1, verdict, ..piece });
        if is_due { self.end_piece() } else { Ok(()) }
    }

    fn end_piece(&mut self) -> Result<()> {
        let Some(Piece { mut ffmpeg, file, frames, verdict, .. }) = self.piece.take() else { return Ok(()) };
        ffmpeg.finish()?;
        let bytes = fs::metadata(file.staging_path()).map_err(Error::writing(&file.path))?.len();
        file.commit()?;
        self.progress.pieces.push((frames, bytes));
        (self.progress.verdict, self.progress.encoder) = (verdict, self.encoder.0.into());
        Staged::write_whole(&self.folder.0.join(PROGRESS), serde_json::json!(self.progress).to_string().as_bytes())
    }

    /// For when the film is not going to be finished in this run.
    pub fn keep_for_later(&mut self) {
        drop(self.end_piece());
    }

    /// The options that read all the pieces as one film.
    fn joined(&self) -> Result<Options> {
        let fps = self.film.timeline.filming.fps;
        let entry = |(index, &(frames, _)): (usize, &(u32, u64))| {
            format!("file {}\nduration {:.6}\n", self.piece_name(index), f64::from(frames) / fps)
        };
        let list = self.folder.0.join("pieces.txt");
        Staged::write_whole(&list, self.progress.pieces.iter().enumerate().map(entry).collect::<String>().as_bytes())?;
        Ok(Options::default().words("-f concat").input(&list))
    }

    /// A first pass finds the 256 colours.
    fn gif_options(&self) -> Result<Options> {
        let colors = self.folder.0.join("colors.bmp");
        Ffmpeg::run(
            self.joined()?.words("-vf palettegen=reserve_transparent=0 -c:v bmp -f image2pipe").file(&colors),
            &self.file.path,
        )?;
        let options = self.joined()?.words("-f bmp_pipe").input(&colors);
        Ok(options.words("-lavfi paletteuse=dither=bayer:bayer_scale=4 -loop 0"))
    }

    /// Sound that is too short is followed by silence, and any that is too long is cut.
    fn copying_options(&self, verdict: Verdict) -> Result<Options> {
        let mut options = self.joined()?;
        if let Some(audio) = &self.encoding.audio {
            let seconds = f64::from(self.film.frames()) / self.film.timeline.filming.fps;
            options = options.input(audio).words(format!("-map 0:v -map 1:a:0 -af apad,atrim=0:{seconds:.6}"));
            options = options.words(self.container.audio_options());
        }
        Ok(options.words("-c:v copy -metadata").word(format!("comment={verdict}")))
    }

    /// In a box of its own, after all that a player reads.
    fn append_timeline(&self) -> io::Result<()> {
        let text = self.film.timeline.to_toml();
        let length = (8 + FILM_BOX.len() + text.len()) as u32;
        let mut file = fs::File::options().append(true).open(self.file.staging_path())?;
        file.write_all(&[&length.to_be_bytes()[..], b"uuid", FILM_BOX, text.as_bytes()].concat())
    }

    pub fn finish(mut self, verdict: Verdict) -> Result<()> {
        self.end_piece()?;
        let options =
            if self.container == Container::Gif { self.gif_options() } else { self.copying_options(verdict) }?;
        Ffmpeg::run(self.muxing(options, self.container, self.file.staging_path()), &self.file.path)?;
        if self.container.has_boxes() {
            self.append_timeline().map_err(Error::writing(&self.file.path))?;
        }
        self.file.commit()?;
        drop(fs::remove_dir_all(&self.folder.0));
        Ok(())
    }
}
