//! The scene file: TOML that stands alone. `docs/files.md` describes it.

mod color;
mod keys;

use std::collections::BTreeMap;

use color::ColorTable;
use serde::Deserialize;
use toml::{Spanned, Value};

use super::{Coloring, Formula, Recipe, Sampling, Scene, View, complex_text, limits};
use crate::error::quoted;
use crate::script::fractint::{self, SETTING_KEYS};
use crate::text::{Fault, line_of};

/// The key that marks a scene file and holds its format version.
pub const FORMAT_KEY: &str = "mandelscope";
/// A scene is written in the first version that can hold it, so that older releases open all they can.
const NEWEST_VERSION: i64 = 2;

/// Among a Fractint entry's settings, this holds its formula.
const FORMULA_KEY: &str = "formula";

/// A number, written bare or in quotes, or a text.
type Entry = Option<Spanned<Value>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct File {
    #[serde(rename = "mandelscope")]
    version: i64,
    size: Entry,
    antialias: Entry,
    sampling: Entry,
    #[serde(default)]
    view: ViewTable,
    #[serde(default)]
    fractal: FractalTable,
    #[serde(default)]
    color: ColorTable,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct ViewTable {
    re: Entry,
    im: Entry,
    span: Entry,
    rotate: Entry,
    flip_y: Option<bool>,
    stretch: Entry,
    stretch_angle: Entry,
    skew: Entry,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct FractalTable {
    formula: Entry,
    power: Entry,
    start: Entry,
    converge: Entry,
    #[serde(default)]
    parameters: BTreeMap<String, Spanned<Value>>,
    script: Option<Spanned<String>>,
    fractint: Option<Spanned<BTreeMap<String, String>>>,
    julia: Entry,
    iterations: Entry,
    escape_radius: Entry,
    time: Entry,
}

fn text(value: &dyn ToString) -> Option<Value> {
    Some(Value::String(value.to_string()))
}

fn real(value: f64) -> Option<Value> {
    Some(Value::Float(value))
}

fn table(title: &str, entries: &[(&str, Option<Value>)]) -> String {
    let lines = entries.iter().filter_map(|(key, value)| Some(format!("{key} = {}\n", value.as_ref()?)));
    title.to_owned() + &lines.collect::<String>()
}

fn fractint_table(fractint::Entry { settings, formula }: &fractint::Entry) -> String {
    let mut entries: Vec<_> = settings.iter().map(|(key, value)| (key.as_str(), text(value))).collect();
    entries.push((FORMULA_KEY, text(formula).filter(|_| !formula.is_empty())));
    table("\n[fractal.fractint]\n", &entries)
}

struct Reader<'a>(&'a str);

impl Reader<'_> {
    /// Parses an entry from its own characters, so a bare number keeps all its digits.
    fn optional<T>(&self, entry: &Entry, parse: impl Fn(&str) -> Result<T, String>) -> Result<Option<T>, Fault> {
        let Some(entry) = entry else { return Ok(None) };
        let written = self.0[entry.span()].replace('_', "");
        let line = self.0[..entry.span().start].rsplit('\n').next().unwrap_or_default();
        let key = line.trim_end_matches([' ', '\t', '=']).trim();
        let given = entry.get_ref().as_str().unwrap_or(&written);
        parse(given).map(Some).map_err(|cause| Fault::of_value(line_of(self.0, entry.span().start), key, given, cause))
    }

    fn set<T>(&self, field: &mut T, entry: &Entry, parse: impl Fn(&str) -> Result<T, String>) -> Result<(), Fault> {
        if let Some(value) = self.optional(entry, parse)? {
            *field = value;
        }
        Ok(())
    }

    fn fractint(&self, table: &Spanned<BTreeMap<String, String>>) -> Result<Formula, Fault> {
        let fault = |cause: String| Fault::at_byte(self.0, table.span().start, cause);
        let mut settings = table.get_ref().clone();
        let formula = settings.remove(FORMULA_KEY).unwrap_or_default();
        if let Some(key) = settings.keys().find(|key| !SETTING_KEYS.contains(&key.as_str())) {
            return Err(fault(format!("{} is none of {FORMULA_KEY}, {}", quoted(key), SETTING_KEYS.join(", "))));
        }
        settings.values_mut().for_each(|value| value.make_ascii_lowercase());
        Formula::from_fractint(fractint::Entry { settings, formula: formula.clone() }).map_err(|cause| match cause {
            fractint::Fault::Setting { key, cause } => fault(format!("{key}: {cause}")),
            fractint::Fault::Formula(mistake) => fault(mistake.report(FORMULA_KEY, &formula)),
        })
    }

    fn formula(&self, table: &FractalTable) -> Result<Option<Formula>, Fault> {
        if let Some(entry) = &table.fractint {
            return self.fractint(entry).map(Some);
        }
        if let Some(source) = &table.script {
            return Formula::from_m(source.get_ref()).map(Some).map_err(|mistake| {
                Fault::at_byte(self.0, source.span().start, mistake.report("script", source.get_ref()))
            });
        }
        let as_text = |text: &str| Ok(text.to_owned());
        let mut recipe = Recipe {
            power: self.optional(&table.power, limits::power)?,
            start: self.optional(&table.start, as_text)?,
            converge: self.optional(&table.converge, limits::convergence)?,
            ..Recipe::default()
        };
        for (name, value) in &table.parameters {
            let parameter = |text: &str| Ok((limits::parameter_name(name)?, limits::complex(text)?));
            recipe.parameters.extend(self.optional(&Some(value.clone()), parameter)?);
        }
        let text = self.optional(&table.formula, as_text)?;
        if text.is_none() && recipe == Recipe::default() {
            return Ok(None);
        }
        recipe.text = text.unwrap_or_else(|| Formula::default().name().into());
        Formula::new(recipe).map(Some).map_err(|flaw| {
            let entry = if flaw.is_in_start { &table.start } else { &table.formula };
            Fault::at_byte(self.0, entry.as_ref().map_or(0, |entry| entry.span().start), flaw.to_string())
        })
    }
}

impl Scene {
    /// This scene, overridden by what a scene file gives.
    pub(crate) fn overridden_by_file(mut self, text: &str) -> Result<Self, Fault> {
        let table: toml::Table = toml::from_str(text).map_err(|error| Fault::from_toml(text, &error))?;
        if let Some(version) =
            table.get(FORMAT_KEY).and_then(Value::as_integer).filter(|found| !(1..=NEWEST_VERSION).contains(found))
        {
            let cause =
                format!("this is format version {version}, and this mandelscope reads versions 1 to {NEWEST_VERSION}");
            return Err(Fault::at_byte(text, text.find(FORMAT_KEY).unwrap_or(0), cause));
        }
        let File { version, size, antialias, sampling, view, fractal, color } =
            toml::from_str(text).map_err(|error| Fault::from_toml(text, &error))?;
        let reader = Reader(text);
        reader.set(&mut self.size, &size, limits::size)?;
        reader.set(&mut self.antialias, &antialias, limits::antialias)?;
        if version == 1 && self.antialias > 1 {
            self.sampling = Sampling::Full;
        }
        if version == 1 && self.coloring == Coloring::default() {
            self.coloring = Coloring::plain();
        }
        reader.set(&mut self.sampling, &sampling, limits::choice)?;

        let formula = reader.formula(&fractal)?;
        self.julia = reader.optional(&fractal.julia, limits::julia)?;
        if formula.is_some() || self.julia.is_some() {
            self.formula = formula.unwrap_or(self.formula);
            let is_placed = view.re.is_some() && view.im.is_some() && view.span.is_some() && !self.formula.paints();
            // Finding a line's home takes a moment.
            self.view =
                if is_placed { View { flip_y: self.view.flip_y, ..Self::default().view } } else { self.home_view() };
        }
        self.iterations = reader.optional(&fractal.iterations, limits::iterations)?.or(self.iterations);
        self.escape_radius = reader.optional(&fractal.escape_radius, limits::escape_radius)?.or(self.escape_radius);
        reader.set(&mut self.time, &fractal.time, limits::signed)?;

        reader.set(&mut self.view.re, &view.re, limits::coordinate)?;
        reader.set(&mut self.view.im, &view.im, limits::coordinate)?;
        reader.set(&mut self.view.span, &view.span, limits::span)?;
        reader.set(&mut self.view.rotate, &view.rotate, limits::signed)?;
        reader.set(&mut self.view.stretch, &view.stretch, limits::factor)?;
        reader.set(&mut self.view.stretch_angle, &view.stretch_angle, limits::signed)?;
        reader.set(&mut self.view.skew, &view.skew, limits::skew)?;
        self.view.flip_y = view.flip_y.unwrap_or(self.view.flip_y);

        reader.coloring(&mut self.coloring, &color)?;
        Ok(self)
    }

    /// The text of a scene file that [`Scene::open`] reads back.
    pub fn to_toml(&self) -> String {
        let is_adaptive = self.antialias > 1 && self.sampling == Sampling::Adaptive;
        let is_new = self.formula.needs_new_keys()
            || [self.view.stretch_angle, self.view.skew] != [0.0; 2]
            || is_adaptive
            || !self.coloring.is_plain();
        self.in_version(if is_new { NEWEST_VERSION } else { 1 })
    }

    fn in_version(&self, version: i64) -> String {
        let Self { view, coloring, .. } = self;
        let recipe = self.formula.recipe();
        let parameters = self.formula.parameters();
        let parameters: Vec<_> =
            parameters.iter().map(|(name, value)| (name.as_str(), text(&complex_text(value)))).collect();
        let top = [
            (FORMAT_KEY, Some(version.into())),
            ("size", text(&format!("{}x{}", self.size[0], self.size[1]))),
            ("antialias", Some(self.antialias.into())),
            ("sampling", Value::try_from(self.sampling).ok().filter(|_| version > 1)),
        ];
        let place = [
            ("re", text(&view.re)),
            ("im", text(&view.im)),
            ("span", text(&view.span)),
            ("rotate", real(view.rotate)),
            ("flip-y", Some(view.flip_y.into())),
            ("stretch", real(view.stretch)),
            ("stretch-angle", real(view.stretch_angle).filter(|_| view.stretch_angle != 0.0)),
            ("skew", real(view.skew).filter(|_| view.skew != 0.0)),
        ];
        let fractal = [
            ("formula", recipe.and_then(|recipe| text(&recipe.text))),
            ("power", recipe.and_then(|recipe| recipe.power).map(Value::from)),
            ("start", recipe.and_then(|recipe| text(recipe.start.as_ref()?))),
            ("converge", recipe.and_then(|recipe| real(recipe.converge?))),
            ("julia", self.julia.as_ref().and_then(|constant| text(&complex_text(constant)))),
            ("iterations", self.iterations.map(|limit| Value::Integer(limit as i64))),
            ("escape-radius", self.escape_radius.and_then(real)),
            ("time", real(self.time).filter(|_| self.time != 0.0)),
            ("script", self.formula.m_source().and_then(|source| text(&source))),
        ];
        table("", &top)
            + &table("\n[view]\n", &place)
            + &table("\n[fractal]\n", &fractal)
            + &table(if parameters.is_empty() { "" } else { "\n[fractal.parameters]\n" }, &parameters)
            + &self.formula.artwork().map_or_else(String::new, |artwork| fractint_table(&artwork.entry))
            + &color::tables_of(coloring, version)
    }
}
