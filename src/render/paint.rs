//! Prepares a scene, then paints it in bands of rows, so that no size of picture needs much memory.

use std::ops::Range;

use rayon::prelude::*;

use super::{Probe, Renderer, Survey, Verdict, survey};
use crate::color::{LightSum, Rgba, Shader};
use crate::control::Control;
use crate::cpu::BLOCK;
use crate::error::Result;
use crate::field::{Grid, Sample};
use crate::plan::{Plan, Rung};
use crate::reference::Reference;
use crate::scene::Scene;

/// A band or a tile has about this many pixels: enough to keep all cores busy to its end.
const TILE_PIXELS: u32 = 1 << 20;

/// All that is decided once for a picture.
pub struct Prepared {
    pub scene: Scene,
    pub survey: Survey,
    /// The reference back end has none.
    pub plan: Option<Plan>,
    probes: Vec<Probe>,
    pub verdict: Verdict,
}

/// Whole rows of a picture.
#[derive(Default)]
pub struct Band {
    pub top: u32,
    pub colors: Vec<Rgba>,
    /// At the pixels' centres; only if asked for.
    pub samples: Vec<Sample>,
}

impl Prepared {
    pub fn shader(&self) -> Shader {
        Shader::new(&self.scene, &self.survey.tone, self.survey.limit)
    }

    /// The rows of each band, from the top.
    pub fn bands(&self) -> Vec<Range<u32>> {
        let [width, height] = self.scene.size;
        let rows = (TILE_PIXELS / width / BLOCK).clamp(1, 32) * BLOCK;
        (0..height).step_by(rows as usize).map(|top| top..height.min(top + rows)).collect()
    }
}

impl Renderer {
    pub(crate) fn prepare(&mut self, scene: &Scene, control: &Control) -> Result<Prepared> {
        let survey = survey(&mut self.planner, scene, None, control)?;
        self.prepare_with(scene, survey, control)
    }

    pub(crate) fn prepare_with(&mut self, scene: &Scene, survey: Survey, control: &Control) -> Result<Prepared> {
        let mut prepared = self.prepare_unchecked(scene, survey, None, control)?;
        if let Some(rung) = self.rung_above(scene, None).filter(|_| !self.is_reference) {
            let (plan, probes, verdict) = self.climb(scene, rung, survey.limit, control)?;
            prepared = Prepared { plan: Some(plan), probes, verdict, ..prepared };
        }
        if let Some(warning) = depth_warning(scene) {
            self.warn(warning);
        }
        Ok(prepared)
    }

    /// For a preview. Without a rung, the reference back end is used.
    pub(crate) fn prepare_unchecked(
        &mut self,
        scene: &Scene,
        survey: Survey,
        rung: Option<Rung>,
        control: &Control,
    ) -> Result<Prepared> {
        let plan = rung.map(|rung| self.planner.plan(scene, rung, survey.limit, control)).transpose()?;
        Ok(Prepared { scene: scene.clone(), survey, plan, probes: Vec::new(), verdict: Verdict::default() })
    }

    /// Paints some bands and hands each to `sink`. If they make up the picture, the verdict is renewed from
    /// the finished pixels.
    pub(crate) fn paint(
        &mut self,
        prepared: &mut Prepared,
        (bands, keep_samples): (&[Range<u32>], bool),
        control: &Control,
        mut sink: impl FnMut(Band) -> Result<()>,
    ) -> Result<()> {
        let (shader, [width, height]) = (prepared.shader(), prepared.scene.size);
        let rows: u64 = bands.iter().map(|rows| rows.len() as u64).sum();
        let mut probed: Vec<Vec<Sample>> =
            prepared.probes.iter().map(|probe| vec![Sample::default(); probe.grid.count()]).collect();
        control.begin("pixels", rows * u64::from(width) * u64::from(prepared.scene.antialias));
        for rows in bands {
            let whole = Grid::tile([0, rows.start], [width, rows.len() as u32]);
            let mut band = Band { top: rows.start, ..Band::default() };
            let tile_width = (2 * TILE_PIXELS / whole.size[1]).next_multiple_of(BLOCK);
            for left in (0..width).step_by(tile_width as usize) {
                let tile = whole.part([left, 0], [tile_width, whole.size[1]]);
                let samples = self.field(prepared, &tile, control)?;
                for (probe, found) in prepared.probes.iter().zip(&mut probed) {
                    tile.copy_to_lattice(&samples, &probe.grid, found);
                }
                insert(&mut band.colors, self.colors(prepared, &shader, &tile, &samples, control)?, &tile, width);
                if keep_samples {
                    insert(&mut band.samples, samples, &tile, width);
                }
            }
            sink(band)?;
        }
        if rows == u64::from(height) {
            prepared.verdict = Verdict::default();
            for (probe, found) in prepared.probes.iter().zip(&probed) {
                prepared.verdict.count(&probe.judge(&prepared.scene, found, control)?);
            }
        }
        Ok(())
    }

    /// A tile's colours, from its samples at the centres and any more that antialiasing takes.
    pub(super) fn colors(
        &mut self,
        prepared: &Prepared,
        shader: &Shader,
        tile: &Grid,
        centers: &[Sample],
        control: &Control,
    ) -> Result<Vec<Rgba>> {
        let count = prepared.scene.antialias;
        if count == 1 {
            return Ok(shader.shade_all(centers));
        }
        let mut sums = vec![LightSum::default(); centers.len()];
        let mut add = |samples: &[Sample]| {
            sums.par_iter_mut()
                .zip(shader.shade_all(samples))
                .with_min_len(4096)
                .for_each(|(sum, color)| sum.add(color));
        };
        add(centers);
        for index in 1..count {
            add(&self.field(prepared, &tile.subsample(index), control)?);
        }
        Ok(sums.into_par_iter().with_min_len(4096).map(|sum| sum.mean(count)).collect())
    }

    /// One line: the arithmetic, where it ran, the limit and the self-check.
    pub(crate) fn summary(&self, Prepared { scene, survey, plan, verdict, .. }: &Prepared) -> String {
        match plan {
            Some(plan) => format!("{} on {}, limit {}; {verdict}", plan.rung, self.place_of(plan), survey.limit),
            None => {
                format!("the reference in {}, limit {}", Reference::new(scene, survey.limit).arithmetic(), survey.limit)
            }
        }
    }
}

/// Says why a script is not exact at this depth, if it is not.
fn depth_warning(scene: &Scene) -> Option<String> {
    let script = scene.formula.m_script().filter(|_| !Rung::DirectF64.resolves(scene))?;
    let (line, cause) = script.shallow_part(&scene.script_settings())?;
    Some(format!(
        "line {line} of the script: {cause}, so it is good to a span of about 1e-12; deeper, that part may show as blocks"
    ))
}

/// Puts a tile's values in their place in a band that is `width` wide.
fn insert<T: Copy + Default>(band: &mut Vec<T>, values: Vec<T>, tile: &Grid, width: u32) {
    if tile.size[0] == width {
        *band = values;
        return;
    }
    band.resize(width as usize * tile.size[1] as usize, T::default());
    for (row, values) in band.chunks_mut(width as usize).zip(values.chunks(tile.size[0] as usize)) {
        row[tile.origin[0] as usize..][..values.len()].copy_from_slice(values);
    }
}
