//! Each invariant rejects a module that breaks it, and faults are shown as the printer shows them.

use dyna_ir::Statement::{Block, Define, If, Jump, JumpIf, Loop, Note, Return, Set, Store};
use dyna_ir::*;

const INT: Value = Value(0);
const FLOAT: Value = Value(1);
const BOOL: Value = Value(2);
/// An `Int` that is not a parameter.
const FREE: Value = Value(3);

fn function(body: Vec<Statement>) -> Function {
    Function {
        name: "example".into(),
        parameters: 3,
        values: vec![Type::Int, Type::Float, Type::Bool, Type::Int],
        locals: vec![Type::Int],
        labels: 2,
        body,
    }
}

fn module(body: Vec<Statement>) -> Module {
    let functions = vec![function(vec![]), function(body)];
    Module { functions }
}

fn block(body: Vec<Statement>) -> Statement {
    Block {
        label: Label(0),
        cold: false,
        body,
    }
}

#[track_caller]
fn assert_rejected(body: Vec<Statement>, expected: &str) {
    let fault = verify(&module(body)).unwrap_err();
    assert!(fault.starts_with("in f1 \"example\": `"), "{fault}");
    assert!(fault.ends_with(expected), "{fault}");
}

#[test]
fn a_value_is_defined_once() {
    let define = |value| Define(value, Op::Int(1));
    assert_rejected(vec![define(FREE), define(FREE)], "v3 is defined twice");
    assert_rejected(
        vec![block(vec![define(FREE)]), define(FREE)],
        "v3 is defined twice",
    );
    assert_rejected(vec![define(INT)], "v0 is defined twice");
    assert_rejected(vec![define(Value(9))], "v9 is not declared");
}

#[test]
fn a_value_is_used_in_its_scope() {
    let circular = Define(FREE, Op::Binary(Binary::Add, FREE, INT));
    assert_rejected(vec![circular], "v3 is used before it is defined");
    let inner = block(vec![Define(FREE, Op::Int(1))]);
    assert_rejected(vec![inner, Return(FREE)], "v3 is used outside its region");
}

#[test]
fn types_must_match() {
    let define = |op| vec![Define(FREE, op)];
    assert_rejected(define(Op::Float(1.0)), "v3 is int, not float");
    assert_rejected(
        define(Op::Binary(Binary::Add, INT, FLOAT)),
        "v1 is float, not int",
    );
    assert_rejected(
        define(Op::Compare(Compare::Below, FLOAT, FLOAT)),
        "does not take",
    );
    assert_rejected(
        define(Op::Compare(Compare::Equal, BOOL, BOOL)),
        "does not take",
    );
    assert_rejected(define(Op::Select(INT, INT, INT)), "v0 is int, not bool");
    assert_rejected(define(Op::Get(Local(1))), "$1 is not declared");
    assert_rejected(vec![Set(Local(0), FLOAT)], "v1 is float, not int");
    assert_rejected(vec![Return(INT), Return(BOOL)], "v2 is bool, not int");
}

#[test]
fn a_jump_is_inside_its_one_label() {
    assert_rejected(
        vec![block(vec![]), Jump(Label(0))],
        "L0 does not enclose the jump",
    );
    assert_rejected(vec![block(vec![]), block(vec![])], "L0 is defined twice");
}

#[test]
fn calls_go_backwards_with_the_right_arguments() {
    let call = |callee, arguments| vec![Define(FREE, Op::Call(FunctionId(callee), arguments))];
    assert_eq!(verify(&module(call(0, vec![INT, FLOAT, BOOL]))), Ok(()));
    assert_rejected(
        call(1, vec![INT, FLOAT, BOOL]),
        "f1 does not come before its caller",
    );
    assert_rejected(call(0, vec![INT]), "arity is 3, not 1");
    assert_rejected(call(0, vec![INT, INT, BOOL]), "v0 is int, not float");
}

#[test]
fn a_helper_gets_its_arity() {
    extern "C" fn identity(a: u64) -> u64 {
        a
    }
    let helper = Helper {
        name: "identity",
        code: HelperCode::Takes1(identity),
    };
    let call = Define(FREE, Op::CallHelper(helper, vec![INT, INT]));
    assert_rejected(vec![call], "arity is 1, not 2");
}

#[test]
fn regions_print_indented() {
    let body = vec![
        Note("a scan".into()),
        Define(
            FREE,
            Op::Load {
                width: Width::U32,
                address: INT,
                offset: -4,
                frozen: true,
            },
        ),
        If {
            condition: BOOL,
            cold: true,
            then: vec![Store {
                width: Width::F64,
                address: FREE,
                offset: 0,
                value: FLOAT,
            }],
            otherwise: vec![Set(Local(0), FREE)],
        },
        JumpIf {
            condition: BOOL,
            when: false,
            label: Label(1),
        },
    ];
    let function = function(vec![
        Loop {
            label: Label(1),
            body,
        },
        Return(INT),
    ]);
    let expected = r#"function "example"(v0: int, v1: float, v2: bool) {
  local $0: int
  loop L1 {
    ; a scan
    v3 = load.u32 [v0-4] frozen
    if v2 cold {
      store.f64 [v3], v1
    } else {
      $0 := v3
    }
    jump L1 unless v2
  }
  return v0
}
"#;
    assert_eq!(function.to_string(), expected);
}
