//! Finished pixels, and the numbers behind them.

use std::path::Path;
use std::sync::OnceLock;

use glam::Vec4;
use rayon::prelude::*;

use crate::color::{Colorizer, Rgba, to_bytes};
use crate::error::{Error, InputError};
use crate::field::{Extras, Sample, Slope};
use crate::output::PictureFile;
use crate::render::{Outcome, Survey, Verdict};
use crate::scene::Scene;

/// Whole rows of a picture. Each slice runs row by row from the top left, and its numbers are of the pixels' centres.
pub struct Rows {
    top: u32,
    colors: Vec<Rgba>,
    samples: Vec<Sample>,
    /// A script's samples hold a colour where others hold the smooth fraction.
    has_fractions: bool,
    has_distances: bool,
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
            has_fractions: !scene.formula.paints(),
            has_distances: scene.extras().slopes,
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
        let smooth = |sample: &Sample| match self.has_fractions {
            true => sample.smooth_count(),
            false => sample.count().map(|count| count as f64),
        };
        self.smooth_counts.get_or_init(|| self.samples.iter().map(|it| smooth(it).unwrap_or(f64::NAN)).collect())
    }

    /// Estimates of the distance to the set, in pixels, with NaN for no escape. Nothing unless the colours
    /// read them, or the renderer was made [`with_distances`](crate::Renderer::with_distances).
    pub fn distances(&self) -> Option<&[f32]> {
        let distance = |sample: &Sample| {
            let slope = sample.count().and(Slope::unpack(sample.slope));
            slope.map_or(f32::NAN, |slope| slope.distance)
        };
        self.has_distances.then(|| &self.distances.get_or_init(|| self.samples.iter().map(distance).collect())[..])
    }
}

/// A finished picture, held in memory.
pub struct Picture {
    pub(super) scene: Scene,
    pub(super) survey: Survey,
    /// What its samples hold besides counts.
    pub(super) extras: Extras,
    pub(super) rows: Rows,
    pub(super) verdict: Verdict,
    pub(super) warnings: Vec<String>,
}

impl Picture {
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

    /// Takes the colouring of another scene, and nothing else of it, without iterating.
    /// Only the pixels' centres are kept, so an antialiased picture loses that, with a warning.
    ///
    /// # Errors
    /// If the colours read what this picture's did not: distances, the orbit, or the cycles inside.
    /// Render with the richest colouring first, or [`with_distances`](crate::Renderer::with_distances).
    pub fn recolor(&mut self, like: &Scene) -> Result<(), InputError> {
        let scene = Scene { coloring: like.coloring.clone(), antialias: 1, ..self.scene.clone() };
        if let Some(cause) = self.obstacle_to(&scene) {
            return Err(InputError::of_value("color", &like.get("color.mode").unwrap_or_default(), cause));
        }
        if self.scene.antialias > 1 {
            self.warnings.push("it was recoloured with one sample a pixel; render it again to antialias it".into());
        }
        let colorizer = Colorizer::new(&scene, &self.survey.tone, self.survey.limit);
        let width = scene.size[0] as usize;
        let rows = self.rows.colors.par_chunks_mut(width).zip(self.rows.samples.par_chunks(width));
        rows.enumerate().for_each(|(y, (bytes, samples))| {
            let mut colors = vec![Vec4::ZERO; width];
            colorizer.shade(samples, &mut colors);
            to_bytes(&colors, [0, y as u32], colorizer.dithers, bytes);
        });
        self.scene = scene;
        Ok(())
    }

    fn obstacle_to(&self, recolored: &Scene) -> Option<&'static str> {
        let has_other_marks = recolored.marking().is_some() && recolored.coloring.marks != self.scene.coloring.marks;
        if !self.extras.includes(recolored.extras()) || has_other_marks {
            return Some("these colours read what the picture was rendered without; render it again");
        }
        (!recolored.same_dynamics(&self.scene)).then_some("a Fractint entry takes its palette as it is iterated")
    }

    /// Writes a PNG, a JPEG, a WebP or a TIFF, by the path's extension, with the scene inside it.
    ///
    /// # Errors
    /// [`Error::Input`] for a path that cannot be used, and [`Error::Write`] if writing fails.
    /// An earlier file at the path is then left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut writer = PictureFile::create(path.as_ref())?.for_bytes()?.start(&self.scene)?;
        writer.write_bytes(&self.rows.colors)?;
        writer.finish(self.verdict)
    }
}
