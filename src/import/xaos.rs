//! XaoS: `.xpf` positions and `.xaf` animations, each a list of `(command arguments)` applied in order.

use super::xaos_formulas::{CONVERGENCE, Ending, KINDS, Kind, PLANES, user_line};
use super::{Draft, cannot_draw, keyed};
use crate::error::quoted;
use crate::limits;
use crate::number::Decimal;
use crate::scene::{Palette, Recipe, View, parse_color};
use crate::script::stages::{as_operand, number_line};
use crate::text::{Fault, is_among};

/// Commands that let time pass.
const WAITS: [&str; 3] = ["usleep", "wait", "textsleep"];
/// These only say how that program works, or how fast something else happens.
const IDLE: &str = "palettecolors periodicity range solidguessing fastmode fastjulia fastrotate letterspersec maxstep \
                    speedup zoomcenter stop cyclingspeed textposition color display clearlines linekey";

/// Each command's line and words.
fn commands(text: &str) -> Result<Vec<(usize, Vec<String>)>, Fault> {
    let mut commands = Vec::new();
    let mut words = String::new();
    let mut depth = 0usize;
    let mut start = 0;
    let mut in_string = false;
    for (line, text) in (1..).zip(text.lines()) {
        let mut is_escaped = false;
        for letter in text.chars().chain([' ']) {
            match letter {
                _ if std::mem::take(&mut is_escaped) => words.push(letter),
                '\\' if in_string => is_escaped = true,
                '"' if depth > 0 => in_string ^= true,
                ';' if !in_string => break,
                '(' if !in_string => (start, depth) = (if depth == 0 { line } else { start }, depth + 1),
                ')' if !in_string && depth == 1 => {
                    commands
                        .push((start, std::mem::take(&mut words).split_whitespace().map(str::to_lowercase).collect()));
                    depth = 0;
                }
                ')' if !in_string => depth = depth.saturating_sub(1),
                _ if depth > 0 => words.push(letter),
                _ => {}
            }
        }
        words.push(' ');
    }
    if depth == 0 { Ok(commands) } else { Err(Fault::at_line(start, "this command has no closing bracket")) }
}

pub fn palette(text: &str, draft: &mut Draft) -> Result<Option<Palette>, Fault> {
    let listed =
        commands(text)?.into_iter().rfind(|(_, words)| words.first().is_some_and(|name| name == "palettecolors"));
    let Some((line, words)) = listed else { return Ok(None) };
    let colors: Result<Vec<_>, String> = words[1..].iter().map(|word| parse_color(word)).collect();
    colors
        .and_then(|colors| Palette::evenly(&draft.name(), &colors))
        .map(Some)
        .map_err(|cause| Fault::at_line(line, cause))
}

struct Position {
    kind: &'static Kind,
    /// The line of the file that chose it, and its name if we have no such formula.
    formula_line: usize,
    unknown_formula: Option<String>,
    user_formula: String,
    user_start: String,
    plane: usize,
    /// Centre, width and height.
    view: [Decimal; 4],
    angle: f64,
    is_julia: bool,
    seed: [Decimal; 2],
    perturbation: [Decimal; 2],
    /// The square of the escape radius.
    bailout: f64,
    iterations: u64,
    has_view: bool,
    left_out: Vec<String>,
}

/// One of the two numbers that a formula is given: this, plus the pixel or not.
struct Source<'a> {
    number: &'a [Decimal; 2],
    adds_pixel: bool,
}

impl Position {
    fn new(kind: &'static Kind) -> Self {
        Self {
            kind,
            formula_line: 0,
            unknown_formula: None,
            user_formula: "z^2+c".into(),
            user_start: String::new(),
            plane: 0,
            view: kind.view.map(Decimal::from_f64),
            angle: 0.0,
            is_julia: kind.is_julia,
            seed: kind.seed.map(Decimal::from_f64),
            perturbation: Default::default(),
            bailout: 4.0,
            iterations: 170,
            has_view: false,
            left_out: Vec::new(),
        }
    }

    fn choose(&mut self, name: &str, line: usize) {
        let kind = KINDS.iter().find(|kind| kind.name == name);
        let Self { kind: chosen, view, angle, is_julia, seed, .. } = Self::new(kind.unwrap_or(self.kind));
        self.kind = chosen;
        self.view = view;
        self.angle = angle;
        self.is_julia = is_julia;
        self.seed = seed;
        self.formula_line = line;
        self.unknown_formula = kind.is_none().then(|| name.to_owned());
    }

    fn apply(&mut self, words: &[&str], line: usize) -> Result<(), String> {
        let pair = |re: &str, im: &str| Ok::<_, String>([limits::coordinate(re)?, limits::coordinate(im)?]);
        match *words {
            ["initstate"] => *self = Self::new(&KINDS[0]),
            ["formula", name] => self.choose(name.trim_start_matches('\''), line),
            ["usrform", ref text @ ..] => self.user_formula = text.concat(),
            ["usrforminit", ref text @ ..] => self.user_start = text.concat(),
            ["view" | "animateview" | "morphview", re, im, width, height]
            | ["smoothmorph", re, im, width, height, ..] => {
                self.has_view = true;
                self.view =
                    [limits::coordinate(re)?, limits::coordinate(im)?, limits::span(width)?, limits::span(height)?];
            }
            ["maxiter", limit] => self.iterations = limits::iterations(limit)?,
            ["angle" | "morphangle", degrees] => self.angle = limits::signed(degrees)?,
            ["julia", flag] => self.is_julia = flag == "#t",
            ["juliaseed" | "morphjulia", re, im] => self.seed = pair(re, im)?,
            ["plane", plane] => self.plane = limits::whole(plane, 0, PLANES.len() as u64 - 1)? as usize,
            ["perturbation", re, im] => self.perturbation = pair(re, im)?,
            ["bailout", bound] => self.bailout = limits::real(bound, 1e-6, 1e15)?,
            ["outcoloring" | "incoloring" | "outtcoloring" | "intcoloring", "0"] | ["filter", _, "#f"] => {}
            ["cycling", "#f"] | ["shiftpalette" | "defaultpalette", "0"] | [] => {}
            [
                "formula" | "view" | "maxiter" | "angle" | "julia" | "juliaseed" | "plane" | "perturbation" | "bailout",
                ..,
            ] => {
                return Err("this command has the wrong number of arguments".into());
            }
            [name, ..] if WAITS.contains(&name) || is_among(IDLE, name) => {}
            [name, ..] => self.left_out.push(name.into()),
        }
        Ok(())
    }

    fn line_of(&self, Source { number, adds_pixel }: &Source) -> String {
        match (number_line(number), adds_pixel) {
            (number, false) => number,
            (number, true) if number == "0" => PLANES[self.plane].into(),
            (number, true) => format!("{} + {number}", PLANES[self.plane]).replace("+ -", "- "),
        }
    }

    /// With the Julia constant, if it is a plain Julia set.
    fn recipe(&self) -> Result<(Recipe, Option<[Decimal; 2]>), String> {
        if let Some(name) = &self.unknown_formula {
            return Err(cannot_draw(format!("the formula {}", quoted(name))));
        }
        let kind = self.kind;
        let zero = Default::default();
        let pixel = Source { number: &zero, adds_pixel: true };
        let (mut start, mut constant) = match self.is_julia {
            true => (pixel, Source { number: &self.seed, adds_pixel: false }),
            false => (Source { number: &self.perturbation, adds_pixel: kind.adds_pixel }, pixel),
        };
        if kind.swaps {
            (start, constant) = (constant, start);
        }
        let is_user = kind.line.is_empty();
        let form = if is_user { user_line(&self.user_formula)? } else { kind.line.into() };
        let own_start = Some(&self.user_start)
            .filter(|text| is_user && !text.is_empty())
            .map(|text| user_line(text))
            .transpose()?;
        let start_line = self.line_of(&start);
        let constant_line = self.line_of(&constant);
        if !is_user && !form.contains('K') && constant_line != "0" {
            return Err(cannot_draw(format!("{} with a constant", quoted(kind.name))));
        }

        let is_plain_julia = !constant.adds_pixel && start_line == "c" && own_start.is_none();
        let name = match constant.adds_pixel {
            true => as_operand(&constant_line),
            false if is_plain_julia => "c".into(),
            false => "k".into(),
        };
        let mut recipe = Recipe::of_lines(&[form.replace('K', &name)]);
        recipe.parameters.insert("k".into(), constant.number.clone());
        recipe.converge = matches!(kind.ending, Ending::Convergence(_)).then_some(CONVERGENCE);
        // A power gets from 0 to its constant in one step.
        let is_usual =
            |line: &String| is_plain_julia || line == "0" || kind.ending == Ending::Escape && *line == constant_line;
        recipe.start =
            Some(own_start.map_or(start_line, |line| line.replace('K', &name))).filter(|line| !is_usual(line));
        Ok((recipe, is_plain_julia.then(|| constant.number.clone())))
    }
}

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Fault> {
    let mut position = Position::new(&KINDS[0]);
    let mut is_animation = false;
    for (line, words) in commands(text)? {
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        is_animation |= words.first().is_some_and(|name| WAITS.contains(name) || name.contains("morph"));
        keyed(words.first().unwrap_or(&""), position.apply(&words, line))
            .map_err(|cause| Fault::at_line(line, cause))?;
    }
    let at_formula = |cause: String| Fault::at_line(position.formula_line.max(1), cause);
    let (recipe, julia) = position.recipe().map_err(at_formula)?;
    draft.set_recipe(recipe).map_err(at_formula)?;
    draft.scene.julia = julia;
    draft.scene.iterations = Some(position.iterations);
    draft.scene.escape_radius = match position.kind.ending {
        Ending::Escape if position.bailout == 4.0 => draft.scene.escape_radius,
        Ending::Escape => Some(position.bailout.sqrt()),
        Ending::Bailout(factor) => Some(factor * position.bailout.sqrt()),
        Ending::Convergence(radius) => radius,
    };
    if position.kind.name.starts_with("magnet") {
        draft.warn("XaoS leaves dark the orbits that converge to a point other than 1; here they get colours too");
    }

    let [re, im, width, height] = position.view;
    let for_width = width.to_wide() * draft.height_for_width();
    draft.scene.view = View { rotate: 0.0 - position.angle, flip_y: true, ..View::new(re, im, height) };
    // Both extents are fitted inside the picture.
    if for_width > draft.scene.view.height() {
        draft.scene.view.set_height(for_width);
    }
    if let Some(palette) = palette(text, draft)? {
        draft.set_palette(palette, None);
    }
    if is_animation || draft.origin.extension().is_some_and(|end| end.eq_ignore_ascii_case("xaf")) {
        draft.warn("this is an animation, and it opens as its last frame");
    }
    if !position.has_view {
        draft.warn_of_no_place();
    }
    draft.leave_out(position.left_out);
    Ok(())
}
