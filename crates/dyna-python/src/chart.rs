//! A chart that is brought up to date when it is read.
//!
//! The axioms are the truth, and the live chart follows them. So a change never fails for what it
//! would derive, and many changes cost one repair.

use crate::axioms::{Axioms, add, set, values_of};
use crate::error::{OrRaise, warn};
use crate::input::Input;
use crate::item::{Item, KEY, Value};
use crate::options::options;
use crate::program::Program;
use crate::proof::{BracketSettings, Explanation, Tree, explain, tree};
use crate::term::to_term;
use crate::values::Values;
use crate::watch::{lock, unlocked, watch};
use dyna::proof::{Forest, NodeId};
use dyna::{Edit, LiveChart, Options};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

/// After more changes than this, solving afresh takes the place of a repair.
const MOST_CHANGES: usize = 100_000;

struct State {
    axioms: Arc<dyna::Axioms>,
    live: Option<LiveChart>,
    /// The items whose axioms `live` does not know yet.
    changed: Vec<Item>,
}

impl State {
    fn forget(&mut self) {
        self.live = None;
        self.changed.clear();
    }

    fn note(&mut self, item: Item) {
        match self.live.is_some() && self.changed.len() < MOST_CHANGES {
            true => self.changed.push(item),
            false => self.forget(),
        }
    }

    fn solved(&mut self, options: &Options) -> PyResult<&mut LiveChart> {
        let mut edits = Vec::new();
        for item in &self.changed {
            edits.push(match values_of(&mut self.axioms, item)?.pop() {
                Some(Value::Term(value)) => Edit::assert(&item.name, &item.args, value),
                _ => Edit::retract(&item.name, &item.args),
            });
        }
        let live = match self.live.take() {
            Some(live) => live,
            None => LiveChart::new(dyna::Axioms::clone(&self.axioms), options).or_raise()?,
        };
        let live = self.live.insert(live);
        if !edits.is_empty() {
            live.edit(&edits).or_raise()?;
            self.changed.clear();
        }
        Ok(live)
    }
}

fn get(live: &mut LiveChart, item: Item) -> PyResult<Values> {
    if item.name == KEY {
        return Values::of(live.query(&item.to_string()).or_raise()?.items());
    }
    let value = live.get(&item.name, &item.args).or_raise()?;
    let value = value.map(Value::of).transpose()?;
    Ok(Vec::from_iter(value.map(|value| (item, value))).into())
}

#[pyclass(frozen, module = "dynalang._native")]
pub struct Chart {
    state: Mutex<State>,
    options: Options,
    interrupt: Arc<AtomicBool>,
    program: Program,
}

impl Chart {
    fn read<T: Send>(
        &self,
        py: Python,
        read: impl FnOnce(&mut LiveChart) -> PyResult<T> + Send,
    ) -> PyResult<T> {
        let state = &mut *lock(py, &self.state)?;
        watch(py, &self.interrupt, || read(state.solved(&self.options)?))?
    }

    fn prove<T: Send>(
        &self,
        item: &Bound<PyAny>,
        prove: impl FnOnce(&mut Forest, NodeId) -> PyResult<T> + Send,
    ) -> PyResult<T> {
        let (py, item) = (item.py(), Item::read(item)?);
        self.read(py, |live| {
            // A transient item is in the forest only once it has been asked for.
            live.get(&item.name, &item.args).or_raise()?;
            let mut forest = live.forest().or_raise()?;
            let id = match item.name == KEY {
                true => forest.parse(&item.to_string()),
                false => forest.find(&item.name, &item.args),
            };
            prove(&mut forest, id.or_raise()?)
        })
    }
}

#[pymethods]
impl Chart {
    #[new]
    fn new(py: Python, axioms: &Axioms, keywords: &Bound<PyDict>) -> PyResult<Chart> {
        let (axioms, interrupt) = (axioms.shared(py)?, Arc::<AtomicBool>::default());
        Ok(Chart {
            options: options(keywords)?.interrupt(interrupt.clone()),
            interrupt,
            program: axioms.program().clone().into(),
            state: Mutex::new(State {
                axioms,
                live: None,
                changed: Vec::new(),
            }),
        })
    }

    fn axioms(&self, py: Python) -> PyResult<Axioms> {
        Ok(lock(py, &self.state)?.axioms.clone().into())
    }

    fn update(&self, py: Python, input: &Input) -> PyResult<()> {
        let warnings = {
            let state = &mut *lock(py, &self.state)?;
            unlocked(py, || {
                add(&mut state.axioms, input).inspect(|_| state.forget())
            })??
        };
        warn(py, warnings)
    }

    fn set(&self, py: Python, item: &Bound<PyAny>, value: &Bound<PyAny>) -> PyResult<()> {
        let (item, value) = (Item::read(item)?, to_term(value)?);
        let mut state = lock(py, &self.state)?;
        set(&mut state.axioms, item.clone(), value)?;
        state.note(item);
        Ok(())
    }

    fn retract(&self, py: Python, item: &Bound<PyAny>) -> PyResult<bool> {
        let item = Item::read(item)?;
        let mut state = lock(py, &self.state)?;
        let had_any = Arc::make_mut(&mut state.axioms).retract(&item.name, &item.args);
        if had_any {
            state.note(item);
        }
        Ok(had_any)
    }

    /// The item with its value, or nothing.
    fn get(&self, py: Python, item: &Bound<PyAny>) -> PyResult<Values> {
        let item = Item::read(item)?;
        // A plain look-up is not worth a thread.
        if let State {
            live: Some(live),
            changed,
            ..
        } = &mut *lock(py, &self.state)?
            && changed.is_empty()
            && !self.program.may_be_transient
        {
            return get(live, item);
        }
        let (value, warnings) = self.read(py, |live| Ok((get(live, item)?, live.warnings())))?;
        warn(py, warnings)?;
        Ok(value)
    }

    fn query(&self, py: Python, pattern: &str) -> PyResult<Values> {
        let (values, warnings) = self.read(py, |live| {
            let results = live.query(pattern).or_raise()?;
            Ok((Values::of(results.items())?, results.warnings().to_vec()))
        })?;
        warn(py, warnings)?;
        Ok(values)
    }

    /// The best derivations, or with a seed, a sample.
    fn derivations(
        &self,
        item: &Bound<PyAny>,
        count: usize,
        seed: Option<u64>,
        brackets: Option<BracketSettings>,
    ) -> PyResult<Vec<Tree>> {
        let brackets = brackets.map(|it| it.compile(&self.program.inner));
        let brackets = brackets.transpose()?;
        self.prove(item, |forest, id| {
            let found = match seed {
                Some(seed) => forest.sample(id, count, seed),
                None => forest.best(id, count),
            };
            let found = found.or_raise()?.into_iter();
            found.map(|it| tree(it, brackets.as_ref())).collect()
        })
    }

    fn explain(&self, item: &Bound<PyAny>, limit: usize) -> PyResult<Explanation> {
        self.prove(item, |forest, id| explain(forest, id, limit))
    }
}
