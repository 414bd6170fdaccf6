//! Finds the values that are computed outside a loop and needed inside it.

use dyna_ir::{Function, Op, Statement};

/// For each value, whether it is used in a deeper loop than the one in which it changes.
pub fn carried_into_loops(function: &Function) -> Vec<bool> {
    let mut walk = Walk {
        changes_at: vec![0; function.values.len()],
        carried: vec![false; function.values.len()],
    };
    walk.region(&function.body, 0);
    walk.carried
}

struct Walk {
    /// The depth of loops to which Cranelift can hoist each value.
    changes_at: Vec<u32>,
    carried: Vec<bool>,
}

impl Walk {
    fn region(&mut self, region: &[Statement], depth: u32) {
        for statement in region {
            let mut runs_at = depth;
            if let Statement::Define(value, op) = statement {
                if can_move(op) {
                    runs_at = 0;
                    op.for_each_operand(|a| runs_at = runs_at.max(self.changes_at[a.0 as usize]));
                }
                self.changes_at[value.0 as usize] = runs_at;
            }
            statement.for_each_operand(|a| {
                self.carried[a.0 as usize] |= self.changes_at[a.0 as usize] < runs_at;
            });
            match statement {
                Statement::Block { body, .. } => self.region(body, depth),
                Statement::Loop { body, .. } => self.region(body, depth + 1),
                Statement::If {
                    then, otherwise, ..
                } => {
                    self.region(then, depth);
                    self.region(otherwise, depth);
                }
                _ => {}
            }
        }
    }
}

fn can_move(op: &Op) -> bool {
    !matches!(
        op,
        Op::Get(_) | Op::Load { frozen: false, .. } | Op::Call(..) | Op::CallHelper(..)
    )
}
