//! A place in no format at all, as forums, articles and the descriptions of films give one.

mod facts;
#[cfg(test)]
mod tests;
mod tokens;

use facts::{Fact, Label, Signed};

use super::Draft;
use crate::limits;
use crate::number::{Decimal, Wide};
use crate::scene::View;
use crate::text::Fault;

/// Room for the longest coordinates. More than that is no description of a place.
const MOST_BYTES: usize = 2 << 20;
/// A larger part or extent is of something else, such as a window's pixels.
const LARGEST_PART: f64 = 4.0;
const LARGEST_EXTENT: f64 = 16.0;
/// A smaller zoom must mean the size of the view.
const LEAST_ZOOM: f64 = 1e-3;
/// With no scale, the view is this many powers of ten larger than the centre's last digit, and at most the whole set.
const DIGITS_IN_VIEW: i64 = 3;
const WHOLE_SPAN: f64 = 3.0;
/// Those of our own flags that mean the same as labels.
const READ_FLAGS: [&str; 5] = ["re", "im", "span", "zoom", "iterations"];
const FORMULAS: [(&str, &str); 3] =
    [("burning ship", "burning-ship"), ("tricorn", "tricorn"), ("mandelbar", "tricorn")];

struct Facts(Vec<Fact>);

struct Center {
    line: usize,
    parts: [Signed; 2],
}

impl Signed {
    fn checked<T>(&self, line: usize, key: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<T, Fault> {
        let text = self.value.to_string();
        let read = self.written.doubt.map_or_else(|| parse(&text), |doubt| Err(format!("this number {doubt}")));
        read.map_err(|cause| Fault::of_value(line, key, &text, cause))
    }

    fn is_coordinate(&self) -> bool {
        self.value.to_wide().abs() <= LARGEST_PART.into()
    }
}

impl Facts {
    fn of(text: &str) -> Result<Self, Fault> {
        Ok(Self(if text.len() <= MOST_BYTES { facts::facts(&tokens::tokens(text)?) } else { Vec::new() }))
    }

    fn all(&self, label: Label) -> impl Iterator<Item = &Fact> {
        self.0.iter().filter(move |fact| fact.label == label)
    }

    /// Those that are `wanted`, and after `=` or `:` if any is.
    fn best(&self, wanted: impl Fn(&Fact) -> bool) -> Vec<&Fact> {
        let mut found: Vec<&Fact> = self.0.iter().filter(|fact| wanted(fact)).collect();
        let has_explicit = found.iter().any(|fact| fact.is_explicit);
        found.retain(|fact| fact.is_explicit || !has_explicit);
        found
    }

    fn scales(&self) -> Vec<&Fact> {
        let scales = self.best(|fact| match fact.label {
            Label::Zoom | Label::Scale => true,
            Label::Radius | Label::Width | Label::Height => fact.first.value.to_f64() < LARGEST_EXTENT,
            _ => false,
        });
        let is_deep = |fact: &Fact| fact.label == Label::Depth && fact.first.written.has_exponent;
        if scales.is_empty() { self.best(is_deep) } else { scales }
    }

    /// Whole numbers alone are likelier to be something else.
    fn centers(&self) -> Result<Vec<Center>, Fault> {
        let parts = |label: Label| {
            let is_part = |fact: &&Fact| fact.first.is_coordinate() || fact.first.written.is_grouped;
            self.all(label).filter(is_part).collect::<Vec<_>>()
        };
        let [reals, imaginaries] = [Label::Real, Label::Imaginary].map(parts);
        let paired = reals.iter().zip(&imaginaries).map(|(re, im)| (re.line, [&re.first, &im.first]));
        let whole = self.all(Label::Center).filter_map(|fact| Some((fact.line, [&fact.first, fact.second.as_ref()?])));
        let has_scale = !self.scales().is_empty();
        let is_likely = |parts: &[&Signed; 2]| {
            let is_doubtful = parts.iter().any(|part| part.written.doubt.is_some());
            let has_fraction = parts.iter().any(|part| part.written.places > 0);
            is_doubtful || parts.iter().all(|part| part.is_coordinate()) && (has_fraction || has_scale)
        };
        let found = paired.chain(whole).filter(|(_, parts)| is_likely(parts));
        let centers: Vec<Center> =
            found.map(|(line, parts)| Center { line, parts: parts.map(Signed::clone) }).collect();

        let pairs = reals.len().min(imaginaries.len());
        let mut unpaired = reals[pairs..].iter().chain(&imaginaries[pairs..]);
        match unpaired.find(|fact| fact.first.written.places > 0) {
            Some(Fact { label: Label::Real, line, .. }) => {
                Err(Fault::at_line(*line, "this real part has no imaginary part to go with it"))
            }
            Some(fact) => Err(Fault::at_line(fact.line, "this imaginary part has no real part to go with it")),
            None => Ok(centers),
        }
    }
}

/// Whether a text gives a centre, or tries to.
pub fn has_center(text: &str) -> bool {
    Facts::of(text).is_ok_and(|facts| facts.centers().map_or(true, |centers| !centers.is_empty()))
}

fn only_center(facts: &Facts) -> Result<Center, Fault> {
    let mut centers = facts.centers()?.into_iter();
    let advice = "give a centre, such as -0.7453 + 0.1127i, and a zoom";
    let none = || format!("this is no file that mandelscope knows, and its text holds no place; {advice}");
    let first = centers.next().ok_or_else(none)?;
    let values = |center: &Center| center.parts.clone().map(|part| part.value);
    match centers.find(|other| values(other) != values(&first)) {
        Some(other) => {
            let cause = format!("this is a second centre, after that in line {}; leave one of them out", first.line);
            Err(Fault::at_line(other.line, cause))
        }
        None => Ok(first),
    }
}

fn span_for(fact: &Fact, draft: &mut Draft) -> Result<Decimal, Fault> {
    let size = fact.first.value.to_wide();
    let times = |factor: f64| move |_: &str| limits::span(&Decimal::from_wide(size * factor, 15).to_string());
    let read = |key: &str, factor: f64| fact.first.checked(fact.line, key, times(factor));
    match fact.label {
        Label::Radius => read("radius", 2.0),
        Label::Height => read("height", 1.0),
        Label::Width => read("width", draft.height_for_width()),
        Label::Scale if size < Wide::ONE => {
            draft.warn("its scale is taken for the height of the view");
            read("scale", 1.0)
        }
        _ if size < LEAST_ZOOM.into() => {
            draft.warn("its zoom is so small that it is taken for the height of the view");
            read("zoom", 1.0)
        }
        _ => {
            draft.warn("its zoom is taken as ours, 4 / span; other programs' zooms differ by up to a factor of 2");
            fact.first.checked(fact.line, "zoom", limits::span_of_zoom)
        }
    }
}

fn span_of(facts: &Facts, center: &Center, draft: &mut Draft) -> Result<Decimal, Fault> {
    let scales = facts.scales();
    let Some(first) = scales.first() else {
        let places = center.parts.iter().map(|part| part.written.places).max().unwrap_or(0);
        let fitting = Decimal::new(1, (DIGITS_IN_VIEW - places).max(crate::limits::MIN_SPAN_LOG10));
        let span = if places > 2 { fitting } else { Decimal::from_f64(WHOLE_SPAN) };
        draft.warn(format!("it gives no zoom, so a span of {span} was guessed from the centre's digits"));
        return Ok(span);
    };
    if let Some(other) = scales.iter().find(|other| other.first.value != first.first.value) {
        draft.warn(format!("the scale in line {} is taken, and not that in line {}", first.line, other.line));
    }
    span_for(first, draft)
}

fn limit_of(fact: &Fact) -> Result<u64, Fault> {
    // A limit is whole, so the point of 20.000 marks thousands.
    let Signed { value, written } = &fact.first;
    let is_thousands = written.places == 3 && !written.has_exponent;
    let value = if is_thousands { value * &Decimal::new(1, 3) } else { value.clone() };
    Signed { value, written: written.clone() }.checked(fact.line, "iterations", limits::iterations)
}

fn read_formula(text: &str, facts: &Facts, draft: &mut Draft) -> Result<(), Fault> {
    let words = text.to_lowercase().replace(['-', '_'], " ");
    let named = FORMULAS.iter().find(|(word, _)| words.contains(word)).map(|&(_, name)| name);
    let power = facts.all(Label::Power).find(|fact| fact.is_explicit);
    let power = power.map(|fact| fact.first.checked(fact.line, "power", crate::scene::power)).transpose()?;
    if named.is_some() || power.is_some() {
        draft.set_formula(named.unwrap_or("mandelbrot"), &power.unwrap_or(2).to_string())?;
    }
    if let Some(name) = named {
        draft.warn(format!("its words are taken to mean --formula {name}"));
    }
    let has_other_power = words.match_indices("z^").any(|(at, _)| !words[at..].starts_with("z^2"));
    if named.is_none() && power.is_none() && (has_other_power || words.contains("formula")) {
        draft.warn("it speaks of a formula, which is not read; give that with --formula");
    }
    if words.contains("julia") {
        draft.warn("it speaks of a Julia set, but its point is taken for the centre; give a constant with --julia");
    }
    Ok(())
}

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Fault> {
    let facts = Facts::of(text)?;
    let center = only_center(&facts)?;
    let [re, im] = center.parts.each_ref().map(|part| part.checked(center.line, "centre", limits::coordinate));
    draft.scene.view = View::new(re?, im?, span_of(&facts, &center, draft)?);
    if let Some(fact) = facts.best(|fact| fact.label == Label::Limit).first() {
        draft.scene.iterations = Some(limit_of(fact)?);
    }
    if facts.all(Label::Rotation).any(|fact| !fact.first.value.is_zero()) {
        draft.warn("its rotation is left out, since programs turn different ways; give it with --rotate");
    }
    let flags = text.split_whitespace().filter_map(|word| word.strip_prefix("--")?.split('=').next());
    let unread = flags.filter(|name| name.starts_with(char::is_alphabetic) && !READ_FLAGS.contains(name));
    draft.leave_out(unread.map(|name| format!("--{name}")).collect());
    read_formula(text, &facts, draft)
}
