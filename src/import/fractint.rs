//! Fractint and Iterated Dynamics: `.par` files of `name { key=value ... }` entries.

use super::{Draft, cannot_draw, keyed};
use crate::error::quoted;
use crate::number::{Decimal, Wide, WideComplex};
use crate::scene::{Palette, Rgb, Source, View, limits, parse_color};
use crate::text::Fault;

/// Keys that change the colours, with the values that do not.
const COLORING_KEYS: [(&str, &[&str]); 9] = [
    ("inside", &["0"]),
    ("outside", &["iter"]),
    ("logmap", &["0", "no", "n"]),
    ("decomp", &["0"]),
    ("potential", &[]),
    ("distest", &["0", "0/0"]),
    ("biomorph", &["-1"]),
    ("ranges", &[]),
    ("bailoutest", &["mod"]),
];

#[derive(Default)]
struct Entry {
    line: usize,
    /// Line, key in lower case, and value.
    settings: Vec<(usize, String, String)>,
    is_closed: bool,
}

impl Entry {
    /// The last value of a key.
    fn get<T>(&self, key: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Option<T>, Fault> {
        let Some((line, _, value)) = self.settings.iter().rfind(|(_, name, _)| name == key) else { return Ok(None) };
        keyed(key, parse(value)).map(Some).map_err(|cause| Fault::at_line(*line, cause))
    }

    fn has(&self, key: &str) -> bool {
        self.settings.iter().any(|(_, name, _)| name == key)
    }
}

fn entries(text: &str) -> Vec<(String, Entry)> {
    let (mut entries, mut joined, mut first_line) = (Vec::<(String, Entry)>::new(), String::new(), 0);
    for (line, text) in (1..).zip(text.lines()) {
        let code = text.split(';').next().unwrap_or_default().trim();
        first_line = if joined.is_empty() { line } else { first_line };
        // A backslash continues a line, even in the middle of a number.
        joined += code.strip_suffix('\\').unwrap_or(code);
        if code.ends_with('\\') || code.is_empty() {
            continue;
        }
        let whole = std::mem::take(&mut joined);
        let mut body = whole.as_str();
        if let Some((name, rest)) = body.split_once('{') {
            entries.push((name.trim().to_owned(), Entry { line: first_line, ..Entry::default() }));
            body = rest;
        }
        if let Some((_, entry)) = entries.last_mut().filter(|(_, entry)| !entry.is_closed) {
            entry.is_closed = body.contains('}');
            let pairs =
                body.split('}').next().unwrap_or_default().split_whitespace().filter_map(|word| word.split_once('='));
            entry.settings.extend(pairs.map(|(key, value)| (first_line, key.to_lowercase(), value.to_owned())));
        }
    }
    entries.retain(|(name, _)| !name.to_lowercase().starts_with("frm:"));
    entries
}

/// Whether it holds an entry of parameters, rather than only formulas and comments about them.
pub fn has_parameters(text: &str) -> bool {
    let is_parameters = |(name, entry): &(String, Entry)| {
        let is_comment = name.is_empty() || name.eq_ignore_ascii_case("comment");
        !is_comment && ["type", "corners", "center-mag", "colors", "3d"].iter().any(|key| entry.has(key))
    };
    entries(text).iter().any(is_parameters)
}

/// Whether it holds an entry with a colon, which ends the first part of a formula.
pub fn has_formulas(text: &str) -> bool {
    let code: Vec<&str> = text.lines().map(|line| line.split(';').next().unwrap_or_default()).collect();
    let is_formula = |body: &str| body.split('}').next().is_some_and(|body| body.contains(':') && body.contains('='));
    code.join("\n").split('{').skip(1).any(is_formula)
}

pub fn palette(text: &str, draft: &mut Draft) -> Result<Palette, Fault> {
    let (name, entry) = draft
        .choose(entries(text).into_iter().filter(|(_, entry)| entry.has("colors")).collect(), "--palette-entry")?;
    entry_palette(&name, &entry, draft)?
        .ok_or_else(|| Fault::at_line(entry.line, "the entry's colours are in a .map file that is not beside it"))
}

fn entry_palette(name: &str, entry: &Entry, draft: &mut Draft) -> Result<Option<Palette>, Fault> {
    let read = |value: &str| {
        let Some(file) = value.strip_prefix('@') else { return Palette::evenly(name, &colors(value)?).map(Some) };
        // Only a file beside this one, in any letter case, and only as a plain list.
        let folder = draft.origin.parent().filter(|folder| folder.is_dir()).unwrap_or(".".as_ref());
        let mut beside = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|found| found.path());
        let is_named = |path: &std::path::PathBuf| {
            let name = path.file_name().unwrap_or_default();
            name.eq_ignore_ascii_case(file) || name.eq_ignore_ascii_case(format!("{file}.map"))
        };
        let Some(path) = beside.find(|path| is_named(path) && path.is_file()) else {
            draft.warn(format!("its palette {} is not beside it; give it with --palette", quoted(file)));
            return Ok(None);
        };
        let Ok(super::Content::Text(text)) = super::content_of(&path) else {
            return Err(format!("{} cannot be read", path.display()));
        };
        let mut inner = Draft { scene: draft.scene.clone(), origin: &path, warnings: Vec::new(), ..*draft };
        let palette = super::palette::list(&text, &mut inner).map_err(|fault| fault.in_file(&path).to_string());
        draft.warnings.append(&mut inner.warnings);
        palette.map(Some)
    };
    entry.get("colors", read).map(Option::flatten)
}

/// Three characters a colour, of six bits each; `<n>` blends n more between its neighbours.
fn colors(mut rest: &str) -> Result<Vec<Rgb>, String> {
    const DIGITS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz";
    let (mut colors, mut gap) = (Vec::<Rgb>::new(), 0);
    while !rest.is_empty() && colors.len() < 256 {
        let malformed = || format!("{} is not a colour", quoted(rest));
        if let Some(tail) = rest.strip_prefix('<') {
            let (count, tail) = tail.split_once('>').filter(|_| !colors.is_empty()).ok_or_else(malformed)?;
            (gap, rest) = (limits::whole(count, 0, 256)? as u32, tail);
            continue;
        }
        let (item, tail) = rest.split_at_checked(if rest.starts_with('#') { 7 } else { 3 }).ok_or_else(malformed)?;
        let channel = |index: usize| {
            DIGITS.iter().position(|&digit| digit == item.as_bytes()[index]).map(|level| (4 * level + level / 16) as u8)
        };
        let color = if item.len() == 7 {
            parse_color(item)?
        } else {
            (|| Some([channel(0)?, channel(1)?, channel(2)?]))().ok_or_else(malformed)?
        };
        let from = colors.last().copied().unwrap_or_default();
        let blend = |step: u32| {
            [0, 1, 2].map(|i| ((u32::from(from[i]) * (gap + 1 - step) + u32::from(color[i]) * step) / (gap + 1)) as u8)
        };
        colors.extend((1..=gap + 1).map(blend));
        (gap, rest) = (0, tail);
    }
    Ok(colors)
}

fn numbers(list: &str) -> Result<Vec<Decimal>, String> {
    list.split('/').map(|item| limits::coordinate(if item.is_empty() { "0" } else { item })).collect()
}

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Fault> {
    let (name, entry) = draft.choose(entries(text), "--entry")?;
    if !entry.is_closed {
        return Err(Fault::at_line(entry.line, format!("the entry {} has no closing brace", quoted(&name))));
    }
    for (key, what) in
        [("3d", "a 3D transform"), ("invert", "an inverted plane"), ("initorbit", "an orbit with its own start")]
    {
        let is_off = |value: &str| {
            ["no", "n", "0"].contains(&value.split('/').next().unwrap_or_default().to_lowercase().as_str())
        };
        entry.get(key, |value| if is_off(value) && key != "initorbit" { Ok(()) } else { Err(cannot_draw(what)) })?;
    }
    let mut params = entry.get("params", numbers)?;
    let mut is_mirrored = false;
    let mut read_type = |kind: &str| {
        let kind = kind.to_lowercase();
        let is_julia = kind.starts_with("jul");
        let mut params = params
            .take()
            .unwrap_or_else(|| if is_julia { vec![Decimal::new(3, -1), Decimal::new(6, -1)] } else { Vec::new() });
        params.resize(4, Decimal::default());
        let given = if params[2].is_zero() { "2".into() } else { params[2].to_string() };
        match kind.trim_end_matches("fp") {
            "mandel" | "julia" => draft.set_formula("mandelbrot", "2")?,
            "mandel4" | "julia4" => draft.set_formula("mandelbrot", "4")?,
            "manzpower" | "julzpower" if params[3].is_zero() => draft.set_formula("mandelbrot", &given)?,
            "burning-ship" => draft.set_formula("burning-ship", &given)?,
            _ => return Err(cannot_draw(quoted(&kind))),
        }
        // Its quadratic ship subtracts Im c.
        is_mirrored = kind == "burning-ship" && given == "2";
        if !(is_julia || params[0].is_zero() && params[1].is_zero()) {
            return Err(cannot_draw("an orbit that does not start at 0"));
        }
        draft.scene.julia = is_julia.then(|| [params[0].clone(), params[1].clone()]);
        Ok(())
    };
    if entry.get("type", &mut read_type)?.is_none() {
        read_type("mandel").map_err(|cause| Fault::at_line(entry.line, cause))?;
    }

    let home = (View::at(if draft.scene.julia.is_some() { 0.0 } else { -0.5 }, 0.0, 3.0), 0.0);
    let (mut view, skew) = entry.get("center-mag", center_mag)?.or(entry.get("corners", corners)?).unwrap_or(home);
    // Below these, they are rounding noise.
    view.stretch = if (view.stretch - 1.0).abs() < 0.01 { 1.0 } else { view.stretch.clamp(1e-6, 1e6) };
    if skew.abs() > 0.1 {
        draft.warn(format!("its skew of {skew:.1} degrees is left out"));
    }
    if is_mirrored {
        view = View { im: -&view.im, rotate: 0.0 - view.rotate, flip_y: !view.flip_y, ..view };
    }
    draft.scene.view = view;
    draft.scene.size = [1024, 768];
    draft.scene.iterations = Some(entry.get("maxiter", limits::iterations)?.unwrap_or(150));
    if let Some(palette) = entry_palette(&name, &entry, draft)? {
        let cycle = palette.stops().len() as f64;
        let inside = Some(palette.stops()[0].color);
        draft.set_palette(palette, Some(cycle));
        (draft.scene.coloring.base.source, draft.scene.coloring.inside) = (Source::Bands, inside);
        draft.scene.escape_radius = Some(2.0);
    }
    let differs =
        |(key, plain): &(&str, &[&str])| entry.get(key, |value| Ok(!plain.contains(&value))) == Ok(Some(true));
    let left_out: Vec<&str> = COLORING_KEYS.iter().filter(|key| differs(key)).map(|(key, _)| *key).collect();
    if !left_out.is_empty() {
        draft.warn(format!("its colouring differs; left out: {}", left_out.join(", ")));
    }
    Ok(())
}

/// `re/im/magnification[/x magnification[/rotation[/skew]]]`. Gives the view and its skew in degrees.
fn center_mag(list: &str) -> Result<(View, f64), String> {
    let [re, im, magnification, rest @ ..] = &list.split('/').collect::<Vec<_>>()[..] else {
        return Err(format!("{} must be re/im/magnification", quoted(list)));
    };
    let optional =
        |index: usize| rest.get(index).filter(|item| !item.is_empty()).map_or(Ok(0.0), |item| limits::signed(item));
    let view =
        View::new(limits::coordinate(re)?, limits::coordinate(im)?, limits::span_of_magnification(magnification, 2.0)?);
    let (across, flip_y) = (optional(0)?, optional(0)? < 0.0);
    let rotate = if flip_y { 180.0 } else { 0.0 } - optional(1)?;
    Ok((View { rotate, flip_y, stretch: if across == 0.0 { 1.0 } else { 1.0 / across.abs() }, ..view }, optional(2)?))
}

/// `left/right/bottom/top[/x/y of the bottom left]`, on a screen of 4 by 3.
fn corners(list: &str) -> Result<(View, f64), String> {
    let values = numbers(list)?;
    let ([left, right, bottom, top, x, y] | [left @ x, right, bottom @ y, top]) = &values[..] else {
        return Err(format!("{} must be four or six numbers", quoted(list)));
    };
    let from_corner = |re: &Decimal, im: &Decimal| WideComplex { re: (re - x).to_wide(), im: (im - y).to_wide() };
    let (across, up) = (from_corner(right, bottom), from_corner(left, top));
    let [along, aside] = (up / across).in_units(0).to_array();
    let height = across.abs() * aside.abs();
    let span =
        limits::span(&Decimal::from_wide(height, 15).to_string()).map_err(|cause| format!("their height {cause}"))?;
    let [re, im] = across.scaled(Wide::ONE / across.abs()).in_units(0).to_array();
    let view = View::new((left + right).half(), (bottom + top).half(), span);
    Ok((
        View { rotate: im.atan2(re).to_degrees(), flip_y: aside < 0.0, stretch: 0.75 / aside.abs(), ..view },
        (along / aside).atan().to_degrees(),
    ))
}
