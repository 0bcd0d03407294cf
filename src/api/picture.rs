//! Finished pixels, and the numbers behind them.

use std::fmt::Display;
use std::path::Path;
use std::sync::OnceLock;

use pollster::FutureExt;

use super::Error;
use crate::color::{Colorizer, Rgba};
use crate::control::Control;
use crate::drive;
use crate::engine::{Engine, Outcome, Survey, Verdict, survey};
use crate::error::{self, InputError};
use crate::field::{Channels, Sample, Slope};
use crate::output::PictureFile;
use crate::plan::Planner;
use crate::scene::Scene;

/// Whole rows of a picture. Each slice runs row by row from the top left, and its numbers are of the pixels' centres.
pub struct Rows {
    top: u32,
    colors: Vec<Rgba>,
    samples: Vec<Sample>,
    channels: Channels,
    counts: OnceLock<Vec<u64>>,
    smooth_counts: OnceLock<Vec<f64>>,
    distances: OnceLock<Vec<f32>>,
}

impl Rows {
    pub(super) fn new(scene: &Scene, top: u32, colors: Vec<Rgba>, samples: Vec<Sample>) -> Self {
        Self {
            top,
            colors,
            samples,
            channels: scene.channels(),
            counts: OnceLock::new(),
            smooth_counts: OnceLock::new(),
            distances: OnceLock::new(),
        }
    }

    /// The first row's place in the picture.
    pub fn top(&self) -> u32 {
        self.top
    }

    /// Red, green, blue and alpha bytes in sRGB.
    pub fn rgba(&self) -> &[u8] {
        self.colors.as_flattened()
    }

    /// The step on which each orbit escaped, from 1; or 0 if it did not.
    pub fn counts(&self) -> &[u64] {
        self.counts.get_or_init(|| self.samples.iter().map(|sample| sample.count().unwrap_or(0)).collect())
    }

    /// The counts made continuous, with NaN for no escape. Those of a script or a Fractint entry stay whole.
    pub fn smooth_counts(&self) -> &[f64] {
        let smooth = |&sample: &Sample| self.channels.smooth_count(sample).unwrap_or(f64::NAN);
        self.smooth_counts.get_or_init(|| self.samples.iter().map(smooth).collect())
    }

    /// Estimates of the distance to the set, in pixels, with NaN for no escape. Nothing unless the colours
    /// read them, or the renderer was made [`with_distances`](crate::Renderer::with_distances).
    pub fn distances(&self) -> Option<&[f32]> {
        let distance = |sample: &Sample| {
            let slope = sample.count().and(Slope::unpack(sample.slope));
            slope.map_or(f32::NAN, |slope| slope.distance)
        };
        self.channels.slopes.then(|| &self.distances.get_or_init(|| self.samples.iter().map(distance).collect())[..])
    }
}

#[cfg(any(test, feature = "program"))]
impl Engine {
    /// For tests and benchmarks.
    pub fn render(&mut self, scene: &Scene) -> error::Result<Picture> {
        Picture::render(self, scene, &Control::default())
    }
}

/// A finished picture, held in memory.
pub struct Picture {
    pub(super) scene: Scene,
    /// The scene that its samples were made for, which may have more channels.
    pub(super) sampled: Scene,
    /// Holds the reference orbit, for the survey of other colours.
    pub(super) planner: Planner,
    pub(super) rows: Rows,
    pub(super) verdict: Verdict,
    pub(super) warnings: Vec<String>,
}

impl Picture {
    pub(crate) fn render(engine: &mut Engine, scene: &Scene, control: &Control) -> error::Result<Self> {
        let (pixels, prepared) = drive::whole_picture(engine, scene, control).block_on()?;
        Ok(Self {
            scene: scene.clone(),
            sampled: scene.clone(),
            planner: engine.planner.clone(),
            rows: Rows::new(scene, 0, pixels.colors, pixels.samples),
            verdict: prepared.verdict(),
            warnings: engine.take_warnings(),
        })
    }

    /// What it shows.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// Width and height in pixels.
    pub fn size(&self) -> (u32, u32) {
        self.scene.size()
    }

    /// Red, green, blue and alpha bytes in sRGB, row by row from the top left.
    pub fn rgba(&self) -> &[u8] {
        self.rows.rgba()
    }

    /// A copy of the colours, for the `image` crate.
    pub fn to_image(&self) -> image::RgbaImage {
        let (width, height) = self.size();
        image::RgbaImage::from_raw(width, height, self.rgba().to_vec()).expect("there is a colour for each pixel")
    }

    /// All of its rows, which give the counts, the smooth counts and the distances as slices.
    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    /// The step on which the orbit of a pixel escaped; `None` if it did not, or if there is no such pixel.
    pub fn count(&self, x: u32, y: u32) -> Option<u64> {
        let (width, height) = self.size();
        (x < width && y < height).then(|| self.rows.samples[y as usize * width as usize + x as usize].count())?
    }

    /// What the self-check found.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Whether every stable pixel that was probed at higher precision agreed, and enough of them were stable to tell.
    pub fn passed_self_check(&self) -> bool {
        self.verdict.outcome() == Outcome::Passed
    }

    /// What else a user should know, such as that a script is not exact at this depth.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Takes the colouring of another scene, and nothing else of it. No pixel is iterated again: only the survey is,
    /// so that the colours are those of a new render.
    /// Only the pixels' centres are kept, so an antialiased picture loses that, with a warning.
    ///
    /// # Errors
    /// If the colours read what this picture's did not: distances, the orbit, or the cycles inside.
    /// Render with the richest colouring first, or [`with_distances`](crate::Renderer::with_distances).
    pub fn recolor(&mut self, like: &Scene) -> Result<(), InputError> {
        let scene = Scene { coloring: like.coloring.clone(), antialias: 1, ..self.scene.clone() };
        let mode = like.get("color.mode").unwrap_or_default();
        let refusal = |cause: &dyn Display| InputError::of_value("color", &mode, cause);
        if self.sampled.dynamics() != scene.dynamics() {
            return Err(refusal(&"a Fractint entry takes its palette as it is iterated"));
        }
        if !self.sampled.samples_serve(&scene) {
            return Err(refusal(&"these colours read what the picture was rendered without; render it again"));
        }
        let Survey { tone, limit } =
            survey(&mut self.planner, &scene, None, &Control::default()).map_err(|error| refusal(&error))?;
        if self.scene.antialias > 1 {
            self.warnings.push("it was recoloured with one sample a pixel; render it again to antialias it".into());
        }
        self.rows.colors = Colorizer::new(&scene, &tone, limit).shade_all(&self.rows.samples, scene.size[0]);
        self.scene = scene;
        Ok(())
    }

    /// Writes a PNG, a JPEG, a WebP or a TIFF, by the path's extension, with the scene inside it.
    ///
    /// # Errors
    /// [`Error::Input`] for a path that cannot be used, and [`Error::Write`] if writing fails.
    /// An earlier file at the path is then left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut writer = PictureFile::create(path.as_ref())?.for_bytes()?.start(&self.scene)?;
        writer.write_bytes(&self.rows.colors)?;
        Ok(writer.finish(self.verdict)?)
    }
}
