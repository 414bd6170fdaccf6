//! What lies between evaluating a corpus and updating the weights.

/// Sums over some lines.
#[derive(Clone, Debug, Default)]
pub struct Evaluation {
    pub log_goal: f64,
    /// The lines that have no goal and add nothing, in the order in which they were asked for.
    pub skipped: Vec<usize>,
    /// Of `log_goal`, by each weight. Empty after [`Objective::score`].
    pub gradient: Vec<f64>,
}

impl Evaluation {
    /// The first line that is skipped here, but is not among those that were `skipped` before, which
    /// are in order.
    pub fn lost_line(&self, skipped: &[usize]) -> Option<usize> {
        let mut lines = self.skipped.iter().copied();
        lines.find(|line| skipped.binary_search(line).is_err())
    }
}

/// Why training cannot go on.
#[derive(Debug)]
pub enum Failure<E> {
    /// The objective has no value at these weights, but may have one at others.
    Undefined(E),
    /// Other weights would not help.
    Fatal(E),
    /// EM met a negative count for this weight.
    NegativeCount(usize, f64),
}

/// A corpus and a model of it. Weights are as the axioms give them, and lines count from 0.
pub trait Objective<E> {
    fn lines(&self) -> usize;

    /// The sums over `lines`, or else over all.
    fn evaluate(
        &mut self,
        weights: &[f64],
        lines: Option<&[usize]>,
    ) -> Result<Evaluation, Failure<E>>;

    /// The sums over all lines, perhaps without the gradient.
    fn score(&mut self, weights: &[f64]) -> Result<Evaluation, Failure<E>> {
        self.evaluate(weights, None)
    }
}

/// Some weights, and their sums over all lines.
#[derive(Clone, Debug, Default)]
pub struct Point {
    pub weights: Vec<f64>,
    pub sums: Evaluation,
}

/// What one iteration came to.
#[derive(Debug)]
pub struct Step {
    pub point: Point,
    pub remark: Option<Remark>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remark {
    /// The step had another objective than the final one, so it says nothing about convergence.
    Annealing,
    /// The objective fell by this much, although the method promises that it cannot.
    Fell(f64),
    /// The objective went on rising however long the step grew.
    Unbounded,
}

pub trait Optimiser<E>: Send {
    /// One iteration, or `None` if no step does better. `from` is the last step's point, or at first
    /// one that has a gradient.
    fn step(
        &mut self,
        objective: &mut dyn Objective<E>,
        from: &Point,
    ) -> Result<Option<Step>, Failure<E>>;

    /// What it adds to the log goal to make the number that it maximises. `weights` are those that it
    /// has reached.
    fn log_prior(&self, weights: &[f64]) -> Result<f64, Failure<E>>;

    /// The coordinates that it has reached, if it has any.
    fn position(&self) -> &[f64];
}
