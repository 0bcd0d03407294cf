//! Where a picture lies in the plane.

use glam::{DMat2, DVec2};
use serde::{Deserialize, Serialize};

use crate::limits::{self, MAX_SPAN_LOG10, MIN_SPAN_LOG10};
use crate::number::{Decimal, Wide, WideComplex, parts_of};
use crate::setting::Change::{ByRatio, Evenly};
use crate::setting::Group::Place;
use crate::setting::{Setting, settings};

settings! {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    pub struct View {
        /// The centre's real part, with any number of digits
        pub re: Decimal = Decimal::default() => Setting::new("re", "RE", limits::coordinate),
        /// The centre's imaginary part
        pub im: Decimal = Decimal::default() => Setting::new("im", "IM", limits::coordinate),
        /// The height of the view in the plane, such as 1e-1000
        pub span: Decimal = Decimal::new(4, 0) => Setting::new("span", "SPAN", limits::span),
        /// The angle that screen-right points along
        pub rotate: f64 = 0.0 => Setting::new("rotate", "DEG", limits::signed).changing(Evenly).shown(Place, "Angle"),
        /// Point the imaginary axis down; --flip-y=false undoes a file's flip
        pub flip_y: bool = false => Setting::new("flip-y", "BOOL", limits::switch).labelled("Upside down"),
        /// Stretch the view; at an angle of 0, a pixel's width in the plane over its height
        pub stretch: f64 = 1.0 => Setting::new("stretch", "FACTOR", limits::factor)
            .changing(ByRatio)
            .shown(Place, "Stretch")
            .needs("stretch"),
        /// The direction on screen that is stretched
        pub stretch_angle: f64 = 0.0 => Setting::new("stretch-angle", "DEG", limits::signed)
            .changing(Evenly)
            .since(2)
            .quiet()
            .shown(Place, "Direction")
            .needs("stretch"),
        /// How far screen-up leans towards screen-right in the plane
        pub skew: f64 = 0.0 => Setting::new("skew", "DEG", limits::between(-89.9999, 89.9999))
            .changing(Evenly)
            .since(2)
            .quiet()
            .shown(Place, "Skew")
            .needs("skew"),
    }
}

/// Quarter turns are exact, so that a pixel can lie on an axis.
fn turn(degrees: f64) -> DMat2 {
    let direction = DVec2::from_angle((degrees % 360.0).to_radians());
    let direction = if degrees % 90.0 == 0.0 { direction.round() } else { direction };
    DMat2::from_cols(direction, direction.perp())
}

/// Digits of the centre kept beyond the span: a millionth of a pixel in the largest picture.
const GUARD_DIGITS: i64 = 12;

impl View {
    pub const MAX_STRETCH: f64 = 1e6;

    pub fn new(re: Decimal, im: Decimal, span: Decimal) -> Self {
        Self { re, im, span, ..Self::default() }
    }

    pub fn at(re: f64, im: f64, span: f64) -> Self {
        Self::new(Decimal::from_f64(re), Decimal::from_f64(im), Decimal::from_f64(span))
    }

    pub fn height(&self) -> Wide {
        self.span.to_wide()
    }

    pub fn zoom(&self) -> Decimal {
        Self::reciprocal(&self.span, 4.0)
    }

    /// `numerator / value`; with 4 it turns a span into a zoom and back.
    pub fn reciprocal(value: &Decimal, numerator: f64) -> Decimal {
        Decimal::from_wide(Wide::from(numerator) / value.to_wide(), 15)
    }

    /// The zoom to three digits, for people.
    pub fn zoom_label(&self) -> String {
        let zoom = Decimal::from_wide(Wide::from(4.0) / self.height(), 3);
        // Rows of zeros are hard to count.
        if (1e5..1e300).contains(&zoom.to_f64()) { format!("{:e}", zoom.to_f64()) } else { zoom.to_string() }
    }

    /// Its columns are the plane's directions of screen-right and screen-up.
    pub fn axes(&self) -> DMat2 {
        let flip = DMat2::from_diagonal(DVec2::new(1.0, if self.flip_y { -1.0 } else { 1.0 }));
        let towards = turn(self.stretch_angle);
        let stretch = towards * DMat2::from_diagonal(DVec2::new(self.stretch, 1.0)) * towards.transpose();
        let lean = DMat2::from_cols(DVec2::X, DVec2::new(self.skew.to_radians().tan(), 1.0));
        turn(self.rotate) * lean * if self.stretch == 1.0 { flip } else { stretch * flip }
    }

    /// Stretches it as other programs do: by 2^`amount` along `degrees`, and as much less across.
    pub fn stretch_evenly(&mut self, amount: f64, degrees: f64) {
        self.stretch = (2.0 * amount).exp2().clamp(1.0 / Self::MAX_STRETCH, Self::MAX_STRETCH);
        self.stretch_angle = degrees + 0.0;
        self.set_height(self.height() * (1.0 / self.stretch.sqrt()));
    }

    /// The zoom and the amount that [`Self::stretch_evenly`] turns into this view.
    pub fn even_stretch(&self) -> (Decimal, f64) {
        (Self::reciprocal(&self.span, 4.0 / self.stretch.sqrt()), self.stretch.log2() / 2.0)
    }

    /// Stretches the view so that the `skew`, a map of the plane, looks like a mere turn. The view keeps its area.
    pub fn straighten(&mut self, skew: DMat2) {
        // A map is a turn and a mirror, added. It stretches least where they point against each other.
        let (turning, mirroring) = parts_of(skew * turn(self.rotate));
        let [larger, smaller] = [turning.length(), mirroring.length()];
        let stretch = ((larger + smaller) / (larger - smaller).abs()).min(Self::MAX_STRETCH);
        let stretch = Decimal::from_wide(stretch.into(), 10).to_f64();
        let degrees = ((mirroring.to_angle() - turning.to_angle()).to_degrees() / 2.0).rem_euclid(180.0) - 90.0;
        self.set_height(self.height() * (self.stretch / stretch).sqrt());
        self.stretch = stretch;
        self.skew = 0.0;
        self.stretch_angle = if stretch == 1.0 { 0.0 } else { (degrees * 1e9).round() / 1e9 + 0.0 };
    }

    /// The offset in the plane of a place, rightwards and upwards from the middle in view heights.
    pub fn offset_of(&self, place: DVec2) -> WideComplex {
        WideComplex::from_units(self.axes() * place, 0).scaled(self.height())
    }

    /// The inverse of [`Self::offset_of`].
    pub fn place_of(&self, offset: WideComplex) -> DVec2 {
        self.axes().inverse() * offset.scaled(Wide::ONE / self.height()).in_units(0)
    }

    /// The centre's offset from `point`.
    pub fn offset_from(&self, [re, im]: [&Decimal; 2]) -> WideComplex {
        WideComplex { re: (&self.re - re).to_wide(), im: (&self.im - im).to_wide() }
    }

    pub fn center(&self) -> [&Decimal; 2] {
        [&self.re, &self.im]
    }

    /// The point at a place, with the digits that matter at this span.
    pub fn point_at(&self, place: DVec2) -> [Decimal; 2] {
        self.moved(self.offset_of(place))
    }

    fn moved(&self, offset: WideComplex) -> [Decimal; 2] {
        let last = self.height().log10().floor() as i64 - GUARD_DIGITS;
        [(&self.re, offset.re), (&self.im, offset.im)].map(|(part, shift)| {
            if shift.is_zero() { part.clone() } else { (part + &Decimal::from_wide(shift, 18)).rounded(last) }
        })
    }

    pub fn pan(&mut self, place: DVec2) {
        [self.re, self.im] = self.point_at(place);
    }

    /// Sets the span, within its limits.
    pub fn set_height(&mut self, height: Wide) {
        self.span = match height.log10() {
            digits if digits <= MIN_SPAN_LOG10 as f64 => Decimal::new(1, MIN_SPAN_LOG10),
            digits if digits >= MAX_SPAN_LOG10 as f64 => Decimal::new(1, MAX_SPAN_LOG10),
            _ => Decimal::from_wide(height, 15),
        };
    }

    /// Magnifies by 2^`doublings`, keeping the point at `place` where it is.
    pub fn zoom_about(&mut self, place: DVec2, doublings: f64) {
        let before = self.offset_of(place);
        self.set_height(self.height() * Wide::exp2(-doublings));
        [self.re, self.im] = self.moved(before + self.offset_of(place).scaled(-Wide::ONE));
    }

    /// Flags that `render` turns back into this view.
    pub fn flags(&self) -> String {
        let mut flags = Vec::new();
        for setting in Self::settings() {
            let name = setting.about.name;
            if ["re", "im", "span"].contains(&name) || !setting.has_default(self) {
                let value = if setting.is_switch() { String::new() } else { format!("={}", setting.text(self)) };
                flags.push(format!("--{name}{value}"));
            }
        }
        flags.join(" ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zooming_in_and_out_again_returns_to_the_start() {
        let start = View { rotate: 33.0, ..View::at(-0.6, 0.1, 2.5) };
        let mut view = start.clone();
        for doublings in [0.5, -0.5] {
            (0..400).for_each(|_| view.zoom_about(DVec2::new(0.31, -0.2), doublings));
        }
        assert!(view.offset_from(start.center()).abs().to_f64() < 1e-9);
        assert!((view.span.to_f64() - 2.5).abs() < 1e-9);
    }

    #[test]
    fn the_point_under_the_pointer_stays_put_at_depth() {
        let mut view =
            View { flip_y: true, stretch: 1.5, stretch_angle: 20.0, rotate: -70.0, ..View::at(0.3, 0.4, 1.0) };
        view.span = Decimal::new(1, -2000);
        let [re, im] = view.point_at(DVec2::new(0.4, 0.25));
        view.zoom_about(DVec2::new(0.4, 0.25), 3.0);
        let DVec2 { x: right, y: up } = view.place_of(view.offset_from([&re, &im]).scaled(-Wide::ONE));
        assert!((right - 0.4).abs() < 1e-9 && (up - 0.25).abs() < 1e-9);
    }
}
