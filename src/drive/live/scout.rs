//! Looks at the view ahead of the painter: its limit, its tone, its detail, its rung, its reference orbit
//! and its back end.

use std::sync::Arc;

use super::footing::Footing;
use super::mosaic::Course;
use super::request::Request;
use crate::control::Control;
use crate::engine::{Engine, Spot, Survey, Tones, survey_with};
use crate::error::Result;
use crate::number::Wide;
use crate::plan::{Aim, Planner, Rung};
use crate::scene::{Scene, View};

/// Doublings between checks of a direct rung while the view moves.
const CHECK_INTERVAL: f64 = 2.0;
/// Tiles are up to this many doublings finer than the pixels of the views that they are for.
const TILE_LEAD: f64 = 0.6;
/// The rung is chosen for at most this many doublings ahead.
const MOST_LEAD: f64 = 3.0;
/// The steps of a course from a look until its tone shows, on the whole: half the time between looks, and the easing.
const TONE_LEAD: usize = 6;
/// Doublings after which the CPU and the GPU race again, and the pictures' worth of samples that they race for.
const RACE_INTERVAL: f64 = 16.0;
const RACED_PICTURES: u64 = 16;
/// An automatic limit gets this much room, so that it seldom changes: each change costs the mosaic some samples.
const LIMIT_ROOM: f64 = 1.5;

pub struct Outlook {
    /// Counts up from 1.
    pub number: u64,
    pub request: Arc<Request>,
    pub survey: Survey,
    pub spots: Vec<Spot>,
    pub footing: Footing,
    /// Holds the reference orbit, unless that has stayed in a worker.
    pub planner: Planner,
}

pub struct Scout {
    pub engine: Engine,
    last: Option<Arc<Outlook>>,
    /// The rung that last passed the self-check, and for which scene.
    checked: Option<(Rung, Scene)>,
    /// The last outlook that the back end was chosen for.
    raced: Option<Arc<Outlook>>,
}

/// Where the view will be when a tone that is surveyed now has come to show. Nothing if it stays, or leaps.
fn toned_view(course: &Course) -> Option<&View> {
    let present = course.views.first()?;
    let is_near = |view: &&View| {
        let is_within = present.place_of(view.offset_from(present.center())).length() < 1.0;
        is_within && (present.height() / view.height()).log2().abs() <= MOST_LEAD
    };
    course.views.iter().skip(1).take(TONE_LEAD).take_while(is_near).last()
}

impl Scout {
    pub fn new(engine: Engine) -> Self {
        Self { engine, last: None, checked: None, raced: None }
    }

    /// Finds the faster back end for the last outlook, unless one like it has been tried. Returns whether that is news.
    pub async fn race(&mut self, control: &Control) -> Result<bool> {
        let Some(outlook) = self.last.clone().filter(|_| self.engine.backends.has_choice) else { return Ok(false) };
        let scene = &outlook.request.scene;
        let is_alike = |old: &Arc<Outlook>| {
            let own = &old.request.scene;
            let is_near = (own.pixel() / scene.pixel()).log2().abs() < RACE_INTERVAL;
            is_near
                && old.footing.rung == outlook.footing.rung
                && own.formula.has_form_of(&scene.formula)
                && own.channels() == scene.channels()
        };
        if self.raced.as_ref().is_some_and(is_alike) {
            return Ok(false);
        }
        let raced = self.engine.race(scene, outlook.survey, RACED_PICTURES * scene.pixel_count(), control).await;
        if raced.is_err() {
            self.engine.backends.adopt(&outlook.footing.choice).await;
        }
        raced?;
        let is_news = self.engine.backends.choice() != outlook.footing.choice;
        if is_news {
            // Each back end has its own ladder.
            self.checked = None;
            self.raced = Some(Arc::new(self.outlook_of(&outlook.request, control).await?));
        } else {
            self.raced = Some(outlook);
        }
        Ok(is_news)
    }

    pub async fn look(&mut self, request: &Arc<Request>, control: &Control) -> Result<Arc<Outlook>> {
        let outlook = Arc::new(self.outlook_of(request, control).await?);
        Ok(self.last.insert(outlook).clone())
    }

    async fn outlook_of(&mut self, request: &Arc<Request>, control: &Control) -> Result<Outlook> {
        let Request { scene, is_moving, aim, course } = &**request;
        let deepest = course.views.iter().map(|view| view.height()).fold(scene.view.height(), Wide::min);
        let lead = (scene.view.height() / deepest).log2().min(MOST_LEAD) + TILE_LEAD;
        let mut ahead = scene.clone();
        ahead.view.set_height(scene.view.height() * Wide::exp2(-lead));
        self.engine.planner.aim = Some(Aim { pixel: aim.pixel.min(ahead.finest_pixel()), ..aim.clone() });

        // At rest the survey is that of a file, with every tone, so that recolouring never needs another.
        let before = self.last.as_ref().filter(|last| last.request.scene.formula.has_form_of(&scene.formula));
        let guess = before.filter(|_| *is_moving).map(|last| last.survey.limit / 2);
        let tones = if *is_moving { Tones::of(scene).with_balance() } else { Tones::ALL };
        let (mut survey, spots) = survey_with(&mut self.engine.planner, scene, tones, guess, control)?;
        let serves = |limit: &u64| (survey.limit..4 * survey.limit).contains(limit);
        let kept = before.map(|last| last.footing.limit).filter(serves);
        let limit = scene.given_limit().or(kept).unwrap_or((survey.limit as f64 * LIMIT_ROOM) as u64);

        if let Some(view) = toned_view(course).filter(|_| *is_moving && scene.follows_tone()) {
            let coming = Scene { view: view.clone(), iterations: Some(limit), ..scene.clone() };
            survey.tone = survey_with(&mut self.engine.planner, &coming, tones, None, control)?.0.tone;
        }

        // The same view with finer pixels, so that the same reference orbit serves.
        let fine =
            Scene { size: scene.size.map(|side| (f64::from(side) * lead.exp2()).ceil() as u32), ..scene.clone() };
        let rung = self.rung(&fine, scene.size, limit, control).await?;
        rung.map(|rung| self.engine.planner.plan(&fine, rung, limit, control)).transpose()?;
        let number = self.last.as_ref().map_or(1, |last| last.number + 1);
        let planner = self.engine.planner.clone();
        let choice = self.engine.backends.choice();
        let aim = planner.aim.clone();
        let footing = Footing { limit, rung, fine, rows: scene.size[1], aim, choice };
        Ok(Outlook { number, request: request.clone(), survey, spots, footing, planner })
    }

    /// The cheapest rung for tiles, or the one that a check nearby has called for.
    async fn rung(&mut self, fine: &Scene, size: [u32; 2], limit: u64, control: &Control) -> Result<Option<Rung>> {
        let Some(cheapest) = self.engine.rung_above(fine, None).filter(|_| !self.engine.backends.is_reference) else {
            return Ok(None);
        };
        let apart = |old: &Scene| (old.pixel().log2() - fine.pixel().log2()).abs();
        let is_near = |old: &Scene| {
            old.formula.has_form_of(&fine.formula) && old.julia == fine.julia && apart(old) < CHECK_INTERVAL
        };
        match &self.checked {
            Some((rung, old)) if is_near(old) && rung.resolves(fine) => return Ok(Some(*rung)),
            _ if cheapest.is_perturbed() => return Ok(Some(cheapest)),
            _ => {}
        }
        // The check's budget goes by the picture's size.
        let (plan, _) = self.engine.climb(&Scene { size, ..fine.clone() }, cheapest, limit, control).await?;
        let rung = plan.rung.min(Rung::PerturbedF64);
        self.checked = Some((rung, fine.clone()));
        Ok(Some(rung))
    }
}

#[cfg(test)]
mod tests {
    use pollster::FutureExt;

    use super::*;

    #[test]
    fn a_moving_view_gets_the_tone_of_where_it_is_going() {
        let scene = Scene::default().with_view("0", "1", "1e-5").unwrap();
        let after = |seconds: f64| {
            let mut later = scene.clone();
            later.view.zoom_about(glam::DVec2::ZERO, 5.0 * seconds);
            later
        };
        let tone_of = |scene: Scene, steps: usize| {
            let views = (0..steps).map(|step| after(step as f64 * Course::STEP).view).collect();
            let aim = Aim { point: scene.view.center().map(Clone::clone), pixel: scene.pixel() };
            let request =
                Request { scene, is_moving: steps > 1, aim, course: Course { views, focus: glam::DVec2::ZERO } };
            Scout::new(Engine::on(None)).look(&Arc::new(request), &Control::default()).block_on().unwrap().survey.tone
        };
        let arrived = tone_of(after(TONE_LEAD as f64 * Course::STEP), 1);
        let [moving, resting] = [Course::STEPS, 1].map(|steps| tone_of(scene.clone(), steps).gap(&arrived));
        assert!(moving < 0.1 && resting > 0.5, "{moving} {resting}");
    }
}
