//! Reads a scene file. Its plain settings go by their declarations; the formula, palettes and layers are read here.

use std::collections::BTreeMap;

use toml::Spanned;

use super::section::Section;
use super::{FORMAT_KEY, FORMULA_KEY, NEWEST_VERSION};
use crate::error::quoted;
use crate::limits;
use crate::scene::formula::{parameter_name, power};
use crate::scene::{
    Coloring, Formula, Kalles, LAYER_SETTINGS, Layer, Palette, Recipe, Sampling, Scene, Source, View, settings_in,
};
use crate::script::fractint::{self, SETTING_KEYS};
use crate::text::Fault;

fn fractint_formula(mut settings: BTreeMap<String, String>) -> Result<Formula, String> {
    let formula = settings.remove(FORMULA_KEY).unwrap_or_default();
    if let Some(key) = settings.keys().find(|key| !SETTING_KEYS.contains(&key.as_str())) {
        return Err(format!("{} is none of {FORMULA_KEY}, {}", quoted(key), SETTING_KEYS.join(", ")));
    }
    settings.values_mut().for_each(|value| value.make_ascii_lowercase());
    Formula::from_fractint(fractint::Entry { settings, formula: formula.clone() }).map_err(|cause| match cause {
        fractint::Fault::Setting { key, cause } => format!("{key}: {cause}"),
        fractint::Fault::Formula(mistake) => mistake.report(FORMULA_KEY, &formula),
    })
}

/// Nothing if the table says nothing of one.
fn take_recipe(fractal: &mut Section) -> Result<Option<Recipe>, Fault> {
    let text = fractal.take_text("formula")?;
    let mut recipe = Recipe {
        power: fractal.take("power", power)?,
        start: fractal.take_text("start")?,
        converge: fractal.take("converge", limits::convergence)?,
        ..Recipe::default()
    };
    let mut parameters = fractal.take_table("parameters")?;
    for name in parameters.keys() {
        recipe.parameters.extend(parameters.take(&name, |text| Ok((parameter_name(&name)?, limits::complex(text)?)))?);
    }
    let is_given = text.is_some() || recipe != Recipe::default();
    Ok(is_given.then(|| Recipe { text: text.unwrap_or_else(|| Formula::default().name().into()), ..recipe }))
}

fn take_formula(fractal: &mut Section) -> Result<Option<Formula>, Fault> {
    let recipe = take_recipe(fractal);
    let script: Option<String> = fractal.take_typed("script")?;
    if let Some(settings) = fractal.take_typed("fractint")? {
        return fractint_formula(settings).map(Some).map_err(|cause| fractal.fault("fractint", cause));
    }
    if let Some(source) = script {
        let formula = Formula::from_m(&source);
        return formula.map(Some).map_err(|mistake| fractal.fault("script", mistake.report("script", &source)));
    }
    let formula = recipe?.map(Formula::new).transpose();
    formula.map_err(|flaw| fractal.fault(if flaw.is_in_start { "start" } else { "formula" }, flaw.to_string()))
}

fn take_palette(table: &mut Section) -> Result<Option<Palette>, Fault> {
    let Some(stops) = table.take_typed::<Vec<Spanned<String>>>("stops")? else {
        let unknown = || "no built-in palette has this name; list its colours as `stops`".to_owned();
        return table.take("palette", |name| Palette::named(name).ok_or_else(unknown));
    };
    let name = table.take_text("palette")?.unwrap_or("custom".into());
    let entries: Vec<&str> = stops.iter().map(|stop| stop.get_ref().as_str()).collect();
    Palette::from_entries(&name, &entries).map(Some).map_err(|(index, cause)| match stops.get(index) {
        Some(stop) => table.fault_at(stop.span().start, cause),
        None => table.fault("stops", cause),
    })
}

/// `count` includes this one.
fn read_layer(count: usize, mut table: Section) -> Result<Option<Layer>, Fault> {
    let source = table.take("source", |name| Layer::check_count(count).and_then(|()| Source::for_layer(name)))?;
    let mut layer = Layer::of(source.unwrap_or(Source::Smooth));
    table.take_settings(&mut layer, &*LAYER_SETTINGS)?;
    layer.palette = take_palette(&mut table)?.unwrap_or(layer.palette);
    table.finish()?;
    Ok(source.and(Some(layer)))
}

impl Scene {
    /// This scene, overridden by what a scene file gives.
    pub(crate) fn overridden_by_file(self, text: &str) -> Result<Self, Fault> {
        self.overridden_by(Section::of_file(text)?)
    }

    pub(super) fn overridden_by(mut self, mut top: Section) -> Result<Self, Fault> {
        let version = top.take_version(FORMAT_KEY, NEWEST_VERSION)?;
        top.take_settings(&mut self, settings_in(""))?;
        if version == 1 && self.antialias > 1 && !top.has("sampling") {
            self.sampling = Sampling::Full;
        }
        if version == 1 && self.coloring == Coloring::default() {
            self.coloring = Coloring::plain();
        }
        let view = top.take_table("view")?;
        let fractal = top.take_table("fractal")?;
        let color = top.take_table("color")?;
        top.finish()?;
        self.read_place(fractal, view)?;
        self.read_coloring(color)?;
        Ok(self)
    }

    /// What the file does not say of the view is as at its formula's home.
    fn read_place(&mut self, mut fractal: Section, mut view: Section) -> Result<(), Fault> {
        let formula = take_formula(&mut fractal)?;
        self.julia = None;
        fractal.take_settings(self, settings_in("fractal"))?;
        fractal.finish()?;
        if formula.is_some() || self.julia.is_some() {
            self.formula = formula.unwrap_or_else(|| self.formula.clone());
            // Finding a line's home takes a moment.
            let is_placed = ["re", "im", "span"].iter().all(|key| view.has(key)) && self.formula.own_region().is_none();
            self.view = if is_placed { View { flip_y: self.view.flip_y, ..View::default() } } else { self.home_view() };
        }
        view.take_settings(self, settings_in("view"))?;
        view.finish()
    }

    fn read_coloring(&mut self, mut color: Section) -> Result<(), Fault> {
        if let Some(source) = color.take("mode", Source::for_base)? {
            self.coloring.set_source(source);
        } else if color.has("cycle") && !self.coloring.base.source.takes_cycle() {
            self.coloring.set_source(Source::Smooth);
        }
        color.take_settings(self, settings_in("color"))?;
        if let Some(palette) = take_palette(&mut color)? {
            self.coloring.base.palette = palette;
        }
        if let Some(tables) = color.take_tables("layers")? {
            self.coloring.layers.clear();
            for (count, table) in (1..).zip(tables) {
                let layer = read_layer(count, table)?;
                self.coloring.layers.push(layer.ok_or_else(|| color.fault("layers", "missing field `source`".into()))?);
            }
        }
        if let Some(kalles) = color.take_typed::<Kalles>("kalles")? {
            self.coloring.kalles = kalles.checked().map_err(|cause| color.fault("kalles", cause))?;
        }
        color.finish()
    }
}
