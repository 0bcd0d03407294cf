//! Real and complex values, and M's operators and functions on them, as nodes of the graph.

use super::syntax::Function;
use crate::tape::{Constant, Graph, Id, Node, Op};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Real(Id),
    Complex([Id; 2]),
}

use Value::{Complex, Real};

/// Whole powers up to this are done by multiplication.
const MAX_WHOLE_POWER: u64 = 1024;
/// e to this is near the end of an f32's range.
const VAST_EXPONENT: f64 = 64.0;
const I: Value = Complex([Id::ZERO, Id::ONE]);
const ONE: Value = Real(Id::ONE);

impl Value {
    pub fn parts(self) -> [Id; 2] {
        match self {
            Real(re) => [re, Id::ZERO],
            Complex(parts) => parts,
        }
    }

    pub fn is_complex(self) -> bool {
        matches!(self, Complex(_))
    }

    pub fn map(self, mut change: impl FnMut(Id) -> Id) -> Self {
        match self {
            Real(re) => Real(change(re)),
            Complex(parts) => Complex(parts.map(change)),
        }
    }

    /// `+`, `-`, `*` or `/`.
    pub fn combine(self, g: &mut Graph, op: Op, other: Self) -> Self {
        let [a, b] = self.parts();
        let [c, d] = other.parts();
        match (op, self, other) {
            (_, Real(_), Real(_)) => Real(g.apply(op, &[a, c])),
            (Op::Div, _, Real(_)) => self.map(|part| g.div(part, c)),
            (Op::Div, ..) => {
                let norm = g.dot([c, c], [d, d]);
                Complex([g.dot([a, c], [b, d]), g.cross([b, c], [a, d])]).map(|part| g.div(part, norm))
            }
            (Op::Mul, ..) => Complex([g.cross([a, c], [b, d]), g.dot([a, d], [b, c])]),
            _ => Complex([g.apply(op, &[a, c]), g.apply(op, &[b, d])]),
        }
    }

    pub fn power(self, g: &mut Graph, exponent: Self) -> Self {
        let Real(exponent) = exponent else { return self.complex_power(g, exponent) };
        let whole = g.decimal(exponent).and_then(|value| value.to_whole());
        if let Some(whole) = whole.filter(|whole| whole.unsigned_abs() <= MAX_WHOLE_POWER) {
            let one = if self.is_complex() { Complex(ONE.parts()) } else { ONE };
            let raised = (0..u64::BITS - whole.unsigned_abs().leading_zeros()).rev().fold(one, |so_far, bit| {
                let squared = so_far.combine(g, Op::Mul, so_far);
                if whole.unsigned_abs() >> bit & 1 == 1 { squared.combine(g, Op::Mul, self) } else { squared }
            });
            return if whole < 0 { one.combine(g, Op::Div, raised) } else { raised };
        }
        match self {
            Real(base) => Real(g.apply(Op::Pow, &[base, exponent])),
            Complex([re, im]) => {
                let size = g.hypot(re, im);
                let angle = angle_of(g, [re, im]);
                let size = g.apply(Op::Pow, &[size, exponent]);
                let angle = g.mul(angle, exponent);
                polar(g, size, angle)
            }
        }
    }

    /// 0^w is 0, although log 0 is not finite.
    fn complex_power(self, g: &mut Graph, exponent: Self) -> Self {
        let size = self.modulus(g);
        let vanishes = g.equal(size, Id::ZERO);
        let raised = if g.depends(size).state {
            // |z|^a e^(-b arg z), at the angle a arg z + b ln |z|. Unlike exp(w log z), each part has a value at 0,
            // from which an offset can be measured.
            let [a, b] = exponent.parts();
            let [log, angle] = self.log(g).parts();
            let log = g.select(vanishes, Id::ZERO, log);
            let damping = g.cross([Id::ZERO; 2], [b, angle]);
            let [in_power, damping] =
                if g.depends(b).state { merged_if_vast(g, a, log, damping) } else { [a, damping] };
            let raised_size = g.apply(Op::Pow, &[size, in_power]);
            let factor = g.unary(Op::Exp, damping);
            let size = g.mul(raised_size, factor);
            let angle = g.dot([a, angle], [b, log]);
            polar(g, size, angle)
        } else {
            self.log(g).combine(g, Op::Mul, exponent).exp(g)
        };
        raised.map(|part| g.select(vanishes, Id::ZERO, part))
    }

    fn modulus(self, g: &mut Graph) -> Id {
        match self {
            Real(re) => g.abs(re),
            Complex([re, im]) => g.hypot(re, im),
        }
    }

    fn exp(self, g: &mut Graph) -> Self {
        let [re, im] = self.parts();
        let size = g.unary(Op::Exp, re);
        polar(g, size, im)
    }

    fn log(self, g: &mut Graph) -> Self {
        let [re, im] = self.parts();
        let size = self.modulus(g);
        Complex([g.unary(Op::Log, size), angle_of(g, [re, im])])
    }

    fn times_i(self, g: &mut Graph, factor: f64) -> Self {
        self.combine(g, Op::Mul, I).map(|part| g.scale(part, factor))
    }
}

fn angle_of(g: &mut Graph, parts: [Id; 2]) -> Id {
    let zero = g.unsigning_zero;
    let [re, im] = if zero == Id::ZERO { parts } else { parts.map(|part| g.add(part, zero)) };
    g.atan2(im, re)
}

/// For e^(a log) e^damping: the a and the damping to use. Where the second factor is vast, the first moves into its
/// exponent, or they might come to 0 times infinity.
fn merged_if_vast(g: &mut Graph, a: Id, log: Id, damping: Id) -> [Id; 2] {
    let size = g.abs(damping);
    let vast = g.literal(VAST_EXPONENT);
    let is_modest = g.less(size, vast);
    let moved = g.select(is_modest, Id::ZERO, a);
    [g.select(is_modest, a, Id::ZERO), g.dot([moved, log], [damping, Id::ONE])]
}

fn polar(g: &mut Graph, size: Id, angle: Id) -> Value {
    Complex([g.unary(Op::Cos, angle), g.unary(Op::Sin, angle)]).map(|part| g.mul(size, part))
}

/// With E = exp(-2|q|), tan(p + iq) is (4E sin p cos p ± i (1 - E²)) / (4E cos² p + (1 - E)²). Nothing in that overflows.
fn tangent(g: &mut Graph, [p, q]: [Id; 2]) -> Value {
    let [sin, cos] = [Op::Sin, Op::Cos].map(|op| g.unary(op, p));
    let height = g.abs(q);
    let exponent = g.scale(height, -2.0);
    let [decay, less_one] = [Op::Exp, Op::Expm1].map(|op| g.unary(op, exponent));
    let fourfold = g.scale(decay, 4.0);
    let weighted = g.mul(fourfold, cos);
    let below = g.dot([weighted, cos], [less_one, less_one]);

    let plus_one = g.add(decay, Id::ONE);
    let downwards = g.mul(less_one, plus_one);
    let upwards = g.neg(downwards);
    let is_lower = g.choice(q, Id::ZERO);
    Complex([g.mul(weighted, sin), g.select(is_lower, downwards, upwards)]).map(|part| g.div(part, below))
}

/// `a < b` or `a <= b`. A modulus against a number is compared by squares, which saves its root.
pub fn ordered(g: &mut Graph, op: Op, a: Id, b: Id) -> Id {
    let is_modulus = |id: Id| matches!(g.node(id), Node::Apply(Op::Hypot, _));
    let is_modest = |id: Id| g.decimal(id).is_some_and(|value| (1e-9..=1e15).contains(&value.to_f64()));
    if !(is_modulus(a) && is_modest(b) || is_modest(a) && is_modulus(b)) {
        return g.apply(op, &[a, b]);
    }
    let squares = [a, b].map(|id| match g.node(id) {
        Node::Apply(_, [re, im, _]) => g.dot([re, re], [im, im]),
        Node::Leaf(_) => g.mul(id, id),
    });
    g.apply(op, &squares)
}

/// Limits a value to a range; NaN stays NaN.
pub fn clamp(g: &mut Graph, value: Id, low: f64, high: f64) -> Id {
    let (low, high) = (g.literal(low), g.literal(high));
    let below = g.less(value, low);
    let above = g.less(high, value);
    let capped = g.select(above, high, value);
    g.select(below, low, capped)
}

pub fn fraction(g: &mut Graph, value: Id) -> Id {
    let whole = g.unary(Op::Floor, value);
    g.sub(value, whole)
}

/// A function of real arguments; `b` is unused by those that take one.
pub fn real_function(g: &mut Graph, function: Function, [a, b]: [Id; 2]) -> Id {
    use Function as F;
    let half = g.literal(0.5);
    match function {
        F::Mod | F::Abs | F::AbsRe => g.abs(a),
        F::Step => {
            let is_negative = g.less(a, Id::ZERO);
            g.select(is_negative, Id::ZERO, Id::ONE)
        }
        F::Mod2 => g.mul(a, a),
        // NextFractal's pictures depend on both: the phase of a real is 0, and its imaginary part is itself.
        F::Pha => Id::ZERO,
        F::Re | F::Im | F::Conj | F::AbsIm | F::Time => a,
        F::Sin => g.unary(Op::Sin, a),
        F::Cos => g.unary(Op::Cos, a),
        F::Sinh => g.unary(Op::Sinh, a),
        F::Cosh => g.unary(Op::Cosh, a),
        F::Exp => g.unary(Op::Exp, a),
        F::Sqrt => g.unary(Op::Sqrt, a),
        F::Log => g.unary(Op::Log, a),
        F::Floor => g.unary(Op::Floor, a),
        F::Tan => {
            let sine = g.unary(Op::Sin, a);
            let cosine = g.unary(Op::Cos, a);
            g.div(sine, cosine)
        }
        F::Tanh => complex_function(g, function, [a, Id::ZERO]).map_or(a, |value| value.parts()[0]),
        F::Asin | F::Acos => {
            let less = g.sub(Id::ONE, a);
            let more = g.add(Id::ONE, a);
            let square = g.mul(less, more);
            let side = g.unary(Op::Sqrt, square);
            if function == F::Asin { g.atan2(a, side) } else { g.atan2(side, a) }
        }
        F::Atan => g.atan2(a, Id::ONE),
        F::Atan2 => g.atan2(b, a),
        F::Hypot => g.hypot(a, b),
        F::Pow => Real(a).power(g, Real(b)).parts()[0],
        F::Ceil => {
            let negated = g.neg(a);
            let floor = g.unary(Op::Floor, negated);
            g.neg(floor)
        }
        F::Ramp => fraction(g, a),
        F::Square | F::Pulse => {
            let phase = fraction(g, a);
            let width = if function == F::Pulse { fraction(g, b) } else { half };
            let high = g.less(phase, width);
            g.select(high, Id::ONE, Id::ZERO)
        }
        F::Saw => {
            let phase = fraction(g, a);
            let rising = g.less(phase, half);
            let left = g.sub(Id::ONE, phase);
            let height = g.select(rising, phase, left);
            g.scale(height, 2.0)
        }
        F::Min | F::Max => {
            let wins = if function == F::Min { g.less(a, b) } else { g.less(b, a) };
            let undefined = g.unary(Op::IsNan, a);
            let first = g.or(wins, undefined);
            g.select(first, a, b)
        }
    }
}

/// A function of one complex argument, if it has one.
pub fn complex_function(g: &mut Graph, function: Function, [p, q]: [Id; 2]) -> Option<Value> {
    use Function as F;
    let z = Complex([p, q]);
    let waves =
        |g: &mut Graph, q: Id| [(Op::Sin, p), (Op::Cos, p), (Op::Sinh, q), (Op::Cosh, q)].map(|(op, a)| g.unary(op, a));
    Some(match function {
        F::Mod => Real(z.modulus(g)),
        F::Mod2 => Real(g.dot([p, p], [q, q])),
        F::Pha => Real(angle_of(g, [p, q])),
        F::Re => Real(p),
        F::Im => Real(q),
        F::Conj => Complex([p, g.neg(q)]),
        F::AbsRe => Complex([g.abs(p), q]),
        F::AbsIm => Complex([p, g.abs(q)]),
        F::Exp => z.exp(g),
        F::Log => z.log(g),
        F::Sqrt => {
            let size = z.modulus(g);
            let angle = angle_of(g, [p, q]);
            let size = g.unary(Op::Sqrt, size);
            let angle = g.scale(angle, 0.5);
            polar(g, size, angle)
        }
        F::Sin => {
            let [sin, cos, sinh, cosh] = waves(g, q);
            Complex([g.mul(sin, cosh), g.mul(cos, sinh)])
        }
        F::Cos => {
            let [sin, cos, sinh, cosh] = waves(g, q);
            let im = g.mul(sin, sinh);
            Complex([g.mul(cos, cosh), g.neg(im)])
        }
        F::Tan => tangent(g, [p, q]),
        F::Sinh | F::Cosh | F::Tanh => {
            let turned = z.times_i(g, 1.0).parts();
            match function {
                F::Cosh => complex_function(g, F::Cos, turned)?,
                F::Sinh => complex_function(g, F::Sin, turned)?.times_i(g, -1.0),
                _ => complex_function(g, F::Tan, turned)?.times_i(g, -1.0),
            }
        }
        // -i log(iz + sqrt(1 - z²)). That sum cancels far above the real axis, so the mirror image is taken there.
        F::Asin => {
            let is_above = g.less(Id::ZERO, q);
            let mirror = |g: &mut Graph, [re, im]: [Id; 2]| {
                let negated = g.neg(im);
                Complex([re, g.select(is_above, negated, im)])
            };
            let z = mirror(g, [p, q]);
            let square = z.combine(g, Op::Mul, z);
            let rest = ONE.combine(g, Op::Sub, square).parts();
            let root = complex_function(g, F::Sqrt, rest)?;
            let below = z.times_i(g, 1.0).combine(g, Op::Add, root).log(g).times_i(g, -1.0);
            mirror(g, below.parts())
        }
        F::Acos => {
            let pi = g.constant(Constant::Pi);
            let asin = complex_function(g, F::Asin, [p, q])?;
            Real(g.scale(pi, 0.5)).combine(g, Op::Sub, asin)
        }
        // (log(1 + iz) - log(1 - iz)) / 2i
        F::Atan => {
            let turned = z.times_i(g, 1.0);
            let [above, below] = [Op::Add, Op::Sub].map(|op| ONE.combine(g, op, turned).log(g));
            above.combine(g, Op::Sub, below).times_i(g, -0.5)
        }
        _ => return None,
    })
}
