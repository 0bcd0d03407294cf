//! The scout's thread: when it looks again.

use std::sync::Arc;
use std::time::Duration;

use super::mailbox::Shared;
use crate::app::platform::Lookout;
use crate::control::lock;
use crate::drive::live::Request;
use crate::host::Instant;

const THREAD: usize = 0;
/// A view that merely moves is looked at this often, or as rarely as leaves the painter most of the time.
const INTERVAL: Duration = Duration::from_millis(150);
const RESTS_PER_LOOK: u32 = 6;

pub async fn run(shared: &Shared, mut lookout: Lookout) {
    let mut seen = None::<Arc<Request>>;
    let mut next_look = Instant::now();
    loop {
        let is_due = |request: &Arc<Request>| {
            let Some(old) = &seen else { return true };
            let has_leapt = (old.scene.pixel() / request.scene.pixel()).log2().abs() > 1.0;
            let is_pressing = !request.is_moving || has_leapt || !old.scene.samples_serve(&request.scene);
            !Arc::ptr_eq(old, request) && (is_pressing || Instant::now() >= next_look)
        };
        let (news, due) = match lock(&shared.mailbox) {
            mailbox if mailbox.is_closed => return,
            mailbox => (mailbox.news, mailbox.request.clone().filter(is_due)),
        };
        let Some(request) = &due else {
            shared.await_news(news, None).await;
            continue;
        };
        seen = Some(request.clone());
        let started = Instant::now();
        let outlook = shared.run(THREAD, request, false, async |control| lookout.look(request, control).await).await;
        next_look = Instant::now() + (started.elapsed() * RESTS_PER_LOOK).clamp(INTERVAL, 4 * INTERVAL);
        shared.pass_on(lookout.take_fault());
        let Some(outlook) = outlook else {
            next_look = started;
            continue;
        };
        shared.post(|mailbox| mailbox.outlook = Some(outlook));
        shared.context.request_repaint();
        if shared.run(THREAD, request, false, async |control| lookout.race(control).await).await == Some(true) {
            seen = None;
        }
    }
}
