//! A picture file of any format, with its scene inside.

use std::io::Write;
use std::path::Path;

use glam::Vec4;

use pollster::FutureExt;

use super::jpeg::{self, JpegWriter};
use super::png::{Layout, PngWriter};
use super::{CsvWriter, Staged, exr, tagged};
use crate::color::{Rgba, from_light, to_words};
use crate::control::Control;
use crate::drive;
use crate::engine::{Engine, Kept, Pixels, Prepared, Verdict, Wanted};
use crate::error::{Error, Result};
use crate::field::Channels;
use crate::field::marks::{Mark, MarkSet};
use crate::host::afford;
use crate::scene::Scene;

const WEBP_MAX_SIDE: u32 = 16_383;
/// A TIFF's offsets have 32 bits, and noise does not compress.
const TIFF_MAX_BYTES: u64 = 4_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Format {
    Png,
    Jpeg,
    WebP,
    Tiff,
    Exr,
}

/// A path that has been checked, before any work is done.
pub struct PictureFile {
    file: Staged,
    format: Format,
    /// Whether a channel has 16 bits.
    is_deep: bool,
}

pub enum PictureWriter {
    Png(Box<PngWriter>),
    Jpeg(JpegWriter),
    /// The other formats are held in memory until they are whole.
    Whole(Box<Whole>),
}

pub struct Whole {
    file: PictureFile,
    scene: Scene,
    pixels: Pixels,
}

/// Each channel in sRGB, in 65535ths.
fn deep_colors(lights: &[Vec4]) -> Vec<[u16; 4]> {
    let mut colors = lights.to_vec();
    from_light(&mut colors);
    colors.into_iter().map(to_words).collect()
}

impl PictureFile {
    pub fn create(path: &Path) -> Result<Self> {
        Self::of(Staged::create(path)?)
    }

    /// A PNG with a free name in the current folder.
    pub fn create_free() -> Result<Self> {
        Self::of(Staged::create_free(Path::new(""), "mandelscope", "png")?)
    }

    fn of(file: Staged) -> Result<Self> {
        let path = &file.path;
        if file.is_terminal() {
            return Err(Error::in_file(path, "a terminal cannot show a picture; send it to a file or a pipe"));
        }
        let format = match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            None | Some("png") => Format::Png,
            // Its encoder takes a thread.
            Some("jpg" | "jpeg") if cfg!(target_family = "wasm") => {
                return Err(Error::in_file(path, "only the desktop program writes JPEG; use .png or .webp"));
            }
            Some("jpg" | "jpeg") => Format::Jpeg,
            Some("webp") => Format::WebP,
            Some("tif" | "tiff") => Format::Tiff,
            Some("exr") => Format::Exr,
            Some(_) => {
                return Err(Error::in_file(path, "a picture's name must end in .png, .jpg, .webp, .tif or .exr"));
            }
        };
        Ok(Self { file, format, is_deep: false })
    }

    pub fn path(&self) -> &Path {
        &self.file.path
    }

    fn refusal(&self, cause: impl std::fmt::Display) -> Error {
        Error::in_file(&self.file.path, cause)
    }

    pub fn with_depth(self, bits: Option<&str>) -> Result<Self> {
        match self.format {
            _ if bits != Some("16") => Ok(self),
            Format::Jpeg | Format::WebP => {
                Err(self.refusal("this format has 8 bits a channel; for 16, use .png or .tif"))
            }
            _ => Ok(Self { is_deep: true, ..self }),
        }
    }

    fn kept(&self) -> Kept {
        Kept { samples: self.format == Format::Exr, lights: self.is_deep || self.format == Format::Exr }
    }

    /// For a picture of which only the bytes are at hand.
    pub fn for_bytes(self) -> Result<Self> {
        let cause = "EXR and 16 bits need one whole `render`, since parts hold only 8-bit colours";
        if self.kept().lights { Err(self.refusal(cause)) } else { Ok(self) }
    }

    /// Fails if the format cannot hold a picture of this size.
    pub fn check_size(&self, [width, height]: [u32; 2]) -> Result<()> {
        let pixels = u64::from(width) * u64::from(height);
        let limit = match self.format {
            Format::Jpeg if width.max(height) > jpeg::MAX_SIDE => {
                format!("a JPEG holds at most {} pixels a side", jpeg::MAX_SIDE)
            }
            Format::WebP if width.max(height) > WEBP_MAX_SIDE => {
                format!("a WebP holds at most {WEBP_MAX_SIDE} pixels a side")
            }
            Format::Tiff if (4 * pixels) << u8::from(self.is_deep) > TIFF_MAX_BYTES => {
                "a TIFF holds at most 4 GB".into()
            }
            Format::Png | Format::Jpeg => return Ok(()),
            // The pixels, their channels, and the file.
            _ => {
                let what = || format!("this format, which holds all of {width}x{height} pixels at once");
                return afford(3 * pixels * self.kept().bytes_a_pixel() as u64, what, "use .png, which is streamed");
            }
        };
        Err(self.refusal(format!("{limit}, and the size is {width}x{height}; use .png")))
    }

    /// What becomes of the clear parts of some pixels, if there are any and the format cannot hold them.
    pub fn alpha_warning(&self, scene: &Scene) -> impl Fn(&[Rgba]) -> Option<String> + use<> {
        let fate = if scene.channels().colors { "the script's alpha is left out" } else { "what is clear is white" };
        let may_lose = self.format == Format::Jpeg && scene.has_alpha();
        move |colors| {
            let has_lost = may_lose && colors.iter().any(|color| color[3] < 255);
            has_lost.then(|| format!("a JPEG has no transparency, so {fate}; .png, .webp, .tif and .exr keep it"))
        }
    }

    pub fn start(self, scene: &Scene) -> Result<PictureWriter> {
        self.check_size(scene.size)?;
        let layout = Layout { has_alpha: scene.has_alpha(), is_deep: self.is_deep, dpi: scene.dpi };
        Ok(match self.format {
            Format::Png => {
                PictureWriter::Png(Box::new(PngWriter::start(self.file, scene.size, layout, Some(&scene.to_toml()))?))
            }
            Format::Jpeg => PictureWriter::Jpeg(JpegWriter::start(self.file, scene)),
            _ => PictureWriter::Whole(Box::new(Whole { file: self, scene: scene.clone(), pixels: Pixels::default() })),
        })
    }
}

impl Whole {
    fn finish(self, verdict: Verdict, limit: u64) -> Result<()> {
        let Self { file: PictureFile { mut file, format, is_deep }, scene, pixels } = self;
        let encoded = match format {
            Format::Exr => exr::encode(&scene, verdict, limit, &pixels),
            Format::Tiff if is_deep => tagged::deep_tiff(&scene, verdict, &deep_colors(&pixels.lights)),
            Format::Tiff => tagged::tiff(&scene, verdict, &pixels.colors),
            _ => tagged::webp(&scene, verdict, &pixels.colors),
        };
        encoded.and_then(|bytes| file.write_all(&bytes)).map_err(Error::writing(&file.path))?;
        file.commit()
    }
}

impl PictureWriter {
    /// Adds whole rows, to a file that was made [`PictureFile::for_bytes`].
    pub fn write_bytes(&mut self, colors: &[Rgba]) -> Result<()> {
        match self {
            Self::Png(writer) => return writer.write(colors),
            Self::Jpeg(writer) => return writer.write(colors),
            Self::Whole(whole) => whole.pixels.colors.extend_from_slice(colors),
        }
        Ok(())
    }

    fn write(&mut self, pixels: &Pixels) -> Result<()> {
        match self {
            Self::Png(writer) if !pixels.lights.is_empty() => return writer.write(&deep_colors(&pixels.lights)),
            Self::Whole(whole) => {
                whole.pixels.lights.extend_from_slice(&pixels.lights);
                whole.pixels.samples.extend(pixels.samples.iter().filter(|_| whole.file.kept().samples));
            }
            _ => {}
        }
        self.write_bytes(&pixels.colors)
    }

    pub fn finish(self, verdict: Verdict) -> Result<()> {
        self.finish_at(verdict, 0)
    }

    /// Only an EXR records the iteration limit.
    fn finish_at(self, verdict: Verdict, limit: u64) -> Result<()> {
        match self {
            Self::Png(writer) => writer.finish(Some(verdict)),
            Self::Jpeg(writer) => writer.finish(verdict),
            Self::Whole(whole) => whole.finish(verdict, limit),
        }
    }
}

pub fn render_to_file(
    engine: &mut Engine,
    scene: &Scene,
    file: PictureFile,
    data: Option<Staged>,
    control: &Control,
) -> Result<Prepared> {
    paint_to_file(engine, scene, file, data, control).block_on()
}

/// Renders a scene into a picture file, and its counts into `data` if there is one.
pub async fn paint_to_file(
    engine: &mut Engine,
    scene: &Scene,
    file: PictureFile,
    data: Option<Staged>,
    control: &Control,
) -> Result<Prepared> {
    let raw = Channels { slopes: true, marks: MarkSet::of(Mark::Angle), ..Channels::default() };
    let scene = &Scene { raw: if file.format == Format::Exr { raw } else { scene.raw }, ..scene.clone() };
    let kept = Kept { samples: file.kept().samples || data.is_some(), ..file.kept() };
    let alpha_warning = file.alpha_warning(scene);
    let mut warning = None;
    let mut picture = file.start(scene)?;
    let mut table = data.map(|file| CsvWriter::start(file, scene)).transpose()?;
    let prepared = drive::picture(engine, scene, Wanted::keeping(kept), control, |band| {
        table.as_mut().map_or(Ok(()), |table| table.write(&band))?;
        warning = warning.take().or_else(|| alpha_warning(&band.pixels.colors));
        picture.write(&band.pixels)
    })
    .await?;
    warning.into_iter().for_each(|warning| engine.warn(warning));
    // The failure of one must not cost the other.
    match (table.map_or(Ok(()), CsvWriter::finish), picture.finish_at(prepared.verdict(), prepared.survey.limit)) {
        (Err(first), Err(second)) => Err(Error::Failed(format!("{first}; {second}"))),
        (first, second) => first.and(second).map(|()| prepared),
    }
}
