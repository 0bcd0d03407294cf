//! One picture.

use crate::control::Control;
use crate::engine::{Band, Engine, Kept, Pixels, Prepared, Wanted};
use crate::error::Result;
use crate::host::afford;
use crate::scene::Scene;

/// Hands a picture of any size to `sink`, a band at a time.
pub async fn picture(
    engine: &mut Engine,
    scene: &Scene,
    wanted: Wanted<'_>,
    control: &Control,
    sink: impl FnMut(Band) -> Result<()>,
) -> Result<Prepared> {
    let mut prepared = engine.prepare(scene, control).await?;
    engine.paint(&mut prepared, wanted, control, sink).await?;
    Ok(prepared)
}

/// Its colours and its samples, in memory.
pub async fn whole_picture(engine: &mut Engine, scene: &Scene, control: &Control) -> Result<(Pixels, Prepared)> {
    let count = scene.pixel_count();
    let bytes = count * Kept::SAMPLES.bytes_a_pixel() as u64;
    afford(bytes, || format!("a picture of {count} pixels"), "choose a smaller size")?;
    let mut pixels = Pixels::default();
    pixels.colors.reserve_exact(count as usize);
    pixels.samples.reserve_exact(count as usize);
    let keep = |band: Band| {
        pixels.colors.extend(band.pixels.colors);
        pixels.samples.extend(band.pixels.samples);
        Ok(())
    };
    let prepared = picture(engine, scene, Wanted::keeping(Kept::SAMPLES), control, keep).await?;
    Ok((pixels, prepared))
}
