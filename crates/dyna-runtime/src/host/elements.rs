//! The members of hosts' semirings that one run is working on.
//!
//! Interning every product would take memory for each firing. So compiled code holds *handles*: to
//! the one element that each place in the code made last, or to the one that an item has built up.
//! A handle is a boxed small integer, which no value is. Where one is expected, a value may stand.

use super::{Argument, Element, HostError, HostFailure, Semiring, guarded, refuse_nan};
use crate::{Operation, Term, Terms, Value};

/// What an element costs beyond its own size.
const OVERHEAD: usize = 16 + size_of::<Kept>();

struct Kept {
    element: Element,
    written: Option<Value>,
}

#[derive(Default)]
pub(crate) struct Elements {
    /// By place in the code.
    latest: Vec<Option<Element>>,
    kept: Vec<Kept>,
}

enum Handle {
    Latest(usize),
    Kept(usize),
}

impl Handle {
    fn of(word: Value) -> Option<Handle> {
        Some(match word.as_boxed()?.as_small()? {
            at @ 0.. => Handle::Kept(at as usize),
            at => Handle::Latest(!at as usize),
        })
    }

    fn word(self) -> Value {
        Value::boxed(Term(match self {
            Handle::Kept(at) => at as i32,
            Handle::Latest(at) => !(at as i32),
        }))
    }
}

impl Semiring {
    fn guarded<T>(&self, work: impl FnOnce() -> Result<T, HostError>) -> Result<T, HostFailure> {
        guarded(|| format!("the semiring `{}`", self.name), work)
    }

    fn element_of(&self, argument: Argument, terms: &Terms) -> Result<Element, HostError> {
        match argument {
            Argument::Plain(Value::TRUE) => self.code.one(),
            _ => self.code.read(argument, terms),
        }
    }
}

impl Elements {
    pub fn len(&self) -> usize {
        self.kept.len()
    }

    /// An estimate, which leaves out whatever the elements point to.
    pub fn bytes(&self) -> usize {
        let each = self.kept.last().map(|kept| size_of_val(&*kept.element));
        self.kept.len() * (each.unwrap_or(0) + OVERHEAD)
    }

    /// Forgets the items' elements but the first `count`.
    pub fn truncate(&mut self, count: usize) {
        // A panic while dropping one loses nothing but its memory.
        let _ = guarded(String::new, || {
            self.kept.truncate(count);
            Ok(())
        });
    }

    fn held(&self, word: Value) -> Option<&Element> {
        match Handle::of(word)? {
            Handle::Kept(at) => Some(&self.kept.get(at)?.element),
            Handle::Latest(at) => self.latest.get(at)?.as_ref(),
        }
    }

    fn with<T>(
        &self,
        (ring, terms): (&Semiring, &Terms),
        word: Value,
        work: impl FnOnce(&Element) -> Result<T, HostError>,
    ) -> Result<T, HostError> {
        match self.held(word) {
            Some(element) => work(element),
            None => work(&ring.element_of(Argument::Plain(word), terms)?),
        }
    }

    fn combined(
        &self,
        within: (&Semiring, &Terms),
        operation: Operation,
        [a, b]: [Value; 2],
    ) -> Result<Element, HostError> {
        let code = &within.0.code;
        self.with(within, a, |a| {
            self.with(within, b, |b| match operation {
                Operation::Add => code.plus(a, b),
                _ => code.times(a, b),
            })
        })
    }

    fn set_latest(&mut self, place: usize, element: Element) -> Value {
        if self.latest.len() <= place {
            self.latest.resize(place + 1, None);
        }
        self.latest[place] = Some(element);
        Handle::Latest(place).word()
    }

    pub fn read(
        &mut self,
        (ring, terms): (&Semiring, &Terms),
        place: usize,
        argument: Argument,
    ) -> Result<Value, HostFailure> {
        ring.guarded(|| Ok(self.set_latest(place, ring.element_of(argument, terms)?)))
    }

    /// The sum or product.
    pub fn apply(
        &mut self,
        within: (&Semiring, &Terms),
        place: usize,
        operation: Operation,
        operands: [Value; 2],
    ) -> Result<Value, HostFailure> {
        within.0.guarded(|| {
            let result = self.combined(within, operation, operands)?;
            Ok(self.set_latest(place, result))
        })
    }

    /// An element of its own for an item, which starts as its first aggregand.
    pub fn keep(&mut self, within: (&Semiring, &Terms), word: Value) -> Result<Value, HostFailure> {
        within.0.guarded(|| {
            i32::try_from(self.kept.len()).map_err(|_| "it has too many elements")?;
            let element = self.with(within, word, |element| Ok(element.clone()))?;
            let written = None;
            self.kept.push(Kept { element, written });
            Ok(Handle::Kept(self.kept.len() - 1).word())
        })
    }

    /// Adds to `sum`, which [`keep`](Elements::keep) gave.
    pub fn add_to(
        &mut self,
        within: (&Semiring, &Terms),
        sum: Value,
        word: Value,
    ) -> Result<Value, HostFailure> {
        within.0.guarded(|| {
            let element = self.combined(within, Operation::Add, [sum, word])?;
            let kept = self.kept_mut(sum).ok_or("internal error: a lost sum")?;
            let written = None;
            *kept = Kept { element, written };
            Ok(sum)
        })
    }

    fn kept_mut(&mut self, word: Value) -> Option<&mut Kept> {
        match Handle::of(word)? {
            Handle::Kept(at) => self.kept.get_mut(at),
            Handle::Latest(_) => None,
        }
    }

    /// The value that it stands for.
    pub fn write(
        &mut self,
        ring: &Semiring,
        terms: &mut Terms,
        word: Value,
    ) -> Result<Value, HostFailure> {
        if let Some(written) = self.kept_mut(word).and_then(|kept| kept.written) {
            return Ok(written);
        }
        let Some(element) = self.held(word) else {
            return Ok(word);
        };
        let written = ring.guarded(|| refuse_nan(ring.code.write(element, terms)?))?;
        if let Some(kept) = self.kept_mut(word) {
            kept.written = Some(written);
        }
        Ok(written)
    }
}
