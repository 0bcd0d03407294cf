//! Twofold floats in a batch. Their functions come from long floats.

use super::Lanes;
use crate::number::{Exact, Twofold, Wide};
use crate::tape::{Op, Scalar, Tables, Traced};

const LONG_BITS: usize = 112;

#[derive(Clone, Default)]
pub struct TwofoldLanes {
    highs: Vec<f64>,
    lows: Vec<f64>,
}

fn combined(op: Op, a: &Traced, b: f64) -> Traced {
    let b = Traced::from_wide(b.into(), LONG_BITS);
    Traced::apply(op, [a, &b, &b], &Tables::default())
}

impl Twofold {
    pub fn of(value: &Exact) -> Self {
        Self::of_traced(&Traced::of(value))
    }

    fn of_traced(value: &Traced) -> Self {
        let high = value.wide().to_f64();
        Self::new(high, combined(Op::Sub, value, high).wide().to_f64())
    }

    fn traced(self) -> Traced {
        combined(Op::Add, &Traced::from_wide(self.high.into(), LONG_BITS), self.low)
    }
}

/// Nothing for a function.
#[inline(always)]
fn arithmetic(op: Op, [a, b, c]: [Twofold; 3]) -> Option<Twofold> {
    let truth = |holds: bool| Twofold::from(if holds { 1.0 } else { 0.0 });
    let [holds_a, holds_b] = [a.high != 0.0, b.high != 0.0];
    Some(match op {
        Op::Add => a + b,
        Op::Sub => a - b,
        Op::Mul => a * b,
        Op::Div => a / b,
        Op::Neg => -a,
        Op::Abs => a.abs(),
        Op::Sqrt => a.sqrt(),
        Op::Hypot => a.hypot(b),
        Op::Less => truth((a.high < b.high) | (a.high == b.high) & (a.low < b.low)),
        Op::LessEqual => truth((a.high < b.high) | (a.high == b.high) & (a.low <= b.low)),
        Op::Equal => truth((a.high == b.high) & (a.low == b.low)),
        Op::IsNan => truth(a.high.is_nan()),
        Op::And => truth(holds_a & holds_b),
        Op::Or => truth(holds_a | holds_b),
        Op::Not => truth(!holds_a),
        Op::Select => Twofold { high: if holds_a { b.high } else { c.high }, low: if holds_a { b.low } else { c.low } },
        _ => return None,
    })
}

impl Scalar for Twofold {
    fn from_wide(value: Wide, _: usize) -> Self {
        value.to_f64().into()
    }

    fn wide(&self) -> Wide {
        self.high.into()
    }

    fn apply(op: Op, [&a, &b, &c]: [&Self; 3], tables: &Tables) -> Self {
        arithmetic(op, [a, b, c]).unwrap_or_else(|| {
            let [a, b] = [a, if op.arity() == 1 { a } else { b }].map(Self::traced);
            Self::of_traced(&Traced::apply(op, [&a, &b, &b], tables))
        })
    }
}

impl TwofoldLanes {
    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = Twofold> {
        self.highs.iter().zip(&self.lows).map(|(&high, &low)| Twofold { high, low })
    }

    /// With `op` a constant, the loop becomes vector instructions.
    #[inline(always)]
    fn set_results(&mut self, op: Op, [a, b, c]: [&Self; 3]) {
        let arguments = a.iter().zip(b.iter()).zip(c.iter());
        for ((high, low), ((a, b), c)) in self.highs.iter_mut().zip(&mut self.lows).zip(arguments) {
            let result = arithmetic(op, [a, b, c]).unwrap_or_default();
            (*high, *low) = (result.high, result.low);
        }
    }
}

impl Lanes for TwofoldLanes {
    type Number = Twofold;

    fn resize(&mut self, count: usize) {
        self.highs.resize(count, 0.0);
        self.lows.resize(count, 0.0);
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> Twofold {
        Twofold { high: self.highs[lane], low: self.lows[lane] }
    }

    #[inline(always)]
    fn set_each(&mut self, value_of: impl Fn(usize) -> Twofold) {
        for (lane, (high, low)) in self.highs.iter_mut().zip(&mut self.lows).enumerate() {
            let value = value_of(lane);
            (*high, *low) = (value.high, value.low);
        }
    }

    fn keep(&mut self, lanes: &[usize]) {
        for parts in [&mut self.highs, &mut self.lows] {
            lanes.iter().enumerate().for_each(|(place, &lane)| parts[place] = parts[lane]);
            parts.truncate(lanes.len());
        }
    }

    #[inline(always)]
    fn set_at_once(&mut self, op: Op, arguments: [&Self; 3]) -> bool {
        macro_rules! each_of {
            ($($name:ident)*) => {
                match op {
                    $(Op::$name => self.set_results(Op::$name, arguments),)*
                    _ => return false,
                }
            };
        }
        each_of!(Add Sub Mul Div Neg Abs Sqrt Hypot Less LessEqual Equal IsNan And Or Not Select);
        true
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn numbers() -> impl Strategy<Value = Twofold> {
        let size = prop_oneof![4 => -2..2, 1 => -440..440];
        (prop_oneof![-2.0..2.0f64, Just(1.0)], -1.0..1.0f64, size)
            .prop_map(|(high, low, size)| Twofold::new(high * 2f64.powi(size), high * low * 2f64.powi(size - 54)))
    }

    proptest! {
        #![proptest_config(crate::number::seeded(1000))]

        #[test]
        fn each_result_is_within_its_rounding_of_a_long_floats(a in numbers(), b in numbers()) {
            let tables = Tables::default();
            let long = |value: Twofold| {
                let [high, low] = [value.high, value.low].map(|part| Exact::from_f64(part, 300));
                Exact::apply(Op::Add, [&high, &low, &low], &tables)
            };
            for op in [Op::Add, Op::Sub, Op::Mul, Op::Div, Op::Sqrt, Op::Hypot, Op::Less, Op::Log, Op::Atan2] {
                let a = if op.arity() == 1 { a.abs() } else { a };
                let wanted = Exact::apply(op, [&long(a), &long(b), &long(b)], &tables);
                let found = long(Twofold::apply(op, [&a, &b, &b], &tables));
                let error = Exact::apply(Op::Sub, [&found, &wanted, &wanted], &tables).to_wide().abs();
                prop_assert!(error <= wanted.to_wide().abs() * Wide::exp2(Twofold::ROUNDING_LOG2), "{op:?}: {error:?}");
            }
        }
    }
}
