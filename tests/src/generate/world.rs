//! What a semiring program's variables range over, and how full its tables are.

use super::algebra::Algebra;
use super::classics::Classic;
use super::draft::Domain;
use crate::naive::Term;
use crate::random::Random;

#[derive(Clone, Debug)]
pub struct World {
    pub algebra: Algebra,
    pub labels: Vec<Term>,
    pub words: Vec<Term>,
    /// The positions of the current input, from its start to its end.
    pub positions: Vec<Term>,
    /// The usual number of words in an input.
    pub length: usize,
    /// The percentage of possible rows that a table has.
    pub density: usize,
}

impl World {
    fn new(labels: usize, length: usize, density: usize, random: &mut Random) -> World {
        let symbol = |at: usize| Term::symbol(&char::from(b'a' + at as u8).to_string());
        let odd = [
            Term::list(vec![symbol(0)]),
            Term::real(2.5),
            Term::Int(1),
            Term::Bool(true),
        ];
        let style = random.below(8);
        let label = |at: usize| match style {
            // Integer labels look like positions.
            0 | 1 => Term::Int(at as i64),
            2 if (1..=odd.len()).contains(&at) => odd[at - 1].clone(),
            _ => symbol(at),
        };
        World {
            algebra: Algebra::random(random),
            labels: (0..labels).map(label).collect(),
            words: (20..random.between(22, 23)).map(symbol).collect(),
            positions: (0..=length as i64).map(Term::Int).collect(),
            length,
            density,
        }
    }

    pub fn small(random: &mut Random) -> World {
        let density = random.pick(&[35, 50, 70, 100]);
        World::new(random.between(2, 4), random.between(2, 4), density, random)
    }

    /// A world that is small, dense or long, in which the classic's relatives are quick to judge.
    pub fn fitting(classic: &Classic, random: &mut Random) -> World {
        let most = classic.most_labels;
        match random.below(10) {
            0..=1 if classic.can_be_long => World::new(2, random.between(63, 70), 100, random),
            2..=4 => World::new(random.between(most - 1, most), 3, 100, random),
            5 => World::new(most, classic.longest.min(4), 30, random),
            _ => {
                let (labels, density) = (random.between(2, 3), random.pick(&[50, 70, 85]));
                World::new(labels, random.between(2, classic.longest), density, random)
            }
        }
    }

    pub fn is_long(&self) -> bool {
        self.length > 60
    }

    pub fn elements(&self, domain: Domain) -> Vec<Term> {
        match domain {
            Domain::Position => self.positions.clone(),
            Domain::Label => self.labels.clone(),
            Domain::Word => self.words.clone(),
            Domain::Amount => (0..5).map(Term::Int).collect(),
            Domain::Structure => self.structures(),
        }
    }

    fn structures(&self) -> Vec<Term> {
        let label = |at: usize| self.labels[at].clone();
        let list = |labels: &[usize]| Term::list(labels.iter().map(|at| label(*at)).collect());
        vec![
            list(&[]),
            list(&[1]),
            list(&[0, 1]),
            list(&[1, 0, 1]),
            Term::compound("f", [label(0), label(0)]),
            Term::compound("f", [label(1), label(0)]),
            Term::compound("f", [label(0)]),
            Term::compound("slash", [label(0), list(&[1])]),
            Term::compound("slash", [label(1), list(&[0, 1])]),
            label(0),
        ]
    }

    /// A constant that a rule may hold.
    pub fn constant(&self, domain: Domain, random: &mut Random) -> String {
        match domain {
            Domain::Position => random.below(3).to_string(),
            _ => random.pick(&self.elements(domain)).to_string(),
        }
    }
}
