//! One colour a line: `red green blue` as in `.mnd`, `.map` and `.gpl`, or `#rrggbb` as in our own `.palette`.

use crate::error::quoted;
use crate::import::Draft;
use crate::limits;
use crate::scene::{Palette, Rgb, parse_paint};
use crate::text::Fault;

/// Fractint reads no more of a `.map` than this.
const MAP_COLORS: usize = 256;

fn fields(line: &str) -> Vec<&str> {
    line.split(|c: char| c.is_whitespace() || ",;|\"'".contains(c)).filter(|field| !field.is_empty()).collect()
}

fn is_hex_line(line: &str) -> bool {
    let fields = fields(line);
    fields.len() <= 3 && fields.last().is_some_and(|field| field.starts_with('#') && parse_paint(field).is_ok())
}

fn is_number(field: &str) -> bool {
    field.parse::<crate::number::Decimal>().is_ok()
}

pub(in crate::import) fn list(text: &str, draft: &mut Draft) -> Result<Palette, Fault> {
    let is_comment = |line: &str| line.starts_with("//") || line.starts_with(['#', ';']) && !is_hex_line(line);
    let is_title = |line: &str| {
        !is_hex_line(line)
            && line.contains(char::is_alphabetic)
            && fields(line).into_iter().take(3).filter(|f| is_number(f)).count() < 2
    };
    let is_gimp = text.trim_start().to_lowercase().starts_with("gimp palette");
    let is_hex = text.lines().any(is_hex_line);
    let lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !fields(line).is_empty());
    // Among #rrggbb lines, a # with no space after it is a mistyped colour and no comment.
    let lines = lines.filter(|(_, line)| {
        !is_comment(line) || is_hex && line.starts_with('#') && fields(line).len() == 1 && line.len() > 1
    });
    let lines: Vec<(usize, &str)> = lines.skip_while(|(_, line)| is_title(line) && !line.starts_with('#')).collect();
    if lines.first().is_some_and(|(_, line)| is_hex_line(line) || line.starts_with('#')) {
        let entries: Vec<&str> = lines.iter().map(|(_, line)| line.trim_matches('"')).collect();
        return Palette::from_entries(&draft.name(), &entries)
            .map_err(|(index, cause)| Fault::at_line(lines[index].0, cause));
    }

    let is_map = draft.origin.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("map"));
    let mut colors = Vec::new();
    for (line, text) in lines {
        match color(text, is_map, is_map || is_gimp) {
            Ok(_) if is_map && colors.len() == MAP_COLORS => {
                draft.warn(format!("only the first {MAP_COLORS} colours are used, as in Fractint"))
            }
            Err(cause) if is_map && !colors.is_empty() => {
                draft.warn(format!("reading stopped at line {line}, as in Fractint: {cause}"))
            }
            read => {
                colors.push(read.map_err(|cause| Fault::at_line(line, cause))?);
                continue;
            }
        }
        break;
    }
    Ok(Palette::evenly(&draft.name(), &colors)?)
}

/// `wraps` takes channels modulo 256; `has_names` allows anything after them.
fn color(line: &str, wraps: bool, has_names: bool) -> Result<Rgb, String> {
    let channel = |field: &str| limits::whole(field, 0, if wraps { 65_535 } else { 255 }).map(|value| value as u8);
    match fields(line)[..] {
        [_, _, _, fourth, ..] if is_number(fourth) && !has_names => {
            Err(format!("{} has more than three numbers, so it is unclear which are red, green and blue", quoted(line)))
        }
        [red, green, blue, ..] => Ok([channel(red)?, channel(green)?, channel(blue)?]),
        _ => Err(format!("{} must be three numbers: red, green and blue", quoted(line))),
    }
}
