//! A semiring program in a form that is easy to mutate, before an algebra is chosen for it.
//!
//! Arguments are text. A variable is one capital letter, which also says what it ranges over.

use super::algebra::Algebra;
use super::pattern;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Domain {
    Position,
    Label,
    Word,
    /// A small integer that is added up, such as a weight in a knapsack.
    Amount,
    /// A list or another compound.
    Structure,
}

impl Domain {
    pub fn variables(self) -> &'static [char] {
        match self {
            Domain::Position => &['I', 'J', 'K', 'L', 'M', 'N', 'H', 'G'],
            Domain::Label => &['X', 'Y', 'Z', 'S', 'T', 'U'],
            Domain::Word => &['W', 'V'],
            Domain::Amount => &['C', 'D'],
            Domain::Structure => &['R', 'Q'],
        }
    }

    pub fn of(variable: char) -> Option<Domain> {
        use Domain::*;
        let all = [Position, Label, Word, Amount, Structure];
        (all.into_iter()).find(|domain| domain.variables().contains(&variable))
    }

    fn of_argument(arg: &str) -> Domain {
        match arg.chars().next() {
            _ if arg.contains(['[', '(', '/']) => Domain::Structure,
            Some('0'..='9') => Domain::Position,
            first => first.and_then(Domain::of).unwrap_or(Domain::Label),
        }
    }
}

pub type FamilyName = (String, usize);

#[derive(Clone, Debug)]
pub struct Atom {
    pub name: String,
    pub args: Vec<String>,
}

impl Atom {
    fn parse(text: &str) -> Atom {
        let (name, inside) = text.split_once('(').unwrap_or((text, ")"));
        let mut depth = 0;
        let separates = |character| {
            depth += i32::from("([".contains(character)) - i32::from(")]".contains(character));
            character == ',' && depth == 0
        };
        let args = inside[..inside.len() - 1].split_terminator(separates);
        Atom {
            name: name.to_owned(),
            args: args.map(str::to_owned).collect(),
        }
    }

    pub fn family(&self) -> FamilyName {
        (self.name.clone(), self.args.len())
    }

    fn text(&self) -> String {
        pattern(&self.name, &self.args)
    }
}

/// A factor or a condition.
#[derive(Clone, Debug)]
pub enum Part {
    Item(Atom),
    Exists(Atom),
    Absent(Atom),
    /// A constant or a comparison.
    Text(String),
}

impl Part {
    fn parse(text: &str) -> Part {
        match text.strip_prefix('?') {
            Some(item) => Part::Exists(Atom::parse(item)),
            None if text.contains(' ') => Part::Text(text.to_owned()),
            None => Part::Item(Atom::parse(text)),
        }
    }

    pub fn atom(&self) -> Option<&Atom> {
        match self {
            Part::Item(atom) | Part::Exists(atom) | Part::Absent(atom) => Some(atom),
            Part::Text(_) => None,
        }
    }

    pub fn atom_mut(&mut self) -> Option<&mut Atom> {
        match self {
            Part::Item(atom) | Part::Exists(atom) | Part::Absent(atom) => Some(atom),
            Part::Text(_) => None,
        }
    }

    fn condition(&self) -> String {
        match self {
            Part::Item(atom) => atom.text(),
            Part::Exists(atom) => format!("?{}", atom.text()),
            Part::Absent(atom) => format!("!?{}", atom.text()),
            Part::Text(text) => text.clone(),
        }
    }

    fn factor(&self) -> String {
        match self {
            Part::Exists(atom) => format!("SIDE({})", atom.text()),
            _ => self.condition(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub head: Atom,
    pub factors: Vec<Part>,
    pub conditions: Vec<Part>,
    /// Set if the rule does not use the program's own aggregator.
    pub aggregator: Option<&'static str>,
}

impl Rule {
    /// Reads `head <- factor * factor if condition, condition`, where `one` is the empty product.
    fn parse(line: &str) -> Rule {
        let (line, conditions) = line.split_once(" if ").unwrap_or((line, ""));
        let (head, factors) = line.split_once(" <- ").expect("a rule has an arrow");
        let factors = factors.split(" * ").filter(|factor| *factor != "one");
        Rule {
            head: Atom::parse(head),
            factors: factors.map(Part::parse).collect(),
            conditions: conditions.split_terminator(", ").map(Part::parse).collect(),
            aggregator: None,
        }
    }

    pub fn body(&self) -> impl Iterator<Item = &Part> {
        self.factors.iter().chain(&self.conditions)
    }

    pub fn body_mut(&mut self) -> impl Iterator<Item = &mut Part> {
        self.factors.iter_mut().chain(&mut self.conditions)
    }

    /// The variables of the items in its body, each once.
    pub fn variables(&self) -> Vec<char> {
        let args = self.body().filter_map(Part::atom).flat_map(|it| &it.args);
        let mut letters: Vec<char> = args.flat_map(|arg| arg.chars()).collect();
        letters.retain(char::is_ascii_uppercase);
        letters.sort_unstable();
        letters.dedup();
        letters
    }

    pub fn variables_in(&self, domain: Domain) -> Vec<char> {
        let variables = self.variables().into_iter();
        variables
            .filter(|it| domain.variables().contains(it))
            .collect()
    }

    pub fn substitute(&mut self, variable: char, by: &str) {
        let replace = |text: &mut String| *text = text.replace(variable, by);
        self.head.args.iter_mut().for_each(replace);
        for part in self.body_mut() {
            match part {
                Part::Item(it) | Part::Exists(it) | Part::Absent(it) => {
                    it.args.iter_mut().for_each(replace);
                }
                Part::Text(text) => replace(text),
            }
        }
    }

    pub fn text(&self, algebra: Algebra) -> String {
        let (head, aggregator) = (
            self.head.text(),
            self.aggregator.unwrap_or(algebra.aggregator),
        );
        let conditions: Vec<String> = self.conditions.iter().map(Part::condition).collect();
        if aggregator == ":-" {
            let body: Vec<String> = self.body().map(Part::condition).collect();
            return match body.as_slice() {
                [] => format!("{head}."),
                _ => format!("{head} :- {}.", body.join(", ")),
            };
        }
        let factors: Vec<String> = self.factors.iter().map(Part::factor).collect();
        let value = match factors.as_slice() {
            [] => algebra.one().to_owned(),
            _ => factors.join(&format!(" {} ", algebra.times)),
        };
        // The length is as good as a coin for choosing among the spellings.
        let conditions = conditions.join(", ");
        match conditions.len() % 4 {
            _ if conditions.is_empty() => format!("{head} {aggregator} {value}."),
            0 => format!("{head} {aggregator} {conditions}, {value}."),
            1 => format!("{head} {aggregator} {value} for {conditions}."),
            2 => format!("{head} {aggregator} {value} if {conditions}."),
            _ => format!("{head} {aggregator} {value} whenever {conditions}."),
        }
    }
}

/// A family that is given axioms.
#[derive(Clone, Debug)]
pub struct Table {
    pub name: String,
    pub columns: Vec<Domain>,
    /// The percentage of possible rows that it has, if not the world's.
    pub density: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Draft {
    pub rules: Vec<Rule>,
    pub tables: Vec<Table>,
}

impl Draft {
    /// Reads one rule from each line; `#` stands for the `root` label. Each family without a rule
    /// is a table, whose columns are what its first use suggests.
    pub fn parse(rules: &str, root: &str) -> Draft {
        let lines = || rules.lines().map(str::trim).filter(|it| !it.is_empty());
        let mut draft = Draft {
            rules: lines().map(Rule::parse).collect(),
            tables: Vec::new(),
        };
        let mut known = draft.derived();
        for atom in draft
            .rules
            .iter()
            .flat_map(Rule::body)
            .filter_map(Part::atom)
        {
            if !known.contains(&atom.family()) {
                known.push(atom.family());
                draft.tables.push(Table::like(atom, None));
            }
        }
        draft.rules = lines()
            .map(|it| Rule::parse(&it.replace('#', root)))
            .collect();
        draft
    }

    /// In order of their first rules.
    pub fn derived(&self) -> Vec<FamilyName> {
        let mut families = Vec::new();
        for rule in &self.rules {
            if !families.contains(&rule.head.family()) {
                families.push(rule.head.family());
            }
        }
        families
    }

    /// Adds a table with a column for each variable, and gives its item for them.
    pub fn new_table(&mut self, variables: &[char], density: usize) -> Atom {
        let atom = Atom {
            name: format!("table{}", self.tables.len()),
            args: variables.iter().map(char::to_string).collect(),
        };
        self.tables.push(Table::like(&atom, Some(density)));
        atom
    }

    /// Whether positions must be numbers.
    pub fn has_arithmetic(&self) -> bool {
        let computes = |text: &String| text.contains(['+', '-']);
        self.rules.iter().any(|rule| {
            let atoms = rule.body().filter_map(Part::atom).chain([&rule.head]);
            atoms.flat_map(|atom| &atom.args).any(computes)
                || (rule.conditions.iter()).any(|it| matches!(it, Part::Text(it) if computes(it)))
        })
    }
}

impl Table {
    pub fn like(atom: &Atom, density: Option<usize>) -> Table {
        Table {
            name: atom.name.clone(),
            columns: atom.args.iter().map(|it| Domain::of_argument(it)).collect(),
            density,
        }
    }
}
