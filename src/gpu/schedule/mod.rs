//! Sizes the rounds in which a device works: long enough to hide the round trip, and far short of a watchdog.
//!
//! A *round* is one submission and the wait for it. It has one or more *passes*, each a dispatch that resumes what
//! the last left unfinished. The shader counts the steps that it takes, and starts no more items once the round's
//! work is spent. So a round is as long on an easy view as on one that is all inside.
//!
//! Two rates describe a device: the steps a second of all its lanes together, and of one lane. Each is a rate that
//! some round has really reached.

#[cfg(test)]
mod tests;

/// Items in a workgroup, which start and end together.
pub const WORKGROUP: u32 = 64;
pub const MOST_PASSES: u32 = 1024;
/// Fewer steps would make no headway against the cost of loading an item.
const FEWEST_STEPS: f64 = 16.0;

/// Operations a second that even a software adapter manages: on all lanes, and on one.
const CAUTIOUS_DEVICE_RATE: f64 = 4e9;
const CAUTIOUS_LANE_RATE: f64 = 5e7;
/// A rate rises by at most this in a round, so that one false reading cannot cause a long one.
const MOST_GROWTH: f64 = 16.0;
/// A round lasts at least this many round trips, which leaves the device idle for a fourteenth of the time.
const ROUND_TRIPS_A_SLICE: f64 = 13.0;
/// In seconds. The quickest watchdog in common use, that of Windows, waits for 2.
const LONGEST_SLICE: f64 = 0.1;
/// A full device keeps about this many workgroups taking turns on each set of lanes.
const OCCUPANCY: f64 = 8.0;
/// Items are offered for this many times the work of a round, in case they are easier than the last.
const SURPLUS: f64 = 2.0;
/// Fewer items, such as a patch of probes, say nothing of the next job's. Taken for easy, all of that would be offered
/// at once, and need room.
const TELLING_ITEMS: f64 = 256.0;
/// Seconds that a pass costs, however empty.
const PASS_SECONDS: f64 = 1e-5;
/// The steps of a round are spread over up to this many passes, between which the unfinished items close ranks.
const REGROUPINGS: f64 = 4.0;

/// What is known of a kernel before it has run.
#[derive(Clone, Copy, Debug)]
pub struct Costs {
    /// About how many operations a step takes.
    pub step_weight: f64,
    /// Loading and storing an item, in steps.
    pub item_steps: u32,
    /// Fewer steps in a pass would spend the time on storing state, and more on lanes that wait for their neighbours.
    pub usual_steps: u32,
    pub most_steps: u32,
}

/// In seconds.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// How long a round should take, if the round trip allows.
    pub slice: f64,
    /// What an empty round takes.
    pub round_trip: f64,
}

/// What is left of a job, in items.
#[derive(Clone, Copy, Debug)]
pub struct Backlog {
    pub unfinished: u32,
    pub fresh: u32,
    /// The most that a pass can hold.
    pub room: u32,
    /// The passes of the job's last round that were at least half full.
    pub full_passes: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Round {
    pub workgroups: u32,
    pub passes: u32,
    /// The most that an item takes in one pass.
    pub steps: u32,
    /// The steps, summed over all items, after which no more are started.
    pub work: f64,
}

/// What a round did.
#[derive(Clone, Copy, Debug, Default)]
pub struct RoundReport {
    /// Steps, summed over all items. Each counts as many as the slowest of its workgroup.
    pub work: f64,
    /// The steps of each pass's slowest item, summed.
    pub depth: f64,
    /// Items that were given steps, summed over the passes.
    pub served: f64,
    /// From submitting to the end of the wait.
    pub seconds: f64,
    /// By the device's own clock, if it has one.
    pub device_seconds: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Scheduler {
    costs: Costs,
    device_rate: f64,
    lane_rate: f64,
    /// What an item took in a pass of the last round.
    steps_per_item: f64,
}

impl Pace {
    fn round_seconds(self) -> f64 {
        self.slice.max(ROUND_TRIPS_A_SLICE * self.round_trip).min(LONGEST_SLICE)
    }
}

impl Backlog {
    pub fn is_empty(&self) -> bool {
        self.unfinished == 0 && self.fresh == 0
    }
}

impl RoundReport {
    /// How long the device worked. Its own clock leaves out the time spent behind others' work, such as a frame.
    /// But clocks can be false, so a reading counts only between a quarter of the wait and all of it.
    pub fn busy_seconds(&self, round_trip: f64) -> f64 {
        let waited = self.seconds - round_trip;
        match self.device_seconds.filter(|&seconds| seconds > 0.0) {
            Some(seconds) => seconds.clamp(waited / 4.0, self.seconds),
            // A wait of about one round trip shows only that the work took a small part of it.
            None => waited.max(self.seconds / 8.0),
        }
    }
}

impl Scheduler {
    pub fn new(costs: Costs) -> Self {
        Self {
            costs,
            device_rate: CAUTIOUS_DEVICE_RATE / costs.step_weight,
            lane_rate: CAUTIOUS_LANE_RATE / costs.step_weight,
            steps_per_item: f64::from(costs.usual_steps),
        }
    }

    pub fn next(&self, pace: Pace, backlog: Backlog) -> Round {
        let work = self.device_rate * pace.round_seconds();
        let depth = self.lane_rate * pace.round_seconds();
        let workgroups = self.workgroups(work, backlog);
        let items = f64::from(workgroups * WORKGROUP);
        let passes = self.passes(work, items, pace, backlog);

        // Items that have started finish their steps even if the work is spent, and on a full device they are slow.
        let least = f64::from(self.costs.usual_steps).min(depth / OCCUPANCY);
        let fair = (work / items / passes.min(REGROUPINGS)).min(depth / passes);
        let steps = fair.max(least).max(FEWEST_STEPS).min(f64::from(self.costs.most_steps));
        Round { workgroups, passes: passes.min(depth / steps).max(1.0) as u32, steps: steps as u32, work }
    }

    fn workgroups(&self, work: f64, backlog: Backlog) -> u32 {
        let resumed = backlog.unfinished.div_ceil(WORKGROUP);
        let all = resumed + backlog.fresh.div_ceil(WORKGROUP);
        let wanted = (SURPLUS * work / self.steps_per_item / f64::from(WORKGROUP)) as u32;
        wanted.min(all).min(backlog.room / WORKGROUP).max(resumed).max(1)
    }

    /// A further pass may find nothing to do. It is worth the risk if that costs less than the round trip which it
    /// could save, or if the last round's passes were kept busy.
    fn passes(&self, work: f64, items: f64, pace: Pace, backlog: Backlog) -> f64 {
        let idle_steps = items * f64::from(self.costs.item_steps);
        let idle_seconds = PASS_SECONDS + idle_steps / self.device_rate;
        let worth_trying = (1.0 + pace.round_trip / idle_seconds).max(4.0 * f64::from(backlog.full_passes));
        let needed = (work / (items * self.steps_per_item)).ceil();
        let affordable = 0.5 * pace.round_seconds() / idle_seconds;
        needed.min(worth_trying).min(affordable).clamp(1.0, f64::from(MOST_PASSES)).floor()
    }

    pub fn learn(&mut self, pace: Pace, outcome: &RoundReport) {
        let seconds = outcome.busy_seconds(pace.round_trip);
        if outcome.served == 0.0 || seconds <= 0.0 {
            return;
        }
        if outcome.served >= TELLING_ITEMS {
            self.steps_per_item = outcome.work / outcome.served;
        }
        let device_rate = outcome.work / seconds;
        let lane_rate = outcome.depth / seconds;
        // After a long round, the rate that promised the most time was too high.
        if seconds > pace.round_seconds() {
            if outcome.work / self.device_rate >= outcome.depth / self.lane_rate {
                self.device_rate = self.device_rate.min(device_rate);
            } else {
                self.lane_rate = self.lane_rate.min(lane_rate);
            }
        }
        self.device_rate = device_rate.clamp(self.device_rate, MOST_GROWTH * self.device_rate);
        self.lane_rate = lane_rate.clamp(self.lane_rate, MOST_GROWTH * self.lane_rate);
    }
}
