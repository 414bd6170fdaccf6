//! Internal to dyna-lang: turns programs into programs.
