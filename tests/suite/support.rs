//! A folder to work in, and ways to run the program there.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// In letters. A command line of Windows holds 32,767.
pub const LONG_LINE: usize = if cfg!(windows) { 30_000 } else { 100_000 };

pub struct Folder(tempfile::TempDir);

pub struct Picture {
    pub width: usize,
    pub pixels: Vec<[u8; 3]>,
}

impl Picture {
    pub fn read(path: &Path) -> Self {
        let file = std::io::BufReader::new(std::fs::File::open(path).unwrap());
        let mut decoder = png::Decoder::new(file);
        decoder.ignore_checksums(false);
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let info = reader.next_frame(&mut bytes).unwrap();
        Self::of_bytes(info.width as usize, &bytes, info.color_type.samples())
    }

    pub fn of_bytes(width: usize, bytes: &[u8], channels: usize) -> Self {
        Self { width, pixels: bytes.chunks(channels).map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect() }
    }

    pub fn size(&self) -> (usize, usize) {
        (self.width, self.pixels.len() / self.width)
    }

    pub fn at(&self, x: usize, y: usize) -> [u8; 3] {
        self.pixels[y * self.width + x]
    }

    /// The largest difference of a channel's mean over any square of 6 pixels, beyond what sampling explains.
    /// A mean over all would hide a patch. `raw` is the same picture with one sample a pixel.
    pub fn patch_excess(&self, truth: &Self, raw: &Self) -> f64 {
        // A film has at least 26 samples in such a square, and their mean is within three standard errors.
        let allowed = 3.0 / 26.0_f64.sqrt();
        let (width, height) = self.size();
        assert!(truth.size() == self.size() && raw.size() == self.size());
        let excess = |left: usize, top: usize, channel: usize| {
            let square = |picture: &Self, margin: usize| -> Vec<f64> {
                let along = |first: usize, end: usize| first.saturating_sub(margin)..end.min(first + 6 + margin);
                let places = along(top, height).flat_map(|y| along(left, width).map(move |x| (x, y)));
                places.map(|(x, y)| picture.at(x, y)[channel].into()).collect()
            };
            let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
            // A pixel is blended from samples up to two pixels away.
            let around = square(raw, 2);
            let middle = mean(&around);
            let variance = mean(&around.iter().map(|value| (value - middle).powi(2)).collect::<Vec<_>>());
            (mean(&square(self, 0)) - mean(&square(truth, 0))).abs() - allowed * variance.sqrt()
        };
        let corners =
            (0..=height - 6).step_by(3).flat_map(|top| (0..=width - 6).step_by(3).map(move |left| (left, top)));
        corners.flat_map(|(left, top)| [0, 1, 2].map(|channel| excess(left, top, channel))).fold(0.0, f64::max)
    }

    /// The mean difference of a channel; infinite if the sizes differ.
    pub fn distance(&self, other: &Self) -> f64 {
        if self.size() != other.size() {
            return f64::INFINITY;
        }
        let pairs = self.pixels.iter().zip(&other.pixels);
        let gaps: Vec<u8> = pairs.flat_map(|(a, b)| [0, 1, 2].map(|channel| a[channel].abs_diff(b[channel]))).collect();
        gaps.iter().map(|&gap| f64::from(gap)).sum::<f64>() / gaps.len() as f64
    }

    pub fn right_of(&self, left: usize) -> Self {
        Self {
            width: self.width - left,
            pixels: self.pixels.chunks(self.width).flat_map(|row| row[left..].to_vec()).collect(),
        }
    }
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        text(&std::fs::read(self.path(name)).unwrap())
    }

    pub fn names(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<_> = std::fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// With no display, and with its settings in the folder.
    pub fn command(&self, words: &str) -> Command {
        self.furnished(Command::new(env!("CARGO_BIN_EXE_mandelscope")), words)
    }

    /// The same, on a driver with the `traits` of `tests/drivers/as` and the `fault` of `tests/drivers/layer.c`.
    pub fn command_as(&self, traits: &str, fault: &str, words: &str) -> Command {
        let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/drivers/as"));
        command.args(traits.split_whitespace()).args(["--", env!("CARGO_BIN_EXE_mandelscope")]);
        command.env_remove("AS_HARDWARE").env_remove("WITHOUT_F64");
        command.env("FAULT", fault).env("FAULT_LOG", self.path("faults.txt"));
        self.write("faults.txt", "");
        self.furnished(command, words)
    }

    pub fn furnished(&self, mut command: Command, words: &str) -> Command {
        command.args(words.split_whitespace()).current_dir(self.0.path());
        // Wine has no Vulkan without its display.
        if cfg!(unix) {
            command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY");
        }
        command.env("LOCALAPPDATA", self.path("cache")).env("APPDATA", self.path("config"));
        command.env("XDG_CACHE_HOME", self.path("cache"));
        command.env("XDG_CONFIG_HOME", self.path("config")).env("XDG_RUNTIME_DIR", self.0.path());
        command
    }

    pub fn run(&self, words: &str) -> Output {
        self.command(words).output().unwrap()
    }

    /// The standard output of a run that must succeed.
    pub fn output(&self, words: &str) -> String {
        let output = self.run(words);
        assert!(output.status.success(), "{words}: {}", text(&output.stderr));
        text(&output.stdout)
    }

    pub fn json(&self, words: &str) -> serde_json::Value {
        serde_json::from_str(&self.output(&format!("{words} --json"))).unwrap()
    }

    pub fn render(&self, words: &str) -> Picture {
        self.output(&format!("render {words} -o out.png"));
        Picture::read(&self.path("out.png"))
    }

    /// A picture or a film as RGB bytes, by way of ffmpeg.
    pub fn decoded(&self, name: &str) -> Vec<u8> {
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg.arg("-i").arg(self.path(name)).args(["-f", "rawvideo", "-pix_fmt", "rgb24", "-"]);
        ffmpeg.output().expect("ffmpeg is installed").stdout
    }

    /// What ffprobe says of a film.
    pub fn probed(&self, name: &str) -> String {
        let mut ffprobe = Command::new("ffprobe");
        text(
            &ffprobe
                .args(["-v", "error", "-show_streams", "-show_format"])
                .arg(self.path(name))
                .output()
                .unwrap()
                .stdout,
        )
    }

    /// Runs the program after a line of shell, such as one that sets a limit.
    pub fn run_after(&self, shell: &str, words: &str) -> Output {
        let mut command = Command::new("sh");
        command.args(["-c", &format!("{shell}; exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_mandelscope")]);
        self.furnished(command, words).output().unwrap()
    }

    pub fn fails(&self, words: &str, status: i32, message: &str) {
        let output = self.run(words);
        assert_eq!(output.status.code(), Some(status), "{words}: {}", text(&output.stderr));
        assert!(text(&output.stderr).contains(message), "{words}: {}", text(&output.stderr));
    }
}

/// Waits for something that must happen. The time is generous: it only ends a test that has failed.
pub fn eventually<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let started = std::time::Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(started.elapsed().as_secs() < 120, "never happened: {what}");
        std::thread::sleep(std::time::Duration::from_millis(100));
    }
}
