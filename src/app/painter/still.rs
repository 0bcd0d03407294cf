//! The painter's work while the view rests.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use super::worker::Worker;
use super::{Delivery, Outlook, Still};
use crate::control::{Control, lock};
use crate::cpu::BLOCK;
use crate::error::Result;
use crate::field::Grid;
use crate::gpu::Field;
use crate::render::Prepared;

/// A growing still is shown this often.
const SHOWING_INTERVAL: Duration = Duration::from_millis(80);

impl Worker {
    fn blank_field(&self, Prepared { scene, .. }: &Prepared) -> Field {
        Field::new(&self.shared.gpu.device, scene.size, scene.channels().need_marks())
    }

    pub(super) fn paint_still(&mut self, outlook: &Outlook, control: &Control) -> Result<()> {
        let scene = &outlook.request.scene;
        self.renderer.planner = outlook.planner.clone();
        let mut prepared = self.renderer.prepare_with(scene, outlook.survey, control)?;
        let field = self.blank_field(&prepared);
        let revision = AtomicU32::new(0);
        let still = Arc::new(Still { scene: scene.clone(), field, limit: outlook.survey.limit, revision });
        self.shared.deliver(Delivery::Started(still.clone()));
        loop {
            control.begin("pixels", scene.pixel_count());
            self.fill(&prepared, Grid::tile([0, 0], scene.size), &still.field, Some(&still.revision), control)?;
            let found = still.field.pick(&self.shared.gpu.device, &prepared.probed_pixels())?;
            if !self.renderer.review(&mut prepared, found, control)? {
                break;
            }
        }
        lock(&self.shared.mailbox).status.warnings = self.renderer.take_own_warnings();
        self.place = self.renderer.engine.place_of(prepared.plan.as_ref());
        self.last = Some((prepared, still.clone()));
        self.report_still();
        self.shared.deliver(Delivery::Finished(still));
        Ok(())
    }

    pub(super) fn subsample(&mut self, index: u32, control: &Control) -> Result<()> {
        let Some((prepared, still)) = self.last.take() else { return Ok(()) };
        let field = self.blank_field(&prepared);
        control.begin("antialiasing", prepared.scene.pixel_count());
        let filled =
            self.fill(&prepared, Grid::tile([0, 0], prepared.scene.size).subsample(index), &field, None, control);
        self.last = Some((prepared, still.clone()));
        filled.map(|()| self.shared.deliver(Delivery::Subsample(still, index, field)))
    }

    /// With a `revision`, the window is told each time there is more to show.
    fn fill(
        &mut self,
        prepared: &Prepared,
        grid: Grid,
        field: &Field,
        revision: Option<&AtomicU32>,
        control: &Control,
    ) -> Result<()> {
        let Self { shared, renderer, tiler, .. } = self;
        let mut show = || {
            if let Some(revision) = revision {
                revision.fetch_add(1, Relaxed);
                // The mosaic shows where the still has not come. If this fails, the fill does too.
                let tint = lock(&shared.mailbox).tint.clone();
                drop(tiler.recolor(tint.as_ref()));
                shared.context.request_repaint_after(SHOWING_INTERVAL);
            }
        };
        if let Some(plan) = &prepared.plan
            && renderer.engine.on_device(plan, |gpu| gpu.fill(plan, &grid, field, control, &mut show))?.is_some()
        {
            return Ok(());
        }
        shared.gpu.device.check()?;
        // Bands from the middle outwards, each with a few blocks for every core.
        let rows = BLOCK * (8 * rayon::current_num_threads() as u32).div_ceil(grid.size[0].div_ceil(BLOCK));
        let mut tops: Vec<u32> = (0..grid.size[1]).step_by(rows as usize).collect();
        tops.sort_by_key(|top| (top + rows / 2).abs_diff(grid.size[1] / 2));
        for top in tops {
            let samples = renderer.field(prepared, &grid.part([0, top], [grid.size[0], rows]), control)?;
            field.write_rows(&shared.gpu.device, top, &samples);
            show();
        }
        Ok(())
    }

    pub(super) fn report_still(&self) {
        let Some((prepared, _)) = &self.last else { return };
        let status = &mut lock(&self.shared.mailbox).status;
        status.arithmetic = prepared.plan.as_ref().map_or("the reference".into(), |plan| plan.rung.to_string());
        status.place.clone_from(&self.place);
        status.limit = prepared.survey.limit;
        status.verdict = prepared.plan.as_ref().map(|_| prepared.verdict());
    }
}
