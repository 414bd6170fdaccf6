//! A chart's side of the reverse pass: the shadows of its tables, and what the pass leaves there.

use super::{Chart, Halt, Weight};
use crate::data::TableIndex;
use crate::facts::Mode;
use crate::layout::MARK_SHIFT;
use crate::model::{FamilyId, TableId};
use crate::plan::Plan;
use dyna_runtime::{Term, Terms, Wide, addresses};

/// The bytes of tape that settling may walk beyond its spare passes: so many, and so many for each
/// update that the forward pass took.
const PATIENCE: u64 = 1 << 27;
const PATIENCE_PER_UPDATE: u64 = 512;

/// The derivative of the goal by one row of a table, or part of it.
#[derive(Clone, Copy, Debug)]
pub struct Derivative {
    pub table: TableId,
    pub row: u32,
    pub value: Wide,
}

/// What a reverse pass found. Zeros are left out.
#[derive(Clone, Debug, Default)]
pub struct Derivatives {
    /// A row may come more than once, and then its parts add up.
    pub rows: Vec<Derivative>,
    /// An item may come more than once, and then the first counts.
    pub items: Vec<(FamilyId, Vec<Term>, Wide)>,
}

/// All zeros between runs.
#[derive(Default)]
pub(super) struct ShadowMemory {
    /// For each word of a derivative, as many bytes as the index's entries take.
    planes: [Vec<u8>; 2],
    marks: Vec<u8>,
}

/// A power of two near 1 over the goal. Derivatives that start from it stay within the range of
/// doubles as long as the values do, and can be scaled back without rounding.
fn seed(goal: Weight) -> (Wide, Wide) {
    let (size, scale) = match goal {
        Weight::Plain(value) => (value.as_f64().unwrap_or(1.0), 0),
        Weight::Wide(wide) => (wide.mantissa, wide.scale),
        Weight::Underflowed(real) => (real, 0),
    };
    let exponent = if size.is_normal() {
        size.abs().log2().clamp(-1000.0, 1000.0) as i32
    } else {
        0
    };
    (
        Wide::new(2_f64.powi(-exponent), -scale),
        Wide::new(2_f64.powi(exponent), scale),
    )
}

impl Chart {
    /// Differentiates the run that has just found this goal, and took so many updates. `code` must
    /// run the module's reverse pass. The chart's items cannot be read afterwards.
    pub fn run_backwards(
        &mut self,
        plan: &Plan,
        (goal, updates): (Weight, u64),
        terms: &mut Terms,
        code: impl FnOnce(u64) -> u64,
    ) -> Result<Derivatives, Halt> {
        let (start, unscale) = seed(goal);
        let words = match plan.mode {
            Mode::Fast => [start.to_f64().to_bits(), 0],
            Mode::Careful => [start.mantissa.to_bits(), start.scale as u64],
        };
        self.frame
            .words(plan.memory.seed as usize, 2)
            .copy_from_slice(&words);
        let patience = PATIENCE + PATIENCE_PER_UPDATE.saturating_mul(updates).min(1 << 60);
        self.frame
            .words(plan.memory.patience as usize, 1)
            .fill(patience);
        self.lend_shadows(plan);
        let finished = self.execute(plan, terms, code);
        let mut rows = Vec::new();
        for ((access, own), memory) in plan
            .memory
            .tables
            .iter()
            .zip(&self.indexes)
            .zip(&mut self.shadows)
        {
            if let (Some(shadow), Some(index)) = (access.shadow, access.index(own)) {
                memory.drain(index, shadow.marks, |row, value| {
                    rows.push(Derivative {
                        table: access.spec.table,
                        row,
                        value: value * unscale,
                    })
                });
            }
        }
        let items = finished?.found.into_iter().map(|found| {
            let value = Wide::new(f64::from_bits(found.words[0]), found.words[1] as i64);
            (FamilyId(found.query as u32), found.args, value * unscale)
        });
        Ok(Derivatives {
            rows,
            items: items.collect(),
        })
    }

    fn lend_shadows(&mut self, plan: &Plan) {
        self.shadows
            .resize_with(plan.memory.tables.len(), ShadowMemory::default);
        let words = if plan.mode == Mode::Fast { 1 } else { 2 };
        for ((access, own), memory) in plan
            .memory
            .tables
            .iter()
            .zip(&self.indexes)
            .zip(&mut self.shadows)
        {
            let (Some(shadow), Some(index)) = (access.shadow, access.index(own)) else {
                continue;
            };
            let entries = index.entries();
            let (start, bytes) = (entries.start, (entries.end - entries.start) as usize);
            let distances = self.frame.words(shadow.offset as usize, 3);
            for (plane, distance) in memory.planes.iter_mut().zip(&mut *distances).take(words) {
                plane.resize(bytes, 0);
                *distance = (plane.as_mut_ptr() as u64).wrapping_sub(start);
            }
            memory
                .marks
                .resize(((bytes >> MARK_SHIFT) + 2).next_multiple_of(8), 0);
            distances[2] = (memory.marks.as_mut_ptr() as u64).wrapping_sub(start >> MARK_SHIFT);
            self.frame.lend(
                memory
                    .planes
                    .iter()
                    .chain([&memory.marks])
                    .map(|bytes| addresses(bytes)),
            );
        }
    }
}

impl ShadowMemory {
    /// Gives `found` each row that has a derivative, and leaves zeros.
    fn drain(&mut self, index: &TableIndex, has_marks: bool, mut found: impl FnMut(u32, Wide)) {
        let ShadowMemory {
            planes: [mantissas, scales],
            marks,
        } = self;
        let entry_bytes = 4 * index.layout.entry_words(index.layout.levels.len() - 1);
        let mut take = |entries: std::ops::Range<usize>| {
            let rows = index
                .rows
                .get(entries.start..entries.end.min(index.rows.len()))
                .unwrap_or_default();
            let word = |plane: &mut [u8], at: usize| {
                plane
                    .get_mut(at..)
                    .and_then(<[u8]>::first_chunk_mut)
                    .map_or([0; 8], std::mem::take)
            };
            for (&row, at) in rows
                .iter()
                .zip(((entries.start + 1) * entry_bytes - 8..).step_by(entry_bytes))
            {
                if mantissas[at..at + 8] != [0; 8] {
                    let (mantissa, scale) = (
                        f64::from_ne_bytes(word(mantissas, at)),
                        i64::from_ne_bytes(word(scales, at)),
                    );
                    if mantissa != 0.0 && row != TableIndex::NO_ROW {
                        found(row, Wide::new(mantissa, scale));
                    }
                }
            }
        };
        if !has_marks {
            return take(0..usize::MAX);
        }
        // The first entry whose value starts in a block, or after it.
        let skew = (index.entries().start % (1 << MARK_SHIFT)) as usize + entry_bytes - 8;
        let first = |block: usize| {
            (block << MARK_SHIFT)
                .saturating_sub(skew)
                .div_ceil(entry_bytes)
        };
        for (at, eight) in marks
            .as_chunks_mut::<8>()
            .0
            .iter_mut()
            .enumerate()
            .filter(|found| *found.1 != [0; 8])
        {
            for (block, _) in (8 * at..)
                .zip(std::mem::take(eight))
                .filter(|found| found.1 != 0)
            {
                take(first(block)..first(block + 1));
            }
        }
    }
}
