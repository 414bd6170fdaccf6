//! Files of facts.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    dyna_fuzz::check_file(bytes, |bytes| dyna::Source::bytes("a.dyna", bytes));
});
