//! A palette of a photo's main colours.

use std::io::Cursor;
use std::path::Path;

use glam::Vec3;

use crate::host;
use crate::scene::{Palette, from_oklab, to_oklab};

const COLORS: usize = 8;
const ROUNDS: usize = 12;
/// About this many of its pixels are looked at.
const PIXELS: u32 = 4096;
/// Hues are what a palette is remembered by, so in finding the main colours they count this many times.
const HUE_WEIGHT: Vec3 = Vec3::new(1.0, 2.0, 2.0);

/// In OKLab. Nothing unless it is a PNG, a JPEG or a WebP.
fn pixels_of(path: &Path) -> Option<Vec<Vec3>> {
    let mut bytes = Vec::new();
    std::io::Read::read_to_end(&mut host::open_file(path).ok()?, &mut bytes).ok()?;
    let photo = image::ImageReader::new(Cursor::new(bytes)).with_guessed_format().ok()?.decode().ok()?;
    let stride = (f64::from(photo.width()) * f64::from(photo.height()) / f64::from(PIXELS)).sqrt().max(1.0) as usize;
    let places =
        (0..photo.height()).step_by(stride).flat_map(|y| (0..photo.width()).step_by(stride).map(move |x| (x, y)));
    let seen = places.map(|(x, y)| image::GenericImageView::get_pixel(&photo, x, y).0).filter(|pixel| pixel[3] > 127);
    Some(seen.map(|[red, green, blue, _]| to_oklab([red, green, blue]) * HUE_WEIGHT).collect())
}

fn nearest(means: &[Vec3], color: Vec3) -> (usize, f32) {
    means.iter().map(|mean| mean.distance(color)).enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

/// By k-means, from colours that lie as far apart as they can.
fn main_colors(pixels: &[Vec3]) -> Option<Vec<Vec3>> {
    let mut means = vec![*pixels.first()?];
    while means.len() < COLORS {
        let apart = pixels.iter().map(|&pixel| (pixel, nearest(&means, pixel).1));
        let Some((farthest, _)) = apart.filter(|&(_, gap)| gap > 0.02).max_by(|a, b| a.1.total_cmp(&b.1)) else {
            break;
        };
        means.push(farthest);
    }
    for _ in 0..ROUNDS {
        let mut sums = vec![glam::Vec4::ZERO; means.len()];
        pixels.iter().for_each(|&pixel| sums[nearest(&means, pixel).0] += pixel.extend(1.0));
        means = sums.into_iter().filter(|sum| sum.w > 0.0).map(|sum| sum.truncate() / sum.w).collect();
    }
    Some(means)
}

/// From the darkest up to the lightest and back, with each colour on the way that makes the loop shortest.
fn in_a_loop(mut colors: Vec<Vec3>) -> Vec<Vec3> {
    colors.sort_by(|a, b| a.x.total_cmp(&b.x));
    let tour = |ways: u32| {
        let on_way = |way: u32| {
            (0..).zip(&colors).filter(move |(index, _)| (2 * ways) >> index & 1 == way).map(|(_, &color)| color)
        };
        on_way(0).chain(on_way(1).collect::<Vec<_>>().into_iter().rev()).collect::<Vec<_>>()
    };
    let length = |tour: &Vec<Vec3>| {
        tour.iter().zip(tour.iter().cycle().skip(1)).map(|(a, b)| a.distance_squared(*b)).sum::<f32>()
    };
    (0..1 << (colors.len() - 1)).map(tour).min_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or_default()
}

pub(in crate::import) fn photo(path: &Path) -> Option<Palette> {
    let colors: Vec<_> =
        in_a_loop(main_colors(&pixels_of(path)?)?).into_iter().map(|color| from_oklab(color / HUE_WEIGHT)).collect();
    Palette::evenly(&path.file_stem()?.to_string_lossy(), &colors).ok()
}
