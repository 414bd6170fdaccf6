//! Internal to dyna-lang: readers for other tools' files.
