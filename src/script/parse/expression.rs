//! Expressions and conditions, with M's own precedence: `a*b/c` is `a*(b/c)`, and `-2^2` is 4.

use super::{Parsed, Parser};
use crate::script::Mistake;
use crate::script::syntax::{Condition, Expr, ExprKind, Function};
use crate::script::token::Kind;

const COMPARISONS: [&str; 6] = ["=", "<>", "<", "<=", ">", ">="];

/// Outside all brackets on the right of a comparison, `^` may be a power or an exclusive or.
#[derive(Default)]
struct Carets {
    ambiguous: bool,
    /// The token of the last one taken as a power.
    last: Option<usize>,
    /// The token of the one that ends the expression.
    stop: Option<usize>,
}

impl Parser<'_> {
    pub(super) fn sum(&mut self) -> Parsed<Expr> {
        self.nested(|parser| parser.sum_with(&mut Carets::default()))
    }

    fn sum_with(&mut self, carets: &mut Carets) -> Parsed<Expr> {
        let first = self.term(carets)?;
        let mut rest = Vec::new();
        while let Some(sign) = self.eat_any("+-") {
            rest.push((sign, self.term(carets)?));
        }
        Ok(Expr::chain(first, rest))
    }

    fn term(&mut self, carets: &mut Carets) -> Parsed<Expr> {
        let first = self.product(carets)?;
        let mut rest = Vec::new();
        while self.peek().text == "i" || (self.peek().text == "*" && self.ahead(1).text == "i") {
            self.eat("*");
            rest.push(('*', Expr { at: self.at(), kind: ExprKind::I }));
            self.take();
            rest.extend(self.further_factors(carets)?);
        }
        Ok(Expr::chain(first, rest))
    }

    fn product(&mut self, carets: &mut Carets) -> Parsed<Expr> {
        Ok(Expr::chain(self.factor(carets)?, self.further_factors(carets)?))
    }

    fn further_factors(&mut self, carets: &mut Carets) -> Parsed<Vec<(char, Expr)>> {
        let mut factors = Vec::new();
        while self.peek().text == "*" {
            // After `*`, an `i` is a prefix if an operand follows, and otherwise a suffix.
            let may_be_suffix = self.ahead(1).text == "i";
            let factor = self.attempt(|parser| {
                parser.take();
                parser.factor(carets)
            });
            match factor {
                Ok(factor) => factors.push(('*', factor)),
                Err(_) if may_be_suffix => break,
                Err(mistake) => return Err(mistake),
            }
        }
        Ok(factors)
    }

    fn factor(&mut self, carets: &mut Carets) -> Parsed<Expr> {
        let at = self.at();
        if self.eat("i") {
            self.eat("*");
            let operand = self.nested(|parser| parser.product(carets))?;
            return Ok(Expr::chain(operand, vec![('*', Expr { kind: ExprKind::I, at })]));
        }
        if self.ahead(1).kind != Kind::Number
            && let Some(sign) = self.eat_any("+-")
        {
            let operand = self.nested(|parser| parser.product(carets))?;
            return Ok(if sign == '-' { Expr { kind: ExprKind::Negate(Box::new(operand)), at } } else { operand });
        }
        let first = self.power(carets)?;
        let mut rest = Vec::new();
        while self.eat("/") {
            rest.push(('/', self.power(carets)?));
        }
        Ok(Expr::chain(first, rest))
    }

    fn power(&mut self, carets: &mut Carets) -> Parsed<Expr> {
        let first = self.atom()?;
        let mut rest = Vec::new();
        while self.peek().text == "^" && carets.stop != Some(self.next) {
            let caret = self.next;
            let exponent = self.attempt(|parser| {
                parser.take();
                parser.atom()
            });
            match exponent {
                Ok(exponent) => rest.push(('^', exponent)),
                Err(_) if carets.ambiguous => break,
                Err(mistake) => return Err(mistake),
            }
            carets.last = Some(caret);
        }
        Ok(Expr::chain(first, rest))
    }

    pub(super) fn signed_number(&mut self) -> Parsed<crate::number::Decimal> {
        let negative = self.eat_any("+-") == Some('-');
        self.number().map(|number| if negative { -&number } else { number })
    }

    fn atom(&mut self) -> Parsed<Expr> {
        let token = self.peek();
        let at = self.at();
        let signed = ["+", "-"].contains(&token.text) && self.ahead(1).kind == Kind::Number;
        let kind = if token.kind == Kind::Number || signed {
            ExprKind::Number(self.signed_number()?)
        } else if token.kind == Kind::Name {
            ExprKind::Name(self.take().text.to_owned())
        } else if let Some(function) = Function::in_m(token.text) {
            self.call(function)?
        } else if self.eat("e") {
            ExprKind::E
        } else if self.eat("pi") {
            ExprKind::Pi
        } else if self.eat("2pi") {
            ExprKind::TwoPi
        } else if self.eat("(") {
            let inner = self.sum()?;
            self.expect(")", "( expression )")?;
            return Ok(inner);
        } else if self.eat("|") {
            let inner = self.sum()?;
            self.expect("|", "|z|")?;
            ExprKind::Call(Function::Mod, vec![inner])
        } else if self.eat("<") {
            let first = self.sum()?;
            let kind = match self.eat(",") {
                true => ExprKind::Pair(Box::new([first, self.sum()?])),
                false => ExprKind::Call(Function::Pha, vec![first]),
            };
            self.expect(">", "<z> or <re, im>, with a space before any '=' that follows")?;
            kind
        } else {
            let hint = match token.text {
                "+" | "-" => "put a signed divisor or exponent in parentheses",
                "=" => "M compares with a single =",
                _ => "a value is a number, a name, a function or an expression in brackets; i alone is 1i",
            };
            return self.unexpected("a value", hint);
        };
        Ok(Expr { kind, at })
    }

    fn call(&mut self, function: Function) -> Parsed<ExprKind> {
        let form = format!("{}({})", self.take().text, ["", "a", "a, b"][function.arity()]);
        self.expect("(", &form)?;
        let mut arguments = Vec::new();
        for index in 0..function.arity() {
            if index > 0 {
                self.expect(",", &form)?;
            }
            arguments.push(self.sum()?);
        }
        self.expect(")", &form)?;
        Ok(ExprKind::Call(function, arguments))
    }

    /// The condition of an `if` or a `loop`: `&` binds tighter than `^`, and `^` than `|`.
    pub(super) fn condition(&mut self) -> Parsed<Condition> {
        self.nested(|parser| parser.joined("|", &|p| p.joined("^", &|p| p.joined("&", &Self::test))))
    }

    /// The condition of a `rule`: comparisons joined from left to right.
    pub(super) fn rule_condition(&mut self) -> Parsed<Condition> {
        self.joined("&|^", &Self::comparison)
    }

    fn joined(&mut self, operators: &str, operand: &dyn Fn(&mut Self) -> Parsed<Condition>) -> Parsed<Condition> {
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Some(operator) = self.eat_any(operators) {
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { Condition::Chain(Box::new(first), rest) })
    }

    fn test(&mut self) -> Parsed<Condition> {
        if self.eat("~") {
            return Ok(Condition::Not(Box::new(self.nested(Self::test)?)));
        }
        if self.eat("julia") {
            return Ok(Condition::Julia);
        }
        if ["?", "~?"].contains(&self.ahead(1).text) {
            let name = self.name()?;
            let negated = self.take().text == "~?";
            let inside = Condition::InTrap(name, self.last_operand()?);
            return Ok(if negated { Condition::Not(Box::new(inside)) } else { inside });
        }
        self.attempt(Self::comparison).or_else(|as_comparison| {
            if !self.eat("(") {
                return Err(as_comparison);
            }
            let inner = self.condition().and_then(|inner| self.expect(")", "( condition )").map(|()| inner));
            inner.map_err(|mistake: Mistake| if mistake.at >= as_comparison.at { mistake } else { as_comparison })
        })
    }

    fn comparison_ahead(&self) -> Option<&'static str> {
        COMPARISONS.into_iter().find(|&symbol| symbol == self.peek().text)
    }

    fn comparison(&mut self) -> Parsed<Condition> {
        let left = self.sum()?;
        let Some(symbol) = self.comparison_ahead() else {
            return self.unexpected("a comparison", "compare two real values with = <> < <= > or >=");
        };
        self.take();
        Ok(Condition::Compare(left, symbol, self.last_operand()?))
    }

    /// The expression that ends a test. If another test turns out to have begun inside it, its last `^` was an or.
    fn last_operand(&mut self) -> Parsed<Expr> {
        let start = self.next;
        let mut carets = Carets { ambiguous: true, ..Carets::default() };
        let greedy = self.sum_with(&mut carets)?;
        let test_goes_on = self.comparison_ahead().is_some() || ["?", "~?"].contains(&self.peek().text);
        if !test_goes_on || carets.last.is_none() {
            return Ok(greedy);
        }
        self.next = start;
        carets.stop = carets.last;
        self.sum_with(&mut carets)
    }
}
