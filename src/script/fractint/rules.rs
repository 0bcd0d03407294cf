//! An entry's settings, as values.

use std::collections::BTreeMap;

use super::Fault;
use super::functions::FUNCTION_CHOICES;
use super::types::{Start, Type};
use crate::error::quoted;
use crate::number::Decimal;

pub const PARAMETERS: usize = 5;
/// An entry's other keys are of the view and the palette, or change nothing that we draw.
pub const SETTING_KEYS: [&str; 20] = [
    "reset",
    "type",
    "formulaname",
    "params",
    "function",
    "ismand",
    "initorbit",
    "invert",
    "bailout",
    "bailoutest",
    "inside",
    "outside",
    "proximity",
    "periodicity",
    "nobof",
    "decomp",
    "biomorph",
    "potential",
    "logmap",
    "logmode",
];

const NEWEST_VERSION: u32 = 2004;
const OLDEST_VERSION: u32 = 1730;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Test {
    Mod,
    Real,
    Imag,
    Or,
    And,
    Manh,
    Manr,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Inside {
    Index(u64),
    Maxiter,
    Zmag,
    Bof60,
    Bof61,
    Atan,
    EpsilonCross,
    Period,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outside {
    Index(u64),
    Iter,
    Real,
    Imag,
    Mult,
    Summ,
    Atan,
    Tdis,
}

#[derive(Clone, Copy, Debug)]
pub struct Potential {
    pub top: f64,
    pub slope: f64,
}

#[derive(Clone, Debug)]
pub struct Inversion {
    pub radius: Decimal,
    pub center: [Decimal; 2],
}

#[derive(Clone, Debug)]
pub struct Rules {
    /// Of the Fractint that wrote the entry, times 100.
    pub version: u32,
    pub kind: &'static Type,
    pub parameters: [[Decimal; 2]; PARAMETERS],
    pub functions: [&'static str; 4],
    pub is_mand: bool,
    pub first_z: Option<[Decimal; 2]>,
    pub inversion: Option<Inversion>,
    pub bailout: f64,
    pub test: Test,
    pub inside: Inside,
    pub outside: Outside,
    pub proximity: f64,
    pub periodicity: i64,
    no_bof: bool,
    pub decomp: u64,
    pub biomorph: Option<u64>,
    pub potential: Option<Potential>,
    /// 0 is off.
    pub logmap: i64,
    pub is_log_on_fly: bool,
    /// The settings that ask for what is not drawn.
    pub left_out: Vec<String>,
}

struct Reader<'a>(&'a BTreeMap<String, String>);

impl Reader<'_> {
    fn word(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str)
    }

    fn is_yes(&self, key: &str) -> Option<bool> {
        self.word(key).map(|word| word.starts_with('y') || word == "1")
    }

    fn numbers_in(key: &'static str, list: &str) -> Result<Vec<Decimal>, Fault> {
        let number = |item: &str| {
            let value: Decimal = if item.is_empty() { "0" } else { item }.parse()?;
            Some(value)
                .filter(|value| value.to_f64().is_finite())
                .ok_or_else(|| format!("{} is too large", quoted(item)))
        };
        list.split('/').map(number).collect::<Result<_, String>>().map_err(|cause| Fault::Setting { key, cause })
    }

    /// Each is cut to a whole number.
    fn wholes(&self, key: &'static str) -> Result<Vec<i64>, Fault> {
        let numbers = self.word(key).map_or(Ok(Vec::new()), |list| Self::numbers_in(key, list))?;
        Ok(numbers.iter().map(|number| number.to_f64().clamp(-2e9, 2e9) as i64).collect())
    }

    fn whole(&self, key: &'static str) -> Result<Option<i64>, Fault> {
        self.wholes(key).map(|wholes| wholes.first().copied())
    }

    fn refusal<T>(&self, key: &'static str) -> Result<T, Fault> {
        Err(Fault::Setting { key, cause: format!("{} is not known", quoted(self.word(key).unwrap_or_default())) })
    }

    fn test(&self) -> Result<Test, Fault> {
        Ok(match self.word("bailoutest").unwrap_or("mod") {
            "mod" => Test::Mod,
            "real" => Test::Real,
            "imag" => Test::Imag,
            "or" => Test::Or,
            "and" => Test::And,
            "manh" => Test::Manh,
            "manr" => Test::Manr,
            _ => return self.refusal("bailoutest"),
        })
    }

    /// Nothing for a mode that is not drawn.
    fn inside(&self) -> Result<Option<Inside>, Fault> {
        Ok(Some(match self.word("inside").unwrap_or("1") {
            "maxiter" | "-1" => Inside::Maxiter,
            "zmag" | "-59" => Inside::Zmag,
            "bof60" | "-60" => Inside::Bof60,
            "bof61" | "-61" => Inside::Bof61,
            "epsiloncross" | "-100" => Inside::EpsilonCross,
            "period" | "-102" => Inside::Period,
            "atan" | "-104" => Inside::Atan,
            "startrail" | "fmod" => return Ok(None),
            _ => return Ok(u64::try_from(self.whole("inside")?.unwrap_or(1)).ok().map(Inside::Index)),
        }))
    }

    fn outside(&self) -> Result<Option<Outside>, Fault> {
        Ok(Some(match self.word("outside").unwrap_or("iter") {
            "iter" | "-1" => Outside::Iter,
            "real" | "-2" => Outside::Real,
            "imag" | "-3" => Outside::Imag,
            "mult" | "-4" => Outside::Mult,
            "summ" | "-5" => Outside::Summ,
            "atan" | "-6" => Outside::Atan,
            "tdis" | "-8" => Outside::Tdis,
            "fmod" => return Ok(None),
            _ => return Ok(u64::try_from(self.whole("outside")?.unwrap_or(0)).ok().map(Outside::Index)),
        }))
    }

    fn logmap(&self) -> Result<i64, Fault> {
        match self.word("logmap").and_then(|word| word.chars().next()) {
            Some('y') => Ok(1),
            Some('o') => Ok(-1),
            Some('n') | None => Ok(0),
            _ => self.whole("logmap").map(Option::unwrap_or_default),
        }
    }

    /// With its own bailout, or 0.
    fn potential(&self) -> Result<(Option<Potential>, f64), Fault> {
        let list = self.word("potential").unwrap_or("0").trim_end_matches("16bit");
        let numbers: Vec<f64> = Self::numbers_in("potential", list)?.iter().map(Decimal::to_f64).collect();
        let [top, slope, bailout] = [0, 1, 2].map(|index| numbers.get(index).copied().unwrap_or(0.0));
        Ok(if top.trunc() == 0.0 {
            (None, 0.0)
        } else {
            (Some(Potential { top: top.trunc(), slope }), bailout.trunc())
        })
    }

    fn inversion(&self) -> Result<Option<Inversion>, Fault> {
        let mut numbers = Self::numbers_in("invert", self.word("invert").unwrap_or("0"))?.into_iter();
        let [radius, re, im] = std::array::from_fn(|_| numbers.next().unwrap_or_default());
        Ok((!radius.is_zero()).then_some(Inversion { radius, center: [re, im] }))
    }

    fn pairs<const COUNT: usize>(key: &'static str, list: &str) -> Result<[[Decimal; 2]; COUNT], Fault> {
        let mut numbers = Self::numbers_in(key, list)?.into_iter();
        Ok(std::array::from_fn(|_| std::array::from_fn(|_| numbers.next().unwrap_or_default())))
    }

    fn functions(&self) -> [&'static str; 4] {
        let mut chosen = self.word("function").unwrap_or_default().split('/');
        ["sin", "sqr", "sinh", "cosh"].map(|usual| {
            chosen.next().and_then(|name| FUNCTION_CHOICES.into_iter().find(|&known| known == name)).unwrap_or(usual)
        })
    }
}

impl Rules {
    /// The settings must be in lower case.
    pub fn of(settings: &BTreeMap<String, String>) -> Result<Self, Fault> {
        let reader = Reader(settings);
        let name = reader.word("type").unwrap_or("mandel");
        let kind = Type::named(name).ok_or_else(|| Fault::Setting {
            key: "type",
            cause: format!("mandelscope cannot draw {}", quoted(name)),
        })?;
        let version = reader
            .whole("reset")?
            .map_or(NEWEST_VERSION, |version| if version > 0 { version as u32 } else { OLDEST_VERSION });

        let (potential, potentials_bailout) = reader.potential()?;
        let decomp = reader.wholes("decomp")?;
        let biomorph = reader.whole("biomorph")?.and_then(|index| index.try_into().ok());
        let given_bailout = reader.whole("bailout")?.or(decomp.get(1).copied()).unwrap_or(0) as f64;
        let of_biomorph = if biomorph.is_some() { 100.0 } else { 0.0 };
        let usual_bailout = if kind.tests_first() && version < 1800 { 2500.0 } else { kind.bailout };
        let bailout = [potentials_bailout, given_bailout, of_biomorph].into_iter().find(|&limit| limit > 0.0);

        let inside = reader.inside()?;
        let outside = reader.outside()?;
        let left_out =
            [("inside", inside.is_none()), ("outside", outside.is_none())].into_iter().filter(|(_, is_out)| *is_out);
        let first_z = reader.word("initorbit").filter(|&word| word != "pixel");
        let proximity =
            Reader::numbers_in("proximity", reader.word("proximity").filter(|_| version >= 1961).unwrap_or("0.01"))?;
        Ok(Self {
            version,
            kind,
            parameters: Reader::pairs("params", reader.word("params").unwrap_or(kind.params))?,
            functions: reader.functions(),
            is_mand: reader.is_yes("ismand").unwrap_or(true),
            first_z: first_z.map(|list| Reader::pairs::<1>("initorbit", list)).transpose()?.map(|[z]| z),
            inversion: reader.inversion()?.filter(|_| kind.pass.is_some() || version >= 1824),
            bailout: bailout.unwrap_or(usual_bailout),
            test: reader.test()?,
            inside: inside.unwrap_or(Inside::Maxiter),
            outside: outside.unwrap_or(Outside::Iter),
            proximity: proximity[0].to_f64(),
            periodicity: match reader.word("periodicity").and_then(|word| word.chars().next()) {
                Some('n') => 0,
                Some('s') => -1,
                Some('y') | None => 1,
                _ => reader.whole("periodicity")?.unwrap_or(1).clamp(-255, 255),
            },
            no_bof: reader.is_yes("nobof").unwrap_or(false),
            decomp: decomp.first().map_or(0, |&sectors| sectors.max(0) as u64),
            biomorph,
            potential,
            logmap: reader.logmap()?,
            is_log_on_fly: reader.word("logmode").is_some_and(|mode| mode.starts_with('f')),
            left_out: left_out.map(|(key, _)| format!("{key}={}", settings[key])).collect(),
        })
    }

    fn is_quadratic(&self) -> bool {
        ["mandel", "julia"].contains(&self.kind.name)
    }

    /// Whether Fractint runs its own fast code for it, which colours a little differently.
    pub fn takes_fast_code(&self) -> bool {
        self.is_quadratic()
            && matches!(self.inside, Inside::Index(_) | Inside::Maxiter)
            && self.outside != Outside::Tdis
            && self.test == Test::Mod
            && (self.decomp, self.biomorph, &self.first_z) == (0, None, &None)
    }

    /// Whether the orbit is that of z² + c as our own kernels count it: from 0, or from the pixel of a Julia set.
    /// Fractint makes no test after the first of those steps; but an orbit that has escaped by then stays out.
    pub fn is_quick(&self) -> bool {
        let p1_size = self.parameters[0].each_ref().map(Decimal::to_f64).into_iter().fold(0.0, f64::hypot);
        let watches = matches!(self.inside, Inside::Bof60 | Inside::Bof61 | Inside::EpsilonCross | Inside::Period);
        let suits = match self.kind.start {
            Start::Julia => self.takes_fast_code() && p1_size <= 2.0,
            _ => p1_size == 0.0 && self.first_z.is_none() && !watches && self.outside != Outside::Tdis,
        };
        self.is_quadratic() && suits && self.test == Test::Mod && self.bailout >= 4.0
    }

    /// Whether the pass numbered 0 belongs to the start.
    pub fn steps_untested_first(&self) -> bool {
        self.kind.start == Start::Julia && self.takes_fast_code() && !self.is_quick()
    }

    /// Whether z starts at p1, one step before the pixel.
    pub fn starts_as_in_book(&self) -> bool {
        self.kind.has_book_start && matches!(self.inside, Inside::Bof60 | Inside::Bof61) && !self.no_bof
    }

    /// Fractint's number for the engine's first pass.
    pub fn first_pass(&self) -> u64 {
        let is_tested_julia = self.kind.name == "julia" && !self.steps_untested_first();
        u64::from(!(is_tested_julia || self.is_quick() || self.starts_as_in_book()))
    }

    /// The named formula of ours that has the same dynamics, and its power.
    pub fn family(&self) -> Option<(&'static str, u32)> {
        let (name, power) = self.kind.family?;
        let [[re, im], [exponent, twist], ..] = &self.parameters;
        let whole = exponent.to_whole().filter(|whole| twist.is_zero() && (2..=64).contains(whole));
        let starts_at_c = self.kind.start == Start::Julia || re.is_zero() && im.is_zero() && self.first_z.is_none();
        Some((name, power.or(whole.map(|whole| whole as u32))?)).filter(|_| starts_at_c && self.inversion.is_none())
    }

    /// Whether Fractint would show where its search for cycles has succeeded, in a way that is not drawn.
    pub fn shows_cycles_found(&self) -> bool {
        self.periodicity < 0 && self.inside != Inside::Period
    }

    /// The constant, if it is a Julia set.
    pub fn julia(&self) -> Option<[Decimal; 2]> {
        (self.kind.start == Start::Julia).then(|| self.parameters[0].clone())
    }
}
