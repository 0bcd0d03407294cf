//! The lines of a file of Kalles Fraktaler's: a key, a colon and a value.

use crate::limits;
use crate::number::Decimal;
use crate::text::Fault;

/// The shortest files hold no others.
pub const PLACE_KEYS: [&str; 3] = ["Re", "Im", "Zoom"];

/// Keys that change the picture unless they have this value, and that are not honoured.
const IDLE_VALUES: [(&str, f64); 11] = [
    ("real", 1.0),
    ("imag", 1.0),
    ("BailoutNormPreset", 1.0),
    ("ExponentialMap", 0.0),
    ("Mirror", 0.0),
    ("JitterSeed", 0.0),
    ("TriangleInequalityAverage", 0.0),
    ("InvTransition", 0.0),
    ("TextureEnabled", 0.0),
    ("UseOpenGL", 0.0),
    ("UseSRGB", 0.0),
];

pub struct Keys<'a>(pub &'a str);

fn is_more_digits(line: &str) -> bool {
    line.trim().starts_with(|letter: char| letter.is_ascii_digit()) && format!("0.{line}").parse::<Decimal>().is_ok()
}

impl Keys<'_> {
    /// Each with its line. `real` and `imag` are other keys than `Re` and `Im`, so case need not matter.
    pub fn values(&self, key: &str) -> impl Iterator<Item = (usize, &str)> {
        let pairs = (1..).zip(self.0.lines()).filter_map(|(line, text)| Some((line, text.split_once(':')?)));
        let wanted = pairs.filter(move |(_, (name, _))| name.trim().eq_ignore_ascii_case(key));
        wanted.map(|(line, (_, value))| (line, value.trim()))
    }

    pub fn has(&self, key: &str) -> bool {
        self.values(key).next().is_some_and(|(_, value)| !value.is_empty())
    }

    /// The first value of a key. A long coordinate may have been broken over lines.
    pub fn get<T>(&self, key: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Option<T>, Fault> {
        let Some((line, start)) = self.values(key).next().filter(|(_, value)| !value.is_empty()) else {
            return Ok(None);
        };
        let rest = self.0.lines().skip(line).take_while(|next| PLACE_KEYS.contains(&key) && is_more_digits(next));
        let value: String = [start].into_iter().chain(rest).collect();
        parse(&value).map(Some).map_err(|cause| Fault::of_value(line, key, &value, cause))
    }

    pub fn number(&self, key: &str, default: f64) -> Result<f64, Fault> {
        Ok(self.get(key, limits::signed)?.unwrap_or(default))
    }
}

/// Those that would change the picture.
pub fn unhonoured_keys(keys: &Keys) -> Vec<String> {
    let is_active = |&&(key, idle): &&(&str, f64)| keys.number(key, idle) != Ok(idle);
    IDLE_VALUES.iter().filter(is_active).map(|&(key, _)| key.into()).collect()
}
