//! Guesses at how many items each family has. They steer choices, and never decide a result.

use super::Facts;
use crate::model::{Atom, FamilyId, Goal, Var};
use ahash::AHashMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct Size {
    pub rows: f64,
    /// The number of different terms in each column.
    pub distinct: Vec<f64>,
    /// For pairs of columns that were counted, their different pairs as a share of the rows.
    pub pairs: Vec<([usize; 2], f64)>,
}

/// The breadth of a column of which nothing is known.
const UNKNOWN: f64 = 1000.0;
/// The share of its possible items that a family is taken to have if a sparse table picks its labels.
const SPARSE: f64 = 0.1;
/// Axioms that can change are planned for as if there were at least so many.
const FEWEST_INPUTS: usize = 100;
/// Rules with more atoms than this are only estimated whole.
const SUBSET_ATOMS: usize = 6;

impl Size {
    pub fn space(&self) -> f64 {
        self.distinct.iter().product()
    }

    pub fn density(&self) -> f64 {
        self.rows / self.space()
    }

    /// How many different tuples these columns hold, if the rows fall at random.
    pub fn tuples(&self, columns: impl Iterator<Item = usize>) -> f64 {
        let mut columns: Vec<usize> = columns.collect();
        columns.sort_unstable();
        if let Some((_, share)) = self.pairs.iter().find(|pair| columns == pair.0) {
            return self.rows * share;
        }
        let widths: Vec<f64> = columns
            .iter()
            .map(|&column| self.distinct[column])
            .collect();
        let space: f64 = widths.iter().product();
        match widths.len() {
            all if all == self.distinct.len() => self.rows,
            0 | 1 => space.min(self.rows),
            _ => (space * -(-self.rows / space).exp_m1())
                .max(widths.into_iter().fold(0.0, f64::max).min(self.rows)),
        }
    }
}

impl Facts<'_> {
    pub fn size(&self, family: FamilyId) -> &Size {
        &self.sizes[family.index()]
    }

    pub(super) fn estimate_sizes(&mut self) {
        self.sizes = self
            .model
            .family_ids()
            .map(|family| self.full_size(family))
            .collect();
        self.narrow_own_symbols();
        for stratum in 0..self.strata.len() {
            for _ in 0..if self.strata[stratum].recursive { 3 } else { 1 } {
                let families = self.strata[stratum].families.iter();
                let sizes: Vec<_> = families
                    .map(|&family| (family, self.derived_size(family, stratum)))
                    .collect();
                for (family, size) in sizes {
                    self.sizes[family.index()] = size;
                }
            }
        }
    }

    /// The count of symbols in a run's own column is rounded far up. They are taken to be among those
    /// that the shared tables which it is joined with have, as a text's letters are in its model.
    fn narrow_own_symbols(&mut self) {
        let mut known = AHashMap::<(FamilyId, usize), f64>::new();
        for rule in &self.model.rules {
            let (mut own, mut shared) = (Vec::new(), AHashMap::<Var, f64>::new());
            for (_, atom) in rule.atoms() {
                let Some(table) = self.model.table(atom.family) else {
                    continue;
                };
                let columns = self.inputs.summary(table).columns.clone();
                for (at, (&var, column)) in atom.args.iter().zip(columns).enumerate() {
                    if !self.inputs.is_own(table) {
                        let most = shared.entry(var).or_default();
                        *most = most.max(column.distinct as f64);
                    } else if column.integers.is_none() {
                        own.push((var, (atom.family, at)));
                    }
                }
            }
            for (var, column) in own {
                let most = known.entry(column).or_default();
                *most = most.max(shared.get(&var).copied().unwrap_or(0.0));
            }
        }
        for ((family, column), most) in known.into_iter().filter(|it| it.1 > 0.0) {
            let width = &mut self.sizes[family.index()].distinct[column];
            *width = width.min(most);
        }
    }

    fn full_size(&self, family: FamilyId) -> Size {
        let own = self.model.family(family);
        let summary = self
            .model
            .table(family)
            .or(own.input)
            .map(|table| self.inputs.summary(table));
        let least = if own.input.is_some() {
            FEWEST_INPUTS
        } else {
            0
        };
        let width = |column: usize| {
            let range = self.zone(family).small(column).map(|range| range.len());
            let known = match &summary {
                Some(summary) => Some(
                    summary
                        .columns
                        .get(column)
                        .map_or(1, |column| column.distinct.max(least))
                        .min(range.unwrap_or(usize::MAX)),
                ),
                None => range.or(self.domains.breadth(family, column)),
            };
            known.map_or(UNKNOWN, |width| width.max(1) as f64)
        };
        let distinct: Vec<f64> = (0..self.model.family(family).arity).map(width).collect();
        // A column that keeps close to an earlier one adds only the width of that band.
        let zone = self.zone(family);
        let band = |column: usize| {
            let gaps = (0..column).map(|earlier| 4.0 * zone.gap(column, earlier).len() as f64);
            gaps.fold(distinct[column], f64::min)
        };
        let space = (0..distinct.len()).map(band).product::<f64>().min(1e30);
        let counted = summary.iter().flat_map(|summary| {
            summary
                .pairs
                .iter()
                .map(|&(pair, count)| (pair, count as f64 / summary.rows.max(1) as f64))
        });
        Size {
            pairs: counted.collect(),
            rows: summary.map_or(space, |summary| (summary.rows.max(least) as f64).max(1e-3)),
            distinct,
        }
    }

    fn derived_size(&self, family: FamilyId, stratum: usize) -> Size {
        let full = self.full_size(family);
        let rules = self.strata[stratum].rules.iter().copied();
        let rules = rules.filter(|&rule| self.model.rules[rule].head == family);
        let rows: f64 = rules.map(|rule| self.heads(rule, &full)).sum();
        Size {
            rows: rows.clamp(1e-3, full.rows),
            ..full
        }
    }

    /// The number of terms that a variable ranges over before any goal filters it.
    pub fn breadth(&self, rule: usize, var: Var) -> f64 {
        let atoms = self.model.rules[rule].all_atoms();
        let widths = atoms.flat_map(|atom| {
            let columns = atom.args.iter().zip(&self.size(atom.family).distinct);
            columns
                .filter(|column| *column.0 == var)
                .map(|column| *column.1)
        });
        let range = self.bounds.rules[rule]
            .small(var.index())
            .map(|range| range.len() as f64);
        let widest = widths.reduce(f64::max).or(range).unwrap_or(UNKNOWN);
        widest.min(range.unwrap_or(widest)).max(1.0)
    }

    /// The part of an atom's family that lies within the bounds of the rule's variables.
    pub fn size_within(&self, rule: usize, atom: &Atom) -> Size {
        self.within(rule, self.size(atom.family).clone(), &atom.args)
    }

    fn within(&self, rule: usize, mut size: Size, args: &[Var]) -> Size {
        for (width, var) in size.distinct.iter_mut().zip(args) {
            if let Some(range) = self.bounds.rules[rule].small(var.index()) {
                let kept = width.min(range.len() as f64).max(1.0);
                size.rows *= kept / *width;
                *width = kept;
            }
        }
        size
    }

    /// How many heads a rule derives: at most what any subset of its atoms allows.
    fn heads(&self, index: usize, head: &Size) -> f64 {
        let rule = &self.model.rules[index];
        let atoms: Vec<&Atom> = rule.atoms().map(|atom| atom.1).collect();
        let is_constant = |var: Var| {
            rule.body
                .iter()
                .any(|goal| matches!(goal, Goal::Constant(bound, _) if *bound == var))
        };
        let breadths: Vec<f64> = (0..rule.variables.len() as u32)
            .map(|var| self.breadth(index, Var(var)))
            .collect();
        let head = self.within(index, head.clone(), &rule.args);
        let rows: Vec<f64> = atoms
            .iter()
            .map(|atom| self.size_within(index, atom).rows)
            .collect();
        let generated = rule.body.iter().filter_map(|goal| match *goal {
            Goal::Range { var, .. } | Goal::Member { var, .. } => Some(var),
            _ => None,
        });
        let generated: Vec<Var> = generated.collect();
        let allowed = |subset: &dyn Fn(usize) -> bool| {
            let mut seen: Vec<bool> = (0..breadths.len() as u32)
                .map(|var| is_constant(Var(var)))
                .collect();
            let mut bindings = 1.0;
            for (at, atom) in atoms.iter().enumerate().filter(|atom| subset(atom.0)) {
                bindings *= rows[at];
                for var in &atom.args {
                    if std::mem::replace(&mut seen[var.index()], true) {
                        bindings /= breadths[var.index()];
                    }
                }
            }
            // With every atom matched, only ranges and lists add bindings; all else is computed.
            let free: Vec<(Var, f64)> = match (0..atoms.len()).all(subset) {
                true => generated
                    .iter()
                    .map(|&var| (var, breadths[var.index()]))
                    .collect(),
                false => rule
                    .args
                    .iter()
                    .copied()
                    .zip(head.distinct.iter().copied())
                    .collect(),
            };
            for (var, width) in free {
                if !std::mem::replace(&mut seen[var.index()], true) {
                    bindings *= width;
                }
            }
            bindings
        };
        let least = match atoms.len() {
            few if few <= SUBSET_ATOMS => {
                let subsets = (0..1_u32 << few).map(|subset| allowed(&|at| subset >> at & 1 == 1));
                subsets.fold(f64::INFINITY, f64::min)
            }
            _ => allowed(&|_| true).min(allowed(&|_| false)),
        };
        // Independence fills any chart, but real grammars and graphs of labels leave most of it empty.
        let picks_sparsely = |atom: &&Atom| {
            let labels = atom
                .args
                .iter()
                .any(|var| rule.args.contains(var) && self.domains.of_var(index, *var).is_some());
            labels
                && self.model.table(atom.family).is_some()
                && self.size(atom.family).density() < SPARSE
        };
        least.min(
            head.rows
                * if atoms.iter().any(picks_sparsely) {
                    SPARSE
                } else {
                    1.0
                },
        )
    }
}
