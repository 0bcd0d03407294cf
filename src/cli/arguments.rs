//! The command line's grammar.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::flags::{SceneFlags, disguise_negatives};
use crate::limits;
use crate::output::{Codec, STANDARD_OUTPUT, Shard};
use crate::scene::timeline::{Easing, Toning, key_seconds};
use crate::turtles::{MAX_TURTLES, MAX_WORLD};
use crate::{Arithmetic, Backend};

macro_rules! examples {
    ($($line:literal),+) => { concat!("Examples:", $("\n  mandelscope ", $line),+) };
}

/// A file's name, or `-` for standard output.
fn output_path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| if path.as_os_str() == "-" { STANDARD_OUTPUT.into() } else { path })
}

/// A fractal explorer: any formula, any depth, on any GPU, with pictures that check themselves.
///
/// With no command it opens the window.
#[derive(Parser)]
#[command(name = "mandelscope", version, args_conflicts_with_subcommands = true, args_override_self = true)]
#[command(after_help = examples!("", "picture.png", "--formula 'z^3 - z + c'", "render -0.5 0 2 -o classic.png"))]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Start from the scene that the last window showed
    #[arg(long)]
    pub restore: bool,
    #[command(flatten)]
    pub scene: SceneFlags,
    #[command(flatten)]
    pub engine: EngineFlags,
}

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Engine")]
pub struct EngineFlags {
    /// What does the iterating
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    pub backend: Backend,
    /// The number type; forcing one is allowed even if it is too coarse for the view
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    pub arithmetic: Arithmetic,
    /// Neither read nor write the cache of slow reference orbits
    #[arg(long)]
    pub no_cache: bool,
}

// The same flags where nothing is rendered. They are accepted so that one list of flags serves every command.
#[derive(Args, Clone, Copy)]
pub struct IdleEngineFlags {
    #[arg(long, value_enum, ignore_case = true, hide = true)]
    pub backend: Option<Backend>,
    #[arg(long, value_enum, ignore_case = true, hide = true)]
    pub arithmetic: Option<Arithmetic>,
    #[arg(long, hide = true)]
    pub no_cache: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Render a picture without a window
    #[command(after_help = examples!(
        "render -0.5 0 2 -o classic.png",
        "render --re=0 --im=1 --zoom=1e300 --antialias 4 -o deep.png",
        "render scene.toml --size 18316x27046 --shard 3/16 -o parts"
    ))]
    Render(Render),
    /// Check a back end against the reference; exits 1 if it is wrong or nothing can be told
    #[command(after_help = examples!("compare --backend gpu --diff diff.png", "compare deep.png --samples 200 --json"))]
    Compare(Compare),
    /// Print a scene as a scene file, which also converts other programs' files
    #[command(after_help = examples!("info picture.png", "info picture.png --format link", "info old.par --entry spiral > scene.toml", "info scene.toml --format kfr > scene.kfr"))]
    Info(Info),
    /// List the graphics adapters and what each can do
    #[command(after_help = examples!("devices"))]
    Devices,
    /// Time the benchmark views on this machine
    #[command(after_help = examples!("bench", "bench --only deep,flight --json"))]
    Bench(Bench),
    /// Find the minibrot of lowest period in a view
    #[command(after_help = examples!("find --re=-1.76 --im=0 --span=0.05", "find deep.png --json"))]
    Find(Find),
    /// Run the turtle model, in a window unless -o or --data is given
    #[command(after_help = examples!("turtles", "turtles --ticks 3000 --seed 7 --island -o island.png --data patches.csv"))]
    Turtles(Turtles),
    /// Render a film, or its frames
    #[command(after_help = examples!(
        "animate deep.png --seconds 30 -o zoom.mp4",
        "animate --key 0=a.png --key 8=b.png --key 20=c.png --keep samples -o tour.mp4",
        "animate tour.mp4 --palette ember --keep samples -o frames/"
    ))]
    Animate(Animate),
    /// Join the parts that --shard wrote
    #[command(after_help = examples!("merge parts -o poster.png", "merge parts -o zoom.mp4"))]
    Merge(Merge),
    /// Run a render or an animate as a Slurm job array, then the merge
    #[command(after_help = examples!(
        "submit --jobs 16 -- render scene.toml --size 42520x30324 -o poster.png",
        "submit --jobs 8 --partition gpu --gpus 1 --dry-run -- animate deep.png -o zoom.mp4"
    ))]
    Submit(Submit),
    /// Print a completion script for a shell
    #[command(after_help = examples!("completions bash > ~/.local/share/bash-completion/completions/mandelscope"))]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Render {
    /// The picture: .png, .jpg, .webp, .tif or .exr; - for a PNG on standard output; with --shard, a folder. Without it, a free name here
    #[arg(short, long, value_name = "OUT", value_parser = output_path())]
    pub output: Option<PathBuf>,
    /// Also write each pixel's count and colour as CSV
    #[arg(long, value_name = "OUT.csv", value_parser = output_path(), conflicts_with = "shard")]
    pub data: Option<PathBuf>,
    /// Bits a channel, in a PNG or a TIFF
    #[arg(long, value_name = "BITS", value_parser = ["8", "16"], conflicts_with = "shard")]
    pub depth: Option<String>,
    /// For `bench`: print the peak memory in kB at the end
    #[arg(long, hide = true)]
    pub peak_memory: bool,
    /// Render only part I of N, for `merge` to join
    #[arg(long, value_name = "I/N", requires = "output")]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub scene: SceneFlags,
    #[command(flatten)]
    pub engine: EngineFlags,
}

#[derive(Args)]
pub struct Compare {
    /// Compare about this many pixels; without it, all of them or as many as is quick
    #[arg(long, value_name = "N", value_parser = |text: &str| limits::whole(text, 1, 1_000_000_000_000))]
    pub samples: Option<u64>,
    /// Write the compared pixels: grey if they agree, blue if chaotic, and red, yellow, pink or green for a wrong count, smooth count, distance or orbit colouring
    #[arg(long, value_name = "OUT.png", value_parser = output_path())]
    pub diff: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub scene: SceneFlags,
    #[command(flatten)]
    pub engine: EngineFlags,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// Our scene file, or for a film its film file
    Toml,
    /// A link that holds the whole scene
    Link,
    /// A Kalles Fraktaler location
    Kfr,
    /// A Fraktaler 3 location
    F3,
}

#[derive(Args)]
pub struct Info {
    /// What to write
    #[arg(long, value_enum, ignore_case = true, default_value = "toml")]
    pub format: Format,
    /// The address that a link starts with
    #[arg(long, value_name = "URL", conflicts_with = "json")]
    pub base: Option<String>,
    /// Print the main values as JSON
    #[arg(long, conflicts_with = "format")]
    pub json: bool,
    #[command(flatten)]
    pub scene: SceneFlags,
    #[command(flatten)]
    pub engine: IdleEngineFlags,
}

#[derive(Args)]
pub struct Bench {
    /// Run only these sections
    #[arg(long, value_enum, ignore_case = true, value_delimiter = ',', value_name = "SECTIONS")]
    pub only: Vec<crate::bench::Section>,
    /// Print the figures as JSON, with the adapter and its driver
    #[arg(long)]
    pub json: bool,
    // It never uses the cache.
    #[arg(long, hide = true)]
    pub no_cache: bool,
}

#[derive(Args)]
pub struct Find {
    /// Also print the stretch that straightens it, and the span that goes with that
    #[arg(long)]
    pub unskew: bool,
    /// Give the span that lies this share of the way to it, in log zoom: 0.5 doubles the pattern, and 0.75 gives four
    #[arg(long, value_name = "F", value_parser = limits::share)]
    pub part: Option<f64>,
    /// Find a Misiurewicz point instead: the centre of a spiral or a branching
    #[arg(long, conflicts_with_all = ["unskew", "part"])]
    pub misiurewicz: bool,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub scene: SceneFlags,
    #[command(flatten)]
    pub engine: IdleEngineFlags,
}

fn odd_side(text: &str) -> Result<u64, String> {
    let side = limits::whole(text, 3, MAX_WORLD.into())?;
    if side % 2 == 1 { Ok(side) } else { Err(format!("{side} must be odd, so that a patch lies in the middle")) }
}

#[derive(Args)]
pub struct Turtles {
    /// Write the patches as a picture
    #[arg(short, long, value_name = "OUT.png", value_parser = output_path())]
    pub output: Option<PathBuf>,
    /// Write x,y,counter for every patch
    #[arg(long, value_name = "OUT.csv", value_parser = output_path())]
    pub data: Option<PathBuf>,
    /// How long to run without a window
    #[arg(long, default_value = "300", value_parser = |text: &str| limits::whole(text, 0, 1_000_000_000))]
    pub ticks: u64,
    /// How many turtles
    #[arg(long, default_value = "400", value_parser = |text: &str| limits::whole(text, 1, MAX_TURTLES.into()))]
    pub turtles: u64,
    /// How far a climbing turtle jumps
    #[arg(long, default_value = "7", value_parser = |text: &str| limits::real(text, 0.0, 1e4))]
    pub throw: f64,
    /// Patches to one unit of the plane
    #[arg(long, default_value = "50", value_parser = limits::factor)]
    pub scale_factor: f64,
    /// Patches a side
    #[arg(long, default_value = "101", value_parser = odd_side)]
    pub world: u64,
    /// The same seed gives the same run
    #[arg(long, default_value_t = 1)]
    pub seed: u64,
    /// Do not climb
    #[arg(long)]
    pub no_climb: bool,
    /// Do not wiggle
    #[arg(long)]
    pub no_wiggle: bool,
    /// The Julia set of this constant
    #[arg(long, value_name = "RE,IM", allow_hyphen_values = true)]
    pub julia: Option<String>,
    /// A built-in palette or a palette file
    #[arg(long, value_name = "NAME|FILE")]
    pub palette: Option<PathBuf>,
    /// Show the counters as lit relief
    #[arg(long)]
    pub island: bool,
}

fn key(text: &str) -> Result<(f64, PathBuf), String> {
    let (seconds, scene) =
        text.split_once('=').filter(|(_, scene)| !scene.is_empty()).ok_or("it must be SECONDS=SCENE")?;
    Ok((key_seconds(seconds)?, scene.into()))
}

#[derive(Args)]
pub struct Animate {
    /// The film: .mp4, .mov, .mkv, .webm or .gif; FOLDER/ for numbered PNGs; .toml for its keys alone; with --shard, a folder
    #[arg(short, long, value_name = "OUT")]
    pub output: PathBuf,
    /// Show a scene at a time; may be repeated. Without keys, the film dives to SCENE, or is the film that SCENE holds
    #[arg(long, value_name = "SECONDS=SCENE", value_parser = key, allow_hyphen_values = true, conflicts_with = "from_span")]
    pub key: Vec<(f64, PathBuf)>,
    /// The film's length, to which its keys' times are stretched; a dive takes a second for every two doublings without it
    #[arg(long, value_parser = limits::factor)]
    pub seconds: Option<f64>,
    /// Frames a second [default: 30]
    #[arg(long, value_parser = limits::frame_rate)]
    pub fps: Option<f64>,
    /// Start a dive at this span about the scene's centre, not at the home view
    #[arg(long, value_name = "SPAN")]
    pub from_span: Option<String>,
    /// How the speed changes [default: smooth]
    #[arg(long, value_enum, ignore_case = true)]
    pub easing: Option<Easing>,
    /// Leave out the last key's frame, since the first follows it
    #[arg(long = "loop")]
    pub is_loop: bool,
    /// Turn by this many degrees over the film
    #[arg(long, value_name = "DEG", default_value = "0", value_parser = limits::signed)]
    pub spin: f64,
    /// Cycle the palette this many times over the film
    #[arg(long, value_name = "TURNS", default_value = "0", value_parser = limits::signed)]
    pub color_turns: f64,
    /// How the colours follow the counts [default: steady]
    #[arg(long, value_enum, ignore_case = true)]
    pub tone: Option<Toning>,
    /// Expose each frame for this share of its time; a film camera has 0.5
    #[arg(long, value_name = "SHARE", value_parser = limits::share)]
    pub motion_blur: Option<f64>,
    /// Iterate every frame, even in a plain zoom; implied by --antialias above 4
    #[arg(long)]
    pub every_frame: bool,
    /// Store the samples in this folder, and use those that it has
    #[arg(long, value_name = "FOLDER")]
    pub keep: Option<PathBuf>,
    /// Without it, h264; or vp9 for .webm
    #[arg(long, value_enum, ignore_case = true)]
    pub codec: Option<Codec>,
    /// Bits a channel; at 10, PNG frames have 16
    #[arg(long, value_name = "BITS", value_parser = ["8", "10"])]
    pub depth: Option<String>,
    /// A sound track, which is cut or filled with silence to the film's length
    #[arg(long, value_name = "FILE")]
    pub audio: Option<PathBuf>,
    /// Render only part I of N, for `merge` to join
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub scene: SceneFlags,
    #[command(flatten)]
    pub engine: EngineFlags,
}

#[derive(Args)]
pub struct Merge {
    /// The folder of parts
    pub folder: PathBuf,
    /// The picture or the film
    #[arg(short, long, value_name = "OUT", value_parser = output_path())]
    pub output: PathBuf,
}

#[derive(Args)]
pub struct Submit {
    /// How many parts, each a task of the array
    #[arg(long, value_name = "N", value_parser = |text: &str| limits::whole(text, 1, Shard::MAX_COUNT.into()))]
    pub jobs: u64,
    /// The Slurm partition
    #[arg(long)]
    pub partition: Option<String>,
    /// GPUs for each task, as sbatch takes them
    #[arg(long)]
    pub gpus: Option<String>,
    /// Cores for each task
    #[arg(long, value_name = "N")]
    pub cpus_per_task: Option<String>,
    /// The time limit of each task, as sbatch takes it
    #[arg(long, value_name = "LIMIT")]
    pub time: Option<String>,
    /// The account to charge
    #[arg(long)]
    pub account: Option<String>,
    /// Any other option for the tasks, such as --sbatch=--mem=4G; may be repeated. The merge takes only those that say where, for whom and within what limits to run
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    pub sbatch: Vec<String>,
    /// An option for the merge job alone; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    pub merge_sbatch: Vec<String>,
    /// Print the sbatch commands and their scripts, and submit nothing
    #[arg(long)]
    pub dry_run: bool,
    /// The render or animate command
    #[arg(last = true, required = true, value_name = "COMMAND")]
    pub command: Vec<OsString>,
}

pub fn parse(words: impl IntoIterator<Item = OsString>) -> Result<Arguments, clap::Error> {
    Arguments::try_parse_from(disguise_negatives(words))
}
