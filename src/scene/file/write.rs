//! Writes a scene file.

use toml::Value;

use super::{FORMAT_KEY, FORMULA_KEY};
use crate::limits::name_of;
use crate::scene::{Formula, Kalles, LAYER_SETTINGS, Layer, Palette, SETTINGS, Sampling, Scene, settings_in};
use crate::setting::Stored;

/// A line, if there is a value.
pub(super) fn line(key: &str, value: Option<impl Into<Value>>) -> String {
    value.map_or(String::new(), |value| format!("{key} = {}\n", value.into()))
}

fn palette_lines(palette: &Palette) -> String {
    let stops: Vec<String> = palette.entries().iter().map(|entry| format!("\"{entry}\",")).collect();
    let rows: String = stops.chunks(8).map(|row| format!("    {}\n", row.join(" "))).collect();
    line("palette", Some(&*palette.name)) + &format!("stops = [\n{rows}]\n")
}

fn layer_table(layer: &Layer, outer: &str) -> String {
    let mut lines = format!("\n[[{outer}color.layers]]\n{}", line("source", Some(name_of(layer.source))));
    lines.extend(LAYER_SETTINGS.iter().map(|setting| line(setting.about.name, setting.written(layer))));
    lines + &palette_lines(&layer.palette)
}

/// The `[fractal]` table, with the lines of its `settings`, and the tables within it.
fn fractal_tables(formula: &Formula, settings: &str, outer: &str) -> String {
    let mut lines = format!("\n[{outer}fractal]\n");
    if let Some(recipe) = formula.recipe() {
        lines += &line("formula", Some(&*recipe.text));
        lines += &line("power", recipe.power);
        lines += &line("start", recipe.start.as_deref());
        lines += &line("converge", recipe.converge);
    }
    lines += settings;
    lines += &line("script", formula.m_source());
    let parameters = formula.parameters();
    if !parameters.is_empty() {
        lines += &format!("\n[{outer}fractal.parameters]\n");
        lines.extend(parameters.iter().map(|(name, value)| line(name, value.stored())));
    }
    if let Some(entry) = formula.artwork().map(|artwork| &artwork.entry) {
        lines += &format!("\n[{outer}fractal.fractint]\n");
        lines.extend(entry.settings.iter().map(|(key, value)| line(key, Some(&**value))));
        lines += &line(FORMULA_KEY, Some(&*entry.formula).filter(|text| !text.is_empty()));
    }
    lines
}

impl Scene {
    /// The text of a scene file that [`Scene::open`] reads back.
    pub fn to_toml(&self) -> String {
        self.within("")
    }

    /// With `outer` before the name of each table.
    pub(super) fn within(&self, outer: &str) -> String {
        self.in_version(self.first_version(), outer)
    }

    /// The first that can hold it.
    fn first_version(&self) -> i64 {
        let is_adaptive = self.antialias > 1 && self.sampling == Sampling::Adaptive;
        let is_plain = !self.formula.needs_new_keys() && !is_adaptive && self.coloring.is_plain();
        let spoken = SETTINGS.iter().filter(|setting| setting.about.is_quiet && !setting.has_default(self));
        let least = match () {
            () if self.coloring.needs_third_version() => 3,
            () if is_plain => 1,
            () => 2,
        };
        spoken.map(|setting| setting.about.since).fold(least, i64::max)
    }

    pub(super) fn in_version(&self, version: i64, outer: &str) -> String {
        let settings = |table: &str| -> String {
            let known = settings_in(table).filter(|setting| setting.about.since <= version);
            known.map(|setting| line(setting.about.name, setting.written(self))).collect()
        };
        let coloring = &self.coloring;
        let mut lines = line(FORMAT_KEY, Some(version)) + &settings("");
        lines += &format!("\n[{outer}view]\n{}", settings("view"));
        lines += &fractal_tables(&self.formula, &settings("fractal"), outer);
        lines +=
            &format!("\n[{outer}color]\n{}{}", line("mode", Some(name_of(coloring.base.source))), settings("color"));
        if version > 1 && coloring.layers.is_empty() {
            lines += "layers = []\n";
        }
        lines += &palette_lines(&coloring.base.palette);
        if let Ok(Value::Table(kalles)) = Value::try_from(&coloring.kalles)
            && coloring.kalles != Kalles::default()
        {
            lines += &format!("\n[{outer}color.kalles]\n");
            lines.extend(kalles.into_iter().map(|(key, value)| line(&key, Some(value))));
        }
        lines.extend(coloring.layers.iter().map(|layer| layer_table(layer, outer)));
        lines
    }
}
