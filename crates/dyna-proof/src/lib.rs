//! Internal to dyna-lang: derivations, found by running rules backwards over a chart.
