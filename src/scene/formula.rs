//! What is iterated.

use std::sync::Arc;

use crate::script::Script;

/// What a built-in formula does to z before raising it to its power.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    /// z^p + c
    Mandelbrot,
    /// (|x| + i|y|)^p + c
    BurningShip,
    /// conj(z)^p + c
    Tricorn,
}

impl Family {
    pub const ALL: [Self; 3] = [Self::Mandelbrot, Self::BurningShip, Self::Tricorn];

    pub fn name(self) -> &'static str {
        match self {
            Self::Mandelbrot => "mandelbrot",
            Self::BurningShip => "burning-ship",
            Self::Tricorn => "tricorn",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_lowercase().replace(['_', ' '], "-");
        Self::ALL.into_iter().find(|family| family.name() == name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BuiltIn {
    pub family: Family,
    pub power: u32,
}

impl BuiltIn {
    pub const MANDELBROT: Self = Self { family: Family::Mandelbrot, power: 2 };

    /// The same formula as a user would type it.
    pub fn line(self) -> String {
        let folded = match self.family {
            Family::Mandelbrot => "z",
            Family::BurningShip => "(abs(re(z)) + abs(im(z)) i)",
            Family::Tricorn => "conj(z)",
        };
        format!("{folded}^{} + c", self.power)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    BuiltIn(BuiltIn),
    /// An M script, or a formula in one line.
    Script(Arc<Script>),
}

impl Formula {
    /// A built-in formula by name, or else a formula in one line. `origin` names the text in messages.
    pub fn parse(text: &str, power: u32, origin: &str) -> Result<Self, String> {
        if let Some(family) = Family::named(text) {
            return Ok(Self::BuiltIn(BuiltIn { family, power }));
        }
        Script::from_line(text).map(|script| Self::Script(Arc::new(script))).map_err(|m| m.report(origin, text))
    }

    /// The built-in name, the line as typed, or `script`.
    pub fn name(&self) -> &str {
        match self {
            Self::BuiltIn(built_in) => built_in.family.name(),
            Self::Script(script) if script.paints() => "script",
            Self::Script(script) => script.source(),
        }
    }

    /// The M script, which brings its own limit, exit test and colours.
    pub fn m_script(&self) -> Option<&Script> {
        match self {
            Self::Script(script) if script.paints() => Some(script),
            _ => None,
        }
    }

    /// How fast an escaping orbit grows: |z| goes to |z|^degree.
    pub fn degree(&self) -> f64 {
        match self {
            Self::BuiltIn(built_in) => f64::from(built_in.power),
            Self::Script(script) => script.degree(),
        }
    }
}
