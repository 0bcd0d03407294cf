//! Streams rows into a PNG, compressing on all cores.
//!
//! Stretches of rows are deflated apart and each ends on a byte, so end to end they are one zlib stream.
//! The `png` crate writes the chunks; its own compression would use one core.

use std::io::{self, BufWriter};

use flate2::{Compress, Compression, FlushCompress};
use png::chunk::IDAT;
use png::text_metadata::ITXtChunk;
use rayon::prelude::*;

use super::{Handle, Staged, VERDICT_KEY};
use crate::color::Rgba;
use crate::engine::Verdict;
use crate::error::{Error, Result};
use crate::scene::FORMAT_KEY;

/// Long enough that starting afresh costs well under 1% in size.
const STRETCH_BYTES: usize = 1 << 18;
const ZLIB_HEADER: [u8; 2] = [0x78, 0x5e];
const LAST_EMPTY_BLOCK: [u8; 2] = [0x03, 0x00];
const PAETH: u8 = 4;

#[derive(Clone, Copy, Default)]
pub struct Layout {
    pub has_alpha: bool,
    /// Whether a channel has 16 bits.
    pub is_deep: bool,
    pub dpi: Option<u32>,
}

/// Red, green, blue and alpha.
pub trait Pixel: Sized + Sync {
    /// Each pixel gets as many of its channels as `pixel_bytes` holds.
    fn pack(row: &[Self], pixel_bytes: usize, bytes: &mut [u8]);
}

impl Pixel for Rgba {
    fn pack(row: &[Self], pixel_bytes: usize, bytes: &mut [u8]) {
        if pixel_bytes == 4 {
            return bytes.copy_from_slice(row.as_flattened());
        }
        for (packed, &[red, green, blue, _]) in bytes.as_chunks_mut().0.iter_mut().zip(row) {
            *packed = [red, green, blue];
        }
    }
}

impl Pixel for [u16; 4] {
    fn pack(row: &[Self], pixel_bytes: usize, bytes: &mut [u8]) {
        for (packed, color) in bytes.chunks_mut(pixel_bytes).zip(row) {
            packed.copy_from_slice(&color.map(u16::to_be_bytes).as_flattened()[..pixel_bytes]);
        }
    }
}

pub struct PngWriter {
    chunks: png::Writer<BufWriter<Handle>>,
    file: Staged,
    width: usize,
    pixel_bytes: usize,
    /// The packed row above the next one.
    above: Vec<u8>,
    checksum: simd_adler32::Adler32,
}

fn failure(file: &Staged) -> impl Fn(png::EncodingError) -> Error {
    |error| match error {
        png::EncodingError::IoError(cause) => Error::writing(&file.path)(cause),
        other => Error::writing(&file.path)(io::Error::other(other)),
    }
}

/// Each byte less whichever of its left, upper and upper-left neighbours is nearest their linear guess.
/// Both rows start with one pixel of zeros.
fn filter(row: &[u8], above: &[u8], channels: usize, out: &mut Vec<u8>) {
    out.push(PAETH);
    let neighbours = row.iter().zip(&above[channels..]).zip(above);
    out.extend(row[channels..].iter().zip(neighbours).map(|(&byte, ((&left, &up), &corner))| {
        let rise = i16::from(up) - i16::from(corner);
        let run = i16::from(left) - i16::from(corner);
        let from_left = rise.abs();
        let from_up = run.abs();
        let from_corner = (rise + run).abs();
        let other = if from_up <= from_corner { up } else { corner };
        byte.wrapping_sub(if from_left <= from_up.min(from_corner) { left } else { other })
    }));
}

impl PngWriter {
    pub fn start(file: Staged, [width, height]: [u32; 2], layout: Layout, scene: Option<&str>) -> Result<Self> {
        let Layout { has_alpha, is_deep, dpi } = layout;
        let mut encoder = png::Encoder::new(BufWriter::new(file.handle()?), width, height);
        encoder.set_color(if has_alpha { png::ColorType::Rgba } else { png::ColorType::Rgb });
        encoder.set_depth(if is_deep { png::BitDepth::Sixteen } else { png::BitDepth::Eight });
        encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
        let a_metre = dpi.map(|dpi| (f64::from(dpi) / 0.0254).round() as u32);
        encoder.set_pixel_dims(a_metre.map(|pixels| png::PixelDimensions {
            xppu: pixels,
            yppu: pixels,
            unit: png::Unit::Meter,
        }));
        let mut chunks = encoder.write_header().map_err(failure(&file))?;
        if let Some(scene) = scene {
            chunks.write_text_chunk(&ITXtChunk::new(FORMAT_KEY, scene)).map_err(failure(&file))?;
        }
        chunks.write_chunk(IDAT, &ZLIB_HEADER).map_err(failure(&file))?;
        let width = width as usize;
        let pixel_bytes = (3 + usize::from(has_alpha)) << u8::from(is_deep);
        let above = vec![0; (width + 1) * pixel_bytes];
        Ok(Self { chunks, file, width, pixel_bytes, above, checksum: simd_adler32::Adler32::new() })
    }

    /// After one pixel of zeros.
    fn packed<P: Pixel>(&self, row: &[P]) -> Vec<u8> {
        let mut bytes = vec![0; self.above.len()];
        P::pack(row, self.pixel_bytes, &mut bytes[self.pixel_bytes..]);
        bytes
    }

    /// The filtered bytes of some rows, and those deflated.
    fn compress<P: Pixel>(&self, mut above: Vec<u8>, rows: &[P]) -> io::Result<(Vec<u8>, Vec<u8>)> {
        let mut filtered = Vec::with_capacity(rows.len() * (self.pixel_bytes + 1));
        for row in rows.chunks(self.width) {
            let packed = self.packed(row);
            filter(&packed, &above, self.pixel_bytes, &mut filtered);
            above = packed;
        }
        let mut deflated = Vec::with_capacity(filtered.len() + filtered.len() / 4 + 256);
        Compress::new(Compression::new(2), false).compress_vec(&filtered, &mut deflated, FlushCompress::Sync)?;
        Ok((filtered, deflated))
    }

    /// Adds whole rows.
    pub fn write<P: Pixel>(&mut self, colors: &[P]) -> Result<()> {
        let stretch = (STRETCH_BYTES / (self.width * self.pixel_bytes)).max(1) * self.width;
        for colors in colors.chunks(stretch * 8 * rayon::current_num_threads()) {
            let stretches = colors.par_chunks(stretch).enumerate().with_max_len(1).map(|(index, rows)| {
                let above = match index {
                    0 => self.above.clone(),
                    _ => self.packed(&colors[index * stretch - self.width..][..self.width]),
                };
                self.compress(above, rows)
            });
            for compressed in stretches.collect::<Vec<_>>() {
                let (filtered, deflated) = compressed.map_err(Error::writing(&self.file.path))?;
                self.checksum.write(&filtered);
                self.chunks.write_chunk(IDAT, &deflated).map_err(failure(&self.file))?;
            }
            self.above = self.packed(&colors[colors.len() - self.width..]);
        }
        Ok(())
    }

    /// The verdict follows the pixels, since it is taken from them.
    pub fn finish(self, verdict: Option<Verdict>) -> Result<()> {
        self.finish_with(verdict, None)
    }

    /// The same, with one more text and its key at the very end.
    pub fn finish_with(mut self, verdict: Option<Verdict>, last: Option<(&str, String)>) -> Result<()> {
        let end_of_stream = [&LAST_EMPTY_BLOCK[..], &self.checksum.finish().to_be_bytes()].concat();
        self.chunks.write_chunk(IDAT, &end_of_stream).map_err(failure(&self.file))?;
        for (key, text) in verdict.map(|verdict| (VERDICT_KEY, verdict.to_string())).into_iter().chain(last) {
            self.chunks.write_text_chunk(&ITXtChunk::new(key, text)).map_err(failure(&self.file))?;
        }
        self.chunks.finish().map_err(failure(&self.file))?;
        self.file.commit()
    }
}

/// Writes an opaque picture whole, with the text of a scene and a verdict if it has them.
pub fn write_plain_png(
    file: Staged,
    size: [u32; 2],
    colors: &[Rgba],
    scene: Option<&str>,
    verdict: Option<Verdict>,
) -> Result<()> {
    let mut writer = PngWriter::start(file, size, Layout::default(), scene)?;
    writer.write(colors)?;
    writer.finish(verdict)
}
