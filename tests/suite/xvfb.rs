//! The real window on a virtual display, driven by xdotool.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};

use crate::support::{Folder, Picture, eventually, text};

/// The picture's first column, in a window 800 wide: usually, and with the editor open.
pub const BESIDE_PANEL: usize = 290;
pub const BESIDE_EDITOR: usize = 368;

/// Ends its process when a test does.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        drop(Command::new("sh").args(["-c", &format!("kill {} 2>/dev/null", self.0.id())]).status());
        drop(self.0.wait());
    }
}

/// With the name of its display.
fn start_xvfb(folder: &Folder) -> (Running, String) {
    let mut server = Command::new("Xvfb");
    server
        .args(["-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0", "1000x700x24", "-fbdir"])
        .arg(folder.path(""));
    let mut server = Running(server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb is installed"));
    let mut number = String::new();
    BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
    (server, format!(":{}", number.trim()))
}

fn start_program(folder: &Folder, mut command: Command) -> Running {
    command.stdout(Stdio::piped()).stderr(std::fs::File::create(folder.path("errors.txt")).unwrap());
    Running(command.spawn().unwrap())
}

pub struct Window<'a> {
    program: Running,
    _servers: Vec<Running>,
    folder: &'a Folder,
    display: String,
    id: String,
}

impl<'a> Window<'a> {
    pub fn open(folder: &'a Folder, words: &str) -> Self {
        Self::open_scaled(folder, words, "1")
    }

    pub fn open_scaled(folder: &'a Folder, words: &str, scale: &str) -> Self {
        let mut window = Self::start(folder, folder.command(words), scale);
        window.find();
        window
    }

    /// The window may not be there yet.
    pub fn start(folder: &'a Folder, mut command: Command, scale: &str) -> Self {
        let (server, display) = start_xvfb(folder);
        command.env("DISPLAY", &display).env("WINIT_X11_SCALE_FACTOR", scale);
        Self { program: start_program(folder, command), _servers: vec![server], folder, display, id: String::new() }
    }

    /// Fills a Wayland compositor of this size in points, whose own window is the one that is driven.
    pub fn open_on_wayland(folder: &'a Folder, words: &str, [width, height]: [u32; 2], scale: u32) -> Self {
        let (server, display) = start_xvfb(folder);
        let mut weston = Command::new("weston");
        weston.args(
            "--backend=x11-backend.so --use-pixman --shell=kiosk-shell.so --no-config --socket=screen".split(' '),
        );
        weston.args([format!("--width={width}"), format!("--height={height}"), format!("--scale={scale}")]);
        weston.env("DISPLAY", &display).env("XDG_RUNTIME_DIR", folder.path("")).stderr(Stdio::null());
        let compositor = Running(weston.spawn().expect("weston is installed"));
        eventually("the compositor listens", || folder.path("screen").exists().then_some(()));
        let mut command = folder.command(words);
        command.env("WAYLAND_DISPLAY", "screen");
        let program = start_program(folder, command);
        let mut window = Self { program, _servers: vec![compositor, server], folder, display, id: String::new() };
        window.find_by("--class", "weston");
        window
    }

    pub fn find(&mut self) {
        self.find_by("--name", "^mandelscope.* - ");
    }

    fn find_by(&mut self, property: &str, pattern: &str) {
        self.id = eventually("the window opens", || {
            assert!(self.is_open(), "{}", self.folder.read("errors.txt"));
            self.xdotool(&["search", property, pattern]).lines().next().map(String::from)
        });
        self.act("windowmove WINDOW 0 0 windowfocus WINDOW");
    }

    pub fn process(&self) -> u32 {
        self.program.0.id()
    }

    pub fn exit_code(mut self) -> Option<i32> {
        eventually("the program ends", || self.program.0.try_wait().unwrap()).code()
    }

    fn xdotool(&self, words: &[&str]) -> String {
        text(
            &Command::new("xdotool")
                .args(words)
                .env("DISPLAY", &self.display)
                .output()
                .expect("xdotool is installed")
                .stdout,
        )
    }

    pub fn act(&self, commands: &str) -> String {
        self.xdotool(&commands.replace("WINDOW", &self.id).split_whitespace().collect::<Vec<_>>())
    }

    /// Clicks, and waits for the panel to show it, so that what follows meets the new layout.
    pub fn click(&self, x: u32, y: u32) {
        self.act(&format!("mousemove {x} {y}"));
        self.rest();
        self.act("click 1");
        self.rest();
    }

    pub fn open_tab(&self, name: &str) {
        let place = ["Start", "Places", "Colour", "Formula", "Save"].iter().position(|tab| *tab == name).unwrap();
        self.click(34 + 55 * place as u32, 19);
    }

    /// Opens the editor, and puts the cursor at the end of its text.
    pub fn edit_script(&self) {
        self.act("mousemove 9 9");
        self.rest();
        self.act("key e");
        self.click(200, 250);
    }

    pub fn write(&self, typed: &str) {
        self.xdotool(&["type", "--delay", "0", "--", typed]);
    }

    pub fn title(&self) -> String {
        self.act("getwindowname WINDOW")
    }

    /// Clock ticks of processor time so far.
    fn work(&self) -> u64 {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", self.program.0.id())).unwrap();
        stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
    }

    /// Waits until the program uses no processor time, and returns what it then shows.
    pub fn rest(&self) -> Picture {
        let mut readings = Vec::new();
        eventually("the window comes to rest", || {
            readings.push(self.work());
            (readings.len() > 6 && readings[readings.len() - 7] == self.work()).then_some(())
        });
        self.picture()
    }

    /// The window's part of the server's frame buffer, which is an XWD file.
    pub fn picture(&self) -> Picture {
        let geometry = self.act("getwindowgeometry --shell WINDOW");
        assert!(!geometry.is_empty(), "the window has gone: {}", self.folder.read("errors.txt"));
        let [width, height] = ["WIDTH=", "HEIGHT="]
            .map(|key| geometry.lines().find_map(|line| line.strip_prefix(key)?.parse::<usize>().ok()).unwrap());
        let bytes = std::fs::read(self.folder.path("Xvfb_screen0")).unwrap();
        let header = |index: usize| u32::from_be_bytes(bytes[4 * index..][..4].try_into().unwrap()) as usize;
        let rows = bytes[header(0) + 12 * header(19)..].chunks(header(12)).take(height);
        Picture {
            width,
            pixels: rows
                .flat_map(|row| row.chunks(4).take(width))
                .map(|pixel| [pixel[2], pixel[1], pixel[0]])
                .collect(),
        }
    }

    /// Waits until the window, from column `left` on, shows what `render` draws for these words.
    pub fn shows(&self, words: &str, left: usize) {
        let (width, height) = self.picture().size();
        let size = format!("{}x{height}", width - left);
        let wanted = self.folder.render(&format!("{words} --size {size} --antialias 8 --sampling full"));
        eventually(&format!("the window shows {words}"), || {
            (self.picture().right_of(left).distance(&wanted) < 1.0).then_some(())
        });
    }

    pub fn is_open(&mut self) -> bool {
        self.program.0.try_wait().unwrap().is_none()
    }

    /// Presses a key that ends the program, and returns its standard output.
    pub fn close_with(mut self, key: &str) -> String {
        self.act(&format!("key {key}"));
        let status = eventually("the program ends", || self.program.0.try_wait().unwrap());
        assert!(status.success(), "{}", self.folder.read("errors.txt"));
        let mut output = String::new();
        self.program.0.stdout.take().unwrap().read_to_string(&mut output).unwrap();
        output.trim().to_owned()
    }

    pub fn quit(self) -> String {
        self.close_with("ctrl+q")
    }
}
