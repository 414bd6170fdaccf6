//! What compiled code calls. Arguments and results are 64-bit words: doubles as their bits, terms
//! sign-extended.
//!
//! # Safety
//! `frame` is the address that [`Frame::run`](crate::Frame::run) lent, and every other address and
//! number is one that the frame's plan laid out. Nothing here panics under that contract.
#![expect(clippy::missing_safety_doc, reason = "one contract, above, covers all")]

use crate::arithmetic::{Operation, Undefined, number};
use crate::frame::{Cause, Failure, Found, FrameHeader, Services};
use crate::kernels;
use crate::settling::{RoundWatch, Verdict};
use crate::{FloatFlags, Functor, Number, Term, TermView, Terms, Value, Wide};

const NO_TERM: u64 = Term::NONE.0 as u64;

/// The parts of a frame that a helper works on.
struct Running<'a> {
    header: *mut FrameHeader,
    services: &'a mut Services,
    terms: &'a mut Terms,
}

impl Running<'_> {
    /// # Safety
    /// See the module's contract.
    #[inline(always)]
    unsafe fn of(frame: u64) -> Self {
        let header = frame as *mut FrameHeader;
        // SAFETY: `Frame::run` set both pointers, and holds both borrows while the code runs.
        unsafe {
            let services = &mut *(*header).services;
            let terms = services.terms.unwrap_unchecked().as_mut();
            Running {
                header,
                services,
                terms,
            }
        }
    }

    fn header(&mut self) -> &mut FrameHeader {
        // SAFETY: see `of`.
        unsafe { &mut *self.header }
    }

    /// Call after adding a term.
    fn refresh(&mut self) {
        self.header().cells = self.terms.cells();
    }

    fn fail(&mut self, cause: Cause, result: u64) -> u64 {
        self.services.cause = Some(cause);
        result
    }

    fn undefined(&mut self, why: Undefined) -> u64 {
        let cause = match why {
            Undefined::NotANumber(value) => Cause::NotANumber(value),
            Undefined::DivisionByZero => Cause::DivisionByZero,
            Undefined::Inexact => Cause::InexactModulo,
        };
        self.fail(cause, Value::ABSENT.0)
    }

    fn wide(&mut self, wide: Wide) -> u64 {
        self.header().second = wide.scale as u64;
        wide.mantissa.to_bits()
    }

    fn has_room_for(&mut self, bytes: usize) -> bool {
        let held = self.services.bytes() + self.terms.bytes();
        self.services.claim.resize(held + bytes)
    }
}

fn wide(mantissa: u64, scale: u64) -> Wide {
    Wide {
        mantissa: f64::from_bits(mantissa),
        scale: scale as i64,
    }
}

/// # Safety
/// `address` holds `count` terms.
unsafe fn terms_at<'a>(address: u64, count: usize) -> &'a [Term] {
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(address as *const Term, count) }
}

/// Declares helpers whose first parameter is the frame.
macro_rules! helpers {
    ($($(#[$doc:meta])* fn $name:ident($run:ident $(, $parameter:ident)*) $body:block)*) => {$(
        $(#[$doc])*
        #[allow(unused_mut, reason = "not every helper writes")]
        pub unsafe extern "C" fn $name(frame: u64 $(, $parameter: u64)*) -> u64 {
            // SAFETY: the module's contract.
            let mut $run = unsafe { Running::of(frame) };
            $body
        }
    )*};
}

mod extensions;
pub use extensions::*;

helpers! {
    /// The compound with the arguments at `args`.
    fn build_compound(run, functor, args) {
        let functor = Functor(functor as i32);
        // SAFETY: the code wrote one term per argument.
        let args = unsafe { terms_at(args, run.terms.functor_arity(functor)) };
        let term = run.terms.compound(functor, args);
        run.refresh();
        term.0 as u64
    }

    fn term_to_value(run, term) {
        Value::from_term(Term(term as i32), run.terms).0
    }

    fn value_to_term(run, value) {
        let term = Value(value).to_term(run.terms);
        run.refresh();
        term.0 as u64
    }

    fn integer_to_value(run, integer) {
        let value = Value::int(integer as i64, run.terms);
        run.refresh();
        value.0
    }

    /// A double, or `ABSENT`.
    fn value_to_real(run, value) {
        match number(Value(value), run.terms) {
            Ok(number) => number.to_f64().to_bits(),
            Err(why) => run.undefined(why),
        }
    }

    /// The integer, or `i64::MIN`.
    fn value_to_integer(run, value) {
        let cause = match number(Value(value), run.terms) {
            Ok(Number::Int(i64::MIN)) => Cause::IntOverflow,
            Ok(Number::Int(integer)) => return integer as u64,
            Ok(Number::Real(real)) if real.abs() > 1e18 => Cause::IntOverflow,
            Ok(Number::Real(_)) | Err(_) => Cause::NotAnInteger(Value(value)),
        };
        run.fail(cause, i64::MIN as u64)
    }

    /// The result, or `ABSENT`.
    fn apply(run, operation, a, b) {
        let result = Operation::ALL[operation as usize].on_values(Value(a), Value(b), run.terms);
        run.refresh();
        result.map_or_else(|why| run.undefined(why), |value| value.0)
    }

    /// The mantissa; the scale is the frame's `second`.
    fn apply_wide(run, operation, a, a_scale, b, b_scale) {
        run.wide(Operation::ALL[operation as usize].on_wide(wide(a, a_scale), wide(b, b_scale)))
    }

    fn add_wide(run, a, a_scale, b, b_scale) {
        run.wide(wide(a, a_scale) + wide(b, b_scale))
    }

    fn normalise_wide(run, mantissa, scale) {
        run.wide(Wide::new(f64::from_bits(mantissa), scale as i64))
    }

    /// -1, 0 or 1, by term order.
    fn compare_values(run, a, b) {
        Value(a).compare(Value(b), run.terms) as i64 as u64
    }

    /// The integer that a term is, or `i64::MAX`, which no range holds.
    fn term_to_integer(run, term) {
        match run.terms.view(Term(term as i32)) {
            TermView::Int(integer) => integer as u64,
            _ => i64::MAX as u64,
        }
    }

    /// The sum or difference of two terms, or `NONE` if either is not a number.
    fn solve_sum(run, operation, a, b) {
        let [a, b] = [a, b].map(|term| Value::from_term(Term(term as i32), run.terms));
        let numbers = [a, b].iter().all(|side| side.view(run.terms).number().is_some());
        let result = Operation::ALL[operation as usize].on_values(a, b, run.terms).ok();
        let term = result.filter(|_| numbers).map(|value| value.to_term(run.terms));
        run.refresh();
        term.map_or(NO_TERM, |term| term.0 as u64)
    }

    /// Whether `element` stands in `list` before the tail `end` (or anywhere, if that is `NONE`).
    fn list_holds(run, list, end, element) {
        let mut list = Term(list as i32);
        while let TermView::Compound(Functor::CONS, &[head, tail]) = run.terms.view(list) {
            if list == Term(end as i32) {
                break;
            }
            if head == Term(element as i32) {
                return 1;
            }
            list = tail;
        }
        0
    }

    /// Readies a report of two different aggregands.
    fn note_conflict(run, a, b) {
        run.fail(Cause::Conflict(Value(a), Value(b)), 0)
    }

    /// Records the first failure. `cause` is a place in `Cause::INLINE`; past its end, the cause
    /// is the one that the last helper left.
    fn report(run, cause, site, args, arity) {
        let left = run.services.cause.take().unwrap_or(Cause::Assumption);
        let cause = Cause::INLINE.get(cause as usize).copied().unwrap_or(left);
        let failure = Failure {
            cause,
            of_host: run.services.host_failure.as_ref().filter(|_| cause == Cause::Host).cloned(),
            site: site as usize,
            // SAFETY: the code wrote `arity` terms.
            args: unsafe { terms_at(args, arity as usize) }.to_vec(),
        };
        if run.services.failure.is_none() || failure.cause.is_final() {
            run.services.failure = Some(failure);
        }
        0
    }

    /// Not 0, with the failure recorded, unless these bytes lie within one array.
    fn check_access(run, start, bytes) {
        let end = start.checked_add(bytes);
        if bytes == 0 || end.is_some_and(|end| run.services.holds(start..end, run.terms)) {
            return 0;
        }
        run.services.failure = Some(Failure { cause: Cause::OutOfBounds, of_host: None, site: 0, args: Vec::new() });
        1
    }

    fn has_failed(run) {
        run.services.failure.is_some().into()
    }

    fn answer(run, query, args, arity, first, second) {
        run.services.found.push(Found {
            query: query as usize,
            // SAFETY: the code wrote `arity` terms.
            args: unsafe { terms_at(args, arity as usize) }.to_vec(),
            words: [first, second],
        });
        0
    }

    /// Whether the table could grow.
    fn grow_map(run, map) {
        let bytes = 2 * run.services.maps[map as usize].1.bytes();
        let fits = run.has_room_for(bytes);
        let (offset, table) = &mut run.services.maps[map as usize];
        // SAFETY: the plan put the table's header there.
        let header = unsafe { &mut *run.header.byte_add(*offset).cast() };
        match fits.then(|| table.grow(header)).flatten() {
            _ if run.terms.is_exhausted() => run.fail(Cause::TooManyTerms, 0),
            Some(()) => 1,
            None => run.fail(Cause::OutOfMemory, 0),
        }
    }

    fn clear_map(run, map) {
        let (offset, table) = &mut run.services.maps[map as usize];
        // SAFETY: the plan put the table's header there.
        table.clear(unsafe { &mut *run.header.byte_add(*offset).cast() });
        0
    }

    /// Makes room for another entry in a list, which is three addresses: its start, its end, and
    /// the end of its room. Whether it could.
    fn grow_list(run, arena, list, entry_bytes) {
        // SAFETY: the code passes a list's address.
        let list = unsafe { &mut *(list as *mut [*mut u8; 3]) };
        let used = list[1] as usize - list[0] as usize;
        let room = (2 * used).max(4 * entry_bytes as usize);
        let fits = room < 1 << 16 || run.has_room_for(room);
        let Some(start) = fits.then(|| run.services.arenas[arena as usize].take(room)).flatten() else {
            return run.fail(Cause::OutOfMemory, 0);
        };
        if used > 0 {
            // SAFETY: the old entries are `used` bytes, and the new room is larger and apart.
            unsafe { start.copy_from_nonoverlapping(list[0], used) };
        }
        *list = [start, start.wrapping_add(used), start.wrapping_add(room)];
        1
    }

    /// Makes room for so many more bytes on a tape. Whether it could.
    fn grow_tape(run, tape, more) {
        let (offset, held) = &run.services.tapes[tape as usize];
        // SAFETY: the plan put the tape's header there.
        let header = unsafe { &mut *run.header.byte_add(*offset).cast() };
        let bytes = held.size_for(header, more as usize);
        let fits = run.has_room_for(bytes);
        match fits.then(|| run.services.tapes[tape as usize].1.grow(header, bytes)).flatten() {
            Some(()) => 1,
            None => run.fail(Cause::OutOfMemory, 0),
        }
    }

    fn reset_arena(run, arena) {
        run.services.arenas[arena as usize].reset();
        0
    }

    fn push_ranked(run, item, rank) {
        run.services.agenda.push_ranked(item, rank);
        0
    }

    /// An item, or 0; its rank is the frame's `second`.
    fn pop_ranked(run) {
        let (item, rank) = run.services.agenda.pop_ranked().unwrap_or((0, 0));
        run.header().second = rank;
        item
    }

    fn push_placed(run, item, rank) {
        run.services.agenda.push_placed(item, rank);
        0
    }

    /// As `pop_ranked`.
    fn pop_placed(run) {
        let (item, rank) = run.services.agenda.pop_placed().unwrap_or((0, 0));
        run.header().second = rank;
        item
    }

    fn push_last(run, item) {
        run.services.agenda.line.push_back(item);
        0
    }

    fn pop_first(run) {
        run.services.agenda.line.pop_front().unwrap_or(0)
    }

    /// Last in, first out can take exponential time round a cycle, so it gives way once it stalls.
    fn pop_last(run) {
        let line = &mut run.services.agenda.line;
        if run.services.pops.has_stalled() { line.pop_front() } else { line.pop_back() }.unwrap_or(0)
    }

    fn clear_agenda(run) {
        run.services.agenda.clear();
        0
    }

    /// Best first can take exponential time where values improve along a rule; first in cannot.
    fn review_ranks(run) {
        let items = run.header().items;
        if run.services.pops.is_repeating(items) {
            run.services.agenda.ignore_ranks();
        }
        0
    }

    /// Sees a pop whose change has this size. Not 0 if the agenda must stop, with the cause left.
    fn watch_pop(run, item, change, scale, is_sum) {
        let (updates, items) = (run.header().updates, run.header().items);
        let log = || wide(change & !(1 << 63), scale).ln();
        let (verdict, alarm) = FloatFlags::preserved(|| run.services.pops.see(updates, items, item, log));
        run.header().alarm = alarm;
        let fits = run.has_room_for(0);
        match verdict {
            _ if run.services.failure.is_some() => 1,
            _ if !fits => run.fail(Cause::OutOfMemory, 1),
            Verdict::Diverges if is_sum != 0 && run.services.agenda.ignore_ranks() => {
                run.services.pops.start_over(updates);
                run.header().alarm = updates;
                0
            }
            Verdict::Diverges => run.fail(Cause::DoesNotSettle, 1),
            Verdict::Settled => {
                run.services.agenda.clear();
                0
            }
            Verdict::GoOn => 0,
        }
    }

    fn begin_rounds(run) {
        run.services.rounds = RoundWatch::default();
        0
    }

    /// Whether anything has failed, which is then forgotten.
    fn take_failure(run) {
        run.services.failure.take().is_some().into()
    }

    /// Sees that an item changed between rounds. A value that is no number is passed as a NaN.
    fn watch_change(run, old, old_scale, new, new_scale) {
        let (old, new) = (wide(old, old_scale), wide(new, new_scale));
        FloatFlags::preserved(|| run.services.rounds.see(old, new));
        0
    }

    /// 0 to go on, 1 if the values have settled, 2 if they never will.
    fn end_round(run, items) {
        run.services.rounds.end_round(items) as u64
    }
}

pub unsafe extern "C" fn apply_real(operation: u64, a: u64, b: u64) -> u64 {
    let result = Operation::ALL[operation as usize].on_reals(f64::from_bits(a), f64::from_bits(b));
    Value::real(result).0
}

pub unsafe extern "C" fn wide_to_real(mantissa: u64, scale: u64) -> u64 {
    wide(mantissa, scale).to_f64().to_bits()
}

/// -1, 0 or 1, with NaN last.
pub unsafe extern "C" fn compare_wide(a: u64, a_scale: u64, b: u64, b_scale: u64) -> u64 {
    let (a, b) = (wide(a, a_scale), wide(b, b_scale));
    let by_nan = || a.mantissa.is_nan().cmp(&b.mantissa.is_nan());
    a.partial_cmp(&b).unwrap_or_else(by_nan) as i64 as u64
}

pub unsafe extern "C" fn fill_words(start: u64, count: u64, word: u64) -> u64 {
    // SAFETY: the module's contract.
    let words = unsafe { std::slice::from_raw_parts_mut(start as *mut u64, count as usize) };
    kernels::fill(words, word);
    0
}

/// How many of the `count` words at `start`, `step` words apart, are not `empty`.
pub unsafe extern "C" fn count_present(start: u64, count: u64, step: u64, empty: u64) -> u64 {
    // SAFETY: the module's contract.
    let words = unsafe { std::slice::from_raw_parts(start as *const u64, (count * step) as usize) };
    match step {
        1 => kernels::count_other_than(words, empty),
        _ => words
            .iter()
            .step_by(step as usize)
            .filter(|&&word| word != empty)
            .count() as u64,
    }
}
