//! Drafts of semiring programs with no particular structure.

use super::draft::{Atom, Domain, Draft, Part, Rule, Table};
use super::mutate::{add_comparison, demote_factor};
use super::world::World;
use crate::random::Random;

const STRUCTURES: &[&str] = &[
    "R", "R", "Q", "f(X,Y)", "f(X,X)", "[X|R]", "[X,Y|Q]", "[Y]", "X/R", "X/[Y|R]",
];

struct Drafter<'a> {
    world: &'a World,
    random: &'a mut Random,
    /// What columns are drawn from; few domains make for many joins.
    domains: &'static [Domain],
    /// Whether positions may be offset, which rules out symbols as positions.
    arithmetic: bool,
}

pub fn draft(world: &World, random: &mut Random) -> Draft {
    use Domain::*;
    let mut drafter = Drafter {
        domains: random.pick(&[
            &[Label][..],
            &[Position],
            &[Label, Position],
            &[Label, Position, Position],
            &[Label, Label, Position, Word],
            &[Label, Label, Structure],
            &[Label, Position, Structure],
        ]),
        arithmetic: random.percent(60),
        world,
        random,
    };
    let (tables, derived) = (drafter.families("given"), drafter.families("derived"));
    let mut rules = Vec::new();
    for (at, family) in derived.iter().enumerate() {
        let earlier = [&tables, &derived[..at]].concat();
        rules.push(drafter.rule(family, &earlier, None));
        for _ in 0..drafter.random.below(3) {
            let chance = if world.algebra.fears_cycles() { 10 } else { 70 };
            let recursive = drafter.random.percent(chance).then_some(&derived[at..]);
            rules.push(drafter.rule(family, &earlier, recursive));
        }
    }
    Draft { rules, tables }
}

impl Drafter<'_> {
    fn families(&mut self, prefix: &str) -> Vec<Table> {
        let count = self.random.between(2, 4);
        let family = |at| Table {
            name: format!("{prefix}{at}"),
            columns: (0..self.random.pick(&[0, 1, 1, 2, 2, 2, 2, 3]))
                .map(|_| self.random.pick(self.domains))
                .collect(),
            density: None,
        };
        (0..count).map(family).collect()
    }

    /// A rule over `earlier` families, and one or two `recursive` ones if they are given.
    fn rule(&mut self, head: &Table, earlier: &[Table], recursive: Option<&[Table]>) -> Rule {
        let mut rule = Rule {
            head: Atom {
                name: head.name.clone(),
                args: Vec::new(),
            },
            factors: Vec::new(),
            conditions: Vec::new(),
            aggregator: None,
        };
        if let Some(recursive) = recursive {
            for _ in 0..self.random.pick(&[1, 1, 2]) {
                self.add_factor(&mut rule, recursive);
                let damping = self.world.algebra.damping(self.random);
                rule.factors.push(Part::Text(damping));
            }
        }
        for _ in 0..self.random.between(1, 3) - usize::from(recursive.is_some()) {
            self.add_factor(&mut rule, earlier);
        }
        for domain in &head.columns {
            let arg = self.head_argument(&mut rule, *domain);
            rule.head.args.push(arg);
        }
        if self.random.percent(20) {
            demote_factor(&mut rule, self.world, self.random);
        }
        if self.random.percent(20) {
            add_comparison(&mut rule, self.random);
        }
        rule
    }

    fn add_factor(&mut self, rule: &mut Rule, families: &[Table]) {
        let family = self.random.pick(families);
        let args = (family.columns.iter()).map(|domain| self.body_argument(rule, *domain));
        let atom = Atom {
            args: args.collect(),
            name: family.name,
        };
        rule.factors.push(Part::Item(atom));
    }

    fn body_argument(&mut self, rule: &mut Rule, domain: Domain) -> String {
        let variables = domain.variables();
        let variable = self.random.pick(&variables[..variables.len().min(3)]);
        match (self.random.below(20), domain) {
            (0, _) => self.world.constant(domain, self.random),
            (1, _) => "_".to_owned(),
            (2..=4, Domain::Position) if self.arithmetic => self.offset(rule, variable),
            (_, Domain::Structure) => self.random.pick(STRUCTURES).to_owned(),
            _ => variable.to_string(),
        }
    }

    fn head_argument(&mut self, rule: &mut Rule, domain: Domain) -> String {
        let mut unused = rule.variables_in(domain);
        if unused.len() > rule.head.args.len() && self.random.percent(85) {
            unused.retain(|variable| !rule.head.args.contains(&variable.to_string()));
        }
        match (self.random.pick_any(&unused), domain) {
            (Some(variable), Domain::Position) if self.arithmetic && self.random.percent(35) => {
                self.offset(rule, variable)
            }
            (Some(variable), _) if self.random.percent(92) => variable.to_string(),
            // Built from labels only, so that terms cannot grow for ever.
            (_, Domain::Structure) => {
                let [a, b] = [(); 2].map(|()| self.head_argument(rule, Domain::Label));
                (self.random).pick(&[
                    format!("f({a},{b})"),
                    format!("[{a},{b}]"),
                    format!("{a}/[{b}]"),
                ])
            }
            _ => self.world.constant(domain, self.random),
        }
    }

    /// The variable plus or minus a little, with bounds that keep the family finite.
    fn offset(&mut self, rule: &mut Rule, variable: char) -> String {
        for bound in [">= -2", "< 6"] {
            rule.conditions
                .push(Part::Text(format!("{variable} {bound}")));
        }
        format!("{variable}{}", self.random.pick(&["+1", "+1", "-1", "+2"]))
    }
}
