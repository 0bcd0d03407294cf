//! Work off the interface's thread.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::thread::JoinHandle;

use crate::control::Control;

/// Runs once, and asks for a frame when it is done. Dropping it cancels it.
pub struct Task<T> {
    pub control: Arc<Control>,
    result: Receiver<T>,
    thread: Option<JoinHandle<()>>,
}

impl<T: Send + 'static> Task<T> {
    /// The work gets `threads` of its own, 0 for one on each core. In the shared pool it would queue behind
    /// the view's picture, or the picture behind it.
    pub fn start(context: &egui::Context, threads: usize, work: impl FnOnce(&Control) -> T + Send + 'static) -> Self {
        let control = Arc::<Control>::default();
        let (sender, result) = channel();
        let shared = control.clone();
        let context = context.clone();
        let thread = std::thread::spawn(move || {
            let value = match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
                Ok(pool) => pool.install(|| work(&shared)),
                Err(_) => work(&shared),
            };
            drop(sender.send(value));
            context.request_repaint();
        });
        Self { control, result, thread: Some(thread) }
    }

    pub fn poll(&self) -> Option<T> {
        self.result.try_recv().ok()
    }

    pub fn wait(mut self) -> Option<T> {
        self.thread.take()?.join().ok().and_then(|()| self.poll())
    }

    /// The result of the task in `slot`, which is then emptied.
    pub fn finished(slot: &mut Option<Self>) -> Option<T> {
        slot.as_ref()?.poll().inspect(|_| *slot = None)
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.control.cancel();
    }
}
