//! Hand-tuned kernels for fold(z)^p + c. `docs/performance.md` says what they gain over the tapes.

mod direct;
mod kernel;
mod outcomes;
mod passes;
mod retrace;
mod waypoints;

use direct::Queue;
use glam::DVec2;
use kernel::PowerKernel;
pub use outcomes::Outcomes;

use super::perturbed;
use crate::control::Control;
use crate::error::Result;
use crate::field::Sample;
use crate::plan::ReferenceOrbit;
use crate::tape::Float;

pub fn iterate<T: Float>(outcomes: &mut Outcomes, places: &[DVec2], control: &Control) -> Result<()> {
    match (outcomes.plan.reference.as_deref(), outcomes.tangents) {
        (None, _) => iterate_directly::<T>(outcomes, places, control),
        (Some(reference), 0) => iterate_perturbed::<T, 1>(outcomes, reference, places, control),
        (Some(reference), 1) => iterate_perturbed::<T, 2>(outcomes, reference, places, control),
        (Some(reference), _) => iterate_perturbed::<T, 3>(outcomes, reference, places, control),
    }
}

fn iterate_directly<T: Float>(outcomes: &mut Outcomes, places: &[DVec2], control: &Control) -> Result<()> {
    let plan = outcomes.plan;
    let mut queue = Queue::<T>::new(outcomes);
    let has_cardioid = plan.has_cardioid();
    let steps = plan.frame.pixel_steps().map(|step| step.to_f64());
    for (index, &place) in places.iter().enumerate() {
        let point = plan.frame.point(place);
        match outcomes.julia {
            Some(constant) => queue.push(index, 0, point, constant, &steps),
            None if has_cardioid && in_cardioid_or_bulb(point) => outcomes.samples[index] = Sample::INSIDE,
            None => queue.push(index, 0, DVec2::ZERO, point, &[0.0; 4]),
        }
    }
    queue.run(outcomes, control)
}

fn iterate_perturbed<T: Float, const VECTORS: usize>(
    outcomes: &mut Outcomes,
    reference: &ReferenceOrbit,
    places: &[DVec2],
    control: &Control,
) -> Result<()> {
    let plan = outcomes.plan;
    let mut kernel = PowerKernel::<VECTORS> { direct: Queue::new(outcomes), outcomes };
    kernel.outcomes.trails = perturbed::iterate::<T, _>(plan, reference, &mut kernel, places, control)?;
    kernel.direct.run(kernel.outcomes, control)
}

#[inline]
fn in_cardioid_or_bulb(DVec2 { x, y }: DVec2) -> bool {
    let q = (x - 0.25) * (x - 0.25) + y * y;
    q * (q + (x - 0.25)) < 0.25 * y * y || (x + 1.0) * (x + 1.0) + y * y < 0.0625
}
