//! Building a scene, and reading one.

use std::fmt::Display;
use std::path::Path;

use glam::DVec2;

use super::Error;
use crate::error::{InputError, quoted};
use crate::import::{self, Request};
use crate::limits;
use crate::scene::{Formula, LOOKS, Recipe, Scene, UPWARDS};

/// Names a text that is in no file.
const TEXT_NAME: &str = "the text";

fn checked<T>(key: &str, text: &str, parse: fn(&str) -> Result<T, String>) -> Result<T, InputError> {
    parse(text).map_err(|cause| InputError::of_value(key, text, cause))
}

/// Each of these also returns a warning for everything in the input that is drawn differently.
impl Scene {
    /// Reads a scene file, a picture that holds a scene, an M script, or another program's location.
    ///
    /// # Errors
    /// [`Error::Input`]. [`Scene::open_entry`] gives the same error as data.
    pub fn open(path: impl AsRef<Path>) -> Result<(Self, Vec<String>), Error> {
        Ok(Self::open_entry(path, None)?)
    }

    /// Like [`Scene::open`]. Of a file that holds several entries, it reads the one that is named, or else the first.
    pub fn open_entry(path: impl AsRef<Path>, entry: Option<&str>) -> Result<(Self, Vec<String>), InputError> {
        let opened = import::open(path.as_ref(), &Request { entry, ..Request::default() })?;
        Ok((opened.scene, opened.warnings))
    }

    /// Reads a link, or the text or the bytes of any file that [`Scene::open`] takes.
    pub fn parse(text: impl AsRef<[u8]>) -> Result<(Self, Vec<String>), InputError> {
        let name = Path::new(TEXT_NAME);
        let opened = import::open_bytes(text.as_ref(), name, &Request::default());
        opened.map(|opened| (opened.scene, opened.warnings)).map_err(|error| error.without_file(name))
    }

    /// Takes the palette of a palette file, a scene or a location.
    pub fn with_palette_from(mut self, path: impl AsRef<Path>) -> Result<(Self, Vec<String>), InputError> {
        let (palette, warnings) = import::open_palette(path.as_ref(), None)?;
        self.coloring.base.palette = palette;
        Ok((self, warnings))
    }
}

/// Each of these fails for a value that is malformed or out of range.
impl Scene {
    /// Sets the centre and the height of the view, as decimals with any number of digits.
    pub fn with_view(mut self, re: &str, im: &str, span: &str) -> Result<Self, Error> {
        self.view.re = checked("re", re, limits::coordinate)?;
        self.view.im = checked("im", im, limits::coordinate)?;
        self.view.span = checked("span", span, limits::span)?;
        Ok(self)
    }

    /// Sets the size in pixels. A wider picture shows more at the sides.
    pub fn with_size(self, width: u32, height: u32) -> Result<Self, Error> {
        Ok(Self { size: checked("size", &format!("{width}x{height}"), limits::size)?, ..self })
    }

    /// Sets the iteration limit, which otherwise follows what the pixels need.
    pub fn with_iterations(self, limit: u64) -> Result<Self, Error> {
        Ok(Self { iterations: Some(checked("iterations", &limit.to_string(), limits::iterations)?), ..self })
    }

    /// Sets the formula: a name such as `burning-ship`, a line such as `z^3 - z + c`, or several with `;` between them.
    /// A line that would give one flat colour from a start of 0 gets a better start.
    pub fn with_formula(self, formula: &str) -> Result<Self, Error> {
        let formula = Formula::new(Recipe::of(formula)).map_err(|flaw| Error::Input(flaw.to_string()))?;
        let mut scene = Self { formula, ..self };
        scene.improve_formula();
        Ok(scene)
    }

    /// Takes a ready-made colouring, such as `gold`.
    pub fn with_look(mut self, name: &str) -> Result<Self, InputError> {
        let Some((_, look)) = LOOKS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) else {
            let names: Vec<&str> = LOOKS.iter().map(|(name, _)| *name).collect();
            return Err(InputError::of_value(
                "look",
                name,
                format!("{} is none of {}", quoted(name), names.join(", ")),
            ));
        };
        self.leave_fractint();
        self.coloring = look.clone();
        Ok(self)
    }

    /// Sets anything that a scene file holds, by its key there. The number after a list's last item adds one.
    ///
    /// ```
    /// let scene = mandelscope::Scene::default()
    ///     .with("fractal.julia", "-0.8,0.156")?
    ///     .with("view.rotate", 30)?
    ///     .with("color.palette", "peacock")?
    ///     .with("color.layers.1.source", "stripes")?;
    /// assert_eq!(scene.get("color.layers.1.source").as_deref(), Some("stripes"));
    ///
    /// let error = scene.with("antialias", 0).unwrap_err();
    /// assert_eq!((error.key(), error.value()), (Some("antialias"), Some("0")));
    /// # Ok::<(), mandelscope::InputError>(())
    /// ```
    pub fn with(self, key: &str, value: impl Display) -> Result<Self, InputError> {
        let text = value.to_string();
        self.with_value_at(key, Some(&text)).map_err(|cause| InputError::of_value(key, &text, cause))
    }

    /// Puts a key of the scene file back to its default; `fractal.iterations`, say, to automatic.
    pub fn without(self, key: &str) -> Result<Self, InputError> {
        self.with_value_at(key, None).map_err(|cause| InputError::of_value(key, "", cause))
    }

    /// Magnifies by `factor`, and keeps the point at a pixel where it is. No digit is lost at any depth.
    pub fn zoomed_at(mut self, x: f64, y: f64, factor: f64) -> Result<Self, InputError> {
        let x = checked("x", &x.to_string(), limits::signed)?;
        let y = checked("y", &y.to_string(), limits::signed)?;
        let factor = checked("factor", &factor.to_string(), limits::factor)?;
        let place = (DVec2::new(x, y) - self.middle()) * UPWARDS / f64::from(self.size[1]);
        self.view.zoom_about(place, factor.log2());
        Ok(self)
    }
}

impl Scene {
    /// Shows the whole fractal.
    #[must_use]
    pub fn with_home_view(self) -> Self {
        Self { view: self.home_view(), ..self }
    }

    /// Anything that a scene file holds, by its key there. Nothing if the key is not set.
    pub fn get(&self, key: &str) -> Option<String> {
        self.value_at(key)
    }

    /// The real and the imaginary part of the view's centre, with all their digits.
    pub fn center(&self) -> (String, String) {
        (self.view.re.to_string(), self.view.im.to_string())
    }

    /// The height of the view. It may be too small for an `f64`.
    pub fn span(&self) -> String {
        self.view.span.to_string()
    }

    /// Width and height in pixels.
    pub fn size(&self) -> (u32, u32) {
        self.size.into()
    }

    /// The iteration limit, unless it is automatic.
    pub fn iterations(&self) -> Option<u64> {
        self.iterations.or(self.formula.own_limit())
    }
}
