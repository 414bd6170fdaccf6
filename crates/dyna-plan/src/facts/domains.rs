//! Which arguments are stored as dense numbers in place of terms.
//!
//! Columns and variables that joins connect form a class. If no rule computes a term into a class,
//! all its terms are known before the run starts and can be numbered from 0. From then on the
//! planner treats them as it treats small integers.

use super::Interval;
use crate::data::{DomainSources, Inputs, SharedDomain};
use crate::model::{FamilyId, Goal, Model, TableId, Var};
use ahash::AHashMap;
use dyna_runtime::Term;
use petgraph::unionfind::UnionFind;
use std::sync::Arc;

/// Integers are their own numbers if their range is at most about this many times their count.
const SPREAD: usize = 4;
const SLACK: usize = 64;

#[derive(Clone)]
pub(crate) struct NumberedClass {
    pub shared: Arc<SharedDomain>,
    /// The columns of a run's own tables, whose new terms are numbered after the shared ones.
    pub own: Vec<(TableId, usize)>,
    pub capacity: usize,
}

impl NumberedClass {
    pub fn span(&self, table: TableId, column: usize) -> Interval {
        let known = self.shared.spans.get(&(table, column)).copied();
        known.unwrap_or(Interval::new(0, self.capacity as i64 - 1))
    }
}

pub(crate) struct Domains {
    pub all: Vec<NumberedClass>,
    first_column: Vec<usize>,
    first_var: Vec<usize>,
    class: Vec<usize>,
    domain_of_class: AHashMap<usize, usize>,
    /// The most distinct terms that any one source gives each class.
    breadth: AHashMap<usize, usize>,
}

#[derive(Default)]
struct Class {
    computed: bool,
    sources: DomainSources,
    own: Vec<(TableId, usize)>,
}

impl Domains {
    pub fn of_column(&self, family: FamilyId, column: usize) -> Option<usize> {
        self.of_node(self.first_column[family.index()] + column)
    }

    pub fn of_var(&self, rule: usize, var: Var) -> Option<usize> {
        self.of_node(self.first_var[rule] + var.index())
    }

    fn of_node(&self, node: usize) -> Option<usize> {
        self.domain_of_class.get(&self.class[node]).copied()
    }

    pub fn breadth(&self, family: FamilyId, column: usize) -> Option<usize> {
        let class = self.class[self.first_column[family.index()] + column];
        self.breadth.get(&class).copied()
    }

    /// What a variable holds when it stands for `constant`.
    pub fn key(&self, rule: usize, var: Var, constant: Term) -> Term {
        let number = |domain: usize| self.all[domain].shared.numbers.get(constant);
        self.of_var(rule, var)
            .and_then(number)
            .map_or(constant, Term)
    }

    pub fn new(model: &Model, inputs: &Inputs) -> Domains {
        let mut nodes = 0;
        let mut reserve = |count: usize| {
            nodes += count;
            nodes - count
        };
        let first_column = model
            .families
            .iter()
            .map(|family| reserve(family.arity))
            .collect();
        let first_var = model
            .rules
            .iter()
            .map(|rule| reserve(rule.variables.len()))
            .collect();
        let mut domains = Domains {
            all: Vec::new(),
            first_column,
            first_var,
            class: Vec::new(),
            domain_of_class: AHashMap::new(),
            breadth: AHashMap::new(),
        };
        domains.class = domains.connect(model, nodes);
        let mut classes: Vec<_> = domains.classes(model, inputs).into_iter().collect();
        classes.sort_unstable_by_key(|class| class.0);
        for (id, class) in classes {
            domains.consider(id, class, inputs);
        }
        domains
    }

    fn connect(&self, model: &Model, nodes: usize) -> Vec<usize> {
        let mut sets = UnionFind::new(nodes);
        for (rule, &first) in model.rules.iter().zip(&self.first_var) {
            let atoms = rule.all_atoms().map(|atom| (atom.family, &atom.args));
            for (family, args) in atoms.chain([(rule.head, &rule.args)]) {
                for (column, var) in args.iter().enumerate() {
                    sets.union(
                        self.first_column[family.index()] + column,
                        first + var.index(),
                    );
                }
            }
            for goal in rule.all_goals() {
                if let Goal::Same(a, b) = goal {
                    sets.union(first + a.index(), first + b.index());
                }
            }
        }
        sets.into_labeling()
    }

    fn classes(&self, model: &Model, inputs: &Inputs) -> AHashMap<usize, Class> {
        let mut classes = AHashMap::<usize, Class>::new();
        for (rule, &first) in model.rules.iter().zip(&self.first_var) {
            let class_of = |var: Var| self.class[first + var.index()];
            for goal in rule.all_goals() {
                let computed = match goal {
                    Goal::Constant(var, term) => {
                        classes
                            .entry(class_of(*var))
                            .or_default()
                            .sources
                            .constants
                            .push(*term);
                        continue;
                    }
                    Goal::Item(atom) if model.family(atom.family).input.is_some() => {
                        atom.args.clone()
                    }
                    Goal::Item(atom) => {
                        let Some(table) = model.table(atom.family) else {
                            continue;
                        };
                        for (column, &var) in atom.args.iter().enumerate() {
                            let class = classes.entry(class_of(var)).or_default();
                            match inputs.is_own(table) {
                                true => class.own.push((table, column)),
                                false => class.sources.columns.push((table, column)),
                            }
                        }
                        continue;
                    }
                    Goal::Compound(var, _, args) => [*var].iter().chain(args).copied().collect(),
                    &Goal::Sum { total, left, right } => vec![total, left, right],
                    &Goal::Range { var, low, high } => vec![var, low, high],
                    &Goal::Member { var, list } => vec![var, list],
                    Goal::Eval(var, _) => vec![*var],
                    Goal::Same(..) | Goal::Test(_) | Goal::Not(_) | Goal::Any(_) => continue,
                };
                for var in computed {
                    classes.entry(class_of(var)).or_default().computed = true;
                }
            }
        }
        classes
    }

    /// Numbers the class, unless it is computed or its terms are integers close together already.
    fn consider(&mut self, id: usize, mut class: Class, inputs: &Inputs) {
        class.sources.constants.sort_unstable_by_key(|term| term.0);
        class.sources.constants.dedup();
        for columns in [&mut class.sources.columns, &mut class.own] {
            columns.sort_unstable();
            columns.dedup();
        }
        let column = |&(table, at): &(TableId, usize)| inputs.summary(table).columns[at].clone();
        let columns: Vec<_> = class
            .sources
            .columns
            .iter()
            .chain(&class.own)
            .map(column)
            .collect();
        let columns = columns.iter().filter(|column| column.distinct > 0);
        let constants = class.sources.constants.iter();
        let constants =
            constants.map(|term| term.as_small().map(|small| Interval::point(small.into())));
        let mut ranges = columns
            .clone()
            .map(|column| column.integers)
            .chain(constants);
        let range = ranges.try_fold(Interval::EMPTY, |hull, range| Some(hull.hull(range?)));
        let widest = columns.map(|column| column.distinct).max();
        self.breadth.extend(widest.map(|widest| (id, widest)));
        let close = |range: Interval| range.len() <= SPREAD * widest.unwrap_or(0) + SLACK;
        if class.computed || range.is_some_and(close) {
            return;
        }
        // Where just one table links the terms to each other, it may put them in order.
        let pairs = class
            .sources
            .columns
            .windows(2)
            .filter(|pair| pair[0].0 == pair[1].0);
        if let ([pair], []) = (&pairs.collect::<Vec<_>>()[..], &class.own[..]) {
            class.sources.arcs = Some((pair[0].0, pair[0].1, pair[1].1));
        }
        let shared = inputs.catalog.domain(class.sources);
        let own_terms: usize = class.own.iter().map(|own| column(own).distinct).sum();
        self.domain_of_class.insert(id, self.all.len());
        self.all.push(NumberedClass {
            capacity: shared.numbers.numbered() + own_terms,
            shared,
            own: class.own,
        });
    }
}
