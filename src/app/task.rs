//! Work off the interface's thread.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::control::Control;
use crate::error::Result;

/// Work that is told as data, so that a page can send it to a worker.
pub trait Errand: Serialize + DeserializeOwned + Send + 'static {
    type Outcome: Serialize + DeserializeOwned + Send + 'static;

    async fn run(self, control: &Control) -> Result<Self::Outcome>;
}

/// Runs once, and asks for a frame when it is done. Dropping it cancels it.
pub struct Task<T> {
    pub control: Arc<Control>,
    pub(super) result: Receiver<T>,
}

/// The working end of a task.
pub struct Assignment<T> {
    pub control: Arc<Control>,
    result: Sender<T>,
    context: egui::Context,
}

impl<T> Task<T> {
    pub fn pending(context: &egui::Context) -> (Self, Assignment<T>) {
        let control = Arc::<Control>::default();
        let (sender, result) = channel();
        (Self { control: control.clone(), result }, Assignment { control, result: sender, context: context.clone() })
    }

    pub fn poll(&self) -> Option<T> {
        self.result.try_recv().ok()
    }

    /// The result of the task in `slot`, which is then emptied.
    pub fn finished(slot: &mut Option<Self>) -> Option<T> {
        slot.as_ref()?.poll().inspect(|_| *slot = None)
    }
}

impl<T> Assignment<T> {
    pub fn finish(self, value: T) {
        drop(self.result.send(value));
        self.context.request_repaint();
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.control.cancel();
    }
}
