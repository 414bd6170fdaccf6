//! A small cache in front of the table of symbols.
//!
//! Most cells of a grammar or a corpus are a few short words over and over. Such a word fits in one
//! integer, so finding it here takes one load, where the table takes four that miss the cache.

use dyna_runtime::{Term, Terms};

const SLOT_BITS: u32 = 12;

#[derive(Clone)]
pub struct SymbolCache {
    /// A symbol's bytes, padded with zeros, and its term.
    slots: Box<[(u64, Term); 1 << SLOT_BITS]>,
    /// Terms from this place on belong to one run, and must not be remembered after it.
    lasting: usize,
}

impl SymbolCache {
    pub fn new(lasting: usize) -> SymbolCache {
        // No symbol has this key, since it is not UTF-8.
        SymbolCache {
            slots: Box::new([(u64::MAX, Term::NONE); _]),
            lasting,
        }
    }

    /// The symbol `text[start..end]`, which must hold no zero byte.
    #[inline(always)]
    pub fn symbol(&mut self, text: &str, start: usize, end: usize, terms: &mut Terms) -> Term {
        let (length @ 1..=8, Some(&word)) = (end - start, text.as_bytes()[start..].first_chunk())
        else {
            return terms.symbol(&text[start..end]);
        };
        let key = u64::from_le_bytes(word) & (u64::MAX >> (64 - 8 * length));
        self.cached(key, &text[start..end], terms)
    }

    /// The symbol `name`, which may hold any bytes.
    #[inline]
    pub fn whole(&mut self, name: &str, terms: &mut Terms) -> Term {
        if !(1..=8).contains(&name.len()) || name.ends_with('\0') {
            return terms.symbol(name);
        }
        let key = (name.bytes().rev()).fold(0, |key, byte| key << 8 | u64::from(byte));
        self.cached(key, name, terms)
    }

    #[inline(always)]
    fn cached(&mut self, key: u64, name: &str, terms: &mut Terms) -> Term {
        let slot =
            &mut self.slots[(key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOT_BITS)) as usize];
        if slot.0 == key {
            return slot.1;
        }
        let term = terms.symbol(name);
        if term.place().is_some_and(|place| place < self.lasting) {
            *slot = (key, term);
        }
        term
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_symbol_of_one_run_is_forgotten_with_it() {
        let mut terms = Terms::default();
        let shared = terms.symbol("the");
        let (mut cache, mark) = (SymbolCache::new(terms.places()), terms.mark());
        let text = "the cat dog         ";
        for starts in [[0, 4, 8], [8, 0, 4]] {
            for start in starts {
                let term = cache.symbol(text, start, start + 3, &mut terms);
                assert_eq!(terms.text(term), format!("{:?}", &text[start..start + 3]));
                assert_eq!(term == shared, start == 0);
            }
            terms.roll_back(mark);
        }
    }
}
