//! Internal to dyna-lang: statistics, schedules, join orders, layouts and lowering to IR.
