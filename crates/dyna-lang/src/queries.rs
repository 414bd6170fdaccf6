//! Which items a solver is asked for, and the order in which they are reported.

use crate::demand::answering;
use crate::diagnostic::quoted;
use crate::{Diagnostic, Error, ErrorKind, Program};
use dyna_analysis::{FamilyId, ItemPattern, Literal, Pattern, QueryError};
use dyna_engine::intern_literal;
use dyna_runtime::{Term, Terms};

/// How the items of a family print.
#[derive(Clone, Debug)]
pub struct Head {
    pub name: String,
    pub arity: usize,
    /// Its items print as `$key(name(...))`.
    pub is_key: bool,
    /// Its place in term order among all heads.
    pub rank: usize,
}

impl Head {
    pub fn order(&self) -> (usize, &str, usize, &str) {
        match self.is_key {
            true => (1, "$key", self.arity, &self.name),
            false => (self.arity, &self.name, 0, ""),
        }
    }
}

/// One for each family.
pub fn heads_of(program: &Program) -> Vec<Head> {
    let head = |id| {
        let keyed = program.family(id).key_of;
        let family = program.family(keyed.unwrap_or(id));
        Head {
            name: family.name.clone(),
            arity: family.arity,
            is_key: keyed.is_some(),
            rank: 0,
        }
    };
    let mut heads: Vec<Head> = program.flat().family_ids().map(head).collect();
    rank_heads(&mut heads);
    heads
}

pub fn rank_heads(heads: &mut [Head]) {
    let mut order: Vec<usize> = (0..heads.len()).collect();
    order.sort_by_key(|&head| heads[head].order());
    for (rank, head) in order.into_iter().enumerate() {
        heads[head].rank = rank;
    }
}

/// Where `head` is among `heads`, to which it is added if it is new.
pub fn place_of_head(heads: &mut Vec<Head>, head: Head) -> usize {
    let known = heads.iter().position(|it| it.order() == head.order());
    known.unwrap_or_else(|| {
        heads.push(head);
        heads.len() - 1
    })
}

#[derive(Debug)]
pub struct Queries {
    pub patterns: Vec<ItemPattern>,
    /// One for each family, then one for each unknown family that a ground query names.
    pub heads: Vec<Head>,
    /// The head and arguments of each item that is reported even if it has no value.
    pub ground: Vec<(usize, Vec<Term>)>,
    pub warnings: Vec<Diagnostic>,
}

impl Queries {
    pub fn new(program: &Program, texts: &[String], terms: &mut Terms) -> Result<Queries, Error> {
        let mut queries = Queries {
            patterns: Vec::new(),
            heads: heads_of(program),
            ground: Vec::new(),
            warnings: Vec::new(),
        };
        for text in texts {
            queries.add_text(program, text, terms)?;
        }
        if texts.is_empty() {
            queries.add_defaults(program.flat(), terms);
        }
        rank_heads(&mut queries.heads);
        Ok(queries)
    }

    fn add_defaults(&mut self, program: &dyna_analysis::Program, terms: &mut Terms) {
        if !program.outputs.is_empty() {
            program
                .outputs
                .iter()
                .for_each(|output| self.add(output.clone(), terms));
        } else if let Some(goal) = program.find_family("goal", 0) {
            self.add(program.all_items(answering(program, goal)), terms);
        } else {
            let mut derived: Vec<FamilyId> =
                (program.written_rules().iter().map(|rule| rule.head)).collect();
            derived.sort_unstable();
            derived.dedup();
            derived
                .retain(|&id| !program.family(id).hidden && program.family(id).transient.is_none());
            self.patterns = derived
                .into_iter()
                .map(|id| program.all_items(id))
                .collect();
        }
    }

    fn add_text(&mut self, program: &Program, text: &str, terms: &mut Terms) -> Result<(), Error> {
        match dyna_analysis::query(program.flat(), text) {
            Ok(patterns) if text.trim().trim_end_matches('.') == "_" => {
                self.patterns.extend(patterns);
            }
            Ok(patterns) => patterns
                .into_iter()
                .for_each(|pattern| self.add(pattern, terms)),
            Err(QueryError::Invalid(why)) => {
                return Err(
                    Diagnostic::in_source(&why, "<query>", text).into_error(ErrorKind::Usage)
                );
            }
            Err(QueryError::UnknownFamily {
                name,
                arity,
                ground_args,
                ..
            }) => {
                let family = quoted(&format!("{name}/{arity}"));
                let message = format!("a query asks for {family}, which the program never uses");
                let help = program.suggest_family(&name, arity);
                self.warnings
                    .push(Diagnostic::warning(message).with_help(help));
                if let Some(args) = ground_args {
                    let head = place_of_head(
                        &mut self.heads,
                        Head {
                            name,
                            arity,
                            is_key: false,
                            rank: 0,
                        },
                    );
                    self.add_ground(head, &args, terms);
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, pattern: ItemPattern, terms: &mut Terms) {
        let literals = pattern.args.iter().map(|arg| match arg {
            Pattern::Ground(literal) => Some(literal.clone()),
            _ => None,
        });
        if let Some(args) = literals.collect::<Option<Vec<_>>>() {
            self.add_ground(pattern.family.index(), &args, terms);
        }
        self.patterns.push(pattern);
    }

    fn add_ground(&mut self, head: usize, args: &[Literal], terms: &mut Terms) {
        let args = args.iter().map(|arg| intern_literal(arg, terms));
        self.ground.push((head, args.collect()));
    }

    /// Whether the items asked for belong to more than one family.
    pub fn spans_families(&self) -> bool {
        let patterns = self.patterns.iter().map(|pattern| pattern.family.index());
        let mut heads = patterns.chain(self.ground.iter().map(|(head, _)| *head));
        let first = heads.next();
        heads.any(|head| Some(head) != first)
    }
}
