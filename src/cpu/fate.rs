//! How an orbit ended.

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    /// It left the loop on this step.
    Escaped(u64),
    AtLimit,
    /// It was shown never to leave.
    Inside,
}

impl Fate {
    pub fn count(self) -> Option<u64> {
        if let Self::Escaped(count) = self { Some(count) } else { None }
    }
}
