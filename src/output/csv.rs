//! The table that `--data` writes: a row for each pixel.

use std::io::Write;

use super::Staged;
use crate::engine::Band;
use crate::error::{Error, Result};
use crate::field::Channels;
use crate::scene::Scene;

pub struct CsvWriter {
    file: Staged,
    width: usize,
    channels: Channels,
}

impl CsvWriter {
    pub fn start(mut file: Staged, scene: &Scene) -> Result<Self> {
        writeln!(file, "x,y,iterations,smooth,decimal_color").map_err(Error::writing(&file.path))?;
        Ok(Self { file, width: scene.size[0] as usize, channels: scene.channels() })
    }

    pub fn write(&mut self, band: &Band) -> Result<()> {
        for (index, (sample, &[red, green, blue, _])) in band.pixels.samples.iter().zip(&band.pixels.colors).enumerate()
        {
            let (x, y) = (index % self.width, band.top as usize + index / self.width);
            let count = sample.count().map_or(-1, |count| count as i64);
            let smooth = self.channels.smooth_count(*sample).unwrap_or(count as f64);
            writeln!(self.file, "{x},{y},{count},{smooth:.4},{}", u32::from_be_bytes([0, red, green, blue]))
                .map_err(Error::writing(&self.file.path))?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.file.commit()
    }
}
