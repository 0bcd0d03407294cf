//! Files that hold only a palette.

mod gimp_gradient;
mod list;
mod photo;
mod ultra_fractal;

pub(super) use gimp_gradient::gimp_gradient;
pub(super) use list::list;
pub(super) use photo::photo;
pub(super) use ultra_fractal::ultra_fractal;
