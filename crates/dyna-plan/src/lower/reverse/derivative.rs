//! Derivatives in registers and in shadows, and arithmetic on them.

use crate::facts::Rep;
use crate::facts::{Kinds, Mode};
use crate::layout::{MARK_SHIFT, Shadow, TableShadow};
use crate::lower::Site;
use crate::lower::emitter::{Address, Culprit, Emitter};
use crate::lower::values::{Place, Typed, Val, word_types};
use crate::model::FamilyId;
use dyna_ir::{Binary, Label, Width};
use dyna_runtime::Operation;

/// Where a derivative builds up: a place for each of its words.
#[derive(Clone)]
pub(in crate::lower) struct Derivative {
    pub words: Vec<Place>,
    /// A byte to set when it is added to.
    mark: Option<Address>,
}

impl Derivative {
    pub fn at(addresses: impl IntoIterator<Item = Address>) -> Derivative {
        Derivative {
            words: addresses.into_iter().map(Place::Memory).collect(),
            mark: None,
        }
    }

    /// That of the value at `address`.
    pub fn of(address: Address, shadow: &Shadow) -> Derivative {
        Derivative::at(shadow.0.iter().map(|&distance| address.plus(distance)))
    }

    /// The address of its first word, unless it is in registers.
    pub fn address(&self) -> Option<Address> {
        self.words[0].address()
    }
}

impl Emitter<'_> {
    pub fn derivative_kinds(&self) -> Kinds {
        Kinds::REAL | Kinds::SIGNS | Kinds::WIDE.when(self.facts.mode == Mode::Careful)
    }

    /// One of the frame's own, at this offset.
    pub fn derivative_in_frame(&self, offset: i64) -> Derivative {
        Derivative::at(
            (0..self.facts.derivative_words()).map(|word| self.in_frame(offset + 8 * word)),
        )
    }

    pub fn derivative_in_table(&mut self, value: Address, shadow: TableShadow) -> Derivative {
        let words: Vec<Address> = (0..self.facts.derivative_words())
            .map(|word| {
                let distance = self.parameter(shadow.offset + 8 * word);
                Address::at(self.b.add(value.base, distance)).plus(value.offset)
            })
            .collect();
        let mark = shadow.marks.then(|| {
            let (pointer, marks) = (self.pointer(value), self.parameter(shadow.offset + 16));
            let block = self
                .b
                .with_int(Binary::ShiftRightUnsigned, pointer, MARK_SHIFT);
            Address::at(self.b.add(marks, block))
        });
        Derivative {
            mark,
            ..Derivative::at(words)
        }
    }

    fn zero_words(&mut self) -> Vec<dyna_ir::Value> {
        let types = word_types(self.derivative_kinds().rep());
        [self.b.float(0.0), self.b.int(0)][..types.len()].to_vec()
    }

    /// Registers that start at 0.
    pub fn new_derivative(&mut self) -> Derivative {
        let zeros = self.zero_words().into_iter();
        Derivative {
            words: zeros
                .map(|zero| Place::Registers(vec![self.b.local(zero)]))
                .collect(),
            mark: None,
        }
    }

    pub fn get_derivative(&mut self, derivative: &Derivative) -> Typed {
        let parts = derivative.words.iter().zip([Rep::Real, Rep::Int]);
        let words: Vec<_> = parts
            .flat_map(|(place, rep)| self.read(place, rep).words())
            .collect();
        let kinds = self.derivative_kinds();
        (Val::of_words(kinds.rep(), &words), kinds)
    }

    fn set_words(&mut self, derivative: &Derivative, words: Vec<dyna_ir::Value>) {
        for ((place, word), form) in derivative
            .words
            .iter()
            .zip(words)
            .zip([Val::Real, Val::Int])
        {
            self.write(place, form(word));
        }
    }

    pub fn set_derivative(&mut self, derivative: &Derivative, amount: Typed) {
        self.set_words(derivative, amount.0.words());
    }

    pub fn zero_derivative(&mut self, derivative: &Derivative) {
        let zeros = self.zero_words();
        self.set_words(derivative, zeros);
    }

    /// Reads it, and leaves 0.
    pub fn take_derivative(&mut self, derivative: &Derivative) -> Typed {
        let amount = self.get_derivative(derivative);
        self.zero_derivative(derivative);
        amount
    }

    pub fn add_derivative(&mut self, derivative: &Derivative, amount: Typed, culprit: &Culprit) {
        let old = self.get_derivative(derivative);
        let new = self.derive(Operation::Add, old, amount, culprit);
        self.set_derivative(derivative, new);
        if let Some(mark) = derivative.mark {
            let one = self.b.int(1);
            self.store(Width::U8, mark, one);
        }
    }

    /// An operation whose result is a derivative.
    pub fn derive(&mut self, operation: Operation, a: Typed, b: Typed, culprit: &Culprit) -> Typed {
        let kinds = self.derivative_kinds();
        let result = self.apply(operation, a, b, kinds, culprit);
        (self.convert((result, kinds), kinds.rep(), culprit), kinds)
    }

    pub fn skip_if_zero(&mut self, amount: Typed, skip: Label) {
        let some = self.truth(amount.0);
        self.b.jump_unless(some, skip);
    }

    /// For arithmetic on derivatives alone, which cannot fail.
    pub fn blameless(family: FamilyId, skip: Label) -> Culprit {
        Culprit {
            site: Site { family, rule: None },
            keys: Vec::new(),
            skip,
        }
    }
}
