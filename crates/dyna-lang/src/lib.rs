//! Dyna, a language for dynamic programs, compiled to native code.
