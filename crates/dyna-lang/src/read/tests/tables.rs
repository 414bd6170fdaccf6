use super::*;
use crate::DecimalMark;

fn csv(text: &str) -> Source {
    file("edge.csv", text)
}

fn tsv(text: &str) -> Source {
    file("edge.tsv", text)
}

#[test]
fn a_table_reads_the_same_however_it_is_laid_out() {
    for (source, remark) in [
        (csv("a,1,2.5\nb,-2,30\n"), ""),
        (csv("\"a\",\"1\",\"2.5\"\n\"b\",\"-2\",\"30\"\n"), ""),
        (csv(" a , 1 ,\u{a0}2.5\n,,\n \"b\" , \u{2212}2, 3e1 \n"), ""),
        (csv("a,1,2.5,,\nb,-2,30,,\n"), ""),
        (csv("sep=|\na|1|2.5\nb|-2|30\n"), ""),
        (csv("from,to,km\na,1,2.5\nb,-2,30\n"), "header"),
        (csv("1,2,3\na,1,2.5\nb,-2,30\n").header(true), ""),
        (csv("Roads\n\nfrom,to,km\na,1,2.5\nb,-2,30\n"), "title"),
        (csv("Roads,,\nfrom,to,km\na,1,2.5\nb,-2,30\n"), "title"),
        (tsv("Roads\t\t\n\t\t\na\t1\t2.5\nb\t-2\t30\n"), "title"),
        (csv("x,y\na,1,2.5\nb,-2,30\n").skip(1), ""),
        (csv("a;1;2,5\nb;-2;30\n"), "semicolons"),
        (csv("a;1;2,5\nb;-2;30,0\n"), "decimal comma"),
        (csv("a,1,\"2,5\"\nb,-2,30\n"), "decimal comma"),
        (csv("a\t1\t2.5\nb\t-2\t30\n"), "tabs"),
        (csv("a:1:2.5\nb:-2:30\n").separator(':'), ""),
        (tsv("# Roads\n# of 2020\na\t1\t2.5\nb\t-2\t30\n"), "title"),
        (tsv("a,1,2.5\nb,-2,30\n"), "commas"),
        (tsv("  a  1 2.5\nb -2   30 \n"), "spaces"),
        (
            file("roads.txt", "a\t1\t2.5\nb\t-2\t30\n").family("edge/2"),
            "",
        ),
    ] {
        let loaded = load(EDGES, source.clone());
        assert_eq!(
            loaded.facts,
            [r#"edge("a",1)=2.5"#, r#"edge("b",-2)=30"#],
            "{source:?}"
        );
        assert_eq!(
            loaded.warnings.is_empty(),
            remark.is_empty(),
            "{}",
            loaded.warnings
        );
        assert_mentions(&loaded.warnings, &[remark]);
    }
}

#[test]
fn only_csv_has_quoting() {
    let quoted = load(EDGES, csv("\"a,\"\"b\"\"\r\n\r\nc\",\" d \"\n"));
    assert_eq!(quoted.facts, [r#"edge("a,\"b\"\n\nc"," d ")=true"#]);
    let bare = load(EDGES, tsv("\"\t#\nnil\ttrue\nNaN\t\"x\"\n \ty\n"));
    let wanted = [
        r##"edge("\"","#")"##,
        r#"edge("nil","true")"#,
        r#"edge("NaN","\"x\"")"#,
        r#"edge(" ","y")"#,
    ];
    assert_eq!(bare.facts, wanted.map(|item| format!("{item}=true")));
}

#[test]
fn one_late_word_makes_a_whole_column_symbols() {
    let rows: String = (0..40_000)
        .map(|row| format!("{row:03}\t{row}\t1\n"))
        .collect();
    let loaded = load(EDGES, tsv(&format!("id\t-1\t1\n{rows}n/a\t0\t1\n")));
    assert_eq!(loaded.facts.len(), 40_002);
    assert_eq!(loaded.facts[0], r#"edge("id",-1)=1"#);
    assert_eq!(loaded.facts[8], r#"edge("007",7)=1"#);
    assert_mentions(&loaded.warnings, &["column 1 is read as symbols"]);
}

#[test]
fn numbers_of_every_length_are_exact() {
    let numbers: Vec<i64> = (0..63)
        .flat_map(|bits| [1 << bits, -(1 << bits) - 1])
        .collect();
    let rows: String = numbers
        .iter()
        .map(|number| format!("{number}\t{number}\t{number}\n"))
        .collect();
    let wanted: Vec<_> = numbers
        .iter()
        .map(|number| format!("edge({number},{number})={number}"))
        .collect();
    assert_eq!(load(EDGES, tsv(&rows)).facts, wanted);
}

#[test]
fn declarations_say_what_a_column_holds() {
    let program = ":- item edge(symbol, list). goal += edge(_,_).";
    let loaded = load(program, tsv("007\t[det,n]\tTRUE\n1.50\t[]\t2\n"));
    assert_eq!(
        loaded.facts,
        [r#"edge("007",["det","n"])=true"#, r#"edge("1.50",[])=2"#]
    );
    let program = ":- item edge(int, int). goal += edge(_,_).";
    assert_mentions(
        &refusal(program, tsv("1\t2\n3\tx\n")),
        &["edge.tsv:2", "`x`"],
    );
    assert_mentions(
        &refusal(program, tsv("1\t2\n3\t2.5\n")),
        &["edge.tsv:2", "`int`"],
    );
}

#[test]
fn a_table_that_fits_two_families_goes_by_its_last_column() {
    let program = "goal += edge(_,_) * edge(_,_,_).";
    assert_eq!(load(program, tsv("1\t2\t3\n")).facts, ["edge(1,2)=3"]);
    assert_eq!(
        load(program, tsv("1\t2\tc\n")).facts,
        [r#"edge(1,2,"c")=true"#]
    );
    assert_eq!(
        load(program, tsv("1\t2\t3\n").family("edge/3")).facts,
        ["edge(1,2,3)=true"]
    );
}

#[test]
fn a_header_can_be_denied() {
    let loaded = load(EDGES, tsv("a\t1\n2\t3\n").header(false));
    assert_eq!(loaded.facts, [r#"edge("a",1)=true"#, r#"edge("2",3)=true"#]);
}

#[test]
fn what_is_faulty_or_ambiguous_is_refused_with_its_cause() {
    for (source, parts) in [
        (tsv("1\t2\t3\n4\n"), ["edge.tsv:2", "1 cell"]),
        (tsv("1\t2\n3\t4\n5\t6\t7\n"), ["edge.tsv:3", "3 cells"]),
        (tsv("1\t2\t3\n4\t5\t\n"), ["edge.tsv:2", "empty"]),
        (tsv("1\t2\t3\t4\n"), ["edge.tsv:1", "`edge/2` takes 2"]),
        (tsv("Roads\n1\t2\t3\n4\t5\t6\n"), ["edge.tsv:1", "--skip"]),
        (tsv("1\t2\t3\n4\t5\t1,234\n"), ["edge.tsv:2", "--decimal"]),
        (csv("1;2;3,5\n4;5;1.234\n"), ["edge.csv:2", "--decimal"]),
        (csv("1;2;3\n4;5;1.234\n"), ["edge.csv:2", "--decimal"]),
        (csv("a;b,c\nd;e,f\n"), ["edge.csv:1", "--separator"]),
        (csv("a;b;c;2,5\nd;e;f;3,5\n"), ["edge.csv:1", "4 cells"]),
        (csv("a,b\n\"c,d\ne,f\n"), ["edge.csv:2", "never closed"]),
        (csv("a,b\n\"c\"x,d\n"), ["edge.csv:2", "closing quote"]),
    ] {
        assert_mentions(&refusal(EDGES, source), &parts);
    }
}

#[test]
fn a_table_far_too_wide_is_refused_before_it_is_surveyed() {
    let row = "1\t".repeat(100_000) + "1\n";
    assert_mentions(
        &refusal(EDGES, tsv(&row.repeat(3))),
        &["edge.tsv:1", "100001 cells"],
    );
}

#[test]
fn a_stated_decimal_mark_allows_thousands() {
    let table = tsv("1\t2\t1,234\n");
    assert_eq!(
        load(EDGES, table.clone().decimal(DecimalMark::Point)).facts,
        ["edge(1,2)=1234"]
    );
    assert_eq!(
        load(EDGES, table.decimal(DecimalMark::Comma)).facts,
        ["edge(1,2)=1.234"]
    );
    assert_eq!(
        load(EDGES, tsv("1\t2\t1\u{a0}234,5\n")).facts,
        ["edge(1,2)=1234.5"]
    );
    let grouped = tsv("1\t2\t-1.234.567,5\n").decimal(DecimalMark::Comma);
    assert_eq!(load(EDGES, grouped).facts, ["edge(1,2)=-1234567.5"]);
}

#[test]
fn a_number_with_both_marks_shows_which_is_which() {
    for text in [
        "1\t2\t1,234\n3\t4\t-1,250.25\n5\t6\t0.5\n",
        "1\t2\t1.234\n3\t4\t-1.250,25\n5\t6\t0,5\n",
    ] {
        let loaded = load(EDGES, tsv(text));
        assert_eq!(
            loaded.facts,
            ["edge(1,2)=1234", "edge(3,4)=-1250.25", "edge(5,6)=0.5"]
        );
        assert_mentions(&loaded.warnings, &["edge.tsv:2", "thousands"]);
    }
    for text in ["1\t2\t1,250.25\n3\t4\t0,5\n", "1\t2\t1.250,25\n3\t4\t0.5\n"] {
        assert_mentions(
            &refusal(EDGES, tsv(text)),
            &["edge.tsv:1", "edge.tsv:2", "--decimal"],
        );
    }
}

#[test]
fn what_is_suspect_draws_a_warning() {
    for (source, part) in [
        (file("edges.tsv", "1\t2\n"), "`edge/2`"),
        (tsv("1\t2\t3\n4\t5\tn/a\n"), "`n/a` is not a number"),
        (tsv("1\t2\t3 km\n4\t5\t6 km\n"), "km` is not a number"),
        (tsv("1\t99999999999999999999\n"), "out of range"),
        (csv("a,b,1\nb,c,2.5\nTotal,all,3.5\n"), "looks like a total"),
        (csv("a,b,1\nb,,2\n"), "an empty cell"),
        (csv("from,to,km\n"), "may be a header"),
        (tsv("1\t2\tn/a\n3\t4\t5\n"), "though it has numbers"),
        (csv("a,b,km\nc,d,1\ne,f,(2)\n"), "`(2)` is not a number"),
        (csv(",,\n"), "no rows"),
        (tsv("\"a\"\t\"b\"\n"), "no quoting"),
        (tsv("\"a\"\t\"b\"\t1\n"), "no quoting"),
        (tsv("1\t2\n1.200\t4\n"), "not thousands"),
        (tsv("north\0\tsouth\n"), "NUL"),
        (tsv("\x1b[32ma\tb\n"), "escape code"),
        (tsv("1\t2\t3.1e-4020\n"), "--log"),
        (csv(",from,to\n0,1,2\n"), "no name"),
    ] {
        assert_mentions(&load(EDGES, source).warnings, &[part]);
    }
}
