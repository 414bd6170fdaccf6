//! Calls of the host's functions and semirings.
//!
//! An *element* is a handle to a member of a host's semiring. Only that semiring's own operations and
//! aggregator see one; [`Emitter::typed`] gives everything else the term that it stands for.

use super::Site;
use super::emitter::{Culprit, Emitter, header, helper};
use super::rounds::{DIVERGES, SETTLED};
use super::scope::Scope;
use super::values::{Place, Typed, Val};
use crate::facts::{Kinds, Mode};
use crate::layout::Slot;
use crate::model::{Carrier, Expr, FamilyId};
use dyna_ir::{Compare, Helper, Label, Unary, Value, Width};
use dyna_runtime::host::Function;
use dyna_runtime::{Cause, Operation, Value as Boxed};

impl Emitter<'_> {
    fn ask_host(&mut self, helper: Helper, args: &[Value], culprit: &Culprit) -> Value {
        self.call_checked(helper, args, Boxed::ABSENT.0, culprit)
    }

    /// The host's code may be slow, and may make terms without end.
    fn watch_limits(&mut self, family: FamilyId) {
        self.poll(family);
        let fits = self.call(helper!(Takes1 fits_in_memory), &[]);
        self.need_memory(fits, family);
    }

    /// The function's number, and the address of its arguments.
    fn pass_arguments(&mut self, function: &Function, args: &[Typed]) -> [Value; 2] {
        let words: Vec<Value> = args.iter().flat_map(|it| self.two_words(it.0)).collect();
        let room = self.in_frame(self.memory.arguments);
        for (at, word) in words.into_iter().enumerate() {
            self.store(Width::I64, room.plus(8 * at as i64), word);
        }
        let mut functions = self.facts.model.extensions.functions.iter();
        let number = functions.position(|known| known == function);
        let number = number.expect("the model lists every function that it calls");
        [self.b.int(number as i64), self.pointer(room)]
    }

    pub fn call_host(&mut self, function: &Function, args: &[Typed], culprit: &Culprit) -> Val {
        match function.is_numeric {
            true => self.poll(culprit.site.family),
            false => self.watch_limits(culprit.site.family),
        }
        let call = self.pass_arguments(function, args);
        let word = self.ask_host(helper!(Takes3 call_function), &call, culprit);
        if !function.is_numeric {
            return Val::Any(word);
        }
        let real = self.real_of_bits(word);
        if self.facts.mode == Mode::Fast {
            let size = self.b.unary(Unary::FloatAbs, real);
            let infinity = self.b.float(f64::INFINITY);
            let is_infinite = self.b.compare(Compare::Equal, size, infinity);
            self.fail_if(is_infinite, culprit, Some(Cause::Assumption));
        }
        Val::Real(real)
    }

    /// The derivative of a call by its argument at `side`.
    pub fn host_slope(
        &mut self,
        scope: &Scope,
        (function, operands): (&Function, &[Expr]),
        side: usize,
    ) -> Typed {
        self.poll(scope.rule.head);
        let args: Vec<Typed> = operands.iter().map(|it| self.typed(scope, it)).collect();
        let [function, args] = self.pass_arguments(function, &args);
        let call = [function, args, self.b.int(side as i64)];
        let bits = self.ask_host(helper!(Takes4 slope_of_function), &call, &scope.culprit());
        let kinds = Kinds::REAL | Kinds::SIGNS | Kinds::INFINITE;
        (Val::Real(self.real_of_bits(bits)), kinds)
    }

    /// The semiring of which an expression is a member.
    pub fn ring_of(&self, scope: &Scope, expr: &Expr) -> Option<u16> {
        match expr {
            Expr::As(Carrier::Host(ring), _) | Expr::Within(ring, ..) => Some(*ring),
            Expr::Value(value) => {
                let family = self.facts.family_of_value(scope.index, *value)?;
                self.facts.model.ring(family)
            }
            _ => None,
        }
    }

    pub fn element(&mut self, scope: &Scope, expr: &Expr, ring: u16) -> Value {
        let is_member = self.ring_of(scope, expr) == Some(ring);
        let (helper, rest) = match expr {
            Expr::As(_, operand) if is_member => return self.element(scope, operand, ring),
            Expr::Value(value) if is_member => return self.boxed(scope.value(*value)),
            Expr::Within(_, operation, operands) if is_member => {
                let mut args = vec![self.b.int(*operation as i64)];
                args.extend(operands.iter().map(|it| self.element(scope, it, ring)));
                (helper!(Takes6 apply_to_elements), args)
            }
            _ => {
                let (val, _) = self.typed(scope, expr);
                (helper!(Takes5 read_element), self.two_words(val).into())
            }
        };
        self.make_element(helper, ring, &rest, &scope.culprit())
    }

    /// Calls a helper that leaves an element for this place in the code.
    fn make_element(
        &mut self,
        helper: Helper,
        ring: u16,
        args: &[Value],
        culprit: &Culprit,
    ) -> Value {
        let places = &self.shared.element_places;
        let place = places.replace(places.get() + 1);
        let first = [self.b.int(ring.into()), self.b.int(place)];
        self.ask_host(helper, &[&first, args].concat(), culprit)
    }

    pub fn written(&mut self, element: Value, ring: u16, culprit: &Culprit) -> Val {
        self.watch_limits(culprit.site.family);
        let args = [self.b.int(ring.into()), element];
        Val::Any(self.ask_host(helper!(Takes3 write_element), &args, culprit))
    }

    /// Fills a slot before the host is asked for its value. If the host fails, the slot then holds no
    /// stale handle, and is not listed a second time for being empty.
    fn occupy(&mut self, place: &Place) {
        let one = self.b.int(Boxed::TRUE.0 as i64);
        self.write(place, Val::Any(one));
    }

    /// Gives a place the value of an item that has this aggregand alone.
    pub fn write_first_aggregand(
        &mut self,
        family: FamilyId,
        place: &Place,
        val: Val,
        culprit: &Culprit,
    ) {
        let Some(ring) = self.facts.model.ring(family) else {
            return self.write(place, val);
        };
        self.occupy(place);
        self.watch_limits(family);
        let args = [self.b.int(ring.into()), self.boxed(val)];
        let kept = self.ask_host(helper!(Takes3 keep_element), &args, culprit);
        self.write(place, Val::Any(kept));
    }

    /// Adds a popped update to its item, which holds a term so that a change can be seen.
    pub fn add_as_term(
        &mut self,
        ring: u16,
        (place, slot): (&Place, Slot),
        update: Val,
        culprit: &Culprit,
    ) {
        let (sum, first) = (self.empty_registers(slot), self.is_empty(place, slot));
        self.b.open_if(first);
        self.occupy(place);
        self.write(&sum, update);
        self.b.otherwise();
        let old = self.read(place, slot.rep);
        let add = self.b.int(Operation::Add as i64);
        let args = [add, self.boxed(old), self.boxed(update)];
        let added = self.make_element(helper!(Takes6 apply_to_elements), ring, &args, culprit);
        self.write(&sum, Val::Any(added));
        self.b.close();
        let sum = self.read(&sum, slot.rep);
        let sum = self.boxed(sum);
        let term = self.written(sum, ring, culprit);
        self.write(place, term);
    }

    /// Counts a pop that changed its item's term. The host's elements may grow with each pop, so the
    /// cycle gets only the patience that rounds have. It jumps to `done` once it has settled.
    pub fn watch_as_rounds(&mut self, new: Val, done: Label, culprit: &Culprit) {
        let one = self.b.int(1);
        self.add_to_word(header!(updates), one);
        let terms = [self.word(self.memory.old), self.boxed(new)];
        self.call(helper!(Takes3 watch_terms), &terms);
        let verdict = self.call(helper!(Takes1 pop_in_round), &[]);
        let settled = self.b.compare_int(Compare::Equal, verdict, SETTLED);
        self.b.jump_if(settled, done);
        let diverges = self.b.compare_int(Compare::Equal, verdict, DIVERGES);
        self.rarely(diverges, |this| {
            this.stop(culprit, Some(Cause::DoesNotSettle))
        });
    }

    pub fn add_to_element(&mut self, ring: u16, sum: Val, val: Val, culprit: &Culprit) -> Val {
        self.poll(culprit.site.family);
        let args = [self.b.int(ring.into()), self.boxed(sum), self.boxed(val)];
        Val::Any(self.ask_host(helper!(Takes4 add_to_element), &args, culprit))
    }

    /// Has `recompute` fill the families' next values, and leaves them as terms, which can be compared
    /// with those of the round before.
    pub fn recompute_as_terms(&mut self, families: &[FamilyId], recompute: impl FnOnce(&mut Self)) {
        let model = &self.facts.model;
        let rings: Vec<_> = (families.iter())
            .filter_map(|&family| Some((family, model.ring(family)?)))
            .collect();
        if rings.is_empty() {
            return recompute(self);
        }
        let before = self.call(helper!(Takes1 count_elements), &[]);
        recompute(self);
        for (family, ring) in rings {
            let next = &self.recomputing(family).next;
            self.each_item(family, next, &mut |this, keys, slot, skip| {
                let place = Place::Memory(slot);
                let element = this.read_present(&place, next.slot, skip);
                let element = this.boxed(element);
                this.occupy(&place);
                let culprit = Culprit {
                    site: Site { family, rule: None },
                    keys: keys.to_vec(),
                    skip,
                };
                let term = this.written(element, ring, &culprit);
                this.write(&place, term);
            });
        }
        self.call(helper!(Takes2 forget_elements), &[before]);
    }
}
