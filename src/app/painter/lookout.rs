//! The scout's thread: when it looks again.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::mailbox::Shared;
use crate::drive::live::{Request, Scout};

const THREAD: usize = 0;
/// A view that merely moves is looked at this often, or as rarely as leaves the painter most of the time.
const INTERVAL: Duration = Duration::from_millis(150);
const RESTS_PER_LOOK: u32 = 6;

pub fn run(shared: &Shared, mut scout: Scout) {
    let mut seen = None::<Arc<Request>>;
    let mut next_look = Instant::now();
    loop {
        let is_due = |request: &Arc<Request>| {
            let Some(old) = &seen else { return true };
            let has_leapt = (old.scene.pixel() / request.scene.pixel()).log2().abs() > 1.0;
            let is_pressing = !request.is_moving || has_leapt || !old.scene.samples_serve(&request.scene);
            !Arc::ptr_eq(old, request) && (is_pressing || Instant::now() >= next_look)
        };
        let Some(mailbox) = shared.wait_while(|mailbox| !mailbox.request.as_ref().is_some_and(is_due)) else {
            return;
        };
        seen = mailbox.request.clone();
        drop(mailbox);
        let (Some(request), started) = (&seen, Instant::now()) else { continue };
        let outlook = shared.run(THREAD, request, false, async |control| scout.look(request, control).await);
        next_look = Instant::now() + (started.elapsed() * RESTS_PER_LOOK).clamp(INTERVAL, 4 * INTERVAL);
        shared.pass_on_fault(&mut scout.engine);
        match outlook {
            Some(outlook) => {
                shared.post(|mailbox| mailbox.outlook = Some(outlook));
                shared.context.request_repaint();
                if shared.run(THREAD, request, false, async |control| scout.race(control).await) == Some(true) {
                    seen = None;
                }
            }
            None => next_look = started,
        }
    }
}
