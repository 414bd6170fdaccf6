//! The 0/1 knapsack in one row, updated in place a vector at a time.

use fastrand::Rng;

use super::{Baseline, Size, weight};
use crate::tuning::{max, solve_each};
use crate::{Data, Result, Tables};

const LANES: usize = 8;

pub fn generate(random: &mut Rng, size: Size) -> Data {
    let (sacks, offers, capacity, largest) = size.pick((6, 9, 40, 20), (80, 400, 10_000, 400));
    let sacks = (0..sacks).map(|_| {
        let rows = (0..offers).map(|i| {
            let size = random.u32(1..=largest);
            (i, size, (f64::from(size) * 100.0 * weight(random)).round())
        });
        Tables::default()
            .with("offer/2", rows)
            .with("offers/1", [[offers]])
    });
    Data::new(Tables::default().with("capacity/1", [[capacity]]), sacks)
}

pub fn load(data: &Data) -> Result<Baseline> {
    let [[capacity]]: [[usize; 1]; 1] = data.shared_tables()?.item("capacity/1")?;
    let sacks = data.map_runs(|run| run.rows::<(usize, usize, f64)>("offer/2"))?;
    Ok(Box::new(move || {
        solve_each(
            &sacks,
            #[inline(always)]
            |offers| Some(pack(capacity, offers)),
        )
    }))
}

#[inline(always)]
fn pack(capacity: usize, offers: &[(usize, usize, f64)]) -> f64 {
    // The best worth within each load. Whole vectors that end at the capacity lie on cache lines.
    let mut buffer = vec![0.0; capacity + 1 + LANES];
    let skip = buffer[capacity + 1..]
        .as_ptr()
        .align_offset(size_of::<[f64; LANES]>());
    let best = &mut buffer[skip % LANES..][..=capacity];
    for &(_, size, worth) in offers {
        // Downwards, so that what is read does not yet include this offer.
        let mut end = best.len();
        while end >= size + LANES {
            end -= LANES;
            let window = &mut best[end - size..end + LANES];
            let without: [f64; LANES] = *window.first_chunk().expect("a whole vector");
            let with: &mut [f64; LANES] = window.last_chunk_mut().expect("a whole vector");
            for lane in 0..LANES {
                with[lane] = max(without[lane] + worth, with[lane]);
            }
        }
        for load in (size..end).rev() {
            best[load] = max(best[load - size] + worth, best[load]);
        }
    }
    best[capacity]
}
