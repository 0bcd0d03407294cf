//! Files that hold only a palette.

mod gimp_gradient;
mod list;
mod ultra_fractal;

pub(super) use gimp_gradient::gimp_gradient;
pub(super) use list::list;
pub(super) use ultra_fractal::ultra_fractal;
