//! Makes a film's frames.

use std::collections::BTreeMap;

use glam::Vec4;

use super::dive::Dive;
use super::stations::Stations;
use super::supply::{Archive, Supply, Tally};
use super::{Film, Shot};
use crate::color::{Exposure, Print};
use crate::control::Control;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::gpu::Darkroom;
use crate::host::afford;
use crate::scene::Scene;

/// In pixels of all frames. A shorter film is put together before a device could be opened.
const WORTH_A_DEVICE: u64 = 100_000_000;

pub struct Studio<'a> {
    film: &'a Film,
    supply: Supply<'a>,
    /// For each stretch.
    stations: Vec<Stations>,
    /// Those that the last frame showed, by the stretch that owns their rings.
    dives: BTreeMap<usize, Dive>,
    /// It is looked for once. There is none if the CPU puts the frames together.
    darkroom: Option<Option<Darkroom>>,
}

impl Film {
    /// Fails if there is not the memory for one frame.
    pub fn afford_frame(&self) -> Result<()> {
        let bytes = self.timeline.last_scene().pixel_count() * 3 * size_of::<Vec4>() as u64;
        afford(bytes, || "a frame".into(), "choose a smaller size")
    }
}

impl<'a> Studio<'a> {
    /// Surveys the whole film.
    pub fn new(
        film: &'a Film,
        engine: &'a mut Engine,
        archive: Option<&'a dyn Archive>,
        control: &Control,
    ) -> Result<Self> {
        film.afford_frame()?;
        let mut supply = Supply { engine, archive, tally: Tally::default(), race: None };
        let stations = Stations::of_film(film, &mut supply, control)?;
        let middle = &film.shots_at(film.timeline.seconds() / 2.0)[0];
        let survey = stations[middle.stretch].for_scene(&middle.scene, middle.inward);
        supply.race = Some((middle.scene.clone(), survey, film.samples()));
        Ok(Self { film, supply, stations, dives: BTreeMap::new(), darkroom: None })
    }

    /// Otherwise that waits until something must be iterated.
    pub async fn choose_backend(&mut self, control: &Control) -> Result<()> {
        self.supply.choose_backend(control).await
    }

    pub fn tally(&self) -> &Tally {
        &self.supply.tally
    }

    pub fn into_tally(self) -> Tally {
        self.supply.tally
    }

    /// Red, green, blue and alpha, in one byte each or two. Frames that come in order share their rings.
    pub async fn frame(&mut self, frame: u32, is_deep: bool, control: &Control) -> Result<Vec<u8>> {
        control.check()?;
        let shots = self.film.shots(frame);
        let print = Print { size: shots[0].scene.size, is_deep, dithers: shots[0].scene.coloring.dither };
        let exposure = self.expose(&shots, control).await?;
        Ok(self.develop_on_device(&exposure, print).await?.unwrap_or_else(|| exposure.develop(print)))
    }

    async fn expose(&mut self, shots: &[Shot], control: &Control) -> Result<Exposure> {
        let film = self.film;
        self.dives.retain(|&owner, _| shots.iter().any(|shot| film.stretches[shot.stretch].rings == Some(owner)));
        let mut exposure = Exposure::default();
        for shot in shots {
            let stretch = &film.stretches[shot.stretch];
            let stations = &self.stations[shot.stretch];
            if let Some(owner) = stretch.rings {
                let start = || Dive::new(film, &film.stretches[owner]);
                let dive = self.dives.entry(owner).or_insert_with(start);
                exposure
                    .projections
                    .push(dive.project((shot, stretch.side), stations, &mut self.supply, control).await?);
                continue;
            }
            self.supply.aim_at(film.timeline.leg(stretch.leg).scenes()[stretch.descent.deep as usize]);
            let scene = Scene { antialias: film.timeline.filming.antialias, ..shot.scene.clone() };
            let survey = stations.for_scene(&scene, shot.inward);
            let lights = self.supply.lights(&scene, survey, &stations.colorizer(&scene, &survey), control).await?;
            exposure.lights.resize(lights.len(), Vec4::ZERO);
            exposure.lights.iter_mut().zip(lights).for_each(|(sum, light)| *sum += light * shot.weight as f32);
        }
        Ok(exposure)
    }

    /// Nothing if the CPU must do it.
    async fn develop_on_device(&mut self, exposure: &Exposure, print: Print) -> Result<Option<Vec<u8>>> {
        let backends = &mut self.supply.engine.backends;
        if self.darkroom.is_none() && !exposure.projections.is_empty() {
            let is_long =
                u64::from(self.film.frames()) * self.film.timeline.last_scene().pixel_count() > WORTH_A_DEVICE;
            let gpu = if is_long { backends.any_gpu().await } else { backends.gpu.clone() };
            self.darkroom = Some(gpu.and_then(|gpu| Darkroom::new(gpu, print)));
        }
        let Some(darkroom) = self.darkroom.iter_mut().flatten().find(|darkroom| darkroom.takes(exposure)) else {
            return Ok(None);
        };
        match darkroom.develop(exposure, print).await {
            Err(Error::Gpu(cause)) => {
                self.supply.engine.warn(format!("{cause}; the CPU puts the frames together"));
                self.darkroom = Some(None);
                Ok(None)
            }
            developed => developed.map(Some),
        }
    }

    #[cfg(test)]
    pub fn has_darkroom(&self) -> bool {
        matches!(self.darkroom, Some(Some(_)))
    }
}
