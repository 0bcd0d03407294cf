//! Picks the labelled numbers, and the complex ones, out of loose text.

use super::tokens::{Kind, Number, Token};
use crate::number::Decimal;
use crate::text::is_among;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    Center,
    Real,
    Imaginary,
    Zoom,
    Radius,
    Width,
    Height,
    /// A zoom to some, and a height to others.
    Scale,
    /// A zoom to some, and a limit to others.
    Depth,
    Limit,
    Power,
    Rotation,
}

/// Labels of one letter count only before `=` or `:`.
const LABELS: [(Label, &str); 12] = [
    (Label::Center, "center centre c location position coordinates coordinate coords point pos at"),
    (Label::Real, "re real x cx cr cre creal"),
    (Label::Imaginary, "im imag imaginary y cy ci cim cimag"),
    (Label::Zoom, "zoom zoomed magnification magnified mag magn"),
    (Label::Radius, "radius r"),
    (Label::Width, "width w"),
    (Label::Height, "height h span size diameter"),
    (Label::Scale, "scale"),
    (Label::Depth, "depth"),
    (Label::Limit, "iterations iteration iter iters maxiter maxiterations itermax limit"),
    (Label::Power, "power exponent"),
    (Label::Rotation, "rotation rotate angle"),
];
/// What may stand between a label and its value.
const FILLERS: &str = "part axis c center centre coordinate coord value level factor count limit depth max \
                       of is was at in to about approx around";
const FILLING_SIGNS: &str = ":=\u{2248}~\"'([{<)_*$|\u{2192}>";
/// A radius after one of these is not the view's.
const OF_ESCAPE: [&str; 3] = ["escape", "bailout", "out"];

#[derive(Clone, Debug)]
pub struct Signed {
    pub value: Decimal,
    pub written: Number,
}

#[derive(Clone, Debug)]
pub struct Fact {
    pub label: Label,
    pub line: usize,
    /// Whether `=` or `:` comes between the label and the value.
    pub is_explicit: bool,
    pub first: Signed,
    /// A centre's imaginary part.
    pub second: Option<Signed>,
}

#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [Token]);

impl Signed {
    fn zero_beside(other: &Self) -> Self {
        Self { value: Decimal::default(), written: Number { places: 0, ..other.written.clone() } }
    }
}

impl<'a> Cursor<'a> {
    fn take<T>(&mut self, pick: impl FnOnce(&'a Kind) -> Option<T>) -> Option<T> {
        let (first, rest) = self.0.split_first()?;
        pick(&first.kind).inspect(|_| self.0 = rest)
    }

    /// Leaves the cursor where it was if `read` finds nothing.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        read(&mut ahead).inspect(|_| *self = ahead)
    }

    fn sign(&mut self, signs: &str) -> Option<char> {
        self.take(|kind| if let Kind::Sign(sign) = *kind { signs.contains(sign).then_some(sign) } else { None })
    }

    fn word(&mut self, words: &str) -> Option<()> {
        self.take(|kind| matches!(kind, Kind::Word(word) if is_among(words, word)).then_some(()))
    }

    fn is_negative(&mut self) -> bool {
        std::iter::from_fn(|| self.sign("+-")).take(2).filter(|&sign| sign == '-').count() == 1
    }

    fn size(&mut self, is_negative: bool) -> Option<Signed> {
        let written = self.take(|kind| if let Kind::Number(number) = kind { Some(number.clone()) } else { None })?;
        Some(Signed { value: if is_negative { -&written.value } else { written.value.clone() }, written })
    }

    fn real(&mut self) -> Option<Signed> {
        self.attempt(|cursor| {
            let is_negative = cursor.is_negative();
            cursor.size(is_negative)
        })
    }

    /// `-0.5i` or `-i 0.5`.
    fn imaginary(&mut self) -> Option<Signed> {
        self.attempt(|cursor| {
            let is_negative = cursor.is_negative();
            let line = cursor.0.first()?.line;
            let leads = cursor.word("i j").is_some();
            cursor.sign("*");
            let value = cursor.size(is_negative)?;
            if !leads {
                cursor.sign("*");
                // A word in a later line is the pronoun, unless the number itself ran on to there.
                cursor.0.first().filter(|next| next.line == line || value.written.places > 0)?;
                cursor.word("i j")?;
            }
            Some(value)
        })
    }

    fn complex(&mut self) -> Option<[Signed; 2]> {
        self.attempt(|cursor| {
            let re = cursor.real()?;
            cursor.clone().sign("+-")?;
            Some([re, cursor.imaginary()?])
        })
    }

    /// Two numbers, as in `(-0.75, 0.1)`.
    fn pair(&mut self) -> Option<[Signed; 2]> {
        self.attempt(|cursor| {
            let line = cursor.0.first()?.line;
            let re = cursor.real()?;
            while cursor.sign(",;/\"'").is_some() {}
            let is_near = cursor.0.first()?.line == line;
            let im = cursor.imaginary().or_else(|| cursor.real())?;
            (is_near || im.written.places > 0).then_some([re, im])
        })
    }

    fn point(&mut self, is_explicit: bool) -> Option<[Signed; 2]> {
        let on_axis = |cursor: &mut Self| match cursor.imaginary() {
            Some(im) => Some([Signed::zero_beside(&im), im]),
            None => cursor.real().map(|re| [re.clone(), Signed::zero_beside(&re)]),
        };
        self.complex().or_else(|| self.pair()).or_else(|| self.attempt(on_axis).filter(|_| is_explicit))
    }

    /// Passes over what stands before a value, and says whether that held `=` or `:`.
    fn fillers(&mut self, line: usize) -> bool {
        let mut is_explicit = false;
        while self.0.first().is_some_and(|next| next.line == line || is_explicit && next.kind == Kind::Sign('(')) {
            match self.sign(FILLING_SIGNS) {
                Some(sign) => is_explicit |= ":=\u{2248}".contains(sign),
                None if self.word(FILLERS).is_some() => {}
                None => break,
            }
        }
        is_explicit
    }

    fn label(&mut self) -> Option<(Label, bool)> {
        self.take(|kind| {
            let Kind::Word(word) = kind else { return None };
            LABELS.iter().find(|(_, words)| is_among(words, word)).map(|&(label, _)| (label, word.len() == 1))
        })
    }

    fn labelled(&mut self) -> Option<Fact> {
        let line = self.0.first()?.line;
        let (label, is_letter) = self.label()?;
        let is_explicit = self.fillers(line);
        if !is_explicit && (is_letter || self.0.first()?.line > line) {
            return None;
        }
        let fact =
            |label: Label, first: Signed, second: Option<Signed>| Fact { label, line, is_explicit, first, second };
        if let Some([re, im]) = if label == Label::Center { self.point(is_explicit) } else { self.complex() } {
            return Some(fact(Label::Center, re, Some(im)));
        }
        let value = match label {
            Label::Center => None,
            Label::Real | Label::Rotation => self.real(),
            Label::Imaginary => self.imaginary().or_else(|| self.real()),
            // Here a dash only leads to the value.
            _ => {
                self.sign("+-");
                self.word("x");
                self.size(false)
            }
        };
        Some(fact(label, value?, None))
    }

    /// `20,000 iterations` or `600x zoom`.
    fn labelled_after(&mut self) -> Option<Fact> {
        let line = self.0.first()?.line;
        let first = self.size(false)?;
        self.word("x times");
        self.sign("*");
        let mut ahead = *self;
        self.0.first().filter(|next| next.line == line && ahead.labelled().is_none())?;
        let (label, _) = self.label().filter(|(label, _)| matches!(label, Label::Zoom | Label::Limit))?;
        Some(Fact { label, line, is_explicit: false, first, second: None })
    }

    /// A complex number anywhere; or two fractions that start a line or a bracket.
    fn unlabelled(&mut self, may_be_pair: bool) -> Option<Fact> {
        let line = self.0.first()?.line;
        let are_fractions = |parts: &[Signed; 2]| parts.iter().all(|part| part.written.places > 0);
        let [re, im] = self.complex().or_else(|| self.pair().filter(|parts| may_be_pair && are_fractions(parts)))?;
        let is_list = self.0.first().is_some_and(|next| next.line == line) && self.clone().real().is_some();
        (!is_list).then_some(Fact { label: Label::Center, line, is_explicit: false, first: re, second: Some(im) })
    }
}

pub fn facts(tokens: &[Token]) -> Vec<Fact> {
    let mut cursor = Cursor(tokens);
    let mut facts = Vec::new();
    while let [next, rest @ ..] = cursor.0 {
        let earlier = tokens[..tokens.len() - cursor.0.len()].last();
        let may_be_pair = earlier.is_none_or(|earlier| earlier.line < next.line || earlier.kind == Kind::Sign('('));
        let is_of_escape =
            earlier.is_some_and(|it| matches!(&it.kind, Kind::Word(word) if OF_ESCAPE.contains(&&**word)));
        let found = (cursor.attempt(Cursor::labelled))
            .or_else(|| cursor.attempt(|cursor| cursor.unlabelled(may_be_pair)))
            .or_else(|| cursor.attempt(Cursor::labelled_after));
        match found {
            Some(fact) if is_of_escape && fact.label == Label::Radius => {}
            Some(fact) => facts.push(fact),
            None => cursor.0 = rest,
        }
    }
    facts
}
