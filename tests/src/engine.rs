//! Runs a case through the public library, and gives its results as the naive evaluator's terms.

use crate::case::{Case, json_line};
use crate::naive::{Axiom, Item, Term, Values, Wide};
use crate::random::Random;
use dyna::{Agenda, Axioms, Chart, Engine, Layout, Options, Solver, Source, Stage};

const ENGINES: [Engine; 2] = [Engine::Interpreter, Engine::Jit];
const AGENDAS: [Agenda; 4] = [Agenda::Auto, Agenda::Size, Agenda::Fifo, Agenda::Lifo];
const LAYOUTS: [Layout; 5] = [
    Layout::Auto,
    Layout::Hashed,
    Layout::Sparse,
    Layout::Dense,
    Layout::Folded,
];

/// Choices that may change a result by rounding at most.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    pub engine: Engine,
    pub agenda: Agenda,
    pub layout: Layout,
}

impl Setting {
    pub fn all() -> Vec<Setting> {
        let mut settings = Vec::new();
        for engine in ENGINES {
            for agenda in AGENDAS {
                settings.extend(LAYOUTS.map(|layout| Setting {
                    engine,
                    agenda,
                    layout,
                }));
            }
        }
        settings
    }

    /// The default under both engines, and each other layout and agenda under one of them.
    pub fn sample(random: &mut Random) -> Vec<Setting> {
        let mut choices = ENGINES.map(|it| (it, Agenda::Auto, Layout::Auto)).to_vec();
        for &layout in &LAYOUTS[1..] {
            choices.push((random.pick(&ENGINES), Agenda::Auto, layout));
        }
        for &agenda in &AGENDAS[1..] {
            choices.push((random.pick(&ENGINES), agenda, random.pick(&LAYOUTS)));
        }
        let setting = |(engine, agenda, layout)| Setting {
            engine,
            agenda,
            layout,
        };
        choices.into_iter().map(setting).collect()
    }

    /// Part of a [sample](Setting::sample), which starts with the two defaults.
    pub fn some(count: usize, random: &mut Random) -> Vec<Setting> {
        let mut settings = Setting::sample(random);
        if count < settings.len() {
            random.shuffle(&mut settings[ENGINES.len()..]);
            settings.truncate(count);
        }
        settings
    }

    /// A shell script that runs the case so, on one thread so that its runs share a chart.
    pub fn script(self, case: &Case) -> String {
        let engine = if self.engine == Engine::Jit {
            "jit"
        } else {
            "interp"
        };
        let flags = format!("--threads 1 --engine {engine} --agenda {:?}", self.agenda);
        let script = case.script(&flags.to_lowercase());
        match self.layout {
            Layout::Auto => script,
            layout => format!(
                "{script}\n# The test forced Layout::{layout:?}, which only the library can."
            ),
        }
    }

    pub fn options(self) -> Options {
        let options = Options::default().engine(self.engine);
        options.agenda(self.agenda).layout(self.layout)
    }

    /// The defaults run as users run them, and every other setting tests its accesses to memory.
    pub fn checked_options(self) -> Options {
        self.options()
            .checked((self.agenda, self.layout) != (Agenda::Auto, Layout::Auto))
    }
}

/// The outcome of each run, all on one chart; or why the program or its axioms were refused.
pub fn run(case: &Case, options: Options) -> Result<Vec<Result<Values, String>>, String> {
    let mut chart = chart(case, options).map_err(|error| error.summary())?;
    let outcome = |results: Result<dyna::Results, dyna::Error>| {
        results.map(|it| values(&it)).map_err(|it| it.summary())
    };
    if case.runs.is_empty() {
        return Ok(vec![outcome(chart.solve())]);
    }
    let run = |own: &Vec<Axiom>| outcome(chart.solve_with(|input| input.load(&source(own))));
    Ok(case.runs.iter().map(run).collect())
}

/// The text of the plan for the case's first run.
pub fn plan(case: &Case) -> Result<String, dyna::Error> {
    let own = case.runs.first().map_or(&[][..], Vec::as_slice);
    chart(case, Options::default())?.emit(Stage::Plan, |input| input.load(&source(own)))
}

pub fn chart(case: &Case, options: Options) -> Result<Chart, dyna::Error> {
    let program = crate::stand_ins::compile(&case.program())?;
    let mut axioms = Axioms::new(&program);
    axioms.load(&source(&case.shared))?;
    let options = case.queries.iter().fold(options, Options::query);
    Ok(Solver::new(axioms, &options)?.chart())
}

pub fn source(axioms: &[Axiom]) -> Source {
    Source::bytes("case.json", json_line(axioms))
}

pub fn values(results: &dyna::Results) -> Values {
    let mut values = Values::new();
    for item in results.items().filter(|item| !item.is_key()) {
        let args: Vec<Term> = item.args().map(term).collect();
        let repeated = values.insert(Item::new(item.name(), args), value(item.value()));
        assert!(
            repeated.is_none(),
            "an item of {} is listed twice",
            item.name()
        );
    }
    values
}

pub fn value(value: dyna::Value) -> Term {
    if let Some(other) = value.as_term() {
        return term(other);
    }
    if let Some(integer) = value.as_int() {
        return Term::Int(integer);
    }
    // Only the text has both the sign and the exponent of a number that no double holds.
    let text = value.to_string();
    match (value.as_f64(), text.split_once('e')) {
        (Some(real), Some((digits, exponent))) if !real.is_normal() => {
            let exponent = exponent.parse().expect("an exponent is an integer");
            (Wide::from(digits.parse::<f64>().expect("digits")) * power_of_ten(exponent)).to_term()
        }
        (real, _) => Term::real(real.expect("what is no other term is a number")),
    }
}

fn power_of_ten(exponent: i64) -> Wide {
    if exponent.abs() < 300 {
        return Wide::from(10f64.powi(exponent as i32));
    }
    let root = power_of_ten(exponent / 2);
    root * root * power_of_ten(exponent % 2)
}

pub fn term(term_ref: dyna::TermRef) -> Term {
    let compound = |(name, args): (&str, Vec<_>)| {
        Term::compound(name, args.into_iter().map(term).collect::<Vec<_>>())
    };
    (term_ref.as_bool().map(Term::Bool))
        .or_else(|| term_ref.as_int().map(Term::Int))
        .or_else(|| term_ref.as_f64().map(Term::real))
        .or_else(|| term_ref.as_symbol().map(Term::symbol))
        .or_else(|| term_ref.as_compound().map(compound))
        .unwrap_or(Term::Nil)
}
