//! All that can be proved of a model on one kind of input, before any choice is made.

mod bounds;
mod domains;
mod estimate;
mod interval;
mod kinds;
mod product;
mod wide_names;
mod zeros;
mod zone;

pub(crate) use bounds::{Bounds, TermNodes, bounds, integer_result};
pub(crate) use domains::Domains;
pub(crate) use estimate::Size;
pub(crate) use interval::{Interval, UNBOUNDED};
pub(crate) use kinds::{EXACT_LIMIT, Kinds, KindsOf, Rep};
pub(crate) use product::Product;
pub(crate) use zone::Zone;

use crate::data::Inputs;
use crate::model::{
    Atom, Carrier, Combine, Expr, FamilyId, Goal, Model, Name, Role, Stratum, ValueId, strata,
};
use std::rc::Rc;

/// A fast plan computes in plain doubles and leans on every law it can. If the processor's flags
/// show that a double underflowed, overflowed or rounded an integer, or if anything fails, the run
/// is repeated with the careful plan, which assumes nothing and alone reports errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    Fast,
    Careful,
}

pub(crate) struct Facts<'a> {
    pub model: Model,
    pub inputs: &'a Inputs<'a>,
    pub mode: Mode,
    pub strata: Vec<Stratum>,
    pub domains: Domains,
    pub bounds: Bounds,
    pub kinds: Vec<Kinds>,
    /// The family that each value of each rule comes from.
    value_families: Vec<Vec<Option<FamilyId>>>,
    pub products: Vec<Product>,
    pub sizes: Vec<Size>,
    /// All the arithmetic is on integers, so any rounding at all shows that one was too large for a
    /// double. Otherwise each operation on integers checks its result.
    pub only_integers: bool,
    /// For each family, whether it may lack items whose value is 0; empty if none may.
    pub zeros_ignored: Vec<bool>,
    /// For each family, whether derivatives flow through it from the goal to some source.
    pub active: Vec<bool>,
}

#[derive(Clone)]
pub(crate) struct ScopedAtom<'a> {
    pub rule: usize,
    pub atom: &'a Atom,
    pub zone: Rc<Zone>,
    /// It stands under a `Not` or an `Any`.
    pub nested: bool,
}

impl<'a> Facts<'a> {
    pub fn new(mut model: Model, inputs: &'a Inputs<'a>, mode: Mode) -> Self {
        loop {
            let mut facts = Facts::of_rules(model, inputs, mode);
            if !facts.spell_out_wide_names() && !facts.simplify() {
                facts.products = (0..facts.model.rules.len())
                    .map(|rule| facts.product(rule))
                    .collect();
                if let Some(reached) = facts.ignorable_zeros() {
                    facts.zeros_ignored = reached;
                    facts.infer_kinds();
                }
                facts.find_active();
                facts.estimate_sizes();
                facts.only_integers = facts.is_all_integers();
                return facts;
            }
            model = facts.model;
        }
    }

    fn of_rules(model: Model, inputs: &'a Inputs<'a>, mode: Mode) -> Self {
        let strata = strata(&model);
        let domains = Domains::new(&model, inputs);
        let value_families = model.rules.iter().map(|rule| {
            let mut families = vec![None; rule.values];
            for atom in rule.all_atoms() {
                if let Some(value) = atom.value {
                    families[value.0 as usize] = Some(atom.family);
                }
            }
            families
        });
        let mut facts = Facts {
            bounds: bounds(&model, &strata, &domains, inputs),
            value_families: value_families.collect(),
            kinds: Vec::new(),
            products: Vec::new(),
            sizes: Vec::new(),
            only_integers: false,
            zeros_ignored: Vec::new(),
            active: Vec::new(),
            model,
            inputs,
            mode,
            strata,
            domains,
        };
        facts.infer_kinds();
        facts
    }

    fn infer_kinds(&mut self) {
        let of_table = |family| match self.model.family(family).input {
            Some(table) => Some(
                self.inputs
                    .summary(table)
                    .kinds
                    .foreseen(self.model.holds_requests(table)),
            ),
            None => {
                let ignored =
                    Kinds::ZERO.when(self.zeros_ignored.get(family.index()) == Some(&true));
                Some(
                    self.inputs
                        .summary(self.model.table(family)?)
                        .kinds
                        .without(ignored),
                )
            }
        };
        self.kinds = self
            .model
            .family_ids()
            .map(|family| of_table(family).unwrap_or_default())
            .collect();
        for stratum in 0..self.strata.len() {
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for &index in &self.strata[stratum].rules {
                    let rule = &self.model.rules[index];
                    let known = self.kinds[rule.head.index()];
                    let mut kinds = known | self.kinds_of(index, &rule.value);
                    if let Some(found) = self.model.aggregation(rule.head) {
                        kinds |= kinds.aggregated(found.combine, found.carrier, self.mode);
                        let is_careful = self.mode == Mode::Careful;
                        if is_careful && found.unbounded && found.combine == Combine::Multiply {
                            kinds = kinds.widened();
                        }
                    }
                    if is_product(&self.model, rule.head) {
                        kinds = kinds.numeric().when(kinds != Kinds::NONE);
                    }
                    changed |= kinds != known;
                    self.kinds[rule.head.index()] = kinds;
                }
            }
        }
    }

    fn find_active(&mut self) {
        let is_numeric =
            |family: FamilyId| self.kinds[family.index()].may(Kinds::REAL | Kinds::INTEGER);
        let both = self
            .model
            .influenced(is_numeric)
            .into_iter()
            .zip(self.model.influential());
        self.active = both
            .map(|(influenced, influential)| influenced && influential)
            .collect();
    }

    /// Whether the reverse pass must know which of the family's aggregands gave its value, or needs that
    /// value for some other reason.
    pub fn replays_values(&self, family: FamilyId) -> bool {
        self.active[family.index()]
            && self
                .model
                .aggregation(family)
                .is_some_and(|found| found.combine != Combine::Add)
    }

    /// Drops rules that cannot fire, tests that cannot fail and values that nothing reads.
    /// Whether a rule went, so that the facts must be found again.
    fn simplify(&mut self) -> bool {
        for index in 0..self.model.rules.len() {
            let holds = |goal: &Goal| matches!(goal, Goal::Test(expr @ Expr::Value(_)) if self.kinds_of(index, expr).is_always_true());
            let rule = &self.model.rules[index];
            let mut body: Vec<Goal> = rule
                .body
                .iter()
                .filter(|goal| !holds(goal))
                .cloned()
                .collect();
            let exprs = rule
                .all_goals()
                .into_iter()
                .filter(|goal| !rule.body.contains(goal) || !holds(goal));
            let read: Vec<Name> = exprs
                .filter_map(Goal::expr)
                .chain([&rule.value])
                .flat_map(Expr::names)
                .collect();
            for goal in &mut body {
                if let Goal::Item(atom) = goal {
                    atom.value = atom
                        .value
                        .filter(|&value| read.contains(&Name::Value(value)));
                }
            }
            self.model.rules[index].body = body;
        }
        let mut zones = self.bounds.rules.iter();
        let before = self.model.rules.len();
        self.model
            .rules
            .retain(|_| zones.next().is_some_and(|zone| !zone.empty));
        self.model.rules.len() < before
    }

    pub fn family_of_value(&self, rule: usize, value: ValueId) -> Option<FamilyId> {
        self.value_families[rule][value.0 as usize]
    }

    pub fn with_kinds<T>(&self, rule: usize, use_them: impl FnOnce(&KindsOf) -> T) -> T {
        let name = |name| match name {
            Name::Value(value) => self
                .family_of_value(rule, value)
                .map_or(Kinds::NONE, |family| self.kinds[family.index()]),
            Name::Var(var) => {
                let range = self
                    .term_nodes(rule)
                    .interval(&Expr::Var(var), &self.bounds.rules[rule]);
                range.map_or(Kinds::ANY_TERM.without(Kinds::NAN), Kinds::of_integers)
            }
        };
        let head = self.model.aggregation(self.model.rules[rule].head);
        use_them(&KindsOf {
            terms: self.inputs.catalog.terms(),
            mode: self.mode,
            wide_head: self.mode == Mode::Careful
                && head.is_some_and(|head| head.carrier == Carrier::Weight),
            unbounded_head: self.mode == Mode::Careful
                && head.is_some_and(|head| head.unbounded && head.carrier == Carrier::Plain),
            name: &name,
        })
    }

    pub fn kinds_of(&self, rule: usize, expr: &Expr) -> Kinds {
        self.with_kinds(rule, |kinds| kinds.expr(expr))
    }

    pub fn term_nodes(&self, index: usize) -> TermNodes<'_> {
        TermNodes {
            rule: &self.model.rules[index],
            index,
            domains: &self.domains,
        }
    }

    /// The zone of a rule's bindings that also satisfy one branch of a `Not` or `Any`.
    pub fn nested_zone(&self, rule: usize, outer: &Zone, goals: &[Goal]) -> Zone {
        let mut zone = outer.clone();
        self.bounds.constrain(
            &mut zone,
            &self.model.rules[rule],
            rule,
            goals,
            &self.domains,
        );
        zone
    }

    /// Each atom of a rule that can match, with the zone that holds when it does.
    pub fn scoped_atoms(&self, rule: usize) -> Vec<ScopedAtom<'_>> {
        let mut atoms = Vec::new();
        let mut scopes = vec![(
            &self.model.rules[rule].body,
            Rc::new(self.bounds.rules[rule].clone()),
            false,
        )];
        while let Some((goals, zone, nested)) = scopes.pop() {
            for goal in goals.iter().filter(|_| !zone.empty) {
                let zone = zone.clone();
                scopes.extend(
                    goal.branches()
                        .iter()
                        .map(|inner| (inner, self.nested_zone(rule, &zone, inner).into(), true)),
                );
                atoms.extend(goal.atom().map(|atom| ScopedAtom {
                    rule,
                    atom,
                    zone,
                    nested,
                }));
            }
        }
        atoms
    }

    pub fn zone(&self, family: FamilyId) -> &Zone {
        &self.bounds.families[family.index()]
    }

    pub fn rep(&self, family: FamilyId) -> Rep {
        match self.model.family(family).role {
            Role::Answer(of) => self.rep(of),
            Role::Control { .. } => Rep::Real,
            Role::Derived(found) if found.carrier == Carrier::Int => Rep::Int,
            _ => self.kinds[family.index()].rep(),
        }
    }

    /// A number that none of the family's values can be and that its aggregator ignores. Such a
    /// number can stand for "no value", and then products need no test for presence.
    pub fn neutral(&self, family: FamilyId) -> Option<f64> {
        let kinds = self.kinds[family.index()];
        if self.mode != Mode::Fast || self.rep(family) != Rep::Real || kinds.may(Kinds::SPECIAL) {
            return None;
        }
        let positive = !kinds.may(Kinds::SIGNS);
        let multiplies = || {
            let mut rules = self.model.rules.iter().zip(&self.products);
            rules.any(|(rule, product)| rule.head == family && product.multiplies())
        };
        match self.model.aggregation(family)?.combine {
            Combine::Add => positive.then_some(0.0),
            Combine::Max if positive && multiplies() => Some(0.0),
            Combine::Max => Some(f64::NEG_INFINITY),
            Combine::Min => Some(f64::INFINITY),
            _ => None,
        }
    }

    /// The number that a missing item is to a kernel, if kernels can work on the family. Wide numbers
    /// are converted for them, which needs every value to be positive.
    pub fn kernel_zero(&self, family: FamilyId) -> Option<f64> {
        if self.rep(family) != Rep::Wide {
            return self.neutral(family);
        }
        let found = self.model.aggregation(family)?;
        let is_positive = !self.kinds[family.index()].may(Kinds::SIGNS | Kinds::SPECIAL);
        let has_kernel = match found.combine {
            Combine::Add => true,
            Combine::Max => !self.active[family.index()],
            _ => false,
        };
        (has_kernel && is_positive && found.carrier == Carrier::Weight).then_some(0.0)
    }

    fn is_all_integers(&self) -> bool {
        let whole = |rule: usize, expr: &Expr| {
            let mut waiting = vec![expr];
            std::iter::from_fn(|| {
                waiting
                    .pop()
                    .inspect(|expr| waiting.extend(expr.operands()))
            })
            .all(|expr| !self.kinds_of(rule, expr).may(Kinds::REAL))
        };
        self.model.rules.iter().enumerate().all(|(index, rule)| {
            let goals = rule.all_goals().into_iter();
            goals
                .filter_map(Goal::expr)
                .chain([&rule.value])
                .all(|expr| whole(index, expr))
        })
    }
}

/// `*=` makes a number even of a lone `true`.
fn is_product(model: &Model, family: FamilyId) -> bool {
    model
        .aggregation(family)
        .is_some_and(|found| found.combine == Combine::Multiply)
}
