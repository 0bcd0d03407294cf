//! Fractint and Iterated Dynamics: `.par` files of pictures, and `.frm` files of formulas.

mod colors;
mod entries;
mod formulas;
mod library;
#[cfg(test)]
mod tests;
mod view;

use std::collections::{BTreeMap, HashMap};

use entries::Entry;
pub use entries::has_parameters;
use formulas::Found;
pub use formulas::has_formulas;
use glam::DVec2;

use super::{Draft, Result, cannot_draw};
use crate::control::Control;
use crate::cpu;
use crate::error::{Error, InputError, quoted};
use crate::limits;
use crate::plan::{Planner, Rung};
use crate::scene::{Formula, Palette, Scene, Source, View, with_alpha};
use crate::script::fractint::{self, PALETTE_COLORS, Rules, SETTING_KEYS, USUAL_LIMIT};
use crate::text::Fault;

type Settings = BTreeMap<String, String>;

const SIZE: [u32; 2] = [1024, 768];
/// The most pixels along each edge, and the steps that they may take, to find the least count on the border.
const BORDER_POINTS: u32 = 1024;
const BORDER_STEPS: u64 = 1 << 20;

/// DOS ends a text at Control-Z.
fn before_end(text: &str) -> &str {
    text.split('\u{1a}').next().unwrap_or_default()
}

/// Collections repeat names, so the second gets " (2)".
fn numbered<T>(mut entries: Vec<(String, T)>) -> Vec<(String, T)> {
    let mut counts = HashMap::<String, usize>::new();
    for (name, _) in &mut entries {
        let count = counts.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        if *count > 1 {
            *name = format!("{name} ({count})");
        }
    }
    entries
}

pub fn entry_names(text: &str) -> Vec<String> {
    entries::entries(text).into_iter().map(|(name, _)| name).collect()
}

pub fn formula_names(text: &str) -> Vec<String> {
    formulas::formulas(text).into_iter().map(|(name, _)| name).collect()
}

pub fn palette(text: &str, draft: &mut Draft) -> Result<Palette, Fault> {
    let with_colors = entries::entries(text).into_iter().filter(|(_, entry)| entry.has("colors")).collect();
    let (name, entry) = draft.choose(with_colors, "--palette-entry")?;
    colors::given(&name, &entry, draft)?
        .ok_or_else(|| Fault::at_line(entry.line, "the entry's colours are in a .map file that is not beside it"))
}

/// A formula of a `.frm` file, as Fractint first shows it.
pub fn read_formula(text: &str, draft: &mut Draft) -> Result<()> {
    let (name, body) =
        draft.choose(formulas::formulas(text), "--entry").map_err(|fault| fault.in_file(draft.origin))?;
    let found = Found { path: draft.origin.into(), text: text.into(), body };
    let settings = BTreeMap::from([("type".into(), "formula".into()), ("formulaname".into(), name.to_lowercase())]);
    set_picture(draft, View::at(0.0, 0.0, 3.0), USUAL_LIMIT, colors::usual());
    set_formula(draft, settings, Some(&found), &Entry::default())
}

/// An entry of a `.par` file.
pub fn read(text: &str, draft: &mut Draft) -> Result<()> {
    let origin = draft.origin;
    let (entry, settings, found) = read_entry(text, draft).map_err(|fault| fault.in_file(origin))?;
    set_formula(draft, settings.clone(), found.as_ref(), &entry)?;
    let is_automatic = entry.word("logmode").is_some_and(|mode| mode.starts_with('a'));
    let logmap = draft.scene.formula.artwork().map_or(0, |artwork| artwork.rules.logmap);
    if logmap.abs() == 2 || logmap != 0 && is_automatic {
        let mut settings = settings;
        let at_its_size = Scene { size: draft.request.size.unwrap_or(SIZE), ..draft.scene.clone() };
        let least = least_on_border(&at_its_size).map_err(|error| InputError::in_file(origin, error))?;
        settings.insert("logmap".into(), (logmap.signum() * least as i64).to_string());
        let formula = found.map(|found| found.body().into()).unwrap_or_default();
        draft.scene.formula =
            Formula::from_fractint(fractint::Entry { settings, formula }).unwrap_or(draft.scene.formula.clone());
    }
    Ok(())
}

/// Fills in all but the formula.
fn read_entry(text: &str, draft: &mut Draft) -> Result<(Entry, Settings, Option<Found>), Fault> {
    let (name, entry) = draft.choose(entries::entries(text), "--entry")?;
    if !entry.is_closed {
        return Err(Fault::at_line(entry.line, format!("the entry {} has no closing brace", quoted(&name))));
    }
    if entry.word("3d").is_some_and(|value| !value.starts_with('n')) {
        return Err(Fault::at_line(entry.line_of("3d"), cannot_draw("a 3D transform")));
    }
    let mut settings: Settings = SETTING_KEYS.iter().filter_map(|&key| Some((key.into(), entry.word(key)?))).collect();
    let rules = Rules::of(&settings).map_err(|fault| match fault {
        fractint::Fault::Setting { key, cause } => Fault::at_line(entry.line_of(key), format!("{key}: {cause}")),
        fractint::Fault::Formula(mistake) => mistake.message.into(),
    })?;

    let mut view = view::view(&entry, rules.kind.corners)?;
    if let Some(radius) = settings.get_mut("invert").filter(|list| !list.contains('/')) {
        let [re, im] = view::inversion_center(&view);
        *radius = format!("{radius}/{re}/{im}");
    }
    // The quadratic ship of Iterated Dynamics subtracts Im c.
    if rules.family() == Some(("burning-ship", 2)) {
        view = View { im: -&view.im, rotate: 0.0 - view.rotate, flip_y: !view.flip_y, skew: 0.0 - view.skew, ..view };
    }
    let limit = entry.get("maxiter", limits::iterations)?.unwrap_or(USUAL_LIMIT);
    let palette = colors::shown(&name, &entry, draft)?;
    set_picture(draft, view, limit, palette);
    draft.scene.julia =
        entry.get("params", |_| rules.julia().map(checked_constant).transpose())?.unwrap_or(rules.julia());
    remark_on_differences(&entry, &rules, draft);

    let find = |name: &str| formulas::find(name, entry.word("formulafile").as_deref(), draft.origin, text);
    let found = match rules.kind.pass {
        Some(_) => None,
        None => {
            Some(entry.get("formulaname", find)?.ok_or(Fault::at_line(entry.line, "the entry has no formulaname"))?)
        }
    };
    draft.companions.extend(found.as_ref().map(|found| found.path.clone()));
    Ok((entry, settings, found))
}

fn checked_constant(constant: [crate::number::Decimal; 2]) -> Result<[crate::number::Decimal; 2], String> {
    limits::julia(&crate::scene::complex_text(&constant))
}

fn set_picture(draft: &mut Draft, view: View, limit: u64, palette: Palette) {
    // The rest of the colouring counts only once the scene leaves Fractint's colours for layers.
    let inside = Some(with_alpha(palette.stops()[0].color, 255));
    draft.set_palette(palette, Some(PALETTE_COLORS as f64));
    let scene = &mut draft.scene;
    scene.coloring.base.source = Source::Bands;
    scene.coloring.inside = inside;
    scene.view = view;
    scene.size = SIZE;
    scene.iterations = Some(limit);
    scene.julia = None;
    scene.escape_radius = Some(2.0);
}

fn set_formula(draft: &mut Draft, settings: Settings, found: Option<&Found>, entry: &Entry) -> Result<()> {
    let formula = found.map(|found| found.body().into()).unwrap_or_default();
    let origin = draft.origin;
    let placed = |mistake: &crate::script::Mistake| match found {
        Some(found) => found.placed(mistake),
        None => InputError::in_file(origin, &mistake.message),
    };
    draft.scene.formula =
        Formula::from_fractint(fractint::Entry { settings, formula }).map_err(|fault| match fault {
            fractint::Fault::Setting { key, cause } => Fault::at_line(entry.line_of(key), cause).in_file(draft.origin),
            fractint::Fault::Formula(mistake) => placed(&mistake),
        })?;
    let unseen = draft.scene.formula.script().unseen_inputs(&draft.scene.script_settings());
    draft.warnings.extend(unseen.iter().map(|mistake| placed(mistake).to_string()));
    Ok(())
}

fn remark_on_differences(entry: &Entry, rules: &Rules, draft: &mut Draft) {
    let given = |key: &str, plain: &[&str]| {
        let is_plain = |value: &String| plain.contains(&value.split('/').next().unwrap_or_default());
        entry.word(key).filter(|value| !is_plain(value)).map(|value| format!("{key}={value}"))
    };
    let unknown = [given("distest", &["0"]), given("finattract", &["n", "no", "0"]), given("ranges", &[])];
    let left_out: Vec<String> = unknown.into_iter().flatten().chain(rules.left_out.clone()).collect();
    if !left_out.is_empty() {
        draft.warn(format!("its colouring differs; left out: {}", left_out.join(", ")));
    }

    let fills = entry.word("passes").is_some_and(|passes| passes.starts_with(['b', 't']));
    let shortcuts = [
        given("fillcolor", &["normal"]).filter(|_| fills),
        given("symmetry", &["none"]),
        given("periodicity", &[]).filter(|_| rules.shows_cycles_found()),
    ];
    let shortcuts: Vec<String> = shortcuts.into_iter().flatten().collect();
    if !shortcuts.is_empty() {
        draft.note(format!("every pixel is computed, so Fractint's shortcuts do not show: {}", shortcuts.join(", ")));
    }
}

/// Fractint's own count, which an automatic `logmap` starts from.
fn least_on_border(scene: &Scene) -> Result<u64, Error> {
    let control = Control::default();
    let [right, bottom] = scene.size.map(|side| f64::from(side - 1));
    let along = |side: u32| (0..side).step_by(side.div_ceil(BORDER_POINTS) as usize).map(f64::from);
    let across = along(scene.size[0]).flat_map(|x| [[x, 0.0], [x, bottom]]);
    let down = along(scene.size[1]).flat_map(|y| [[0.0, y], [right, y]]);
    let places: Vec<DVec2> = across.chain(down).map(DVec2::from).collect();
    let rung = if Rung::DirectF64.resolves(scene) { Rung::DirectF64 } else { Rung::PerturbedF64 };
    let mut planner = Planner::default();
    let limit = scene.given_limit().unwrap_or(1).min(BORDER_STEPS);
    let mut tried = 0;
    while tried < limit {
        tried = (8 * tried).max(64).min(limit);
        let samples = cpu::iterate_places(&planner.plan(scene, rung, tried, &control)?, &places, &control)?;
        if let Some(least) = samples.iter().filter_map(|sample| sample.count()).min() {
            let first_pass = scene.formula.artwork().map_or(1, |artwork| artwork.rules.first_pass());
            return Ok((least + first_pass - 1).max(1));
        }
    }
    Ok(limit)
}
