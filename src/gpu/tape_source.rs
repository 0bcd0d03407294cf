//! A tape as WGSL statements. Only operations and indices appear: a user's names and numbers never do.

use crate::script::Program;
use crate::tape::{Input, Instruction, Op, Tape};

#[derive(Clone, Copy, PartialEq)]
pub enum Floats {
    Plain,
    Wide,
    Twofold,
}

impl Floats {
    /// In WGSL.
    fn type_name(self) -> &'static str {
        match self {
            Self::Plain => "V",
            Self::Wide => "Wide",
            Self::Twofold => "Twofold",
        }
    }
}

/// A value that has been worked out.
#[derive(Clone, Default)]
struct Term {
    text: String,
    is_test: bool,
}

impl Term {
    fn real(&self, floats: Floats) -> String {
        match (self.is_test, floats) {
            (false, _) => self.text.clone(),
            (true, Floats::Plain) => format!("select(V(0.0), V(1.0), {})", self.text),
            (true, Floats::Wide) => format!("wide(select(F(0.0), F(1.0), {}), 0)", self.text),
            (true, Floats::Twofold) => format!("twofold(f32({}))", self.text),
        }
    }

    fn test(&self, floats: Floats) -> String {
        match (self.is_test, floats) {
            (true, _) => self.text.clone(),
            (false, Floats::Plain) => format!("({} != V(0.0))", self.text),
            (false, Floats::Wide) => format!("({}.mantissa != 0.0)", self.text),
            (false, Floats::Twofold) => format!("({}.x != 0.0)", self.text),
        }
    }
}

fn input_text(input: Input, floats: Floats) -> String {
    let is_wide = floats == Floats::Wide;
    let is_twofold = floats == Floats::Twofold;
    match input {
        // Through a call, so that dividing by a literal 0 is not a constant expression, which WGSL rejects.
        Input::Literal(value) if is_wide => format!("wide({value:?}, 0)"),
        Input::Literal(value) if is_twofold => {
            format!("Twofold(literal({value:?}), {:?})", value - f64::from(value as f32))
        }
        Input::Literal(value) => format!("literal({value:?})"),
        Input::Uniform(index) if is_wide => format!("wide_uniform({index}u)"),
        Input::Uniform(index) if is_twofold => format!("twofold_uniforms[{index}]"),
        Input::Uniform(index) => format!("uniforms[{index}]"),
        Input::Held(index) if is_wide => format!("wide_held[{index}]"),
        Input::Held(index) => format!("held[{index}]"),
        Input::Point(part) if is_twofold => format!("twofold_point[{part}]"),
        Input::Point(part) => format!("point[{part}]"),
        Input::State(index) => format!("state[{index}]"),
        Input::Row(column) => format!("row[{column}]"),
        Input::NextRow(column) => format!("next[{column}]"),
        Input::Count => "count".into(),
    }
}

/// Whether twofold floats take an operation in f32.
pub fn is_only_single(op: Op) -> bool {
    use Op::*;
    matches!(op, Exp | Expm1 | Log1p | Sin | Cos | Sinh | Cosh | Atan2 | Pow | InTrap(_) | Entry(_))
}

fn operation_text(op: Op, arguments: &[String], floats: Floats) -> String {
    let name = op.rule().name;
    let symbol = op.rule().symbol;
    if floats == Floats::Twofold && is_only_single(op) {
        let rounded: Vec<String> = arguments.iter().map(|argument| format!("{argument}.x")).collect();
        let single = operation_text(op, &rounded, Floats::Plain);
        return if op.is_test() { single } else { format!("twofold({single})") };
    }
    let mut list = arguments.to_vec();
    match op {
        Op::Select => list.reverse(),
        Op::InTrap(index) | Op::Entry(index) => list.insert(0, format!("{index}u")),
        _ => {}
    }
    // Logic has no name, and is the same for all kinds of float.
    match (floats, symbol) {
        (Floats::Wide, _) if !name.is_empty() => format!("wide_{name}({})", list.join(", ")),
        (Floats::Twofold, _) if !name.is_empty() => format!("twofold_{name}({})", list.join(", ")),
        (_, "") => format!("tape_{name}({})", list.join(", ")),
        (_, infix) if infix.starts_with(' ') => format!("({})", list.join(infix)),
        (_, function) => format!("{function}({})", list.join(", ")),
    }
}

/// Defines `outputs`. If `ends_in_test`, the last output is defined as `exit` instead.
pub fn statements(tape: &Tape, floats: Floats, ends_in_test: bool) -> String {
    let mut terms: Vec<Term> =
        tape.inputs.iter().map(|&input| Term { text: input_text(input, floats), is_test: false }).collect();
    terms.resize(tape.slots, Term::default());
    let mut text = String::new();
    for (index, &Instruction { op, arguments, result }) in tape.instructions.iter().enumerate() {
        let argument = |place: usize| {
            let term = &terms[arguments[place]];
            if op.takes_test(place) { term.test(floats) } else { term.real(floats) }
        };
        text += &format!(
            "let v{index} = {};\n",
            operation_text(op, &(0..op.arity()).map(argument).collect::<Vec<_>>(), floats)
        );
        terms[result] = Term { text: format!("v{index}"), is_test: op.is_test() };
    }
    let (values, exit) = tape.outputs.split_at(tape.outputs.len() - usize::from(ends_in_test));
    if !values.is_empty() {
        let values: Vec<String> = values.iter().map(|&slot| terms[slot].real(floats)).collect();
        text += &format!("let outputs = array<{}, {}>({});\n", floats.type_name(), values.len(), values.join(", "));
    }
    text.extend(exit.iter().map(|&slot| format!("let exit = {};\n", terms[slot].test(floats))));
    text
}

/// Like [`statements`], for the step of the `phase`.
pub fn step_statements(program: &Program, floats: Floats) -> String {
    if let [only] = &program.steps[..] {
        return statements(only, floats, true);
    }
    let value = floats.type_name();
    let mut text = format!("var chosen: array<{value}, {}>;\nvar chosen_exit: Mask;\nswitch phase {{\n", program.state);
    for (turn, tape) in program.steps.iter().enumerate() {
        let phases =
            (0..program.phases()).filter(|&phase| program.order[phase] == turn).map(|phase| format!("{phase}u"));
        let selectors =
            if turn == 0 { "default".into() } else { format!("case {}", phases.collect::<Vec<_>>().join(", ")) };
        text +=
            &format!("{selectors} {{\n{}chosen = outputs;\nchosen_exit = exit;\n}}\n", statements(tape, floats, true));
    }
    text + "}\nlet outputs = chosen;\nlet exit = chosen_exit;\n"
}
