//! The thread that iterates for the window, so that input never waits.
//!
//! While the view moves it makes whole pictures, as coarse as they must be to keep up. When the view rests it
//! checks the arithmetic and fills a picture of full size, which is shown as it grows.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::color::Tone;
use crate::control::{Control, lock};
use crate::cpu::BLOCK;
use crate::error::{Error, Result};
use crate::field::Grid;
use crate::gpu::{Field, Gpu};
use crate::plan::{Aim, Rung};
use crate::render::{Prepared, Renderer, Survey, Tones, Verdict, survey, survey_with};
use crate::scene::Scene;

/// How long a picture of a moving view should take.
const PREVIEW_TIME: Duration = Duration::from_millis(70);
/// One that has taken this long is given up for a coarser one of the newer view.
const OVERDUE: Duration = Duration::from_millis(400);
const FEWEST_PIXELS: f64 = 1500.0;
/// Doublings between checks of a direct rung while the view moves.
const CHECK_INTERVAL: f64 = 2.0;

pub struct Request {
    pub scene: Scene,
    pub is_moving: bool,
    pub aim: Aim,
}

/// A Field, and what it shows.
pub struct Layer {
    pub scene: Scene,
    pub field: Field,
    pub limit: u64,
    pub tone: Tone,
    /// Whether it is the checked picture of a view at rest.
    pub is_final: bool,
    /// Rises whenever more of it is filled.
    pub revision: AtomicU32,
}

pub enum Delivery {
    Started(Arc<Layer>),
    Finished(Arc<Layer>),
    /// One more antialiasing sample of the final layer, with its index.
    Subsample(Arc<Layer>, u32, Field),
}

#[derive(Clone, Default)]
pub struct Status {
    pub arithmetic: String,
    pub place: String,
    pub limit: u64,
    pub verdict: Option<Verdict>,
    pub warnings: Vec<String>,
    pub failure: Option<String>,
}

/// What is under way decides whether a newer request cancels it.
enum Phase {
    Idle,
    Planning(Box<Scene>),
    /// Since when; nothing if no coarser picture is possible.
    Previewing(Box<Scene>, Option<Instant>),
    Refining,
}

struct Mailbox {
    request: Option<Request>,
    subsample: Option<u32>,
    deliveries: Vec<Delivery>,
    status: Status,
    fault: Option<String>,
    phase: Phase,
    control: Arc<Control>,
    is_closed: bool,
}

type Shared = Arc<(Mutex<Mailbox>, Condvar)>;

pub struct Painter {
    shared: Shared,
    thread: Option<JoinHandle<()>>,
}

/// Whether work on one scene is of no use for the other, which lies elsewhere or much farther out.
fn is_abandoned(old: &Scene, new: &Scene) -> bool {
    let (before, after) = (old.view.height(), new.view.height());
    let is_far = new.view.offset_from(old.view.center()).abs() > before.max(after) * 4.0;
    !old.same_dynamics(new) || old.iterations != new.iterations || after > before * 64.0 || is_far
}

impl Painter {
    pub fn start(gpu: Arc<Gpu>, renderer: Renderer, context: egui::Context) -> Self {
        let (deliveries, status, control) = Default::default();
        let mailbox = Mailbox {
            request: None,
            subsample: None,
            deliveries,
            status,
            fault: None,
            phase: Phase::Idle,
            control,
            is_closed: false,
        };
        let shared = Arc::new((Mutex::new(mailbox), Condvar::new()));
        let worker = Worker {
            gpu,
            renderer,
            context,
            shared: shared.clone(),
            pixels: 30_000.0,
            limit: None,
            checked: None,
            last: None,
        };
        Self { shared, thread: Some(std::thread::spawn(move || worker.run())) }
    }

    pub fn request(&self, request: Request) {
        let mut mailbox = lock(&self.shared.0);
        let is_stale = match &mailbox.phase {
            Phase::Idle => false,
            Phase::Planning(scene) => {
                is_abandoned(scene, &request.scene) && !(request.is_moving && scene.time != request.scene.time)
            }
            Phase::Previewing(scene, since) => {
                since.is_some_and(|since| since.elapsed() > OVERDUE)
                    || !request.is_moving && is_abandoned(scene, &request.scene)
            }
            Phase::Refining => true,
        };
        if is_stale {
            mailbox.control.cancel();
        }
        (mailbox.request, mailbox.subsample) = (Some(request), None);
        self.shared.1.notify_one();
    }

    pub fn request_subsample(&self, index: u32) {
        lock(&self.shared.0).subsample = Some(index);
        self.shared.1.notify_one();
    }

    pub fn deliveries(&self) -> Vec<Delivery> {
        std::mem::take(&mut lock(&self.shared.0).deliveries)
    }

    /// What has gone wrong with the driver since this was last asked, if the device has survived it.
    pub fn take_fault(&self) -> Option<String> {
        lock(&self.shared.0).fault.take()
    }

    pub fn status(&self) -> Status {
        lock(&self.shared.0).status.clone()
    }

    /// The stage under way and the share of it that is done.
    pub fn progress(&self) -> Option<(&'static str, f32)> {
        let mailbox = lock(&self.shared.0);
        (!matches!(mailbox.phase, Phase::Idle) || mailbox.request.is_some()).then(|| mailbox.control.progress())
    }
}

impl Drop for Painter {
    fn drop(&mut self) {
        let mut mailbox = lock(&self.shared.0);
        mailbox.is_closed = true;
        mailbox.control.cancel();
        drop(mailbox);
        self.shared.1.notify_one();
        drop(self.thread.take().map(JoinHandle::join));
    }
}

struct Worker {
    gpu: Arc<Gpu>,
    renderer: Renderer,
    context: egui::Context,
    shared: Shared,
    /// How many pixels fit in [`PREVIEW_TIME`].
    pixels: f64,
    limit: Option<u64>,
    /// The rung that last passed the self-check, and for which scene.
    checked: Option<(Rung, Scene)>,
    last: Option<(Prepared, Arc<Layer>)>,
}

impl Worker {
    fn run(mut self) {
        loop {
            let (shared, control) = (self.shared.clone(), Arc::<Control>::default());
            let mut mailbox = lock(&shared.0);
            mailbox.phase = Phase::Idle;
            self.context.request_repaint();
            let is_quiet =
                |mailbox: &mut Mailbox| !mailbox.is_closed && mailbox.request.is_none() && mailbox.subsample.is_none();
            let mut mailbox = shared.1.wait_while(mailbox, is_quiet).unwrap_or_else(PoisonError::into_inner);
            if mailbox.is_closed {
                return;
            }
            let (request, subsample) = (mailbox.request.take(), mailbox.subsample.take());
            mailbox.phase =
                request.as_ref().map_or(Phase::Refining, |request| Phase::Planning(Box::new(request.scene.clone())));
            mailbox.control = control.clone();
            drop(mailbox);
            let outcome = match request {
                Some(request) => self.paint(request, &control),
                None => self.subsample(subsample.unwrap_or(1), &control),
            };
            self.pass_on_fault();
            lock(&shared.0).status.failure =
                outcome.err().filter(|error| !matches!(error, Error::Cancelled)).map(|error| error.to_string());
        }
    }

    /// The window itself reports the failure of its device.
    fn pass_on_fault(&mut self) {
        if let Some(fault) = self.renderer.engine.fault.take().filter(|_| self.gpu.device.check().is_ok()) {
            lock(&self.shared.0).fault = Some(fault);
        }
    }

    fn deliver(&self, delivery: Delivery) {
        lock(&self.shared.0).deliveries.push(delivery);
        self.context.request_repaint();
    }

    /// Returns false if a newer request is waiting.
    fn enter(&self, phase: Phase) -> bool {
        let mut mailbox = lock(&self.shared.0);
        mailbox.phase = phase;
        mailbox.request.is_none()
    }

    fn paint(&mut self, Request { scene, is_moving, aim }: Request, control: &Control) -> Result<()> {
        self.renderer.planner.aim = Some(aim);
        self.last = None;
        if is_moving || self.pixels < scene.pixel_count() as f64 / 2.0 {
            self.preview(&scene, is_moving, control)?;
        }
        if is_moving {
            return Ok(());
        }
        // Every tone is surveyed, so that recolouring never needs another.
        let surveyed = survey_with(&mut self.renderer.planner, &scene, Tones::ALL, None, control)?;
        if !self.enter(Phase::Refining) {
            return Ok(());
        }
        let prepared = self.renderer.prepare_with(&scene, surveyed, control)?;
        self.checked = prepared.plan.as_ref().map(|plan| (plan.rung, scene.clone()));
        self.report(&prepared, None);
        let layer = self.layer(&prepared, true);
        self.deliver(Delivery::Started(layer.clone()));
        control.begin("pixels", scene.pixel_count());
        self.fill(&prepared, Grid::tile([0, 0], scene.size), &layer.field, Some(&layer.revision), control)?;
        self.report(&prepared, prepared.plan.as_ref().map(|_| prepared.verdict()));
        self.deliver(Delivery::Finished(layer.clone()));
        self.last = Some((prepared, layer));
        Ok(())
    }

    fn preview(&mut self, scene: &Scene, is_moving: bool, control: &Control) -> Result<()> {
        let mut surveyed = survey(
            &mut self.renderer.planner,
            scene,
            self.limit.filter(|_| is_moving).map(|limit| limit / 2),
            control,
        )?;
        if let (None, Some(before), true) = (scene.given_limit(), self.limit, is_moving) {
            surveyed.limit = surveyed.limit.max(before - before / 8);
        }
        self.limit = Some(surveyed.limit).filter(|_| scene.given_limit().is_none());
        let rung = self.rung(scene, surveyed, control)?;

        let shrink = (scene.pixel_count() as f64 / self.pixels).sqrt().max(1.0);
        let height = (f64::from(scene.size[1]) / shrink).ceil();
        let width = (f64::from(scene.size[0]) * height / f64::from(scene.size[1])).ceil();
        let coarse = Scene { size: [(width as u32).min(scene.size[0] + 1), height as u32], ..scene.clone() };
        let prepared = self.renderer.prepare_unchecked(&coarse, surveyed, rung, control)?;
        self.report(&prepared, None);

        let (layer, started) = (self.layer(&prepared, false), Instant::now());
        self.enter(Phase::Previewing(Box::new(scene.clone()), (self.pixels > FEWEST_PIXELS).then_some(started)));
        control.begin("pixels", prepared.scene.pixel_count());
        let filled = self.fill(&prepared, Grid::tile([0, 0], prepared.scene.size), &layer.field, None, control);
        let affordable = width * height * PREVIEW_TIME.as_secs_f64() / started.elapsed().as_secs_f64();
        let most = if filled.is_ok() { 2.0 * self.pixels } else { self.pixels };
        self.pixels = affordable.min(most).max(self.pixels / 4.0).clamp(FEWEST_PIXELS, 2e7);
        self.enter(Phase::Planning(Box::new(scene.clone())));
        filled.map(|()| self.deliver(Delivery::Finished(layer)))
    }

    /// The cheapest rung for a moving view, or the one that a check nearby has called for.
    fn rung(&mut self, scene: &Scene, surveyed: Survey, control: &Control) -> Result<Option<Rung>> {
        let Some(cheapest) = self.renderer.rung_above(scene, None).filter(|_| !self.renderer.engine.is_reference)
        else {
            return Ok(None);
        };
        let apart = |old: &Scene| (old.pixel().log2() - scene.pixel().log2()).abs();
        let is_near = |old: &Scene| {
            old.formula.has_form_of(&scene.formula) && old.julia == scene.julia && apart(old) < CHECK_INTERVAL
        };
        match &self.checked {
            Some((rung, old)) if is_near(old) && rung.resolves(scene) => {
                return Ok(Some((*rung).min(Rung::PerturbedF64)));
            }
            _ if cheapest.is_perturbed() => return Ok(Some(cheapest)),
            _ => {}
        }
        let rung = self.renderer.climb(scene, cheapest, surveyed.limit, control)?.0.rung;
        self.checked = Some((rung, scene.clone()));
        Ok(Some(rung))
    }

    fn subsample(&mut self, index: u32, control: &Control) -> Result<()> {
        let Some((prepared, layer)) = self.last.take() else { return Ok(()) };
        let field = Field::new(&self.gpu.device, prepared.scene.size, prepared.scene.extras().need_marks());
        control.begin("antialiasing", prepared.scene.pixel_count());
        self.fill(&prepared, Grid::tile([0, 0], prepared.scene.size).subsample(index), &field, None, control)?;
        self.deliver(Delivery::Subsample(layer.clone(), index, field));
        self.last = Some((prepared, layer));
        Ok(())
    }

    fn layer(&self, Prepared { scene, survey, .. }: &Prepared, is_final: bool) -> Arc<Layer> {
        let field = Field::new(&self.gpu.device, scene.size, scene.extras().need_marks());
        Arc::new(Layer {
            scene: scene.clone(),
            field,
            limit: survey.limit,
            tone: survey.tone,
            is_final,
            revision: AtomicU32::new(0),
        })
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
        let context = self.context.clone();
        let mut show = || {
            if let Some(revision) = revision {
                revision.fetch_add(1, Relaxed);
                context.request_repaint_after(Duration::from_millis(80));
            }
        };
        if let Some(plan) = &prepared.plan
            && self.renderer.engine.on_device(plan, |gpu| gpu.fill(plan, &grid, field, control, &mut show))?.is_some()
        {
            return Ok(());
        }
        self.gpu.device.check()?;
        // Bands from the middle outwards, each with a few blocks for every core.
        let rows = BLOCK * (8 * rayon::current_num_threads() as u32).div_ceil(grid.size[0].div_ceil(BLOCK));
        let mut tops: Vec<u32> = (0..grid.size[1]).step_by(rows as usize).collect();
        tops.sort_by_key(|top| (top + rows / 2).abs_diff(grid.size[1] / 2));
        for top in tops {
            let samples = self.renderer.field(prepared, &grid.part([0, top], [grid.size[0], rows]), control)?;
            field.write_rows(&self.gpu.device, top, &samples);
            show();
        }
        Ok(())
    }

    fn report(&mut self, prepared: &Prepared, verdict: Option<Verdict>) {
        let (arithmetic, place) = match &prepared.plan {
            Some(plan) => (plan.rung.to_string(), self.renderer.engine.place_of(plan)),
            None => ("the reference".into(), "the CPU".into()),
        };
        self.pass_on_fault();
        let mut mailbox = lock(&self.shared.0);
        let status = &mut mailbox.status;
        (status.arithmetic, status.place, status.limit, status.verdict) =
            (arithmetic, place, prepared.survey.limit, verdict);
        if verdict.is_some() {
            status.warnings = self.renderer.take_warnings();
        }
    }
}
