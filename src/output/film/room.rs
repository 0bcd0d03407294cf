//! Whether a disk has room for a film.

use std::path::Path;

use super::Codec;
use crate::drive::film::Film;
use crate::error::{Error, Result};
use crate::words::bytes_in_words;

/// A smooth film can be this many times smaller than the usual one.
const SMALLEST_BY: f64 = 20.0;

/// For a usual zoom. With no codec, it is of PNGs.
pub fn bytes_of_film(film: &Film, codec: Option<Codec>, is_deep: bool) -> f64 {
    let bytes_a_pixel = match codec {
        None if is_deep => 4.5,
        None | Some(Codec::Ffv1) => 1.5,
        Some(Codec::Prores) => 0.5,
        Some(Codec::H264) => 0.06,
        Some(Codec::H265 | Codec::Av1 | Codec::Vp9) => 0.045,
    };
    bytes_a_pixel * f64::from(film.frames()) * film.timeline.last_scene().pixel_count() as f64
}

#[cfg(all(unix, feature = "program"))]
fn free_bytes(folder: &Path) -> Option<f64> {
    rustix::fs::statvfs(folder).ok().map(|disk| disk.f_bavail as f64 * disk.f_frsize as f64)
}

#[cfg(not(all(unix, feature = "program")))]
fn free_bytes(_: &Path) -> Option<f64> {
    None
}

/// Fails if so many bytes surely do not fit at a place, and warns if they may not.
pub fn check(place: &Path, needed: f64) -> Result<Option<String>> {
    let place_in_full = std::path::absolute(place).unwrap_or_default();
    let Some(free) = place_in_full.ancestors().find_map(free_bytes).filter(|&free| free < needed) else {
        return Ok(None);
    };
    let cause =
        format!("this will take about {}, and the disk has {} free", bytes_in_words(needed), bytes_in_words(free));
    if free * SMALLEST_BY < needed {
        return Err(Error::writing(place)(std::io::Error::new(std::io::ErrorKind::StorageFull, cause)));
    }
    Ok(Some(format!("{}: {cause}", place.display())))
}

#[cfg(all(test, unix, feature = "program"))]
mod tests {
    use super::*;

    #[test]
    fn what_may_not_fit_is_warned_of_and_what_cannot_is_refused() {
        let place = std::env::temp_dir().join("absent/a.mp4");
        let free = free_bytes(&std::env::temp_dir()).unwrap();
        assert_eq!(check(&place, 0.1 * free).unwrap(), None);
        assert!(check(&place, 5.0 * free).unwrap().unwrap().contains("will take about"));
        assert!(check(&place, 100.0 * free).unwrap_err().to_string().contains("the disk has"));
    }
}
