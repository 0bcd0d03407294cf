//! Streams rows into a JPEG. The encoder pulls its rows, so it runs on a thread of its own.

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

use jpeg_encoder::{Encoder, ImageBuffer, JpegColorType, SamplingFactor, rgb_to_ycbcr};

use super::Staged;
use crate::color::Rgba;
use crate::error::{Error, Result};

/// The application segments that hold a scene have this number, and each starts with these bytes.
pub const SCENE_SEGMENT: (u8, &[u8]) = (9, b"mandelscope\0");
const SEGMENT_BYTES: usize = 65_000;
/// Common decoders stop short of the format's 65,535.
pub const MAX_SIDE: u32 = 65_500;
const QUALITY: u8 = 92;

pub struct JpegWriter {
    path: PathBuf,
    width: usize,
    rows: Option<SyncSender<Vec<Rgba>>>,
    encoder: Option<JoinHandle<io::Result<Staged>>>,
}

struct Rows {
    size: [u16; 2],
    incoming: Receiver<Vec<Rgba>>,
    /// The number of rows received, and the last of them: the encoder repeats it to fill its blocks.
    latest: RefCell<(u32, Vec<Rgba>)>,
}

impl ImageBuffer for Rows {
    fn get_jpeg_color_type(&self) -> JpegColorType {
        JpegColorType::Ycbcr
    }

    fn width(&self) -> u16 {
        self.size[0]
    }

    fn height(&self) -> u16 {
        self.size[1]
    }

    fn fill_buffers(&self, y: u16, buffers: &mut [Vec<u8>; 4]) {
        let (received, row) = &mut *self.latest.borrow_mut();
        if u32::from(y) >= *received {
            // If the render was abandoned, so is this file.
            *row = self.incoming.recv().unwrap_or_else(|_| vec![[0; 4]; self.size[0].into()]);
            *received += 1;
        }
        for &[red, green, blue, _] in row.iter() {
            let planes: [u8; 3] = rgb_to_ycbcr(red, green, blue).into();
            buffers.iter_mut().zip(planes).for_each(|(buffer, value)| buffer.push(value));
        }
    }
}

impl JpegWriter {
    pub fn start(mut file: Staged, size: [u32; 2], scene: String) -> Self {
        let (path, (rows, incoming)) = (file.path.clone(), sync_channel(64));
        let encoder = std::thread::spawn(move || {
            let mut encoder = Encoder::new(&mut file as &mut dyn Write, QUALITY);
            encoder.set_sampling_factor(SamplingFactor::F_1_1);
            for part in scene.as_bytes().chunks(SEGMENT_BYTES) {
                encoder.add_app_segment(SCENE_SEGMENT.0, [SCENE_SEGMENT.1, part].concat()).map_err(io::Error::other)?;
            }
            let rows = Rows { size: size.map(|side| side as u16), incoming, latest: RefCell::default() };
            encoder.encode_image(rows).map_err(io::Error::other).map(|()| file)
        });
        Self { path, width: size[0] as usize, rows: Some(rows), encoder: Some(encoder) }
    }

    pub fn write(&mut self, colors: &[Rgba]) -> Result<()> {
        let sent =
            colors.chunks(self.width).all(|row| self.rows.as_ref().is_some_and(|rows| rows.send(row.to_vec()).is_ok()));
        if sent { Ok(()) } else { self.join().map(drop) }
    }

    fn join(&mut self) -> Result<Staged> {
        self.rows = None;
        let ended = self.encoder.take().and_then(|thread| thread.join().ok());
        ended.unwrap_or_else(|| Err(io::Error::other("the encoder stopped"))).map_err(Error::writing(&self.path))
    }

    pub fn finish(mut self) -> Result<()> {
        self.join()?.commit()
    }
}

impl Drop for JpegWriter {
    /// Waits for the thread, which holds the temporary file, so that an abandoned one is removed.
    fn drop(&mut self) {
        drop(self.join());
    }
}
