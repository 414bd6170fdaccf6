//! Random expressions and conditions for one rule of a general program.
//!
//! Only integers, labels, booleans and terms are compared, rounded or used as arguments, so no
//! outcome hinges on the last bits of a real.

use super::pattern;
use crate::random::Random;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Label,
    Int,
    Bool,
    Real,
    /// `pair(Label,Int)`, or a list of labels.
    Term,
}

#[derive(Clone, Debug)]
pub struct Family {
    pub name: String,
    pub columns: Vec<Sort>,
    pub value: Sort,
    /// The sort of its `with_key`.
    pub key: Option<Sort>,
    /// Its items bind no variables.
    pub transient: bool,
}

pub const LABELS: [&str; 4] = ["a", "b", "c", "d"];

/// Writes the parts of one rule. Each variable that it makes is bound by the part that made it.
pub struct Writer<'a> {
    families: &'a [Family],
    pub random: &'a mut Random,
    pub variables: Vec<(String, Sort)>,
    /// Whether items may bring new variables, and so more aggregands.
    pub open: bool,
}

impl<'a> Writer<'a> {
    pub fn new(families: &'a [Family], random: &'a mut Random) -> Writer<'a> {
        Writer {
            families,
            random,
            variables: Vec::new(),
            open: true,
        }
    }

    pub fn fresh(&mut self, sort: Sort) -> String {
        let name = format!("{}{}", &format!("{sort:?}")[..1], self.variables.len());
        self.variables.push((name.clone(), sort));
        name
    }

    pub fn bound(&mut self, sort: Sort) -> Option<String> {
        let alike = self.variables.iter().filter(|(_, it)| *it == sort);
        let names: Vec<String> = alike.map(|(name, _)| name.clone()).collect();
        self.random.pick_any(&names)
    }

    /// Runs `write` where no new variable may appear.
    pub fn closed<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let open = std::mem::replace(&mut self.open, false);
        let written = write(self);
        self.open = open;
        written
    }

    fn constant(&mut self, sort: Sort) -> String {
        match sort {
            Sort::Label => format!("\"{}\"", self.random.pick(&LABELS)),
            Sort::Int => self.random.below(4).to_string(),
            Sort::Bool => self.random.percent(60).to_string(),
            Sort::Real => self
                .random
                .pick(&["0.5", "-1.25", "0.1", "3", "2e-1"])
                .to_owned(),
            Sort::Term => self.random.pick(&["[]", "[a,b]", "&pair(a,1)"]).to_owned(),
        }
    }

    /// A bound variable or a constant.
    pub fn simple(&mut self, sort: Sort) -> String {
        let variable = self.bound(sort).filter(|_| self.random.percent(88));
        variable.unwrap_or_else(|| self.constant(sort))
    }

    /// An argument that binds nothing, and may be evaluated.
    pub fn argument(&mut self, sort: Sort) -> String {
        match (self.random.below(12), sort) {
            (0, _) => self.closed(|writer| writer.item(sort)),
            (1, Sort::Int) => format!("({} + 1) mod 4", self.simple(sort)),
            (2, Sort::Int) => format!("min({},2)", self.simple(sort)),
            (1..=3, Sort::Term) => self.construct(""),
            _ => self.simple(sort),
        }
    }

    fn binding_argument(&mut self, sort: Sort) -> String {
        let chance = if self.bound(sort).is_some() { 30 } else { 90 };
        if !self.open || self.variables.len() >= 4 || !self.random.percent(chance) {
            return self.argument(sort);
        }
        match (self.random.below(8), sort) {
            (0, _) => "_".to_owned(),
            (1, Sort::Int) => format!("{}+1", self.fresh(sort)),
            (2, Sort::Int) => format!("3-{}", self.fresh(sort)),
            (1..=4, Sort::Term) => self.destructure(),
            _ => self.fresh(sort),
        }
    }

    fn construct(&mut self, quote: &str) -> String {
        let label = self.simple(Sort::Label);
        match self.random.percent(50) {
            true => format!("{quote}pair({label},{})", self.argument(Sort::Int)),
            false => format!("[{label},{}]", self.argument(Sort::Label)),
        }
    }

    fn destructure(&mut self) -> String {
        let label = self.fresh(Sort::Label);
        match self.random.percent(50) {
            true => format!("pair({label},{})", self.fresh(Sort::Int)),
            false => format!("[{label}|{}]", self.fresh(Sort::Term)),
        }
    }

    /// One of the families that pass the test, most likely a late one.
    fn family(&mut self, test: impl Fn(&Family) -> bool) -> Option<&'a Family> {
        let families: Vec<&Family> = self.families.iter().filter(|it| test(it)).collect();
        let latest = families.last().copied().filter(|_| self.random.percent(35));
        latest.or_else(|| self.random.pick_any(&families))
    }

    fn item_of(&mut self, family: &Family) -> String {
        let args = family.columns.iter().map(|sort| match family.transient {
            true => self.argument(*sort),
            false => self.binding_argument(*sort),
        });
        pattern(&family.name, &args.collect::<Vec<_>>())
    }

    /// An item, or the key of one, of this sort.
    fn item(&mut self, sort: Sort) -> String {
        let keyed = self.family(|family| family.key == Some(sort));
        if let Some(family) = keyed.filter(|_| self.random.percent(50)) {
            return format!("$key({})", self.item_of(family));
        }
        match self.family(|family| family.value == sort) {
            Some(family) => self.item_of(family),
            None => self.constant(sort),
        }
    }

    pub fn value(&mut self, sort: Sort, depth: usize) -> String {
        if depth == 0 || self.random.percent(20) {
            return match self.random.percent(70) {
                true => self.item(sort),
                false => self.simple(sort),
            };
        }
        let (template, operands) = self.random.pick(operations(sort));
        if template.is_empty() {
            return self.construct("&");
        }
        operands.iter().fold(template.to_owned(), |text, operand| {
            text.replacen('#', &self.value(*operand, depth - 1), 1)
        })
    }

    /// A condition that binds a new variable of this sort, which it also gives.
    pub fn generator(&mut self, sort: Sort) -> (String, String) {
        let source = self.closed(|writer| match (sort, writer.random.below(4)) {
            (Sort::Label, 0) => "# in [a,b,c,a]".to_owned(),
            (Sort::Label, 1) => "?cost(#,_) | flag(#)".to_owned(),
            (Sort::Label, _) => "node(#)".to_owned(),
            (Sort::Int, 0) => format!("# in range({} mod 3,4)", writer.value(sort, 0)),
            (Sort::Int, 1) => "# in [2,0,1,2]".to_owned(),
            (Sort::Int, _) => "# in range(0,limit)".to_owned(),
            _ => format!("# is {}", writer.value(sort, 1)),
        });
        let variable = self.fresh(sort);
        (source.replace('#', &variable), variable)
    }

    pub fn condition(&mut self) -> String {
        let sort = self
            .random
            .pick(&[Sort::Label, Sort::Int, Sort::Int, Sort::Term]);
        match self.random.below(10) {
            _ if !self.open => self.test(2),
            0 => self.generator(sort).0,
            1 => {
                let value = self.value(sort, 1);
                format!("{} is {value}", self.fresh(sort))
            }
            2 => {
                let value = self.item(Sort::Term);
                format!("{} is {value}", self.destructure())
            }
            3 => {
                let (label, int) = (self.simple(Sort::Label), self.simple(Sort::Int));
                let (new_label, new_int) = (self.fresh(Sort::Label), self.fresh(Sort::Int));
                format!("pair({label},{new_int}) = pair({new_label},{int}+1)")
            }
            4 => self.item(Sort::Bool),
            5 => match self.family(|_| true) {
                Some(family) => format!("?{}", self.item_of(family)),
                None => self.test(0),
            },
            _ => self.closed(|writer| writer.test(2)),
        }
    }

    /// A condition that binds nothing.
    fn test(&mut self, depth: usize) -> String {
        match self.random.below(if depth == 0 { 6 } else { 10 }) {
            0 => self.item(Sort::Bool),
            1 => self.item(Sort::Int),
            2 => format!("{} in [a,c,d]", self.simple(Sort::Label)),
            3 => {
                let family = self.family(|_| true).expect("there are tables");
                let arg = |sort: &Sort| match self.random.percent(30) && !family.transient {
                    true => "_".to_owned(),
                    false => self.simple(*sort),
                };
                let args: Vec<String> = family.columns.iter().map(arg).collect();
                let bound = args.iter().all(|arg| arg != "_") && self.random.percent(50);
                format!(
                    "{}{}",
                    if bound { "?" } else { "!?" },
                    pattern(&family.name, &args)
                )
            }
            4 | 5 => {
                let sort = self
                    .random
                    .pick(&[Sort::Int, Sort::Int, Sort::Label, Sort::Term]);
                let (left, right) = (self.value(sort, 1), self.value(sort, 0));
                format!(
                    "{left} {} {right}",
                    self.random.pick(&["<", "<=", ">", ">=", "!=", "!="])
                )
            }
            6 => format!("!({})", self.test(depth - 1)),
            7 => format!("({} & {})", self.test(depth - 1), self.test(depth - 1)),
            _ => format!("({} | {})", self.test(depth - 1), self.test(depth - 1)),
        }
    }
}

/// Templates in which each `#` is an operand. None can fail, and integers stay small.
fn operations(sort: Sort) -> &'static [(&'static str, &'static [Sort])] {
    use Sort::*;
    match sort {
        Int => &[
            ("(# + #)", &[Int, Int]),
            ("(# - #)", &[Int, Int]),
            ("(# * # mod 7)", &[Int, Int]),
            ("(# mod -3)", &[Int]),
            ("(# // 2)", &[Int]),
            ("(# // (-1 - abs(#)))", &[Int, Int]),
            ("((# mod 3) ** 2)", &[Int]),
            ("floor(# / 4)", &[Int]),
            ("abs(#)", &[Int]),
            ("(-(#))", &[Int]),
            ("min(#,#)", &[Int, Int]),
            ("max(#,#)", &[Int, Int]),
            ("(# * 2 + #)", &[Bool, Int]),
        ],
        Real => &[
            ("(# + #)", &[Real, Real]),
            ("(# - #)", &[Real, Int]),
            ("(# * tanh(#))", &[Real, Real]),
            ("(# * #)", &[Real, Bool]),
            ("(# / (1 + abs(#)))", &[Real, Real]),
            ("(# / 3)", &[Int]),
            ("sigmoid(#)", &[Real]),
            ("exp(-abs(#))", &[Real]),
            ("log(1 + abs(#))", &[Real]),
            ("sqrt(1 + (#) ** 2)", &[Real]),
            ("(sigmoid(#) + 1) ** 0.5", &[Real]),
            ("min(#,#)", &[Real, Real]),
            ("max(#,#)", &[Real, Int]),
        ],
        Bool => &[
            ("(# < #)", &[Int, Int]),
            ("(# >= #)", &[Label, Label]),
            ("(# == #)", &[Int, Int]),
            ("(# != #)", &[Term, Term]),
            ("(# <= #)", &[Int, Term]),
            ("(# & #)", &[Bool, Bool]),
            ("(# | #)", &[Bool, Bool]),
            ("(!#)", &[Bool]),
            ("(?cost(a,b) | #)", &[Bool]),
        ],
        Label => &[("min(#,#)", &[Label, Label]), ("max(#,#)", &[Label, Label])],
        // The empty template stands for a new compound.
        Term => &[("", &[]), ("", &[]), ("max(#,#)", &[Term, Term])],
    }
}
