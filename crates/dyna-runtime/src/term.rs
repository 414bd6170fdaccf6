//! The 32-bit name of a term.

/// A small integer stands for itself, so it can index an array or be added without a look-up.
/// Every other term is a place in a [`Terms`](crate::Terms). Equal terms have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Term(pub i32);

impl Term {
    /// The least integer that stands for itself; the greatest is `i32::MAX`.
    pub const SMALL_MIN: i32 = -(1 << 30);
    /// Not a term: marks an empty slot.
    pub const NONE: Term = Term::at(0);
    pub const FALSE: Term = Term::at(1);
    pub const TRUE: Term = Term::at(2);
    pub const NIL: Term = Term::at(3);

    pub(crate) const fn at(place: usize) -> Term {
        Term(i32::MIN + place as i32)
    }

    /// Where the term lies in its `Terms`, unless it is a small integer.
    #[inline]
    pub fn place(self) -> Option<usize> {
        (self.0 < Self::SMALL_MIN).then(|| self.0.wrapping_sub(i32::MIN) as usize)
    }

    #[inline]
    pub fn small(integer: i64) -> Option<Term> {
        i32::try_from(integer)
            .ok()
            .filter(|&small| small >= Self::SMALL_MIN)
            .map(Term)
    }

    #[inline]
    pub fn as_small(self) -> Option<i32> {
        (self.0 >= Self::SMALL_MIN).then_some(self.0)
    }

    pub fn bool(truth: bool) -> Term {
        if truth { Term::TRUE } else { Term::FALSE }
    }
}
