//! One IR function as one Cranelift function.

use std::collections::HashMap;

use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, types};
use cranelift_frontend::{FunctionBuilder, Variable};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module as _};
use dyna_ir::{Binary, Function, HelperCode, Label, Op, Statement, Type, Unary, Value, Width};

use crate::arithmetic::{binary, compare, unary};
use crate::cold_call::{PACKET_BYTES, Trampoline, helper_signature};
use crate::invariance::carried_into_loops;

/// What a function may call.
pub struct Callees<'a> {
    pub jit: &'a mut JITModule,
    pub functions: &'a [FuncId],
    pub trampoline: &'a mut Trampoline,
}

/// A `Bool` is 0 or 1 in a byte, as Cranelift's comparisons make it.
pub fn machine_type(ty: Type) -> clif::Type {
    match ty {
        Type::Bool => types::I8,
        Type::Int => types::I64,
        Type::Float => types::F64,
    }
}

/// The function must have passed the verifier, and `builder` must have its signature.
pub fn translate(function: &Function, builder: FunctionBuilder, callees: Callees) {
    let mut translator = Translator {
        function,
        builder,
        callees,
        imported: HashMap::new(),
        packet: None,
        values: vec![None; function.values.len()],
        definitions: vec![None; function.values.len()],
        carried: carried_into_loops(function),
        locals: Vec::new(),
        labels: vec![None; function.labels as usize],
        cold: false,
    };
    translator.prologue();
    if translator.region(&function.body) == Flow::Continues {
        let zero = translator.int(0);
        translator.builder.ins().return_(&[zero]);
    }
    translator
        .builder
        .finalize(translator.callees.jit.target_config());
}

/// Whether control can reach what follows. Code that it cannot reach is not translated.
#[derive(Clone, Copy, PartialEq)]
enum Flow {
    Continues,
    Ends,
}

/// A place where paths meet.
#[derive(Clone, Copy)]
struct Join {
    block: clif::Block,
    reached: bool,
}

struct Translator<'a, 'b, 'c> {
    function: &'a Function,
    builder: FunctionBuilder<'b>,
    callees: Callees<'c>,
    imported: HashMap<FuncId, clif::FuncRef>,
    packet: Option<clif::StackSlot>,
    values: Vec<Option<clif::Value>>,
    definitions: Vec<Option<&'a Op>>,
    carried: Vec<bool>,
    locals: Vec<Variable>,
    labels: Vec<Option<Join>>,
    /// Inside a cold region. Cranelift does not infer that its nested blocks are cold too.
    cold: bool,
}

impl<'a> Translator<'a, '_, '_> {
    fn prologue(&mut self) {
        let entry = self.builder.create_block();
        self.builder.append_block_params_for_function_params(entry);
        self.enter(entry);
        for (value, &parameter) in self.values.iter_mut().zip(self.builder.block_params(entry)) {
            *value = Some(parameter);
        }
        for &ty in &self.function.locals {
            let variable = self.builder.declare_var(machine_type(ty));
            let zero = match ty {
                Type::Float => self.builder.ins().f64const(0.0),
                _ => self.builder.ins().iconst(machine_type(ty), 0),
            };
            self.builder.def_var(variable, zero);
            self.locals.push(variable);
        }
    }

    fn region(&mut self, region: &'a [Statement]) -> Flow {
        for statement in region {
            if self.statement(statement) == Flow::Ends {
                return Flow::Ends;
            }
        }
        Flow::Continues
    }

    fn statement(&mut self, statement: &'a Statement) -> Flow {
        match *statement {
            Statement::Define(value, ref op) => {
                self.values[value.0 as usize] = Some(self.operation(value, op));
                self.definitions[value.0 as usize] = Some(op);
            }
            Statement::Set(local, value) => {
                self.builder
                    .def_var(self.locals[local.0 as usize], self.value(value));
            }
            Statement::Store {
                width,
                address,
                offset,
                value,
            } => self.store(width, self.value(address), offset, self.value(value)),
            Statement::Block {
                label,
                cold,
                ref body,
            } => return self.block(label, cold, body),
            Statement::Loop { label, ref body } => return self.repeat(label, body),
            Statement::If {
                condition,
                cold,
                ref then,
                ref otherwise,
            } => {
                return self.conditional(condition, cold, then, otherwise);
            }
            Statement::Jump(label) => {
                let target = self.reach(label);
                self.builder.ins().jump(target, &[]);
                return Flow::Ends;
            }
            Statement::JumpIf {
                condition,
                when,
                label,
            } => {
                let (target, next) = (self.reach(label), self.new_block(false));
                let (yes, no) = if when { (target, next) } else { (next, target) };
                self.branch(condition, yes, no);
                self.enter(next);
            }
            Statement::Return(value) => {
                let value = self.value(value);
                self.builder.ins().return_(&[value]);
                return Flow::Ends;
            }
            Statement::Note(_) => {}
        }
        Flow::Continues
    }

    fn block(&mut self, label: Label, cold: bool, body: &'a [Statement]) -> Flow {
        let block = self.new_block(false);
        self.labels[label.0 as usize] = Some(Join {
            block,
            reached: false,
        });
        if cold {
            let start = self.new_block(true);
            self.builder.ins().jump(start, &[]);
            self.enter(start);
        }
        let flow = self.arm(body, cold, block);
        let jumped_to = self.labels[label.0 as usize].is_some_and(|join| join.reached);
        self.continue_at(block, jumped_to || flow == Flow::Continues)
    }

    fn repeat(&mut self, label: Label, body: &'a [Statement]) -> Flow {
        let block = self.new_block(false);
        self.labels[label.0 as usize] = Some(Join {
            block,
            reached: true,
        });
        self.builder.ins().jump(block, &[]);
        self.builder.switch_to_block(block);
        let flow = self.region(body);
        self.builder.seal_block(block);
        flow
    }

    fn conditional(
        &mut self,
        condition: Value,
        cold: bool,
        then: &'a [Statement],
        otherwise: &'a [Statement],
    ) -> Flow {
        let (yes, join) = (self.new_block(cold), self.new_block(false));
        let no = if otherwise.is_empty() {
            join
        } else {
            self.new_block(false)
        };
        self.branch(condition, yes, no);
        self.enter(yes);
        let mut reached = self.arm(then, cold, join) == Flow::Continues || no == join;
        if no != join {
            self.enter(no);
            reached |= self.arm(otherwise, false, join) == Flow::Continues;
        }
        self.continue_at(join, reached)
    }

    /// Translates a region that goes on to `join` if it runs off its end.
    fn arm(&mut self, region: &'a [Statement], cold: bool, join: clif::Block) -> Flow {
        let outside = self.cold;
        self.cold |= cold;
        let flow = self.region(region);
        self.cold = outside;
        if flow == Flow::Continues {
            self.builder.ins().jump(join, &[]);
        }
        flow
    }

    fn continue_at(&mut self, join: clif::Block, reached: bool) -> Flow {
        if !reached {
            self.builder.seal_block(join);
            return Flow::Ends;
        }
        self.enter(join);
        Flow::Continues
    }

    fn branch(&mut self, condition: Value, yes: clif::Block, no: clif::Block) {
        let (condition, yes, no) = self.without_negations(condition, yes, no);
        self.builder.ins().brif(condition, yes, &[], no, &[]);
    }

    /// Swaps the outcomes instead of negating, so that the comparison fuses with what tests it.
    fn without_negations<T>(&self, condition: Value, yes: T, no: T) -> (clif::Value, T, T) {
        match self.definitions[condition.0 as usize] {
            Some(&Op::Unary(Unary::Not, inner)) => self.without_negations(inner, no, yes),
            _ => (self.value(condition), yes, no),
        }
    }

    fn new_block(&mut self, cold: bool) -> clif::Block {
        let block = self.builder.create_block();
        if cold || self.cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    /// Goes on in a block to which all jumps have been made.
    fn enter(&mut self, block: clif::Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }

    fn reach(&mut self, label: Label) -> clif::Block {
        let join = self.labels[label.0 as usize]
            .as_mut()
            .expect("a jump is inside its label");
        join.reached = true;
        join.block
    }

    fn value(&self, value: Value) -> clif::Value {
        self.values[value.0 as usize].expect("a value is defined before it is used")
    }

    fn int(&mut self, constant: i64) -> clif::Value {
        self.builder.ins().iconst(types::I64, constant)
    }

    fn operation(&mut self, result: Value, op: &Op) -> clif::Value {
        let builder = &mut self.builder;
        match *op {
            // Cranelift makes a constant again in each block that uses it, so none holds a register.
            Op::Bool(constant) => builder.ins().iconst(types::I8, i64::from(constant)),
            Op::Int(constant) => self.int(constant),
            Op::Float(constant) => builder.ins().f64const(constant),
            Op::Get(local) => builder.use_var(self.locals[local.0 as usize]),
            Op::Unary(op, a) => {
                let a = self.value(a);
                unary(&mut self.builder, op, a)
            }
            Op::Binary(Binary::Add, a, b) if self.carried[result.0 as usize] => {
                let (a, b) = (self.hide_if_wide(a), self.hide_if_wide(b));
                self.builder.ins().iadd(a, b)
            }
            Op::Binary(op, a, b) => {
                let (constant, a, b) = (self.constant(b), self.value(a), self.value(b));
                binary(&mut self.builder, op, a, b, constant)
            }
            Op::Compare(op, a, b) => {
                let (ty, a, b) = (
                    self.function.values[a.0 as usize],
                    self.value(a),
                    self.value(b),
                );
                compare(&mut self.builder, op, ty, a, b)
            }
            Op::Select(condition, a, b) => {
                let (condition, a, b) =
                    self.without_negations(condition, self.value(a), self.value(b));
                self.builder.ins().select(condition, a, b)
            }
            Op::Load {
                width,
                address,
                offset,
                frozen,
            } => self.load(width, self.value(address), offset, frozen),
            Op::Call(callee, ref arguments) => {
                let callee = self.import(self.callees.functions[callee.0 as usize]);
                let arguments = self.arguments(arguments);
                let call = self.builder.ins().call(callee, &arguments);
                self.builder.inst_results(call)[0]
            }
            Op::CallHelper(helper, ref arguments) => self.call_helper(helper.code, arguments),
        }
    }

    fn constant(&self, value: Value) -> Option<i64> {
        match self.definitions[value.0 as usize] {
            Some(&Op::Int(constant)) => Some(constant),
            _ => None,
        }
    }

    /// Cranelift repeats `x + constant` wherever it is used, as if the constant were an immediate.
    /// For the address of a row that would keep both terms in registers throughout the inner loop
    /// and add them every time round, so a constant too wide for an immediate goes in disguise.
    fn hide_if_wide(&mut self, value: Value) -> clif::Value {
        match self.constant(value) {
            Some(constant) if i32::try_from(constant).is_err() => {
                let bits = self
                    .builder
                    .ins()
                    .f64const(Ieee64::with_bits(constant as u64));
                self.builder
                    .ins()
                    .bitcast(types::I64, MemFlagsData::new(), bits)
            }
            _ => self.value(value),
        }
    }

    fn load(
        &mut self,
        width: Width,
        address: clif::Value,
        offset: i32,
        frozen: bool,
    ) -> clif::Value {
        let mut flags = MemFlagsData::new().with_notrap();
        if frozen {
            flags = flags.with_readonly().with_can_move();
        }
        // Only the plain `load` is hoisted and merged. The extension is fused with it again later.
        let loaded = self
            .builder
            .ins()
            .load(memory_type(width), flags, address, offset);
        match width {
            Width::U8 | Width::U32 => self.builder.ins().uextend(types::I64, loaded),
            Width::I32 => self.builder.ins().sextend(types::I64, loaded),
            Width::I64 | Width::F64 => loaded,
        }
    }

    fn store(&mut self, width: Width, address: clif::Value, offset: i32, value: clif::Value) {
        let value = match width {
            Width::I64 | Width::F64 => value,
            _ => self.builder.ins().ireduce(memory_type(width), value),
        };
        let flags = MemFlagsData::new().with_notrap();
        self.builder.ins().store(flags, value, address, offset);
    }

    fn call_helper(&mut self, code: HelperCode, arguments: &[Value]) -> clif::Value {
        let (address, arguments) = (self.int(code.address() as i64), self.arguments(arguments));
        if self.cold {
            return self.call_through_trampoline(address, &arguments);
        }
        let signature = helper_signature(self.callees.jit, code.arity());
        let signature = self.builder.import_signature(signature);
        let call = self
            .builder
            .ins()
            .call_indirect(signature, address, &arguments);
        self.builder.inst_results(call)[0]
    }

    fn call_through_trampoline(
        &mut self,
        helper: clif::Value,
        arguments: &[clif::Value],
    ) -> clif::Value {
        let trampoline = self.callees.trampoline.declare(self.callees.jit);
        let trampoline = self.import(trampoline);
        let slot = *self.packet.get_or_insert_with(|| {
            let data = clif::StackSlotData::new(clif::StackSlotKind::ExplicitSlot, PACKET_BYTES, 3);
            self.builder.create_sized_stack_slot(data)
        });
        let packet = self.builder.ins().stack_addr(types::I64, slot, 0);
        for (offset, &word) in (0..).step_by(8).zip([helper].iter().chain(arguments)) {
            self.store(Width::I64, packet, offset, word);
        }
        self.builder.ins().call(trampoline, &[packet]);
        self.load(Width::I64, packet, 0, false)
    }

    fn arguments(&self, arguments: &[Value]) -> Vec<clif::Value> {
        arguments.iter().map(|&value| self.value(value)).collect()
    }

    fn import(&mut self, callee: FuncId) -> clif::FuncRef {
        *self.imported.entry(callee).or_insert_with(|| {
            let imported = self
                .callees
                .jit
                .declare_func_in_func(callee, self.builder.func);
            // Functions are mapped separately, perhaps further apart than a relative call reaches.
            self.builder.func.dfg.ext_funcs[imported].colocated = false;
            imported
        })
    }
}

fn memory_type(width: Width) -> clif::Type {
    match width {
        Width::U8 => types::I8,
        Width::I32 | Width::U32 => types::I32,
        Width::I64 => types::I64,
        Width::F64 => types::F64,
    }
}
