//! Samples on the host. Most of a sample's words are the same all over a tile, and those are kept once.

use glam::Vec4;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::color::{Colorizer, Rgba};
use crate::field::Sample;

const WORDS: usize = size_of::<Sample>() / size_of::<u32>();

#[derive(Clone, Serialize, Deserialize)]
pub struct Packed {
    count: usize,
    first: [u32; WORDS],
    planes: Vec<Plane>,
}

/// A word that varies, with its value in every sample.
#[derive(Clone, Serialize, Deserialize)]
struct Plane {
    word: usize,
    #[serde(with = "crate::wire::list")]
    values: Vec<u32>,
}

/// Room to shade in, which is kept from one tile to the next.
#[derive(Default)]
pub struct Room {
    samples: Vec<Sample>,
    colors: Vec<Vec4>,
}

impl Packed {
    pub fn new(samples: &[Sample]) -> Self {
        let words: &[[u32; WORDS]] = bytemuck::cast_slice(samples);
        let first = words.first().copied().unwrap_or_default();
        let differences = |so_far: [u32; WORDS], own: &[u32; WORDS]| {
            std::array::from_fn(|word| so_far[word] | own[word] ^ first[word])
        };
        let varies = words.iter().fold([0; WORDS], differences);
        let plane = |word: usize| Plane { word, values: words.iter().map(|own| own[word]).collect() };
        Self { count: samples.len(), first, planes: (0..WORDS).filter(|&word| varies[word] != 0).map(plane).collect() }
    }

    fn unpack(&self, samples: &mut Vec<Sample>) {
        self.pick(0..self.count, samples);
    }

    /// Replaces `samples` by those at some indices.
    pub fn pick(&self, indices: impl ExactSizeIterator<Item = usize> + Clone, samples: &mut Vec<Sample>) {
        samples.clear();
        samples.resize(indices.len(), bytemuck::cast(self.first));
        let words: &mut [[u32; WORDS]] = bytemuck::cast_slice_mut(samples);
        for Plane { word, values } in &self.planes {
            words.iter_mut().zip(indices.clone()).for_each(|(own, index)| own[*word % WORDS] = values[index]);
        }
    }

    pub fn get(&self, index: usize) -> Sample {
        let mut words = self.first;
        self.planes.iter().for_each(|Plane { word, values }| words[*word] = values[index]);
        bytemuck::cast(words)
    }

    /// As rows of this `width`, which start at a picture's pixel.
    pub fn colors(&self, colorizer: &Colorizer, origin: [u32; 2], width: u32, room: &mut Room) -> Vec<Rgba> {
        self.unpack(&mut room.samples);
        room.colors.resize(self.count, Vec4::ZERO);
        colorizer.shade(&room.samples, &mut room.colors);
        colorizer.bytes_of(&room.colors, origin, width)
    }
}

/// For `#[serde(with)]` on a list of samples.
pub fn serialize<S: Serializer>(samples: &[Sample], serializer: S) -> Result<S::Ok, S::Error> {
    Packed::new(samples).serialize(serializer)
}

pub fn deserialize<'a, D: Deserializer<'a>>(deserializer: D) -> Result<Vec<Sample>, D::Error> {
    let mut samples = Vec::new();
    Packed::deserialize(deserializer)?.unpack(&mut samples);
    Ok(samples)
}
