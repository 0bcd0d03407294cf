//! The painter's thread: what it does next.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use pollster::FutureExt;

use super::mailbox::{Delivery, Shared};
use crate::control::{Control, lock};
use crate::drive::live::{AntialiasOrder, Outlook, Request, SharedBoard, Still, Tiler, Tint};
use crate::engine::{Engine, Prepared};
use crate::error::Result;

/// A growing still is shown this often.
const SHOWING_INTERVAL: Duration = Duration::from_millis(80);
const THREAD: usize = 1;
/// Before a still is begun, the mosaic is filled down to tiles this many levels too coarse.
const PREVIEW_COARSENESS: i32 = 2;

pub struct Worker {
    shared: Arc<Shared>,
    engine: Engine,
    tiler: Tiler,
    last: Option<(Prepared, Arc<Still>)>,
    /// Where that still was iterated.
    place: String,
    /// The request at which something failed, so that it is not tried for ever.
    failed: Option<Arc<Request>>,
}

/// The mailbox as it stood.
struct Orders {
    request: Arc<Request>,
    outlook: Arc<Outlook>,
    tint: Option<Tint>,
    smoothing: Option<Arc<AntialiasOrder>>,
    is_satisfied: bool,
}

enum Next {
    AtOnce,
    /// Or sooner, if there is news.
    At(Instant),
    OnNews,
}

impl Worker {
    pub fn new(shared: Arc<Shared>, engine: Engine, board: SharedBoard) -> Self {
        Self {
            tiler: Tiler::new(shared.gpu.clone(), board),
            shared,
            engine,
            last: None,
            place: String::new(),
            failed: None,
        }
    }

    pub fn run(mut self) {
        let shared = self.shared.clone();
        let mut news = 0;
        let mut next = Next::OnNews;
        loop {
            if let Next::At(time) = next {
                let wait = time.saturating_duration_since(Instant::now());
                drop(shared.bell.wait_timeout_while(lock(&shared.mailbox), wait, |mailbox| mailbox.news == news));
            }
            let Some(mut mailbox) = shared.wait_while(|mailbox| matches!(next, Next::OnNews) && mailbox.news == news)
            else {
                return;
            };
            news = mailbox.news;
            mailbox.status.samples_a_second = self.tiler.samples_a_second();
            let tint = mailbox.tint.clone();
            let smoothing = mailbox.smoothing.clone();
            let is_satisfied = mailbox.is_satisfied;
            let known = mailbox.request.clone().zip(mailbox.outlook.clone());
            drop(mailbox);
            let fresh = known.filter(|(request, _)| !self.failed.as_ref().is_some_and(|old| Arc::ptr_eq(old, request)));
            let orders = fresh.map(|(request, outlook)| Orders { request, outlook, tint, smoothing, is_satisfied });
            next = orders.as_ref().and_then(|orders| self.step(orders)).unwrap_or(Next::OnNews);
            if lock(&shared.mailbox).status.failure.is_some() {
                self.failed = orders.map(|orders| orders.request).or(self.failed.take());
            }
            shared.pass_on_fault(&mut self.engine);
        }
    }

    /// Nothing if the work was cancelled or has failed.
    fn step(&mut self, Orders { request, outlook, tint, smoothing, is_satisfied }: &Orders) -> Option<Next> {
        let shared = self.shared.clone();
        self.engine.backends.adopt(outlook.choice).block_on();
        let has_still =
            !request.is_moving && self.last.as_ref().is_some_and(|(old, _)| old.scene.field_serves(&request.scene));
        if !self.tiler.follow(request, outlook) {
            return None;
        }
        // Under a still the mosaic keeps its colours fresh for the next move, but antialiasing comes before more tiles.
        let keys = match has_still {
            true if !is_satisfied => Vec::new(),
            false if !request.is_moving => self.tiler.next_batch(PREVIEW_COARSENESS),
            _ => self.tiler.next_batch(i32::MIN),
        };
        let (lacks_tint, has_made) = shared.run(THREAD, request, false, async |control| {
            let lacks_tint = self.tiler.recolor(tint.as_ref())?;
            Ok((lacks_tint, !keys.is_empty() && self.tiler.make(&keys, &mut self.engine, control).await?))
        })?;
        if has_still {
            self.report_still();
        } else {
            self.report_tiles(outlook);
        }
        if let Some(smoothing) = smoothing.as_ref().filter(|_| has_still) {
            let smoothed = shared.run(THREAD, request, true, async |control| self.smooth(smoothing, control).await);
            return smoothed.map(|()| Next::AtOnce);
        }
        if has_made {
            return Some(Next::AtOnce);
        }
        if !request.is_moving && !has_still && Arc::ptr_eq(&outlook.request, request) {
            return shared
                .run(THREAD, request, true, async |control| self.paint_still(outlook, control).await)
                .map(|()| Next::AtOnce);
        }
        lacks_tint.then_some(Next::At(self.tiler.next_recoloring))
    }

    async fn paint_still(&mut self, outlook: &Outlook, control: &Control) -> Result<()> {
        let Self { shared, engine, tiler, .. } = self;
        let device = &shared.gpu.device;
        engine.planner = outlook.planner.clone();
        let mut prepared = engine.prepare_with(&outlook.request.scene, outlook.survey, control).await?;
        let still = Arc::new(Still::blank(device, &prepared));
        shared.deliver(Delivery::Started(still.clone()));
        let mut show = || {
            still.revision.fetch_add(1, Relaxed);
            // The mosaic shows where the still has not come. If this fails, the fill does too.
            let tint = lock(&shared.mailbox).tint.clone();
            drop(tiler.recolor(tint.as_ref()));
            shared.context.request_repaint_after(SHOWING_INTERVAL);
        };
        engine.fill_checked(&mut prepared, (device, &still.field), control, &mut show).await?;
        lock(&shared.mailbox).status.warnings = engine.take_own_warnings();
        self.place = engine.backends.place_of(prepared.plan.as_ref());
        self.last = Some((prepared, still.clone()));
        self.report_still();
        self.shared.deliver(Delivery::Finished(still));
        Ok(())
    }

    async fn smooth(&mut self, smoothing: &Arc<AntialiasOrder>, control: &Control) -> Result<()> {
        // Only now can it be cancelled, and the window may have asked for another meanwhile.
        let is_asked = lock(&self.shared.mailbox).smoothing.take_if(|asked| Arc::ptr_eq(asked, smoothing)).is_some();
        let Some((prepared, still)) = self.last.as_mut().filter(|_| is_asked) else { return Ok(()) };
        let texture = smoothing.paint(&mut self.engine, prepared, &self.shared.gpu.device, control).await?;
        self.shared.deliver(Delivery::Smoothed(still.clone(), smoothing.clone(), texture));
        Ok(())
    }

    fn report_still(&self) {
        let Some((prepared, _)) = &self.last else { return };
        let status = &mut lock(&self.shared.mailbox).status;
        status.arithmetic = prepared.arithmetic();
        status.place.clone_from(&self.place);
        status.limit = prepared.survey.limit;
        status.verdict = prepared.plan.as_ref().map(|_| prepared.verdict());
    }

    fn report_tiles(&self, outlook: &Outlook) {
        let status = &mut lock(&self.shared.mailbox).status;
        status.arithmetic = outlook.rung.map_or("the reference".into(), |rung| rung.to_string());
        status.place.clone_from(&self.tiler.place);
        status.limit = outlook.survey.limit;
        status.verdict = None;
    }
}
