//! Files that we write. Each appears under its name only once it is whole.

mod csv;
#[cfg(target_family = "wasm")]
mod download;
mod exr;
#[cfg(not(target_family = "wasm"))]
mod film;
mod jpeg;
mod location;
mod picture;
mod png;
mod profile;
#[cfg(not(target_family = "wasm"))]
mod shard;
#[cfg(not(target_family = "wasm"))]
mod staged;
mod tagged;

pub use csv::CsvWriter;
#[cfg(target_family = "wasm")]
pub use download::{Handle, Staged};
#[cfg(not(target_family = "wasm"))]
pub use film::{Codec, Encoding, FilmFile, KeptFolder, bytes_of_film, shoot};
pub use location::{fraktaler, kalles};
#[cfg(target_family = "wasm")]
pub use picture::paint_to_file;
pub use picture::{PictureFile, render_to_file};
pub use png::write_plain_png;
#[cfg(not(target_family = "wasm"))]
pub use shard::{Part, Shard, Whole, agree_on_gpu, check_folder, merge};
#[cfg(not(target_family = "wasm"))]
pub use staged::{Handle, STANDARD_OUTPUT, Staged, check_distinct, is_standard_output, make_folder};

/// Names the self-check's verdict in a picture.
const VERDICT_KEY: &str = "mandelscope-check";
