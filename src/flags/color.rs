//! The flags that colour a scene. They override the look, and the look overrides the scene's own colours.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::TypedValueParser;

use super::library::{Library, Saved};
use super::settings::{Given, one_of};
use super::{Remarks, read};
use crate::error::{Error, Result, quoted};
use crate::import;
use crate::limits;
use crate::scene::{Coloring, LAYER_SETTINGS, LOOKS, Layer, MAX_LAYERS, Palette, Scene, Source, parse_paint};
use crate::setting::choices_of;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Colour")]
pub struct ColorFlags {
    /// A ready-made colouring or one of yours, or a file to take the colouring from
    #[arg(long, value_name = "NAME|FILE", long_help = look_help())]
    look: Option<PathBuf>,
    /// A built-in palette or one of yours, a file, or a photo
    #[arg(long, value_name = "NAME|FILE", long_help = palette_help())]
    pub palette: Option<PathBuf>,
    /// Which entry to take from a palette file that holds several
    #[arg(long, value_name = "NAME", requires = "palette")]
    palette_entry: Option<String>,
    /// What picks a pixel's place on the palette
    #[arg(long, ignore_case = true, value_name = "SOURCE", value_parser = source_parser())]
    coloring: Option<Source>,
    /// Add a layer, such as stripes,blend=multiply,opacity=0.5; or none, to remove them all. May be repeated
    #[arg(long, value_name = "SOURCE[,KEY=VALUE]...")]
    layer: Vec<String>,
    #[command(flatten)]
    settings: Given<true>,
}

/// The lamp's strength when only its other flags are given.
const USUAL_LIGHT: f64 = 0.6;

fn source_parser() -> impl TypedValueParser<Value = Source> {
    one_of(&choices_of::<Source>(|_| true)).try_map(|name| limits::choice(&name))
}

fn look_names() -> String {
    LOOKS.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ")
}

fn palette_names() -> String {
    Palette::names().collect::<Vec<_>>().join(", ")
}

fn look_help() -> String {
    format!(
        "A ready-made colouring or one of yours, or a file to take the colouring from\n\nThe looks: {}",
        look_names()
    )
}

fn palette_help() -> String {
    format!("A built-in palette or one of yours, a file, or a photo\n\nThe palettes: {}", palette_names())
}

/// One of the user's own. Otherwise it fails for this `cause`, and lists those.
fn saved_as<T>(name: &Path, own: Vec<Saved>, cause: String, open: fn(&Saved) -> Result<T, String>) -> Result<T> {
    let names: Vec<&str> = own.iter().map(|saved| &*saved.name).collect();
    let cause = if own.is_empty() { cause } else { format!("{cause}; and yours are {}", names.join(", ")) };
    let found = own.iter().find(|saved| saved.is_named(&name.to_string_lossy()));
    found.ok_or(cause).and_then(open).map_err(|cause| Error::in_file(name, cause))
}

pub fn palette_named(name: &Path, entry: Option<&str>, remarks: &mut Remarks) -> Result<Palette> {
    if let Some(palette) = name.to_str().and_then(Palette::named).filter(|_| !name.is_file()) {
        return Ok(palette);
    }
    if !name.exists() {
        let cause = format!("there is no such palette file; the built-in palettes are {}", palette_names());
        return saved_as(name, Library::of_user()?.palettes, cause, Saved::palette);
    }
    let (palette, warnings) = import::open_palette(name, entry)?;
    remarks.warn(warnings);
    remarks.inputs.push(name.into());
    Ok(palette)
}

fn take_look(scene: &mut Scene, name: &Path, remarks: &mut Remarks) -> Result<()> {
    match LOOKS.iter().find(|(known, _)| name.as_os_str().eq_ignore_ascii_case(known)) {
        Some((_, look)) if !name.is_file() => scene.coloring = look.clone(),
        _ if name.exists() => {
            remarks.warn(import::open_look(name, scene)?);
            remarks.inputs.push(name.into());
        }
        _ => {
            let cause = format!("there is no such file; the looks are {}", look_names());
            scene.coloring = saved_as(name, Library::of_user()?.looks, cause, Saved::look)?;
        }
    }
    Ok(())
}

/// `SOURCE,KEY=VALUE,...`
fn layer_of(text: &str, remarks: &mut Remarks) -> Result<Layer, String> {
    let mut parts = text.split(',');
    let mut layer = Layer::of(Source::for_layer(parts.next().unwrap_or_default())?);
    for part in parts {
        let (key, value) = part.split_once('=').ok_or_else(|| format!("{} must be KEY=VALUE", quoted(part)))?;
        let name = key.trim().to_ascii_lowercase();
        if let Some(setting) = LAYER_SETTINGS.iter().find(|setting| setting.about.name == name) {
            setting.set(&mut layer, value)?;
        } else if name == "palette" {
            layer.palette = palette_named(value.trim().as_ref(), None, remarks).map_err(|error| error.to_string())?;
        } else {
            let names: Vec<&str> = LAYER_SETTINGS.iter().map(|setting| setting.about.name).collect();
            return Err(format!("{} is none of palette, {}", quoted(key), names.join(", ")));
        }
    }
    Ok(layer)
}

/// Gives the layer that colours the inside, if it is not to have one colour.
fn set_inside(coloring: &mut Coloring, text: &str) -> Result<Option<Layer>, String> {
    let source =
        limits::choice(text).map(|source| if source == Source::Distance { Source::InsideDistance } else { source });
    match source.ok().filter(|source| source.is_inside()) {
        Some(source) => Ok(Some(Layer::of(source))),
        None => {
            let color = parse_paint(text)
                .map_err(|cause| format!("{cause}, nor transparent, period, multiplier or distance"))?;
            coloring.inside = Some(color);
            Ok(None)
        }
    }
}

impl ColorFlags {
    /// Whether they ask for more than a formula with colours of its own can give.
    pub fn needs_layers(&self) -> bool {
        let sets_base = self.settings.has_any(&["density", "cycle", "inside"]);
        let asks_more = sets_base || self.look.is_some() || self.coloring.is_some() || !self.layer.is_empty();
        asks_more && self.coloring != Some(Source::Own)
    }

    pub fn apply(&self, scene: &mut Scene, remarks: &mut Remarks) -> Result<()> {
        // Such a file is all of a colouring, unless the flags give another.
        let is_whole =
            |path: &&PathBuf| import::is_look(path) && self.coloring.is_none() && !self.settings.has_any(&["cycle"]);
        let whole_palette = self.palette.as_ref().filter(is_whole).filter(|_| self.look.is_none());
        if let Some(name) = self.look.as_ref().or(whole_palette) {
            take_look(scene, name, remarks)?;
        }
        let takes_own_base = scene.channels().colors && !self.layer.is_empty();
        let coloring = &mut scene.coloring;
        self.apply_source(coloring)?;
        if takes_own_base {
            coloring.take_own_base();
        }
        if let Some(name) = self.palette.as_ref().filter(|_| whole_palette.is_none()) {
            coloring.base.palette = palette_named(name, self.palette_entry.as_deref(), remarks)?;
        }
        self.apply_layers(coloring, remarks)?;
        if coloring.light.strength == 0.0 && self.settings.has_any(&["light-angle", "light-height", "highlight"]) {
            coloring.light.strength = USUAL_LIGHT;
        }
        self.settings.apply(scene, |setting| setting.about.name != "inside")
    }

    fn apply_source(&self, coloring: &mut Coloring) -> Result<()> {
        let cycle = read("--cycle", &self.settings.text("cycle"), limits::or_auto(limits::cycle))?;
        let lacks_cycle = matches!(coloring.base.source, Source::Balanced | Source::Kalles);
        let for_cycle = (cycle.flatten().is_some() && lacks_cycle).then_some(Source::Smooth);
        if let Some(source) = self.coloring.filter(|source| !source.is_inside()).or(for_cycle) {
            coloring.set_source(source);
        }
        Ok(())
    }

    fn apply_layers(&self, coloring: &mut Coloring, remarks: &mut Remarks) -> Result<()> {
        let inside_source =
            self.coloring.filter(|source| source.is_inside()).map(|source| limits::name_of(source).to_owned());
        let mut added = Vec::new();
        for text in self.layer.iter().cloned().chain(inside_source) {
            if text.trim().eq_ignore_ascii_case("none") {
                coloring.layers.clear();
                added.clear();
            } else {
                added.extend(read("--layer", &Some(text), |text| layer_of(text, remarks))?);
            }
        }
        if let Some(inside) = read("--inside", &self.settings.text("inside"), |text| set_inside(coloring, text))? {
            for layers in [&mut coloring.layers, &mut added] {
                layers.retain(|layer| !layer.source.is_inside());
            }
            added.extend(inside);
        }
        Layer::check_count(added.len()).map_err(|cause| Error::input(format!("--layer: {cause}")))?;
        // The layers that were asked for come before those that the look brought with it.
        for left_out in coloring.layers.drain((MAX_LAYERS - added.len()).min(coloring.layers.len())..) {
            let name = limits::name_of(left_out.source);
            remarks.lines.push(format!("note: only {MAX_LAYERS} layers fit, so the look's {name} layer is left out"));
        }
        coloring.layers.extend(added);
        Ok(())
    }
}
