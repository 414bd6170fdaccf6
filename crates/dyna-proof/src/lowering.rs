//! From one written rule to its cases.

use crate::arithmetic::{Carrier, Expr};
use crate::rules::{Atom, Case, Goal};
use ahash::AHashMap;
use dyna_analysis::{self as flat, Aggregator, BinaryOp, FamilyId, Program, UnaryOp, ValType};
use dyna_engine::intern_literal;
use dyna_runtime::{Operation, Terms, Value};

/// Past this many cases of one rule, a disjunction is only tested, and shows no antecedents.
const MOST_CASES: usize = 64;

/// `index` is among the program's written rules.
pub fn cases_of(
    program: &Program,
    index: usize,
    carrier: Option<Carrier>,
    terms: &mut Terms,
) -> Vec<Case> {
    let mut lowering = Lowering {
        program,
        terms,
        vars: 0,
        slots: 0,
        has_disjunction: false,
    };
    lowering.rule(index, &program.written_rules()[index], carrier)
}

/// The numbers that a written rule's variables and values have in a case.
#[derive(Clone, Default)]
struct Scope {
    vars: AHashMap<flat::Var, usize>,
    slots: AHashMap<flat::ValueId, usize>,
}

struct Lowering<'a> {
    program: &'a Program,
    terms: &'a mut Terms,
    vars: usize,
    slots: usize,
    has_disjunction: bool,
}

impl Lowering<'_> {
    fn rule(&mut self, index: usize, rule: &flat::Rule, carrier: Option<Carrier>) -> Vec<Case> {
        let mut scope = Scope::default();
        let args: Vec<usize> = (rule.args.iter().map(|&it| self.var(it, &mut scope))).collect();
        let bodies = self.cases(&rule.body, &mut scope);
        let head = self.program.family(rule.head);
        let semiring = (head.aggregator == Some(Aggregator::Sum)).then_some(head.valtype);
        let value = self.expr(&rule.value, semiring, &scope).carried(carrier);
        let mut own_vars: Vec<flat::Var> = scope.vars.keys().copied().collect();
        own_vars.sort_unstable_by_key(|var| scope.vars[var]);
        let atom = |goal: &Goal| match goal {
            Goal::Item(atom) => Some(atom.clone()),
            _ => None,
        };
        let case = |goals: Vec<Goal>| Case {
            rule: index,
            head: rule.head,
            args: args.clone(),
            atoms: goals.iter().filter_map(atom).collect(),
            size: crate::rules::size(&goals),
            goals,
            value: value.clone(),
            vars: self.vars,
            slots: self.slots,
            own_vars: own_vars.clone(),
            has_disjunction: self.has_disjunction,
            ways: Vec::new(),
        };
        bodies.into_iter().map(case).collect()
    }

    fn var(&mut self, var: flat::Var, scope: &mut Scope) -> usize {
        *scope.vars.entry(var).or_insert_with(|| {
            self.vars += 1;
            self.vars - 1
        })
    }

    fn slot(&mut self) -> usize {
        self.slots += 1;
        self.slots - 1
    }

    /// The conjunctions of which one holds whenever `goals` do.
    fn cases(&mut self, goals: &[flat::Goal], scope: &mut Scope) -> Vec<Vec<Goal>> {
        let is_nested = |it: &&flat::Goal| matches!(it, flat::Goal::Not(_) | flat::Goal::Any(_));
        for goal in goals.iter().filter(|it| !is_nested(it)) {
            goal.for_each_var(|var| _ = self.var(var, scope));
            if let flat::Goal::Item {
                value: Some(value), ..
            } = goal
            {
                scope.slots.insert(*value, self.slot());
            }
        }
        let mut cases = vec![Vec::new()];
        for goal in goals {
            let mut branches = self.branches(goal, scope);
            if is_nested(&goal) && branches.len() > 1 && cases.len() * branches.len() > MOST_CASES {
                branches = vec![vec![Goal::Not(vec![vec![Goal::Not(branches)]])]];
            }
            cases = match &branches[..] {
                [only] => (cases.into_iter())
                    .map(|mut case| {
                        case.extend_from_slice(only);
                        case
                    })
                    .collect(),
                _ => (cases.iter())
                    .flat_map(|case| branches.iter().map(|it| [&case[..], it].concat()))
                    .collect(),
            };
        }
        cases
    }

    fn branches(&mut self, goal: &flat::Goal, scope: &Scope) -> Vec<Vec<Goal>> {
        let var = |var: &flat::Var| scope.vars[var];
        let vars = |vars: &[flat::Var]| vars.iter().map(var).collect::<Vec<_>>();
        let lowered = match goal {
            flat::Goal::Item {
                family,
                args,
                value,
            } => {
                let own = self.program.family(*family);
                match own.aggregator {
                    // The side condition that a transient item has been asked for.
                    None if own.hidden => return vec![Vec::new()],
                    Some(Aggregator::Or) if own.hidden => return self.helper(*family, &vars(args)),
                    _ => {}
                }
                let keyed = own.name.strip_suffix("$best").filter(|_| own.hidden);
                let keyed = keyed.and_then(|name| self.program.find_family(name, own.arity));
                Goal::Item(Atom {
                    family: *family,
                    shown: keyed.unwrap_or(*family),
                    args: vars(args),
                    slot: value.map_or_else(|| self.slot(), |it| scope.slots[&it]),
                })
            }
            flat::Goal::Constant { var: it, term } => {
                Goal::Constant(var(it), intern_literal(term, self.terms))
            }
            flat::Goal::Compound {
                var: it,
                name,
                args,
            } => Goal::Compound(var(it), self.terms.functor(name, args.len()), vars(args)),
            flat::Goal::Sum { total, left, right } => Goal::Sum([total, left, right].map(var)),
            flat::Goal::Same(first, second) => Goal::Same(var(first), var(second)),
            flat::Goal::Eval { var: it, expr } => Goal::Eval(var(it), self.expr(expr, None, scope)),
            flat::Goal::Test(expr) => Goal::Test(self.expr(expr, None, scope)),
            flat::Goal::Range { var: it, low, high } => Goal::Range([it, low, high].map(var)),
            flat::Goal::Member { var: it, list } => Goal::Member(var(it), var(list)),
            flat::Goal::Not(goals) => Goal::Not(self.cases(goals, &mut scope.clone())),
            flat::Goal::Any(branches) => {
                self.has_disjunction = true;
                let cases = |it: &Vec<flat::Goal>| self.cases(it, &mut scope.clone());
                return branches.iter().flat_map(cases).collect();
            }
        };
        vec![vec![lowered]]
    }

    /// The bodies of a family that the compiler made of a disjunction.
    fn helper(&mut self, family: FamilyId, args: &[usize]) -> Vec<Vec<Goal>> {
        self.has_disjunction = true;
        let mut all = Vec::new();
        for rule in (self.program.written_rules().iter()).filter(|it| it.head == family) {
            let (mut scope, mut repeats) = (Scope::default(), Vec::new());
            for (&own, &given) in rule.args.iter().zip(args) {
                let first = *scope.vars.entry(own).or_insert(given);
                repeats.extend((first != given).then_some(Goal::Same(first, given)));
            }
            let cases = self.cases(&rule.body, &mut scope);
            all.extend(cases.iter().map(|it| [&it[..], &repeats].concat()));
        }
        all
    }

    fn expr(&mut self, expr: &flat::Expr, semiring: Option<ValType>, scope: &Scope) -> Expr {
        let mut lower = |operand: &flat::Expr| self.expr(operand, semiring, scope);
        match expr {
            flat::Expr::Constant(literal) => {
                let term = intern_literal(literal, self.terms);
                Expr::Constant(Value::from_term(term, self.terms))
            }
            flat::Expr::Var(var) => Expr::Var(scope.vars[var]),
            flat::Expr::Value(value) => Expr::Slot(scope.slots[value]),
            flat::Expr::Call(function, args) => {
                Expr::Call(function.clone(), args.iter().map(lower).collect())
            }
            flat::Expr::Unary(operator, operand) => unary(*operator, lower(operand)),
            flat::Expr::Binary(operator, left, right) => {
                binary(*operator, lower(left), lower(right), semiring)
            }
        }
    }
}

fn unary(operator: UnaryOp, operand: Expr) -> Expr {
    let operation = match operator {
        UnaryOp::Not => return Expr::Not(Box::new(operand)),
        UnaryOp::Negate => Operation::Negate,
        UnaryOp::Abs => Operation::Abs,
        UnaryOp::Exp => Operation::Exp,
        UnaryOp::Log => Operation::Log,
        UnaryOp::Sqrt => Operation::Sqrt,
        UnaryOp::Tanh => Operation::Tanh,
        UnaryOp::Sigmoid => Operation::Sigmoid,
        UnaryOp::Floor => Operation::Floor,
    };
    Expr::Unary(operation, Box::new(operand))
}

fn binary(operator: BinaryOp, left: Expr, right: Expr, semiring: Option<ValType>) -> Expr {
    use {BinaryOp::*, ValType::*};
    let (operation, carrier) = match (operator, semiring) {
        (Add, Some(Tropical)) => (Operation::Min, Some(Carrier::Cost)),
        (Multiply, Some(Tropical)) => (Operation::Add, Some(Carrier::Cost)),
        (Add, Some(Boolean)) | (Or, _) => (Operation::Max, Some(Carrier::Truth)),
        (Multiply, Some(Boolean)) | (And, _) => (Operation::Min, Some(Carrier::Truth)),
        (Add, Some(Viterbi)) => (Operation::Max, Some(Carrier::Weight)),
        (Add, _) => (Operation::Add, None),
        (Multiply, _) => (Operation::Multiply, None),
        (Subtract, _) => (Operation::Subtract, None),
        (Divide, _) => (Operation::Divide, None),
        (FloorDivide, _) => (Operation::FloorDivide, None),
        (Modulo, _) => (Operation::Modulo, None),
        (Power, _) => (Operation::Power, None),
        (Min, _) => (Operation::Min, None),
        (Max, _) => (Operation::Max, None),
        _ => return Expr::Compare(operator, Box::new(left), Box::new(right)),
    };
    let [left, right] = [left, right].map(|it| Box::new(it.carried(carrier)));
    Expr::Binary(operation, left, right)
}
