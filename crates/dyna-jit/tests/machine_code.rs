//! What matters about the code, beyond its results.
#![cfg(target_arch = "x86_64")]

use dyna_ir::*;
use dyna_jit::Compiled;

const ARGUMENT: Value = Value(0);

/// A function of one `Int`, whose body is the region being written.
struct Draft(Function);

impl Draft {
    fn new() -> Draft {
        Draft(Function {
            name: "rule_3".into(),
            parameters: 1,
            values: vec![Type::Int],
            ..Function::default()
        })
    }

    fn define(&mut self, ty: Type, op: Op) -> Value {
        let value = Value(self.0.values.len() as u32);
        self.0.values.push(ty);
        self.0.body.push(Statement::Define(value, op));
        value
    }

    fn binary(&mut self, op: Binary, a: Value, b: Value) -> Value {
        self.define(self.0.values[a.0 as usize], Op::Binary(op, a, b))
    }

    fn with_constant(&mut self, op: Binary, a: Value, constant: i64) -> Value {
        let b = self.define(Type::Int, Op::Int(constant));
        self.binary(op, a, b)
    }

    fn load(&mut self, width: Width, address: Value, offset: i32, frozen: bool) -> Value {
        self.define(
            width.register_type(),
            Op::Load {
                width,
                address,
                offset,
                frozen,
            },
        )
    }

    fn region(&mut self, fill: impl FnOnce(&mut Draft)) -> Vec<Statement> {
        let outer = std::mem::take(&mut self.0.body);
        fill(self);
        std::mem::replace(&mut self.0.body, outer)
    }

    fn when(&mut self, condition: Value, cold: bool, fill: impl FnOnce(&mut Draft)) {
        let (then, otherwise) = (self.region(fill), Vec::new());
        self.0.body.push(Statement::If {
            condition,
            cold,
            then,
            otherwise,
        });
    }

    fn store_float(&mut self, value: Value) {
        self.0.body.push(Statement::Store {
            width: Width::F64,
            address: ARGUMENT,
            offset: 0,
            value,
        });
    }

    /// Combines `term(i)` for each `i` below the argument, and stores the result.
    fn fold(mut self, op: Binary, term: impl FnOnce(&mut Draft, Value) -> Value) -> Module {
        let (counter, total, label) = (Local(0), Local(1), Label(0));
        (self.0.locals, self.0.labels) = (vec![Type::Int, Type::Float], 1);
        let body = self.region(|draft| {
            let index = draft.define(Type::Int, Op::Get(counter));
            let (term, old) = (
                term(draft, index),
                draft.define(Type::Float, Op::Get(total)),
            );
            let (new, next) = (
                draft.binary(op, old, term),
                draft.with_constant(Binary::Add, index, 1),
            );
            let done = draft.define(
                Type::Bool,
                Op::Compare(Compare::LessOrEqual, ARGUMENT, next),
            );
            let condition = draft.define(Type::Bool, Op::Unary(Unary::Not, done));
            draft.0.body.extend([
                Statement::Set(total, new),
                Statement::Set(counter, next),
                Statement::JumpIf {
                    condition,
                    when: true,
                    label,
                },
            ]);
        });
        self.0.body.push(Statement::Loop { label, body });
        let result = self.define(Type::Float, Op::Get(total));
        self.store_float(result);
        self.finish()
    }

    fn finish(self) -> Module {
        Module {
            functions: vec![self.0],
        }
    }
}

/// The instructions from the one loop's start to its conditional jump back.
fn inner_loop(module: &Module) -> Vec<String> {
    let text = dyna_jit::asm(module).unwrap();
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    let start = lines.iter().position(|&line| line == "block1:").unwrap();
    let end = lines
        .iter()
        .rposition(|line| line.starts_with('j') && line.contains(';'))
        .unwrap();
    let instructions = lines[start..=end]
        .iter()
        .filter(|line| !line.ends_with(':'));
    instructions.map(|line| line.to_string()).collect()
}

fn row_entry(draft: &mut Draft, index: Value) -> Value {
    let row = draft.load(Width::U32, ARGUMENT, 16, true);
    let row = draft.with_constant(Binary::Multiply, row, 360);
    let row = draft.with_constant(Binary::Add, row, 0x7f12_3456_7000);
    let column = draft.with_constant(Binary::ShiftLeft, index, 3);
    let address = draft.binary(Binary::Add, row, column);
    draft.load(Width::F64, address, 0, false)
}

#[test]
fn a_scan_of_a_row_has_no_needless_instruction() {
    for (op, mnemonic) in [(Binary::FloatMin, "minsd"), (Binary::FloatMax, "maxsd")] {
        let code = inner_loop(&Draft::new().fold(op, row_entry));
        assert!(code.iter().any(|line| line.contains(mnemonic)), "{code:#?}");
        // Load, combine, count, compare, branch.
        assert!(code.len() <= 5, "{code:#?}");
    }
}

#[test]
fn a_cold_call_spills_nothing_in_the_loop() {
    extern "C" fn grow(_: u64) -> u64 {
        0
    }
    let module = Draft::new().fold(Binary::FloatAdd, |draft, index| {
        let term = row_entry(draft, index);
        let full = draft.define(Type::Bool, Op::Compare(Compare::Equal, index, ARGUMENT));
        draft.when(full, true, |draft| {
            let helper = Helper {
                name: "grow",
                code: HelperCode::Takes1(grow),
            };
            draft.define(Type::Int, Op::CallHelper(helper, vec![index]));
        });
        term
    });
    let code = inner_loop(&module);
    assert!(
        !code
            .iter()
            .any(|line| line.contains("rsp") || line.contains("call")),
        "{code:#?}"
    );
    assert!(dyna_jit::clif(&module).unwrap().contains(" cold:"));
}

#[test]
fn division_by_a_constant_does_not_divide() {
    for divisor in [0, 1, 7, 8, 45, -3] {
        let mut draft = Draft::new();
        let quotient = draft.with_constant(Binary::DivideUnsigned, ARGUMENT, divisor);
        draft.0.body.push(Statement::Return(quotient));
        let module = draft.finish();
        let text = dyna_jit::asm(&module).unwrap();
        assert!(
            text.starts_with("; rule_3\n") && !text.contains("div"),
            "{text}"
        );
        // SAFETY: the function touches no memory.
        let result = unsafe { Compiled::new(&module).unwrap().run(FunctionId(0), u64::MAX) };
        assert_eq!(result, u64::MAX.checked_div(divisor as u64).unwrap_or(0));
    }
}

#[test]
fn invalid_ir_is_an_error() {
    let mut draft = Draft::new();
    draft.0.body.push(Statement::Return(Value(5)));
    let fault = Compiled::new(&draft.finish()).err().unwrap();
    assert!(fault.contains("v5 is not declared"), "{fault}");
}

/// The sticky floating-point flags that `action` raises.
fn flags_raised_by(action: impl FnOnce()) -> u32 {
    const FLAGS: u32 = 0x3f;
    let mut status = 0x1f80_u32;
    // SAFETY: this is the default control word, with the flags clear.
    unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &status) };
    action();
    // SAFETY: it writes only `status`.
    unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &mut status) };
    status & FLAGS
}

#[test]
fn floating_point_flags_are_the_programs_own() {
    const UNDERFLOW_AND_INEXACT: u32 = 0x30;
    let mut draft = Draft::new();
    let [x, limit] = [0, 8].map(|offset| draft.load(Width::F64, ARGUMENT, offset, false));
    let small = draft.define(Type::Bool, Op::Compare(Compare::Less, x, limit));
    draft.when(small, false, |draft| {
        let square = draft.binary(Binary::FloatMultiply, x, x);
        draft.store_float(square);
    });
    let module = draft.finish();
    let back_ends: [&dyn Executable; 2] =
        [&Interpreter::new(&module), &Compiled::new(&module).unwrap()];
    for back_end in back_ends {
        for (mut memory, expected) in [
            ([1e-200, 0.0], 0),
            ([0.5, 1.0], 0),
            ([1e-200, 1.0], UNDERFLOW_AND_INEXACT),
        ] {
            let flags = flags_raised_by(|| {
                // SAFETY: the function touches only these two doubles.
                unsafe { back_end.run(FunctionId(0), memory.as_mut_ptr() as u64) };
            });
            assert_eq!(flags, expected);
        }
    }
}
