//! How many samples each pixel is worth. `shaders/choose.wgsl` is the twin.
//!
//! A mean of n samples that scatter by s is off by s / sqrt n, and the sum of those errors' squares is least when n
//! goes as s. The scatter within a pixel is guessed from that of the nine centres about it, less their common slope.

use glam::Vec4;

use super::Rgba;

/// The scatter, in bytes, at which a pixel gets all the samples.
pub const ROUGHEST: f32 = 24.0;

/// For the pixels of a block, row by row. A block looks no farther than its edges, so any tiling gives the same.
pub fn samples_wanted(centers: &[Rgba], [width, height]: [usize; 2], most: u32) -> Vec<u32> {
    if width.min(height) < 3 {
        return vec![most; centers.len()];
    }
    let colors: Vec<Vec4> = centers.iter().map(|color| Vec4::from(color.map(f32::from))).collect();
    let wanted = |index: usize| {
        let x = (index % width).clamp(1, width - 2);
        let y = (index / width).clamp(1, height - 2);
        let middle = colors[y * width + x];
        let [above, level, below] = [y - 1, y, y + 1].map(|row| {
            let three = &colors[row * width + x - 1..][..3];
            [three[0] - middle, three[1] - middle, three[2] - middle]
        });
        let mut sum = Vec4::ZERO;
        let mut squares = Vec4::ZERO;
        for &color in [above, level, below].as_flattened() {
            sum += color;
            squares += color * color;
        }
        let across = above[2] + level[2] + below[2] - above[0] - level[0] - below[0];
        let down = below[0] + below[1] + below[2] - above[0] - above[1] - above[2];
        let residue = squares - sum * sum / 9.0 - (across * across + down * down) / 6.0;
        // Six degrees of freedom in each of three channels.
        let scatter = (residue.element_sum().max(0.0) / 18.0).sqrt();
        ((most as f32 * scatter / ROUGHEST + 0.5) as u32).clamp(1, most)
    };
    (0..centers.len()).map(wanted).collect()
}
