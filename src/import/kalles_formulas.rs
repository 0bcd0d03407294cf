//! Kalles Fraktaler's numbered types and its hybrids, as lines.

use super::cannot_draw;
use crate::error::quoted;
use crate::limits;
use crate::number::Decimal;
use crate::scene::MAX_STEPS;
use crate::script::Fold;
use crate::script::stages::{Stage, Term, as_operand, line_of, number_line};

/// What each type adds to c. `P` stands for the power, `A` for the factor, `S` for z with both parts made positive,
/// and `X` and `Y` for the parts of z.
#[rustfmt::skip]
const TYPES: &[(u64, &str)] = &[
    (0, "z^P"), (1, "S^P"), (2, "absre(absim(z^P))"), (3, "absre(z^P)"), (4, "conj(z)^P"),
    (5, "absre(conj(z)^2)"), (6, "conj(absre(z))^2"), (7, "conj(absim(z))^2"),
    (8, "absre(conj(absre(z))^2)"), (9, "absre(conj(absim(z))^2)"),
    (10, "conj(absim(absre(z)^3))"), (11, "absre(z)^3"), (12, "absim(z)^3"), (13, "absim(z^3)"),
    (14, "re(absre(z)^3) - i*Y*abs(3X^2 - Y^2)"),
    (15, "absim(z)^4"), (16, "absre(z)^4"), (17, "conj(absre(z))^4"), (18, "absre(absim(z)^4)"),
    (19, "absre(absre(z)^4)"), (20, "absre(conj(absre(z))^4)"), (21, "absim(z^4)"), (22, "absre(conj(z)^4)"),
    (23, "re(z^4) - 4i*X*Y*abs(re(z^2))"), (24, "re(z^4) + 4i*X*Y*abs(re(z^2))"),
    (25, "abs(re(z^4)) - 4i*X*Y*abs(re(z^2))"), (26, "abs(re(z^4)) + 4i*X*Y*abs(re(z^2))"),
    (27, "absre(z)^5"), (28, "conj(absre(z))^5"), (29, "absre(conj(z)^5)"), (30, "conj(absim(absre(z)^5))"),
    (31, "re(absre(z)^5) - i*Y*abs(5X^4 - 10X^2*Y^2 + Y^4)"), (32, "re(absre(z)^5) + i*Y*abs(5X^4 - 10X^2*Y^2 + Y^4)"),
    (33, "z^2 * S^2"),
    (34, "re(z^4) + 4i*X*abs(Y*re(z^2))"), (35, "re(z^4) - 4i*Y*abs(X*re(z^2))"), (36, "re(z^4) + 4i*Y*abs(X*re(z^2))"),
    (37, "abs(re(z^4)) + 4i*X*abs(Y*re(z^2))"), (38, "abs(re(z^4)) - 4i*Y*abs(X*re(z^2))"),
    (39, "abs(re(z^4)) + 4i*Y*abs(X*re(z^2))"),
    (40, "z^3 * S^3"), (41, "S^2 - S"),
    (42, "A*z^2 + z^3"), (43, "A*z^2 - z^3"), (44, "2*z^2 - z^3"), (45, "A*z^2 + z^4"), (46, "A*z^2 - z^4"),
    (47, "A*z^2 + z^5"), (48, "A*z^2 - z^5"), (49, "A*z^2 + z^6"), (50, "A*z^2 - z^6"),
    (51, "z^2 * absre(absim(z^2))"),
    (52, "re(z^2) + i*(2re(A)*X*Y + im(A)*X^2)"), (53, "X^2 + Y^2 + i*(2re(A)*X*Y + im(A)*X^2)"),
    (54, "z * S"), (55, "z * S^2"), (56, "z^2 * S"), (57, "z * S^3"), (58, "z^2 * S^2"), (59, "z^3 * S"),
    (60, "z * S^4"), (61, "z^2 * S^3"), (62, "z^3 * S^2"), (63, "z^4 * S"),
    (64, "z * S^5"), (65, "z^2 * S^4"), (66, "z^3 * S^3"), (67, "z^4 * S^2"), (68, "z^5 * S"),
    (69, "re(z^2) + i*(2re(A)*abs(X*Y) + im(A)*X^2)"), (70, "X^2 + Y^2 + i*(2re(A)*abs(X*Y) + im(A)*X^2)"),
];

pub fn type_line(kind: &str, power: u32, factor: &[Decimal; 2]) -> Result<String, String> {
    let number = limits::whole(kind, 0, 1000).ok();
    let unknown = || cannot_draw(format!("type {}; it has 0 to {}", quoted(kind), TYPES[TYPES.len() - 1].0));
    let form = match TYPES.iter().find(|(known, _)| Some(*known) == number).ok_or_else(unknown)? {
        // Its cubic Tricorn has the other sign.
        (4, _) if power == 3 => "(-conj(z))^P",
        (_, form) => form,
    };
    let power = power.to_string();
    let factor = format!("({})", number_line(factor));
    let meanings = [("P", &*power), ("S", "absre(absim(z))"), ("X", "re(z)"), ("Y", "im(z)"), ("A", &factor)];
    Ok(meanings.iter().fold(form.to_owned(), |line, (letter, meaning)| line.replace(letter, meaning)) + " + c")
}

pub struct Hybrid {
    /// The steps that are taken once, before the loop.
    opening: Vec<Vec<Stage>>,
    pub lines: Vec<String>,
}

impl Hybrid {
    /// `loop start/stanza/...`, where a stanza is `repeats|stage|...`.
    pub fn read(text: &str) -> Result<Self, String> {
        let (loop_start, stanzas) = text.split_once('/').ok_or("this must be a number, a slash and the stanzas")?;
        let stanzas: Vec<&str> = stanzas.split('/').collect();
        let loop_start = limits::whole(loop_start, 0, stanzas.len() as u64 - 1)? as usize;
        let mut opening = Vec::new();
        let mut lines = Vec::new();
        for (index, stanza) in stanzas.into_iter().enumerate() {
            let (repeats, stages) = stanza.split_once('|').ok_or("a stanza must be a count, a bar and its lines")?;
            let stages = stages.split('|').map(stage).collect::<Result<Vec<Stage>, String>>()?;
            let repeats = limits::whole(repeats, 1, u32::MAX.into())? as usize;
            if opening.len().max(lines.len()) + repeats > MAX_STEPS {
                return Err(cannot_draw(format!("a hybrid of more than {MAX_STEPS} steps")));
            } else if index < loop_start {
                opening.extend(vec![stages; repeats]);
            } else {
                lines.extend(vec![line_of(&stages, "z").ok_or_else(too_long)?; repeats]);
            }
        }
        Ok(Self { opening, lines })
    }

    pub fn opening_steps(&self) -> usize {
        self.opening.len()
    }

    /// Where the loop starts, if the orbit starts at `seed`.
    pub fn start(&self, seed: &str) -> Result<String, String> {
        self.opening.iter().try_fold(seed.to_owned(), |z, stages| line_of(stages, &as_operand(&z))).ok_or_else(too_long)
    }
}

fn too_long() -> String {
    cannot_draw("a hybrid with so many terms")
}

/// `term;term;operator`
fn stage(text: &str) -> Result<Stage, String> {
    let [first, second, operator] = text.split(';').collect::<Vec<_>>()[..] else {
        return Err(format!("{} must be two terms and an operator", quoted(text)));
    };
    let operator = ['+', '-', '*', '/'][limits::whole(operator, 0, 3)? as usize];
    let second = term(second)?;
    let adds_nothing = "+-".contains(operator) && second.factor.iter().all(Decimal::is_zero);
    Ok(Stage { first: term(first)?, second: (!adds_nothing).then_some((operator, second)) })
}

/// `abs x,abs y,neg x,neg y,power,factor re,factor im`
fn term(text: &str) -> Result<Term, String> {
    let [abs_x, abs_y, neg_x, neg_y, power, re, im] = text.split(',').collect::<Vec<_>>()[..] else {
        return Err(format!("{} must be seven numbers", quoted(text)));
    };
    let flag = |text: &str| limits::signed(text).map(|value| value != 0.0);
    Ok(Term {
        factor: [limits::coordinate(re)?, limits::coordinate(im)?],
        fold: Fold { abs: [flag(abs_x)?, flag(abs_y)?], negate: [flag(neg_x)?, flag(neg_y)?] },
        power: limits::whole(power, 0, crate::script::Power::MAX_EXPONENT.into())? as u32,
    })
}
