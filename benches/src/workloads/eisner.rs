//! Eisner's algorithm, on a vector of neighbouring spans at a time.
//!
//! The two directions of arc share one maximum over split points.

use fastrand::Rng;

use super::{Baseline, Size, longest, numbered, random_string, weight};
use crate::data::Names;
use crate::tuning::{Aligned, max, solve_each, square};
use crate::{Data, Result, Tables};

const LANES: usize = 8;
const LONGEST: usize = 128;
/// An odd number of cache lines, so that a column spreads over the cache's sets.
const STRIDE: usize = LONGEST + LANES;
const NONE: f64 = f64::NEG_INFINITY;

pub fn generate(random: &mut Rng, size: Size) -> Data {
    let (tags, sentences, lengths) = size.pick((3, 6, 1..=6), (45, 3000, 10..=70));
    let tags = numbered("T", tags);
    let mut model = Tables::default().with("root/1", tags.iter().map(|tag| (tag, -weight(random))));
    for key in ["takes_left/2", "takes_right/2"] {
        let pairs = tags
            .iter()
            .flat_map(|head| tags.iter().map(move |dependent| (head, dependent)));
        model = model.with(
            key,
            pairs.map(|(head, dependent)| (head, dependent, -weight(random))),
        );
    }
    let corpus = (0..sentences).map(|_| {
        let words = random_string(random, &tags, lengths.clone());
        Tables::default()
            .with_string("word/2", &words)
            .with("last/1", [[words.len() - 1]])
    });
    Data::new(model, corpus)
}

pub fn load(data: &Data) -> Result<Baseline> {
    let (tables, mut tags) = (data.shared_tables()?, Names::default());
    let (left, right) = (
        tags.pairs(&tables, "takes_left/2")?,
        tags.pairs(&tables, "takes_right/2")?,
    );
    let roots = tables.rows("root/1")?.into_iter();
    let roots: Vec<(usize, f64)> = roots.map(|(tag, score)| (tags.id(tag), score)).collect();
    let corpus = tags.strings(data, "word/2")?;
    if longest(&corpus) > LONGEST {
        return Err(format!("the baseline parses sentences of at most {LONGEST} words").into());
    }
    Ok(Box::new(move || {
        let mut parser = Parser {
            tags: tags.count(),
            takes_left: square(tags.count(), NONE, &left),
            takes_right: square(tags.count(), NONE, &right),
            root: vec![NONE; tags.count()],
            left: Diagonals::new(),
            right: Diagonals::new(),
            left_arc: Diagonals::new(),
            right_arc: Diagonals::new(),
        };
        for &(tag, score) in &roots {
            parser.root[tag] = score;
        }
        solve_each(
            &corpus,
            #[inline(always)]
            |words| Some(parser.parse(words)).filter(|&score| score > NONE),
        )
    }))
}

/// A span's width is the distance between its end words. Spans of width 0 stay at 0.
struct Parser {
    tags: usize,
    takes_left: Vec<f64>,
    takes_right: Vec<f64>,
    root: Vec<f64>,
    left: Diagonals,
    right: Diagonals,
    left_arc: Diagonals,
    right_arc: Diagonals,
}

impl Parser {
    #[inline(always)]
    fn parse(&mut self, words: &[usize]) -> f64 {
        let n = words.len();
        for width in 1..n {
            for start in (0..n - width).step_by(LANES) {
                self.fill(words, width, start);
            }
        }
        let rooted_at =
            |j| self.left.get(j, 0) + self.right.get(n - 1 - j, j) + self.root[words[j]];
        (0..n).map(rooted_at).fold(NONE, max)
    }

    #[inline(always)]
    fn fill(&mut self, words: &[usize], width: usize, i: usize) {
        let [mut facing, mut left, mut right, mut left_arc, mut right_arc] = [[NONE; LANES]; 5];
        let ends = words[i..].iter().zip(&words[i + width..]).take(LANES);
        for (lane, (&first, &last)) in ends.enumerate() {
            left_arc[lane] = self.takes_left[last * self.tags + first];
            right_arc[lane] = self.takes_right[first * self.tags + last];
        }
        max_sum(
            &mut facing,
            self.right.lanes(0, i),
            self.left.lanes(width - 1, i + 1),
        );
        // One loop for all three, so that their maxima do not wait for each other.
        for split in 1..width {
            let (j, rest) = (i + split, width - split);
            max_sum(
                &mut facing,
                self.right.lanes(split, i),
                self.left.lanes(rest - 1, j + 1),
            );
            max_sum(
                &mut right,
                self.right_arc.lanes(split, i),
                self.right.lanes(rest, j),
            );
            max_sum(
                &mut left,
                self.left.lanes(split, i),
                self.left_arc.lanes(rest, j),
            );
        }
        for lane in 0..LANES {
            left_arc[lane] += facing[lane];
            right_arc[lane] += facing[lane];
            left[lane] = max(left[lane], left_arc[lane]);
            right[lane] = max(right[lane], right_arc[lane]);
        }
        self.left_arc.set(width, i, left_arc);
        self.right_arc.set(width, i, right_arc);
        self.left.set(width, i, left);
        self.right.set(width, i, right);
    }
}

/// A chart by width and then by start, so that neighbouring spans of one width form a vector. A
/// vector's lanes past the last span hold nothing of use.
struct Diagonals(Box<Aligned<{ LONGEST * STRIDE }>>);

impl Diagonals {
    fn new() -> Diagonals {
        Diagonals(Box::new(Aligned([0.0; _])))
    }

    /// The remainders change nothing, but let the compiler drop its bounds checks.
    #[inline(always)]
    fn offset(width: usize, start: usize) -> usize {
        width % LONGEST * STRIDE + start % LONGEST
    }

    #[inline(always)]
    fn lanes(&self, width: usize, start: usize) -> &[f64; LANES] {
        self.0.0[Self::offset(width, start)..]
            .first_chunk()
            .expect("rows are padded")
    }

    #[inline(always)]
    fn set(&mut self, width: usize, start: usize, values: [f64; LANES]) {
        self.0.0[Self::offset(width, start)..][..LANES].copy_from_slice(&values);
    }

    fn get(&self, width: usize, start: usize) -> f64 {
        self.lanes(width, start)[0]
    }
}

#[inline(always)]
fn max_sum(best: &mut [f64; LANES], a: &[f64; LANES], b: &[f64; LANES]) {
    for lane in 0..LANES {
        best[lane] = max(a[lane] + b[lane], best[lane]);
    }
}
