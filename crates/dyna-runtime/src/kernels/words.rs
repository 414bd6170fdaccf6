//! Passes over a whole row of slots.

/// Compiles a loop a second time with AVX2, which the compiler may not assume.
macro_rules! widest {
    (fn $name:ident($($parameter:ident: $kind:ty),*) $(-> $result:ty)? $body:block) => {
        pub(crate) fn $name($($parameter: $kind),*) $(-> $result)? {
            #[cfg(target_arch = "x86_64")]
            if is_x86_feature_detected!("avx2") {
                #[target_feature(enable = "avx2")]
                fn wide($($parameter: $kind),*) $(-> $result)? $body
                // SAFETY: the CPU has the instructions, as just checked.
                return unsafe { wide($($parameter),*) };
            }
            $body
        }
    };
}

widest! {
    fn fill(words: &mut [u64], word: u64) {
        words.fill(word)
    }
}

widest! {
    fn count_other_than(words: &[u64], empty: u64) -> u64 {
        words.iter().map(|&word| u64::from(word != empty)).sum()
    }
}

widest! {
    fn scale_row(out: &mut [f64], by: f64, row: &[f64], multiplies: bool) {
        let pairs = out.iter_mut().zip(row);
        match multiplies {
            true => pairs.for_each(|(out, value)| *out = by * value),
            false => pairs.for_each(|(out, value)| *out = by + value),
        }
    }
}
