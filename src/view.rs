//! Where a picture lies in the plane.

use crate::number::{Decimal, Wide, WideComplex};

#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub re: Decimal,
    pub im: Decimal,
    /// The height of the picture in the plane.
    pub span: Decimal,
    /// The direction of screen-right, in degrees.
    pub rotate: f64,
    pub flip_y: bool,
    /// A pixel's width in the plane, over its height.
    pub stretch: f64,
}

/// Digits of the centre kept beyond the span: a millionth of a pixel in the largest picture.
const GUARD_DIGITS: i64 = 12;

impl View {
    pub const MIN_SPAN_LOG10: i64 = -100_000;
    pub const MAX_SPAN_LOG10: i64 = 6;

    pub fn new(re: Decimal, im: Decimal, span: Decimal) -> Self {
        Self { re, im, span, rotate: 0.0, flip_y: false, stretch: 1.0 }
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
        Decimal::from_wide(Wide::from(4.0) / self.height(), 3).to_string()
    }

    /// The plane's directions of screen-right and screen-up.
    pub fn axes(&self) -> [[f64; 2]; 2] {
        let quarters = self.rotate / 90.0;
        let (mut sin, mut cos) = (self.rotate % 360.0).to_radians().sin_cos();
        if quarters == quarters.round() {
            (sin, cos) = (sin.round(), cos.round());
        }
        let up = if self.flip_y { -1.0 } else { 1.0 };
        [[cos * self.stretch, sin * self.stretch], [-sin * up, cos * up]]
    }

    /// The offset in the plane of a place `[right, up]` from the middle, measured in view heights.
    pub fn offset_of(&self, [right, up]: [f64; 2]) -> WideComplex {
        let [across, along] = self.axes();
        let direction = [across[0] * right + along[0] * up, across[1] * right + along[1] * up];
        WideComplex::from_units(direction, 0).scaled(self.height())
    }

    /// The inverse of [`Self::offset_of`].
    pub fn place_of(&self, offset: WideComplex) -> [f64; 2] {
        let [re, im] = offset.scaled(Wide::ONE / self.height()).in_units(0);
        self.axes().map(|[x, y]| (re * x + im * y) / (x * x + y * y))
    }

    /// The centre's offset from `point`.
    pub fn offset_from(&self, [re, im]: [&Decimal; 2]) -> WideComplex {
        WideComplex { re: (&self.re - re).to_wide(), im: (&self.im - im).to_wide() }
    }

    pub fn center(&self) -> [&Decimal; 2] {
        [&self.re, &self.im]
    }

    /// The point at a place, with the digits that matter at this span.
    pub fn point_at(&self, place: [f64; 2]) -> [Decimal; 2] {
        self.moved(self.offset_of(place))
    }

    fn moved(&self, offset: WideComplex) -> [Decimal; 2] {
        let last = self.height().log10().floor() as i64 - GUARD_DIGITS;
        [(&self.re, offset.re), (&self.im, offset.im)].map(|(part, shift)| {
            if shift.is_zero() { part.clone() } else { (part + &Decimal::from_wide(shift, 18)).rounded(last) }
        })
    }

    pub fn pan(&mut self, place: [f64; 2]) {
        [self.re, self.im] = self.point_at(place);
    }

    /// Sets the span, within its limits.
    pub fn set_height(&mut self, height: Wide) {
        self.span = match height.log10() {
            digits if digits <= Self::MIN_SPAN_LOG10 as f64 => Decimal::new(1, Self::MIN_SPAN_LOG10),
            digits if digits >= Self::MAX_SPAN_LOG10 as f64 => Decimal::new(1, Self::MAX_SPAN_LOG10),
            _ => Decimal::from_wide(height, 15),
        };
    }

    /// Magnifies by 2^`doublings`, keeping the point at `place` where it is.
    pub fn zoom_about(&mut self, place: [f64; 2], doublings: f64) {
        let before = self.offset_of(place);
        self.set_height(self.height() * Wide::exp2(-doublings));
        [self.re, self.im] = self.moved(before + self.offset_of(place).scaled(-Wide::ONE));
    }

    /// Flags that `render` turns back into this view.
    pub fn flags(&self) -> String {
        let mut flags = format!("--re={} --im={} --span={}", self.re, self.im, self.span);
        if self.rotate != 0.0 {
            flags += &format!(" --rotate={}", self.rotate);
        }
        if self.flip_y {
            flags += " --flip-y";
        }
        if self.stretch != 1.0 {
            flags += &format!(" --stretch={}", self.stretch);
        }
        flags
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
            (0..400).for_each(|_| view.zoom_about([0.31, -0.2], doublings));
        }
        assert!(view.offset_from(start.center()).abs().to_f64() < 1e-9);
        assert!((view.span.to_f64() - 2.5).abs() < 1e-9);
    }

    #[test]
    fn the_point_under_the_pointer_stays_put_at_depth() {
        let mut view = View { flip_y: true, stretch: 1.5, rotate: -70.0, ..View::at(0.3, 0.4, 1.0) };
        view.span = Decimal::new(1, -2000);
        let [re, im] = view.point_at([0.4, 0.25]);
        view.zoom_about([0.4, 0.25], 3.0);
        let [right, up] = view.place_of(view.offset_from([&re, &im]).scaled(-Wide::ONE));
        assert!((right - 0.4).abs() < 1e-9 && (up - 0.25).abs() < 1e-9);
    }
}
