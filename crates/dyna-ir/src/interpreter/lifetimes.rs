//! Where values are needed and locals change, so that the two can share registers.

use crate::{Function, Local, Op, Statement, Value};

/// Statements are numbered from 1 in the order of the text.
pub type Position = u32;

pub struct Lifetimes {
    uses: Vec<u32>,
    /// A value is not read at any later position, nor is an earlier read reached again from there
    /// without passing its definition.
    needed_until: Vec<Position>,
    /// Ascending, for each local.
    sets: Vec<Vec<Position>>,
    read_before_set: Vec<bool>,
}

impl Lifetimes {
    pub fn of(function: &Function) -> Lifetimes {
        let (values, locals) = (function.values.len(), function.locals.len());
        let mut walk = Walk {
            found: Lifetimes {
                uses: vec![0; values],
                needed_until: vec![0; values],
                sets: vec![Vec::new(); locals],
                read_before_set: vec![false; locals],
            },
            position: 0,
            loop_depth: vec![0; values],
            open_loops: Vec::new(),
            surely_set: vec![false; locals],
        };
        walk.region(&function.body);
        walk.found
    }

    pub fn is_used_once(&self, value: Value) -> bool {
        self.uses[value.0 as usize] == 1
    }

    /// Whether `local` keeps what it holds after `position` for as long as `value` is needed.
    pub fn outlasts(&self, local: Local, position: Position, value: Value) -> bool {
        let sets = &self.sets[local.0 as usize];
        let next_set = sets.get(sets.partition_point(|&set| set <= position));
        next_set.is_none_or(|&set| set >= self.needed_until[value.0 as usize])
    }

    /// Whether the zero that the local starts with may be read.
    pub fn needs_zero(&self, local: Local) -> bool {
        self.read_before_set[local.0 as usize]
    }
}

struct Walk {
    found: Lifetimes,
    position: Position,
    /// How many loops enclose each value's definition.
    loop_depth: Vec<usize>,
    /// For each enclosing loop, the values from just outside it that it reads.
    open_loops: Vec<Vec<Value>>,
    surely_set: Vec<bool>,
}

impl Walk {
    fn region(&mut self, region: &[Statement]) {
        let mut first_set_here = Vec::new();
        for statement in region {
            self.position += 1;
            statement.for_each_operand(|value| self.read(value));
            match statement {
                Statement::Define(value, op) => {
                    self.loop_depth[value.0 as usize] = self.open_loops.len();
                    if let Op::Get(Local(local)) = *op {
                        self.found.read_before_set[local as usize] |=
                            !self.surely_set[local as usize];
                    }
                }
                Statement::Set(local, _) => {
                    let local = local.0 as usize;
                    self.found.sets[local].push(self.position);
                    if !std::mem::replace(&mut self.surely_set[local], true) {
                        first_set_here.push(local);
                    }
                }
                Statement::Block { body, .. } => self.region(body),
                Statement::Loop { body, .. } => {
                    self.open_loops.push(Vec::new());
                    self.region(body);
                    for value in self.open_loops.pop().into_iter().flatten() {
                        self.found.needed_until[value.0 as usize] = self.position + 1;
                    }
                }
                Statement::If {
                    then, otherwise, ..
                } => {
                    self.region(then);
                    self.region(otherwise);
                }
                _ => {}
            }
        }
        for local in first_set_here {
            self.surely_set[local] = false;
        }
    }

    fn read(&mut self, value: Value) {
        let index = value.0 as usize;
        self.found.uses[index] += 1;
        self.found.needed_until[index] = self.position;
        if let Some(outermost_other_loop) = self.open_loops.get_mut(self.loop_depth[index]) {
            outermost_other_loop.push(value);
        }
    }
}
