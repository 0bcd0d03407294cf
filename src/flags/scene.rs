//! The flags that make a scene. Flags override the file, and the file overrides the preset.

use std::path::PathBuf;

use clap::Args;

use super::color::ColorFlags;
use super::origin::Origin;
use super::settings::Given;
use super::{Remarks, read, set, undisguised, unquoted};
use crate::error::{Error, Result, quoted};
use crate::import::{self, Request};
use crate::limits;
use crate::scene::timeline::Timeline;
use crate::scene::{Formula, NAMED, Paper, Preset, Sampling, Scene, parameter, power, span_of_side};

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Scene")]
pub struct SceneFlags {
    /// A scene file, a picture that holds one, an M script or another program's file; - for standard input; a link or a place in words; or RE IM SIDE
    #[arg(value_name = "SCENE")]
    pub scene: Vec<PathBuf>,
    /// A file that takes the place of SCENE
    #[arg(long = "scene", value_name = "FILE")]
    scene_file: Option<PathBuf>,
    #[command(flatten)]
    settings: Given<false>,
    /// 4 / span
    #[arg(long, overrides_with = "span")]
    zoom: Option<String>,
    /// The size of a print, such as A4, Letter, 30x20cm or 8x10in; at 300 dpi unless --dpi is given
    #[arg(long, overrides_with = "size")]
    paper: Option<Paper>,
    /// Stand the paper on its short side
    #[arg(long)]
    portrait: bool,
    /// A name, a line such as 'z^3 - z + c', or a hybrid such as 'mandelbrot; burning-ship'
    #[arg(long, allow_hyphen_values = true, long_help = formula_help(), value_parser = unquoted)]
    formula: Option<String>,
    /// The value of a name in the formula; may be repeated
    #[arg(long, value_name = "NAME=RE[,IM]")]
    param: Vec<String>,
    /// z before the first step, in terms of c and the parameters
    #[arg(long, value_name = "LINE", allow_hyphen_values = true, value_parser = unquoted)]
    start: Option<String>,
    /// An orbit also ends once a step moves it by less than this; or off
    #[arg(long, value_name = "DISTANCE")]
    converge: Option<String>,
    /// The power of a named formula, from 2 to 64
    #[arg(long, value_name = "P")]
    power: Option<String>,
    /// Which entry to take from a scene file that holds several
    #[arg(long, value_name = "NAME")]
    entry: Option<String>,
    /// A ready-made picture to start from
    #[arg(long, value_enum, ignore_case = true)]
    preset: Option<Preset>,
    #[command(flatten)]
    pub(super) colors: ColorFlags,
}

fn formula_help() -> String {
    let names: Vec<&str> = NAMED.iter().map(|named| named.name).collect();
    let forms = "A name, a line such as 'z^3 - z + c', or a hybrid such as 'mandelbrot; burning-ship'";
    format!("{forms}\n\nThe names: {}", names.join(", "))
}

fn with_fractint_parameter(formula: Formula, text: &str) -> Result<Formula> {
    let refusal = |cause: String| Error::input(format!("--param: {cause}"));
    let (name, value) = parameter(&undisguised(text)).map_err(refusal)?;
    let entry = formula.artwork().and_then(|artwork| {
        let index = artwork.parameters().into_iter().find(|index| name == format!("p{}", index + 1))?;
        Some(artwork.with_parameter(index, value))
    });
    let changed = entry.and_then(|entry| Formula::from_fractint(entry).ok());
    changed.ok_or_else(|| refusal(format!("the formula does not read {}", quoted(&name))))
}

pub struct Resolved {
    pub scene: Scene,
    /// If SCENE is a film. The flags apply to each of its keys.
    pub timeline: Option<Timeline>,
    /// The path of the bare script that the scene came from, if it did.
    pub script: Option<PathBuf>,
    pub remarks: Remarks,
}

/// The square of RE IM SIDE.
fn place_square(scene: &mut Scene, [re, im, side]: [String; 3]) -> Result<()> {
    let height = scene.size[1];
    set(&mut scene.view.re, "RE", &Some(re), limits::coordinate)?;
    set(&mut scene.view.im, "IM", &Some(im), limits::coordinate)?;
    set(&mut scene.view.span, "SIDE", &Some(side), |side| {
        limits::span(&span_of_side(&limits::span(side)?, height).to_string())
    })
}

impl SceneFlags {
    pub fn open(&self) -> Result<Resolved> {
        let Resolved { mut scene, mut timeline, script, mut remarks } = self.starting_point()?;
        self.apply(&mut scene, &mut remarks)?;
        if let Some(timeline) = &mut timeline {
            let mut keys = timeline.keys().to_vec();
            keys.iter_mut().try_for_each(|key| self.apply(&mut key.scene, &mut Remarks::default()))?;
            *timeline = Timeline::new(keys, timeline.filming.clone()).map_err(Error::input)?;
        }
        Ok(Resolved { scene, timeline, script: script.filter(|_| self.formula.is_none()), remarks })
    }

    /// The same flags for another SCENE.
    pub fn for_scene(&self, scene: PathBuf) -> Self {
        Self { scene: vec![scene], scene_file: None, ..self.clone() }
    }

    pub fn names_scene(&self) -> bool {
        !self.scene.is_empty() || self.scene_file.is_some()
    }

    fn apply(&self, scene: &mut Scene, remarks: &mut Remarks) -> Result<()> {
        let reshapes = [&self.power, &self.start, &self.converge].into_iter().any(Option::is_some) || self.has_radius();
        if reshapes || self.colors.needs_layers() && !scene.coloring.has_own_base() {
            scene.leave_fractint();
        }
        self.apply_formula(scene)?;
        remarks.warn(self.idle_flags(scene));
        self.place(scene, remarks)?;
        if !self.names_scene() {
            scene.suit_colors_to_depth();
        }
        let given_radius = scene.escape_radius.filter(|_| self.has_radius());
        self.colors.apply(scene, remarks)?;
        scene.escape_radius = given_radius.or(scene.escape_radius);
        Ok(())
    }

    pub fn has_antialias(&self) -> bool {
        self.settings.has_any(&["antialias"])
    }

    pub fn has_size(&self) -> bool {
        self.settings.has_any(&["size"])
    }

    fn has_radius(&self) -> bool {
        self.settings.has_any(&["escape-radius"])
    }

    pub(super) fn origin(&self) -> Result<Origin<'_>> {
        Origin::of(if self.scene_file.is_some() { self.scene_file.as_slice() } else { &self.scene })
    }

    /// In pixels, if one is asked for.
    fn size(&self) -> Result<Option<[u32; 2]>> {
        let Some(paper) = self.paper else {
            let size = read("--size", &self.settings.text("size"), limits::size)?;
            return if self.portrait && size.is_none() {
                Err(Error::input("--portrait needs --paper"))
            } else {
                Ok(size)
            };
        };
        let dpi = read("--dpi", &self.settings.text("dpi"), limits::dpi)?.unwrap_or(Paper::USUAL_DPI);
        let pixels = if self.portrait { paper.upright() } else { paper }.pixels(dpi);
        pixels.map(Some).map_err(|cause| Error::input(format!("--paper: {cause}")))
    }

    /// The scene of the preset and of SCENE, at the size that is asked for.
    fn starting_point(&self) -> Result<Resolved> {
        let size = self.size()?;
        let origin = self.origin()?;
        let preset = self.preset.or(matches!(origin, Origin::Square(_)).then_some(Preset::Classic));
        let mut scene = preset.map_or_else(Scene::default, Preset::scene);
        let mut script = None;
        let mut timeline = None;
        let mut remarks = Remarks::default();
        let request = Request { base: scene.clone(), entry: self.entry.as_deref(), size };
        let opened = match origin {
            Origin::Nothing => None,
            Origin::File(path) => {
                let opened = import::open(path, &request)?;
                remarks.inputs.push(path.into());
                script = (opened.is_script && path.is_file()).then(|| path.into());
                Some(opened)
            }
            Origin::StandardInput => {
                remarks.inputs.push("/dev/stdin".into());
                Some(import::open_stream(std::io::stdin().lock(), "standard input".as_ref(), &request)?)
            }
            Origin::Text(text) => Some(import::open_bytes(text.as_bytes(), "the command line".as_ref(), &request)?),
            Origin::Square(square) => {
                scene.size = size.unwrap_or(scene.size);
                place_square(&mut scene, square)?;
                None
            }
        };
        if let Some(opened) = opened {
            remarks.warn(opened.warnings);
            remarks.lines.extend(opened.notes.iter().map(|note| format!("note: {note}")));
            remarks.inputs.extend(opened.companions);
            (scene, timeline) = (opened.scene, opened.timeline);
        }
        scene.size = size.unwrap_or(scene.size);
        Ok(Resolved { scene, timeline, script, remarks })
    }

    /// Says which of the flags change nothing, if some do not.
    fn idle_flags(&self, scene: &Scene) -> Option<&'static str> {
        if scene.formula.artwork().is_some() && self.has_radius() {
            return Some("a Fractint entry has its own exit test, so --escape-radius changes nothing");
        }
        let is_given = self.has_radius() || self.colors.palette.is_some();
        let cause = "a script has its own exit test and colours, so --escape-radius and --palette change nothing";
        (scene.formula.m_source().is_some() && is_given).then_some(cause)
    }

    /// Sets the view. A formula that is one flat colour first gets a better start, which may have another home.
    fn place(&self, scene: &mut Scene, remarks: &mut Remarks) -> Result<()> {
        let chosen = self.formula.as_ref().and_then(|_| scene.improve_formula());
        let has = |name: &str| self.settings.has_any(&[name]);
        let is_placed = has("re") && has("im") && (has("span") || self.zoom.is_some());
        let is_at_home = matches!(self.origin()?, Origin::Nothing) && self.preset.is_none() && !is_placed;
        if is_at_home {
            scene.view = scene.home_view();
        }
        self.apply_view(scene)?;
        if let Some(flags) = chosen {
            let place = if is_at_home { format!(" {}", scene.view.flags()) } else { String::new() };
            let note = format!("note: as given, this formula is one flat colour, so it is drawn with {flags}{place}");
            remarks.lines.push(note);
        }
        Ok(())
    }

    /// Nothing if no flag changes it.
    fn formula(&self, old: &Formula) -> Result<Option<Formula>> {
        let refusal = |cause: &str| Err(Error::input(cause));
        let adjusts = self.power.is_some() || self.start.is_some() || self.converge.is_some() || !self.param.is_empty();
        let mut recipe = match (&self.formula, old.recipe()) {
            (Some(text), _) => old.recipe_for(text),
            _ if !adjusts => return Ok(None),
            (None, Some(recipe)) => recipe.clone(),
            (None, None)
                if old.artwork().is_some()
                    && [&self.power, &self.start, &self.converge].into_iter().all(Option::is_none) =>
            {
                return self.param.iter().map(String::as_str).try_fold(old.clone(), with_fractint_parameter).map(Some);
            }
            (None, None) => {
                return refusal("--power, --param, --start and --converge are for formulas, not for a script");
            }
        };
        if self.power.is_some() && !recipe.takes_power() {
            return refusal("--power is for the named formulas that have one; write the power in the formula");
        }
        set(&mut recipe.power, "--power", &self.power, |text| power(text).map(Some))?;
        set(&mut recipe.converge, "--converge", &self.converge, |text| limits::convergence(text).map(Some))?;
        recipe.start = self.start.clone().or(recipe.start);
        let mut given = Vec::new();
        for text in &self.param {
            given.extend(read("--param", &Some(text.clone()), parameter)?);
        }
        recipe.parameters.extend(given.clone());
        let formula = Formula::new(recipe).map_err(|flaw| Error::input(flaw.report("--")))?;
        let used = formula.parameters();
        match given.iter().find(|(name, _)| !used.contains_key(name)) {
            Some((name, _)) => refusal(&format!("--param: the formula does not read {}", quoted(name))),
            None => Ok(Some(formula)),
        }
    }

    fn apply_formula(&self, scene: &mut Scene) -> Result<()> {
        if let Some(formula) = self.formula(&scene.formula)? {
            scene.formula = formula;
        }
        self.settings.apply(scene, |setting| setting.about.table == "fractal")
    }

    fn apply_view(&self, scene: &mut Scene) -> Result<()> {
        if self.has_antialias() {
            scene.sampling = Sampling::default();
        }
        if self.paper.is_some() {
            (scene.size, scene.dpi) = (self.size()?.unwrap_or(scene.size), Some(Paper::USUAL_DPI));
        }
        self.settings.apply(scene, |setting| setting.about.table != "fractal")?;
        set(&mut scene.view.span, "--zoom", &self.zoom, limits::span_of_zoom)
    }
}
