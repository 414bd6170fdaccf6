//! Cuts a large product into ones whose operands stay in cache.
//!
//! A panel of `b` is copied to a contiguous buffer that fits the first-level cache, and is used for
//! a block of rows of `a` that fits the second. Without the copy, a stride that is a power of two
//! would map the whole panel to a few cache sets.

use std::mem::MaybeUninit;

use super::Shape;

const PANEL_COLUMNS: usize = 32;
const PANEL_DEPTH: usize = 96;
const BLOCK_ROWS: usize = 256;

/// With fewer rows, copying a panel costs more than it saves.
const FEWEST_ROWS: usize = 16;

#[repr(align(64))]
struct Panel([MaybeUninit<f64>; PANEL_COLUMNS * PANEL_DEPTH]);

type Multiply = unsafe fn(&Shape, *mut f64, *const f64, *const f64, usize);

#[inline]
pub fn pays(shape: &Shape, inner: usize) -> bool {
    shape.rows >= FEWEST_ROWS
        && inner >= PANEL_DEPTH / 4
        && shape.columns >= PANEL_COLUMNS / 2
        && inner * shape.columns > 2 * PANEL_COLUMNS * PANEL_DEPTH
}

/// # Safety
/// The contract of [`Kernel`](super::Kernel) must hold, and the CPU must be able to run `piece`.
// Not inlined, so that small products do not pay for the panel's stack frame.
#[inline(never)]
pub unsafe fn multiply(
    piece: Multiply,
    shape: &Shape,
    out: *mut f64,
    a: *const f64,
    b: *const f64,
    inner: usize,
) {
    let mut panel = Panel([MaybeUninit::uninit(); _]);
    let panel = panel.0.as_mut_ptr().cast::<f64>();
    for (m, rows) in spans(shape.rows, BLOCK_ROWS) {
        for (k, depth) in spans(inner, PANEL_DEPTH) {
            for (n, columns) in spans(shape.columns, PANEL_COLUMNS) {
                let packed = Shape {
                    b_inner: PANEL_COLUMNS as isize,
                    rows,
                    columns,
                    ..*shape
                };
                // SAFETY: the spans lie within the product, and `piece` reads only the part of the
                // panel that has just been filled.
                unsafe {
                    for line in 0..depth {
                        let from = b.offset((k + line as isize) * shape.b_inner + n);
                        let to = panel.add(line * PANEL_COLUMNS);
                        from.cast::<u8>()
                            .copy_to_nonoverlapping(to.cast(), columns * size_of::<f64>());
                    }
                    let a = a.offset(m * shape.a_row + k * shape.a_inner);
                    piece(&packed, out.offset(m * shape.out_row + n), a, panel, depth);
                }
            }
        }
    }
}

/// The start and length of each piece of `0..total`.
fn spans(total: usize, size: usize) -> impl Iterator<Item = (isize, usize)> {
    (0..total)
        .step_by(size)
        .map(move |start| (start as isize, size.min(total - start)))
}
