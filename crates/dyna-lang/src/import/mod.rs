//! Other tools' files as axioms.
