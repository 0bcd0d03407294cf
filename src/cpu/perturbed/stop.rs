//! Reads single pixels out of a group that has stopped to be looked over.

use glam::DVec2;

use super::group::Group;
use super::offsets::{Offsets, Shape};
use crate::number::{Wide, pow2};
use crate::tape::Float;

/// Squared sizes, in the group's unit.
pub struct Norms {
    /// Of z, and of Z + z.
    pub own: f64,
    pub whole: f64,
    /// Of the smallest pair of z that is not 0.
    pub least_pair: f64,
}

/// The row on which a group is looked over.
pub struct Stop<S> {
    shape: S,
    unit: i32,
    /// Z as it is, in the group's unit, and in `rebased_unit`.
    row: Vec<[f64; 3]>,
    rebased_unit: i32,
}

impl<S: Shape> Stop<S> {
    pub fn new<T: Float>(group: &Group<T, S>, shape: S) -> Self {
        let page = group.reference.orbit.page(group.row);
        let row = &page.row(group.row)[..shape.core()];
        // Only the end of a track can make a pixel rebase although its offset is as nothing beside Z.
        let own_unit = row.iter().map(|part| part.exponent()).max().filter(|own| own - group.unit >= 2 * T::RANGE_LOG2);
        let rebased_unit = own_unit.unwrap_or(group.unit);
        let forms = |(part, &scaled): (&Wide, &f64)| [part.to_f64(), scaled, part.in_units(rebased_unit)];
        Self { shape, unit: group.unit, row: row.iter().zip(&group.scaled_row).map(forms).collect(), rebased_unit }
    }

    #[inline(always)]
    pub fn norms<T: Float>(&self, offsets: &Offsets<T>, lane: usize) -> Norms {
        let mut norms = Norms { own: 0.0, whole: 0.0, least_pair: 0.0 };
        for first in (0..self.shape.core() / 2).map(|pair| 2 * pair) {
            let z = DVec2::new(offsets.value(first, lane), offsets.value(first + 1, lane));
            let norm = z.length_squared();
            norms.own += norm;
            norms.whole += (DVec2::new(self.row[first][1], self.row[first + 1][1]) + z).length_squared();
            if norms.least_pair == 0.0 || norm > 0.0 && norm < norms.least_pair {
                norms.least_pair = norm;
            }
        }
        norms
    }

    /// A lane's values with no unit, and with Z added.
    #[inline(always)]
    pub fn plain<'v, T: Float>(&self, offsets: &Offsets<T>, lane: usize, values: &'v mut [f64]) -> &'v [f64] {
        for (index, value) in values[..self.shape.width()].iter_mut().enumerate() {
            let own = offsets.value(index, lane) * if index < self.shape.scaled() { pow2(self.unit) } else { 1.0 };
            *value = if index < self.shape.core() { self.row[index][0] + own } else { own };
        }
        &values[..self.shape.width()]
    }

    /// Sets `values` to a lane's as they are at home, and returns their unit.
    #[inline(always)]
    pub fn rebase<T: Float>(&self, offsets: &Offsets<T>, lane: usize, values: &mut [f64]) -> i32 {
        let shape = self.shape;
        let mut largest = 0.0f64;
        for (index, value) in values[..shape.core()].iter_mut().enumerate() {
            *value = self.row[index][2] + offsets.value(index, lane) * pow2(self.unit - self.rebased_unit);
            largest = if value.abs() > largest { value.abs() } else { largest };
        }
        // At a high power, a pixel may be smaller than others of its group by most of a float's range.
        let unit = self.rebased_unit + if largest == 0.0 { -60 } else { Wide::from(largest).exponent().max(-1000) };
        for (index, value) in values[..shape.width()].iter_mut().enumerate() {
            *value = match index {
                _ if index < shape.core() => *value * pow2(self.rebased_unit - unit),
                _ if index < shape.scaled() => offsets.value(index, lane) * pow2(self.unit - unit),
                _ => offsets.value(index, lane),
            };
        }
        unit
    }
}
