//! Derivations and explanations.
