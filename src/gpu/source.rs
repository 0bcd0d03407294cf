//! Assembles a shader from the files in `shaders/`.
//!
//! Files may use `#import NAME`, `#if NAME` with `#else` and `#endif`, and `#repeat i COUNT` with `#end`,
//! in which `$i` counts from 0. Unrolling here keeps every array index a constant.
//!
//! Aliases are written out. naga takes an alias for a type of its own, and then writes HLSL that defines the same
//! constructor twice.

use std::collections::BTreeMap;

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../shaders/", $name, ".wgsl")))),*] };
}

const FILES: &[(&str, &str)] = files![
    "direct",
    "perturbed",
    "shade",
    "choose",
    "expose",
    "inherit",
    "present",
    "formula/direct_power",
    "formula/direct_script",
    "formula/direct_twofold",
    "formula/perturbed_power",
    "formula/perturbed_script",
    "formula/painter",
    "formula/power",
    "formula/tail",
    "shading/curves",
    "shading/kalles",
    "shading/lighting",
    "shading/numbers",
    "shared/burst",
    "shared/cells",
    "shared/cycles",
    "shared/finish",
    "shared/job",
    "shared/lanes",
    "shared/light",
    "shared/marks",
    "shared/math",
    "shared/offsets",
    "shared/orbit",
    "shared/round",
    "shared/sample",
    "shared/script",
    "shared/skips",
    "shared/twofold",
    "shared/wide",
    "shared/wide_math",
];

#[derive(Default)]
pub struct Wgsl {
    /// Each becomes a WGSL constant, and can be named in a directive.
    constants: BTreeMap<&'static str, u32>,
    /// Text that can be imported besides the files.
    pieces: BTreeMap<&'static str, String>,
}

impl Wgsl {
    pub fn set(&mut self, name: &'static str, value: impl TryInto<u32>) {
        self.constants.insert(name, value.try_into().unwrap_or(u32::MAX));
    }

    /// Four bits for each value, the first lowest.
    pub fn set_list(&mut self, name: &'static str, values: impl Iterator<Item = u32>) {
        self.set(name, values.enumerate().map(|(place, value)| value << (4 * place)).sum::<u32>());
    }

    pub fn piece(&mut self, name: &'static str, text: String) {
        self.pieces.insert(name, text);
    }

    pub fn assemble(&self, name: &str) -> String {
        let mut text: String =
            self.constants.iter().map(|(name, value)| format!("const {name} = {value}u;\n")).collect();
        self.expand(self.text_of(name), &mut text);
        without_aliases(&text)
    }

    fn text_of(&self, name: &str) -> &str {
        let file = || FILES.iter().find(|(file, _)| *file == name).map(|(_, text)| *text);
        self.pieces.get(name).map(String::as_str).or_else(file).unwrap_or_else(|| panic!("no shader is named {name}"))
    }

    /// A product of numbers and constants, less an optional number. An unset constant is 0.
    fn count(&self, formula: &str) -> u32 {
        let value = |name: &str| name.parse().unwrap_or_else(|_| self.constants.get(name).copied().unwrap_or(0));
        let (product, less) = formula.split_once('-').unwrap_or((formula, "0"));
        product.split('*').map(value).product::<u32>() - value(less)
    }

    fn expand(&self, text: &str, out: &mut String) {
        let mut lines = text.lines();
        while let Some(line) = lines.next() {
            if !line.trim_start().starts_with('#') {
                out.extend([line, "\n"]);
                continue;
            }
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["#import", name] => self.expand(self.text_of(name), out),
                ["#if", name] => self.expand(&branches(&mut lines)[usize::from(self.count(name) == 0)], out),
                ["#repeat", variable, count] => {
                    let [body, _] = branches(&mut lines);
                    for index in 0..self.count(count) {
                        self.expand(&body.replace(&format!("${variable}"), &index.to_string()), out);
                    }
                }
                _ => panic!("{line} is not a directive"),
            }
        }
    }
}

fn without_aliases(text: &str) -> String {
    fn alias_in(line: &str) -> Option<(&str, &str)> {
        line.strip_prefix("alias ")?.strip_suffix(';')?.split_once(" = ")
    }
    fn write_out(code: &str, aliases: &BTreeMap<&str, &str>, out: &mut String) {
        let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        for piece in code.split_inclusive(|letter| !is_in_word(letter)) {
            let word = piece.trim_end_matches(|letter| !is_in_word(letter));
            match aliases.get(word) {
                Some(meaning) => write_out(meaning, aliases, out),
                None => out.push_str(word),
            }
            out.push_str(&piece[word.len()..]);
        }
    }
    let aliases = text.lines().filter_map(alias_in).collect();
    let mut out = String::new();
    for line in text.lines().filter(|line| alias_in(line).is_none() && !line.trim_start().starts_with("//")) {
        write_out(line, &aliases, &mut out);
        out.push('\n');
    }
    out
}

/// The lines up to the directive that closes the open one: those before its `#else`, and those after.
fn branches<'a>(lines: &mut impl Iterator<Item = &'a str>) -> [String; 2] {
    let mut parts = [String::new(), String::new()];
    let mut part = 0;
    let mut depth = 0;
    for line in lines {
        match line.split_whitespace().next() {
            Some("#if" | "#repeat") => depth += 1,
            Some("#endif" | "#end") if depth == 0 => break,
            Some("#endif" | "#end") => depth -= 1,
            Some("#else") if depth == 0 => {
                part = 1;
                continue;
            }
            _ => {}
        }
        parts[part].extend([line, "\n"]);
    }
    parts
}
