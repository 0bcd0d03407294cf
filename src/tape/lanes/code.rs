//! The machine's instructions. A *slot* holds a value for each lane, and a *scalar* one for all.

use crate::tape::{Input, Op};

/// Flat, so that each takes one jump.
#[derive(Clone, Copy, Debug)]
pub enum Code {
    LoadSlot(u32),
    LoadScalar(u32),
    /// Of two slots.
    LoadProduct(u32, u32),
    LoadSquare(u32),
    /// A slot times a scalar.
    LoadScaled(u32, u32),
    AddSlot(u32),
    AddScalar(u32),
    AddProduct(u32, u32),
    AddSquare(u32),
    AddScaled(u32, u32),
    SubSlot(u32),
    SubScalar(u32),
    SubProduct(u32, u32),
    SubSquare(u32),
    SubScaled(u32, u32),
    MulSlot(u32),
    MulScalar(u32),
    DivSlot(u32),
    Double,
    Square,
    Neg,
    Abs,
    Floor,
    Sqrt,
    Store(u32),
    /// Where the mask holds, the accumulator takes the slot's value.
    Replace {
        mask: u32,
        slot: u32,
    },
    /// Sets a mask to how the accumulator stands to a slot.
    CompareSlot {
        relation: Relation,
        slot: u32,
        mask: u32,
    },
    CompareScalar {
        relation: Relation,
        scalar: u32,
        mask: u32,
    },
    IsNumber(u32),
    /// These set the last mask from the others.
    And(u32, u32, u32),
    Or(u32, u32, u32),
    Not(u32, u32),
    /// Runs the call with this index.
    Call(u32),
}

#[derive(Clone, Copy, Debug)]
pub enum Relation {
    Below,
    AtMost,
    Equal,
    AtLeast,
    Above,
}

impl Relation {
    pub fn reversed(self) -> Self {
        match self {
            Self::Below => Self::Above,
            Self::AtMost => Self::AtLeast,
            Self::Equal => Self::Equal,
            Self::AtLeast => Self::AtMost,
            Self::Above => Self::Below,
        }
    }
}

/// A function from slots to a slot.
#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub op: Op,
    pub arguments: [usize; 2],
    pub result: usize,
}

/// The first slots, which all routines of a program share: its state, its held values, the point and the count.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub state: usize,
    pub held: usize,
}

impl Layout {
    /// Nothing for a scalar.
    pub fn slot_of(self, input: Input) -> Option<usize> {
        match input {
            Input::State(index) => Some(index),
            Input::Held(index) => Some(self.state + index),
            Input::Point(part) => Some(self.point() + part),
            Input::Count => Some(self.count()),
            Input::Literal(_) | Input::Uniform(_) | Input::Row(_) | Input::NextRow(_) => None,
        }
    }

    pub fn point(self) -> usize {
        self.state + self.held
    }

    pub fn count(self) -> usize {
        self.point() + 2
    }

    pub fn slots(self) -> usize {
        self.count() + 1
    }
}

/// A compiled tape.
#[derive(Debug, Default)]
pub struct Routine {
    pub(super) code: Vec<Code>,
    pub(super) calls: Vec<Call>,
    /// Where each scalar comes from.
    pub sources: Vec<Input>,
    /// The slots that hold the results afterwards.
    pub outputs: Vec<usize>,
    /// The mask of the lanes that leave the loop.
    pub(super) exit: Option<usize>,
    pub(super) slots: usize,
    pub(super) masks: usize,
    /// A step may round a function less well than the library does. A colour may not: it is often truncated.
    pub(super) is_step: bool,
}
