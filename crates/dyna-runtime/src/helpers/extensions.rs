//! The helpers that call the host's code. Each gives `ABSENT`, and leaves a cause, if that fails.

use super::Running;
use crate::host::{Argument, Elements, Function, HostFailure, Semiring};
use crate::settling::Verdict;
use crate::{Cause, FloatFlags, Operation, TermView, Terms, Value, Wide};

impl Running<'_> {
    /// After a panic the host's code is left alone for the rest of the run.
    fn ask(&mut self, work: impl FnOnce(&mut Self) -> Result<Value, HostFailure>) -> u64 {
        if !(self.services.host_failure.as_ref()).is_some_and(|failure| failure.panicked) {
            let result = work(self);
            self.refresh();
            match result {
                Ok(value) => return value.0,
                Err(failure) => self.services.host_failure = Some(failure),
            }
        }
        self.fail(Cause::Host, Value::ABSENT.0)
    }

    /// # Safety
    /// `args` holds two words for each of the function's arguments.
    unsafe fn ask_function(
        &mut self,
        (function, args): (u64, u64),
        work: impl FnOnce(&Function, &[Argument], &mut Terms) -> Result<Value, HostFailure>,
    ) -> u64 {
        self.ask(|this| {
            let function = &this.services.extensions.functions[function as usize];
            // SAFETY: the caller's promise.
            let words =
                unsafe { std::slice::from_raw_parts(args as *const [u64; 2], function.arity) };
            let arguments = &mut this.services.arguments;
            arguments.clear();
            arguments.extend(
                words
                    .iter()
                    .map(|&[word, scale]| Argument::of_words(word, scale)),
            );
            work(function, arguments, this.terms)
        })
    }

    fn ask_semiring(
        &mut self,
        ring: u64,
        work: impl FnOnce(&mut Elements, &Semiring, &mut Terms) -> Result<Value, HostFailure>,
    ) -> u64 {
        self.ask(|this| {
            let ring = &this.services.extensions.semirings[ring as usize];
            work(&mut this.services.elements, ring, this.terms)
        })
    }
}

helpers! {
    fn call_function(run, function, args) {
        // SAFETY: the code wrote the arguments.
        unsafe { run.ask_function((function, args), Function::call) }
    }

    fn slope_of_function(run, function, args, side) {
        let slope = |function: &Function, args: &[_], terms: &mut _| function.slope(args, side as usize, terms);
        // SAFETY: the code wrote the arguments.
        unsafe { run.ask_function((function, args), slope) }
    }

    fn read_element(run, ring, place, word, scale) {
        let argument = Argument::of_words(word, scale);
        run.ask_semiring(ring, |all, ring, terms| all.read((ring, terms), place as usize, argument))
    }

    fn apply_to_elements(run, ring, place, operation, a, b) {
        let (operation, operands) = (Operation::ALL[operation as usize], [Value(a), Value(b)]);
        run.ask_semiring(ring, |all, ring, terms| all.apply((ring, terms), place as usize, operation, operands))
    }

    fn keep_element(run, ring, element) {
        run.ask_semiring(ring, |all, ring, terms| all.keep((ring, terms), Value(element)))
    }

    fn add_to_element(run, ring, sum, element) {
        run.ask_semiring(ring, |all, ring, terms| all.add_to((ring, terms), Value(sum), Value(element)))
    }

    fn write_element(run, ring, element) {
        run.ask_semiring(ring, |all, ring, terms| all.write(ring, terms, Value(element)))
    }

    /// Whether what the host's code has made so far is within the limit on memory.
    fn fits_in_memory(run) {
        run.services.calls += 1;
        match !run.services.calls.is_multiple_of(1 << 12) || run.has_room_for(0) {
            true => 1,
            false => run.fail(Cause::OutOfMemory, 0),
        }
    }

    fn count_elements(run) {
        run.services.elements.len() as u64
    }

    fn forget_elements(run, count) {
        run.services.elements.truncate(count as usize);
        0
    }

    /// As `end_round`, after a pop from an agenda that is watched as if it went in rounds.
    fn pop_in_round(run) {
        let (items, waiting) = (run.header().items, run.services.agenda.line.len());
        let verdict = FloatFlags::preserved(|| run.services.rounds.see_pop(items, waiting));
        if verdict == Verdict::Settled {
            run.services.agenda.clear();
        }
        verdict as u64
    }

    /// As `watch_change`, for each number in which two terms of one shape differ.
    fn watch_terms(run, old, new) {
        let (terms, rounds) = (&*run.terms, &mut run.services.rounds);
        let mut waiting = vec![[Value(old), Value(new)]];
        FloatFlags::preserved(|| {
            while let Some([old, new]) = waiting.pop() {
                let views = [old, new].map(|value| (value != Value::ABSENT).then(|| value.view(terms)));
                match views {
                    _ if old == new => {}
                    [Some(TermView::Compound(f, olds)), Some(TermView::Compound(g, news))] if f == g => {
                        let pairs = olds.iter().zip(news);
                        waiting.extend(pairs.map(|(&a, &b)| [a, b].map(|term| Value::from_term(term, terms))));
                    }
                    _ => {
                        let numbers = views.map(|view| view.and_then(TermView::number));
                        let [old, new] = numbers.map(|it| Wide::from(it.map_or(f64::NAN, |it| it.to_f64())));
                        rounds.see(old, new);
                    }
                }
            }
        });
        0
    }
}
