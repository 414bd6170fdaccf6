//! What a reverse pass differentiates, and the changes to a model that let it.

use super::import::matching;
use super::{
    Aggregation, Carrier, Combine, Comparison, Expr, FamilyId, Goal, Model, Role, Rule, Span,
    TableId, ValueId, Var, within,
};
use dyna_analysis::ItemPattern;
use dyna_runtime::{Operation, Terms, Value};

/// How many operands the definitions that are put into one value may have.
const MOST_OPERANDS: usize = 1000;

/// Which derivatives of the goal are wanted.
#[derive(Clone, Debug, Default)]
pub struct Wanted {
    /// Those by the axioms of these families; by default, of all.
    pub families: Option<Vec<FamilyId>>,
    /// Those by axioms of weight 0 too. Counts do not need them, and are quicker without.
    pub at_zero: bool,
    /// Those by derived items too.
    pub items: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Objective {
    /// The family of answers whose one answer is the goal.
    pub answer: FamilyId,
    /// The tables whose rows get derivatives, and those of them whose zeros must not be ignored.
    pub sources: Vec<FamilyId>,
    pub exact_at_zero: Vec<FamilyId>,
    pub reports_items: bool,
    /// Families that all runs share may be solved once, and differentiated apart.
    pub hoists: bool,
}

impl Expr {
    /// The values that it has a derivative by.
    pub fn smooth_values(&self) -> Vec<ValueId> {
        match self {
            Expr::Value(value) => vec![*value],
            Expr::Compare(..)
            | Expr::Not(_)
            | Expr::As(Carrier::Truth, _)
            | Expr::Apply(Operation::Floor | Operation::FloorDivide, _) => Vec::new(),
            _ => self
                .operands()
                .iter()
                .flat_map(Expr::smooth_values)
                .collect(),
        }
    }
}

impl Rule {
    /// The families of the antecedents that its value has a derivative by.
    pub fn smooth_reads(&self) -> impl Iterator<Item = FamilyId> {
        let values = self.value.smooth_values();
        let atoms = self.atoms().map(|(_, atom)| atom);
        atoms
            .filter(move |atom| atom.value.is_some_and(|value| values.contains(&value)))
            .map(|atom| atom.family)
    }
}

impl Model {
    /// Gives the model a reverse pass, which finds the derivatives of the ground item `goal`.
    /// An error is a rule that uses its own definitions too often.
    pub fn differentiate(
        &mut self,
        goal: &ItemPattern,
        wanted: &Wanted,
        terms: &mut Terms,
    ) -> Result<(), Option<Span>> {
        let is_wanted = |TableId(table)| match &wanted.families {
            Some(families) => families.iter().any(|family| family.index() == table),
            None => table < self.user_families,
        };
        let sources: Vec<FamilyId> = self
            .family_ids()
            .filter(|&family| self.table(family).is_some_and(is_wanted))
            .collect();
        let named = self.family(goal.family);
        let answer = self.add_internal(
            format!("{}$objective", named.name),
            named.arity,
            Role::Answer(goal.family),
        );
        self.rules.push(matching(answer, goal, terms));
        for rule in &mut self.rules {
            rule.value = spelt_out(rule).ok_or(rule.source.map(|source| source.1))?;
        }
        for family in self.family_ids() {
            if self
                .aggregation(family)
                .is_some_and(|found| found.combine == Combine::Multiply)
            {
                split_product(self, family);
            }
        }
        self.objective = Some(Objective {
            answer,
            exact_at_zero: if wanted.at_zero {
                sources.clone()
            } else {
                Vec::new()
            },
            sources,
            reports_items: wanted.items,
            hoists: !wanted.items,
        });
        Ok(())
    }

    /// For each family, whether its values have a derivative by some source that `counts`.
    pub(crate) fn influenced(&self, counts: impl Fn(FamilyId) -> bool) -> Vec<bool> {
        let objective = self.objective.iter();
        let derived = objective
            .clone()
            .filter(|objective| objective.reports_items)
            .flat_map(|_| self.rules.iter().map(|rule| rule.head));
        let starts = objective
            .flat_map(|objective| objective.sources.iter().copied())
            .chain(derived);
        self.reach(starts, |head, read| (read, head), counts)
    }

    /// For each family, whether the goal has a derivative by its values.
    pub(crate) fn influential(&self) -> Vec<bool> {
        let answer = self.objective.iter().map(|objective| objective.answer);
        self.reach(answer, |head, read| (head, read), |_| true)
    }

    fn reach(
        &self,
        starts: impl Iterator<Item = FamilyId>,
        direct: impl Fn(FamilyId, FamilyId) -> (FamilyId, FamilyId),
        passes: impl Fn(FamilyId) -> bool,
    ) -> Vec<bool> {
        let (mut waiting, mut reached): (Vec<_>, _) =
            (starts.collect(), vec![false; self.families.len()]);
        let mut next = vec![Vec::new(); self.families.len()];
        for rule in self.rules.iter().filter(|_| !waiting.is_empty()) {
            for (from, to) in rule.smooth_reads().map(|read| direct(rule.head, read)) {
                next[from.index()].push(to);
            }
        }
        while let Some(family) = waiting.pop() {
            if passes(family) {
                reached[family.index()] = true;
                waiting.append(&mut next[family.index()]);
            }
        }
        reached
    }

    /// Makes the goal the sum of each family's items, weighted by the table that goes with it. If
    /// those hold derivatives by the items, the goal's derivatives carry them on to the sources.
    pub(crate) fn pull_back(
        &mut self,
        weights: &[(FamilyId, TableId)],
        sources: Vec<FamilyId>,
        exact_at_zero: Vec<FamilyId>,
    ) {
        let families = &self.families;
        self.rules
            .retain(|rule| !matches!(families[rule.head.index()].role, Role::Answer(_)));
        let sum = Aggregation::new(Combine::Add, Carrier::Weight);
        let goal = self.add_internal("gradient$sum".into(), 0, Role::Derived(sum));
        for &(family, table) in weights {
            let (name, arity) = (
                format!("{}$derivative", self.family(family).name),
                self.family(family).arity,
            );
            let weight = self.add_internal(
                name,
                arity,
                Role::Table {
                    table,
                    repeats: false,
                },
            );
            let mut rule = Rule::copying(goal, family, arity, Carrier::Plain);
            let (args, value) = (std::mem::take(&mut rule.args), rule.fresh_value());
            rule.body.push(Goal::item(weight, args, Some(value)));
            rule.value = within(
                Carrier::Weight,
                Operation::Multiply,
                rule.value,
                Expr::Value(value),
            );
            self.rules.push(rule);
        }
        let answer = self.add_internal("gradient$objective".into(), 0, Role::Answer(goal));
        self.rules
            .push(Rule::copying(answer, goal, 0, Carrier::Plain));
        self.objective = Some(Objective {
            answer,
            sources,
            exact_at_zero,
            reports_items: false,
            hoists: false,
        });
    }
}

/// Puts `X is a * b` back into a value that reads `X`, so that the value shows all that it depends
/// on. A variable that an item binds is an argument, and stays one. `None` if the value grows too long.
fn spelt_out(rule: &Rule) -> Option<Expr> {
    let mut definitions: Vec<Option<Expr>> = vec![None; rule.variables.len()];
    for (goal, bound) in rule.bindings(&rule.body) {
        let of = |operation, vars: [Var; 2]| Expr::Apply(operation, vars.map(Expr::Var).into());
        let (var, expr) = match (goal, &bound[..]) {
            (Goal::Eval(_, expr), &[var]) => (var, expr.clone()),
            (&Goal::Sum { total, left, right }, &[var]) if var == total => {
                (var, of(Operation::Add, [left, right]))
            }
            (&Goal::Sum { total, left, right }, &[var]) => (
                var,
                of(
                    Operation::Subtract,
                    [total, if var == left { right } else { left }],
                ),
            ),
            _ => continue,
        };
        let expr = substituted(&expr, &definitions, &mut { MOST_OPERANDS })?;
        definitions[var.index()] = Some(expr).filter(|expr| !expr.smooth_values().is_empty());
    }
    substituted(&rule.value, &definitions, &mut { MOST_OPERANDS })
}

fn substituted(expr: &Expr, definitions: &[Option<Expr>], room: &mut usize) -> Option<Expr> {
    let mut each = |operands: &[Expr]| {
        operands
            .iter()
            .map(|operand| substituted(operand, definitions, room))
            .collect::<Option<_>>()
    };
    Some(match expr {
        Expr::As(carrier, operand) => {
            Expr::As(*carrier, Box::new(substituted(operand, definitions, room)?))
        }
        Expr::Apply(operation, operands) => Expr::Apply(*operation, each(operands)?),
        Expr::Checked(operation, operands) => Expr::Checked(*operation, each(operands)?),
        Expr::Call(function, operands) => Expr::Call(function.clone(), each(operands)?),
        Expr::Var(var) if let Some(definition) = &definitions[var.index()] => {
            *room = room.checked_sub(definition.names().len())?;
            definition.clone()
        }
        _ => expr.clone(),
    })
}

/// A factor's derivative is the product over that factor, unless it is 0. So zeros are set aside:
///
/// ```text
/// others *= V + !V.    zeros += !V.    zero += V whenever !V.
/// item = others * ((zeros == 0) + (zeros == 1) * zero).
/// ```
fn split_product(model: &mut Model, family: FamilyId) {
    let (name, arity, role) = (
        model.family(family).name.clone(),
        model.family(family).arity,
        model.family(family).role,
    );
    let sum = Role::Derived(Aggregation::new(Combine::Add, Carrier::Plain));
    let [others, zeros, zero] = [("others", role), ("zeros", sum), ("zero", sum)]
        .map(|(part, role)| model.add_internal(format!("{name}${part}"), arity, role));
    let number = |real| Expr::Constant(Value::real(real));
    let apply = |operation, a, b| Expr::Apply(operation, vec![a, b]);
    let mut added = Vec::new();
    for rule in model.rules.iter_mut().filter(|rule| rule.head == family) {
        let is_zero = Expr::Not(Box::new(rule.value.clone()));
        let numeric = |expr: &Expr| apply(Operation::Add, number(0.0), expr.clone());
        added.push(Rule {
            head: zeros,
            value: numeric(&is_zero),
            ..rule.clone()
        });
        let body = [&rule.body[..], &[Goal::Test(is_zero.clone())]].concat();
        added.push(Rule {
            head: zero,
            value: numeric(&rule.value),
            body,
            ..rule.clone()
        });
        (rule.head, rule.value) = (others, apply(Operation::Add, rule.value.clone(), is_zero));
    }
    let source = added.first().and_then(|rule| rule.source);
    let mut whole = Rule {
        source,
        ..Rule::copying(family, others, arity, Carrier::Plain)
    };
    let [count, lone] = [zeros, zero].map(|part| {
        let value = whole.fresh_value();
        whole
            .body
            .push(Goal::item(part, whole.args.clone(), Some(value)));
        Expr::Value(value)
    });
    let has = |zeros| Expr::Compare(Comparison::Equal, vec![count.clone(), number(zeros)]);
    let rest = apply(
        Operation::Add,
        has(0.0),
        apply(Operation::Multiply, has(1.0), lone),
    );
    whole.value = apply(Operation::Multiply, whole.value, rest);
    let always = Rule {
        value: number(0.0),
        source,
        ..Rule::copying(zero, zeros, arity, Carrier::Plain)
    };
    model.rules.extend(added.into_iter().chain([always, whole]));
    model.families[family.index()].role =
        Role::Derived(Aggregation::new(Combine::Only, Carrier::Plain));
}
