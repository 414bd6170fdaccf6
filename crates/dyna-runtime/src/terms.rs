//! The table of interned terms.

use crate::host::Opaque;
use crate::{Number, Term};
use hashbrown::HashTable;
use std::cmp::Ordering;

/// A name and an arity, as it stands in the first cell of a compound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Functor(pub i32);

impl Functor {
    pub const CONS: Functor = Functor(0);
    pub const SLASH: Functor = Functor(1);
}

// The first cell of any other term.
const CONSTANT: i32 = -1;
const SYMBOL: i32 = -2;
const INTEGER: i32 = -3;
const REAL: i32 = -4;
const OPAQUE: i32 = -5;

/// Ids run out here.
const CAPACITY: usize = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TermView<'a> {
    Bool(bool),
    Int(i64),
    Real(f64),
    Symbol(&'a str),
    Nil,
    Compound(Functor, &'a [Term]),
    Opaque(&'a Opaque),
}

/// A state that [`Terms::roll_back`] returns to.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    cells: usize,
    text: usize,
    functors: usize,
    opaques: usize,
}

/// Each thread clones the table that the shared axioms filled, adds a run's terms, and rolls them
/// back afterwards, which is the garbage collection.
///
/// A term is a header cell and its payload, all in one array, so compiled code takes a compound
/// apart with plain loads.
#[derive(Clone, Debug)]
pub struct Terms {
    cells: Vec<Term>,
    text: String,
    functors: Vec<(Box<str>, usize)>,
    functor_ids: ahash::AHashMap<(Box<str>, usize), Functor>,
    symbols: HashTable<Term>,
    others: HashTable<Term>,
    opaques: Vec<Opaque>,
    opaque_ids: HashTable<Term>,
    hasher: ahash::RandomState,
    exhausted: bool,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Terms {
            cells: vec![Term(CONSTANT); 4],
            text: String::new(),
            functors: Vec::new(),
            functor_ids: ahash::AHashMap::new(),
            symbols: HashTable::new(),
            others: HashTable::new(),
            opaques: Vec::new(),
            opaque_ids: HashTable::new(),
            hasher: ahash::RandomState::new(),
            exhausted: false,
        };
        terms.functor("cons", 2);
        terms.functor("slash", 2);
        terms
    }
}

fn hash_cells(header: i32, payload: &[Term]) -> u64 {
    let mix = |hash: u64, cell: i32| {
        let product = u128::from(hash ^ u64::from(cell as u32)) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    payload
        .iter()
        .fold(mix(0x243f_6a88_85a3_08d3, header), |hash, cell| {
            mix(hash, cell.0)
        })
}

fn split(bits: u64) -> [Term; 2] {
    [Term(bits as i32), Term((bits >> 32) as i32)]
}

fn join(cells: &[Term]) -> u64 {
    u64::from(cells[0].0 as u32) | u64::from(cells[1].0 as u32) << 32
}

fn symbol_text<'a>(cells: &[Term], text: &'a str, place: usize) -> &'a str {
    let (start, length) = (cells[place + 1].0 as u32, cells[place + 2].0 as u32);
    &text[start as usize..start as usize + length as usize]
}

fn payload<'a>(cells: &'a [Term], functors: &[(Box<str>, usize)], place: usize) -> &'a [Term] {
    let length = usize::try_from(cells[place].0).map_or(2, |functor| functors[functor].1);
    &cells[place + 1..place + 1 + length]
}

fn place_of(term: Term) -> usize {
    term.0.wrapping_sub(i32::MIN) as usize
}

impl Terms {
    pub fn functor(&mut self, name: &str, arity: usize) -> Functor {
        let next = Functor(self.functors.len() as i32);
        let functor = *self.functor_ids.entry((name.into(), arity)).or_insert(next);
        if functor == next {
            self.functors.push((name.into(), arity));
        }
        functor
    }

    pub fn functor_name(&self, functor: Functor) -> &str {
        &self.functors[functor.0 as usize].0
    }

    pub fn functor_arity(&self, functor: Functor) -> usize {
        self.functors[functor.0 as usize].1
    }

    #[inline]
    pub fn symbol(&mut self, name: &str) -> Term {
        let hash = self.hasher.hash_one(name);
        let same = |&term: &Term| symbol_text(&self.cells, &self.text, place_of(term)) == name;
        match self.symbols.find(hash, same) {
            Some(&term) => term,
            None => self.add_symbol(name, hash),
        }
    }

    fn add_symbol(&mut self, name: &str, hash: u64) -> Term {
        if self.cells.len() + 3 > CAPACITY || self.text.len() + name.len() > u32::MAX as usize {
            self.exhausted = true;
            return Term::NIL;
        }
        let term = Term::at(self.cells.len());
        let (start, length) = (self.text.len() as i32, name.len() as i32);
        self.cells.extend([Term(SYMBOL), Term(start), Term(length)]);
        self.text.push_str(name);
        self.symbols.insert_unique(hash, term, |&other| {
            let name = symbol_text(&self.cells, &self.text, place_of(other));
            self.hasher.hash_one(name)
        });
        term
    }

    pub fn opaque(&mut self, opaque: &Opaque) -> Term {
        let held = |term: Term| &self.opaques[self.cells[place_of(term) + 1].0 as usize];
        if let Some(&term) = self
            .opaque_ids
            .find(opaque.hash(), |&it| held(it) == opaque)
        {
            return term;
        }
        if self.cells.len() + 3 > CAPACITY {
            self.exhausted = true;
            return Term::NIL;
        }
        let term = Term::at(self.cells.len());
        (self.opaque_ids).insert_unique(opaque.hash(), term, |&other| held(other).hash());
        let at = Term(self.opaques.len() as i32);
        self.cells.extend([Term(OPAQUE), at, Term(0)]);
        self.opaques.push(opaque.clone());
        term
    }

    #[inline]
    pub fn int(&mut self, integer: i64) -> Term {
        Term::small(integer).unwrap_or_else(|| self.intern(INTEGER, &split(integer as u64)))
    }

    /// A whole number gives the integer's term.
    pub fn real(&mut self, real: f64) -> Term {
        match Number::from_f64(real) {
            Number::Int(integer) => self.int(integer),
            Number::Real(real) if real.is_nan() => self.intern(REAL, &split(f64::NAN.to_bits())),
            Number::Real(real) => self.intern(REAL, &split(real.to_bits())),
        }
    }

    /// `args` must be as many as the functor's arity.
    #[inline]
    pub fn compound(&mut self, functor: Functor, args: &[Term]) -> Term {
        debug_assert_eq!(args.len(), self.functor_arity(functor));
        self.intern(functor.0, args)
    }

    pub fn list(&mut self, elements: &[Term], tail: Term) -> Term {
        let cons = |rest, &element| self.compound(Functor::CONS, &[element, rest]);
        elements.iter().rev().fold(tail, cons)
    }

    #[inline]
    fn intern(&mut self, header: i32, cells: &[Term]) -> Term {
        let hash = hash_cells(header, cells);
        let same = |&term: &Term| {
            let stored = &self.cells[place_of(term)..];
            stored[0].0 == header && stored[1..].iter().zip(cells).all(|(a, b)| a == b)
        };
        match self.others.find(hash, same) {
            Some(&term) => term,
            None => self.add(header, cells, hash),
        }
    }

    fn add(&mut self, header: i32, cells: &[Term], hash: u64) -> Term {
        if self.cells.len() + 1 + cells.len() > CAPACITY {
            self.exhausted = true;
            return Term::NIL;
        }
        let term = Term::at(self.cells.len());
        self.cells.push(Term(header));
        self.cells.extend_from_slice(cells);
        self.others.insert_unique(hash, term, |&other| {
            let place = place_of(other);
            let cells = payload(&self.cells, &self.functors, place);
            hash_cells(self.cells[place].0, cells)
        });
        term
    }

    /// Whether ids ran out, after which the terms handed back were wrong. Whoever adds terms must
    /// check this before trusting a result.
    pub fn is_exhausted(&self) -> bool {
        self.exhausted
    }

    #[inline]
    pub fn view(&self, term: Term) -> TermView<'_> {
        let Some(place) = term.place() else {
            return TermView::Int(term.0.into());
        };
        match self.cells[place].0 {
            CONSTANT if term == Term::NIL => TermView::Nil,
            CONSTANT => TermView::Bool(term == Term::TRUE),
            SYMBOL => TermView::Symbol(symbol_text(&self.cells, &self.text, place)),
            INTEGER => TermView::Int(join(&self.cells[place + 1..]) as i64),
            REAL => TermView::Real(f64::from_bits(join(&self.cells[place + 1..]))),
            OPAQUE => TermView::Opaque(&self.opaques[self.cells[place + 1].0 as usize]),
            functor => TermView::Compound(
                Functor(functor),
                payload(&self.cells, &self.functors, place),
            ),
        }
    }

    /// Adds a term of another table. `copies` remembers those added before.
    pub fn copy(
        &mut self,
        from: &Terms,
        term: Term,
        copies: &mut ahash::AHashMap<Term, Term>,
    ) -> Term {
        let mut waiting = vec![term];
        while let Some(&next) = waiting.last() {
            let copy = match from.view(next) {
                _ if copies.contains_key(&next) => copies[&next],
                TermView::Bool(_) | TermView::Nil => next,
                TermView::Int(integer) => self.int(integer),
                TermView::Real(real) => self.real(real),
                TermView::Symbol(name) => self.symbol(name),
                TermView::Opaque(opaque) => self.opaque(opaque),
                TermView::Compound(functor, args) => {
                    let copied: Option<Vec<Term>> =
                        args.iter().map(|arg| copies.get(arg).copied()).collect();
                    let Some(args) = copied else {
                        waiting.extend(args);
                        continue;
                    };
                    let functor = self.functor(from.functor_name(functor), args.len());
                    self.compound(functor, &args)
                }
            };
            copies.insert(next, copy);
            waiting.pop();
        }
        copies[&term]
    }

    /// Every [`Term::place`] is below this.
    pub fn places(&self) -> usize {
        self.cells.len()
    }

    /// The array that [`Term::place`] indexes. Adding a term may move it.
    pub fn cells(&self) -> *const Term {
        self.cells.as_ptr()
    }

    pub fn bytes(&self) -> usize {
        let slots = self.symbols.capacity() + self.others.capacity();
        let opaque = self.opaques.last().map_or(0, |it| it.bytes() + 40);
        self.cells.capacity() * 4 + self.text.capacity() + slots * 5 + opaque * self.opaques.len()
    }

    pub fn mark(&self) -> Mark {
        Mark {
            cells: self.cells.len(),
            text: self.text.len(),
            functors: self.functors.len(),
            opaques: self.opaques.len(),
        }
    }

    /// Forgets every term added since `mark`.
    pub fn roll_back(&mut self, mark: Mark) {
        let mut place = mark.cells;
        while place < self.cells.len() {
            let header = self.cells[place].0;
            let cells = payload(&self.cells, &self.functors, place);
            let (table, hash) = if header == SYMBOL {
                let name = symbol_text(&self.cells, &self.text, place);
                (&mut self.symbols, self.hasher.hash_one(name))
            } else if header == OPAQUE {
                (
                    &mut self.opaque_ids,
                    self.opaques[cells[0].0 as usize].hash(),
                )
            } else {
                (&mut self.others, hash_cells(header, cells))
            };
            if let Ok(entry) = table.find_entry(hash, |&term| term == Term::at(place)) {
                entry.remove();
            }
            place += 1 + cells.len();
        }
        self.cells.truncate(mark.cells);
        self.text.truncate(mark.text);
        for key in self.functors.drain(mark.functors..) {
            self.functor_ids.remove(&key);
        }
        self.exhausted = false;
        self.opaques.truncate(mark.opaques);
    }

    /// Term order: booleans, numbers, symbols, compounds by arity, name and arguments, then the host's
    /// own terms by their text. `[]` is the compound of arity 0.
    pub fn compare(&self, a: Term, b: Term) -> Ordering {
        let (mut a, mut b) = (a, b);
        // Equal terms have equal ids, so the first arguments that differ decide, and nothing recurses.
        loop {
            if a == b {
                return Ordering::Equal;
            }
            match (self.view(a), self.view(b)) {
                (TermView::Compound(f, xs), TermView::Compound(g, ys)) => {
                    if f != g {
                        let key =
                            |functor| (self.functor_arity(functor), self.functor_name(functor));
                        return key(f).cmp(&key(g));
                    }
                    match xs.iter().zip(ys).find(|(x, y)| x != y) {
                        Some((&x, &y)) => (a, b) = (x, y),
                        None => return Ordering::Equal,
                    }
                }
                (TermView::Bool(x), TermView::Bool(y)) => return x.cmp(&y),
                (TermView::Symbol(x), TermView::Symbol(y)) => return x.cmp(y),
                (TermView::Opaque(x), TermView::Opaque(y)) => {
                    return x.order(y).then(a.0.cmp(&b.0));
                }
                (x, y) => {
                    return match (x.number(), y.number()) {
                        (Some(x), Some(y)) => x.compare(y),
                        _ => x.rank().cmp(&y.rank()),
                    };
                }
            }
        }
    }
}

impl TermView<'_> {
    pub fn number(self) -> Option<Number> {
        match self {
            TermView::Int(integer) => Some(Number::Int(integer)),
            TermView::Real(real) => Some(Number::Real(real)),
            _ => None,
        }
    }

    pub(crate) fn rank(self) -> u8 {
        match self {
            TermView::Bool(_) => 0,
            TermView::Int(_) | TermView::Real(_) => 1,
            TermView::Symbol(_) => 2,
            TermView::Nil => 3,
            TermView::Compound(..) => 4,
            TermView::Opaque(_) => 5,
        }
    }
}
