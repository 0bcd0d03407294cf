//! The ICC profile of sRGB, for the formats that have no simpler way to say it.

use std::io;

/// A profile's date: where it lies in its header, and one that is fixed, so that a scene always gives the same file.
const DATE_AT: usize = 24;
const DATE: [u16; 6] = [2000, 1, 1, 0, 0, 0];

pub fn srgb() -> io::Result<Vec<u8>> {
    let mut bytes = moxcms::ColorProfile::new_srgb().encode().map_err(io::Error::other)?;
    bytes[DATE_AT..][..size_of_val(&DATE)].copy_from_slice(DATE.map(u16::to_be_bytes).as_flattened());
    Ok(bytes)
}
