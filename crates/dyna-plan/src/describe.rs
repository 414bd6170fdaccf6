//! A plan in words.

use crate::facts::{Facts, Mode, Rep};
use crate::join::{RulePlan, show_plan};
use crate::layout::{IndexBody, Map, Memory, Queue};
use crate::model::FamilyId;
use crate::schedule::{Blueprint, Class, Cycle, Stage, Sweep, Window, Work};

struct Describer<'a> {
    facts: &'a Facts<'a>,
    memory: &'a Memory,
    out: String,
}

pub(crate) fn describe(facts: &Facts, blueprint: &Blueprint, memory: &Memory) -> String {
    let mut describer = Describer {
        facts,
        memory,
        out: String::new(),
    };
    describer.line(
        0,
        if facts.mode == Mode::Fast {
            "fast plan"
        } else {
            "careful plan"
        },
    );
    for stratum in &blueprint.strata {
        describer.line(0, "");
        describer.line(
            0,
            &format!("stratum {}", describer.labels(&stratum.families)),
        );
        for &family in stratum
            .families
            .iter()
            .filter(|family| memory.stores[family.index()].is_some())
        {
            let (label, storage) = (
                facts.model.label(family),
                describe_storage(facts, blueprint, memory, family),
            );
            describer.line(
                1,
                &format!(
                    "{label}: {storage}; about {:.0} items",
                    facts.size(family).rows
                ),
            );
        }
        match &stratum.work {
            Work::Once(plans) => describer.rules(1, "once", plans),
            Work::Rounds(rounds) => describer.rules(1, "rounds", &rounds.all),
            Work::Agenda(cycle) => describer.cycle(1, cycle),
            Work::Sweep(sweep) => describer.sweep(sweep),
        }
    }
    let cost: f64 = blueprint
        .strata
        .iter()
        .fold(0.0, |cost, stratum| cost + stratum.cost);
    describer.line(0, &format!("\nestimated cost: {cost:.0}"));
    describer.out
}

impl Describer<'_> {
    fn line(&mut self, depth: usize, text: &str) {
        self.out
            .extend(std::iter::repeat_n("  ", depth).chain([text, "\n"]));
    }

    fn labels(&self, families: &[FamilyId]) -> String {
        let labels: Vec<String> = families
            .iter()
            .map(|&family| self.facts.model.label(family))
            .collect();
        labels.join(", ")
    }

    fn rules<'p>(
        &mut self,
        depth: usize,
        title: &str,
        plans: impl IntoIterator<Item = &'p RulePlan>,
    ) {
        self.line(depth, title);
        plans
            .into_iter()
            .for_each(|plan| show_plan(self.facts, plan, depth + 1, &mut self.out));
    }

    fn cycle(&mut self, depth: usize, cycle: &Cycle) {
        let order = match self.memory.disciplines[cycle.families[0].index()]
            .map(|discipline| discipline.queue)
        {
            Some(Queue::Heap) => "by priority",
            Some(Queue::Positions) => "by position",
            Some(Queue::LastIn) => "last in, first out",
            _ => "first in, first out",
        };
        self.rules(
            depth,
            &format!("agenda, {order}"),
            cycle
                .seeds
                .iter()
                .chain(&cycle.triggers)
                .chain(&cycle.controls),
        );
    }

    fn sweep(&mut self, sweep: &Sweep) {
        let family = sweep.stages[0].families()[0];
        let dimensions = sweep.order.positions[&family]
            .iter()
            .zip(&sweep.order.ascending);
        let dimensions = dimensions.map(|(column, &up)| {
            format!("argument {} {}", column + 1, if up { "up" } else { "down" })
        });
        self.line(
            1,
            &format!(
                "sweep {} by {}",
                self.labels(&[family]),
                dimensions.collect::<Vec<_>>().join(", then ")
            ),
        );
        for stage in &sweep.stages {
            match stage {
                Stage::Family(family, plans) => self.rules(
                    2,
                    &format!("in each cell, {}", self.labels(&[*family])),
                    plans,
                ),
                Stage::Cycle(cycle) => self.cycle(2, cycle),
            }
        }
        if !sweep.taps.is_empty() {
            self.rules(
                2,
                "for later strata",
                sweep.taps.iter().map(|tap| &tap.plan),
            );
        }
    }
}

pub(crate) fn describe_storage(
    facts: &Facts,
    blueprint: &Blueprint,
    memory: &Memory,
    family: FamilyId,
) -> String {
    let Some(placement) = &blueprint.placements[family.index()] else {
        return "sorted runs".into();
    };
    if placement.owner != family {
        return format!("stored with {}", facts.model.label(placement.owner));
    }
    let class = match placement.class {
        Class::Array => "dense array",
        Class::Listed => "dense array with a list",
        Class::Hashed => "hash table",
    };
    let rep = match facts.rep(family) {
        Rep::Unit => "flags",
        Rep::Real => "doubles",
        Rep::Int => "integers",
        Rep::Wide => "wide doubles",
        Rep::Any => "terms",
    };
    let window = match placement.window {
        Window::Cell => ", one cell".into(),
        Window::Behind(behind) => format!(", {} rows", Window::ring(behind)),
        Window::Whole => String::new(),
    };
    let indexes = memory
        .indexes
        .iter()
        .filter(|index| index.spec.family == family)
        .map(|index| match &index.body {
            IndexBody::Mask(_) => " + bit masks",
            IndexBody::Chain {
                lists: Map::Dense(_),
                ..
            } => " + lists",
            IndexBody::Chain { .. } => " + hashed lists",
            IndexBody::Copy(_) => " + copy",
        });
    format!("{class} of {rep}{window}{}", indexes.collect::<String>())
}
