//! Copies transient families for their callers, and writes the rules that derive demand.

use super::sites::{Guard, Site, sites};
use super::waits::{Wait, Waits};
use super::{MAX_COPIED_RULES, Role, Templates, bare_rule, exists, projection};
use crate::{Aggregator, Diagnostic, Expr, Family, FamilyId, Goal, Program, Rule, ValueId};
use std::collections::HashMap;

/// A set of copies that call each other. A call whose demand reads other calls opens a new one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Context {
    /// The stratum, control or query that it serves.
    client: usize,
    number: usize,
}

/// How long the demand for a call must wait. Calls of one stage need nothing of each other, so they
/// can share a context.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Stage {
    /// The length of the longest chain of calls among its guards.
    depth: usize,
    reads_caller: bool,
}

/// Calls of calls can double the contexts at each level. Past this many, a client's are shared,
/// which is slower to solve.
const CONTEXTS_PER_CLIENT: usize = 32;

/// One copy of a transient family.
#[derive(Clone, Copy)]
struct Instance {
    values: FamilyId,
    demand: FamilyId,
    /// The demanded items whose values are final.
    done: FamilyId,
}

pub(super) struct Copier<'a> {
    pub program: &'a mut Program,
    pub templates: &'a Templates,
    /// Not tidy yet.
    pub rules: Vec<Rule>,
    waits: Waits,
    instances: HashMap<(Context, FamilyId), Instance>,
    helpers: HashMap<(Context, FamilyId), FamilyId>,
    /// The instances and helpers that have no rules yet.
    pending: Vec<(Context, FamilyId)>,
    /// How many contexts each client has.
    contexts: Vec<usize>,
    /// The context of the calls of one stage, by the context and stratum of their callers.
    stages: HashMap<(Context, Option<usize>, Stage), Context>,
}

impl<'a> Copier<'a> {
    pub fn new(program: &'a mut Program, templates: &'a Templates) -> Copier<'a> {
        let (rules, instances, helpers, pending, contexts, stages) = Default::default();
        Copier {
            waits: Waits::new(program, templates),
            program,
            templates,
            rules,
            instances,
            helpers,
            pending,
            contexts,
            stages,
        }
    }

    pub fn into_parts(self) -> (Vec<Rule>, Waits) {
        (self.rules, self.waits)
    }

    pub fn new_client(&mut self) -> Context {
        self.contexts.push(1);
        Context {
            client: self.contexts.len() - 1,
            number: 0,
        }
    }

    fn context_for(&mut self, beside: Context, caller: Option<FamilyId>, stage: Stage) -> Context {
        if stage == Stage::default() {
            return beside;
        }
        let stratum = caller.map(|it| self.templates.stratum[it.index()]);
        *self
            .stages
            .entry((beside, stratum, stage))
            .or_insert_with(|| {
                let count = &mut self.contexts[beside.client];
                *count = CONTEXTS_PER_CLIENT.min(*count + 1);
                Context {
                    number: *count - 1,
                    ..beside
                }
            })
    }

    /// Gives each transient family the copy that answers its requests.
    pub fn serve_queries(&mut self) -> Result<(), Diagnostic> {
        for id in self.program.family_ids() {
            let Family {
                transient, key_of, ..
            } = *self.program.family(id);
            let Some(mut transient) = transient else {
                continue;
            };
            let context = self.new_client();
            let instance = self.instance(context, id);
            transient.answers = instance.values;
            for family in [id, instance.values] {
                let family = &mut self.program.families[family.index()];
                (family.transient, family.key_of) = (Some(transient), key_of);
            }
            let span = self.program.family(instance.demand).span;
            let mut rule = bare_rule(self.program, instance.demand, span);
            rule.body.push(exists(transient.requests, &rule.args));
            self.rules.push(rule);
            self.complete()?;
        }
        Ok(())
    }

    /// Adds the rules of the ordinary families, in their order.
    pub fn serve_rules(&mut self) -> Result<(), Diagnostic> {
        let templates = self.templates;
        let mut clients = HashMap::new();
        for rule in &templates.rules {
            if templates.role(rule.head) == Role::Ordinary {
                let context = *clients
                    .entry(templates.stratum[rule.head.index()])
                    .or_insert_with(|| self.new_client());
                self.add_rule(rule, rule.head, context);
                self.complete()?;
            }
        }
        Ok(())
    }

    /// Gives rules to the copies that have been asked for, and to those that they ask for.
    pub fn complete(&mut self) -> Result<(), Diagnostic> {
        while let Some((context, family)) = self.pending.pop() {
            let instance = self.instances.get(&(context, family)).copied();
            let head = instance.map_or_else(|| self.helpers[&(context, family)], |it| it.values);
            for rule in self.templates.rules_of(family) {
                self.add_rule(rule, head, context);
                // The axioms' own rule has no place in the source by which to come last.
                if self.program.family(family).aggregator == Some(Aggregator::Last)
                    && let Some(copy) = self.rules.last_mut()
                {
                    copy.body.push(Goal::Not(vec![exists(family, &copy.args)]));
                }
            }
            if let Some(instance) = instance {
                self.add_axioms(family, instance);
            }
            if self.rules.len() > self.templates.rules.len() + MAX_COPIED_RULES {
                return Err(Diagnostic::error(format!(
                    "computing the transient families on demand takes over {MAX_COPIED_RULES} rules"
                ))
                .at(self.program.family(family).span)
                .with_help("declare fewer of them transient, or move their facts to a table"));
            }
        }
        Ok(())
    }

    /// Makes each of the family's axioms an aggregand of the copy.
    fn add_axioms(&mut self, family: FamilyId, instance: Instance) {
        let last = self.templates.rules_of(family).last();
        if let Some(last) = last.filter(|_| !self.program.family(family).hidden) {
            let mut rule = bare_rule(self.program, instance.values, last.span);
            let axiom = Goal::Item {
                family,
                args: rule.args.clone(),
                value: Some(ValueId(0)),
            };
            rule.body = vec![exists(instance.demand, &rule.args), axiom];
            rule.value = Expr::Value(ValueId(0));
            self.rules.push(rule);
        }
    }

    fn instance(&mut self, context: Context, family: FamilyId) -> Instance {
        if let Some(instance) = self.instances.get(&(context, family)) {
            return *instance;
        }
        let instance = Instance {
            values: self.copy_family(context, family),
            demand: self.add_marks(family, "demand"),
            done: self.add_marks(family, "done"),
        };
        self.waits.add_instance(instance.done, instance.demand);
        self.instances.insert((context, family), instance);
        instance
    }

    fn helper(&mut self, context: Context, family: FamilyId) -> FamilyId {
        let known = self.helpers.get(&(context, family)).copied();
        known.unwrap_or_else(|| {
            let copy = self.copy_family(context, family);
            self.helpers.insert((context, family), copy);
            copy
        })
    }

    /// It keeps the name, so that run-time errors name the user's item.
    fn copy_family(&mut self, context: Context, family: FamilyId) -> FamilyId {
        self.pending.push((context, family));
        self.program.add_family(Family {
            hidden: true,
            key_of: None,
            transient: None,
            ..self.program.family(family).clone()
        })
    }

    /// A hidden `|=` family that marks some items of another.
    pub fn add_marks(&mut self, of: FamilyId, suffix: &str) -> FamilyId {
        let first_rule = self.templates.rules_of(of).next();
        let of = self.program.family(of);
        // Run-time errors drop one suffix, and the keys of a family have one already.
        let stem = of
            .name
            .rsplit_once('$')
            .filter(|_| of.hidden)
            .map_or(&*of.name, |it| it.0);
        self.program.add_family(Family {
            name: format!("{stem}${suffix}"),
            arity: of.arity,
            aggregator: Some(Aggregator::Or),
            hidden: true,
            span: first_rule.map_or(of.span, |it| it.span),
            ..Family::default()
        })
    }

    /// Adds the demand for the calls of a template, and last the template itself under a new head.
    fn add_rule(&mut self, template: &Rule, head: FamilyId, context: Context) {
        let demanded = self.templates.demanded(template);
        let caller = demanded.map_or(template.head, |(owner, _)| owner);
        let sites = sites(self.templates, template, Some(caller));
        let mut calls = self.place_calls(&sites, context, Some(caller));
        for site in &sites {
            if self.waits.can_wait(self.templates, caller, site.callee) {
                calls.waitable.push(site);
            }
        }
        self.add_demand(template, &sites, &calls);
        if let Some((owner, args)) = demanded {
            let done = self.instance(context, owner).done;
            for site in &calls.waitable {
                let unfinished = self.unfinished(site, site.guards.iter(), &calls);
                self.waits.add_call(done, args, unfinished);
            }
        }
        let body = self.redirect(&template.body, &mut 0, &calls);
        self.push_waiting(
            Rule {
                head,
                body,
                ..template.clone()
            },
            &calls,
            |_| true,
        );
    }

    /// Chooses the copy that each call reads.
    pub fn place_calls<'s>(
        &mut self,
        sites: &[Site],
        context: Context,
        caller: Option<FamilyId>,
    ) -> Calls<'s> {
        let (mut targets, mut depths) = (HashMap::new(), HashMap::<usize, usize>::new());
        for site in sites {
            let depth = site
                .after
                .iter()
                .map(|call| depths[call] + 1)
                .max()
                .unwrap_or(0);
            depths.insert(site.number, depth);
            let stage = Stage {
                depth,
                reads_caller: site.reads_caller,
            };
            let recurs = caller.is_some_and(|it| self.templates.share_stratum(it, site.callee));
            let context = match recurs {
                true => context,
                false => self.context_for(context, caller, stage),
            };
            targets.insert(site.number, self.instance(context, site.callee));
        }
        Calls {
            context,
            targets,
            waitable: Vec::new(),
        }
    }

    pub fn add_demand(&mut self, template: &Rule, sites: &[Site], calls: &Calls) {
        for site in sites {
            let body = self.redirect_guards(site.guards.iter(), calls);
            let rule = projection(
                template,
                calls.targets[&site.number].demand,
                &site.args,
                body,
            );
            self.push_waiting(rule, calls, |other| site.after.contains(&other.number));
        }
    }

    /// Adds a rule that may have to wait for the calls that it `reads`.
    fn push_waiting(&mut self, rule: Rule, calls: &Calls, reads: impl Fn(&Site) -> bool) {
        for site in calls.waitable.iter().filter(|site| reads(site)) {
            let done = calls.targets[&site.number].done;
            let goal = if site.is_nested {
                let guards = site.guards.iter().filter(|guard| guard.is_nested);
                Goal::Not(self.unfinished(site, guards, calls))
            } else if self.waits.is_steady(site.callee) {
                continue;
            } else {
                exists(done, &site.args)
            };
            let rule = self.rules.len();
            self.waits.add(Wait { rule, done, goal });
        }
        self.rules.push(rule);
    }

    /// Goals that hold if the guards do and the call is not done.
    fn unfinished<'g>(
        &mut self,
        site: &Site,
        guards: impl Iterator<Item = &'g Guard>,
        calls: &Calls,
    ) -> Vec<Goal> {
        let mut goals = self.redirect_guards(guards, calls);
        let done = calls.targets[&site.number].done;
        goals.push(Goal::Not(vec![exists(done, &site.args)]));
        goals
    }

    fn redirect_guards<'g>(
        &mut self,
        guards: impl Iterator<Item = &'g Guard>,
        calls: &Calls,
    ) -> Vec<Goal> {
        let redirect = |guard: &Guard| {
            let mut next_call = guard.first_call;
            self.redirect(std::slice::from_ref(&guard.goal), &mut next_call, calls)
        };
        guards.flat_map(redirect).collect()
    }

    /// The goals of a template, reading copies.
    pub fn redirect(&mut self, goals: &[Goal], next_call: &mut usize, calls: &Calls) -> Vec<Goal> {
        let redirect = |goal: &Goal| match goal {
            Goal::Item {
                family,
                args,
                value,
            } => Goal::Item {
                family: match self.templates.role(*family) {
                    Role::Ordinary => *family,
                    Role::Requests(owner) => self.instance(calls.context, owner).demand,
                    Role::Helper => self.helper(calls.context, *family),
                    Role::Transient | Role::TransientBest => {
                        *next_call += 1;
                        let target = calls.targets.get(&(*next_call - 1));
                        target
                            .expect("`resolve` saw that each call is ground")
                            .values
                    }
                },
                args: args.clone(),
                value: *value,
            },
            Goal::Not(goals) => Goal::Not(self.redirect(goals, next_call, calls)),
            Goal::Any(branches) => {
                let redirect = |branch: &Vec<Goal>| self.redirect(branch, next_call, calls);
                Goal::Any(branches.iter().map(redirect).collect())
            }
            plain => plain.clone(),
        };
        goals.iter().map(redirect).collect()
    }
}

/// Where the calls of one rule go.
pub(super) struct Calls<'s> {
    context: Context,
    /// By [`Site::number`].
    targets: HashMap<usize, Instance>,
    /// Those that are sure to be done some time.
    waitable: Vec<&'s Site>,
}
