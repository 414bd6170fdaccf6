//! Every folder of `programs/` gives its expected output, and its program prints and parses back.

use dyna::{Axioms, Engine, Options, Program, Solver, Source, Stop};
use dyna_syntax::{DeclarationKind, Statement, SyntaxTree};
use dyna_tests::case::Tolerance;
use dyna_tests::engine;
use dyna_tests::naive::{self, Axiom, Item, Limits, Term, Values};
use serde_json::Value as Json;
use std::fs;
use std::path::{Path, PathBuf};

struct Example {
    name: String,
    source: String,
    /// The files that the command in its first comment names.
    axiom_files: Vec<PathBuf>,
    /// The command ends with `--stop first`.
    stops_first: bool,
    expected: Values,
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn examples() -> Vec<Example> {
    let entries = fs::read_dir(root().join("programs")).unwrap();
    let folders = entries
        .map(|it| it.unwrap().path())
        .filter(|it| it.join("expected.txt").exists());
    let examples: Vec<Example> = folders.map(|folder| Example::read(&folder)).collect();
    assert!(examples.len() >= 10);
    examples
}

impl Example {
    fn read(folder: &Path) -> Example {
        let name = folder.file_name().unwrap().to_str().unwrap().to_owned();
        let source = fs::read_to_string(folder.join(format!("{name}.dyna"))).unwrap();
        let prefix = format!("% $ dyna run programs/{name}/{name}.dyna");
        let options = source.lines().find_map(|line| line.strip_prefix(&prefix));
        let options = options.unwrap_or_else(|| panic!("{name} has no line `{prefix} ...`"));
        let before_stop = options.strip_suffix(" --stop first");
        let files = before_stop.unwrap_or(options).split(" --axioms ").skip(1);
        let expected = fs::read_to_string(folder.join("expected.txt")).unwrap();
        Example {
            axiom_files: files.map(|file| root().join(file)).collect(),
            stops_first: before_stop.is_some(),
            expected: Values::from_iter(naive::read_facts(&expected).unwrap()),
            name,
            source,
        }
    }

    #[track_caller]
    fn assert_gives(&self, actual: &Values) {
        let differences = Tolerance::rounding(0.0).differences(&self.expected, actual);
        assert!(differences.is_empty(), "{}: {differences:#?}", self.name);
    }

    fn run(&self, engine: Engine) -> Result<Values, dyna::Error> {
        let mut axioms = Axioms::new(&Program::compile(&self.name, &self.source)?);
        for file in &self.axiom_files {
            axioms.load(&Source::path(file))?;
        }
        let mut options = Options::default().engine(engine);
        if self.stops_first {
            options = options.stop(Stop::First);
        }
        let solver = Solver::new(axioms, &options)?;
        Ok(engine::values(&solver.chart().solve()?))
    }

    /// What the naive evaluator makes of `source` on this example's data.
    fn judge(&self, source: &str) -> Values {
        let tree = parse(source);
        let files = self.axiom_files.iter();
        let axioms: Vec<Axiom> = files.flat_map(|file| read_tables(file, &tree)).collect();
        naive::evaluate(source, &axioms, &outputs(&tree), Limits::default()).unwrap()
    }
}

fn parse(source: &str) -> SyntaxTree {
    let (tree, diagnostics) = dyna_syntax::parse_program(source);
    assert!(diagnostics.is_empty(), "{diagnostics:?}");
    tree
}

fn outputs(tree: &SyntaxTree) -> Vec<String> {
    for statement in &tree.statements {
        if let Statement::Declaration(declaration) = statement
            && let DeclarationKind::Output(patterns) = &declaration.kind
        {
            return patterns.iter().map(ToString::to_string).collect();
        }
    }
    vec!["goal".to_owned()]
}

/// Reads a JSON file of tables without the library's help.
fn read_tables(file: &Path, tree: &SyntaxTree) -> Vec<Axiom> {
    let json: Json = serde_json::from_slice(&fs::read(file).unwrap()).unwrap();
    let mut axioms = Vec::new();
    for (key, rows) in json.as_object().unwrap() {
        let (name, arity) = match key.split_once('/') {
            Some((name, arity)) => (name, arity.parse().unwrap()),
            None => (key.as_str(), arity_in(tree, key)),
        };
        for row in rows.as_array().unwrap() {
            let mut cells: Vec<Term> = row.as_array().unwrap().iter().map(term).collect();
            let value = cells.split_off(arity).pop().unwrap_or(Term::Bool(true));
            axioms.push((Item::new(name, cells), value));
        }
    }
    axioms
}

fn arity_in(tree: &SyntaxTree, family: &str) -> usize {
    let mut arity = None;
    for statement in &tree.statements {
        if let Statement::Rule(rule) = statement {
            for term in rule.terms() {
                term.walk(&mut |part| match part.bare_functor() {
                    Some((name, args)) if name == family => arity = Some(args.len()),
                    _ => {}
                });
            }
        }
    }
    arity.unwrap_or_else(|| panic!("the program does not use {family}"))
}

fn term(json: &Json) -> Term {
    match json {
        Json::String(text) => Term::symbol(text),
        Json::Array(elements) => Term::list(elements.iter().map(term).collect()),
        _ => naive::read_term(&json.to_string()).unwrap(),
    }
}

fn check_engine(engine: Engine) {
    for example in examples() {
        let values = example.run(engine);
        example.assert_gives(&values.unwrap_or_else(|error| panic!("{}: {error}", example.name)));
    }
}

#[test]
fn under_the_jit() {
    check_engine(Engine::Jit);
}

#[test]
fn under_the_interpreter() {
    check_engine(Engine::Interpreter);
}

#[test]
fn under_the_naive_evaluator() {
    for example in examples() {
        example.assert_gives(&example.judge(&example.source));
    }
}

#[test]
fn printed_programs_parse_back_and_mean_the_same() {
    for example in examples() {
        let printed = parse(&example.source).to_string();
        assert_eq!(parse(&printed).to_string(), printed);
        example.assert_gives(&example.judge(&printed));
    }
}

#[test]
fn the_index_lists_every_program() {
    let index = fs::read_to_string(root().join("programs/README.md")).unwrap();
    for Example { name, .. } in examples() {
        assert!(index.contains(&format!("({name}/{name}.dyna)")), "{name}");
    }
}
