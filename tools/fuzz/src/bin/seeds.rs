//! Writes a target's first inputs: `seeds TARGET FOLDER`, run in `tools/fuzz`.

use dyna_tests::generate::{self, Delivery, Generator};
use dyna_tests::random::Random;
use std::fs;
use std::path::Path;

// Instrumented code calls into libFuzzer.
extern crate libfuzzer_sys;

/// The files of the example programs whose names end so.
fn examples(ending: &str) -> Vec<Vec<u8>> {
    let entries = |folder: &Path| folder.read_dir().into_iter().flatten().flatten();
    let files = entries(Path::new("../../programs")).flat_map(|it| entries(&it.path()));
    let files = files.filter(|it| it.file_name().to_string_lossy().ends_with(ending));
    files.map(|it| fs::read(it.path()).unwrap()).collect()
}

fn generated_programs() -> Vec<Vec<u8>> {
    let generators: [Generator; 4] = [
        generate::free_form,
        generate::relative,
        generate::general,
        generate::on_demand,
    ];
    let program = |seed: usize| {
        let problem = generators[seed % generators.len()](&mut Random::new(seed as u64));
        let case = problem.case(Delivery::Facts, Vec::new());
        case.program().into_bytes()
    };
    (0..200).map(program).filter(|it| it.len() < 2000).collect()
}

fn texts(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|it| it.as_bytes().to_vec()).collect()
}

/// Each input under every choice that its first byte can make.
fn with_choices(count: u8, inputs: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    let each = |input: Vec<u8>| (0..count).map(move |choice| [&[choice], &input[..]].concat());
    inputs.into_iter().flat_map(each).collect()
}

/// In the order of the target's formats.
fn import_inputs() -> Vec<Vec<u8>> {
    let graphs = texts(&[
        "c x\np sp 3 2\na 1 2 4\na 1 2 0.5\n",
        "p edge 2 1\nn 1 3\ne 1 2\n",
        "p max 2 1\nn 1 s\nn 2 t\na 1 2 3\n",
        "p min 2 1\nn 1 4\na 1 2 0 4 2\n",
        "p aux sp p2p 1\nq 1 2\n",
    ]);
    let [grammars, trees, machines, sentences, sequences] =
        [".pcfg", ".mrg", "numbers.txt", ".conllu", ".fa"].map(examples);
    let formats = [grammars, trees, machines, graphs, sentences, sequences];
    let with_format = |(files, format): (Vec<Vec<u8>>, u8)| {
        let inputs = with_choices(4, files).into_iter();
        inputs.map(move |input| [&[format], &input[..]].concat())
    };
    formats.into_iter().zip(0..).flat_map(with_format).collect()
}

fn inputs(target: &str) -> Vec<Vec<u8>> {
    let json = r#"{"edge": [["é\u00e9", {"f": [[1], -2.5e3]}, 1]], "tag(a,[b])": true, "x": null}"#;
    match target {
        "program" => [examples(".dyna"), generated_programs()].concat(),
        "engines" => generated_programs(),
        "json" => [examples(".json"), texts(&[json])].concat(),
        "facts" => texts(&[
            "% é\nedge(a,\"é\") = -1.5.\nstart.\nedge(1,2) = true.\n",
            "tag('x',[a,[b|c],f(1)]) = 1e-9. cat(np/[det]). road(1,2.5,false).",
        ]),
        "table" => with_choices(
            18,
            texts(&[
                "\0sep=;\nTitle\nfrom;to;km\n\"é\"\"\n\";1;2,5\nb;2;3\n",
                "\0é\t[a,b]\t1\nb\t[]\t0.5\n",
                "\x001,2.5,true\n30,4,false\n",
            ]),
        ),
        "corpus" => with_choices(
            2,
            texts(&[json, "time flies\n\nlike é\n", "{}\n{\"start\": 1}"]),
        ),
        _ => import_inputs(),
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, target, folder] = &arguments[..] else {
        panic!("usage: seeds TARGET FOLDER");
    };
    for (number, input) in inputs(target).iter().enumerate() {
        fs::write(Path::new(folder).join(format!("seed-{number}")), input).unwrap();
    }
}
