//! What is iterated.

mod framing;
mod named;
mod recipe;
mod suggest;
#[cfg(test)]
mod tests;
mod trial;
mod values;

use std::sync::{Arc, LazyLock, OnceLock};

pub use named::{FAR_RADIUS, NAMED, Named};
pub use recipe::{Flaw, MAX_STEPS, Recipe};
pub use suggest::suggest;
pub use trial::starts_on_pole;
pub use values::{parameter, parameter_name, power};

use crate::number::Decimal;
use crate::script::fractint::{self, Artwork};
use crate::script::{Lines, Mistake, Parameters, Region, Script};

/// The formulas of the first release. The reference back end has arithmetic of its own for them.
const CLASSIC_NAMES: [&str; 3] = ["mandelbrot", "burning-ship", "tricorn"];
/// The home view of a name at an unusual power, and of a line.
const ROUND_HOME: [f64; 3] = [0.0, 0.0, 3.0];
const WIDE_HOME: [f64; 3] = [0.0, 0.0, 4.0];

/// Names and lines, an M script, or a Fractint entry.
#[derive(Clone, Debug)]
pub struct Formula(Arc<Parts>);

#[derive(Debug)]
struct Parts {
    /// Only names and lines have one.
    recipe: Option<Recipe>,
    script: Script,
    classic: Option<(&'static str, u32)>,
    home: OnceLock<[f64; 3]>,
    repels_infinity: OnceLock<bool>,
}

impl PartialEq for Formula {
    fn eq(&self, other: &Self) -> bool {
        let entry = |formula: &Self| formula.artwork().map(|artwork| artwork.entry.clone());
        Arc::ptr_eq(&self.0, &other.0)
            || self.0.recipe == other.0.recipe && self.m_source() == other.m_source() && entry(self) == entry(other)
    }
}

impl Default for Formula {
    fn default() -> Self {
        static MANDELBROT: LazyLock<Formula> = LazyLock::new(|| Formula::named(&NAMED[0], None));
        MANDELBROT.clone()
    }
}

impl Formula {
    pub fn new(mut recipe: Recipe) -> Result<Self, Flaw> {
        let script = Script::from_lines(recipe.read()?);
        let name = recipe.named().map(|named| named.name).filter(|name| CLASSIC_NAMES.contains(name));
        let classic =
            name.zip(recipe.power).filter(|_| recipe.start.is_none() && recipe.convergence_in_force().is_none());
        Ok(Self(Arc::new(Parts {
            recipe: Some(recipe),
            script,
            classic,
            home: OnceLock::new(),
            repels_infinity: OnceLock::new(),
        })))
    }

    pub fn named(named: &Named, power: Option<u32>) -> Self {
        Self::new(Recipe { power, ..Recipe::of(named.name) }).expect("the table's lines are sound")
    }

    pub fn from_m(source: &str) -> Result<Self, Mistake> {
        Script::from_m(source).map(Self::of_script)
    }

    pub fn from_fractint(entry: fractint::Entry) -> Result<Self, fractint::Fault> {
        Script::from_fractint(entry).map(Self::of_script)
    }

    fn of_script(script: Script) -> Self {
        Self(Arc::new(Parts {
            recipe: None,
            script,
            classic: None,
            home: OnceLock::new(),
            repels_infinity: OnceLock::new(),
        }))
    }

    pub fn artwork(&self) -> Option<&Artwork> {
        self.script().artwork()
    }

    /// For a Fractint entry: the named formula with the same dynamics, if there is one.
    pub fn namesake(&self) -> Option<Self> {
        let (name, power) = self.artwork()?.rules.family()?;
        Some(Self::named(Named::find(name)?, Some(power)))
    }

    pub fn script(&self) -> &Script {
        &self.0.script
    }

    pub fn recipe(&self) -> Option<&Recipe> {
        self.0.recipe.as_ref()
    }

    /// Other steps, with this formula's parameters, and its power if that is not the usual one.
    pub fn recipe_for(&self, text: &str) -> Recipe {
        let Some(old) = self.recipe() else { return Recipe::of(text) };
        let power = old.power.filter(|&power| old.named().is_none_or(|named| named.power != power));
        Recipe { power, parameters: old.parameters.clone(), ..Recipe::of(text) }
    }

    pub fn parameters(&self) -> Parameters {
        self.recipe().map(|recipe| recipe.parameters.clone()).unwrap_or_default()
    }

    /// Whether the two differ in the values of their parameters at most.
    pub fn has_form_of(&self, other: &Self) -> bool {
        let text = |artwork: &Artwork| (artwork.rules.kind, artwork.entry.formula.clone());
        let form = |recipe: &Recipe| Recipe { parameters: Parameters::new(), ..recipe.clone() };
        self.recipe().map(form) == other.recipe().map(form)
            && self.m_source() == other.m_source()
            && self.artwork().map(text) == other.artwork().map(text)
    }

    /// The names or lines as typed; or else `script` or `fractint`.
    pub fn name(&self) -> &str {
        self.recipe().map_or(if self.artwork().is_some() { "fractint" } else { "script" }, |recipe| &recipe.text)
    }

    /// The name and the power of a formula of the first release.
    pub fn classic(&self) -> Option<(&'static str, u32)> {
        self.0.classic
    }

    /// Whether it is a script or a line that the first release could read too, and so may have been stored by it.
    pub fn is_plain_script(&self) -> bool {
        self.recipe().is_none_or(|recipe| recipe.leader().is_none()) && !self.needs_new_keys()
    }

    /// Whether a scene file of format version 1 cannot hold it.
    pub fn needs_new_keys(&self) -> bool {
        let is_new = |recipe: &Recipe| {
            let has_new_word =
                ["prev", "absre", "absim", "step", ";"].iter().any(|word| recipe.text.to_lowercase().contains(word));
            has_new_word
                || recipe.leader().is_some_and(|named| !CLASSIC_NAMES.contains(&named.name))
                || !recipe.parameters.is_empty()
                || recipe.start.is_some()
                || recipe.converge.is_some()
        };
        self.recipe().is_some_and(is_new) || self.artwork().is_some()
    }

    /// The text of an M script.
    pub fn m_source(&self) -> Option<&str> {
        self.script().source()
    }

    /// Whether it gives colours of its own, with opacity, in place of smooth counts.
    pub fn paints(&self) -> bool {
        self.script().paints()
    }

    /// Whether it ends its orbits by a test of its own, in place of the escape radius.
    pub fn has_own_exit(&self) -> bool {
        self.script().lines().is_none()
    }

    pub fn own_limit(&self) -> Option<u64> {
        self.artwork().map_or(self.script().passes(), |_| Some(fractint::USUAL_LIMIT))
    }

    pub fn own_region(&self) -> Option<Region> {
        self.script().region()
    }

    /// The escape radius that its name brings.
    pub fn fitting_radius(&self) -> Option<f64> {
        self.recipe()?.leader()?.radius
    }

    pub fn converges(&self) -> bool {
        self.script().lines().is_some_and(|lines| lines.converge.is_some())
    }

    /// Whether it converges, and brings back every orbit that it throws far out, as Newton's method does.
    pub fn repels_infinity(&self) -> bool {
        *self.0.repels_infinity.get_or_init(|| self.converges() && trial::shrinks_far_out(self))
    }

    /// How fast an escaping orbit grows: |z| goes to at most |z|^degree.
    pub fn degree(&self) -> f64 {
        self.script().lines().map_or(2.0, Lines::degree)
    }

    /// The centre and the span that show the whole of its picture.
    pub fn home(&self) -> [f64; 3] {
        if let Some(artwork) = self.artwork() {
            return artwork.rules.kind.home();
        }
        let of = |recipe: &Recipe| match recipe.named() {
            Some(named) if recipe.power.is_none_or(|power| power == named.power) => named.home,
            Some(_) => ROUND_HOME,
            None if recipe.start_in_force().is_some() || self.converges() => framing::frame(self).unwrap_or(WIDE_HOME),
            None => WIDE_HOME,
        };
        *self.0.home.get_or_init(|| self.recipe().map_or(WIDE_HOME, of))
    }
}

/// A complex number as flags and files write it.
pub fn complex_text([re, im]: &[Decimal; 2]) -> String {
    format!("{re},{im}")
}
