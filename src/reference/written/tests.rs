use proptest::prelude::*;

use super::expression::{Evaluator, Value};
use super::*;
use crate::number::{Big, Decimal, Exact, seeded};
use crate::script::{Parameters, parse_line};

fn evaluate(line: &str, z: [&str; 2], digits: Digits) -> (Complex, impl Fn(&str) -> Number) {
    let precision = Precision { digits, ties: Ties::Exact, follows_doubles: false };
    let number = move |text: &str| Number::from(precision.decimal(&text.parse::<Decimal>().unwrap()));
    let expr = parse_line(line, 0..line.len(), &Parameters::new(), false).unwrap().expr;
    let mut evaluator = Evaluator::new(precision, 0.0, true);
    evaluator.set("z", Value::Complex(z.map(number).into()));
    (evaluator.value(&expr).complex(), number)
}

#[test]
fn every_function_has_the_values_of_another_library() {
    let rows: Vec<&str> = include_str!("values.txt").lines().skip(1).collect();
    assert!(rows.len() > 40);
    for row in rows {
        let [line, re, im, wanted_re, wanted_im] = row.split(' ').collect::<Vec<_>>()[..] else { panic!("{row}") };
        // Each part on its own, however small it is beside the other.
        let (found, number) = evaluate(line, [re, im], Digits::Bits(700));
        for (found, wanted) in [(&found.re, wanted_re), (&found.im, wanted_im)] {
            let error = (found - number(wanted)).wide().abs();
            assert!(error <= number(wanted).wide().abs() * 1e-40 || wanted == "0" && error < 1e-150.into(), "{row}");
        }
        // An f64 does not hold the angle 1e30.
        let (rough, number) = evaluate(line, [re, im], Digits::Rough);
        let wanted = Complex::from([wanted_re, wanted_im].map(number));
        assert!((rough - &wanted).wide().abs() <= wanted.wide().abs() * 1e-10 || re == "1e30", "{row}");
    }
}

#[test]
fn a_cut_belongs_to_its_upper_side_however_the_zero_came_about() {
    for digits in [Digits::Rough, Digits::Bits(100)] {
        for line in ["sqrt(-z)", "sqrt(conj(z - 8))", "log(-z)", "(-z)^0.5"] {
            assert!(evaluate(line, ["4", "0"], digits).0.im.plain() > 1.9, "{line}");
        }
    }
}

#[test]
fn no_term_is_lost_beside_a_larger_one() {
    for line in ["z + 2 - 2", "exp(z) - 1", "cos(z) - 1"] {
        let [coarse, fine] = [100, 150].map(|bits| evaluate(line, ["1e-200", "0"], Digits::Bits(bits)).0.re.wide());
        assert!(!fine.is_zero() && coarse.abs() > fine.abs() * 1e6, "{line}");
    }
}

#[test]
fn a_number_whose_norm_is_out_of_range_has_a_logarithm() {
    for digits in [Digits::Rough, Digits::Bits(100)] {
        for re in [-2e7, 2e7] {
            let found = evaluate("log(exp(z))", [&re.to_string(), "1"], digits).0;
            assert!((found.re.plain() - re).abs() < 1e-3 && (found.im.plain() - 1.0).abs() < 1e-3);
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_series_agree_with_the_number_library(a in -9.0..9.0f64, b in -9.0..9.0f64, shift in -300..7i32, bits in 64..900usize) {
        let third = |value: Wide| Exact::big_of(value, bits) / Big::from(3);
        let (y, x) = (third(Wide::new(a, shift)), third(b.into()));
        let positive = x.sqr();
        let [sin, cos] = series::sin_cos(&y);
        let rough = |value: &Big| series::wide_of(value).to_f64();
        let pairs = [
            (series::exp(&y), y.exp()),
            (series::sinh(&y), y.sinh()),
            (sin, y.sin()),
            (cos, y.cos()),
            (series::ln(&positive, rough(&positive).ln().into()), positive.ln()),
            (series::atan2(&y, &x, rough(&y).atan2(rough(&x)).into()), y.atan2(&x)),
        ];
        for (index, (own, theirs)) in pairs.into_iter().enumerate() {
            let error = series::wide_of(&(own - &theirs)).abs();
            prop_assert!(error <= series::wide_of(&theirs).abs().shifted(12 - bits as i32), "function {index}");
        }
    }
}
