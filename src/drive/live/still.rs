//! The picture of a view at rest, on the window's own pixels.

use std::sync::atomic::AtomicU32;

use serde::{Deserialize, Serialize};

use crate::color::Colorizer;
use crate::engine::{Engine, Prepared, Verdict};
use crate::scene::{Sampling, Scene};

/// Its samples are kept, so that other colours cost no iteration.
pub struct Still<Samples> {
    pub scene: Scene,
    pub samples: Samples,
    pub limit: u64,
    /// Rises whenever more of it is filled.
    pub revision: AtomicU32,
}

/// How a picture was made, for people.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Account {
    pub arithmetic: String,
    pub place: String,
    pub limit: u64,
    pub verdict: Option<Verdict>,
}

/// How a still is to be antialiased.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct AntialiasOrder {
    pub colorizer: Colorizer,
    /// The most that a pixel gets.
    pub samples: u32,
    pub sampling: Sampling,
}

impl<Samples> Still<Samples> {
    /// None of it is filled yet.
    pub fn blank(scene: &Scene, limit: u64, samples: Samples) -> Self {
        Self { scene: scene.clone(), samples, limit, revision: AtomicU32::new(0) }
    }
}

impl Account {
    pub fn of(engine: &Engine, prepared: &Prepared) -> Self {
        Self {
            arithmetic: prepared.arithmetic(),
            place: engine.backends.place_of(prepared.plan.as_ref()),
            limit: prepared.survey.limit,
            verdict: prepared.plan.as_ref().map(|_| prepared.verdict()),
        }
    }
}

impl AntialiasOrder {
    /// A still's scene is then painted as a file would have it.
    pub fn apply_to(&self, prepared: &mut Prepared) {
        prepared.scene.antialias = self.samples;
        prepared.scene.sampling = self.sampling;
    }
}
