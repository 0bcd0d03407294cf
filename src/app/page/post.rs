//! Sends work to a worker, and follows it to its end.

use std::any::type_name;
use std::cell::{Cell, RefCell};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::browser::{self, Job};
use super::desk::Desk;
use crate::app::task::Errand;
use crate::control::{Bulletin, Control};
use crate::error::{Error, Result};

/// Work for a worker. `desk` lists every kind.
pub trait Remote: Serialize {
    type Outcome: Serialize + DeserializeOwned;

    async fn serve(self, desk: &mut Desk, control: &Control) -> Result<Self::Outcome>;
}

/// Which worker takes an order. The scout and the painter are one each, and so keep what they have made.
#[derive(Clone, Copy, PartialEq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Lane {
    Scout,
    Painter,
    /// One for each core. They have no device.
    Helper,
    Task,
}

/// What the workers iterate on.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, strum::EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum Means {
    /// Whichever is faster.
    Auto,
    Gpu,
    Cpu,
    NoWebGpu,
    SoftwareAdapter,
    GpuFailed,
}

#[derive(Serialize, Deserialize)]
pub struct Envelope<'a> {
    /// The name of the work's type.
    pub kind: &'a str,
    pub means: Means,
    #[serde(serialize_with = "crate::wire::list::serialize")]
    pub work: &'a [u8],
}

#[derive(Serialize, Deserialize)]
pub enum Reply<'a> {
    Progress(Bulletin),
    /// Part of the outcome, ahead of the rest.
    News(#[serde(serialize_with = "crate::wire::list::serialize")] &'a [u8]),
    /// What went wrong with the device, and whether it has been given up.
    Fault(String, bool),
    Done(#[serde(serialize_with = "crate::wire::list::serialize")] &'a [u8]),
    Cancelled,
    GpuFailed(String),
    Failed(String),
}

thread_local! {
    pub static MEANS: Cell<Means> = const { Cell::new(Means::Cpu) };
    /// For the user.
    pub static FAULT: RefCell<Option<String>> = const { RefCell::new(None) };
}

impl Means {
    pub fn may_use_gpu(self) -> bool {
        matches!(self, Self::Auto | Self::Gpu)
    }

    /// Why the CPU does the work.
    pub fn reason(self) -> Option<&'static str> {
        match self {
            Self::Auto | Self::Gpu | Self::Cpu => None,
            Self::NoWebGpu => Some("this browser has no WebGPU"),
            Self::SoftwareAdapter => Some("WebGPU runs in software here"),
            Self::GpuFailed => Some("WebGPU has failed"),
        }
    }
}

pub fn encoded(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("a message holds only plain data")
}

pub fn decoded<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|cause| Error::Failed(format!("a worker's message cannot be read: {cause}")))
}

/// Work that nobody awaits any more is cancelled.
struct Awaited(Job);

impl Drop for Awaited {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

pub async fn ask<R: Remote>(lane: Lane, work: &R, control: &Control) -> Result<R::Outcome> {
    ask_with_news(lane, work, control, |_| Ok(())).await
}

/// If the device is to blame for a failure, the CPU takes over for good, and the work starts again.
pub async fn ask_with_news<R: Remote>(
    lane: Lane,
    work: &R,
    control: &Control,
    mut take_news: impl FnMut(&[u8]) -> Result<()>,
) -> Result<R::Outcome> {
    let work = encoded(work);
    loop {
        let means = if lane == Lane::Helper && MEANS.get().may_use_gpu() { Means::Cpu } else { MEANS.get() };
        let job = Awaited(browser::ask(lane.into(), encoded(&Envelope { kind: type_name::<R>(), means, work: &work })));
        match follow(&job.0, control, &mut take_news).await {
            Err(Error::Gpu(cause)) if means.may_use_gpu() => {
                MEANS.set(Means::GpuFailed);
                FAULT.set(Some(format!("{cause}; the CPU has taken over")));
            }
            outcome => return decoded(&outcome?),
        }
    }
}

async fn follow(job: &Job, control: &Control, take_news: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<Vec<u8>> {
    loop {
        control.check()?;
        // wgpu panics at some of a device's failures, and a worker does not outlive a panic.
        let message = job.next().await.map_err(|cause| Error::Gpu(cause.as_string().unwrap_or_default()))?;
        let Some(bytes) = browser::bytes_of(message) else { continue };
        match decoded(&bytes)? {
            Reply::Progress(bulletin) => control.mirror(bulletin),
            Reply::News(news) => take_news(news)?,
            Reply::Fault(fault, is_given_up) => {
                FAULT.set(Some(fault));
                MEANS.set(if is_given_up { Means::GpuFailed } else { MEANS.get() });
            }
            Reply::Done(outcome) => return Ok(outcome.to_vec()),
            Reply::Cancelled => return Err(Error::Cancelled),
            Reply::GpuFailed(cause) => return Err(Error::Gpu(cause)),
            Reply::Failed(cause) => return Err(Error::Failed(cause)),
        }
    }
}

impl<E: Errand> Remote for E {
    type Outcome = E::Outcome;

    async fn serve(self, _desk: &mut Desk, control: &Control) -> Result<E::Outcome> {
        self.run(control).await
    }
}
