//! Runs a workload's program through Dyna's public API, on one thread.

use std::time::Duration;

use dyna::{Axioms, Corpus, Engine, Line, Options, Program, Results, Solver, Source};

use crate::{Data, Goals, Result, Workload};

/// A program with its input read, ready to be solved from scratch any number of times.
pub struct Loaded {
    axioms: Axioms,
    lines: Vec<Line>,
}

/// The times are Dyna's own, as `--stats` reports them, summed over the runs.
#[derive(Default)]
pub struct Solved {
    pub goals: Goals,
    pub compile: Duration,
    pub solve: Duration,
}

impl Loaded {
    pub fn new(workload: &Workload, data: &Data) -> Result<Loaded> {
        Loaded::of_program(&Program::compile("program.dyna", workload.program)?, data)
    }

    pub fn of_program(program: &Program, data: &Data) -> Result<Loaded> {
        let mut axioms = Axioms::new(program);
        axioms.load(&Source::bytes("axioms.json", data.shared.as_str()))?;
        let runs = Source::bytes("each.jsonl", data.runs.join("\n"));
        let lines = Corpus::json_lines(&runs)?.collect();
        Ok(Loaded { axioms, lines })
    }

    /// Makes a new solver, so that indexes are built each time, as the baselines' are.
    pub fn solve(&self, engine: Engine) -> Result<Solved> {
        let options = Options::default().engine(engine);
        let mut chart = Solver::new(self.axioms.clone(), &options)?.chart();
        let mut solved = Solved::default();
        if self.lines.is_empty() {
            solved.add(&chart.solve()?);
        }
        for line in &self.lines {
            solved.add(&chart.solve_with(|run| run.load_line(line))?);
        }
        Ok(solved)
    }
}

impl Solved {
    fn add(&mut self, results: &Results) {
        let goal = results.get("goal", &[]);
        self.goals.push(goal.and_then(|value| value.as_f64()));
        self.compile += results.stats().compile;
        self.solve += results.stats().solve;
    }
}
