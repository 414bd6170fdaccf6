//! One order in which a rule's goals can bind its variables.

use super::{Goal, Name, Rule, Var};

impl Rule {
    /// Those of `goals` that can run, each with the variables that it is the first to bind. Items come
    /// first, and nested goals never.
    pub fn bindings<'a>(&self, goals: &'a [Goal]) -> Vec<(&'a Goal, Vec<Var>)> {
        let (mut bound, mut order) = (vec![false; self.nodes()], Vec::new());
        let mut waiting: Vec<&Goal> = goals.iter().collect();
        waiting.sort_by_key(|goal| goal.atom().is_none());
        loop {
            let has = |var: &Var| bound[var.index()];
            let is_ready = |goal: &&Goal| match goal {
                Goal::Item(_) | Goal::Constant(..) => true,
                Goal::Compound(whole, _, args) => has(whole) || args.iter().all(has),
                Goal::Sum { total, left, right } => {
                    [total, left, right]
                        .into_iter()
                        .filter(|var| has(var))
                        .count()
                        >= 2
                }
                Goal::Range { low, high, .. } => has(low) && has(high),
                Goal::Member { list, .. } => has(list),
                Goal::Eval(_, expr) | Goal::Test(expr) => {
                    expr.names().iter().all(|&name| bound[self.node(name)])
                }
                Goal::Same(..) | Goal::Not(_) | Goal::Any(_) => false,
            };
            let Some(ready) = waiting.iter().position(is_ready) else {
                return order;
            };
            let goal = waiting.remove(ready);
            let new = goal
                .names()
                .into_iter()
                .filter(|&name| !std::mem::replace(&mut bound[self.node(name)], true));
            let vars = new.filter_map(|name| {
                if let Name::Var(var) = name {
                    Some(var)
                } else {
                    None
                }
            });
            order.push((goal, vars.collect()));
        }
    }
}
