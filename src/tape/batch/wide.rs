//! Wide floats in a batch.

use super::Lanes;
use crate::number::{Wide, WideLanes};
use crate::tape::Op;

impl Lanes for WideLanes {
    type Number = Wide;

    fn resize(&mut self, count: usize) {
        self.resize(count);
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> Wide {
        self.get(lane)
    }

    #[inline(always)]
    fn set_each(&mut self, value_of: impl Fn(usize) -> Wide) {
        self.set_each(value_of);
    }

    fn keep(&mut self, lanes: &[usize]) {
        self.keep(lanes);
    }

    #[inline(always)]
    fn set_at_once(&mut self, op: Op, [a, b, _]: [&Self; 3]) -> bool {
        let is_done = match op {
            Op::Add | Op::Or => self.set_sums(a, b, 1.0),
            Op::Sub | Op::Less | Op::LessEqual => self.set_sums(a, b, -1.0),
            Op::Mul | Op::And => self.set_products(a, b),
            Op::Not => self.set_products(a, a),
            _ => false,
        };
        match op {
            Op::Less => self.test(|difference| difference < 0.0),
            Op::LessEqual => self.test(|difference| difference <= 0.0),
            Op::Or => self.test(|sum| sum != 0.0),
            Op::Not => self.test(|square| square == 0.0),
            _ => {}
        }
        is_done
    }
}
