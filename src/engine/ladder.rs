//! The rungs that each back end has, cheapest first.

use super::Engine;
use crate::plan::Rung;
use crate::scene::Scene;

impl Engine {
    /// The cheapest rung above `failed` that can tell the scene's pixels apart, or the forced one.
    pub(crate) fn rung_above(&self, scene: &Scene, failed: Option<Rung>) -> Option<Rung> {
        if self.forced.is_some() {
            return self.forced.filter(|_| failed.is_none());
        }
        // A loop of no passes has no orbit to perturb.
        let suits =
            |rung: &Rung| if scene.given_limit() == Some(0) { !rung.is_perturbed() } else { rung.resolves(scene) };
        self.ladder(scene).iter().copied().find(|rung| Some(*rung) > failed && suits(rung))
    }

    /// Cheapest first. f64 costs a processor twice what f32 does, and most GPUs 16 to 64 times.
    fn ladder(&self, scene: &Scene) -> &'static [Rung] {
        use Rung::{DirectF32, DirectF64, DirectTwofold, PerturbedF32, PerturbedF64, Strict};
        let Some(traits) = self.backends.gpu.as_ref().map(|gpu| gpu.device.traits) else {
            let is_tuned = scene.power().is_some() && !scene.channels().colors;
            return if is_tuned {
                &[DirectF32, DirectF64, PerturbedF64, Strict]
            } else {
                &[DirectF64, PerturbedF64, Strict]
            };
        };
        let takes_twofold = !traits.has_f64 && scene.power().is_none() && !scene.traits().has_functions;
        // The last moves of a converging orbit are so near an f32's rounding that a few pixels go wrong, between the probes.
        let converges = scene.formula.converges();
        match () {
            () if scene.channels().cycles && scene.given_limit() != Some(0) => &[PerturbedF32, PerturbedF64, Strict],
            () if takes_twofold && converges => &[DirectTwofold, PerturbedF32, DirectF64, PerturbedF64, Strict],
            () if takes_twofold => &[DirectF32, PerturbedF32, DirectTwofold, DirectF64, PerturbedF64, Strict],
            () if traits.has_f64 && converges => &[DirectF64, PerturbedF32, PerturbedF64, Strict],
            () if traits.has_f64 && traits.is_software => &[DirectF32, DirectF64, PerturbedF32, PerturbedF64, Strict],
            () => &[DirectF32, PerturbedF32, DirectF64, PerturbedF64, Strict],
        }
    }
}
