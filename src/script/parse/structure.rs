//! The sections and statements of a script.

use super::{Parsed, Parser};
use crate::number::Decimal;
use crate::script::Mistake;
use crate::script::syntax::{Argb, Fractal, Name, Paint, PathOp, Point, Rule, Segment, Statement, Stroke, TrapShape};
use crate::script::token::Kind;

impl Parser<'_> {
    pub(super) fn fractal(&mut self) -> Parsed<Fractal> {
        const WHOLE: &str = "fractal { orbit ... color ... }";
        const ORBIT: &str = "orbit [<-2,-2>,<2,2>] [x,n] { traps, begin, loop, end }";
        const LOOP: &str = "loop [0, 200] (|x| > 2) { ... }";
        const COLOR: &str = "color [#000000] { palettes, init, rules }";
        self.expect_all("fractal { orbit", WHOLE)?;
        let region_at = self.at();
        let region = self.bracketed_pair(ORBIT, Self::point)?;
        self.expect("[", ORBIT)?;
        let state = self.separated(|parser| {
            let complex = if parser.eat("real") { Some(false) } else { parser.eat("complex").then_some(true) };
            Ok((parser.name()?, complex))
        })?;
        self.expect_all("] {", ORBIT)?;
        let traps = self.each("trap", Self::trap)?;
        let begin = self.section("begin")?;
        let loop_at = self.at();
        self.expect("loop", LOOP)?;
        let bounds = self.bracketed_pair(LOOP, Self::whole)?;
        self.expect("(", LOOP)?;
        let exit = self.condition()?;
        self.expect(")", LOOP)?;
        let body = self.block()?;
        let end = self.section("end")?;
        self.expect("}", ORBIT)?;

        self.expect_all("color [", COLOR)?;
        let background = self.argb()?;
        self.expect_all("] {", COLOR)?;
        let palettes = self.each("palette", Self::palette)?;
        let init = self.section("init")?;
        let rules = self.each("rule", Self::rule)?;
        self.expect("}", COLOR)?;
        self.expect("}", WHOLE)?;
        if self.peek().kind != Kind::End {
            return self.unexpected("the end of the script", "a script holds one fractal");
        }
        Ok(Fractal {
            region,
            region_at,
            state,
            traps,
            begin,
            loop_at,
            bounds,
            exit,
            body,
            end,
            background,
            palettes,
            init,
            rules,
        })
    }

    fn expect_all(&mut self, texts: &str, form: &str) -> Parsed<()> {
        texts.split(' ').try_for_each(|text| self.expect(text, form))
    }

    fn each<T>(&mut self, opener: &str, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while self.eat(opener) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn separated<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        items.extend(self.each(",", item)?);
        Ok(items)
    }

    fn bracketed_pair<T>(&mut self, form: &str, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<[T; 2]> {
        self.expect("[", form)?;
        let first = item(self)?;
        self.expect(",", form)?;
        let second = item(self)?;
        self.expect("]", form).map(|()| [first, second])
    }

    fn whole(&mut self) -> Parsed<u32> {
        match self.peek().text.parse::<i32>() {
            Ok(whole) => self.number().map(|_| whole as u32),
            Err(_) => self.unexpected("a whole number", "write one from 0 to 2147483647"),
        }
    }

    fn point(&mut self) -> Parsed<Point> {
        const FORM: &str = "<re, im> or re + im i";
        if self.eat("<") {
            let re = self.signed_number()?;
            self.expect(",", FORM)?;
            let im = self.signed_number()?;
            return self.expect(">", FORM).map(|()| [re, im]);
        }
        let first = self.signed_number()?;
        if self.eat("i") {
            Ok([Decimal::default(), first])
        } else if ["+", "-"].contains(&self.peek().text) {
            let im = self.signed_number()?;
            self.expect("i", FORM).map(|()| [first, im])
        } else {
            Ok([first, Decimal::default()])
        }
    }

    fn argb(&mut self) -> Parsed<Argb> {
        const FORM: &str = "#RRGGBB, #AARRGGBB or (alpha, red, green, blue)";
        if self.peek().kind == Kind::Hex {
            let digits = &self.take().text[1..];
            let opaque = if digits.len() == 6 { 0xff00_0000 } else { 0 };
            let bytes = (u32::from_str_radix(digits, 16).unwrap_or(0) | opaque).to_be_bytes();
            return Ok(bytes.map(|byte| f32::from(byte) / 255.0));
        }
        let mut color = [0.0; 4];
        for (channel, before) in color.iter_mut().zip(["(", ",", ",", ","]) {
            self.expect(before, FORM)?;
            *channel = self.number()?.to_f64().min(1e30) as f32;
        }
        self.expect(")", FORM).map(|()| color)
    }

    fn trap(&mut self) -> Parsed<TrapShape> {
        const FORM: &str = "trap name [<0,0>] { MOVETO(<0,1>); LINETO(<1,0>); ... }";
        let name = self.name()?;
        self.expect("[", FORM)?;
        let center = self.point()?;
        self.expect_all("] {", FORM)?;
        let mut path = Vec::new();
        while let Some(op) = PathOp::named(self.peek().text) {
            let at = self.at();
            let word = self.take().text;
            let mut points = Vec::new();
            if self.eat("(") {
                points = self.separated(Self::point)?;
                self.expect(")", FORM)?;
            }
            let wanted = match op.stroke {
                Stroke::Close => 0,
                Stroke::Move | Stroke::Line => 1,
                Stroke::Quad | Stroke::Arc => 2,
                Stroke::Curve => 3,
            };
            if points.len() != wanted {
                let message = format!("{word} takes {wanted} points, not {}", points.len());
                return Err(Mistake::new(at.0, message, "a point is written <re, im>"));
            }
            self.expect(";", FORM)?;
            path.push((op, points, at));
        }
        self.expect("}", FORM).map(|()| TrapShape { name, center, path })
    }

    fn palette(&mut self) -> Parsed<(Name, Vec<Segment>)> {
        const FORM: &str = "palette name { [#000000 > #FFFFFF, 100]; ... }";
        let name = self.name()?;
        self.expect("{", FORM)?;
        let mut segments = Vec::new();
        while segments.is_empty() || !self.eat("}") {
            let at = self.at();
            self.expect("[", FORM)?;
            let from = self.argb()?;
            self.expect(">", FORM)?;
            let to = self.argb()?;
            self.expect(",", FORM)?;
            let steps = self.whole()?;
            let easing = if self.eat(",") { Some(self.sum()?) } else { None };
            self.expect_all("] ;", FORM)?;
            segments.push(Segment { from, to, steps, easing, at });
        }
        Ok((name, segments))
    }

    fn rule(&mut self) -> Parsed<Rule> {
        const FORM: &str = "rule (n > 0) [1] { name[n] }, or { grey }, { r, g, b } or { a, r, g, b }";
        let at = self.at();
        self.expect("(", FORM)?;
        let condition = self.rule_condition()?;
        self.expect_all(") [", FORM)?;
        let opacity = self.number()?;
        self.expect_all("] {", FORM)?;
        let paint = if self.ahead(1).text == "[" {
            let name = self.name()?;
            self.take();
            let index = self.sum()?;
            self.expect("]", FORM)?;
            Paint::Entry(name, index)
        } else {
            let channels = self.separated(Self::sum)?;
            if ![1, 3, 4].contains(&channels.len()) {
                return self.unexpected("one, three or four values", &format!("the form is {FORM}"));
            }
            Paint::Channels(channels)
        };
        self.expect("}", FORM).map(|()| Rule { condition, opacity, paint, at })
    }

    fn section(&mut self, keyword: &str) -> Parsed<Vec<Statement>> {
        if self.eat(keyword) { self.block() } else { Ok(Vec::new()) }
    }

    fn block(&mut self) -> Parsed<Vec<Statement>> {
        self.expect("{", "{ statements }")?;
        let mut statements = Vec::new();
        while !self.eat("}") {
            statements.push(self.statement()?);
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        const IF: &str = "if (condition) { ... } else { ... }";
        let at = self.at();
        if self.eat("if") {
            self.expect("(", IF)?;
            let condition = self.condition()?;
            self.expect(")", IF)?;
            return self.nested(|parser| match parser.peek().text {
                "{" => Ok(Statement::If(condition, parser.block()?, parser.section("else")?)),
                _ => Ok(Statement::If(condition, vec![parser.statement()?], Vec::new())),
            });
        }
        let statement = if self.eat("stop") {
            Statement::Stop(at)
        } else if self.peek().kind == Kind::Name || (self.peek().kind == Kind::Reserved && self.ahead(1).text == "=") {
            let name = self.name()?;
            self.expect("=", "name = value;")?;
            Statement::Assign(name, self.sum()?)
        } else {
            return self
                .unexpected("a statement or '}'", "a statement is name = value, if (condition) { ... } or stop");
        };
        self.eat(";");
        Ok(statement)
    }
}
