//! A formula as the user gave it, and how that is read.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;

use super::{NAMED, Named};
use crate::number::Decimal;
use crate::script::stages::Term;
use crate::script::{Expr, Line, Lines, Mistake, Parameters, Power, parse_line, power_of};

/// Each step of a hybrid has a reference orbit of its own.
pub const MAX_STEPS: usize = 64;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recipe {
    /// Names and lines, with `;` between the steps.
    pub text: String,
    /// Of the names that take one.
    pub power: Option<u32>,
    pub parameters: Parameters,
    /// Without these, the first step's name may bring its own. A distance of 0 turns that off.
    pub start: Option<String>,
    pub converge: Option<f64>,
}

/// A mistake in a recipe's text, or in its start.
#[derive(Clone, Debug)]
pub struct Flaw {
    pub is_in_start: bool,
    pub source: String,
    pub mistake: Mistake,
}

impl Flaw {
    /// `prefix` comes before `formula` or `start`, which names the text.
    pub fn report(&self, prefix: &str) -> String {
        self.mistake.report(&format!("{prefix}{}", if self.is_in_start { "start" } else { "formula" }), &self.source)
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report(""))
    }
}

impl Recipe {
    pub fn of(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// Some lines in turn, by their names if all have one, and at one power.
    pub fn of_lines(lines: &[String]) -> Self {
        let simplest = |line: &String| {
            let step = parse_line(line, 0..line.len(), &Parameters::new(), false).ok()?;
            power_of(&step.expr).map(|Power { fold, exponent }| Term::new(fold, exponent).line("z") + " + c")
        };
        let lines: Vec<String> = lines.iter().map(|line| simplest(line).unwrap_or_else(|| line.clone())).collect();
        let names_at = |power: u32| {
            let is_bare = |named: &&Named| named.start.is_none() && named.converge.is_none() && named.takes_power();
            let name = |line: &String| NAMED.iter().filter(is_bare).find(|named| named.line(Some(power)) == *line);
            let names: Option<Vec<&str>> = lines.iter().map(|line| name(line).map(|named| named.name)).collect();
            Some(Self { power: Some(power), ..Self::of(names?.join("; ")) })
        };
        (2..=Power::MAX_EXPONENT).find_map(names_at).unwrap_or_else(|| Self::of(lines.join("; ")))
    }

    /// Where each step stands in the text. A last `;` ends nothing, and TeX's `\;` is a space.
    fn ranges(&self) -> Vec<Range<usize>> {
        let text = self.text.trim_end().strip_suffix(';').unwrap_or(&self.text);
        let semicolons = text.match_indices(';').map(|(end, _)| end);
        let ends = semicolons.filter(|&end| !text[..end].ends_with('\\')).chain([text.len()]);
        ends.scan(0, |next, end| Some(std::mem::replace(next, end + 1)..end)).collect()
    }

    pub fn steps(&self) -> Vec<&str> {
        self.ranges().into_iter().map(|range| self.text[range].trim()).collect()
    }

    fn names(&self) -> impl Iterator<Item = &'static Named> + use<> {
        self.steps().into_iter().filter_map(Named::find).collect::<Vec<_>>().into_iter()
    }

    /// The name that brings the start, the convergence and the radius.
    pub fn leader(&self) -> Option<&'static Named> {
        Named::find(self.steps()[0])
    }

    /// The name, if that is the only step.
    pub fn named(&self) -> Option<&'static Named> {
        self.leader().filter(|_| self.steps().len() == 1)
    }

    pub fn takes_power(&self) -> bool {
        self.names().any(Named::takes_power)
    }

    /// The steps, with each name written out.
    pub fn written_out(&self) -> Vec<String> {
        let line = |step: &str| Named::find(step).map_or(step.to_owned(), |named| named.line(self.power));
        self.steps().into_iter().map(line).collect()
    }

    pub fn start_in_force(&self) -> Option<&str> {
        self.start.as_deref().or(self.leader().and_then(|named| named.start))
    }

    pub fn convergence_in_force(&self) -> Option<f64> {
        self.converge.or(self.leader().and_then(|named| named.converge)).filter(|&distance| distance > 0.0)
    }

    /// Also brings the recipe to its one form, in our notation and with just the power and the parameters that it reads.
    pub(super) fn read(&mut self) -> Result<Lines, Flaw> {
        for &(name, value) in self.names().flat_map(|named| named.parameters) {
            self.parameters.entry(name.into()).or_insert(value.map(Decimal::from_f64));
        }
        if let Some(named) = self.named() {
            self.text = named.name.into();
            self.power = self.power.or(Some(named.power));
        }
        self.power = self.power.filter(|_| self.takes_power());

        let steps =
            self.read_steps().map_err(|mistake| Flaw { is_in_start: false, source: self.text.clone(), mistake })?;
        let read_start = |text: &str| {
            let start = parse_line(text, 0..text.len(), &self.parameters, true);
            start.map_err(|mistake| Flaw { is_in_start: true, source: text.into(), mistake })
        };
        let start = self.start_in_force().map(read_start).transpose()?;
        if steps.iter().any(|line| line.respelled.is_some()) {
            let spelling = |(line, typed): (&Line, &str)| line.respelled.clone().unwrap_or(typed.into());
            self.text = steps.iter().zip(self.steps()).map(spelling).collect::<Vec<_>>().join("; ");
        }
        self.start = start.as_ref().and_then(|line| line.respelled.clone()).or(self.start.take());

        let steps: Vec<Expr> = steps.into_iter().map(|line| line.expr).collect();
        let start = start.map(|line| line.expr);
        let read: BTreeSet<&str> = steps.iter().chain(&start).flat_map(Expr::names).collect();
        self.parameters.retain(|name, _| read.contains(name.as_str()));
        Ok(Lines { steps, start, parameters: self.parameters.clone(), converge: self.convergence_in_force() })
    }

    fn read_steps(&self) -> Result<Vec<Line>, Mistake> {
        let ranges = self.ranges();
        if let Some(surplus) = ranges.get(MAX_STEPS) {
            return Err(Mistake::new(
                surplus.start,
                format!("a hybrid has at most {MAX_STEPS} steps"),
                "leave some out",
            ));
        }
        let read = |range: Range<usize>| match Named::find(&self.text[range.clone()]) {
            Some(named) => {
                let line = named.line(self.power);
                parse_line(&line, 0..line.len(), &self.parameters, false)
            }
            None => parse_line(&self.text, range, &self.parameters, false),
        };
        ranges.into_iter().map(read).collect()
    }
}
