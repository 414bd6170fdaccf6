//! The IR that both back ends run: SSA values in structured regions.
//!
//! Joins and aggregates arrive here spelt out as loops, loads and stores, so each layout and each
//! aggregator is written once and neither back end knows of any.

/// Defined once; visible in the rest of its region and in the regions nested there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub u32);

/// A register that carries a value round a loop or out of a region. It starts at zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Local(pub u32);

/// Names one `Block` or `Loop`; numbered from 0 within a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

/// An index into [`Module::functions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    /// 64 bits; also an address.
    Int,
    Float,
}

#[derive(Clone, Debug, Default)]
pub struct Module {
    pub functions: Vec<Function>,
}

/// Returns an `Int`: 0 if it runs off its end. It calls only functions that come before it.
#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    /// The first values are the parameters.
    pub parameters: usize,
    pub values: Vec<Type>,
    pub locals: Vec<Type>,
    pub labels: u32,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Define(Value, Op),
    Set(Local, Value),
    Store {
        width: Width,
        address: Value,
        offset: i32,
        value: Value,
    },
    /// A jump to its label leaves it. `cold` code is laid out away from the rest.
    Block {
        label: Label,
        cold: bool,
        body: Vec<Statement>,
    },
    /// A jump to its label starts it again; running off its end leaves it.
    Loop {
        label: Label,
        body: Vec<Statement>,
    },
    If {
        condition: Value,
        /// The `then` side is rare.
        cold: bool,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    },
    /// Statements after it in its region are allowed, and never run.
    Jump(Label),
    /// Jumps if `condition` equals `when`.
    JumpIf {
        condition: Value,
        when: bool,
        label: Label,
    },
    Return(Value),
    /// The join or aggregate that the next statements carry out; for the printer only.
    Note(String),
}

#[derive(Clone, Debug)]
pub enum Op {
    Bool(bool),
    Int(i64),
    Float(f64),
    Get(Local),
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    /// Both sides are `Int` or both are `Float`.
    Compare(Compare, Value, Value),
    /// The second if the first holds, else the third.
    Select(Value, Value, Value),
    /// `frozen` memory is always readable and does not change while the function runs, so the load
    /// may be moved or merged.
    Load {
        width: Width,
        address: Value,
        offset: i32,
        frozen: bool,
    },
    Call(FunctionId, Vec<Value>),
    /// Takes and returns `Int`s.
    CallHelper(Helper, Vec<Value>),
}

/// How a value lies in memory. All but `F64` are `Int`s in registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    U8,
    I32,
    U32,
    I64,
    F64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// Of a `Bool`.
    Not,
    /// 0 or 1.
    BoolToInt,
    IntToFloat,
    /// Rounds toward zero and saturates; NaN gives 0.
    FloatToInt,
    FloatToBits,
    BitsToFloat,
    /// 64 for 0.
    TrailingZeros,
    FloatNegate,
    FloatAbs,
    FloatSqrt,
    FloatFloor,
}

/// Integer arithmetic wraps, and shifts count modulo 64. Nothing traps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// The high half of the signed product.
    MultiplyHigh,
    /// 0 if the divisor is 0.
    DivideUnsigned,
    /// These three take two `Int`s or two `Bool`s.
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRightUnsigned,
    ShiftRightSigned,
    Min,
    Max,
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
    /// `if a < b { a } else { b }`
    FloatMin,
    /// `if a > b { a } else { b }`
    FloatMax,
}

/// With a NaN, only `NotEqual` holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Compare {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    /// Unsigned `<`, for `Int`s only.
    Below,
}

/// A function of the runtime. It must not unwind.
#[derive(Clone, Copy, Debug)]
pub struct Helper {
    pub name: &'static str,
    pub code: HelperCode,
}

#[derive(Clone, Copy, Debug)]
pub enum HelperCode {
    Takes1(unsafe extern "C" fn(u64) -> u64),
    Takes2(unsafe extern "C" fn(u64, u64) -> u64),
    Takes3(unsafe extern "C" fn(u64, u64, u64) -> u64),
    Takes4(unsafe extern "C" fn(u64, u64, u64, u64) -> u64),
    Takes5(unsafe extern "C" fn(u64, u64, u64, u64, u64) -> u64),
    Takes6(unsafe extern "C" fn(u64, u64, u64, u64, u64, u64) -> u64),
}

/// A module made ready to run by one of the back ends.
pub trait Executable: Send + Sync {
    /// Runs a function whose one parameter is an `Int`.
    ///
    /// # Safety
    /// Every address that the function computes from `argument` and its constants must be valid
    /// for the access made, and its helpers' contracts must hold.
    unsafe fn run(&self, function: FunctionId, argument: u64) -> u64;
}
