//! Reads scenes, locations and palettes, ours and other programs'. Formats are told apart by content.

mod fractint;
mod fraktaler;
mod kalles;
mod kalles_colors;
mod kalles_formulas;
mod nextfractal;
mod palette;
mod picture;
mod rust_fractal;
#[cfg(test)]
mod tests;
mod toml_values;
mod xaos;
mod xaos_formulas;

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Seek};
use std::path::Path;

use crate::error::{InputError, quoted};
use crate::scene::{FORMAT_KEY, Formula, Palette, Recipe, Scene, Source, limits};
use crate::text::{self, Fault, MAX_TEXT_BYTES};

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
    pub scene: Scene,
    pub warnings: Vec<String>,
    /// Of what is done otherwise than in the file's own program, and no worse.
    pub notes: Vec<String>,
    /// Whether the file is a bare M script.
    pub is_script: bool,
}

/// What a reader fills in.
struct Draft<'a> {
    scene: Scene,
    request: &'a Request<'a>,
    origin: &'a Path,
    warnings: Vec<String>,
    notes: Vec<String>,
}

impl<'a> Draft<'a> {
    fn new(scene: Scene, request: &'a Request<'a>, origin: &'a Path) -> Self {
        Self { scene, request, origin, warnings: Vec::new(), notes: Vec::new() }
    }

    fn note(&mut self, note: impl std::fmt::Display) {
        self.notes.push(format!("{}: {note}", self.origin.display()));
    }

    fn warn(&mut self, warning: impl std::fmt::Display) {
        self.warnings.push(format!("{}: {warning}", self.origin.display()));
    }

    fn set_formula(&mut self, name: &str, power: &str) -> Result<(), String> {
        self.set_recipe(Recipe { power: Some(keyed("power", limits::power(power))?), ..Recipe::of(name) })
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

fn cannot_draw(what: impl std::fmt::Display) -> String {
    format!("mandelscope cannot draw {what}")
}

enum Content {
    Text(String),
    Project(nextfractal::Archive),
}

fn content(mut file: impl BufRead + Seek) -> Result<Content, Fault> {
    let failed = |cause: std::io::Error| Fault::from(cause.to_string());
    let mut bytes = Vec::new();
    (&mut file).take(8).read_to_end(&mut bytes).map_err(failed)?;
    match bytes[..] {
        [0x89, b'P', b'N', b'G', ..] => text::decode(&picture::png_text(file)?).map(Content::Text),
        [0xff, 0xd8, 0xff, ..] => text::decode(&picture::jpeg_text(file)?).map(Content::Text),
        [b'I', b'I', 42, 0, ..] | [b'M', b'M', 0, 42, ..] => {
            text::decode(&picture::tiff_text(file)?).map(Content::Text)
        }
        [b'R', b'I', b'F', b'F', ..] => text::decode(&picture::webp_text(file)?).map(Content::Text),
        [0x76, 0x2f, 0x31, 0x01, ..] => text::decode(&picture::exr_text(file)?).map(Content::Text),
        [b'P', b'K', 3, 4, ..] => nextfractal::unzip(file).map(Content::Project),
        _ => {
            file.take(MAX_TEXT_BYTES as u64).read_to_end(&mut bytes).map_err(failed)?;
            text::decode(&bytes).map(Content::Text)
        }
    }
}

fn content_of(path: &Path) -> Result<Content> {
    if path.is_dir() {
        return Err(InputError::in_file(path, "this is a folder, not a file"));
    }
    let file = File::open(path).map_err(|cause| InputError::in_file(path, format!("cannot be read: {cause}")))?;
    content(BufReader::new(file)).map_err(|fault| fault.in_file(path))
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Format {
    Scene,
    Script,
    NextFractalXml,
    Kalles,
    Fraktaler,
    RustFractal,
    Fractint,
    FractintFormulas,
    Xaos,
    UltraFractal,
    GimpGradient,
    /// Lines of colours, or nothing that we know.
    List,
}

fn format_of(text: &str, origin: &Path) -> Format {
    let first_word = crate::script::token::scan(text).find(|token| token.kind != crate::script::token::Kind::Comment);
    let lines = || text.lines().map(str::trim);
    let has_key = |keys: &[&str], mark: char| {
        lines()
            .filter_map(|line| line.split_once(mark))
            .any(|(key, _)| keys.iter().any(|known| key.trim().eq_ignore_ascii_case(known)))
    };
    let starts_a_line = |starts: &[&str]| lines().any(|line| starts.iter().any(|start| line.starts_with(start)));
    let lower = text.to_ascii_lowercase();
    let has_any = |words: &[&str]| words.iter().any(|word| lower.contains(word));
    let is_list_of_commands =
        lines().find(|line| !line.is_empty() && !line.starts_with(';')).is_some_and(|line| line.starts_with('('));
    // The comments of Fractint's files quote every other format, so here the name is the surer sign.
    if origin.extension().is_some_and(|end| end.eq_ignore_ascii_case("frm")) {
        return Format::FractintFormulas;
    }
    if origin.extension().is_some_and(|end| end.eq_ignore_ascii_case("par")) && fractint::has_parameters(text) {
        return Format::Fractint;
    }
    // An entry of a Fractint or Ultra Fractal file may be named "fractal" too.
    if first_word.is_some_and(|token| token.text.eq_ignore_ascii_case("fractal"))
        && has_any(&["{"])
        && (!has_any(&["type=", "gradient:"]) || has_any(&["orbit"]) && has_any(&["loop"]))
    {
        Format::Script
    } else if has_key(&[FORMAT_KEY], '=') {
        Format::Scene
    } else if text.trim_start().starts_with('<') {
        Format::NextFractalXml
    } else if lower.trim_start().starts_with("gimp gradient") {
        Format::GimpGradient
    } else if has_key(&["Re", "Zoom", "Colors", "FractalType", "Iterations"], ':')
        && !has_any(&["type=", "gimp palette"])
    {
        Format::Kalles
    } else if starts_a_line(&["[location]", "location.", "[[formula]]", "[bailout]", "bailout."])
        || has_any(&["\"fraktaler-3\""])
    {
        Format::Fraktaler
    } else if has_any(&["gradient:"]) && has_any(&["{"]) {
        Format::UltraFractal
    } else if fractint::has_parameters(text) {
        Format::Fractint
    } else if has_any(&["orbit"]) && has_any(&["{"]) {
        Format::Script
    } else if starts_a_line(&["[view]", "[fractal]", "[color]"]) {
        Format::Scene
    } else if has_key(&["real", "imag", "zoom", "palette"], '=') {
        Format::RustFractal
    } else if is_list_of_commands && has_any(&["(initstate", "(view ", "(formula "]) {
        Format::Xaos
    } else if fractint::has_formulas(text) {
        Format::FractintFormulas
    } else {
        Format::List
    }
}

pub fn open(path: &Path, request: &Request) -> Result<Opened> {
    read_scene(content_of(path)?, path, request)
}

/// Reads a file's bytes; `origin` names it in messages.
pub fn open_bytes(bytes: &[u8], origin: &Path, request: &Request) -> Result<Opened> {
    read_scene(content(Cursor::new(bytes)).map_err(|fault| fault.in_file(origin))?, origin, request)
}

fn read_scene(content: Content, origin: &Path, request: &Request) -> Result<Opened> {
    let mut draft = Draft::new(request.base.clone(), request, origin);
    let in_file = |fault: Fault| fault.in_file(origin);
    let mut is_script = false;
    match content {
        Content::Project(archive) => nextfractal::read_project(&archive, &mut draft)?,
        Content::Text(text) => match format_of(&text, origin) {
            Format::Script => {
                is_script = true;
                nextfractal::read_script(&text, &mut draft)?;
            }
            Format::NextFractalXml => nextfractal::read_xml(&text, &mut draft)?,
            Format::Scene => draft.scene = draft.scene.overridden_by_file(&text).map_err(in_file)?,
            Format::Kalles => kalles::read(&text, &mut draft).map_err(in_file)?,
            Format::Fraktaler => fraktaler::read(&text, &mut draft).map_err(in_file)?,
            Format::RustFractal => rust_fractal::read(&text, &mut draft).map_err(in_file)?,
            Format::Fractint => fractint::read(&text, &mut draft)?,
            Format::Xaos => xaos::read(&text, &mut draft).map_err(in_file)?,
            Format::FractintFormulas => fractint::read_formula(&text, &mut draft)?,
            Format::UltraFractal if text.lines().any(|line| ["formula:", "mapping:"].contains(&line.trim())) => {
                let cause = cannot_draw("Ultra Fractal's parameter files") + "; --palette takes their gradients";
                return Err(in_file(cause.into()));
            }
            _ if text.trim().is_empty() => return Err(in_file("the file is empty".into())),
            _ if read_palette(&text, &mut draft).is_ok() => {
                return Err(in_file("this is a palette, not a scene; give it with --palette".into()));
            }
            _ => return Err(in_file("this is not a scene, a script or a location file that mandelscope knows".into())),
        },
    }
    Ok(Opened { scene: draft.scene, warnings: draft.warnings, notes: draft.notes, is_script })
}

/// The names of the pictures in a file that can hold several.
pub fn entry_names(path: &Path) -> Vec<String> {
    let Ok(Content::Text(text)) = content_of(path) else { return Vec::new() };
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
    match content_of(path)? {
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

/// Reads a palette file, or the palette inside a location. Also returns warnings.
pub fn open_palette(path: &Path, entry: Option<&str>) -> Result<(Palette, Vec<String>)> {
    let Content::Text(text) = content_of(path)? else {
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
        Format::Kalles => kalles_colors::palette(text, draft)?,
        Format::RustFractal => rust_fractal::palette(text, draft)?,
        Format::Fractint => Some(fractint::palette(text, draft)?),
        Format::Xaos => xaos::palette(text, draft)?,
        Format::UltraFractal => Some(palette::ultra_fractal(text, draft)?),
        Format::GimpGradient => Some(palette::gimp_gradient(text, draft)?),
        Format::List => Some(palette::list(text, draft)?),
        Format::Script | Format::NextFractalXml | Format::Fraktaler | Format::FractintFormulas => None,
    };
    found.ok_or_else(|| "this file holds no palette".into())
}
