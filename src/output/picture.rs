//! A picture file of either format, with its scene inside.

use std::path::Path;

use super::jpeg::{self, JpegWriter};
use super::png::PngWriter;
use super::{CsvWriter, Staged};
use crate::color::Rgba;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::render::{Prepared, Renderer, Verdict};
use crate::scene::Scene;

/// A path that has been checked, before any work is done.
pub struct PictureFile {
    file: Staged,
    is_jpeg: bool,
}

pub enum PictureWriter {
    Png(PngWriter),
    Jpeg(JpegWriter),
}

impl PictureFile {
    pub fn create(path: &Path) -> Result<Self> {
        let file = Staged::create(path)?;
        match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            None | Some("png") => Ok(Self { file, is_jpeg: false }),
            Some("jpg" | "jpeg") => Ok(Self { file, is_jpeg: true }),
            Some(_) => Err(Error::in_file(path, "a picture's name must end in .png, .jpg or .jpeg")),
        }
    }

    /// Fails if the format cannot hold a picture of this size.
    pub fn check_size(&self, [width, height]: [u32; 2]) -> Result<()> {
        if self.is_jpeg && width.max(height) > jpeg::MAX_SIDE {
            let cause = format!(
                "a JPEG holds at most {} pixels a side, and the size is {width}x{height}; use .png",
                jpeg::MAX_SIDE
            );
            return Err(Error::in_file(&self.file.path, cause));
        }
        Ok(())
    }

    pub fn start(self, scene: &Scene) -> Result<PictureWriter> {
        self.check_size(scene.size)?;
        if self.is_jpeg {
            return Ok(PictureWriter::Jpeg(JpegWriter::start(self.file, scene.size, scene.to_toml())));
        }
        let has_alpha = scene.formula.paints();
        PngWriter::start(self.file, scene.size, has_alpha, Some(&scene.to_toml())).map(PictureWriter::Png)
    }
}

impl PictureWriter {
    /// Adds whole rows.
    pub fn write(&mut self, colors: &[Rgba]) -> Result<()> {
        match self {
            Self::Png(writer) => writer.write(colors),
            Self::Jpeg(writer) => writer.write(colors),
        }
    }

    pub fn finish(self, verdict: Verdict) -> Result<()> {
        match self {
            Self::Png(writer) => writer.finish(Some(verdict)),
            Self::Jpeg(writer) => writer.finish(verdict),
        }
    }
}

/// Renders a scene into a picture file, and its counts into `data` if there is one.
pub fn render_to_file(
    renderer: &mut Renderer,
    scene: &Scene,
    file: PictureFile,
    data: Option<Staged>,
    control: &Control,
) -> Result<Prepared> {
    let mut picture = file.start(scene)?;
    let mut table = data.map(|file| CsvWriter::start(file, scene)).transpose()?;
    let mut prepared = renderer.prepare(scene, control)?;
    let bands = renderer.bands(&prepared);
    renderer.paint(&mut prepared, (&bands, table.is_some()), control, |band| {
        table.as_mut().map_or(Ok(()), |table| table.write(&band))?;
        picture.write(&band.colors)
    })?;
    table.map_or(Ok(()), CsvWriter::finish)?;
    picture.finish(prepared.verdict()).map(|()| prepared)
}
