//! The painter's thread: what it does next.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use pollster::FutureExt;

use super::mailbox::{Delivery, Shared};
use crate::app::IS_PAGE;
use crate::app::platform::{Easel, Kiln, Still};
use crate::control::{Control, lock};
use crate::drive::live::{Account, AntialiasOrder, Outlook, Request, Tiler, Tint};
use crate::error::Result;
use crate::host::Instant;

/// A growing still is shown this often.
const SHOWING_INTERVAL: Duration = Duration::from_millis(80);
const THREAD: usize = 1;
/// Before a still is begun, the mosaic is filled down to tiles this many levels too coarse.
const PREVIEW_COARSENESS: i32 = 2;

pub struct Worker {
    shared: Arc<Shared>,
    easel: Easel,
    tiler: Tiler<Kiln>,
    last: Option<(Arc<Still>, Account)>,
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
    pub fn new(shared: Arc<Shared>, easel: Easel, tiler: Tiler<Kiln>) -> Self {
        Self { shared, easel, tiler, last: None, failed: None }
    }

    pub async fn run(mut self) {
        let shared = self.shared.clone();
        while let Some((news, orders)) = self.read_mailbox() {
            let next = match &orders {
                Some(orders) => self.step(orders).await,
                None => None,
            };
            if lock(&shared.mailbox).status.failure.is_some() {
                self.failed = orders.map(|orders| orders.request).or(self.failed.take());
            }
            shared.pass_on(self.easel.take_fault());
            match next.unwrap_or(Next::OnNews) {
                Next::AtOnce => {}
                Next::At(time) => shared.await_news(news, Some(time)).await,
                Next::OnNews => shared.await_news(news, None).await,
            }
        }
    }

    /// With the number of its news. Nothing once the window has closed.
    fn read_mailbox(&self) -> Option<(u64, Option<Orders>)> {
        let mut mailbox = Some(lock(&self.shared.mailbox)).filter(|mailbox| !mailbox.is_closed)?;
        mailbox.status.samples_a_second = self.tiler.samples_a_second();
        let is_fresh = |request: &Arc<Request>| !self.failed.as_ref().is_some_and(|old| Arc::ptr_eq(old, request));
        let known = mailbox.request.clone().filter(is_fresh).zip(mailbox.outlook.clone());
        let orders = known.map(|(request, outlook)| Orders {
            request,
            outlook,
            tint: mailbox.tint.clone(),
            smoothing: mailbox.smoothing.clone(),
            is_satisfied: mailbox.is_satisfied,
        });
        Some((mailbox.news, orders))
    }

    /// Nothing if the work was cancelled or has failed.
    async fn step(&mut self, Orders { request, outlook, tint, smoothing, is_satisfied }: &Orders) -> Option<Next> {
        let shared = self.shared.clone();
        self.easel.adopt(&outlook.footing.choice).await;
        let still = self.last.clone().filter(|(old, _)| !request.is_moving && old.scene.field_serves(&request.scene));
        let has_still = still.is_some();
        // A window's canvas shades the still for itself.
        #[cfg(target_family = "wasm")]
        if let Some(((still, _), tint)) = still.as_ref().zip(tint.as_ref()) {
            let recolor = async |control: &Control| self.easel.recolor(still, tint, outlook, control).await;
            if !shared.run(THREAD, request, false, recolor).await? {
                self.last = None;
                return Some(Next::AtOnce);
            }
        }
        if !self.tiler.follow(request, outlook) {
            return None;
        }
        // Under a still the mosaic keeps its colours fresh for the next move, but antialiasing comes before more tiles.
        let keys = match has_still {
            true if !is_satisfied => Vec::new(),
            false if !request.is_moving => self.tiler.next_batch(PREVIEW_COARSENESS),
            _ => self.tiler.next_batch(i32::MIN),
        };
        let tend_mosaic = async |control: &Control| {
            let lacks_tint = self.tiler.recolor(tint.as_ref()).await?;
            Ok((lacks_tint, !keys.is_empty() && self.tiler.make(&keys, &mut self.easel.engine, control).await?))
        };
        let (lacks_tint, has_made) = shared.run(THREAD, request, false, tend_mosaic).await?;
        self.report(still.map_or_else(|| self.account_of_tiles(outlook), |(_, account)| account));
        if let Some(smoothing) = smoothing.as_ref().filter(|_| has_still) {
            shared.run(THREAD, request, true, async |control| self.smooth(smoothing, control).await).await?;
            return Some(Next::AtOnce);
        }
        if has_made {
            return Some(Next::AtOnce);
        }
        if !request.is_moving && !has_still && Arc::ptr_eq(&outlook.request, request) {
            shared.run(THREAD, request, true, async |control| self.paint_still(outlook, control).await).await?;
            return Some(Next::AtOnce);
        }
        lacks_tint.then_some(Next::At(self.tiler.next_recoloring))
    }

    async fn paint_still(&mut self, outlook: &Outlook, control: &Control) -> Result<()> {
        let Self { shared, easel, tiler, .. } = self;
        let tint = || lock(&shared.mailbox).tint.clone();
        let start = |still: &Arc<Still>| shared.deliver(Delivery::Started(still.clone()));
        let show = |still: &Still| {
            still.revision.fetch_add(1, Relaxed);
            // The mosaic shows where the still has not come. If this fails, the fill does too. A page cannot wait here.
            if !IS_PAGE {
                drop(tiler.recolor(tint().as_ref()).block_on());
            }
            shared.context.request_repaint_after(SHOWING_INTERVAL);
        };
        let (still, account, warnings) = easel.paint_still(outlook, tint(), control, start, show).await?;
        lock(&shared.mailbox).status.warnings = warnings;
        self.report(account.clone());
        self.last = Some((still.clone(), account));
        self.shared.deliver(Delivery::Finished(still));
        Ok(())
    }

    async fn smooth(&mut self, smoothing: &Arc<AntialiasOrder>, control: &Control) -> Result<()> {
        // Only now can it be cancelled, and the window may have asked for another meanwhile.
        let is_asked = lock(&self.shared.mailbox).smoothing.take_if(|asked| Arc::ptr_eq(asked, smoothing)).is_some();
        let Some((still, _)) = self.last.clone().filter(|_| is_asked) else { return Ok(()) };
        let smoothed = self.easel.smooth(&still, smoothing, control).await?;
        self.last = smoothed.map(|(texture, account)| {
            self.shared.deliver(Delivery::Smoothed(still.clone(), smoothing.clone(), texture));
            (still, account)
        });
        Ok(())
    }

    fn report(&self, account: Account) {
        lock(&self.shared.mailbox).status.account = account;
    }

    fn account_of_tiles(&self, outlook: &Outlook) -> Account {
        Account {
            arithmetic: outlook.footing.rung.map_or("the reference".into(), |rung| rung.to_string()),
            place: self.tiler.place.clone(),
            limit: outlook.survey.limit,
            verdict: None,
        }
    }
}
