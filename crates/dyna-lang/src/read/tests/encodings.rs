use super::*;
use flate2::{Compression, write::GzEncoder};
use std::io::Write;

const SAMPLES: [(&str, &str); 4] = [
    ("edge.tsv", "Köln\tBonn\t27\nBonn\tDüren\t1.5\n"),
    ("edge.csv", "Köln,Bonn,27\nBonn,Düren,1.5\n"),
    (
        "a.json",
        "{\"edge\": [\n[\"Köln\", \"Bonn\", 27],\n[\"Bonn\", \"Düren\", 1.5]]}\n",
    ),
    (
        "a.dyna",
        "edge(\"Köln\",\"Bonn\") = 27.\nedge(\"Bonn\",\"Düren\") = 1.5.\n",
    ),
];
const FACTS: [&str; 2] = [r#"edge("Köln","Bonn")=27"#, r#"edge("Bonn","Düren")=1.5"#];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn a_stated_encoding_leaves_utf8_alone() {
    for label in ["utf-16le", "windows-1251"] {
        let source = file(SAMPLES[0].0, SAMPLES[0].1).encoding(label);
        assert_eq!(load(EDGES, source).facts, FACTS);
    }
}

#[test]
fn every_format_reads_the_same_however_it_is_saved() {
    for (name, text) in SAMPLES {
        let marked = format!("\u{feff}{text}");
        let savings: [Vec<u8>; 13] = [
            text.into(),
            text.trim_end().into(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', " \n\n  \n").into(),
            text.replace('ö', "o\u{308}").into(),
            text.chars().map(|latin| latin as u8).collect(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            gzip(text.as_bytes()),
            gzip(&utf16(&marked, u16::to_le_bytes)),
            marked.into(),
        ];
        for (at, bytes) in savings.iter().enumerate() {
            let without_extension = name.split('.').next().unwrap();
            for name in [name, &format!("{name}.gz"), without_extension] {
                assert_eq!(
                    load(EDGES, file(name, bytes)).facts,
                    FACTS,
                    "{name}, saving {at}"
                );
            }
        }
    }
}

#[test]
fn a_guessed_code_page_is_announced() {
    let loaded = load(EDGES, file("edge.tsv", b"a\tb\t1\nK\xf6ln\tb\t1\n"));
    assert_mentions(
        &loaded.warnings,
        &["windows-1252", "edge.tsv:2", "--encoding"],
    );
}

#[test]
fn other_code_pages_must_be_named() {
    let moscow = file("edge.tsv", b"\xcc\xee\xf1\xea\xe2\xe0\tb\t1\n");
    assert_mentions(
        &refusal(EDGES, moscow.clone()),
        &["edge.tsv:1", "--encoding"],
    );
    let wanted = [r#"edge("Москва","b")=1"#];
    assert_eq!(load(EDGES, moscow.clone().encoding("cp1251")).facts, wanted);
    assert_eq!(
        load(EDGES, file("edge.tsv", "Москва\tb\t1").encoding("cp1251")).facts,
        wanted
    );
    assert_mentions(&refusal(EDGES, moscow.encoding("klingon")), &["klingon"]);
}

#[test]
fn a_stray_byte_in_utf8_is_refused_even_far_away() {
    let filler: String = (0..30_000).map(|row| format!("n{row}\tb\t1\n")).collect();
    let (utf8, legacy) = ("Köln\tb\t1\n".as_bytes(), &b"D\xfcren\tb\t1\n"[..]);
    for (first, last) in [(utf8, legacy), (legacy, utf8)] {
        let bytes = [first, filler.as_bytes(), last].concat();
        assert_mentions(
            &refusal(EDGES, file("edge.tsv", bytes)),
            &["edge.tsv:30002"],
        );
    }
}

#[test]
fn line_numbers_survive_a_line_end_that_straddles_chunks() {
    for padding in 0..4 {
        let text =
            " ".repeat(padding) + "1\t2\t3\r\n4\t5\t6\r\n" + &" \r\n".repeat(100_000) + "7\r\n";
        assert_mentions(
            &refusal(EDGES, file("edge.tsv", text)),
            &["edge.tsv:100003"],
        );
    }
}

#[test]
fn accents_can_be_left_alone() {
    let source = file("a.json", r#"{"edge": [["o\u0308", "b"]]}"#);
    assert_eq!(load(EDGES, source.clone()).facts, [r#"edge("ö","b")=true"#]);
    assert_eq!(
        load(EDGES, source.normalize(false)).facts,
        ["edge(\"o\u{308}\",\"b\")=true"]
    );
}

#[test]
fn what_is_not_text_is_named() {
    assert_mentions(
        &refusal(EDGES, file("edge.csv", b"PK\x03\x04")),
        &["spreadsheet"],
    );
    assert_mentions(
        &refusal(EDGES, file("edge.csv", b"\xff\xfe\0\0a\0\0\0")),
        &["UTF-32"],
    );
    assert_mentions(
        &refusal(EDGES, file("edge.csv", b"\xff\xfea\0\x00\xd8b\0")),
        &["UTF-16"],
    );
    let whole = gzip(b"1\t2\t3\n4\t5\t6\n");
    let cut = file("edge.tsv.gz", &whole[..whole.len() - 6]);
    assert_mentions(&refusal(EDGES, cut), &["cannot read edge.tsv.gz"]);
}
