//! Which back end an engine works on, and what it does when a driver fails.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::gpu::{Device, Gpu};
use crate::host;
use crate::plan::Plan;
use crate::wire::interned;

/// A device that fails more often than this is left alone.
const REOPENINGS: u32 = 1;

/// What does the iterating.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "program", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Backend {
    /// Whichever of a hardware GPU and the CPU is faster for the job
    #[default]
    Auto,
    /// The WGSL shader, on a software adapter if need be
    Gpu,
    /// SIMD code on all cores; needs no graphics driver
    Cpu,
    /// A plain, slow loop that proves its own precision
    Reference,
}

#[derive(Clone, Default)]
pub struct Backends {
    /// The device that is in use.
    pub gpu: Option<Arc<Gpu>>,
    pub is_reference: bool,
    /// Whether each job is to go to whichever of the CPU and a hardware GPU is faster for it.
    pub has_choice: bool,
    /// A device that is open, but lost the last such race.
    spare: Option<Arc<Gpu>>,
    /// Why the race ended as it did.
    reason: Option<&'static str>,
    failures: u32,
    /// What last went wrong with the driver, and what was done about it.
    pub fault: Option<String>,
}

/// How a race ended.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Choice {
    pub uses_gpu: bool,
    reason: Option<String>,
}

impl Backends {
    pub async fn open(backend: Backend) -> Result<Self> {
        Ok(match backend {
            Backend::Gpu => Self::on(Some(Arc::new(Gpu::open().await?))),
            Backend::Auto => Self { has_choice: host::may_have_hardware(), ..Self::default() },
            _ => Self { is_reference: backend == Backend::Reference, ..Self::default() },
        })
    }

    /// Like [`Self::open`], with a device that is already open.
    pub fn sharing(gpu: &Arc<Gpu>, backend: Backend) -> Self {
        let has_choice = backend == Backend::Auto && !gpu.device.traits.is_software;
        let gpu = (has_choice || backend == Backend::Gpu).then(|| gpu.clone());
        Self { has_choice, is_reference: backend == Backend::Reference, ..Self::on(gpu) }
    }

    /// On an open device, or else on the CPU.
    pub fn on(gpu: Option<Arc<Gpu>>) -> Self {
        Self { gpu, ..Self::default() }
    }

    pub fn has_open_device(&self) -> bool {
        self.gpu.is_some() || self.spare.is_some()
    }

    pub fn take_to_cpu(&mut self, reason: Option<&'static str>) {
        self.spare = self.gpu.take().or(self.spare.take());
        self.reason = reason;
    }

    /// Returns false if there is no hardware GPU after all.
    pub async fn take_to_gpu(&mut self, reason: Option<&'static str>) -> bool {
        self.gpu = self.gpu.take().or(self.spare.take());
        if self.gpu.is_none() {
            self.gpu = Device::open_hardware().await.map(|device| Arc::new(Gpu::new(device)));
        }
        self.has_choice &= self.gpu.is_some();
        self.reason = reason.filter(|_| self.gpu.is_some());
        self.gpu.is_some()
    }

    /// A device for work other than iterating: the one in use, or any hardware that may be chosen.
    pub async fn any_gpu(&mut self) -> Option<Arc<Gpu>> {
        if self.has_choice && !self.has_open_device() {
            self.spare = Device::open_hardware().await.map(|device| Arc::new(Gpu::new(device)));
        }
        self.gpu.clone().or(self.spare.clone())
    }

    pub fn choice(&self) -> Choice {
        Choice { uses_gpu: self.gpu.is_some(), reason: self.reason.map(String::from) }
    }

    /// Goes by another engine's race, if it is free to choose.
    pub async fn adopt(&mut self, Choice { uses_gpu, reason }: &Choice) {
        let reason = reason.as_deref().map(interned);
        match uses_gpu {
            _ if !self.has_choice => {}
            true => _ = self.take_to_gpu(reason).await,
            false => self.take_to_cpu(reason),
        }
    }

    /// Ends the choosing, so that all parts of a job are on one back end.
    pub async fn keep_to(&mut self, uses_gpu: bool) {
        let reason = Some("that was found to be the faster for this job");
        self.has_choice = false;
        if uses_gpu {
            self.take_to_gpu(reason).await;
        } else {
            self.take_to_cpu(reason);
        }
    }

    /// The device, if it can run this plan.
    pub fn gpu_for(&self, plan: &Plan) -> Option<&Arc<Gpu>> {
        self.gpu.as_ref().filter(|gpu| gpu.obstacle(plan).is_none())
    }

    /// Where the work is done and why, for people.
    pub fn place(&self) -> String {
        let place = self.gpu.as_ref().map_or("the CPU", |gpu| gpu.name());
        self.reason.map_or(place.into(), |reason| format!("{place}, since {reason}"))
    }

    /// The reference back end has no plan.
    pub fn place_of(&self, plan: Option<&Plan>) -> String {
        let Some(plan) = plan else { return "the CPU".into() };
        let obstacle = self.gpu.as_ref().and_then(|gpu| gpu.obstacle(plan));
        obstacle.map_or_else(|| self.place(), |obstacle| format!("the CPU, since {obstacle}"))
    }

    /// Does some work for a plan on the device, opening that again if it fails. Gives nothing if the CPU must do it.
    pub async fn on_device<T>(
        &mut self,
        plan: &Plan,
        mut work: impl AsyncFnMut(&Gpu) -> Result<T>,
    ) -> Result<Option<T>> {
        while let Some(gpu) = self.gpu_for(plan) {
            match work(gpu).await {
                Err(Error::Gpu(cause)) => self.recover(plan, &cause).await,
                finished => return finished.map(Some),
            }
        }
        Ok(None)
    }

    async fn recover(&mut self, plan: &Plan, cause: &str) {
        let Some(gpu) = self.gpu.take() else { return };
        // A device that refuses one kernel can still run others.
        let is_kernel_refused = gpu.obstacle(plan).is_some();
        self.failures += u32::from(!is_kernel_refused);
        self.gpu = match gpu.device.check() {
            _ if self.failures > REOPENINGS => None,
            Ok(()) => Some(gpu),
            // The window opens its own device again.
            Err(_) if gpu.device.serves_window => None,
            Err(_) => {
                let is_software = gpu.device.traits.is_software;
                drop(gpu);
                let device = if is_software { Device::open().await.ok() } else { Device::open_hardware().await };
                device.map(|device| Arc::new(Gpu::new(device)))
            }
        };
        let remedy = match self.gpu {
            Some(_) if is_kernel_refused => "the CPU does its work",
            Some(_) => "it was opened again",
            None => "the CPU has taken over",
        };
        self.fault = Some(format!("{cause}; {remedy}"));
        if self.gpu.is_none() {
            self.has_choice = false;
            self.reason = None;
        }
    }
}
