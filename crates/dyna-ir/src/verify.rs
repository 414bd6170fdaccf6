//! The invariants that both back ends rely on.
//!
//! 1. Single definition: a value is a parameter or is defined by at most one statement.
//! 2. Scope: a value is used only after its definition, in the same region or one nested there.
//! 3. Types: every value and local is declared. Operands have the types that their operation
//!    takes, results have their declared types, conditions are `Bool`, and addresses and returned
//!    values are `Int`.
//! 4. Labels: a label is below `Function::labels` and names at most one `Block` or `Loop`. A jump
//!    is inside the region that its label names.
//! 5. Call order: a function calls only earlier functions, so there is no recursion. Arguments
//!    match the callee's parameters in number and type.
//! 6. Helper arity: a helper gets as many `Int`s as its code takes.
//!
//! They hold of statements that never run, too.

use crate::print::Heading;
use crate::{Binary, Compare, Function, Label, Local, Module, Op, Statement, Type, Unary, Value};

/// Reports the first broken invariant, with its function and statement.
pub fn verify(module: &Module) -> Result<(), String> {
    for (index, function) in module.functions.iter().enumerate() {
        Verifier::check(function, &module.functions[..index])
            .map_err(|fault| format!("in f{index} {:?}: {fault}", function.name))?;
    }
    Ok(())
}

/// The life of a value or a label, in the order of the text.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Unseen,
    Open,
    Closed,
}

struct Verifier<'a> {
    function: &'a Function,
    earlier: &'a [Function],
    values: Vec<Scope>,
    labels: Vec<Scope>,
}

impl<'a> Verifier<'a> {
    fn check(function: &'a Function, earlier: &'a [Function]) -> Result<(), String> {
        let mut values = vec![Scope::Unseen; function.values.len()];
        values
            .get_mut(..function.parameters)
            .ok_or("there are more parameters than values")?
            .fill(Scope::Open);
        let mut verifier = Verifier {
            function,
            earlier,
            values,
            labels: vec![Scope::Unseen; function.labels as usize],
        };
        verifier.region(&function.body)
    }

    fn region(&mut self, region: &[Statement]) -> Result<(), String> {
        for statement in region {
            self.heading(statement)
                .map_err(|fault| format!("`{}`: {fault}", Heading(statement)))?;
            match statement {
                Statement::Block { label, body, .. } | Statement::Loop { label, body } => {
                    self.region(body)?;
                    self.labels[label.0 as usize] = Scope::Closed;
                }
                Statement::If {
                    then, otherwise, ..
                } => {
                    self.region(then)?;
                    self.region(otherwise)?;
                }
                _ => {}
            }
        }
        for statement in region {
            if let Statement::Define(value, _) = statement {
                self.values[value.0 as usize] = Scope::Closed;
            }
        }
        Ok(())
    }

    /// Checks a statement apart from the regions inside it.
    fn heading(&mut self, statement: &Statement) -> Result<(), String> {
        match *statement {
            Statement::Define(value, ref op) => {
                let ty = self.result_type(op)?;
                open(self.values.get_mut(value.0 as usize), value)?;
                self.expect(value, ty)
            }
            Statement::Set(local, value) => self.expect(value, self.local_type(local)?),
            Statement::Store {
                width,
                address,
                value,
                ..
            } => {
                self.expect(address, Type::Int)?;
                self.expect(value, width.register_type())
            }
            Statement::Block { label, .. } | Statement::Loop { label, .. } => {
                open(self.labels.get_mut(label.0 as usize), label)
            }
            Statement::If { condition, .. } => self.expect(condition, Type::Bool),
            Statement::Jump(label) => self.expect_inside(label),
            Statement::JumpIf {
                condition, label, ..
            } => {
                self.expect(condition, Type::Bool)?;
                self.expect_inside(label)
            }
            Statement::Return(value) => self.expect(value, Type::Int),
            Statement::Note(_) => Ok(()),
        }
    }

    fn result_type(&self, op: &Op) -> Result<Type, String> {
        Ok(match *op {
            Op::Bool(_) => Type::Bool,
            Op::Int(_) => Type::Int,
            Op::Float(_) => Type::Float,
            Op::Get(local) => self.local_type(local)?,
            Op::Unary(op, a) => {
                let (operand, result) = unary_signature(op);
                self.expect(a, operand)?;
                result
            }
            Op::Binary(op, a, b) => self.expect_alike(a, b, binary_operand_types(op))?,
            Op::Compare(op, a, b) => {
                match op {
                    Compare::Below => self.expect_alike(a, b, &[Type::Int])?,
                    _ => self.expect_alike(a, b, &[Type::Int, Type::Float])?,
                };
                Type::Bool
            }
            Op::Select(condition, a, b) => {
                self.expect(condition, Type::Bool)?;
                self.expect_alike(a, b, &[Type::Bool, Type::Int, Type::Float])?
            }
            Op::Load { width, address, .. } => {
                self.expect(address, Type::Int)?;
                width.register_type()
            }
            Op::Call(id, ref arguments) => {
                let callee = (self.earlier.get(id.0 as usize))
                    .ok_or_else(|| format!("{id} does not come before its caller"))?;
                self.expect_arguments(arguments, &callee.values[..callee.parameters])?;
                Type::Int
            }
            Op::CallHelper(helper, ref arguments) => {
                self.expect_arguments(arguments, &vec![Type::Int; helper.code.arity()])?;
                Type::Int
            }
        })
    }

    fn local_type(&self, local: Local) -> Result<Type, String> {
        let declared = self.function.locals.get(local.0 as usize).copied();
        declared.ok_or_else(|| format!("{local} is not declared"))
    }

    fn value_type(&self, value: Value) -> Result<Type, String> {
        match self.values.get(value.0 as usize) {
            Some(Scope::Open) => Ok(self.function.values[value.0 as usize]),
            Some(Scope::Unseen) => Err(format!("{value} is used before it is defined")),
            Some(Scope::Closed) => Err(format!("{value} is used outside its region")),
            None => Err(format!("{value} is not declared")),
        }
    }

    fn expect(&self, value: Value, expected: Type) -> Result<(), String> {
        match self.value_type(value)? {
            found if found == expected => Ok(()),
            found => Err(format!("{value} is {found}, not {expected}")),
        }
    }

    fn expect_alike(&self, a: Value, b: Value, allowed: &[Type]) -> Result<Type, String> {
        let ty = self.value_type(a)?;
        if !allowed.contains(&ty) {
            return Err(format!("{a} is {ty}, which this operation does not take"));
        }
        self.expect(b, ty)?;
        Ok(ty)
    }

    fn expect_arguments(&self, arguments: &[Value], parameters: &[Type]) -> Result<(), String> {
        let (given, taken) = (arguments.len(), parameters.len());
        if given != taken {
            return Err(format!("the callee's arity is {taken}, not {given}"));
        }
        let mut pairs = arguments.iter().zip(parameters);
        pairs.try_for_each(|(&argument, &ty)| self.expect(argument, ty))
    }

    fn expect_inside(&self, label: Label) -> Result<(), String> {
        match self.labels.get(label.0 as usize) {
            Some(Scope::Open) => Ok(()),
            _ => Err(format!("{label} does not enclose the jump")),
        }
    }
}

fn open(scope: Option<&mut Scope>, name: impl std::fmt::Display) -> Result<(), String> {
    match scope {
        Some(scope @ Scope::Unseen) => {
            *scope = Scope::Open;
            Ok(())
        }
        Some(_) => Err(format!("{name} is defined twice")),
        None => Err(format!("{name} is not declared")),
    }
}

/// The types of the operand and of the result.
fn unary_signature(op: Unary) -> (Type, Type) {
    use Unary::*;
    match op {
        Not => (Type::Bool, Type::Bool),
        BoolToInt => (Type::Bool, Type::Int),
        IntToFloat | BitsToFloat => (Type::Int, Type::Float),
        FloatToInt | FloatToBits => (Type::Float, Type::Int),
        TrailingZeros => (Type::Int, Type::Int),
        FloatNegate | FloatAbs | FloatSqrt | FloatFloor => (Type::Float, Type::Float),
    }
}

fn binary_operand_types(op: Binary) -> &'static [Type] {
    use Binary::*;
    match op {
        And | Or | Xor => &[Type::Int, Type::Bool],
        Add | Subtract | Multiply | MultiplyHigh | DivideUnsigned | ShiftLeft
        | ShiftRightUnsigned | ShiftRightSigned | Min | Max => &[Type::Int],
        FloatAdd | FloatSubtract | FloatMultiply | FloatDivide | FloatMin | FloatMax => {
            &[Type::Float]
        }
    }
}
