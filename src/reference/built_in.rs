//! One pixel of a built-in formula, with a running bound on its rounding error.

use super::numbers::{Real, Rough};
use super::{Attempt, LOST_ABOVE};
use crate::control::Control;
use crate::field::{Sample, Slope, Smoothing, Tracing};
use crate::number::{Wide, WideComplex};
use crate::scene::Formula;

/// A count that moving the point by this many pixels could change is not worth more bits.
const NEGLIGIBLE_PIXELS: f64 = 1.0 / (1 << 24) as f64;

#[derive(Clone, Copy)]
enum Family {
    Mandelbrot,
    BurningShip,
    Tricorn,
}

/// A formula of the first release, known by its name alone: nothing here is derived from its line.
#[derive(Clone, Copy)]
pub struct BuiltIn {
    family: Family,
    pub power: u32,
}

impl BuiltIn {
    pub fn of(formula: &Formula) -> Option<Self> {
        let (name, power) = formula.classic()?;
        let family = match name {
            "mandelbrot" => Family::Mandelbrot,
            "burning-ship" => Family::BurningShip,
            "tricorn" => Family::Tricorn,
            _ => return None,
        };
        Some(Self { family, power })
    }
}

pub struct Orbit<'a, T> {
    pub formula: BuiltIn,
    pub point: [T; 2],
    pub julia: Option<[T; 2]>,
    pub radius: T,
    pub limit: u64,
    pub smoothing: Smoothing,
    pub pixel: Wide,
    /// The plane's change per pixel rightwards, then upwards, if a distance estimate is wanted.
    pub pixel_steps: Option<[Wide; 4]>,
    pub control: &'a Control,
}

/// Two discs about the z that was computed.
struct Discs<R> {
    /// Holds the true z.
    error: R,
    /// As far as a negligible move of the point could take z.
    negligible: R,
    /// What such a move adds on each step; 0 for a Julia set.
    move_of_c: R,
    rounding: R,
    c_size: R,
}

impl<R: Rough> Discs<R> {
    /// A step stretches a disc by at most p (|z| + error)^(p-1). It rounds fewer than 4p times on the way to z^p.
    fn step(&mut self, size: R, power: u32) {
        let largest = size + self.error;
        let degree = R::from(power.into());
        let lower = (2..power).fold(largest, |lower, _| lower * largest);
        let rounded = degree * (R::from(1.0) + lower * largest) + self.c_size;
        self.error = degree * lower * self.error + R::from(4.0) * rounded * self.rounding;
        self.negligible = degree * lower * self.negligible + self.move_of_c;
    }
}

fn size_of<T: Real>([x, y]: &[T; 2]) -> T::Rough {
    let (x, y) = (x.rough(), y.rough());
    (x * x + y * y).sqrt()
}

fn raised<T: Real>(z: &[T; 2], power: u32) -> [T; 2] {
    let times_z = |[x, y]: &[T; 2]| [x.times(&z[0]).minus(&y.times(&z[1])), x.times(&z[1]).plus(&y.times(&z[0]))];
    let next = |so_far: &[T; 2], bit: u32| {
        if power >> bit & 1 == 1 { times_z(&T::squared(so_far)) } else { T::squared(so_far) }
    };
    let first = power.ilog2() - 1;
    (0..first).rev().fold(next(z, first), |so_far, bit| next(&so_far, bit))
}

impl<T: Real> Orbit<'_, T> {
    pub fn follow(&self, mut tracing: Tracing) -> Attempt {
        let zero = self.radius.minus(&self.radius);
        let (mut z, c) = match &self.julia {
            Some(constant) => (self.point.clone(), constant),
            None => ([zero.clone(), zero], &self.point),
        };
        let mut tangents =
            self.pixel_steps.map(|steps| Tangents::new(steps.map(T::Rough::from_wide), self.julia.is_some()));
        let mut size = size_of(&z);
        let mut discs = self.first_discs(&z, c);
        let mut is_proven = true;
        for count in 1..=self.limit {
            let flips = match self.formula.family {
                Family::Mandelbrot => [false, false],
                Family::Tricorn => [false, true],
                Family::BurningShip => [z[0].is_negative(), z[1].is_negative()],
            };
            z.iter_mut().zip(flips).filter(|(_, flips)| *flips).for_each(|(part, _)| *part = part.negated());
            if let Some(tangents) = &mut tangents {
                tangents.step(z.each_ref().map(Real::rough), flips, self.formula.power);
            }
            if is_proven {
                discs.step(size, self.formula.power);
            }
            let [x, y] = raised(&z, self.formula.power);
            z = [x.plus(&c[0]), y.plus(&c[1])];
            size = size_of(&z);
            tracing.visit(|| z.each_ref().map(|part| Into::<Wide>::into(part.rough()).to_f64()).into());

            let (is_within, is_sure) = self.test(&z, size, discs.error);
            let has_digits = discs.error <= (size + 1.0.into()) * LOST_ABOVE.into();
            if is_proven && !(is_sure && has_digits) {
                is_proven = false;
                let is_negligible = discs.error <= discs.negligible;
                if !is_negligible {
                    return Attempt::NeedsBits;
                }
            }
            if !is_within {
                let sample = self.escaped(count, &z, tangents);
                return sample.map_or(Attempt::NeedsBits, |sample| Attempt::of(tracing.marked(sample), is_proven));
            }
            if count % 1024 == 0 && self.control.check().is_err() {
                break;
            }
        }
        Attempt::of(Sample::AT_LIMIT, is_proven)
    }

    fn first_discs(&self, z: &[T; 2], c: &[T; 2]) -> Discs<T::Rough> {
        let rounding = self.radius.rounding();
        let negligible = T::Rough::from_wide(self.pixel * NEGLIGIBLE_PIXELS);
        let (negligible, move_of_c) =
            if self.julia.is_some() { (negligible, 0.0.into()) } else { (0.0.into(), negligible) };
        Discs {
            error: (size_of(z) + 1.0.into()) * rounding * 4.0.into(),
            negligible,
            move_of_c,
            rounding,
            c_size: size_of(c),
        }
    }

    /// Whether z is within the radius, and whether every point within `error` of it is on the same side.
    fn test(&self, [x, y]: &[T; 2], size: T::Rough, error: T::Rough) -> (bool, bool) {
        let radius = self.radius.rough();
        if (size + error) * (1.0 + 1e-12).into() < radius {
            return (true, true);
        }
        let margin = self.radius.times(&self.radius).minus(&x.times(x)).minus(&y.times(y));
        let doubt = (size + size + error) * error + (radius * radius + 1.0.into()) * x.rounding() * 8.0.into();
        (margin.rough() >= 0.0.into(), margin.rough().abs() > doubt)
    }

    /// Nothing if z has overflowed.
    fn escaped(&self, count: u64, z: &[T; 2], tangents: Option<Tangents<T::Rough>>) -> Option<Sample> {
        let z = WideComplex { re: z[0].rough().into(), im: z[1].rough().into() };
        let size = Some(z.abs().log2() as f32).filter(|size| size.is_finite())?;
        // Only a start far outside the radius can take z past the range that smoothing covers.
        let size = if count == 1 { size.min(self.smoothing.largest_log2) } else { size };
        let slope = |tangents: Tangents<T::Rough>| Slope::pack_wide(z, tangents.of_z.map(Into::into));
        Some(self.smoothing.escaped_with_size(count, size).with_slope(tangents.map_or(0, slope)))
    }
}

/// The change of z and of c per pixel rightwards, then upwards.
struct Tangents<R> {
    of_z: [R; 4],
    of_c: [R; 4],
}

impl<R: Rough> Tangents<R> {
    fn new(pixel_steps: [R; 4], is_julia: bool) -> Self {
        let zeros = [0.0.into(); 4];
        if is_julia { Self { of_z: pixel_steps, of_c: zeros } } else { Self { of_z: zeros, of_c: pixel_steps } }
    }

    /// dz -> power z^(power - 1) dz + dc
    fn step(&mut self, [x, y]: [R; 2], flips: [bool; 2], power: u32) {
        let degree = R::from(power.into());
        for (dz, dc) in self.of_z.chunks_mut(2).zip(self.of_c.chunks(2)) {
            let [mut re, mut im] = [0, 1].map(|part| if flips[part] { dz[part] * (-1.0).into() } else { dz[part] });
            for _ in 1..power {
                (re, im) = (re * x - im * y, re * y + im * x);
            }
            (dz[0], dz[1]) = (re * degree + dc[0], im * degree + dc[1]);
        }
    }
}
