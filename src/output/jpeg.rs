//! Streams rows into a JPEG. The encoder pulls its rows, so it runs on a thread of its own.

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

use jpeg_encoder::{Encoder, ImageBuffer, JpegColorType, PixelDensity, SamplingFactor, rgb_to_ycbcr};

use super::{Staged, profile};
use crate::color::Rgba;
use crate::engine::Verdict;
use crate::error::{Error, Result};
use crate::import::SCENE_SEGMENT;
use crate::scene::Scene;

const SEGMENT_BYTES: usize = 65_000;
/// Common decoders stop short of the format's 65,535.
pub const MAX_SIDE: u32 = 65_500;
const QUALITY: u8 = 92;
const COMMENT: [u8; 2] = [0xff, 0xfe];
const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];

pub struct JpegWriter {
    path: PathBuf,
    width: usize,
    /// A script's own alpha is just left out.
    is_on_white: bool,
    rows: Option<SyncSender<Vec<Rgba>>>,
    encoder: Option<JoinHandle<io::Result<Staged>>>,
}

struct Rows {
    size: [u16; 2],
    incoming: Receiver<Vec<Rgba>>,
    /// The number of rows received, and the last of them: the encoder repeats it to fill its blocks.
    latest: RefCell<(u32, Vec<Rgba>)>,
}

/// Keeps back the marker that ends the image, so that the verdict on its pixels can still go before it.
struct WithoutEnd<'a> {
    file: &'a mut Staged,
    last: Vec<u8>,
}

impl Write for WithoutEnd<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.last.extend_from_slice(bytes);
        let ready = self.last.len().saturating_sub(END_OF_IMAGE.len());
        self.file.write_all(self.last.drain(..ready).as_slice()).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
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

fn on_white(color: Rgba) -> Rgba {
    color.map(|channel| 255 - ((u32::from(255 - channel) * u32::from(color[3]) + 127) / 255) as u8)
}

impl JpegWriter {
    pub fn start(mut file: Staged, scene: &Scene) -> Self {
        let Scene { size, dpi, .. } = *scene;
        let is_on_white = !scene.channels().colors && scene.has_alpha();
        let scene = scene.to_toml();
        let path = file.path.clone();
        let (rows, incoming) = sync_channel(64);
        let encoder = std::thread::spawn(move || {
            let mut encoder = Encoder::new(WithoutEnd { file: &mut file, last: Vec::new() }, QUALITY);
            encoder.set_sampling_factor(SamplingFactor::F_1_1);
            dpi.into_iter().for_each(|dpi| encoder.set_density(PixelDensity::dpi(dpi as u16)));
            encoder.add_icc_profile(&profile::srgb()?).map_err(io::Error::other)?;
            for part in scene.as_bytes().chunks(SEGMENT_BYTES) {
                encoder.add_app_segment(SCENE_SEGMENT.0, [SCENE_SEGMENT.1, part].concat()).map_err(io::Error::other)?;
            }
            let rows = Rows { size: size.map(|side| side as u16), incoming, latest: RefCell::default() };
            encoder.encode_image(rows).map_err(io::Error::other).map(|()| file)
        });
        Self { path, width: size[0] as usize, is_on_white, rows: Some(rows), encoder: Some(encoder) }
    }

    pub fn write(&mut self, colors: &[Rgba]) -> Result<()> {
        let laid = |&color: &Rgba| if self.is_on_white { on_white(color) } else { color };
        let sent = colors
            .chunks(self.width)
            .all(|row| self.rows.as_ref().is_some_and(|rows| rows.send(row.iter().map(laid).collect()).is_ok()));
        if sent { Ok(()) } else { self.join().map(drop) }
    }

    fn join(&mut self) -> Result<Staged> {
        self.rows = None;
        let ended = self.encoder.take().and_then(|thread| thread.join().ok());
        ended.unwrap_or_else(|| Err(io::Error::other("the encoder stopped"))).map_err(Error::writing(&self.path))
    }

    pub fn finish(mut self, verdict: Verdict) -> Result<()> {
        let mut file = self.join()?;
        let text = verdict.to_string();
        let ending = [&COMMENT, &(2 + text.len() as u16).to_be_bytes(), text.as_bytes(), &END_OF_IMAGE].concat();
        file.write_all(&ending).map_err(Error::writing(&self.path))?;
        file.commit()
    }
}

impl Drop for JpegWriter {
    /// Waits for the thread, which holds the temporary file, so that an abandoned one is removed.
    fn drop(&mut self) {
        drop(self.join());
    }
}
