//! A progress bar on a terminal, and a clean stop on Ctrl+C.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, mpsc};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::control::Control;
use crate::error::Result;

const STEPS: f32 = 1000.0;

/// The first signal cancels the work, which removes its temporary files. A second one ends the process.
static CONTROL: LazyLock<Arc<Control>> = LazyLock::new(|| {
    let control = Arc::<Control>::default();
    let (cancelled, was_signalled) = (control.clone(), AtomicBool::new(false));
    drop(ctrlc::set_handler(move || {
        cancelled.cancel();
        if was_signalled.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    }));
    control
});

pub fn with_progress<T>(work: impl FnOnce(&Control) -> Result<T>) -> Result<T> {
    let control: &Control = &CONTROL;
    if !std::io::stderr().is_terminal() {
        return work(control);
    }
    let (running, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{msg:28} [{wide_bar}] {percent:>3}% {elapsed:>4}");
            let bar = ProgressBar::new(STEPS as u64)
                .with_style(style.unwrap_or(ProgressStyle::default_bar()).progress_chars("=> "));
            while ended.recv_timeout(Duration::from_millis(100)) == Err(mpsc::RecvTimeoutError::Timeout) {
                let (stage, share) = control.progress();
                bar.set_message(stage);
                bar.set_position((share * STEPS) as u64);
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work(control)
    })
}
