//! Ranges of integers.

/// Both ends are included. An end at [`Interval::ALL`]'s is no bound at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Interval {
    pub low: i64,
    pub high: i64,
}

/// Bounds from here on are not kept, so sums of bounds cannot overflow.
pub(crate) const UNBOUNDED: i64 = 1 << 52;

impl Interval {
    pub const ALL: Interval = Interval {
        low: -UNBOUNDED,
        high: UNBOUNDED,
    };
    pub const EMPTY: Interval = Interval {
        low: UNBOUNDED,
        high: -UNBOUNDED,
    };
    /// The integers that are their own term.
    pub const SMALL: Interval = Interval {
        low: dyna_runtime::Term::SMALL_MIN as i64,
        high: i32::MAX as i64,
    };

    pub fn new(low: i64, high: i64) -> Interval {
        Interval {
            low: low.clamp(-UNBOUNDED, UNBOUNDED - 1),
            high: high.clamp(1 - UNBOUNDED, UNBOUNDED),
        }
    }

    pub fn point(at: i64) -> Interval {
        Interval::new(at, at)
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn is_bounded(self) -> bool {
        self.low > -UNBOUNDED && self.high < UNBOUNDED
    }

    pub fn len(self) -> usize {
        (self.high - self.low + 1).max(0) as usize
    }

    pub fn within(self, other: Interval) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn meet(self, other: Interval) -> Interval {
        Interval::new(self.low.max(other.low), self.high.min(other.high))
    }

    pub fn hull(self, other: Interval) -> Interval {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Interval::new(self.low.min(other.low), self.high.max(other.high)),
        }
    }

    pub fn negated(self) -> Interval {
        Interval::new(-self.high, -self.low)
    }

    pub fn plus(self, other: Interval) -> Interval {
        Interval::new(
            -add_bounds(-self.low, -other.low),
            add_bounds(self.high, other.high),
        )
    }

    pub fn times(self, other: Interval) -> Interval {
        if !self.is_bounded() || !other.is_bounded() {
            let low = if self.low >= 0 && other.low >= 0 {
                0
            } else {
                -UNBOUNDED
            };
            return Interval::new(low, UNBOUNDED);
        }
        let corners =
            [self.low, self.high].map(|a| [other.low, other.high].map(|b| a.saturating_mul(b)));
        let corners = corners
            .as_flattened()
            .iter()
            .map(|&corner| Interval::point(corner));
        corners.fold(Interval::EMPTY, Interval::hull)
    }
}

/// Adds two upper bounds.
pub(crate) fn add_bounds(a: i64, b: i64) -> i64 {
    if a >= UNBOUNDED || b >= UNBOUNDED {
        UNBOUNDED
    } else {
        (a + b).clamp(1 - UNBOUNDED, UNBOUNDED)
    }
}
