//! The variables that tell a formula of the view and its pixels.

use glam::{DMat2, DVec2};

use super::functions::Pair;
use crate::number::{Decimal, Wide};
use crate::script::settings::Screen;
use crate::tape::{Constant, Graph, Id, Leaf, Op};
use crate::view::View;

pub const NAMES: [&str; 6] = ["scrnpix", "scrnmax", "whitesq", "center", "magxmag", "rotskew"];

impl Screen {
    /// Where there is no picture yet.
    pub(super) fn usual() -> Self {
        Self { view: View::at(0.0, 0.0, 3.0), size: [640, 480] }
    }

    /// `scrnmax`, `center`, `magxmag` and `rotskew`.
    pub fn figures(&self) -> [[Decimal; 2]; 4] {
        // The edge that points up is t (tan skew + i), and t lies along the one that points right.
        let DMat2 { x_axis: right, y_axis: up } = self.view.axes();
        let t = up.reject_from(right).perp() * -1.0;
        let magnification = Wide::from(2.0 / t.length()) / self.view.height();
        let magnifications = [Decimal::from_wide(magnification, 15), rounded(t.dot(right) / right.length_squared())];
        let angles = [-t.to_angle(), (up.dot(t) / t.length_squared()).atan()].map(|angle| rounded(angle.to_degrees()));
        [self.size.map(|side| Decimal::new(side, 0)), self.view.center().map(Decimal::clone), magnifications, angles]
    }

    /// In the order of [`NAMES`].
    pub(super) fn variables(&self, g: &mut Graph) -> [Pair; NAMES.len()] {
        let [size, center, magnifications, angles] =
            self.figures().map(|parts| parts.map(|part| g.constant(Constant::Decimal(part))));
        let pixel = self.pixel(g, center);
        let sum = g.add(pixel[0], pixel[1]);
        let halved = g.scale(sum, 0.5);
        let pairs = g.unary(Op::Floor, halved);
        let even = g.scale(pairs, 2.0);
        let parity = g.sub(sum, even);
        [pixel, size, [parity, Id::ZERO], center, magnifications, angles]
    }

    /// The column and the row that the point lies in.
    fn pixel(&self, g: &mut Graph, center: Pair) -> Pair {
        let offset = [0, 1].map(|part| {
            let point = g.leaf(Leaf::Point(part));
            g.sub(point, center[part as usize])
        });
        let to_pixels = DMat2::from_diagonal(DVec2::new(1.0, -1.0)) * self.view.axes().inverse();
        let pixels_a_unit = Wide::from(f64::from(self.size[1])) / self.view.height();
        [0, 1].map(|axis| {
            let factor = |factor: f64| Constant::Decimal(Decimal::from_wide(pixels_a_unit * factor, 17));
            let [of_re, of_im] = to_pixels.row(axis).to_array().map(|entry| g.constant(factor(entry)));
            let from_middle = g.dot([of_re, offset[0]], [of_im, offset[1]]);
            let middle = g.number(f64::from(self.size[axis]) / 2.0);
            let place = g.add(from_middle, middle);
            g.unary(Op::Floor, place)
        })
    }
}

/// Without the noise that turning a view leaves.
fn rounded(value: f64) -> Decimal {
    Decimal::from_f64(value).rounded(-12)
}
