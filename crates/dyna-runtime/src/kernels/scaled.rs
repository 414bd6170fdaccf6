//! Matrix products of wide numbers, by the kernels for doubles.
//!
//! Converting the operands costs far less than multiplying them. Each step `k` of the inner sum divides
//! `a` and `b` by powers of two whose product is the same for every `k`, so a parser's short and long
//! spans can meet. That is exact. If a double underflows even so, the block is done in wide numbers.

use super::{Kernel, Semiring, Shadows, Shape, kernel, reverse};
use crate::{FloatFlags, Value, Wide};
use std::cell::Cell;
use std::sync::LazyLock;

/// Numbers that lie `step` bytes apart. One that is 0 counts as missing.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Numbers {
    /// Null for a derivative that is not wanted.
    pub mantissas: *mut f64,
    /// Null if they are plain doubles.
    pub scales: *mut i64,
    pub step: isize,
}

/// The arrays of one product, each as `[out, a, b]`.
#[repr(C)]
pub struct Operands {
    pub values: [Numbers; 3],
    pub derivatives: [Numbers; 3],
}

/// As a [`Kernel`] or a [`Reverse`](super::Reverse), given the address of its [`Operands`]. All values
/// are positive and finite, and those of `out` and all derivatives are wide.
///
/// # Safety
/// As for those.
pub type Scaled = unsafe extern "C" fn(shape: u64, operands: u64, inner: u64) -> u64;

pub fn scaled(semiring: Semiring) -> Scaled {
    match semiring {
        Semiring::SumProduct => multiply::<true>,
        Semiring::MaxProduct => multiply::<false>,
        Semiring::MinSum | Semiring::MaxSum => unreachable!("sums of doubles are never wide"),
    }
}

static KERNELS: LazyLock<[Kernel; 2]> =
    LazyLock::new(|| [Semiring::MaxProduct, Semiring::SumProduct].map(kernel));

/// A matrix within some [`Numbers`]. Whoever makes one promises that all its elements are valid.
#[derive(Clone, Copy)]
struct Matrix {
    numbers: Numbers,
    strides: [isize; 2],
    size: [usize; 2],
}

impl Matrix {
    /// `[out, a, b]`
    ///
    /// # Safety
    /// As for a [`Kernel`].
    unsafe fn all(shape: &Shape, [out, a, b]: [Numbers; 3], inner: usize) -> [Matrix; 3] {
        [
            (out, [shape.out_row, 1], [shape.rows, shape.columns]),
            (a, [shape.a_row, shape.a_inner], [shape.rows, inner]),
            (b, [shape.b_inner, 1], [inner, shape.columns]),
        ]
        .map(|(numbers, strides, size)| Matrix {
            numbers,
            strides,
            size,
        })
    }

    fn is_plain(&self) -> bool {
        self.numbers.scales.is_null()
    }

    fn is_wanted(&self) -> bool {
        !self.numbers.mantissas.is_null()
    }

    #[inline(always)]
    fn offset(&self, [row, column]: [usize; 2]) -> isize {
        debug_assert!(row < self.size[0] && column < self.size[1]);
        (row as isize * self.strides[0] + column as isize * self.strides[1]) * self.numbers.step
    }

    /// A plain double's mantissa may be out of the usual range.
    #[inline(always)]
    fn get(&self, at: [usize; 2]) -> Option<Wide> {
        let offset = self.offset(at);
        // SAFETY: the maker's promise; every caller loops within `size`.
        unsafe {
            let mantissa = *self.numbers.mantissas.byte_offset(offset);
            (mantissa != 0.0 && mantissa.to_bits() != Value::ABSENT.0).then(|| Wide {
                mantissa,
                scale: match self.is_plain() {
                    true => 0,
                    false => *self.numbers.scales.byte_offset(offset),
                },
            })
        }
    }

    #[inline(always)]
    fn accumulate<const SUMS: bool>(&self, at: [usize; 2], amount: Wide) {
        let new = match self.get(at) {
            Some(old) if SUMS => old + amount,
            Some(old) if old > amount => old,
            _ => amount,
        };
        let offset = self.offset(at);
        // SAFETY: as in `get`, and only wide matrices are written.
        unsafe {
            *self.numbers.mantissas.byte_offset(offset) = new.mantissa;
            *self.numbers.scales.byte_offset(offset) = new.scale;
        }
    }

    #[inline(always)]
    fn each(&self, mut visit: impl FnMut([usize; 2])) {
        for row in 0..self.size[0] {
            (0..self.size[1]).for_each(|column| visit([row, column]));
        }
    }

    /// Writes it row by row, each element over `2^(STEP * divisor)`. Whether a double held them all.
    fn copy(&self, to: &mut Vec<f64>, divisor: impl Fn([usize; 2]) -> i64) -> bool {
        zeroed(to, self);
        let mut fits = true;
        self.each(|at| {
            if let Some(Wide { mantissa, scale }) = self.get(at) {
                let steps = scale - divisor(at);
                fits &= (-1..=0).contains(&steps) && mantissa.is_finite();
                to[at[0] * self.size[1] + at[1]] =
                    mantissa * if steps == 0 { 1.0 } else { Wide::DOWN };
            }
        });
        fits
    }
}

fn zeroed(doubles: &mut Vec<f64>, like: &Matrix) {
    doubles.clear();
    doubles.resize(like.size[0] * like.size[1], 0.0);
}

#[derive(Default)]
struct Scratch {
    /// Each as `[out, a, b]`.
    values: [Vec<f64>; 3],
    derivatives: [Vec<f64>; 3],
    /// By step of the inner sum, the scale that `b` is divided by.
    divisors: Vec<i64>,
}

thread_local! { static SCRATCH: Cell<Option<Box<Scratch>>> = const { Cell::new(None) }; }

/// Whether `work` says that it succeeded, and no double left its range meanwhile. Then `keep` runs.
fn in_doubles<T>(
    work: impl FnOnce(&mut Scratch) -> Option<T>,
    keep: impl FnOnce(&Scratch, T),
) -> bool {
    let is_clean = || {
        !matches!(
            FloatFlags::read(),
            FloatFlags {
                underflow: true,
                ..
            } | FloatFlags { infinity: true, .. }
        )
    };
    let mut scratch = SCRATCH.take().unwrap_or_default();
    let outcome = FloatFlags::preserved(|| {
        if !is_clean() {
            FloatFlags::clear();
        }
        std::hint::black_box(work(&mut scratch)).filter(|_| is_clean())
    });
    let kept = outcome.map(|outcome| keep(&scratch, outcome)).is_some();
    SCRATCH.set(Some(scratch));
    kept
}

/// The scale of the largest products. `a` is to be divided by that, less `b`'s divisor.
fn choose_divisors(a: &Matrix, b: &Matrix, divisors: &mut Vec<i64>) -> i64 {
    let largest = |of: &Matrix, k: usize, is_row: bool| match of.is_plain() {
        true => Some(0),
        false => (0..of.size[usize::from(is_row)])
            .filter_map(|at| Some(of.get(if is_row { [k, at] } else { [at, k] })?.scale))
            .max(),
    };
    let steps = 0..a.size[1];
    let products = steps
        .clone()
        .filter_map(|k| Some(largest(a, k, false)? + largest(b, k, true)?));
    let common = products.max().unwrap_or(0);
    divisors.clear();
    divisors.extend(steps.map(|k| match (a.is_plain(), largest(b, k, true)) {
        (true, _) => common,
        (false, Some(scale)) => scale,
        (false, None) => common - largest(a, k, false).unwrap_or(0),
    }));
    common
}

fn compact(shape: &Shape, inner: usize) -> Shape {
    Shape {
        a_row: inner as isize,
        a_inner: 1,
        b_inner: shape.columns as isize,
        out_row: shape.columns as isize,
        ..*shape
    }
}

/// Visits each product's place `[row, step, column]` and its two factors.
fn each_product(a: &Matrix, b: &Matrix, mut visit: impl FnMut([usize; 3], Wide, Wide)) {
    let normal = |wide: Wide| Wide::new(wide.mantissa, wide.scale);
    a.each(|[row, k]| {
        let Some(left) = a.get([row, k]).map(normal) else {
            return;
        };
        for column in 0..b.size[1] {
            if let Some(right) = b.get([k, column]) {
                visit([row, k, column], left, normal(right));
            }
        }
    });
}

unsafe extern "C" fn multiply<const SUMS: bool>(shape: u64, operands: u64, inner: u64) -> u64 {
    // SAFETY: `Scaled`'s contract.
    let (shape, [out, a, b]) = unsafe {
        let (shape, operands) = (&*(shape as *const Shape), &*(operands as *const Operands));
        (shape, Matrix::all(shape, operands.values, inner as usize))
    };
    let work = |scratch: &mut Scratch| {
        let (divisors, [results, left, right]) = (&mut scratch.divisors, &mut scratch.values);
        let common = choose_divisors(&a, &b, divisors);
        let (mut dense, mut starts) = (
            compact(shape, inner as usize),
            [a, b].map(|it| it.numbers.mantissas),
        );
        if a.is_plain() {
            [dense.a_row, dense.a_inner] = a.strides;
        } else {
            a.copy(left, |[_, k]| common - divisors[k]).then_some(())?;
            starts[0] = left.as_mut_ptr();
        }
        if b.is_plain() {
            dense.b_inner = shape.b_inner;
        } else {
            b.copy(right, |[k, _]| divisors[k]).then_some(())?;
            starts[1] = right.as_mut_ptr();
        }
        zeroed(results, &out);
        let [a, b, results] = [starts[0], starts[1], results.as_mut_ptr()].map(|it| it as u64);
        // SAFETY: each array is the caller's or a copy, and `dense` has the strides to suit.
        unsafe { KERNELS[usize::from(SUMS)](&raw const dense as u64, results, a, b, inner) };
        Some(common)
    };
    let keep = |scratch: &Scratch, common| {
        out.each(|at| match scratch.values[0][at[0] * out.size[1] + at[1]] {
            0.0 => {}
            result => out.accumulate::<SUMS>(at, Wide::new(result, common)),
        })
    };
    if !in_doubles(work, keep) {
        each_product(&a, &b, |[row, _, column], left, right| {
            out.accumulate::<SUMS>([row, column], left * right)
        });
    }
    0
}

/// The reverse of [`scaled`] for sums.
///
/// # Safety
/// See [`Scaled`].
pub unsafe extern "C" fn share_scaled_sums(shape: u64, operands: u64, inner: u64) -> u64 {
    // SAFETY: `Scaled`'s contract.
    let (shape, [[_, a, b], [by_out, by_a, by_b]]) = unsafe {
        let (shape, operands) = (&*(shape as *const Shape), &*(operands as *const Operands));
        let both = [operands.values, operands.derivatives];
        (
            shape,
            both.map(|numbers| Matrix::all(shape, numbers, inner as usize)),
        )
    };
    let work = |scratch: &mut Scratch| {
        let (divisors, [_, left, right]) = (&mut scratch.divisors, &mut scratch.values);
        let [given, for_a, for_b] = &mut scratch.derivatives;
        let (common, mut largest) = (choose_divisors(&a, &b, divisors), None);
        by_out.each(|at| largest = largest.max(by_out.get(at).map(|it| it.scale)));
        let largest = largest.unwrap_or(0);
        let fits = a.copy(left, |[_, k]| common - divisors[k])
            && b.copy(right, |[k, _]| divisors[k])
            && by_out.copy(given, |_| largest);
        fits.then_some(())?;
        let room = |doubles: &mut Vec<f64>, of: &Matrix| {
            if !of.is_wanted() {
                return std::ptr::null_mut();
            }
            zeroed(doubles, of);
            doubles.as_mut_ptr()
        };
        let shadows = Shadows {
            out: given.as_mut_ptr(),
            a: room(for_a, &by_a),
            b: room(for_b, &by_b),
        };
        let (dense, share) = (
            compact(shape, inner as usize),
            reverse(Semiring::SumProduct),
        );
        let [a, b] = [left, right].map(|it| it.as_ptr() as u64);
        // SAFETY: all the arrays are copies of the sizes that `dense` describes. A sum ignores `out`.
        unsafe {
            share(
                &raw const dense as u64,
                0,
                a,
                b,
                inner,
                &raw const shadows as u64,
            )
        };
        Some([largest + common, largest])
    };
    let keep = |scratch: &Scratch, [for_b, for_a]: [i64; 2]| {
        for (side, by) in [(1, by_a), (2, by_b)]
            .into_iter()
            .filter(|it| it.1.is_wanted())
        {
            by.each(|at| {
                let place = at[0] * by.size[1] + at[1];
                let (value, amount) = (
                    scratch.values[side][place],
                    scratch.derivatives[side][place],
                );
                let scale = match side {
                    1 => for_a + scratch.divisors[at[1]],
                    _ => for_b - scratch.divisors[at[0]],
                };
                if value != 0.0 && amount != 0.0 {
                    by.accumulate::<true>(at, Wide::new(amount, scale));
                }
            });
        }
    };
    if !in_doubles(work, keep) {
        each_product(&a, &b, |[row, k, column], left, right| {
            for (by, at, other) in [(by_a, [row, k], right), (by_b, [k, column], left)] {
                if let Some(amount) = by_out.get([row, column]).filter(|_| by.is_wanted()) {
                    by.accumulate::<true>(at, amount * other);
                }
            }
        });
    }
    0
}
