//! The items of one solve, kept so that they can be searched again and again.

pub mod difference;
pub mod number;
pub mod order;
pub mod pattern;

use dyna::proof::{Forest, Node};
use dyna::{Axioms, Diagnostic, Error, Item, Options, Results, Solver, Stats, Value};
use order::{compare_args, family_order};
use self_cell::{MutBorrow, self_cell};
use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::time::{Duration, Instant};

self_cell!(
    struct Solved {
        owner: MutBorrow<dyna::Chart>,
        #[covariant]
        dependent: Results,
    }
);

self_cell!(
    struct Indexed {
        owner: Rc<Solved>,
        #[covariant]
        dependent: Items,
    }
);

self_cell!(
    struct Proved {
        owner: Rc<Solved>,
        #[not_covariant]
        dependent: Forest,
    }
);

pub struct Chart {
    indexed: Indexed,
    proved: RefCell<Proved>,
    pub warnings: Vec<Diagnostic>,
    pub time: Duration,
}

pub struct Items<'a> {
    /// In term order.
    pub all: Vec<Item<'a>>,
    /// The places of each family that has items.
    families: Vec<Range<usize>>,
}

impl Chart {
    pub fn solve(mut axioms: Axioms, options: &Options) -> Result<Chart, Error> {
        let start = Instant::now();
        let mut warnings = axioms.take_warnings();
        let solver = Solver::new(axioms, options)?;
        let solved = Solved::try_new(MutBorrow::new(solver.chart()), |chart| {
            chart.borrow_mut().solve()
        })?;
        warnings.extend_from_slice(solver.warnings());
        warnings.extend(solver.coverage_warnings());
        warnings.extend_from_slice(solved.borrow_dependent().warnings());
        let solved = Rc::new(solved);
        let proved = Proved::try_new(solved.clone(), |it| it.borrow_dependent().forest())?;
        Ok(Chart {
            proved: RefCell::new(proved),
            indexed: Indexed::new(solved, |solved| Items::of(solved.borrow_dependent())),
            warnings,
            time: start.elapsed(),
        })
    }

    pub fn results(&self) -> &Results<'_> {
        self.indexed.borrow_owner().borrow_dependent()
    }

    /// The value of the item that prints as `text`.
    pub fn value(&self, text: &str) -> Option<Value<'_>> {
        let (name, args) = pattern::parse_item(text).ok()?;
        self.results().get(&name, &args)
    }

    pub fn stats(&self) -> Stats {
        self.results().stats()
    }

    pub fn with_forest<T>(&self, ask: impl FnOnce(&mut Forest) -> T) -> T {
        (self.proved.borrow_mut()).with_dependent_mut(|_, forest| ask(forest))
    }

    pub fn items(&self) -> &Items<'_> {
        self.indexed.borrow_dependent()
    }
}

impl<'a> Items<'a> {
    fn of(results: &'a Results) -> Items<'a> {
        let all: Vec<Item> = results.items().collect();
        let (mut families, mut start) = (Vec::new(), 0);
        while let Some(&first) = all.get(start) {
            let length =
                all[start..].partition_point(|&it| family_order(it) == family_order(first));
            families.push(start..start + length);
            start += length;
        }
        Items { all, families }
    }

    /// The places of the items of each family whose name and arity `is_wanted`.
    pub fn families(
        &self,
        is_wanted: impl Fn(&str, usize) -> bool,
    ) -> impl Iterator<Item = Range<usize>> {
        let wanted = self.families.iter().filter(move |places| {
            let first = self.all[places.start];
            !first.is_key() && is_wanted(first.name(), first.args().len())
        });
        wanted.cloned()
    }

    pub fn place(&self, node: Node) -> Option<usize> {
        let family = self.family(node.name(), node.args().len());
        let found =
            self.all[family.clone()].binary_search_by(|it| compare_args(it.args(), node.args()));
        found
            .ok()
            .filter(|_| !node.is_key())
            .map(|at| family.start + at)
    }

    /// The places of one family's items.
    pub fn family(&self, name: &str, arity: usize) -> Range<usize> {
        let mut found = self.families(|it, its_arity| (it, its_arity) == (name, arity));
        found.next().unwrap_or_default()
    }
}
