//! What the user has chosen, and the chart that follows from it.
//!
//! Every change solves afresh and compares. That runs the fast plan, which on a parser beats
//! repairing a live chart tenfold, and it lets the same code serve edits and steps.

mod edit;
mod gradient;
mod stepping;

pub use edit::{Edit, item_text};
pub use gradient::Gradient;
pub use stepping::Move;

use crate::api::Refusal;
use crate::chart::Chart;
use crate::chart::difference::{Change, ROUNDING, difference};
use crate::chart::pattern::parse_item;
use dyna::proof::{Forest, NodeId};
use dyna::{Agenda, Axioms, Error, Line, Options, Program, Solver, Stop};
use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// An item of no more bytes than this can always be parsed.
const SHORT_ITEM: usize = 256;

/// What the command line gives.
pub struct Setup {
    pub axioms: Axioms,
    pub options: Options,
    /// The item that `options` names as its goal.
    pub goal: Option<String>,
    /// Empty without a corpus.
    pub lines: Vec<Line>,
    /// The place in `lines` to start with.
    pub line: usize,
    /// Whether accents were composed in the files, and so must be in what is typed.
    pub normalize: bool,
}

/// All that decides a chart.
#[derive(Clone, Default)]
pub(crate) struct Scene {
    pub line: usize,
    pub goal: Option<String>,
    /// At most one for each item.
    pub edits: Vec<Edit>,
    /// How many pops have been made, while stepping.
    pub pops: Option<u64>,
    /// The agenda's order while stepping, in place of the program's.
    pub order: Option<Agenda>,
}

/// The chart before the last edit or pop, and how the present one differs.
pub(crate) struct Comparison {
    pub before: Chart,
    pub changes: Vec<Change>,
}

pub struct Session {
    pub(crate) setup: Setup,
    pub(crate) scene: Scene,
    /// A program that fails is worth debugging too: it can still be edited and stepped.
    pub(crate) chart: Result<Chart, Refusal>,
    pub(crate) comparison: Option<Comparison>,
    /// The present chart is known to be past the last pop.
    pub(crate) agenda_is_empty: bool,
    gradient: OnceCell<Result<Gradient, Refusal>>,
    interrupt: Arc<AtomicBool>,
}

impl Session {
    /// It fails if a query or an option is faulty. Nothing is solved yet.
    pub fn new(mut setup: Setup) -> Result<Session, Error> {
        let program = setup.axioms.program();
        Solver::new(Axioms::new(program), &setup.options)?;
        let has_goal = program.families().any(|family| family == ("goal", 0));
        let goal = setup.goal.as_deref().or(has_goal.then_some("goal"));
        let goal = goal.and_then(|text| parse_item(text).ok());
        let interrupt = Arc::new(AtomicBool::new(false));
        setup.options = setup.options.interrupt(interrupt.clone());
        Ok(Session {
            scene: Scene {
                line: setup.line,
                goal: goal.map(|(name, args)| item_text(&name, &args)),
                ..Scene::default()
            },
            chart: Err("nothing has been solved yet".into()),
            comparison: None,
            agenda_is_empty: false,
            gradient: OnceCell::new(),
            interrupt,
            setup,
        })
    }

    pub(crate) fn interrupt(&self) -> Arc<AtomicBool> {
        self.interrupt.clone()
    }

    pub(crate) fn program(&self) -> &Program {
        self.setup.axioms.program()
    }

    pub(crate) fn chart(&self) -> Result<&Chart, Refusal> {
        self.chart.as_ref().map_err(Refusal::clone)
    }

    /// Puts a question about the item that prints as `text`.
    pub(crate) fn ask_forest<T>(
        &self,
        text: &str,
        ask: impl FnOnce(&mut Forest, NodeId) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let chart = self.chart()?;
        chart.with_forest(|forest| {
            let id = forest.parse(text).or_else(|error| {
                // Rules can build a term that is too deep to be read back.
                let suspects = chart.items().all.iter().filter(|_| text.len() > SHORT_ITEM);
                let mut suspects = suspects.take_while(|_| !self.interrupt.load(Ordering::Relaxed));
                forest.find_item(*suspects.find(|it| it.to_string() == text).ok_or(error)?)
            })?;
            ask(forest, id)
        })
    }

    pub(crate) fn start(&mut self) {
        self.enter(self.scene.clone());
    }

    /// Leaves off stepping.
    pub(crate) fn finish(&mut self) {
        let mut scene = self.scene.clone();
        scene.pops = None;
        self.enter(scene);
    }

    /// The edits stay, since they may be to the grammar that all lines share.
    pub(crate) fn choose_line(&mut self, number: usize) -> Result<(), Refusal> {
        let found = self.setup.lines.binary_search_by_key(&number, Line::number);
        let mut scene = self.scene.clone();
        scene.line = found.map_err(|_| format!("the corpus has no run on line {number}"))?;
        scene.pops = None;
        self.enter(scene);
        Ok(())
    }

    pub(crate) fn choose_goal(&mut self, item: &str) -> Result<(), Refusal> {
        let ((name, args), mut scene) = (parse_item(item)?, self.scene.clone());
        (scene.goal, scene.pops) = (Some(item_text(&name, &args)), None);
        let chart = self.solve(&scene)?;
        self.show(scene, Ok(chart));
        Ok(())
    }

    pub(crate) fn edit(&mut self, edit: Edit) -> Result<(), Refusal> {
        let (mut scene, item) = (self.scene.clone(), edit.item());
        let had_axioms = edit.apply(&mut self.axioms(&scene)?)?;
        scene.edits.retain(|earlier| earlier.item() != item);
        if edit.value.is_none() && !had_axioms {
            return Err(format!("`{item}` is not an axiom, so it cannot be retracted").into());
        }
        // Retracting what was only asserted here leaves nothing to remember.
        if edit.value.is_some() || edit.apply(&mut self.axioms(&scene)?)? {
            scene.edits.push(edit);
        }
        self.compare_with(scene)
    }

    /// Takes back one edit, or all.
    pub(crate) fn revert(&mut self, index: Option<usize>) -> Result<(), Refusal> {
        let mut scene = self.scene.clone();
        match index {
            Some(index) if index < scene.edits.len() => drop(scene.edits.remove(index)),
            Some(index) => return Err(format!("there is no edit {index}").into()),
            None => scene.edits.clear(),
        }
        self.compare_with(scene)
    }

    fn axioms(&self, scene: &Scene) -> Result<Axioms, Error> {
        let mut axioms = self.setup.axioms.clone();
        if let Some(line) = self.setup.lines.get(scene.line) {
            axioms.load_line(line)?;
        }
        for edit in &scene.edits {
            edit.apply(&mut axioms)?;
        }
        Ok(axioms)
    }

    fn options(&self, scene: &Scene) -> Options {
        let mut options = self.setup.options.clone().query("_").proofs(true);
        if let Some(goal) = &scene.goal {
            // `_` leaves out a transient item.
            options = options.query(goal).goal(goal);
        }
        match scene.pops {
            Some(pops) => (scene.order.into_iter())
                .fold(options, Options::agenda)
                .stop(Stop::Updates(pops)),
            None => options,
        }
    }

    fn solve(&self, scene: &Scene) -> Result<Chart, Refusal> {
        Ok(Chart::solve(self.axioms(scene)?, &self.options(scene))?)
    }

    /// Goes to a scene, whether or not it can be solved.
    fn enter(&mut self, scene: Scene) {
        let chart = self.solve(&scene);
        self.show(scene, chart);
    }

    /// Gives back the chart that was there.
    fn show(&mut self, scene: Scene, chart: Result<Chart, Refusal>) -> Option<Chart> {
        (self.scene, self.comparison, self.agenda_is_empty) = (scene, None, false);
        self.gradient.take();
        std::mem::replace(&mut self.chart, chart).ok()
    }

    /// Goes to a scene with other edits. One that fails is refused, unless the present one fails
    /// too and may need several edits to mend. Other axioms make another agenda, so stepping ends.
    fn compare_with(&mut self, mut scene: Scene) -> Result<(), Refusal> {
        let was_stepping = scene.pops.take().is_some();
        let chart = self.solve(&scene);
        let whole = was_stepping.then(|| {
            let pops = None;
            self.solve(&Scene {
                pops,
                ..self.scene.clone()
            })
        });
        if let (Err(refusal), Ok(_)) = (&chart, whole.as_ref().unwrap_or(&self.chart)) {
            return Err(refusal.clone());
        }
        let shown = self.show(scene, chart);
        if let (Some(before), Ok(after)) = (whole.map_or(shown, Result::ok), &self.chart) {
            let changes = difference(before.items(), after.items(), ROUNDING);
            self.comparison = Some(Comparison { before, changes });
        }
        Ok(())
    }
}
