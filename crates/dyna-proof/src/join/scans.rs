//! The steps of a join that may have many outcomes.

use super::singles::members;
use super::{Halt, Joiner, Search};
use crate::arithmetic::{Binding, may_be_rounded};
use crate::plan::Action;
use crate::rules::{Atom, Goal};
use crate::store::Matches;
use ahash::AHashSet;
use dyna_engine::{Lines, Weight};
use dyna_runtime::Term;

impl<'a> Joiner<'a> {
    /// Goes on from each item that matches. False if there was none and misses are reported.
    pub(super) fn scan(
        &mut self,
        search: &mut Search<'_, 'a>,
        at: usize,
        binding: &mut Binding,
    ) -> Result<bool, Halt> {
        let Action::Scan {
            atom,
            access,
            key,
            rest,
            lines,
            partner,
            runs,
        } = &search.steps[at].action
        else {
            return Ok(false);
        };
        if let Some(lines) = lines.as_ref().filter(|_| !search.reports_misses)
            && self.meet(search, at, (atom, lines), partner.as_ref(), binding)?
        {
            return Ok(true);
        }
        self.scratch.clear();
        self.scratch.extend(key.iter().map(|&it| binding.vars[it]));
        let mut matched = false;
        match self.store.matches(*access, &self.scratch) {
            Matches::Guessed(found) => {
                for item in found {
                    let (term, value) = self.store.guessed[item];
                    binding.vars[rest[0].1] = term;
                    self.hold(atom, value, binding);
                    matched = true;
                    self.run(search, at + 1, binding)?;
                }
            }
            Matches::Rows(table, index) => {
                let mut places = index.places(&table, self.scratch.iter().copied());
                while !places.is_empty() {
                    let run = index.run(&places);
                    places.start = run.end;
                    let rows = index.rows(run);
                    if let Some((column, var)) = runs.filter(|_| !search.reports_misses) {
                        binding.vars[var] = table.args(rows[0])[column];
                        if cannot_match(&search.steps[at + 1].action, &binding.vars) {
                            continue;
                        }
                    }
                    for &row in rows {
                        if bind(rest, table.args(row), &mut binding.vars) {
                            self.hold(atom, table.values[row as usize], binding);
                            matched = true;
                            self.run(search, at + 1, binding)?;
                        }
                    }
                }
            }
        }
        Ok(matched)
    }

    /// Only a look-up gives a large integer exactly.
    #[inline]
    fn hold(&mut self, atom: &Atom, value: Weight, binding: &mut Binding) {
        binding.slots[atom.slot] = value;
        if may_be_rounded(value) {
            self.look_up(atom, binding);
        }
    }

    /// A scan, and the look-up after it, by the chart's bits. False if they do not cover the scan.
    #[inline]
    fn meet(
        &mut self,
        search: &mut Search<'_, 'a>,
        at: usize,
        (atom, lines): (&Atom, &Lines),
        partner: Option<&(&Atom, Box<Lines>)>,
        binding: &mut Binding,
    ) -> Result<bool, Halt> {
        let find = |atom: &Atom, lines: &Lines| lines.find(|at| binding.vars[atom.args[at]]);
        let Some(line) = find(atom, lines) else {
            return Ok(false);
        };
        let mut first = (atom, lines, line);
        let mut second = partner.and_then(|it| Some((it.0, &*it.1, find(it.0, &it.1)?)));
        if let Some(second) = second.as_mut().filter(|_| lines.is_slow()) {
            std::mem::swap(&mut first, second);
        }
        let ((low, length), last) = (lines.span(), second.unwrap_or(first));
        for word in 0..length.div_ceil(64) {
            let candidates = candidates(last.0, last.1, &binding.vars, word);
            let mut bits = first.1.select(first.2, word, candidates);
            if let Some((_, lines, line)) = second.filter(|_| bits != 0) {
                bits = lines.select(line, word, bits);
            }
            while bits != 0 {
                let bit = 64 * word + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                binding.vars[search.steps[at].binds[0]] = Term((low + bit as i64) as i32);
                for (atom, lines, line) in [first].into_iter().chain(second) {
                    self.hold(atom, lines.value(line, bit), binding);
                }
                self.run(search, at + 1 + usize::from(second.is_some()), binding)?;
            }
        }
        Ok(true)
    }

    pub(super) fn elements(
        &mut self,
        search: &mut Search<'_, 'a>,
        at: usize,
        binding: &mut Binding,
    ) -> Result<bool, Halt> {
        let mut matched = false;
        match *search.steps[at].goal {
            Goal::Range([var, low, high]) => {
                for integer in self.range(binding.vars[low], binding.vars[high]) {
                    binding.vars[var] =
                        Term::small(integer).unwrap_or_else(|| self.terms.to_mut().int(integer));
                    matched = true;
                    self.run(search, at + 1, binding)?;
                }
            }
            Goal::Member(var, list) => {
                let mut seen = AHashSet::new();
                let elements = members(binding.vars[list], &self.terms);
                for element in elements.filter(|it| seen.insert(*it)).collect::<Vec<_>>() {
                    binding.vars[var] = element;
                    matched = true;
                    self.run(search, at + 1, binding)?;
                }
            }
            _ => {}
        }
        Ok(matched)
    }
}

/// Binds a scan's unknown columns to a row, and says whether its repeated variables agree.
#[inline]
fn bind(rest: &[(usize, usize, bool)], args: &[Term], vars: &mut [Term]) -> bool {
    rest.iter().all(|&(column, var, is_new)| {
        if is_new {
            vars[var] = args[column];
        }
        vars[var] == args[column]
    })
}

#[inline]
fn candidates(atom: &Atom, lines: &Lines, vars: &[Term], word: usize) -> u64 {
    lines.candidates(|at| vars[atom.args[at]], word)
}

/// Whether the chart's bits show that a scan and its partner fail, whatever the partner's labels.
#[inline]
fn cannot_match(action: &Action, vars: &[Term]) -> bool {
    let Action::Scan {
        atom,
        lines: Some(lines),
        partner,
        ..
    } = action
    else {
        return false;
    };
    let (other, other_lines) = partner.as_ref().map_or((*atom, lines), |it| (it.0, &it.1));
    lines.find(|at| vars[atom.args[at]]).is_some_and(|line| {
        (0..lines.span().1.div_ceil(64))
            .all(|word| lines.select(line, word, candidates(other, other_lines, vars, word)) == 0)
    })
}
