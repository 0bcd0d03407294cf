//! Roots, exponentials, logarithms, waves and angles.

use super::{Change, FLAT, Remainder, Rule, Site, is_small_beside, of_square};
use crate::tape::{Graph, Id, Op};

const SERIES: Rule = Rule { weight: 50, ..FLAT };

/// |`second`| times the square of the arguments' moves.
fn bent_by(g: &mut Graph, second: Id, [move_a, move_b]: [Id; 2]) -> Id {
    let size = g.abs(second);
    let moved = g.add(move_a, move_b);
    let square = g.mul(moved, moved);
    g.mul(size, square)
}

fn bent_by_inverse(g: &mut Graph, below: Id, moves: [Id; 2]) -> Id {
    let second = g.div(Id::ONE, below);
    bent_by(g, second, moves)
}

/// The difference of two roots is that of their squares, over their sum.
fn over_sum(g: &mut Graph, of_squares: Id, whole: Id, base: Id) -> Id {
    let sum = g.add(whole, base);
    let vanishes = g.equal(sum, Id::ZERO);
    let quotient = g.div(of_squares, sum);
    g.select(vanishes, Id::ZERO, quotient)
}

pub static SQRT: Rule = Rule {
    name: "sqrt",
    plain: |a, _| a.sqrt(),
    difference: |g, Change { site, da, whole_a, .. }| {
        let whole = g.unary(Op::Sqrt, whole_a);
        over_sum(g, da, whole, site.id)
    },
    slopes: |g, site| {
        let half = g.literal(0.5);
        [g.div(half, site.id), Id::ZERO]
    },
    curvature: |g, site, moves| {
        let slope = (SQRT.slopes)(g, site)[0];
        let second = g.div(slope, site.a);
        bent_by(g, second, moves)
    },
    ..FLAT
};

pub static HYPOT: Rule = Rule {
    name: "hypot",
    arity: 2,
    weight: 15,
    plain: f64::hypot,
    difference: |g, Change { site: Site { id, a, b }, da, db, whole_a, whole_b, .. }| {
        let squares = (of_square(g, a, whole_a, da), of_square(g, b, whole_b, db));
        let of_squares = g.add(squares.0, squares.1);
        let whole = g.hypot(whole_a, whole_b);
        over_sum(g, of_squares, whole, id)
    },
    slopes: |g, Site { id, a, b }| [g.div(a, id), g.div(b, id)],
    curvature: |g, site, moves| bent_by_inverse(g, site.id, moves),
    ..FLAT
};

const EXPONENTIAL: Rule = Rule {
    // exp A expm1 a
    difference: |g, Change { site, da, .. }| {
        let size = g.unary(Op::Exp, site.a);
        let growth = g.unary(Op::Expm1, da);
        g.mul(size, growth)
    },
    slopes: |g, site| [g.unary(Op::Exp, site.a), Id::ZERO],
    curvature: |g, site, moves| {
        let second = g.unary(Op::Exp, site.a);
        bent_by(g, second, moves)
    },
    // Far to the left it has no curvature to show that it rises further on.
    kink: Some(|g, site| {
        let size = g.abs(site.a);
        g.add(size, Id::ONE)
    }),
    ..SERIES
};

pub static EXP: Rule = Rule {
    name: "exp",
    plain: |a, _| a.exp(),
    // As a hyperbolic wave that is its own slope. Far to the left, its two terms cancel.
    remainder: Some(|g, change, _| Remainder {
        holds: is_small_beside(g, change.da, Id::ONE),
        ..Wave::Hyperbolic.remainder(g, change, change.site.id)
    }),
    ..EXPONENTIAL
};

pub static EXPM1: Rule = Rule { name: "expm1", plain: |a, _| a.exp_m1(), ..EXPONENTIAL };

/// log1p(a / `base`)
fn log_difference(g: &mut Graph, Change { da, plain, .. }: Change, base: Id) -> Id {
    let ratio = g.div(da, base);
    let is_small = is_small_beside(g, da, base);
    let careful = g.unary(Op::Log1p, ratio);
    g.select(is_small, careful, plain)
}

fn log_curvature(g: &mut Graph, base: Id, moves: [Id; 2]) -> Id {
    let square = g.mul(base, base);
    bent_by_inverse(g, square, moves)
}

pub static LOG: Rule = Rule {
    name: "log",
    plain: |a, _| a.ln(),
    difference: |g, change| log_difference(g, change, change.site.a),
    slopes: |g, site| [g.div(Id::ONE, site.a), Id::ZERO],
    curvature: |g, site, moves| log_curvature(g, site.a, moves),
    ..SERIES
};

pub static LOG1P: Rule = Rule {
    name: "log1p",
    plain: |a, _| a.ln_1p(),
    difference: |g, change| {
        let base = g.add(change.site.a, Id::ONE);
        log_difference(g, change, base)
    },
    slopes: |g, site| {
        let base = g.add(site.a, Id::ONE);
        [g.div(Id::ONE, base), Id::ZERO]
    },
    curvature: |g, site, moves| {
        let base = g.add(site.a, Id::ONE);
        log_curvature(g, base, moves)
    },
    ..SERIES
};

/// For both kinds, f(A + a) is f'(A) odd(a) + f(A) even(a).
#[derive(Clone, Copy, PartialEq)]
enum Wave {
    Circular,
    Hyperbolic,
}

impl Wave {
    fn odd(self, g: &mut Graph, a: Id) -> Id {
        g.unary(if self == Self::Circular { Op::Sin } else { Op::Sinh }, a)
    }

    fn signed(self, g: &mut Graph, square: Id) -> Id {
        if self == Self::Circular { g.neg(square) } else { square }
    }

    /// even(a) - 1, as ∓2 odd²(a/2).
    fn bend(self, g: &mut Graph, a: Id) -> Id {
        let half = g.scale(a, 0.5);
        let of_half = self.odd(g, half);
        let square = g.dot([of_half, of_half], [of_half, of_half]);
        self.signed(g, square)
    }

    /// odd(a) - a. Below 1/8, four terms of its series are good to 2^-46.
    fn excess(self, g: &mut Graph, a: Id) -> Id {
        let odd = self.odd(g, a);
        let square = g.mul(a, a);
        let plain = g.sub(odd, a);
        let signed = self.signed(g, square);
        let terms = [1.0 / 362_880.0, 1.0 / 5040.0, 1.0 / 120.0, 1.0 / 6.0].map(|term| g.literal(term));
        let sum = terms.into_iter().fold(Id::ZERO, |sum, term| g.dot([sum, signed], [term, Id::ONE]));
        let cube = g.mul(signed, a);
        let bound = g.literal(1.0 / 64.0);
        let is_small = g.choice(square, bound);
        let series = g.mul(sum, cube);
        g.select(is_small, series, plain)
    }

    fn difference(self, g: &mut Graph, Change { site, da, .. }: Change, slope: Id) -> Id {
        let odd = self.odd(g, da);
        let bend = self.bend(g, da);
        g.dot([slope, odd], [site.id, bend])
    }

    fn remainder(self, g: &mut Graph, Change { site, da, .. }: Change, slope: Id) -> Remainder {
        let excess = self.excess(g, da);
        let bend = self.bend(g, da);
        Remainder::always(g.dot([slope, excess], [site.id, bend]))
    }

    fn curvature(self, g: &mut Graph, site: Site, moves: [Id; 2]) -> Id {
        let second = if self == Self::Circular { Id::ONE } else { g.unary(Op::Cosh, site.a) };
        bent_by(g, second, moves)
    }
}

macro_rules! wave {
    ($function:ident, $kind:ident, $slope:expr) => {{
        const SLOPE: fn(&mut Graph, Id) -> Id = $slope;
        Rule {
            name: stringify!($function),
            plain: |a, _| a.$function(),
            difference: |g, change| {
                let slope = SLOPE(g, change.site.a);
                Wave::$kind.difference(g, change, slope)
            },
            slopes: |g, site| [SLOPE(g, site.a), Id::ZERO],
            curvature: |g, site, moves| Wave::$kind.curvature(g, site, moves),
            remainder: Some(|g, change, _| {
                let slope = SLOPE(g, change.site.a);
                Wave::$kind.remainder(g, change, slope)
            }),
            ..SERIES
        }
    }};
}

pub static SIN: Rule = wave!(sin, Circular, |g, a| g.unary(Op::Cos, a));
pub static COS: Rule = wave!(cos, Circular, |g, a| {
    let sine = g.unary(Op::Sin, a);
    g.neg(sine)
});
pub static SINH: Rule = wave!(sinh, Hyperbolic, |g, a| g.unary(Op::Cosh, a));
pub static COSH: Rule = wave!(cosh, Hyperbolic, |g, a| g.unary(Op::Sinh, a));

pub static ATAN2: Rule = Rule {
    name: "atan2",
    arity: 2,
    plain: f64::atan2,
    // The angle between the two points, unless they lie across the cut or the reference is at 0.
    difference: |g, Change { site: Site { a, b, .. }, da, db, whole_a, whole_b, plain }| {
        let cross = g.cross([b, da], [a, db]);
        let dot = g.dot([a, whole_a], [b, whole_b]);
        let careful = g.atan2(cross, dot);
        let gap = g.sub(plain, careful);
        let gap = g.abs(gap);
        let size = g.hypot(a, b);
        let has_wrapped = g.choice(Id::ONE, gap);
        let is_at_origin = g.equal(size, Id::ZERO);
        let is_coarse = g.or(has_wrapped, is_at_origin);
        g.select(is_coarse, plain, careful)
    },
    slopes: |g, Site { a, b, .. }| {
        let norm = g.dot([a, a], [b, b]);
        let negated = g.neg(a);
        [g.div(b, norm), g.div(negated, norm)]
    },
    curvature: |g, Site { a, b, .. }, moves| {
        let norm = g.dot([a, a], [b, b]);
        bent_by_inverse(g, norm, moves)
    },
    kink: Some(|g, Site { a, b, .. }| {
        let is_left = g.less(b, Id::ZERO);
        let size = g.hypot(a, b);
        g.select(is_left, a, size)
    }),
    ..SERIES
};

pub static POW: Rule = Rule {
    name: "pow",
    arity: 2,
    weight: 120,
    plain: f64::powf,
    // A^B expm1((B + b) log1p(a / A) + b log A)
    difference: |g, Change { site: Site { id, a, .. }, da, db, whole_b, plain, .. }| {
        let ratio = g.div(da, a);
        let log_ratio = g.unary(Op::Log1p, ratio);
        let log_base = g.unary(Op::Log, a);
        let exponent = g.dot([whole_b, log_ratio], [db, log_base]);
        let growth = g.unary(Op::Expm1, exponent);
        let size = g.abs(a);
        let is_small = is_small_beside(g, da, a);
        let has_log = g.less(Id::ZERO, size);
        let is_sound = g.and(is_small, has_log);
        let careful = g.mul(id, growth);
        g.select(is_sound, careful, plain)
    },
    slopes: |g, Site { id, a, b }| {
        let lower = g.div(id, a);
        let log = g.unary(Op::Log, a);
        [g.mul(lower, b), g.mul(id, log)]
    },
    curvature: |g, Site { id, a, b }, [move_a, move_b]| {
        let log = g.unary(Op::Log, a);
        let [power, log] = [b, log].map(|value| {
            let size = g.abs(value);
            g.add(size, Id::ONE)
        });
        let base = g.abs(a);
        let per_base = g.div(power, base);
        let moves = [g.mul(per_base, move_a), g.mul(log, move_b)];
        bent_by(g, id, moves)
    },
    ..FLAT
};
