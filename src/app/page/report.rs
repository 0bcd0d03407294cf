//! A short benchmark and the self-check on the visitor's own GPU and CPU.

use serde::{Deserialize, Serialize};

use super::browser::add_to_report;
use super::desk::{Desk, open_engine};
use super::post::{Lane, Means, Remote, ask};
use crate::built_in;
use crate::control::Control;
use crate::engine::Wanted;
use crate::error::{Error, Result};
use crate::host::Instant;
use crate::scene::Scene;

const SIZE: [u32; 2] = [640, 360];
/// The most that each part may take. Preparing includes the shaders and the self-check.
const PREPARING_SECONDS: f64 = 90.0;
const PAINTING_SECONDS: f64 = 3.0;
/// Between them they take the direct, the perturbed and a formula's kernels.
const VIEWS: [&str; 3] = ["valley", "e113", "hybrid"];

/// One view on one back end.
#[derive(Serialize, Deserialize)]
pub struct Trial {
    view: String,
    means: Means,
}

impl Remote for Trial {
    /// A line of the report.
    type Outcome = String;

    async fn serve(self, _desk: &mut Desk, control: &Control) -> Result<String> {
        let scene = Scene { size: SIZE, ..built_in::view(&self.view)? };
        let mut engine = open_engine(self.means).await.map_err(|error| Error::Failed(error.to_string()))?;
        let started = Instant::now();
        let mut prepared = engine.prepare(&scene, &control.quiet_for(PREPARING_SECONDS)).await?;
        let preparing = started.elapsed().as_secs_f64();
        let timed = &control.quiet_for(PAINTING_SECONDS);
        let pixels = match engine.paint(&mut prepared, Wanted::default(), timed, |_| Ok(())).await {
            Err(Error::Cancelled) => format!("{:.0}% of the pixels", 100.0 * timed.progress().share().unwrap_or(0.0)),
            painted => painted.map(|()| "the pixels".to_owned())?,
        };
        let painting = started.elapsed().as_secs_f64() - preparing;
        let lines: Vec<String> = [engine.summary(&prepared)].into_iter().chain(engine.take_warnings()).collect();
        Ok(format!("{preparing:.2} s to prepare, {painting:.2} s for {pixels}; {}", lines.join("; ")))
    }
}

pub async fn make(has_webgpu: bool, control: &Control) {
    add_to_report(&format!("mandelscope {}, at {}x{}", env!("CARGO_PKG_VERSION"), SIZE[0], SIZE[1]));
    let backends = [("GPU", Means::Gpu), ("CPU", Means::Cpu)];
    for view in VIEWS {
        for (name, means) in backends.into_iter().filter(|&(_, means)| has_webgpu || means == Means::Cpu) {
            let line = match ask(Lane::Task, &Trial { view: view.into(), means }, control).await {
                _ if control.check().is_err() => return,
                Ok(line) => line,
                Err(Error::Cancelled) => format!("given up after {PREPARING_SECONDS} s"),
                Err(error) => format!("FAILED: {error}"),
            };
            add_to_report(&format!("{view}, {name}: {line}"));
        }
    }
    add_to_report("Done.");
}
