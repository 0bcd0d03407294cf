//! An entry's view.

use super::entries::Entry;
use crate::error::quoted;
use crate::limits;
use crate::number::{Decimal, Wide, WideComplex};
use crate::scene::View;
use crate::text::Fault;

/// Fractint takes an x magnification this near 1 for 1.
const SQUARE_WITHIN: f64 = 0.02;
/// In degrees. A smaller skew is rounding noise.
const LEAST_SKEW: f64 = 1e-6;
const MOST_SKEW: f64 = 89.9999;

/// `usual` are the corners of its type.
pub fn view(entry: &Entry, usual: &str) -> Result<View, Fault> {
    let given = entry.get("center-mag", center_mag)?.or(entry.get("corners", corners)?);
    let view = given.map_or_else(|| corners(usual), Ok)?;
    let is_square = (1.0 / view.stretch - 1.0).abs() < SQUARE_WITHIN;
    Ok(View {
        stretch: if is_square { 1.0 } else { view.stretch.clamp(1.0 / View::MAX_STRETCH, View::MAX_STRETCH) },
        skew: if view.skew.abs() > LEAST_SKEW { view.skew.clamp(-MOST_SKEW, MOST_SKEW) } else { 0.0 },
        ..view
    })
}

/// The centre of an inversion that names none: the view's, with a part that is as nothing beside the view set to 0.
pub fn inversion_center(view: &View) -> [Decimal; 2] {
    let axes = view.axes();
    let extent = (axes.x_axis * (4.0 / 3.0)).abs() + axes.y_axis.abs();
    [0, 1].map(|part| {
        let center = view.center()[part];
        if center.to_wide().abs() < view.height() * (0.01 * extent[part]) { Decimal::default() } else { center.clone() }
    })
}

fn numbers(list: &str) -> Result<Vec<Decimal>, String> {
    list.split('/').map(|item| limits::coordinate(if item.is_empty() { "0" } else { item })).collect()
}

/// `re/im/magnification[/x magnification[/rotation[/skew]]]`.
fn center_mag(list: &str) -> Result<View, String> {
    let [re, im, magnification, rest @ ..] = &list.split('/').collect::<Vec<_>>()[..] else {
        return Err(format!("{} must be re/im/magnification", quoted(list)));
    };
    let optional =
        |index: usize| rest.get(index).filter(|item| !item.is_empty()).map_or(Ok(0.0), |item| limits::signed(item));
    // A negative magnification is half a turn.
    let is_turned = magnification.starts_with('-');
    let span = limits::span_of_magnification(magnification.strip_prefix('-').unwrap_or(magnification), 2.0)?;
    let view = View::new(limits::coordinate(re)?, limits::coordinate(im)?, span);
    let across = optional(0)?;
    let flip_y = across < 0.0;
    let rotate = if flip_y == is_turned { 0.0 } else { 180.0 } - optional(1)?;
    let stretch = if across == 0.0 { 1.0 } else { 1.0 / across.abs() };
    Ok(View { rotate, flip_y, stretch, skew: optional(2)?.to_radians().tan().atan().to_degrees(), ..view })
}

/// `left/right/bottom/top[/x/y of the bottom left]`, on a screen of 4 by 3.
fn corners(list: &str) -> Result<View, String> {
    let values = numbers(list)?;
    let ([left, right, bottom, top, x, y] | [left @ x, right, bottom @ y, top]) = &values[..] else {
        return Err(format!("{} must be four or six numbers", quoted(list)));
    };
    let from_corner = |re: &Decimal, im: &Decimal| WideComplex { re: (re - x).to_wide(), im: (im - y).to_wide() };
    let across = from_corner(right, bottom);
    let up = from_corner(left, top);
    let [along, aside] = (up / across).in_units(0).to_array();
    let height = across.abs() * aside.abs();
    let span =
        limits::span(&Decimal::from_wide(height, 15).to_string()).map_err(|cause| format!("their height {cause}"))?;
    let [re, im] = across.scaled(Wide::ONE / across.abs()).in_units(0).to_array();
    let view = View::new((left + right).half(), (bottom + top).half(), span);
    let rotate = im.atan2(re).to_degrees();
    let skew = (along / aside).atan().to_degrees();
    Ok(View { rotate, flip_y: aside < 0.0, stretch: 0.75 / aside.abs(), skew, ..view })
}
