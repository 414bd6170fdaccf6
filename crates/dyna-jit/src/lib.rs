//! Internal to dyna-lang: compiles the IR to machine code with Cranelift.
