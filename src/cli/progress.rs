//! A progress bar on a terminal, and a clean stop on Ctrl+C.

use std::io::IsTerminal;
use std::sync::{LazyLock, mpsc};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::control::Control;
use crate::error::Result;
use crate::signals;

const STEPS: f32 = 1000.0;

/// A signal cancels the work, which removes its temporary files.
static CONTROL: LazyLock<Control> = LazyLock::new(|| {
    let control = Control::default();
    let twin = control.quiet();
    signals::on_stop(move || twin.cancel());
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
            let style = |template| ProgressStyle::with_template(template).unwrap_or(ProgressStyle::default_bar());
            let with_share = style("{msg:32} [{wide_bar}] {percent:>3}% {elapsed:>4}").progress_chars("=> ");
            let without = style("{wide_msg} {elapsed:>4}");
            let bar = ProgressBar::new(STEPS as u64);
            while ended.recv_timeout(Duration::from_millis(100)) == Err(mpsc::RecvTimeoutError::Timeout) {
                let progress = control.progress();
                bar.set_style(if progress.share().is_some() { &with_share } else { &without }.clone());
                bar.set_position((progress.share().unwrap_or(0.0) * STEPS) as u64);
                bar.set_message(progress.to_string());
            }
            bar.finish_and_clear();
        });
        let _running = running;
        work(control)
    })
}
