//! The parser and the analysis never fail but with a message, and a program prints and parses back.

#![no_main]

use dyna::{CompileOptions, Program, Source};
use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

fuzz_target!(|bytes: &[u8]| {
    let source = Source::bytes("fuzzed.dyna", bytes);
    match Program::load(&source, &CompileOptions::default()) {
        Ok(program) => drop(program.outline()),
        Err(error) => assert!(!error.summary().is_empty(), "{error}"),
    }
    let (tree, found) = dyna_syntax::parse_program(&String::from_utf8_lossy(bytes));
    if !dyna_syntax::has_errors(&found) {
        let printed = tree.to_string();
        let (again, found) = dyna_syntax::parse_program(&printed);
        assert!(!dyna_syntax::has_errors(&found), "{printed}\n{found:?}");
        assert_eq!(again.to_string(), printed);
    }
});

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    match seed % 2 {
        0 => dyna_fuzz::mutate::program(data, size, max_size, seed),
        _ => fuzzer_mutate(data, size, max_size),
    }
});
