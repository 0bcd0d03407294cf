//! The scheduler against modelled devices.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::*;

const COSTS: Costs = Costs { step_weight: 8.0, item_steps: 16, usual_steps: 1024, most_steps: 1 << 24 };
/// A lane's steps a second: 8 operations each, at 1 GHz.
const LANE_RATE: f64 = 1.25e8;
/// A lane that has no others to hide its latency behind is this much slower.
const LATENCY: f64 = 4.0;
const WINDOW: f64 = 0.006;
const FILE: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
struct Model {
    lanes: f64,
    pace: Pace,
    has_clock: bool,
}

/// Each workgroup's pixels are alike.
struct Picture {
    workgroups: u32,
    steps_of: Box<dyn Fn(u32) -> u64>,
    /// A pixel moves on to the next page after this many steps.
    page_steps: u64,
    pages: u64,
}

#[derive(Clone, Copy)]
struct Group {
    taken: u64,
    needed: u64,
}

#[derive(Debug, Default)]
struct Run {
    rounds: u32,
    seconds: f64,
    busy_seconds: f64,
    longest_round: f64,
    /// What the work would take on a device that is always full, or its slowest pixel if that is longer.
    ideal_seconds: f64,
}

fn models() -> Vec<Model> {
    let mut models = Vec::new();
    for lanes in [100.0, 1500.0, 20_000.0] {
        for round_trip in [1e-4, 7e-4, 5e-3] {
            for (slice, has_clock) in [(WINDOW, true), (WINDOW, false), (FILE, true), (FILE, false)] {
                models.push(Model { lanes, pace: Pace { slice, round_trip }, has_clock });
            }
        }
    }
    models
}

impl Picture {
    fn new(pixels: u32, steps_of: impl Fn(u32) -> u64 + 'static) -> Self {
        Self { workgroups: pixels / WORKGROUP, steps_of: Box::new(steps_of), page_steps: u64::MAX, pages: 1 }
    }

    fn easy() -> Self {
        Self::new(1920 * 1080, |index| 3 + u64::from(index % 13))
    }

    /// A second of work, whatever the device.
    fn inside(model: Model) -> Self {
        let limit = model.lanes * LANE_RATE / (640.0 * 360.0);
        Self::new(640 * 360, move |_| limit as u64)
    }

    /// Easy at the top and the bottom. Between them, half as many pixels take each doubling of the steps.
    fn varied(model: Model) -> Self {
        Self::new(640 * 360, move |index| {
            let doublings = (index.wrapping_mul(0x9e37_79b9) >> 8).trailing_zeros().min(6);
            if (800..2800).contains(&index) { (100 * model.lanes as u64) << doublings } else { 9 }
        })
    }

    fn paged(model: Model) -> Self {
        let steps = 150 * model.lanes as u64;
        Self { pages: 12, page_steps: 1500, ..Self::new(480 * 270, move |index| steps + u64::from(index % 500)) }
    }
}

impl Model {
    /// Runs one pass as the shader does, and returns its seconds. Work counts once its workgroup has ended.
    fn pass(
        &self,
        round: &Round,
        page: u64,
        picture: &Picture,
        groups: &mut Vec<Group>,
        started: &mut u32,
        outcome: &mut RoundReport,
    ) -> f64 {
        let slots = (OCCUPANCY * self.lanes / f64::from(WORKGROUP)).ceil() as usize;
        let offered = round.workgroups.min(groups.len() as u32 + picture.workgroups - *started) as usize;
        let crowding = (offered.min(slots) as f64 * f64::from(WORKGROUP) / self.lanes).max(LATENCY);
        assert!(groups.len() <= offered);

        let (mut running, mut now, mut longest) = (BinaryHeap::new(), 0, 0);
        for index in 0..offered {
            if running.len() == slots {
                let Reverse((end, spent)): Reverse<(u64, u64)> = running.pop().unwrap();
                now = end;
                outcome.work += (spent * u64::from(WORKGROUP)) as f64;
            }
            let is_open = outcome.work < round.work;
            if index >= groups.len() {
                if !is_open {
                    break;
                }
                groups.push(Group { taken: 0, needed: (picture.steps_of)(*started) });
                *started += 1;
            }
            let group = &mut groups[index];
            let is_on_page = group.taken / picture.page_steps % picture.pages == page;
            let on_page = if is_on_page { picture.page_steps - group.taken % picture.page_steps } else { 0 };
            let steps = if is_open { on_page.min(round.steps.into()).min(group.needed - group.taken) } else { 0 };
            group.taken += steps;
            let spent = steps + u64::from(COSTS.item_steps);
            outcome.served += if is_open { f64::from(WORKGROUP) } else { 0.0 };
            longest = longest.max(spent);
            running.push(Reverse((now + spent, spent)));
        }
        for Reverse((end, spent)) in running {
            now = now.max(end);
            outcome.work += (spent * u64::from(WORKGROUP)) as f64;
        }
        outcome.depth += longest as f64;
        groups.retain(|group| group.taken < group.needed);
        PASS_SECONDS / 2.0 + now as f64 * crowding / LANE_RATE
    }

    fn draw(&self, scheduler: &mut Scheduler, picture: &Picture) -> Run {
        let (mut run, mut groups, mut started, mut turn) = (Run::default(), Vec::new(), 0, 0);
        let mut backlog =
            Backlog { unfinished: 0, fresh: picture.workgroups * WORKGROUP, room: 1 << 21, full_passes: 0 };
        while !backlog.is_empty() {
            let (round, mut outcome, mut busy) = (scheduler.next(self.pace, backlog), RoundReport::default(), 0.0);
            backlog.full_passes = 0;
            for _ in 0..round.passes {
                let before = outcome.served;
                busy += self.pass(&round, turn % picture.pages, picture, &mut groups, &mut started, &mut outcome);
                backlog.full_passes +=
                    u32::from(2.0 * (outcome.served - before) >= f64::from(round.workgroups * WORKGROUP));
                turn += u64::from(outcome.served > before);
            }
            outcome.seconds = busy + self.pace.round_trip;
            outcome.device_seconds = self.has_clock.then_some(busy);
            scheduler.learn(self.pace, &outcome);
            backlog.unfinished = groups.len() as u32 * WORKGROUP;
            backlog.fresh = (picture.workgroups - started) * WORKGROUP;
            run.rounds += 1;
            run.seconds += outcome.seconds;
            run.busy_seconds += busy;
            run.longest_round = run.longest_round.max(busy);
            assert!(run.rounds < 100_000, "no headway on {self:?}");
        }
        let steps =
            || (0..picture.workgroups).map(|index| ((picture.steps_of)(index) + u64::from(COSTS.item_steps)) as f64);
        let all = steps().sum::<f64>() * f64::from(WORKGROUP) / self.lanes;
        run.ideal_seconds = all.max(LATENCY * steps().fold(0.0, f64::max)) / LANE_RATE;
        run
    }

    /// Draws the pictures in turn, and holds each from the third on to the aims.
    fn hold(&self, pictures: &[Picture], least_efficiency: f64) {
        let mut scheduler = Scheduler::new(COSTS);
        for (index, picture) in pictures.iter().enumerate() {
            let run = self.draw(&mut scheduler, picture);
            let about = format!("picture {index} on {self:?}: {run:?}");
            assert!(run.longest_round < 3.0 * self.pace.round_seconds(), "too long a round in {about}");
            if index < 2 {
                continue;
            }
            // Less work than this cannot hide even the round trips that learn of it and that end it.
            if run.ideal_seconds < 20.0 * self.pace.round_trip {
                assert!(run.rounds <= 4, "too many rounds for {about}");
                continue;
            }
            assert!(run.busy_seconds >= 0.8 * run.seconds, "idle in {about}");
            assert!(run.ideal_seconds >= least_efficiency * run.seconds, "busy to little purpose in {about}");
        }
    }
}

#[test]
fn every_device_is_kept_busy_from_its_third_picture() {
    for model in models() {
        model.hold(&[(); 4].map(|()| Picture::varied(model)), 0.6);
    }
}

#[test]
fn a_jump_from_an_easy_view_to_an_all_inside_one_overruns_nothing() {
    for model in models() {
        model.hold(&[Picture::easy(), Picture::easy(), Picture::easy(), Picture::inside(model), Picture::easy()], 0.6);
    }
}

#[test]
fn paged_orbits_keep_a_device_busy() {
    for model in models() {
        model.hold(&[(); 3].map(|()| Picture::paged(model)), 0.5);
    }
}

#[test]
fn a_device_that_slows_down_gets_short_rounds_again() {
    let fast = Model { lanes: 20_000.0, pace: Pace { slice: FILE, round_trip: 1e-4 }, has_clock: true };
    let (slow, mut scheduler) = (Model { lanes: 4000.0, ..fast }, Scheduler::new(COSTS));
    fast.draw(&mut scheduler, &Picture::inside(fast));
    assert!(slow.draw(&mut scheduler, &Picture::inside(slow)).longest_round < 0.5);
    assert!(slow.draw(&mut scheduler, &Picture::inside(slow)).longest_round < 2.0 * FILE);
}

#[test]
fn a_false_clock_does_not_make_a_round_long() {
    let pace = Pace { slice: WINDOW, round_trip: 1e-4 };
    let backlog = Backlog { unfinished: 0, fresh: 1 << 20, room: 1 << 20, full_passes: 0 };
    for reading in [0.0, 1e-12, f64::NAN, -1.0] {
        let mut scheduler = Scheduler::new(COSTS);
        let work = scheduler.next(pace, backlog).work;
        let outcome = RoundReport { work, depth: 1e3, served: 3e3, seconds: WINDOW, device_seconds: Some(reading) };
        scheduler.learn(pace, &outcome);
        assert!(scheduler.next(pace, backlog).work <= 4.1 * work);
    }
}

#[test]
fn a_patch_of_easy_probes_does_not_make_the_next_job_offer_all_its_items() {
    let pace = Pace { slice: FILE, round_trip: 1e-4 };
    let backlog = Backlog { unfinished: 0, fresh: 1 << 24, room: 1 << 24, full_passes: 0 };
    let mut scheduler = Scheduler::new(COSTS);
    let usual = scheduler.next(pace, backlog).workgroups;
    scheduler.learn(pace, &RoundReport { work: 640.0, depth: 10.0, served: 64.0, seconds: 2e-4, device_seconds: None });
    assert_eq!(scheduler.next(pace, backlog).workgroups, usual);
}
