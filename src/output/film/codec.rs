//! The codecs, the containers that hold them, and what ffmpeg is told of each.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::limits::{Checked, name_of};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, strum::IntoStaticStr)]
#[cfg_attr(feature = "program", derive(clap::ValueEnum))]
#[strum(serialize_all = "lowercase")]
pub enum Codec {
    /// Plays anywhere
    #[cfg_attr(feature = "program", value(aliases = ["h.264", "avc"]))]
    H264,
    /// Smaller, and slower to make
    #[cfg_attr(feature = "program", value(aliases = ["h.265", "hevc"]))]
    H265,
    /// Smaller still
    Av1,
    /// WebM's own
    Vp9,
    /// 422 HQ, for editors; always 10 bits
    Prores,
    /// Lossless. A GIF is made from it at the end, when all its colours are known.
    #[cfg_attr(feature = "program", value(skip))]
    Ffv1,
}

#[derive(Clone, Copy, PartialEq, strum::VariantArray, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Container {
    Mp4,
    Mov,
    Mkv,
    Webm,
    Gif,
}

/// What the user asked for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Encoding {
    pub codec: Option<Codec>,
    /// Whether a channel has more than 8 bits.
    pub is_deep: bool,
    pub audio: Option<PathBuf>,
}

impl Codec {
    /// The best first, each with its options.
    pub fn encoders(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::H264 => &[("libx264", "-crf 17")],
            Self::H265 => &[("libx265", "-crf 19 -x265-params log-level=error")],
            Self::Av1 => &[
                ("libsvtav1", "-crf 24 -preset 8"),
                ("libaom-av1", "-crf 24 -b:v 0 -cpu-used 6 -row-mt 1"),
                ("librav1e", "-qp 70 -speed 8"),
            ],
            Self::Vp9 => &[("libvpx-vp9", "-crf 24 -b:v 0 -cpu-used 3 -row-mt 1")],
            Self::Prores => &[("prores_ks", "-profile:v 3 -vendor apl0")],
            Self::Ffv1 => &[("ffv1", "")],
        }
    }

    pub fn pixel_format(self, is_deep: bool) -> &'static str {
        match self {
            Self::Ffv1 => "bgr0",
            Self::Prores => "yuv422p10le",
            _ if is_deep => "yuv420p10le",
            _ => "yuv420p",
        }
    }
}

impl Container {
    pub fn of(path: &Path) -> Option<Self> {
        crate::limits::choice(path.extension()?.to_str()?).ok()
    }

    /// ffmpeg's name for it.
    pub fn format(self) -> &'static str {
        if self == Self::Mkv { "matroska" } else { name_of(self) }
    }

    /// Whether it is made of ISO's boxes.
    pub fn has_boxes(self) -> bool {
        matches!(self, Self::Mp4 | Self::Mov)
    }

    /// The usual one first.
    fn codecs(self) -> &'static [Codec] {
        match self {
            Self::Mp4 => &[Codec::H264, Codec::H265, Codec::Av1, Codec::Vp9],
            Self::Mov => &[Codec::H264, Codec::H265, Codec::Prores],
            Self::Mkv => &[Codec::H264, Codec::H265, Codec::Av1, Codec::Vp9, Codec::Prores],
            Self::Webm => &[Codec::Vp9, Codec::Av1],
            Self::Gif => &[Codec::Ffv1],
        }
    }

    pub fn audio_options(self) -> &'static str {
        if self == Self::Webm { "-c:a libopus -b:a 160k" } else { "-c:a aac -b:a 256k" }
    }
}

impl Encoding {
    pub fn new(codec: Option<Codec>, is_deep: bool, audio: Option<PathBuf>) -> Self {
        Self { codec, is_deep: is_deep || codec == Some(Codec::Prores), audio }
    }

    pub(super) fn settled(&self, container: Container) -> Checked<Self> {
        let codecs = container.codecs();
        if container == Container::Gif && *self != Self::default() {
            return Err("a GIF has 256 colours, no other codec and no sound".into());
        }
        if let Some(codec) = self.codec.filter(|codec| !codecs.contains(codec)) {
            let names: Vec<&str> = codecs.iter().map(|&codec| name_of(codec)).collect();
            return Err(format!(
                ".{} cannot hold {}; it takes {}",
                name_of(container),
                name_of(codec),
                names.join(", ")
            ));
        }
        Ok(Self { codec: self.codec.or(Some(codecs[0])), ..self.clone() })
    }
}
