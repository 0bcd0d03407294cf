//! TIFF and WebP. Each holds its scene in a TIFF directory: the one in its own, the other in its Exif.

use std::io::{self, Cursor, Seek, Write};

use image::codecs::webp::WebPEncoder;
use image::{ExtendedColorType, ImageEncoder};
use tiff::encoder::colortype::{ColorType, RGB8, RGB16, RGBA8, RGBA16};
use tiff::encoder::{
    Compression, DeflateLevel, DirectoryEncoder, Predictor, Rational, TiffEncoder, TiffKindStandard, TiffValue,
};
use tiff::tags::{ResolutionUnit, Tag};

use super::profile;
use crate::color::Rgba;
use crate::engine::Verdict;
use crate::import::SCENE_TAG;
use crate::scene::Scene;

/// Says that the fourth channel is an alpha, by which the others have not been multiplied.
const UNASSOCIATED_ALPHA: u16 = 2;

fn describe<W: Write + Seek>(
    directory: &mut DirectoryEncoder<W, TiffKindStandard>,
    scene: &Scene,
    verdict: Verdict,
) -> tiff::TiffResult<()> {
    if let Some(dpi) = scene.dpi {
        directory.write_tag(Tag::ResolutionUnit, ResolutionUnit::Inch.to_u16())?;
        directory.write_tag(Tag::XResolution, Rational { n: dpi, d: 1 })?;
        directory.write_tag(Tag::YResolution, Rational { n: dpi, d: 1 })?;
    }
    directory.write_tag(Tag::ImageDescription, &*verdict.to_string())?;
    directory.write_tag(Tag::Unknown(SCENE_TAG), scene.to_toml().as_bytes())
}

/// With an alpha only if they may be clear.
fn channels_of<T: Copy>(scene: &Scene, colors: &[[T; 4]]) -> Vec<T> {
    let count = if scene.has_alpha() { 4 } else { 3 };
    colors.iter().flat_map(|color| color[..count].iter().copied()).collect()
}

fn encode_tiff<C: ColorType<Inner: Copy>>(
    scene: &Scene,
    verdict: Verdict,
    colors: &[[C::Inner; 4]],
) -> io::Result<Vec<u8>>
where
    [C::Inner]: TiffValue,
{
    let mut file = Cursor::new(Vec::new());
    let mut encode = || {
        let encoder = TiffEncoder::new(&mut file)?.with_compression(Compression::Deflate(DeflateLevel::Fast));
        let mut encoder = encoder.with_predictor(Predictor::Horizontal);
        let mut picture = encoder.new_image::<C>(scene.size[0], scene.size[1])?;
        describe(picture.encoder(), scene, verdict)?;
        picture.encoder().write_tag(Tag::IccProfile, &profile::srgb()?[..])?;
        if scene.has_alpha() {
            picture.encoder().write_tag(Tag::ExtraSamples, UNASSOCIATED_ALPHA)?;
        }
        picture.write_data(&channels_of(scene, colors))
    };
    encode().map_err(io::Error::other)?;
    Ok(file.into_inner())
}

pub fn tiff(scene: &Scene, verdict: Verdict, colors: &[Rgba]) -> io::Result<Vec<u8>> {
    let encode = if scene.has_alpha() { encode_tiff::<RGBA8> } else { encode_tiff::<RGB8> };
    encode(scene, verdict, colors)
}

pub fn deep_tiff(scene: &Scene, verdict: Verdict, colors: &[[u16; 4]]) -> io::Result<Vec<u8>> {
    let encode = if scene.has_alpha() { encode_tiff::<RGBA16> } else { encode_tiff::<RGB16> };
    encode(scene, verdict, colors)
}

fn exif(scene: &Scene, verdict: Verdict) -> tiff::TiffResult<Vec<u8>> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes)?;
    let mut directory = encoder.image_directory()?;
    describe(&mut directory, scene, verdict)?;
    directory.finish()?;
    Ok(bytes.into_inner())
}

/// Lossless.
pub fn webp(scene: &Scene, verdict: Verdict, colors: &[Rgba]) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = WebPEncoder::new_lossless(&mut bytes);
    encoder.set_exif_metadata(exif(scene, verdict).map_err(io::Error::other)?).map_err(io::Error::other)?;
    encoder.set_icc_profile(profile::srgb()?).map_err(io::Error::other)?;
    let kind = if scene.has_alpha() { ExtendedColorType::Rgba8 } else { ExtendedColorType::Rgb8 };
    encoder.write_image(&channels_of(scene, colors), scene.size[0], scene.size[1], kind).map_err(io::Error::other)?;
    Ok(bytes)
}
