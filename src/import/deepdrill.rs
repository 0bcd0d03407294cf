//! DeepDrill: `.ini` files of `key = value` lines under `[sections]`.

use super::Draft;
use crate::limits;
use crate::number::Decimal;
use crate::scene::View;
use crate::text::Fault;

const READ: [&str; 7] = [
    "location.real",
    "location.imag",
    "location.zoom",
    "location.depth",
    "location.escape",
    "image.width",
    "image.height",
];
/// These only say how that program works, unless they give it a colour.
const IDLE_SECTIONS: [&str; 8] =
    ["map", "mapfile", "video", "perturbation", "approximation", "areacheck", "attractorcheck", "periodcheck"];
const USUAL_DEPTH: u64 = 800;

struct Assignment {
    line: usize,
    /// `section.key`, in lower case.
    key: String,
    value: String,
}

pub struct Settings(Vec<Assignment>);

impl Settings {
    pub fn of(text: &str) -> Self {
        let mut section = String::new();
        let mut settings = Vec::<Assignment>::new();
        for (line, whole) in (1..).zip(text.lines()) {
            let code: String = whole.split(['#', ';']).next().unwrap_or_default().split_whitespace().collect();
            if let Some(name) = code.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
                section = name.to_lowercase();
            } else if let Some((key, value)) = code.split_once('=') {
                settings.push(Assignment {
                    line,
                    key: format!("{section}.{}", key.to_lowercase()),
                    value: value.into(),
                });
            } else if let Some(last) = settings.last_mut().filter(|_| code.starts_with(char::is_numeric)) {
                // A long number has been broken over lines.
                last.value += &code;
            }
        }
        Self(settings)
    }

    /// As it stands, with any quotes.
    pub fn value(&self, key: &str) -> Option<&str> {
        self.0.iter().rfind(|setting| setting.key == key).map(|setting| setting.value.as_str())
    }

    fn get<T>(&self, key: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Option<T>, Fault> {
        let Some(Assignment { line, value, .. }) = self.0.iter().rfind(|setting| setting.key == key) else {
            return Ok(None);
        };
        parse(value.trim_matches(['"', '\''])).map(Some).map_err(|cause| Fault::of_value(*line, key, value, cause))
    }
}

fn is_left_out(key: &str) -> bool {
    let (section, name) = key.split_once('.').unwrap_or_default();
    !READ.contains(&key) && (!IDLE_SECTIONS.contains(&section) || name == "color")
}

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Fault> {
    let settings = Settings::of(text);
    draft.set_formula("mandelbrot", "2")?;
    let view = View::new(
        settings.get("location.real", limits::coordinate)?.unwrap_or_default(),
        settings.get("location.imag", limits::coordinate)?.unwrap_or_default(),
        settings.get("location.zoom", limits::span_of_zoom)?.unwrap_or(Decimal::new(4, 0)),
    );
    let scene = &mut draft.scene;
    scene.view = View { flip_y: true, ..view };
    scene.julia = None;
    scene.iterations = Some(settings.get("location.depth", limits::iterations)?.unwrap_or(USUAL_DEPTH));
    for (side, key) in scene.size.iter_mut().zip(["image.width", "image.height"]) {
        *side = settings.get(key, limits::side)?.unwrap_or(*side);
    }
    if let Some(radius) = settings.get("location.escape", |text| limits::real(text, 1e-6, f64::MAX))? {
        scene.escape_radius = Some(radius.min(limits::MAX_RADIUS));
        if radius > limits::MAX_RADIUS {
            draft.warn("its location.escape is cut down to 1e15, so counts are a little lower");
        }
    }
    draft.leave_out(settings.0.into_iter().map(|setting| setting.key).filter(|key| is_left_out(key)).collect());
    Ok(())
}
