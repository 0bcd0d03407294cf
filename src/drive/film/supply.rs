//! Gets a film its surveys and its samples: from an archive if that has them, and else from the engine.

use glam::Vec4;
use serde::{Deserialize, Serialize};

use crate::color::{Colorizer, to_light};
use crate::control::Control;
use crate::engine::{Band, Engine, Kept, Prepared, Survey, Tones, Verdict, Wanted, survey_with};
use crate::error::Result;
use crate::field::marks::MarkStyle;
use crate::field::{Channels, Sample};
use crate::plan::{Aim, Rung};
use crate::scene::{Coloring, Layer, Sampling, Scene};

/// What is stored beside some samples.
#[derive(Clone, Serialize, Deserialize)]
pub struct Notes {
    /// What they are of. It is the same whatever the colours.
    pub label: String,
    channels: Channels,
    /// The settings that the marks were made with.
    marks: String,
    survey: Survey,
    verdict: Verdict,
}

pub struct Entry {
    pub notes: Notes,
    /// A survey has none.
    pub samples: Vec<Sample>,
}

/// Where samples are kept from one run to the next.
pub trait Archive: Sync {
    /// Nothing if there is none, or if it is damaged.
    fn load(&self, label: &str) -> Result<Option<Entry>>;
    fn store(&self, entry: &Entry) -> Result<()>;
}

/// Of all that has been supplied so far.
#[derive(Default)]
pub struct Tally {
    pub verdict: Verdict,
    pub rungs: Vec<Rung>,
    /// Samples that were iterated, without the surveys', the self-check's and further ones for antialiasing.
    pub iterated: u64,
}

pub struct Supply<'a> {
    pub engine: &'a mut Engine,
    pub archive: Option<&'a dyn Archive>,
    pub tally: Tally,
    /// What the back ends are to race on, and for how many samples, before any are iterated.
    pub race: Option<(Scene, Survey, u64)>,
}

fn marks_of(scene: &Scene) -> String {
    MarkStyle::settings().iter().map(|setting| setting.text(&scene.coloring.marks)).collect::<Vec<_>>().join(" ")
}

impl Entry {
    fn new(label: String, scene: &Scene, survey: Survey, verdict: Verdict, samples: Vec<Sample>) -> Self {
        Self { notes: Notes { label, channels: scene.channels(), marks: marks_of(scene), survey, verdict }, samples }
    }
}

impl Supply<'_> {
    /// One reference orbit, made for the sites nearest this scene's centre, then serves all the way there.
    pub fn aim_at(&mut self, deep: &Scene) {
        let pixel = deep.finest_pixel() * (0.125 / f64::from(deep.size[1]));
        self.engine.planner.aim = Some(Aim { point: deep.view.center().map(Clone::clone), pixel });
    }

    fn label(&self, scene: &Scene, part: &str) -> String {
        let mut coloring = Coloring::plain();
        if scene.formula.artwork().is_some() {
            let Layer { palette, offset, .. } = scene.coloring.base.clone();
            (coloring.base.palette, coloring.base.offset, coloring.mixing) = (palette, offset, scene.coloring.mixing);
        }
        let bare = Scene { coloring, dpi: None, antialias: 1, sampling: Sampling::default(), ..scene.clone() };
        let [columns, rows] = scene.sites().size;
        let arithmetic = self.engine.forced.map_or("auto".into(), |rung| rung.to_string());
        format!("# {part}, {columns}x{rows}, {arithmetic}\n{}", bare.to_toml())
    }

    /// The archive's entry, if it serves. Otherwise the scene is given all the channels that the new one is to have.
    fn look_up(&mut self, scene: &mut Scene, label: &str) -> Result<Option<Entry>> {
        let Some(archive) = self.archive else { return Ok(None) };
        // Slopes are kept for any later light.
        scene.raw.slopes = true;
        let Some(entry) = archive.load(label)? else { return Ok(None) };
        let (had, wanted) = (entry.notes.channels, scene.channels());
        let lacking = match () {
            () if wanted.cycles && !had.cycles => "the cycles inside",
            () if !had.includes(wanted) => "a mark of the orbit",
            () if scene.marking().is_some() && entry.notes.marks != marks_of(scene) => "marks with these settings",
            () => return Ok(Some(entry)),
        };
        self.engine.warn(format!("these colours read {lacking}, which was not kept, so the film is iterated again"));
        scene.raw = scene.raw.union(had);
        Ok(None)
    }

    /// `guess` is the limit of a nearby view.
    pub fn survey(&mut self, scene: &Scene, guess: Option<u64>, control: &Control) -> Result<Survey> {
        let mut scene = scene.clone();
        let label = self.label(&scene, if scene.follows_tone() { "survey" } else { "limit" });
        if let Some(entry) = self.look_up(&mut scene, &label)? {
            return Ok(entry.notes.survey);
        }
        let tones = if self.archive.is_some() { Tones::ALL } else { Tones::of(&scene).with_knots() };
        let (survey, _) = survey_with(&mut self.engine.planner, &scene, tones, guess, control)?;
        let entry = Entry::new(label, &scene, survey, Verdict::default(), Vec::new());
        self.archive.map_or(Ok(()), |archive| archive.store(&entry)).map(|()| survey)
    }

    pub async fn choose_backend(&mut self, control: &Control) -> Result<()> {
        if let Some((scene, survey, samples)) = self.race.take().filter(|_| self.engine.backends.has_choice) {
            self.engine.race(&scene, survey, samples, control).await?;
        }
        Ok(())
    }

    async fn prepare(&mut self, scene: &Scene, survey: Survey, control: &Control) -> Result<Prepared> {
        self.choose_backend(control).await?;
        self.engine.prepare_with(scene, survey, control).await
    }

    fn count(&mut self, prepared: &Prepared) {
        let rungs = &mut self.tally.rungs;
        rungs.extend(prepared.plan.as_ref().map(|plan| plan.rung).filter(|rung| !rungs.contains(rung)));
        self.tally.iterated += prepared.scene.sites().count() as u64;
    }

    /// At all of a scene's sites, moved to the place of antialiasing sample `pass`. The first pass that is iterated
    /// leaves what it has `prepared` for the others.
    pub async fn samples(
        &mut self,
        (scene, survey): (&Scene, Survey),
        pass: u32,
        prepared: &mut Option<Prepared>,
        control: &Control,
    ) -> Result<Vec<Sample>> {
        let mut scene = scene.clone();
        let label = self.label(&scene, &if scene.ring.is_some() { "ring".into() } else { format!("pass {pass}") });
        let entry = match self.look_up(&mut scene, &label)? {
            Some(entry) if entry.samples.len() == scene.sites().count() => entry,
            _ => {
                let is_first = prepared.is_none();
                let prepared = match prepared {
                    Some(prepared) => prepared,
                    None => prepared.insert(self.prepare(&scene, survey, control).await?),
                };
                let samples = match pass {
                    0 => self.engine.checked_field(prepared, control).await?,
                    _ => self.engine.field(prepared, &scene.sites().subsample(pass), control).await?,
                };
                self.count(prepared);
                let verdict = if is_first { prepared.verdict() } else { Verdict::default() };
                let entry = Entry::new(label, &prepared.scene, survey, verdict, samples);
                self.archive.map_or(Ok(()), |archive| archive.store(&entry)).map(|()| entry)?
            }
        };
        self.tally.verdict = self.tally.verdict.and(entry.notes.verdict);
        Ok(entry.samples)
    }

    /// The light of each pixel of a frame that is iterated. What is to be kept must serve any colours, so there every
    /// pixel gets all its samples.
    pub async fn lights(
        &mut self,
        scene: &Scene,
        survey: Survey,
        colorizer: &Colorizer,
        control: &Control,
    ) -> Result<Vec<Vec4>> {
        let mut lights = Vec::with_capacity(scene.pixel_count() as usize);
        if self.archive.is_none() {
            let mut prepared = self.prepare(scene, survey, control).await?;
            let wanted =
                Wanted { colorizer: Some(colorizer), ..Wanted::keeping(Kept { lights: true, samples: false }) };
            let take = |band: Band| {
                lights.extend(band.pixels.lights);
                Ok(())
            };
            self.engine.paint(&mut prepared, wanted, control, take).await?;
            self.count(&prepared);
            self.tally.verdict = self.tally.verdict.and(prepared.verdict());
            return Ok(lights);
        }
        lights.resize(scene.pixel_count() as usize, Vec4::ZERO);
        let mut colors = lights.clone();
        let mut prepared = None;
        for pass in 0..scene.antialias {
            colorizer.shade(&self.samples((scene, survey), pass, &mut prepared, control).await?, &mut colors);
            to_light(&mut colors);
            lights.iter_mut().zip(&colors).for_each(|(light, color)| *light += color / scene.antialias as f32);
        }
        Ok(lights)
    }
}
