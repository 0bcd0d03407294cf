//! Fractint's formulas, types and colouring, as a front end. All of that program's quirks stay in here.
//!
//! A built-in type is a line in Fractint's own formula language, so both take one way: text, code, graph.

mod coloring;
mod colorist;
mod functions;
mod logmap;
mod lower;
mod machine;
mod parse;
mod rules;
mod screen;
#[cfg(test)]
mod tests;
mod text;
mod types;

use std::collections::BTreeMap;

pub use super::settings::{PALETTE_COLORS, Screen, Surroundings, USUAL_LIMIT};
pub use colorist::Colorist;
pub use functions::{FUNCTION_CHOICES, Function, OVERFLOW};
pub use machine::RANDOM;
pub use parse::{Operator, Statement, Step};
pub use rules::{Rules, SETTING_KEYS};
pub use types::Start;

use super::Mistake;
use crate::number::Decimal;
use crate::tape::Tables;
use parse::Code;

/// All that an entry says of its fractal, but for the view, the limit and the palette.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Entry {
    /// In Fractint's own words: `type` = `mandel`, `inside` = `bof60`.
    pub settings: BTreeMap<String, String>,
    /// For `type=formula`: what stands between its braces.
    pub formula: String,
}

/// What is wrong with an entry.
#[derive(Debug)]
pub enum Fault {
    Setting { key: &'static str, cause: String },
    Formula(Mistake),
}

/// An entry that has been read.
#[derive(Debug)]
pub struct Artwork {
    pub entry: Entry,
    pub rules: Rules,
    pub code: Code,
}

impl Artwork {
    pub(super) fn new(entry: Entry) -> Result<Self, Fault> {
        let rules = Rules::of(&entry.settings)?;
        let code = match rules.kind.pass {
            Some(_) => parse::parse(&text::text_of(&rules)),
            None => parse::parse(&entry.formula),
        };
        Ok(Self { code: code.map_err(Fault::Formula)?, entry, rules })
    }

    /// Whether it depends on where the picture lies, or on its pixels.
    pub fn reads_screen(&self) -> bool {
        screen::NAMES.iter().any(|name| self.code.variable(name).is_some())
    }

    /// Those of `p1` to `p5` that it names, counted from 0.
    pub fn parameters(&self) -> Vec<usize> {
        (0..rules::PARAMETERS).filter(|index| self.code.variable(&format!("p{}", index + 1)).is_some()).collect()
    }

    /// The same for `fn1` to `fn4`.
    pub fn functions(&self) -> Vec<usize> {
        (0..self.code.chosen.len()).filter(|&index| self.code.chosen[index]).collect()
    }

    pub fn with_parameter(&self, index: usize, value: [Decimal; 2]) -> Entry {
        let mut parameters = self.rules.parameters.clone();
        parameters[index] = value;
        self.with("params", parameters.as_flattened().iter().map(Decimal::to_string).collect::<Vec<_>>().join("/"))
    }

    pub fn with_function(&self, index: usize, name: &'static str) -> Entry {
        let mut functions = self.rules.functions;
        functions[index] = name;
        self.with("function", functions.join("/"))
    }

    fn with(&self, key: &str, value: String) -> Entry {
        let mut entry = self.entry.clone();
        entry.settings.insert(key.into(), value);
        entry
    }

    /// The engine's limit for a `maxiter`.
    pub fn passes(&self, limit: u64) -> u64 {
        limit.saturating_sub(self.rules.first_pass()).max(1)
    }

    pub(super) fn tables(&self, surroundings: &Surroundings) -> Tables {
        Tables { traps: Vec::new(), colors: coloring::table(&self.rules, surroundings) }
    }
}
