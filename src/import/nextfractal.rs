//! NextFractal: bare M scripts, `.nf.zip` projects, and the XML projects of version 1.

use std::io::{Read, Seek};

use serde::Deserialize;

use super::Result;
use super::{Draft, cannot_draw, keyed};
use crate::error::quoted;
use crate::limits;
use crate::number::Decimal;
use crate::scene::Formula;
use crate::text::{self, Fault, MAX_TEXT_BYTES};

/// NextFractal's canvas is square.
const SIZE: [u32; 2] = [800, 800];

/// The entries of a project; empty if absent.
pub struct Archive {
    manifest: String,
    script: String,
    metadata: String,
    clips: String,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default)]
struct Vector {
    x: f64,
    y: f64,
    z: f64,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Time {
    value: f64,
    scale: f64,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Metadata {
    /// Its z is the zoom.
    translation: Option<Vector>,
    rotation: Vector,
    point: Vector,
    julia: bool,
    time: Time,
    options: serde_json::Map<String, serde_json::Value>,
}

pub fn unzip(file: impl Read + Seek) -> Result<Archive, Fault> {
    let damaged = |cause: &dyn std::fmt::Display| Fault::from(format!("this zip file is damaged: {cause}"));
    let mut zip = zip::ZipArchive::new(file).map_err(|cause| damaged(&cause))?;
    let mut entry = |name: &str| {
        let mut bytes = Vec::new();
        match zip.by_name(name) {
            Ok(entry) => {
                entry.take(MAX_TEXT_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|cause| damaged(&cause))?
            }
            Err(zip::result::ZipError::FileNotFound) => 0,
            Err(cause) => return Err(damaged(&cause)),
        };
        text::decode(&bytes)
    };
    Ok(Archive {
        manifest: entry("manifest")?,
        script: entry("script")?,
        metadata: entry("metadata")?,
        clips: entry("clips")?,
    })
}

pub fn read_script(source: &str, draft: &mut Draft) -> Result<()> {
    apply(source, "", &Metadata::default(), draft)
}

pub fn read_project(archive: &Archive, draft: &mut Draft) -> Result<()> {
    let refusal = |cause: String| Fault::from(cause).in_file(draft.origin);
    if archive.manifest.contains("ContextFree") {
        return Err(refusal(cannot_draw("a ContextFree project")));
    } else if archive.script.is_empty() {
        return Err(refusal("this zip file is not a NextFractal project: it has no script".into()));
    }
    let metadata = match archive.metadata.trim() {
        "" => Metadata::default(),
        json => serde_json::from_str(json).map_err(|cause| refusal(format!("its metadata cannot be read: {cause}")))?,
    };
    if archive.clips.contains('{') {
        draft.warn("its recorded animations are left out");
    }
    if metadata.options.values().any(|shown| shown.as_bool() == Some(true)) {
        draft.warn("its overlays are not drawn into the picture");
    }
    apply(&archive.script, " (script)", &metadata, draft)
}

pub fn read_xml(text: &str, draft: &mut Draft) -> Result<()> {
    let refusal = |byte: usize, cause: String| Fault::at_byte(text, byte, cause).in_file(draft.origin);
    // The parser recurses, and a project has a few dozen elements.
    if text.matches('<').count() > 400 {
        return Err(refusal(0, "this XML file is not a NextFractal project".into()));
    }
    let blank = text.len() - text.trim_start().len();
    let document = roxmltree::Document::parse(&text[blank..]).map_err(|cause| {
        Fault::at_line(cause.pos().row as usize + text::line_of(text, blank) - 1, cause.to_string())
            .in_file(draft.origin)
    })?;
    let children = |name: &'static str| document.root_element().children().filter(move |node| node.has_tag_name(name));
    let vector = |name: &'static str| -> Result<Option<Vector>> {
        let number = |node: roxmltree::Node| {
            let value = keyed(name, node.text().unwrap_or_default().parse::<Decimal>());
            value.map(|value| value.to_f64()).map_err(|cause| refusal(blank + node.range().start, cause))
        };
        let values = children(name).map(number).collect::<Result<Vec<f64>>>()?;
        let [x, y, z] = [0, 1, 2].map(|index| values.get(index).copied().unwrap_or(0.0));
        Ok((!values.is_empty()).then_some(Vector { x, y, z }))
    };
    let text_of = |name: &'static str| children(name).next().and_then(|node| node.text());
    let root = quoted(document.root_element().tag_name().name());
    let source = text_of("source")
        .ok_or_else(|| refusal(blank, format!("this is not a NextFractal project: {root} has no source")))?;
    let metadata = Metadata {
        // Version 1.2 misspelt it.
        translation: vector("translation")?.or(vector("traslation")?),
        rotation: vector("rotation")?.unwrap_or_default(),
        point: vector("point")?.unwrap_or_default(),
        julia: text_of("julia").is_some_and(|flag| flag.trim().eq_ignore_ascii_case("true")),
        ..Metadata::default()
    };
    apply(source, " (source)", &metadata, draft)
}

/// `part` says where in the file the script lies, for messages.
fn apply(source: &str, part: &str, metadata: &Metadata, draft: &mut Draft) -> Result<()> {
    let origin = format!("{}{part}", draft.origin.display());
    let formula = Formula::from_m(source).map_err(|mistake| mistake.in_file(draft.origin, &origin, source))?;
    draft.warnings.extend(formula.script().warnings.iter().map(|warning| warning.report(&origin, source)));
    if let Some(line) = text::garbled_line(source) {
        draft.warn(format!("line {line} seems to be in a code page other than Latin-1; save the script as UTF-8"));
    }

    let Vector { x, y, z: zoom } = metadata.translation.unwrap_or(Vector { x: 0.0, y: 0.0, z: 1.0 });
    let checked = |key: &str, value: f64| keyed(key, limits::signed(&format!("{value:e}")));
    let scene = &mut draft.scene;
    let region = formula.own_region().expect("an M script has a region");
    let mut fill = || {
        keyed("zoom", limits::span(&format!("{zoom:e}")))?;
        scene.size = draft.request.size.unwrap_or(SIZE);
        scene.view = region.view([checked("translation", x)?, checked("translation", y)?].into(), zoom, scene.size);
        scene.view.rotate -= checked("rotation", metadata.rotation.z)?;
        scene.time = checked("time", metadata.time.value * metadata.time.scale)?;
        let point = [checked("point", metadata.point.x)?, checked("point", metadata.point.y)?];
        scene.julia = metadata.julia.then(|| point.map(Decimal::from_f64));
        Ok(())
    };
    fill().map_err(|cause: String| Fault::from(cause).in_file(draft.origin))?;
    draft.scene.formula = formula;
    Ok(())
}
