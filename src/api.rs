//! The library's ways to build a scene and to get its picture.

use std::path::Path;

use crate::color::Rgba;
use crate::control::Control;
use crate::error::Error;
use crate::field::Sample;
use crate::import;
use crate::memory::afford;
use crate::output::PictureFile;
use crate::render::{Kept, Outcome, Renderer, Verdict};
use crate::scene::{Formula, Recipe, Scene, limits};

fn named<T>(name: &str, checked: Result<T, String>) -> Result<T, Error> {
    checked.map_err(|cause| Error::Input(format!("{name}: {cause}")))
}

/// Each method returns [`Error::Input`] for a value that is malformed or out of range.
impl Scene {
    /// Reads a scene file, a picture that holds a scene, an M script, or another program's location.
    /// Also returns a warning for each thing in the file that is drawn differently.
    pub fn open(path: impl AsRef<Path>) -> Result<(Self, Vec<String>), Error> {
        import::open(path.as_ref(), &import::Request::default()).map(|opened| (opened.scene, opened.warnings))
    }

    /// Sets the centre and the height of the view, as decimals with any number of digits.
    pub fn with_view(mut self, re: &str, im: &str, span: &str) -> Result<Self, Error> {
        self.view.re = named("re", limits::coordinate(re))?;
        self.view.im = named("im", limits::coordinate(im))?;
        self.view.span = named("span", limits::span(span))?;
        Ok(self)
    }

    /// Sets the size in pixels. A wider picture shows more at the sides.
    pub fn with_size(self, width: u32, height: u32) -> Result<Self, Error> {
        Ok(Self { size: named("size", limits::size(&format!("{width}x{height}")))?, ..self })
    }

    /// Sets the iteration limit, which otherwise follows what the pixels need.
    pub fn with_iterations(self, limit: u64) -> Result<Self, Error> {
        Ok(Self { iterations: Some(named("iterations", limits::iterations(&limit.to_string()))?), ..self })
    }

    /// Sets the formula: a name such as `burning-ship`, a line such as `z^3 - z + c`, or several with `;` between them.
    /// A line that would give one flat colour from a start of 0 gets a better start.
    pub fn with_formula(self, formula: &str) -> Result<Self, Error> {
        let formula = Formula::new(Recipe::of(formula)).map_err(|flaw| Error::Input(flaw.to_string()))?;
        let mut scene = Self { formula, ..self };
        scene.improve_formula();
        Ok(scene)
    }
}

/// A finished picture, held in memory.
pub struct Picture {
    scene: Scene,
    colors: Vec<Rgba>,
    samples: Vec<Sample>,
    verdict: Verdict,
    warnings: Vec<String>,
}

impl Renderer {
    /// Renders a scene. The picture takes 36 bytes a pixel.
    ///
    /// # Errors
    /// [`Error::Failed`] if the picture or its reference orbit does not fit in memory.
    pub fn render(&mut self, scene: &Scene) -> Result<Picture, Error> {
        let (control, mut colors, mut samples) = (Control::default(), Vec::new(), Vec::new());
        let (pixels, pixel_bytes) = (scene.pixel_count(), Kept::SAMPLES.bytes_a_pixel() as u64);
        afford(pixels * pixel_bytes, || format!("a picture of {pixels} pixels"), "choose a smaller size")?;
        colors.reserve_exact(pixels as usize);
        samples.reserve_exact(pixels as usize);
        let mut prepared = self.prepare(scene, &control)?;
        let bands = self.bands(&prepared);
        self.paint(&mut prepared, (&bands, Kept::SAMPLES), &control, |band| {
            colors.extend(band.pixels.colors);
            samples.extend(band.pixels.samples);
            Ok(())
        })?;
        let verdict = prepared.verdict();
        Ok(Picture { scene: prepared.scene, colors, samples, verdict, warnings: self.take_warnings() })
    }
}

impl Picture {
    /// Width and height in pixels.
    pub fn size(&self) -> (u32, u32) {
        self.scene.size.into()
    }

    /// Red, green, blue and alpha bytes in sRGB, row by row from the top left.
    pub fn rgba(&self) -> &[u8] {
        self.colors.as_flattened()
    }

    /// The step on which the orbit of a pixel escaped; `None` if it did not, or if there is no such pixel.
    pub fn count(&self, x: u32, y: u32) -> Option<u64> {
        let (width, height) = self.size();
        (x < width && y < height).then(|| self.samples[y as usize * width as usize + x as usize].count())?
    }

    /// Whether every stable pixel that was probed at higher precision agreed, and enough of them were stable to tell.
    pub fn passed_self_check(&self) -> bool {
        self.verdict.outcome() == Outcome::Passed
    }

    /// What else a user should know, such as that a script is not exact at this depth.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Writes a PNG, a JPEG, a WebP or a TIFF, by the path's extension, with the scene inside it.
    ///
    /// # Errors
    /// [`Error::Input`] for a path that cannot be used, and [`Error::Write`] if writing fails.
    /// An earlier file at the path is then left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut writer = PictureFile::create(path.as_ref())?.for_bytes()?.start(&self.scene)?;
        writer.write_bytes(&self.colors)?;
        writer.finish(self.verdict)
    }
}
