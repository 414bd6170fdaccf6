//! Tables. The first byte chooses the file's name, and the second the options.

#![no_main]

use dyna::{DecimalMark, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [name, options, bytes @ ..] = bytes else {
        return;
    };
    let name = usize::from(*name);
    let family = ["edge", "tag", "road", "cat", "rewrite", "start"][name % 6];
    let ending = ["tsv", "csv", "txt"][name / 6 % 3];
    dyna_fuzz::check_file(bytes, |bytes| {
        let source = Source::bytes(format!("{family}.{ending}"), bytes);
        match options % 12 {
            1 => source.header(true),
            2 => source.header(false),
            3 => source.separator(' '),
            4 => source.separator(';'),
            5 => source.decimal(DecimalMark::Comma),
            6 => source.decimal(DecimalMark::Point),
            7 => source.skip(2),
            8 => source.encoding("shift_jis"),
            _ => source,
        }
    });
});
