//! Fraktaler 3: `.f3.toml` and the comments of its pictures. Values equal to its defaults are left out.

use super::toml_values::Values;
use super::{Draft, MAX_STRETCH_AMOUNT, cannot_draw};
use crate::error::quoted;
use crate::limits;
use crate::scene::{Recipe, View};
use crate::script::stages::{MAX_LINE, Term, as_operand};
use crate::script::{Fold, Power};
use crate::text::Fault;

/// What is read, and what only says how that program works.
const KNOWN_KEYS: &str = "program version formula location.real location.imag location.zoom location.period \
    bailout.iterations bailout.escape_radius bailout.inscape_radius bailout.maximum_* \
    image.width image.height image.subframes image.dpi \
    transform.rotate transform.reflect transform.vertical_flip transform.stretch_amount transform.stretch_angle \
    reference.* algorithm.* newton.* opencl.* render.filename render.save_* render.exr_* render.prng_seed";
const STEP_KEYS: &str = "opcodes abs_x abs_y neg_x neg_y power";

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Fault> {
    let values = Values::parse(text)?;
    let steps = values.tables("formula");
    let lines = steps.iter().map(read_step).collect::<Result<Vec<String>, Fault>>()?;
    let recipe = if lines.is_empty() { Recipe::of("mandelbrot") } else { Recipe::of_lines(&lines) };
    draft.set_recipe(recipe).map_err(|cause| Fault::at_byte(text, text.rfind("[[formula]]").unwrap_or(0), cause))?;
    let view = View::new(
        values.get_or("location.real", "0", limits::coordinate)?,
        values.get_or("location.imag", "0", limits::coordinate)?,
        values.get_or("location.zoom", "1", limits::span_of_zoom)?,
    );
    let angle = values.get_or("transform.rotate", "0", limits::signed)?;
    let flip_y = values.flag("transform.reflect")?;
    let side = limits::side;
    let scene = &mut draft.scene;
    scene.view = View { rotate: 0.0 + if flip_y { -angle } else { angle }, flip_y, ..view };
    scene.julia = None;
    scene.iterations = Some(values.get_or("bailout.iterations", "1024", limits::iterations)?);
    scene.escape_radius = values.get("bailout.escape_radius", limits::escape_radius)?;
    scene.size = [values.get_or("image.width", "1024", side)?, values.get_or("image.height", "576", side)?];
    scene.antialias =
        values.get_or("image.subframes", "1", limits::signed)?.clamp(1.0, limits::MAX_ANTIALIAS.into()) as u32;
    let hundredths = |text: &str| limits::real(text, -100.0 * MAX_STRETCH_AMOUNT, 100.0 * MAX_STRETCH_AMOUNT);
    if let Some(amount) = values.get("transform.stretch_amount", hundredths)?.filter(|&amount| amount != 0.0) {
        scene.view.stretch_evenly(amount / 100.0, values.get_or("transform.stretch_angle", "0", limits::signed)?);
    }
    // It turns the finished picture over.
    scene.view.flip_y ^= values.flag("transform.vertical_flip")?;
    if !["location.real", "location.imag", "location.zoom"].iter().any(|key| values.has(key)) {
        draft.warn_of_no_place();
    }
    let of_steps = steps.iter().flat_map(|step| step.keys_but(STEP_KEYS)).map(|key| format!("formula.{key}"));
    draft.leave_out(values.keys_but(KNOWN_KEYS).into_iter().chain(of_steps).collect());
    Ok(())
}

fn read_step(table: &Values) -> Result<String, Fault> {
    if let Some(line) = table.get("opcodes", read_opcodes)? {
        return Ok(line);
    }
    let fold = Fold {
        abs: [table.flag("abs_x")?, table.flag("abs_y")?],
        negate: [table.flag("neg_x")?, table.flag("neg_y")?],
    };
    let power = table.get_or("power", "2", |text| limits::whole(text, 1, Power::MAX_EXPONENT.into()))?;
    Ok(Term::new(fold, power as u32).line("z") + " + c")
}

/// A value while opcodes are read.
#[derive(Clone)]
struct Raised {
    base: String,
    power: u32,
}

impl Raised {
    fn of(base: String) -> Self {
        Self { base, power: 1 }
    }

    fn line(&self) -> String {
        Term::new(Fold::NONE, self.power).line(&self.base)
    }

    fn times(&self, other: &Self) -> Self {
        match self.power + other.power {
            power @ ..=Power::MAX_EXPONENT if self.base == other.base => Self { power, ..self.clone() },
            _ => Self::of(format!("{} * {}", as_operand(&self.line()), as_operand(&other.line()))),
        }
    }
}

fn read_opcodes(opcodes: &str) -> Result<String, String> {
    let words: Vec<&str> = opcodes.split_whitespace().collect();
    let mut value = Raised::of("z".into());
    let mut stored = value.clone();
    for &word in words.strip_suffix(&["add"]).ok_or("these must end in add")? {
        let which = [word.ends_with('x'), word.ends_with('y')];
        let folded = |fold: Fold| Raised::of(Term::new(fold, 1).line(&value.line()));
        match (word, word.strip_prefix("rot{").and_then(|rest| rest.strip_suffix('}'))) {
            ("absx" | "absy", _) => value = folded(Fold { abs: which, ..Fold::NONE }),
            ("negx" | "negy", _) => value = folded(Fold { negate: which, ..Fold::NONE }),
            ("store", _) => stored = value.clone(),
            ("sqr", _) => value = value.times(&value),
            ("mul", _) => value = value.times(&stored),
            (_, Some(degrees)) => {
                let turn = format!("exp({}*pi*i/180)", limits::coordinate(degrees)?);
                value = Raised::of(format!("{turn}*{}", as_operand(&value.line())));
            }
            _ => return Err(cannot_draw(format!("the opcode {}", quoted(word)))),
        }
        if value.base.len() > MAX_LINE {
            return Err(cannot_draw("so many opcodes"));
        }
    }
    Ok(value.line() + " + c")
}
