//! Joins steps into one jump, for all offsets up to a size: z -> A z (1 + q₂u + q₃u² + q₄u³) + B c, with u = z / size.
//!
//! Each step may drop terms that come to the tolerance times its linear term, as a step of the BLA table may.

use glam::{DMat2, DVec2};

use super::curve::{Series, skew_of};
use crate::number::{Wide, most_stretch, pow2};
use crate::plan::bla::Bla;

/// The most that |q₂| + |q₃| + |q₄| may come to. The linear term then leads, so an error relative to it is small.
const MOST_BEND: f64 = 0.25;

#[derive(Clone, Copy)]
pub struct Chain<const PAIRS: usize> {
    pub run: Bla<PAIRS>,
    /// q₂, q₃ and q₄.
    pub bend: [DVec2; 3],
    bend_sizes: [f64; 3],
    pub length: usize,
    /// log2 of the largest |z| and |c| at its start.
    sizes: [i32; 2],
    /// The most that they have each grown into.
    of_z: Wide,
    of_c: Wide,
}

/// log2 of a size, high by at most 0.09.
#[inline(always)]
pub fn rough_log2(size: Wide) -> f32 {
    size.exponent() as f32 + (size.mantissa() as f32 - 0.91)
}

/// The most that the 2x2 parts of one matrix can stretch a vector.
#[inline(always)]
pub fn stretch_of(matrices: &[DMat2]) -> f64 {
    match matrices {
        &[matrix] => most_stretch(matrix),
        _ => matrices.iter().map(|&matrix| most_stretch(matrix).powi(2)).sum::<f64>().sqrt(),
    }
}

impl<const PAIRS: usize> Chain<PAIRS> {
    pub fn empty(sizes: [i32; 2]) -> Self {
        let of_z = Wide::new(1.0, sizes[0]);
        let bend = [DVec2::ZERO; 3];
        Self { run: Bla::identity(), bend, bend_sizes: [0.0; 3], length: 0, sizes, of_z, of_c: Wide::ZERO }
    }

    /// No offset at its end is larger.
    #[inline(always)]
    pub fn bound(&self) -> Wide {
        self.of_z + self.of_c
    }

    /// What a run is asked with, to go on from its end. `bias` scales the run's radii.
    #[inline(always)]
    pub fn sizes_for_run(&self, bias: i32) -> [f32; 2] {
        [rough_log2(self.bound()) - bias as f32, (self.sizes[1] - bias) as f32]
    }

    /// After a linear run that holds for it.
    #[inline(always)]
    pub fn then(&self, later: &Bla<PAIRS>, length: usize) -> Self {
        let run = self.run.then(later);
        let bent = 1.0 + self.bend_sizes.iter().sum::<f64>();
        let of_z = Wide::new(stretch_of(run.a.as_flattened()) * bent, run.skip.a_exponent + self.sizes[0]);
        let of_c = Wide::new(stretch_of(&run.b), run.skip.b_exponent + self.sizes[1]);
        Self { run, length: self.length + length, of_z, of_c, ..*self }
    }
}

impl Chain<1> {
    /// The terms that c has a part in are left to the linear form. With d = B c, they are 2 z d + d² where that of z is
    /// z², so it may drop them where it holds for 2 d.
    #[inline(always)]
    pub fn may_drop_c(&self, line: &Bla<1>, bias: i32) -> bool {
        line.skip.holds_for([rough_log2(self.of_c) + 1.0 - bias as f32, (self.sizes[1] - bias) as f32])
    }

    /// After one more step, unless it would drop more than `tolerance` in z alone.
    #[inline(always)]
    pub fn then_curved(&self, line: &Bla<1>, series: &Series, tolerance: f64) -> Option<Self> {
        let largest = self.bound().in_units(series.unit);
        let a = self.run.a[0][0];
        let scale = pow2(self.run.skip.a_exponent + self.sizes[0] - series.unit);

        // With Q = u + q₂u² + q₃u³ + q₄u⁴, the series makes Q + g₂Q² + g₃Q³ + g₄Q⁴.
        let linear = a.x_axis * scale;
        let squared = linear.rotate(linear);
        let side = DVec2::new(1.0, a.determinant().signum());
        let g2 = series.terms[0].rotate(linear) * side;
        let g3 = series.terms[1].rotate(squared) * side;
        let g4 = series.terms[2].rotate(squared.rotate(linear)) * side;
        let [q2, q3, q4] = self.bend;
        let bend = [
            q2 + g2,
            q3 + 2.0 * g2.rotate(q2) + g3,
            q4 + g2.rotate(2.0 * q3 + q2.rotate(q2)) + 3.0 * g3.rotate(q2) + g4,
        ];
        let bend_sizes = bend.map(DVec2::length);

        // The same in sizes bounds every term. Those above the fourth order are all less the ones that are kept.
        let [m2, m3, m4] = self.bend_sizes;
        let whole = 1.0 + m2 + m3 + m4;
        let size = linear.length();
        let beyond =
            [whole.powi(2) - 1.0 - 2.0 * (m2 + m3) - m2 * m2, whole.powi(3) - 1.0 - 3.0 * m2, whole.powi(4) - 1.0];
        let of_terms = (0..3).rev().fold(0.0, |sum, order| (sum + series.sizes[order] * beyond[order]) * size);
        let skew = series.skew + 8.0 * skew_of(a) * series.sizes.iter().sum::<f64>();
        let dropped = of_terms + whole * (series.rest * largest.powi(4) + skew * largest);

        let holds = largest < series.reach && dropped < tolerance && bend_sizes.iter().sum::<f64>() < MOST_BEND;
        holds.then(|| Self { bend, bend_sizes, ..*self }.then(line, 1))
    }
}
