//! What has gone wrong with a device.
//!
//! wgpu reports a failure through callbacks. Some of its calls, and some of egui's, then panic rather than return.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, Once};
use std::thread::{self, ThreadId};

use crate::control::lock;
use crate::error::{Error, Result};

#[derive(Clone)]
enum Failure {
    /// Worth recovering from. With the thread whose call met it.
    Driver(String, ThreadId),
    /// Work that was invalid would fail again, and must not be hidden.
    Invalid(String),
}

#[derive(Clone, Default)]
pub struct Health(Arc<Mutex<Option<Failure>>>);

thread_local! {
    /// The device that this thread is calling under [`Health::guard`].
    static GUARDED: RefCell<Option<Health>> = const { RefCell::new(None) };
}

impl Health {
    pub fn watching(device: &wgpu::Device) -> Self {
        let health = Self::default();
        let on_error = health.clone();
        let on_loss = health.clone();
        device.on_uncaptured_error(Arc::new(move |error| on_error.record(&error)));
        device.set_device_lost_callback(move |_, message| {
            let is_full = message.to_lowercase().contains("memory");
            on_loss.blame_driver(format!(
                "the graphics device {}",
                if is_full { "ran out of memory" } else { "was lost" }
            ));
        });
        health
    }

    /// The first failure stands, since it makes later work invalid.
    fn record(&self, error: &wgpu::Error) {
        let of_driver = |what: &str| Failure::Driver(format!("the graphics device {what}"), thread::current().id());
        lock(&self.0).get_or_insert_with(|| match error {
            wgpu::Error::OutOfMemory { .. } => of_driver("ran out of memory"),
            wgpu::Error::Internal { description, .. } => of_driver(&format!("failed: {}", gist(description))),
            // Browsers differ in the shaders that they take.
            wgpu::Error::Validation { description, .. } if cfg!(target_family = "wasm") => {
                of_driver(&format!("refused some work: {}", description.lines().next().unwrap_or_default()))
            }
            wgpu::Error::Validation { .. } => Failure::Invalid(format!("the graphics device failed: {error}")),
        });
    }

    pub fn blame_driver(&self, message: String) {
        *lock(&self.0) = Some(Failure::Driver(message, thread::current().id()));
    }

    pub fn has_failed_on_this_thread(&self) -> bool {
        matches!(*lock(&self.0), Some(Failure::Driver(_, met_by)) if met_by == thread::current().id())
    }

    /// [`Error::Gpu`] if the driver is to blame.
    pub fn check(&self) -> Result<()> {
        match lock(&self.0).clone() {
            Some(Failure::Driver(message, _)) => Err(Error::Gpu(message)),
            Some(Failure::Invalid(message)) => Err(Error::Failed(message)),
            None => Ok(()),
        }
    }

    /// Runs calls that may panic once the device has failed. Such a panic prints nothing and becomes the failure;
    /// any other goes on as usual.
    pub fn guard<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let usual = panic::take_hook();
            panic::set_hook(Box::new(move |panic| {
                let has_failed = |guarded: &RefCell<Option<Self>>| {
                    guarded.borrow().as_ref().is_some_and(|health| health.check().is_err())
                };
                if !GUARDED.try_with(has_failed).unwrap_or(false) {
                    usual(panic);
                }
            }));
        });
        let outer = GUARDED.replace(Some(self.clone()));
        let outcome = panic::catch_unwind(AssertUnwindSafe(calls));
        GUARDED.set(outer);
        outcome.map_err(|panic| self.check().err().unwrap_or_else(|| panic::resume_unwind(panic)))
    }
}

/// The last line of wgpu's chain of causes, which is the driver's own word.
pub fn gist(description: &str) -> &str {
    description.lines().map(str::trim).rfind(|line| !line.is_empty()).unwrap_or("no reason was given")
}
