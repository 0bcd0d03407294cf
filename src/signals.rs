//! Signals that ask the program to stop. The first lets it tidy up, and a second ends it at once.

use std::sync::{Mutex, Once};

use crate::control::lock;

/// The exit status of a program that was asked to stop.
pub const STOPPED: u8 = 130;

type Reaction = Box<dyn FnOnce() + Send>;

/// Nothing once a signal has come.
static REACTIONS: Mutex<Option<Vec<Reaction>>> = Mutex::new(Some(Vec::new()));

/// Runs `react` when a signal comes, or now if one has.
pub fn on_stop(react: impl FnOnce() + Send + 'static) {
    static LISTENING: Once = Once::new();
    LISTENING.call_once(listen);
    match lock(&REACTIONS).as_mut() {
        Some(reactions) => reactions.push(Box::new(react)),
        None => react(),
    }
}

pub fn is_stopping() -> bool {
    lock(&REACTIONS).is_none()
}

fn stop() {
    let Some(reactions) = lock(&REACTIONS).take() else { std::process::exit(STOPPED.into()) };
    reactions.into_iter().for_each(|react| react());
}

/// `nohup` has the terminal's hang-up ignored, and a handler would undo that. So there is none unless Linux says otherwise.
#[cfg(unix)]
fn listen() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let hang_up = mask.filter(|ignored| ignored & (1 << (SIGHUP - 1)) == 0).map(|_| SIGHUP);
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM].into_iter().chain(hang_up)) {
        std::thread::spawn(move || signals.forever().for_each(|_| stop()));
    }
}

#[cfg(not(unix))]
fn listen() {
    drop(ctrlc::set_handler(stop));
}
