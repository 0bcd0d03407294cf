//! Tells whose a text is. A program's reader gets it only on a sure sign, since all of them have a place to fall back on.

use std::path::Path;

use super::deepdrill::Settings;
use super::{fractint, kalles, link, loose, rust_fractal, viewers};
use crate::scene::{FILM_KEY, FORMAT_KEY};
use crate::script::token::{Kind, scan};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Scene,
    Film,
    Script,
    NextFractalXml,
    Kalles,
    Fraktaler,
    DeepDrill,
    RustFractal,
    Fractint,
    FractintFormulas,
    Xaos,
    UltraFractal,
    GimpGradient,
    Link,
    ViewersLink,
    /// A place in words, lines of colours, or nothing that we know.
    Loose,
}

struct Clues<'a> {
    text: &'a str,
    lower: String,
    /// In lower case.
    extension: String,
}

impl Clues<'_> {
    fn lines(&self) -> impl Iterator<Item = &str> {
        self.text.lines().map(str::trim)
    }

    fn starts_a_line(&self, starts: &[&str]) -> bool {
        self.lines().any(|line| starts.iter().any(|start| line.starts_with(start)))
    }

    fn has(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.lower.contains(word))
    }

    /// An entry of a Fractint or Ultra Fractal file may be named "fractal" too.
    fn starts_as_script(&self) -> bool {
        let first_word = scan(self.text).find(|token| token.kind != Kind::Comment);
        first_word.is_some_and(|token| token.text.eq_ignore_ascii_case("fractal"))
            && self.has_block()
            && (!self.has(&["type=", "gradient:"]) || self.has(&["orbit"]) && self.has(&["loop"]))
    }

    /// TeX's exponents do not count.
    fn has_block(&self) -> bool {
        self.text.match_indices('{').any(|(at, _)| !self.text[..at].ends_with('^'))
    }

    fn has_key(&self, wanted: &str) -> bool {
        let mut keys = self.lines().filter_map(|line| line.split_once('='));
        keys.any(|(key, _)| key.trim().eq_ignore_ascii_case(wanted))
    }

    fn is_xaos(&self) -> bool {
        let first_line = self.lines().find(|line| !line.is_empty() && !line.starts_with(';'));
        first_line.is_some_and(|line| line.starts_with('(')) && self.has(&["(initstate", "(view ", "(formula "])
    }

    /// Fraktaler 3 and DeepDrill both have `real` and `imag` under `[location]`. Only the first puts them in quotes.
    fn location_format(&self) -> Option<Format> {
        let settings = Settings::of(self.text);
        let has_key = |keys: &[&str]| keys.iter().find_map(|key| settings.value(key));
        let center = has_key(&["location.real", "location.imag"]);
        let has_center = center.is_some() || self.starts_a_line(&["location.real", "location.imag"]);
        let has_other_tables = self.starts_a_line(&["location.", "[bailout]", "bailout.", "[transform]", "transform."]);
        let is_signed = self.has(&["\"fraktaler-3\""]) || self.starts_a_line(&["[[formula]]"]);
        if is_signed || has_center && has_other_tables {
            return Some(Format::Fraktaler);
        }
        let is_toml = center?.starts_with(['"', '\'']) || self.extension == "toml";
        let has_depth = has_key(&["location.depth", "location.escape"]).is_some();
        Some(if is_toml && !has_depth { Format::Fraktaler } else { Format::DeepDrill })
    }
}

fn has_any_link(text: &str) -> bool {
    link::is_in(text) || viewers::has_link(text)
}

pub fn format_of(text: &str, origin: &Path) -> Format {
    let extension = origin.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let clues = Clues { text, lower: text.to_ascii_lowercase(), extension };
    match clues.extension.as_str() {
        // The comments of Fractint's files quote every other format, so here the name is the surer sign.
        "frm" => Format::FractintFormulas,
        "par" if fractint::has_parameters(text) => Format::Fractint,
        _ if clues.starts_as_script() => Format::Script,
        _ if clues.has_key(FILM_KEY) => Format::Film,
        _ if clues.has_key(FORMAT_KEY) => Format::Scene,
        _ if text.trim_start().starts_with('<') && !has_any_link(text) => Format::NextFractalXml,
        _ if clues.lower.trim_start().starts_with("gimp gradient") => Format::GimpGradient,
        name if kalles::is_its(text, name == "kfr") && !clues.has(&["type=", "gimp palette"]) => Format::Kalles,
        _ if let Some(format) = clues.location_format() => format,
        _ if clues.has(&["gradient:"]) && clues.has_block() => Format::UltraFractal,
        _ if fractint::has_parameters(text) => Format::Fractint,
        _ if clues.has(&["orbit"]) && clues.has_block() => Format::Script,
        _ if clues.starts_a_line(&["[view]", "[fractal]", "[color]"]) => Format::Scene,
        _ if rust_fractal::is_its(text) => Format::RustFractal,
        _ if clues.is_xaos() => Format::Xaos,
        _ if clues.has_block() && fractint::has_formulas(text) => Format::FractintFormulas,
        _ if link::is_in(text) => Format::Link,
        _ if viewers::has_link(text) => Format::ViewersLink,
        _ => Format::Loose,
    }
}

/// Whether a text that may be a file's name is a link or a place instead.
pub fn holds_place(text: &str) -> bool {
    text.contains("://") || has_any_link(text) || loose::has_center(text)
}
