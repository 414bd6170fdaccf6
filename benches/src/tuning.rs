//! What the baselines share: the CPU's best instructions, and a few inner loops and layouts.

/// Runs `work` as if it had been built with `-C target-cpu=native`. That holds only of code that is
/// inlined into it, so the closure and the functions on its hot path are `#[inline(always)]`.
pub fn on_this_cpu<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        macro_rules! return_if_available {
            ($($feature:tt),*) => {
                if $(is_x86_feature_detected!($feature))&&* {
                    $(#[target_feature(enable = $feature)])*
                    fn run<T>(work: impl FnOnce() -> T) -> T {
                        work()
                    }
                    // SAFETY: the CPU has just been found to have these features.
                    return unsafe { run(work) };
                }
            };
        }
        return_if_available!(
            "avx512f", "avx512vl", "avx512dq", "avx512bw", "bmi1", "bmi2", "popcnt"
        );
        return_if_available!("avx2", "fma", "bmi1", "bmi2", "popcnt");
    }
    work()
}

/// Solves each run, [`on_this_cpu`].
pub fn solve_each<Run>(
    runs: &[Run],
    mut solve: impl FnMut(&Run) -> Option<f64>,
) -> Vec<Option<f64>> {
    let mut goals = Vec::with_capacity(runs.len());
    for run in runs {
        goals.push(on_this_cpu(
            #[inline(always)]
            || solve(run),
        ));
    }
    goals
}

/// One instruction, unlike `f64::min`.
#[inline(always)]
pub fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// Adds `scale * row` to `sum`.
#[inline(always)]
pub fn axpy<const N: usize>(sum: &mut [f64; N], scale: f64, row: &[f64; N]) {
    for i in 0..N {
        sum[i] = scale.mul_add(row[i], sum[i]);
    }
}

/// Puts a vector on cache lines of its own.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Aligned<const N: usize>(pub [f64; N]);

/// The positions of the set bits.
#[inline(always)]
pub fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

/// Rows grouped by a small key, in one array.
pub struct Groups<T> {
    starts: Vec<u32>,
    rows: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    /// Rows keep their order within a group.
    pub fn new(keys: usize, rows: impl Iterator<Item = (usize, T)> + Clone) -> Groups<T> {
        let mut starts = vec![0_u32; keys + 2];
        for (key, _) in rows.clone() {
            starts[key + 2] += 1;
        }
        for key in 2..keys + 2 {
            starts[key] += starts[key - 1];
        }
        let mut sorted = vec![T::default(); starts[keys + 1] as usize];
        for (key, row) in rows {
            sorted[starts[key + 1] as usize] = row;
            starts[key + 1] += 1;
        }
        Groups {
            starts,
            rows: sorted,
        }
    }

    #[inline(always)]
    pub fn of(&self, key: usize) -> &[T] {
        &self.rows[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}

/// A square table of weights, by rows.
pub fn square(size: usize, missing: f64, entries: &[(usize, usize, f64)]) -> Vec<f64> {
    let mut table = vec![missing; size * size];
    for &(row, column, weight) in entries {
        table[row * size + column] = weight;
    }
    table
}
