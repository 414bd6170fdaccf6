use crate::*;
use dyna::ValueType;
use dyna::import::{Dimacs, OpenFst, Semiring};
use serde_json::json;

fn fst(format: OpenFst, text: &str) -> Imported {
    import(|out| format.write(&file(text), out))
}

fn plain_fst(text: &str) -> Imported {
    fst(OpenFst::default(), text)
}

fn dimacs(text: &str) -> Imported {
    import(|out| Dimacs::default().write(&file(text), out))
}

#[test]
fn parallel_arcs_and_epsilon_cycles_follow_the_semiring() {
    let text = "5 7 a x 1\n5 7 a x 2\n7 7 <eps> y 3\n5 7 b x Infinity\n7 0.5\n";
    let costs = plain_fst(text).saying(&[]);
    let options = CompileOptions::default();
    let found = run(
        "transducer",
        &options,
        Some(costs.source()),
        sentences("a\nb"),
        "goal",
    );
    assert_near(&found, &[Some(1.5), None]);

    let logs = fst(OpenFst::default().semiring(Semiring::Log), text).saying(&["--valtype logreal"]);
    let options = options.value_type(ValueType::LogReal);
    let found = run(
        "transducer",
        &options,
        Some(logs.source()),
        sentences("a"),
        "goal",
    );
    let weight = |cost: f64| (-cost).exp();
    let wanted = (weight(1.0) + weight(2.0)) / (1.0 - weight(3.0)) * weight(0.5);
    assert_near(&found, &[Some(wanted)]);
}

#[test]
fn the_first_line_starts_and_the_last_final_weight_stands() {
    let machine = plain_fst("3 1\n0 3 a\n3 2\n0\n")
        .saying(&["in.txt:3", "replaces"])
        .json();
    assert_eq!(machine["initial/1"], json!([[3, 0]]));
    assert_eq!(machine["final/1"], json!([[0, 0], [3, 2]]));
}

#[test]
fn four_fields_are_told_apart_or_draw_a_remark() {
    let arcs = |machine: Imported| machine.json()["arc/4"].take();
    let (acceptor, transducer) = (json!([[0, 1, "a", "a", 2]]), json!([[0, 1, "a", "2", 0]]));
    let text = "0 1 a 2\n1";
    assert_eq!(
        arcs(plain_fst(text).saying(&["warning", "--acceptor"])),
        transducer
    );
    assert_eq!(
        arcs(fst(OpenFst::default().acceptor(true), text).saying(&[])),
        acceptor
    );
    assert_eq!(
        arcs(fst(OpenFst::default().acceptor(false), text).saying(&[])),
        transducer
    );
    assert_eq!(arcs(plain_fst("0 1 a 2.0\n1").saying(&["note"])), acceptor);
    assert_eq!(
        arcs(plain_fst("0 1 a 2\n1 1 b\n1").saying(&[]))[0],
        acceptor[0]
    );
    assert_eq!(
        arcs(plain_fst("0 1 a 2\n1 1 b c 1\n1").saying(&[]))[0],
        transducer[0]
    );
}

#[test]
fn symbol_tables_name_numbers_and_say_which_label_is_epsilon() {
    let table = || Source::bytes("syms.txt", "- 0\n\ncat\t4\n");
    let format = || {
        OpenFst::default()
            .input_symbols(table())
            .output_symbols(table())
    };
    for text in ["0 1 cat -\n1", "0 1 4 0\n1", "0 1 cat 0\n1"] {
        let arcs = fst(format(), text).saying(&[]).json()["arc/4"].take();
        assert_eq!(arcs, json!([[0, 1, "cat", [], 0]]));
    }
    fst(format(), "0 1 cat -\n0 1 dog -\n1").refused(&["in.txt:2", "`dog`"]);
    let digits = OpenFst::default().input_symbols(file("<eps> 0\n0 1\n1 2\n"));
    let machine = fst(digits, "0 1 0\n1").saying(&["taken to be symbols"]);
    assert_eq!(machine.json()["arc/4"], json!([[0, 1, "0", "0", 0]]));
    let named = OpenFst::default()
        .state_symbols(file("p 8\nq 9\n"))
        .suffix("2");
    assert_eq!(
        fst(named, "p q a\nq").saying(&[]).json()["final2/1"],
        json!([[9, 0]])
    );
}

#[test]
fn a_doubtful_label_draws_a_remark() {
    let label = |machine: Imported| machine.json()["arc/4"][0][2].take();
    assert_eq!(
        label(plain_fst("0 1 0\n1").saying(&["is taken to be epsilon"])),
        json!([])
    );
    assert_eq!(
        label(plain_fst("0 1 eps\n1").saying(&["not epsilon"])),
        json!("eps")
    );
    let stated = OpenFst::default().epsilon("eps");
    assert_eq!(label(fst(stated, "0 1 eps\n1").saying(&[])), json!([]));
    plain_fst("0\t1\t \ta\t0.5\n1").saying(&["in.txt:1", "blank field"]);
}

#[test]
fn a_faulty_machine_is_refused_with_its_place() {
    for (text, parts) in [
        ("0 1 a b 1\n1 2 a", ["in.txt:2", "3 fields"]),
        ("0 1 a\n1 2 a b 1", ["in.txt:2", "5 fields"]),
        ("0 1 a b\n1 2 a", ["in.txt:1:7", "a weight"]),
        ("0 1 a 0,5\n1", ["in.txt:1:7", "decimal point"]),
        ("0 1 a b NaN", ["in.txt:1:9", "a weight"]),
        ("0 1 a b 1 2", ["in.txt:1:11", "at most 5"]),
        ("title\n0 1 a", ["in.txt:1:1", "a state"]),
    ] {
        plain_fst(text).refused(&parts);
    }
    let logs = OpenFst::default().semiring(Semiring::Log);
    fst(logs, "0 1 a b 900\n1").refused(&["in.txt:1:9", "no double holds"]);
    import(|out| OpenFst::default().write(&file(b"\xd6\xfd\xb2\x7e\x06"), out))
        .refused(&["fstprint"]);
}

#[test]
fn a_road_graph_runs_under_dijkstra() {
    let text = "c roads\np sp 3 4\na 1 2 9007199254740993\nc on\na 2 3 7\na 2 3 2\na 3 3 0\n";
    let roads = dimacs(text).saying(&["from 2 to 3", "least"]);
    let program = Source::path(example("dijkstra/dijkstra.dyna"));
    let mut axioms = Axioms::new(&Program::load(&program, &CompileOptions::default()).unwrap());
    axioms.load(&roads.source()).unwrap();
    assert_eq!(joined(&axioms.take_warnings()), "");
    let options = Options::default().query("distance(3)");
    let mut chart = Solver::new(axioms, &options).unwrap().chart();
    let results = chart.solve().unwrap();
    let distance = results.get("distance", &[3.into()]).unwrap();
    assert_eq!(distance.as_int(), Some(9_007_199_254_740_995));
}

#[test]
fn each_kind_of_graph_keeps_what_it_says() {
    let colouring = dimacs("p edge 3 2\nn 2 7\ne 1 2\ne 2 1\n")
        .saying(&[])
        .json();
    let wanted =
        json!({"source": 1, "target": 3, "edge/2": [[1, 2, 1], [2, 1, 1]], "weight/1": [[2, 7]]});
    assert_eq!(colouring, wanted);
    let flow = dimacs("p max 3 2\nn 3 s\nn 2 t\na 3 2 4\na 3 2 1.5\n").saying(&["added"]);
    assert_eq!(
        flow.json(),
        json!({"source": 3, "target": 2, "edge/2": [[3, 2, 5.5]]})
    );
    let costs = dimacs("p min 2 2\nn 1 4\nn 2 -4\na 2 1 0 3 9\na 1 2 1 5 2\n")
        .saying(&[])
        .json();
    assert_eq!(costs["supply/1"], json!([[1, 4], [2, -4]]));
    assert_eq!(
        costs["arc/5"],
        json!([[1, 2, 1, 0, 3, 9], [2, 1, 2, 1, 5, 2]])
    );
    assert_eq!(
        dimacs("p asn 2 1\nn 1\na 1 2 3\n").saying(&[]).json()["left/1"],
        json!([[1]])
    );
    let places = dimacs("p aux sp co 1\nv 1 -73 41\n").saying(&[]);
    assert_eq!(places.json(), json!({"position/3": [[1, -73, 41]]}));
    let queries = dimacs("p aux sp p2p 2\nq 1 2\nq 3 4\n").saying(&[]);
    assert_eq!(
        queries.text,
        "{\"source\": 1, \"target\": 2}\n{\"source\": 3, \"target\": 4}\n"
    );
}

#[test]
fn a_faulty_graph_is_refused_with_its_place() {
    dimacs("p sp 2 3\na 1 2 1\n").saying(&["warning", "announces 3, but the file has 1"]);
    for (text, parts) in [
        ("a 1 2 3", ["in.txt:1:1", "problem line"]),
        ("p cnf 2 1", ["in.txt:1:3", "`cnf`"]),
        ("p sp 2 1\na 0 2 3", ["in.txt:2:3", "no node 0"]),
        ("p sp 2 1\na 1 2", ["in.txt:2:6", "end of the line"]),
        ("p sp 2 1\na 1 2 3 4", ["in.txt:2:9", "`4`"]),
        (
            "p sp 2 1\na 1 2 99999999999999999999",
            ["in.txt:2:7", "64 bits"],
        ),
        ("p sp 2 1\ne 1 2", ["in.txt:2:1", "`e`"]),
        ("p sp 2 0\np sp 2 0", ["in.txt:2:1", "second"]),
    ] {
        dimacs(text).refused(&parts);
    }
    import(|out| Dimacs::default().target(3).write(&file("p sp 2 0"), out)).refused(&["--target"]);
}
