//! Files that we write. Each appears under its name only once it is whole.

mod csv;
mod exr;
mod ffmpeg;
mod jpeg;
mod location;
mod picture;
mod png;
mod shard;
mod staged;
mod tagged;
mod video;

pub use csv::CsvWriter;
pub use location::{fraktaler, kalles};
pub use picture::{PictureFile, render_to_file};
pub use png::write_plain_png;
pub use shard::{Part, Shard, Whole, agree_on_gpu, check_folder, merge};
pub use staged::{STANDARD_OUTPUT, Staged, check_distinct, is_standard_output, make_folder};
pub use video::VideoFile;

/// Names the self-check's verdict in a picture.
const VERDICT_KEY: &str = "mandelscope-check";
