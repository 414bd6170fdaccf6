//! Internal to dyna-lang: the optimisers behind training.
