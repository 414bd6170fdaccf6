//! Every variant that this CPU can run, against the definition.
//!
//! Elements are small integers, so that sums are exact in any order.

use super::{Semiring, Shape, variants};

const SEMIRINGS: [Semiring; 4] = [
    Semiring::SumProduct,
    Semiring::MaxProduct,
    Semiring::MinSum,
    Semiring::MaxSum,
];

/// A strided matrix, with a margin on each side.
#[derive(Clone)]
struct Matrix {
    cells: Vec<f64>,
    origin: isize,
    strides: [isize; 2],
}

impl Matrix {
    /// Cells that are not elements hold `outside`, which spoils any result that depends on them.
    fn new(
        sizes: [usize; 2],
        strides: [isize; 2],
        outside: f64,
        element: &mut impl FnMut() -> f64,
    ) -> Matrix {
        const MARGIN: isize = 11;
        let reach = [0, 1].map(|axis| sizes[axis].saturating_sub(1) as isize * strides[axis]);
        let mut matrix = Matrix {
            cells: vec![outside; (reach[0].abs() + reach[1].abs() + 2 * MARGIN) as usize],
            origin: MARGIN - reach[0].min(0) - reach[1].min(0),
            strides,
        };
        for i in 0..sizes[0] {
            for j in 0..sizes[1] {
                *matrix.at(i, j) = element();
            }
        }
        matrix
    }

    fn at(&mut self, i: usize, j: usize) -> &mut f64 {
        let index = self.origin + i as isize * self.strides[0] + j as isize * self.strides[1];
        &mut self.cells[index as usize]
    }

    fn address(&mut self) -> u64 {
        self.cells.as_mut_ptr().wrapping_offset(self.origin) as u64
    }
}

fn check_with(semiring: Semiring, shape: Shape, inner: usize, mut element: impl FnMut() -> f64) {
    let Shape { rows, columns, .. } = shape;
    let winner = if semiring == Semiring::MinSum {
        -1e9
    } else {
        1e9
    };
    let mut a = Matrix::new(
        [rows, inner],
        [shape.a_row, shape.a_inner],
        winner,
        &mut element,
    );
    let mut b = Matrix::new([inner, columns], [shape.b_inner, 1], winner, &mut element);
    let before = Matrix::new([rows, columns], [shape.out_row, 1], -winner, &mut element);

    let mut expected = before.clone();
    for m in 0..rows {
        for n in 0..columns {
            for k in 0..inner {
                let (total, a, b) = (expected.at(m, n), *a.at(m, k), *b.at(k, n));
                *total = match semiring {
                    Semiring::SumProduct => *total + a * b,
                    Semiring::MaxProduct => total.max(a * b),
                    Semiring::MinSum => total.min(a + b),
                    Semiring::MaxSum => total.max(a + b),
                };
            }
        }
    }
    for (name, kernel, _) in variants(semiring) {
        let mut out = before.clone();
        // SAFETY: each matrix was allocated for this shape.
        unsafe {
            kernel(
                &raw const shape as u64,
                out.address(),
                a.address(),
                b.address(),
                inner as u64,
            )
        };
        let signed = semiring == Semiring::SumProduct;
        let same = |(x, y): (&f64, &f64)| x == y && (!signed || x.to_bits() == y.to_bits());
        assert!(
            out.cells.iter().zip(&expected.cells).all(same),
            "{name} {semiring:?} {shape:?} inner {inner}"
        );
    }
}

/// Draws numbers below a limit, the same ones on every run.
fn random() -> impl FnMut(usize) -> usize {
    let mut state = 1_u64;
    move |limit| {
        state = state
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (state >> 33) as usize % limit
    }
}

fn check(shape: Shape, inner: usize) {
    let mut below = random();
    for semiring in SEMIRINGS {
        check_with(semiring, shape, inner, || below(201) as f64 - 100.0);
    }
}

fn row_major(rows: usize, columns: usize, inner: usize) -> Shape {
    let width = columns as isize;
    Shape {
        a_row: inner as isize,
        a_inner: 1,
        b_inner: width,
        out_row: width,
        rows,
        columns,
    }
}

#[test]
fn every_width_of_tile() {
    for columns in 0..=73 {
        for (rows, inner) in [(0, 2), (1, 0), (1, 1), (1, 11), (5, 3), (4, 9)] {
            check(row_major(rows, columns, inner), inner);
        }
    }
}

#[test]
fn dot_products_of_every_length() {
    for inner in 0..=75 {
        check(row_major(2, 1, inner), inner);
    }
}

#[test]
fn strides_may_be_zero_negative_or_overlapping() {
    let mut below = random();
    for _ in 0..1500 {
        let [a_row, a_inner, b_inner, out_row] =
            [(); 4].map(|()| [0, 1, 1, -1, 3, 40, -37][below(7)]);
        let (rows, columns) = (below(11), if below(3) == 0 { 1 } else { below(36) });
        check(
            Shape {
                a_row,
                a_inner,
                b_inner,
                out_row,
                rows,
                columns,
            },
            below(12),
        );
    }
}

#[test]
fn large_products_are_blocked() {
    let backwards = Shape {
        a_row: 1,
        a_inner: -300,
        b_inner: -17,
        out_row: -20,
        rows: 259,
        columns: 17,
    };
    for (shape, inner) in [(row_major(18, 75, 101), 101), (backwards, 365)] {
        assert!(super::blocking::pays(&shape, inner));
        check(shape, inner);
    }
}

#[test]
fn infinities_and_negative_zeros_survive() {
    let mut below = random();
    for (rows, columns, inner) in [(1, 1, 3), (1, 1, 37), (1, 13, 9), (5, 35, 2)] {
        let shape = row_major(rows, columns, inner);
        for semiring in &SEMIRINGS[1..] {
            let elements = [f64::INFINITY, f64::NEG_INFINITY, 0.0, 2.0];
            check_with(*semiring, shape, inner, || elements[below(4)]);
        }
        // `a` is filled first, so every product and every total is a negative zero.
        let mut elements = std::iter::repeat_n(1.0, rows * inner);
        check_with(Semiring::SumProduct, shape, inner, || {
            elements.next().unwrap_or(-0.0)
        });
    }
}

#[test]
fn dot_products_agree_with_the_general_kernel() {
    let numbers: Vec<f64> = (0..200).map(|at| f64::from(at * 37 % 23 + 1)).collect();
    let (a, b) = (numbers.as_ptr() as u64, numbers[90..].as_ptr() as u64);
    let shape = Shape {
        a_row: 0,
        a_inner: 1,
        b_inner: 1,
        out_row: 0,
        rows: 1,
        columns: 1,
    };
    let zeros = [
        (Semiring::SumProduct, 0.0),
        (Semiring::MaxProduct, 0.0),
        (Semiring::MinSum, f64::INFINITY),
        (Semiring::MaxSum, f64::NEG_INFINITY),
    ];
    for (semiring, zero) in zeros {
        let portable = variants(semiring).pop().unwrap().1;
        for (name, _, dot) in variants(semiring) {
            for inner in 1..100 {
                let mut out = zero;
                // SAFETY: both rows hold 100 doubles.
                let found = unsafe {
                    portable(&raw const shape as u64, &raw mut out as u64, a, b, inner);
                    f64::from_bits(dot(a, b, inner))
                };
                assert_eq!(found, out, "{name} {semiring:?} {inner}");
            }
        }
    }
}
