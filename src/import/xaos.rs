//! XaoS: `.xpf` positions, a list of `(command arguments)` applied in order.

use super::{Draft, cannot_draw, keyed};
use crate::error::quoted;
use crate::number::Decimal;
use crate::scene::{Family, Palette, View, limits, parse_color};
use crate::text::Fault;

/// Each command's line and words.
fn commands(text: &str) -> Result<Vec<(usize, Vec<String>)>, Fault> {
    let (mut commands, mut words, mut depth, mut start) = (Vec::new(), String::new(), 0usize, 0);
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

#[derive(Default)]
struct Position {
    /// Centre, width and height.
    view: Option<[Decimal; 4]>,
    angle: f64,
    is_julia: bool,
    seed: [Decimal; 2],
    /// Settings that give a picture we cannot draw: the command, its line and the cause.
    obstacles: Vec<(String, usize, String)>,
    left_out: Vec<String>,
}

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Fault> {
    let mut position = Position::default();
    apply(&["initstate"], 0, &mut position, draft)?;
    for (line, words) in commands(text)? {
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        keyed(words.first().unwrap_or(&""), apply(&words, line, &mut position, draft))
            .map_err(|cause| Fault::at_line(line, cause))?;
    }
    if let Some((_, line, cause)) = position.obstacles.pop() {
        return Err(Fault::at_line(line, cannot_draw(cause)));
    }
    let [re, im, width, height] = position.view.unwrap_or([-0.75, 0.0, 2.5, 2.5].map(Decimal::from_f64));
    let [columns, rows] = draft.request.size.unwrap_or(draft.scene.size).map(f64::from);
    draft.scene.view = View { rotate: 0.0 - position.angle, flip_y: true, ..View::new(re, im, height) };
    // Both extents are fitted inside the picture.
    if width.to_wide() * (rows / columns) > draft.scene.view.height() {
        draft.scene.view.set_height(width.to_wide() * (rows / columns));
    }
    draft.scene.julia = position.is_julia.then_some(position.seed);
    if let Some(palette) = palette(text, draft)? {
        draft.set_palette(palette, None);
    }
    if !position.left_out.is_empty() {
        draft.warn(format!("its colouring differs; left out: {}", position.left_out.join(", ")));
    }
    Ok(())
}

fn apply(words: &[&str], line: usize, position: &mut Position, draft: &mut Draft) -> Result<(), String> {
    let Some(name) = words.first().map(|&name| name.to_owned()) else { return Ok(()) };
    position.obstacles.retain(|(command, ..)| *command != name);
    let mut obstruct = |cause: String| position.obstacles.push((name.clone(), line, cause));
    match *words {
        ["initstate"] => {
            *position = Position::default();
            draft.scene.iterations = Some(170);
            draft.set_formula(Family::Mandelbrot, "2")?;
        }
        ["formula", formula] => {
            match formula.trim_start_matches('\'') {
                "mandel" => draft.set_formula(Family::Mandelbrot, "2")?,
                "mbar" => draft.set_formula(Family::Tricorn, "2")?,
                power @ ("mandel3" | "mandel4" | "mandel5" | "mandel6" | "mandel9") => {
                    draft.set_formula(Family::Mandelbrot, &power[6..])?
                }
                other => obstruct(format!("the formula {}", quoted(other))),
            }
            (position.view, position.angle, position.seed) = Default::default();
        }
        ["view", re, im, width, height] => {
            position.view =
                Some([limits::coordinate(re)?, limits::coordinate(im)?, limits::span(width)?, limits::span(height)?]);
        }
        ["maxiter", limit] => draft.scene.iterations = Some(limits::iterations(limit)?),
        ["angle", degrees] => position.angle = limits::signed(degrees)?,
        ["julia", flag] => position.is_julia = flag == "#t",
        ["juliaseed", re, im] => position.seed = [limits::coordinate(re)?, limits::coordinate(im)?],
        ["plane", "0"] | ["outcoloring" | "incoloring" | "outtcoloring" | "intcoloring", "0"] | ["filter", _, "#f"] => {
        }
        ["plane", plane] => obstruct(format!("plane {}", quoted(plane))),
        ["perturbation", re, im] if limits::signed(re)? == 0.0 && limits::signed(im)? == 0.0 => {}
        ["perturbation", _, _] => obstruct("an orbit that does not start at 0".into()),
        ["formula" | "view" | "maxiter" | "angle" | "julia" | "juliaseed" | "plane" | "perturbation", ..] => {
            return Err("this command has the wrong number of arguments".into());
        }
        ["palette" | "filter" | "outcoloring" | "incoloring" | "outtcoloring" | "intcoloring" | "bailout", ..]
            if !position.left_out.contains(&name) =>
        {
            position.left_out.push(name);
        }
        _ => {}
    }
    Ok(())
}
