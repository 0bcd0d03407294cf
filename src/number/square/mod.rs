//! The square of a complex fixed-point number, which is nearly all the work of a reference orbit.

mod half;
mod helper;
mod schoolbook;
mod transform;

use super::Fixed;
use transform::Transform;

/// Keeps the scratch space and the tables, which a copy starts without.
#[derive(Default)]
pub struct Squarer {
    transform: Option<Box<Transform>>,
    keeps_to_one_core: bool,
}

impl Clone for Squarer {
    fn clone(&self) -> Self {
        Self { transform: None, ..*self }
    }
}

impl Squarer {
    /// For where all cores are busy anyway.
    pub fn on_one_core() -> Self {
        Self { transform: None, keeps_to_one_core: true }
    }

    /// z -> z², in the leading `limbs`. Each part is wrong by at most 3 `limbs` units in the last place.
    /// The whole parts wrap.
    pub fn square(&mut self, z: &mut [Fixed; 2], limbs: usize) {
        self.square_and_add(z, None, limbs);
    }

    /// z -> z² + c
    #[inline(always)]
    pub fn square_and_add(&mut self, z: &mut [Fixed; 2], c: Option<&[Fixed; 2]>, limbs: usize) {
        if limbs <= schoolbook::MOST_LIMBS {
            return schoolbook::square_and_add(z, c, limbs);
        }
        let transform = self.transform.get_or_insert_with(|| Box::new(Transform::new(!self.keeps_to_one_core)));
        transform.square(z.each_mut().map(|part| part.top_mut(limbs)));
        z.iter_mut().zip(c.into_iter().flatten()).for_each(|(part, c)| part.add(c, limbs));
    }
}

#[cfg(test)]
mod tests {
    use dashu_int::IBig;
    use dashu_int::ops::Abs;
    use proptest::prelude::*;
    use rand::{Rng, SeedableRng};

    use super::*;

    /// The worse part's distance from the exact square, in units of the last place.
    fn error_of(squarer: &mut Squarer, [x, y]: [IBig; 2], limbs: usize) -> IBig {
        let mut z = [&x, &y].map(|part| Fixed::from_whole(part, limbs));
        squarer.square(&mut z, limbs);
        let exact = [&x * &x - &y * &y, 2 * x * y].map(|part: IBig| part >> (64 * (limbs - 1)));
        z.iter().zip(exact).map(|(found, exact)| (found.to_whole() - exact).abs()).max().unwrap()
    }

    /// A run of bits, repeated through all the fraction and 20 whole bits.
    fn repeated(pattern: &IBig, period: usize, limbs: usize) -> IBig {
        let bits = 64 * limbs - 44;
        let ones = |count: usize| (IBig::ONE << count) - IBig::ONE;
        (pattern * (ones(bits.next_multiple_of(period)) / ones(period))) & ones(bits)
    }

    proptest! {
        #![proptest_config(crate::number::seeded(300))]

        #[test]
        fn squares_match_big_integers(seed: u64, limbs in prop_oneof![4 => 3..70usize, 1 => 70..3500usize], signs: [bool; 2]) {
            let mut random = rand_pcg::Pcg64::seed_from_u64(seed);
            let z = signs.map(|is_negative| {
                let mut bytes = vec![0; 8 * limbs - 7];
                random.fill_bytes(&mut bytes);
                IBig::from_le_bytes(&bytes) * if is_negative { -1 } else { 1 }
            });
            // The second time, the helper is awake.
            let mut squarer = Squarer::default();
            for _ in 0..2 {
                prop_assert!(error_of(&mut squarer, z.clone(), limbs) <= IBig::from(3 * limbs));
            }
        }

        #[test]
        fn so_do_those_of_repeating_digits(pattern: u32, period in 1..33usize, limbs in 3..900usize) {
            let x = repeated(&IBig::from(u64::from(pattern) >> (32 - period)), period, limbs);
            prop_assert!(error_of(&mut Squarer::default(), [x.clone(), -x], limbs) <= IBig::from(3 * limbs));
        }
    }

    #[test]
    fn digits_that_defeat_the_transform_are_narrowed() {
        for limbs in [64, 1600, 6000] {
            let width = transform::widest_digit(limbs);
            let largest_digits = repeated(&((IBig::ONE << (width - 1)) - IBig::ONE), width, limbs);
            let mut squarer = Squarer::default();
            assert!(error_of(&mut squarer, [largest_digits.clone(), largest_digits], limbs) <= IBig::ONE);
            assert!(squarer.transform.unwrap().retries > 0);
        }
    }

    #[test]
    fn a_real_number_stays_real() {
        for limbs in [3, 20, 200] {
            let mut z = [Fixed::from_decimal(&"-1.7".parse().unwrap(), limbs), Fixed::from_whole(&IBig::ZERO, limbs)];
            Squarer::default().square(&mut z, limbs);
            assert_eq!(z[1], Fixed::from_whole(&IBig::ZERO, limbs));
        }
    }
}
