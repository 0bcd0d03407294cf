//! Sums, products, quotients and folds.

use super::{Change, FLAT, Remainder, Rule, Site, is_small_beside, of_square};
use crate::tape::{Graph, Id, Op};

const LINEAR: Rule = Rule { arity: 2, remainder: Some(|_, _, _| Remainder::always(Id::ZERO)), ..FLAT };

pub static ADD: Rule = Rule {
    name: "add",
    symbol: " + ",
    plain: |a, b| a + b,
    difference: |g, Change { da, db, .. }| g.add(da, db),
    slopes: |_, _| [Id::ONE, Id::ONE],
    ..LINEAR
};

pub static SUB: Rule = Rule {
    name: "sub",
    symbol: " - ",
    plain: |a, b| a - b,
    difference: |g, Change { da, db, .. }| g.sub(da, db),
    slopes: |g, _| [Id::ONE, g.literal(-1.0)],
    ..LINEAR
};

pub static NEG: Rule = Rule {
    name: "neg",
    symbol: "-",
    arity: 1,
    plain: |a, _| -a,
    difference: |g, change| g.neg(change.da),
    slopes: |g, _| [g.literal(-1.0), Id::ZERO],
    ..LINEAR
};

pub static MUL: Rule = Rule {
    name: "mul",
    symbol: " * ",
    arity: 2,
    plain: |a, b| a * b,
    // A b + a (B + b)
    difference: |g, Change { site: Site { a, b, .. }, da, db, whole_a, whole_b, .. }| {
        if a == b { of_square(g, a, whole_a, da) } else { g.dot([a, db], [da, whole_b]) }
    },
    slopes: |_, Site { a, b, .. }| [b, a],
    curvature: |g, _, [move_a, move_b]| g.mul(move_a, move_b),
    remainder: Some(|g, Change { da, db, .. }, _| Remainder::always(g.mul(da, db))),
    ..FLAT
};

pub static DIV: Rule = Rule {
    name: "div",
    symbol: " / ",
    arity: 2,
    plain: |a, b| a / b,
    // With Q = A / B: (a - Q b) / (B + b)
    difference: |g, Change { site, da, db, whole_b, .. }| {
        let above = g.cross([da, Id::ONE], [site.id, db]);
        g.div(above, whole_b)
    },
    slopes: |g, Site { id, b, .. }| {
        let negated = g.neg(id);
        [g.div(Id::ONE, b), g.div(negated, b)]
    },
    curvature: |g, Site { id, b, .. }, [move_a, move_b]| {
        let size = g.abs(id);
        let per_divisor = g.div(Id::ONE, b);
        let spread = g.dot([move_a, Id::ONE], [size, move_b]);
        let term = g.mul(spread, move_b);
        let scale = g.mul(per_divisor, per_divisor);
        g.mul(term, scale)
    },
    // -q b / B. Once the divisor has moved far, this and the linear part cancel.
    remainder: Some(|g, Change { site, db, .. }, difference| {
        let product = g.mul(difference, db);
        let per_divisor = g.div(Id::ONE, site.b);
        let value = g.mul(product, per_divisor);
        Remainder { value: g.neg(value), holds: is_small_beside(g, db, site.b) }
    }),
    ..FLAT
};

/// 1 for 0.
fn sign(g: &mut Graph, a: Id) -> Id {
    let is_negative = g.less(a, Id::ZERO);
    let minus_one = g.literal(-1.0);
    g.select(is_negative, minus_one, Id::ONE)
}

pub static ABS: Rule = Rule {
    name: "abs",
    symbol: "abs",
    plain: |a, _| a.abs(),
    // ±a on one side of the fold, and ±(2A + a) across it.
    difference: |g, Change { site: Site { a, .. }, da, whole_a, .. }| {
        let was_negative = g.less(a, Id::ZERO);
        let is_negative = g.choice(whole_a, Id::ZERO);
        let upwards = g.add(a, whole_a);
        let mirrored = g.neg(da);
        let downwards = g.neg(upwards);
        let from_negative = g.select(is_negative, mirrored, upwards);
        let from_positive = g.select(is_negative, downwards, da);
        g.select(was_negative, from_negative, from_positive)
    },
    slopes: |g, site| [sign(g, site.a), Id::ZERO],
    kink: Some(|_, site| site.a),
    // Twice the way past the fold.
    remainder: Some(|g, Change { site, whole_a, .. }, _| {
        let sign = sign(g, site.a);
        let inward = g.mul(sign, whole_a);
        let has_crossed = g.choice(inward, Id::ZERO);
        let past = g.scale(inward, -2.0);
        Remainder::always(g.select(has_crossed, past, Id::ZERO))
    }),
    ..FLAT
};

pub static FLOOR: Rule = Rule {
    name: "floor",
    symbol: "floor",
    plain: |a, _| a.floor(),
    difference: |g, Change { site, da, .. }| {
        let rest = g.off_whole(site.a);
        let moved = g.add(rest, da);
        let after = g.unary(Op::Floor, moved);
        let before = g.unary(Op::Floor, rest);
        g.sub(after, before)
    },
    kink: Some(|g, site| g.off_whole(site.a)),
    ..FLAT
};
