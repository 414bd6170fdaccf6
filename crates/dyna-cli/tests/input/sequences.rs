use crate::*;
use dyna::import::{Column, Conllu, Fasta};
use serde_json::json;

/// Semicolons stand for tabs.
fn conllu(format: Conllu, text: &str) -> Imported {
    import(|out| format.write(&[file(text.replace(';', "\t"))], out))
}

fn fasta(format: Fasta, text: &str) -> Imported {
    import(|out| format.write(&[file(text)], out))
}

#[track_caller]
fn each(program: &str, lines: &Imported, item: &str) -> Vec<Option<f64>> {
    let corpus = Corpus::json_lines(&lines.source()).unwrap();
    run(program, &CompileOptions::default(), None, corpus, item)
}

#[test]
fn every_column_of_conllu_is_kept() {
    use Column::*;
    let text = "# sent_id = s 1\n1-2;al;_;_;_;_;_;_;_;_\n\
        1;a;a;ADP;_;_;2;case;2:case;Gloss=x=y|Odd\n\
        2;10 000;_;NUM;N;Case=Acc,Dat|Num=1;0;root;0:root|2.1:obl:a;_\n\
        2.1;es;ser;AUX;_;_;_;_;2:cop;_\n\
        3;_;_;SYM;_;_;_;_;_;_\n";
    let all = [
        SentenceId, Form, Lemma, Upos, Xpos, Feats, Head, Deprel, Deps, Misc,
    ];
    let wanted = json!({
        "name": "s 1",
        "word/3": [["a", 0, 1], ["10 000", 1, 2], ["_", 2, 3]],
        "ends_at/1": [[3]],
        "lemma/2": [[1, "a"], [3, "_"]],
        "upos/2": [[1, "ADP"], [2, "NUM"], [3, "SYM"]],
        "xpos/2": [[2, "N"]],
        "feats/3": [[2, "Case", "Acc,Dat"], [2, "Num", "1"]],
        "head/2": [[1, 2], [2, 0]],
        "deprel/2": [[1, "case"], [2, "root"]],
        "deps/3": [[1, 2, "case"], [2, 0, "root"], [2, "2.1", "obl:a"], ["2.1", 2, "cop"]],
        "misc/3": [[1, "Gloss", "x=y"], [1, "Odd", ""]],
    });
    let sentence = conllu(Conllu::default().columns(all), text).saying(&["multiword"]);
    assert_eq!(sentence.json(), wanted);
}

#[test]
fn conllu_plus_declares_its_columns() {
    let text = "# global.columns = FORM MWE UPOS\n#;*;SYM\nb;*;X\n\nc;*;X\n";
    let format = Conllu::default().columns([Column::Upos, Column::SentenceId]);
    let wanted = [
        json!({"name": "1", "upos/2": [[1, "SYM"], [2, "X"]]}),
        json!({"name": "2", "upos/2": [[1, "X"]]}),
    ];
    assert_eq!(conllu(format, text).saying(&[]).objects(), wanted);
}

#[test]
fn dependency_trees_are_measured() {
    let source = Source::path(example("dependencies/trees.conllu"));
    let trees = import(|out| Conllu::default().write(&[source], out)).saying(&[]);
    assert_near(
        &each("dependencies", &trees, "crossings"),
        &[Some(2.0), Some(0.0)],
    );
    assert_near(
        &each("dependencies", &trees, "depth"),
        &[Some(4.0), Some(2.0)],
    );
}

#[test]
fn faulty_conllu_is_refused_with_its_place() {
    let word = |id, head| format!("{id};a;_;X;_;_;{head};dep;_;_\n");
    for (text, parts) in [
        (word(1, "0") + &word(1, "0"), ["in.txt:2:1", "blank line"]),
        (word(1, "3") + &word(2, "0"), ["in.txt:1", "sentence has 2"]),
        (word(1, "x"), ["in.txt:1:13", "a head"]),
        (word(1, ""), ["in.txt:1:13", "empty"]),
        ("1;a;b".to_owned(), ["in.txt:1", "this line has 3"]),
    ] {
        conllu(Conllu::default(), &text).refused(&parts);
    }
}

#[test]
fn a_sequence_is_its_letters_however_they_are_laid_out() {
    let wanted = json!({"name": "x|1", "word/3": [["A", 0, 1], ["-", 1, 2], ["C", 2, 3], ["*", 3, 4]], "ends_at/1": [[4]]});
    for text in [">x|1\nA-C*", "; old\n\n> x|1 a title\na -\n\n;c\n c* \n"] {
        assert_eq!(fasta(Fasta::default(), text).saying(&[]).json(), wanted);
    }
    assert_eq!(
        fasta(Fasta::default(), ">x|1\n1 A-\n3 C*")
            .saying(&["digits"])
            .json(),
        wanted
    );
    let kept = fasta(Fasta::default().keep_case(true), ">x\naA")
        .saying(&[])
        .json();
    assert_eq!(kept["word/3"], json!([["a", 0, 1], ["A", 1, 2]]));
    assert_eq!(
        fasta(Fasta::default(), ">x\n>y\nA")
            .saying(&["in.txt:1", "empty"])
            .objects()
            .len(),
        2
    );
}

#[test]
fn sequences_fold_and_align() {
    let hairpins = fasta(Fasta::default(), ">a\nGGGAAACCC\n>b\nGAAC\n>c\nGAAACGAAAC").saying(&[]);
    assert_near(
        &each("rna-folding", &hairpins, "goal"),
        &[3.0, 0.0, 2.0].map(Some),
    );
    // Matches gain 2, a mismatch costs 3, and a gap 5 and then 2 for each further letter.
    let genes = fasta(
        Fasta::default().pairs(true),
        ">a\nACGGGT\n>b\nACT\n>c\nACGAGT",
    )
    .saying(&[]);
    assert_near(
        &each("alignment", &genes, "goal"),
        &[-3.0, 7.0, -3.0].map(Some),
    );
}

#[test]
fn faulty_fasta_is_refused_with_its_place() {
    for (text, parts) in [
        ("ACGT", ["in.txt:1:1", "`>name`"]),
        ("@read\nACGT\n+\nIIII", ["in.txt:1:1", "FASTQ"]),
        (">a\nAC>b\nGT", ["in.txt:2:3", "new line"]),
        (">a\nACé", ["in.txt:2:3", "`é`"]),
    ] {
        fasta(Fasta::default(), text).refused(&parts);
    }
}
