//! These run on whatever adapter the environment offers; `tests/run` offers several.

mod iteration;
mod operations;
mod portability;
mod shading;

use std::sync::{Arc, LazyLock};

pub use shading::colorings;

use pollster::FutureExt;

use super::{Device, Gpu, Preference, find_adapter, instance};
use crate::control::Control;
use crate::field::Grid;
use crate::plan::{Plan, Planner, Rung};
use crate::scene::Scene;

/// A test that needs an adapter fails without one.
pub static FULL: LazyLock<Arc<Gpu>> = LazyLock::new(|| Arc::new(Gpu::open().block_on().unwrap()));
/// No optional feature, and the default limits.
pub static BARE: LazyLock<Arc<Gpu>> = LazyLock::new(|| Arc::new(opened_with(Default::default())));

fn opened_with(limits: wgpu::Limits) -> Gpu {
    Gpu::new(
        Device::with(
            find_adapter(&instance(), None, Preference::Fastest).block_on().unwrap(),
            wgpu::Features::empty(),
            limits,
        )
        .block_on()
        .unwrap(),
    )
}

fn scene(re: &str, im: &str, span: &str, limit: u64) -> Scene {
    Scene::default().with_view(re, im, span).unwrap().with_size(75, 41).unwrap().with_iterations(limit).unwrap()
}

fn plan(scene: &Scene, rung: Rung) -> Plan {
    Planner::default().plan(scene, rung, scene.given_limit().unwrap(), &Control::default()).unwrap()
}

fn whole(scene: &Scene) -> Grid {
    Grid::tile([0, 0], scene.size)
}
