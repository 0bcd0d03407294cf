//! The scene file: TOML that stands alone. `docs/files.md` describes it.

mod film;
mod keys;
mod read;
mod section;
#[cfg(test)]
mod tests;
mod write;

pub use film::FILM_KEY;

/// The key that marks a scene file and holds its format version.
pub const FORMAT_KEY: &str = "mandelscope";
/// A scene is written in the first version that can hold it, so that older releases open all they can.
const NEWEST_VERSION: i64 = 3;

/// Among a Fractint entry's settings, this holds its formula.
const FORMULA_KEY: &str = "formula";
