//! A tile's samples on the host. Most of a sample's words are the same all over a tile, and those are kept once.

use crate::field::Sample;

const WORDS: usize = size_of::<Sample>() / size_of::<u32>();

pub struct Packed {
    count: usize,
    first: [u32; WORDS],
    /// Each word that varies, with its value in every sample.
    planes: Vec<(usize, Box<[u32]>)>,
}

impl Packed {
    pub fn new(samples: &[Sample]) -> Self {
        let words: &[[u32; WORDS]] = bytemuck::cast_slice(samples);
        let first = words[0];
        let differences = |so_far: [u32; WORDS], own: &[u32; WORDS]| {
            std::array::from_fn(|word| so_far[word] | own[word] ^ first[word])
        };
        let varies = words.iter().fold([0; WORDS], differences);
        let plane = |word: usize| (word, words.iter().map(|own| own[word]).collect());
        Self { count: samples.len(), first, planes: (0..WORDS).filter(|&word| varies[word] != 0).map(plane).collect() }
    }

    pub fn unpack(&self, samples: &mut Vec<Sample>) {
        samples.clear();
        samples.resize(self.count, bytemuck::cast(self.first));
        let words: &mut [[u32; WORDS]] = bytemuck::cast_slice_mut(samples);
        for (word, values) in &self.planes {
            words.iter_mut().zip(values).for_each(|(own, &value)| own[*word % WORDS] = value);
        }
    }

    pub fn get(&self, index: usize) -> Sample {
        let mut words = self.first;
        self.planes.iter().for_each(|(word, values)| words[*word] = values[index]);
        bytemuck::cast(words)
    }
}
