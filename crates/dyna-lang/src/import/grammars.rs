//! Formats that become a binarised grammar.

use super::drive::drive;
use crate::{Diagnostic, Error, Source};
use dyna_import::{nltk, treebank};
use std::io::Write;

/// The text of NLTK's `CFG.fromstring` and `PCFG.fromstring`.
///
/// It becomes `start(X)`, `rewrite(X,Y,Z)`, `unary(X,Y)`, `rewrite(X,Word)` and `empty(X)`. Long
/// rules are split so that trees and their weights correspond one to one. A CFG's rules weigh 1.
///
/// ```
/// let grammar = dyna::Source::bytes("toy.pcfg", "S -> S S [0.4] | 'a' [0.6]");
/// let mut json = Vec::new();
/// dyna::import::Nltk::default().write(&[grammar], &mut json)?;
/// assert!(String::from_utf8_lossy(&json).contains(r#"["S", "S", "S", 0.4]"#));
/// # Ok::<(), dyna::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Nltk {}

impl Nltk {
    /// Writes one object for the rules of all `sources`. A folder stands for all files under it.
    pub fn write(&self, sources: &[Source], out: &mut dyn Write) -> Result<Vec<Diagnostic>, Error> {
        drive(nltk::Nltk::default(), sources, "", out, Vec::new())
    }
}

/// Trees in brackets, as the Penn Treebank has them.
///
/// They become a right-binarised PCFG of relative frequencies, in the families that [`Nltk`] fills.
///
/// ```
/// let trees = dyna::Source::bytes("toy.mrg", "(S (N rain) (V falls)) (S (N snow) (V falls))");
/// let mut json = Vec::new();
/// dyna::import::Treebank::default().write(&[trees], &mut json)?;
/// assert!(String::from_utf8_lossy(&json).contains(r#"["N", "snow", 0.5]"#));
/// # Ok::<(), dyna::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Treebank(treebank::Options);

impl Treebank {
    /// How many of the children still to come a part of a long rule remembers, which is the order
    /// of horizontal Markovisation. By default it remembers all, and binarising changes nothing.
    #[must_use]
    pub fn siblings(mut self, count: usize) -> Treebank {
        self.0.siblings = Some(count);
        self
    }

    /// How many of a phrase's ancestors its symbol names, as in `NP^<S>`; by default, none.
    #[must_use]
    pub fn parents(mut self, count: usize) -> Treebank {
        self.0.parents = count;
        self
    }

    /// Whether function tags and indexes, as in `NP-SBJ-1`, and `-NONE-` elements stay. By default
    /// they are left out.
    #[must_use]
    pub fn keep_tags(mut self, keep: bool) -> Treebank {
        self.0.keep_tags = keep;
        self
    }

    /// Writes one object for the trees of all `sources`. A folder stands for all files under it.
    pub fn write(&self, sources: &[Source], out: &mut dyn Write) -> Result<Vec<Diagnostic>, Error> {
        let reader = treebank::Treebank::new(self.0.clone());
        drive(reader, sources, "", out, Vec::new())
    }
}
