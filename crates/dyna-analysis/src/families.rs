//! The families of a program while it is being analysed.

use crate::{Aggregator, Family, FamilyId, Program, Span, Transient};
use dyna_syntax::{self as syntax, DeclarationKind, Statement, SyntaxTree};
use std::collections::{HashMap, HashSet};

/// A name and an arity.
type Signature<'a> = (&'a str, usize);

#[derive(Default)]
pub(crate) struct Families<'a> {
    pub program: Program,
    ids: HashMap<Signature<'a>, FamilyId>,
    /// Heads, and what `:- item` declares. They hide built-in functions of the same name.
    defined: HashSet<Signature<'a>>,
    /// Heads of rules that have `with_key`.
    keyed: HashSet<Signature<'a>>,
    keys: HashMap<FamilyId, KeyFamilies>,
}

/// What `with_key` becomes: the key of an item is the least key among the aggregands that equal
/// the best one.
#[derive(Clone, Copy)]
pub(crate) struct KeyFamilies {
    /// The best aggregand, computed exactly as written. The item's own value will not do, since
    /// the planner may round it differently.
    pub best: FamilyId,
    pub key: FamilyId,
}

impl<'a> Families<'a> {
    pub fn new(tree: &'a SyntaxTree) -> Self {
        let signature =
            |term: &'a syntax::Term| term.functor().map(|(name, args)| (name, args.len()));
        let mut families = Families::default();
        for statement in &tree.statements {
            match statement {
                Statement::Rule(rule) => {
                    families.defined.extend(signature(&rule.head));
                    if rule.aggregation.as_ref().is_some_and(|it| it.key.is_some()) {
                        families.keyed.extend(signature(&rule.head));
                    }
                }
                Statement::Declaration(declaration) => {
                    if let DeclarationKind::Item { pattern, .. } = &declaration.kind {
                        families.defined.extend(signature(pattern));
                    }
                }
            }
        }
        families
    }

    pub fn find(&self, name: &'a str, arity: usize) -> Option<FamilyId> {
        self.ids.get(&(name, arity)).copied()
    }

    pub fn is_defined(&self, name: &'a str, arity: usize) -> bool {
        self.defined.contains(&(name, arity))
    }

    /// Finds a family, or makes it at its first mention.
    pub fn mention(&mut self, name: &'a str, arity: usize, span: Span) -> FamilyId {
        if let Some(id) = self.find(name, arity) {
            return id;
        }
        let id = self.program.add_family(Family {
            name: name.to_owned(),
            arity,
            span,
            ..Family::default()
        });
        self.ids.insert((name, arity), id);
        if self.keyed.contains(&(name, arity)) {
            let best = self.add_hidden(format!("{name}$best"), arity, Aggregator::Min, span);
            let key = self.add_hidden(format!("{name}$key"), arity, Aggregator::Min, span);
            self.get_mut(key).key_of = Some(id);
            self.keys.insert(id, KeyFamilies { best, key });
        }
        id
    }

    pub fn add_hidden(
        &mut self,
        name: String,
        arity: usize,
        aggregator: Aggregator,
        span: Span,
    ) -> FamilyId {
        let aggregator = Some(aggregator);
        self.program.add_family(Family {
            name,
            arity,
            aggregator,
            hidden: true,
            span,
            ..Family::default()
        })
    }

    /// Its keys are computed on demand too.
    pub fn make_transient(&mut self, id: FamilyId) {
        let keys = self.keys(id).into_iter().flat_map(|it| [it.best, it.key]);
        for id in keys.chain([id]) {
            let family = self.program.family(id);
            let requests = self.program.add_family(Family {
                name: format!("{}$requests", family.name),
                arity: family.arity,
                hidden: true,
                span: family.span,
                ..Family::default()
            });
            // `demand` makes the copy that answers.
            let answers = id;
            self.get_mut(id).transient = Some(Transient { requests, answers });
        }
    }

    pub fn is_best(&self, id: FamilyId) -> bool {
        self.keys.values().any(|keys| keys.best == id)
    }

    pub fn get_mut(&mut self, id: FamilyId) -> &mut Family {
        &mut self.program.families[id.index()]
    }

    pub fn keys(&self, id: FamilyId) -> Option<KeyFamilies> {
        self.keys.get(&id).copied()
    }

    pub fn set_aggregator(&mut self, id: FamilyId, aggregator: Aggregator) {
        self.get_mut(id).aggregator = Some(aggregator);
        if let Some(keys) = self.keys(id) {
            self.get_mut(keys.best).aggregator = Some(aggregator);
        }
    }
}
