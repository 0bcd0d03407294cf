//! The painter's thread: what it does next.

use std::sync::Arc;
use std::time::Instant;

use super::tiler::{SharedBoard, Tiler};
use super::{Outlook, Request, Shared, Still, Tint};
use crate::control::lock;
use crate::render::{Prepared, Renderer};

pub const THREAD: usize = 1;
/// Before a still is begun, the mosaic is filled down to tiles this many levels too coarse.
const PREVIEW_COARSENESS: i32 = 2;

pub struct Worker {
    pub shared: Arc<Shared>,
    pub renderer: Renderer,
    pub tiler: Tiler,
    pub last: Option<(Prepared, Arc<Still>)>,
    /// Where that still was iterated.
    pub place: String,
    /// The request at which something failed, so that it is not tried for ever.
    failed: Option<Arc<Request>>,
}

/// The mailbox as it stood.
struct Orders {
    request: Arc<Request>,
    outlook: Arc<Outlook>,
    tint: Option<Tint>,
    subsample: Option<u32>,
    is_satisfied: bool,
}

enum Next {
    AtOnce,
    /// Or sooner, if there is news.
    At(Instant),
    OnNews,
}

impl Worker {
    pub fn new(shared: Arc<Shared>, renderer: Renderer, board: SharedBoard) -> Self {
        Self {
            tiler: Tiler::new(shared.gpu.clone(), board),
            shared,
            renderer,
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
            let subsample = mailbox.subsample;
            let is_satisfied = mailbox.is_satisfied;
            let known = mailbox.request.clone().zip(mailbox.outlook.clone());
            drop(mailbox);
            let fresh = known.filter(|(request, _)| !self.failed.as_ref().is_some_and(|old| Arc::ptr_eq(old, request)));
            let orders = fresh.map(|(request, outlook)| Orders { request, outlook, tint, subsample, is_satisfied });
            next = orders.as_ref().and_then(|orders| self.step(orders)).unwrap_or(Next::OnNews);
            if lock(&shared.mailbox).status.failure.is_some() {
                self.failed = orders.map(|orders| orders.request).or(self.failed.take());
            }
            shared.pass_on_fault(&mut self.renderer);
        }
    }

    /// Nothing if the work was cancelled or has failed.
    fn step(&mut self, Orders { request, outlook, tint, subsample, is_satisfied }: &Orders) -> Option<Next> {
        let shared = self.shared.clone();
        self.renderer.engine.adopt(outlook.choice);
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
        let (lacks_tint, has_made) = shared.run(THREAD, request, false, |control| {
            let lacks_tint = self.tiler.recolor(tint.as_ref())?;
            Ok((lacks_tint, !keys.is_empty() && self.tiler.make(&keys, &mut self.renderer, control)?))
        })?;
        if has_still {
            self.report_still();
        } else {
            self.report_tiles(outlook);
        }
        if let Some(index) = subsample.filter(|_| has_still) {
            lock(&shared.mailbox).subsample.take_if(|asked| *asked == index);
            return shared.run(THREAD, request, true, |control| self.subsample(index, control)).map(|()| Next::AtOnce);
        }
        if has_made {
            return Some(Next::AtOnce);
        }
        if !request.is_moving && !has_still && Arc::ptr_eq(&outlook.request, request) {
            return shared
                .run(THREAD, request, true, |control| self.paint_still(outlook, control))
                .map(|()| Next::AtOnce);
        }
        lacks_tint.then_some(Next::At(self.tiler.next_recoloring))
    }

    fn report_tiles(&self, outlook: &Outlook) {
        let status = &mut lock(&self.shared.mailbox).status;
        status.arithmetic = outlook.rung.map_or("the reference".into(), |rung| rung.to_string());
        status.place.clone_from(&self.tiler.place);
        status.limit = outlook.survey.limit;
        status.verdict = None;
    }
}
