//! Reads scenes, locations and palettes, ours and other programs'. Formats are told apart by content.

mod content;
mod deepdrill;
mod format;
mod fractint;
mod fraktaler;
mod kalles;
mod kalles_colors;
mod kalles_formulas;
mod kalles_keys;
mod link;
mod loose;
mod nextfractal;
mod palette;
mod picture;
mod rust_fractal;
#[cfg(test)]
mod tests;
mod toml_values;
mod video;
mod viewers;
mod xaos;
mod xaos_formulas;

pub use kalles::KALLES_FOLDED_POWERS;
pub use picture::{SCENE_SEGMENT, SCENE_TAG};
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};
pub use video::FILM_BOX;

use content::Content;
pub use format::holds_place;
use format::{Format, format_of};

use crate::error::{InputError, quoted};
use crate::host;
use crate::scene::timeline::Timeline;
use crate::scene::{Formula, Palette, Recipe, Scene, Source};
use crate::text::{Fault, line_of};

type Result<T, E = InputError> = std::result::Result<T, E>;

/// Other programs stretch by 2^amount and shrink as much across. This comes to just under our largest stretch.
const MAX_STRETCH_AMOUNT: f64 = 9.96;

#[derive(Default)]
pub struct Request<'a> {
    /// What the file overrides.
    pub base: Scene,
    /// Which entry to take from a file that holds several.
    pub entry: Option<&'a str>,
    /// The size that the picture will have, which decides the view of a format that fixes the width.
    pub size: Option<[u32; 2]>,
}

#[derive(Debug)]
pub struct Opened {
    /// Of a film, its last key's.
    pub scene: Scene,
    pub timeline: Option<Timeline>,
    pub warnings: Vec<String>,
    /// Of what is done otherwise than in the file's own program, and no worse.
    pub notes: Vec<String>,
    /// Whether the file is a bare M script.
    pub is_script: bool,
    /// The files that it names, and that were read too.
    pub companions: Vec<PathBuf>,
}

/// What a reader fills in.
struct Draft<'a> {
    scene: Scene,
    request: &'a Request<'a>,
    origin: &'a Path,
    warnings: Vec<String>,
    notes: Vec<String>,
    companions: Vec<PathBuf>,
}

impl<'a> Draft<'a> {
    fn new(scene: Scene, request: &'a Request<'a>, origin: &'a Path) -> Self {
        Self { scene, request, origin, warnings: Vec::new(), notes: Vec::new(), companions: Vec::new() }
    }

    fn note(&mut self, note: impl std::fmt::Display) {
        self.notes.push(format!("{}: {note}", self.origin.display()));
    }

    fn warn(&mut self, warning: impl std::fmt::Display) {
        self.warnings.push(format!("{}: {warning}", self.origin.display()));
    }

    /// Names the keys that change the picture in the file's own program, and not here.
    fn leave_out(&mut self, mut keys: Vec<String>) {
        const MOST_NAMED: usize = 24;
        keys.sort();
        keys.dedup();
        let more = if keys.len() > MOST_NAMED { ", ..." } else { "" };
        let names: Vec<String> = keys.iter().take(MOST_NAMED).map(|key| quoted(key)).collect();
        if !names.is_empty() {
            self.warn(format!("its picture differs, since these are left out: {}{more}", names.join(", ")));
        }
    }

    /// For a file that is surely some program's, but has no centre.
    fn warn_of_no_place(&mut self) {
        self.warn("it gives no centre, so the view is about the middle of the whole fractal");
    }

    /// The picture's height over its width.
    fn height_for_width(&self) -> f64 {
        let [columns, rows] = self.request.size.unwrap_or(self.scene.size).map(f64::from);
        rows / columns
    }

    fn set_formula(&mut self, name: &str, power: &str) -> Result<(), String> {
        self.set_recipe(Recipe { power: Some(keyed("power", crate::scene::power(power))?), ..Recipe::of(name) })
    }

    fn set_recipe(&mut self, recipe: Recipe) -> Result<(), String> {
        self.scene.formula = Formula::new(recipe).map_err(|flaw| flaw.to_string())?;
        Ok(())
    }

    /// Takes a palette that runs round once in `cycle` iterations.
    fn set_palette(&mut self, palette: Palette, cycle: Option<f64>) {
        self.scene.coloring.set_source(Source::Smooth);
        self.scene.coloring.base.palette = palette;
        self.scene.coloring.base.cycle = cycle.map(|cycle| cycle.clamp(1e-3, 1e15));
    }

    /// The entry that was asked for, or else the first.
    fn choose<T>(&mut self, mut entries: Vec<(String, T)>, flag: &str) -> Result<(String, T), Fault> {
        let names: Vec<String> = entries.iter().take(12).map(|(name, _)| quoted(name)).collect();
        let listed = names.join(", ") + if entries.len() > names.len() { ", ..." } else { "" };
        let index = match self.request.entry {
            _ if entries.is_empty() => return Err("the file holds no entry that can be used".into()),
            Some(wanted) => (entries.iter().position(|(name, _)| name == wanted))
                .or_else(|| entries.iter().position(|(name, _)| name.eq_ignore_ascii_case(wanted.trim())))
                .ok_or_else(|| format!("there is no entry {}; the file holds {listed}", quoted(wanted)))?,
            None => 0,
        };
        if self.request.entry.is_none() && entries.len() > 1 {
            self.warn(format!("took the first of {} entries; choose with {flag} from {listed}", entries.len()));
        }
        Ok(entries.swap_remove(index))
    }

    fn name(&self) -> String {
        self.origin.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// Puts a key's name before the cause of its error.
fn keyed<T>(key: &str, checked: Result<T, String>) -> Result<T, String> {
    checked.map_err(|cause| format!("{key}: {cause}"))
}

/// Each link is given by a byte of it.
fn second_link(text: &str, [first, second]: [usize; 2]) -> Fault {
    let cause = format!("this is a second link, after that in line {}; leave one of them out", line_of(text, first));
    Fault::at_byte(text, second, cause)
}

fn cannot_draw(what: impl std::fmt::Display) -> String {
    format!("mandelscope cannot draw {what}")
}

pub fn open(path: &Path, request: &Request) -> Result<Opened> {
    read_scene(Content::at(path)?, path, request)
}

/// Reads a file's bytes; `origin` names it in messages.
pub fn open_bytes(bytes: &[u8], origin: &Path, request: &Request) -> Result<Opened> {
    read_scene(Content::of(Cursor::new(bytes)).map_err(|fault| fault.in_file(origin))?, origin, request)
}

/// The same for a pipe.
pub fn open_stream(stream: impl Read, origin: &Path, request: &Request) -> Result<Opened> {
    read_scene(Content::of_stream(stream).map_err(|fault| fault.in_file(origin))?, origin, request)
}

fn read_scene(content: Content, origin: &Path, request: &Request) -> Result<Opened> {
    let mut draft = Draft::new(request.base.clone(), request, origin);
    let in_file = |fault: Fault| fault.in_file(origin);
    let mut is_script = false;
    let mut timeline = None;
    let mut is_ours = false;
    match content {
        Content::Project(archive) => nextfractal::read_project(&archive, &mut draft)?,
        Content::Text(text) => {
            let format = format_of(&text, origin);
            is_ours = matches!(format, Format::Scene | Format::Film | Format::Link);
            match format {
                Format::Script => {
                    is_script = true;
                    nextfractal::read_script(&text, &mut draft)?;
                }
                Format::NextFractalXml => nextfractal::read_xml(&text, &mut draft)?,
                Format::Scene => draft.scene = draft.scene.overridden_by_file(&text).map_err(in_file)?,
                Format::Film => {
                    draft.scene = timeline.insert(Timeline::of_file(&text).map_err(in_file)?).last_scene().clone()
                }
                Format::Kalles => kalles::read(&text, &mut draft).map_err(in_file)?,
                Format::Fraktaler => fraktaler::read(&text, &mut draft).map_err(in_file)?,
                Format::DeepDrill => deepdrill::read(&text, &mut draft).map_err(in_file)?,
                Format::Link => link::read(&text, &mut draft).map_err(in_file)?,
                Format::ViewersLink => viewers::read(&text, &mut draft).map_err(in_file)?,
                Format::RustFractal if rust_fractal::has_center(&text) => {
                    rust_fractal::read(&text, &mut draft).map_err(in_file)?;
                }
                Format::Fractint => fractint::read(&text, &mut draft)?,
                Format::Xaos => xaos::read(&text, &mut draft).map_err(in_file)?,
                Format::FractintFormulas => fractint::read_formula(&text, &mut draft)?,
                Format::UltraFractal if text.lines().any(|line| ["formula:", "mapping:"].contains(&line.trim())) => {
                    let cause = cannot_draw("Ultra Fractal's parameter files") + "; --palette takes their gradients";
                    return Err(in_file(cause.into()));
                }
                _ if text.trim().is_empty() => return Err(in_file("the file is empty".into())),
                Format::Loose if loose::has_center(&text) => loose::read(&text, &mut draft).map_err(in_file)?,
                _ if read_palette(&text, &mut draft).is_ok() => {
                    return Err(in_file("this is a palette, not a scene; give it with --palette".into()));
                }
                _ if text.split_whitespace().count() == 1 && text.contains("://") => {
                    return Err(in_file(
                        "this link holds no place, or is of a viewer that mandelscope does not know".into(),
                    ));
                }
                _ => loose::read(&text, &mut draft).map_err(in_file)?,
            }
        }
    }
    if !is_ours {
        draft.scene.suit_colors_to_depth();
    }
    let Draft { scene, warnings, notes, companions, .. } = draft;
    Ok(Opened { scene, timeline, warnings, notes, is_script, companions })
}

/// The names of the pictures in a file that can hold several.
pub fn entry_names(path: &Path) -> Vec<String> {
    let Ok(Content::Text(text)) = Content::at(path) else { return Vec::new() };
    match format_of(&text, path) {
        Format::Fractint => fractint::entry_names(&text),
        Format::FractintFormulas => fractint::formula_names(&text),
        _ => Vec::new(),
    }
}

/// Whether a file is meant as a colouring rather than as a place.
pub fn is_look(path: &Path) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("kfp"))
}

/// Gives a scene the colouring of a file. Returns warnings.
pub fn open_look(path: &Path, scene: &mut Scene) -> Result<Vec<String>> {
    let request = Request::default();
    match Content::at(path)? {
        // Its place is not read, so it may be one that we cannot draw.
        Content::Text(text) if format_of(&text, path) == Format::Kalles => {
            let mut draft = Draft::new(scene.clone(), &request, path);
            kalles_colors::read(&text, &mut draft).map_err(|fault| fault.in_file(path))?;
            *scene = draft.scene;
            Ok(draft.warnings)
        }
        content => read_scene(content, path, &request).map(|opened| {
            scene.coloring = opened.scene.coloring;
            opened.warnings
        }),
    }
}

/// Reads a palette file, the palette inside a location, or the main colours of a photo. Also returns warnings.
pub fn open_palette(path: &Path, entry: Option<&str>) -> Result<(Palette, Vec<String>)> {
    let of_photo = || host::is_file(path).then(|| palette::photo(path)).flatten();
    open_written_palette(path, entry).or_else(|error| of_photo().map(|palette| (palette, Vec::new())).ok_or(error))
}

fn open_written_palette(path: &Path, entry: Option<&str>) -> Result<(Palette, Vec<String>)> {
    let Content::Text(text) = Content::at(path)? else {
        return Err(InputError::in_file(path, "a project holds no palette of its own"));
    };
    let request = Request { entry, ..Request::default() };
    let mut draft = Draft::new(Scene::default(), &request, path);
    let palette = read_palette(&text, &mut draft).map_err(|fault| fault.in_file(path))?;
    Ok((palette, draft.warnings))
}

fn read_palette(text: &str, draft: &mut Draft) -> Result<Palette, Fault> {
    let found = match format_of(text, draft.origin) {
        Format::Scene => Some(Scene::default().overridden_by_file(text)?.coloring.base.palette),
        Format::Film => Some(Timeline::of_file(text)?.last_scene().coloring.base.palette.clone()),
        Format::Link => {
            link::read(text, draft)?;
            Some(draft.scene.coloring.base.palette.clone())
        }
        Format::Kalles => kalles_colors::palette(text, draft)?,
        Format::RustFractal => rust_fractal::palette(text, draft)?,
        Format::Fractint => Some(fractint::palette(text, draft)?),
        Format::Xaos => xaos::palette(text, draft)?,
        Format::UltraFractal => Some(palette::ultra_fractal(text, draft)?),
        Format::GimpGradient => Some(palette::gimp_gradient(text, draft)?),
        Format::Loose => Some(palette::list(text, draft)?),
        _ => None,
    };
    found.ok_or_else(|| "this file holds no palette".into())
}
