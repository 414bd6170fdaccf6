//! The learning curve, as SVG.

use super::Iteration;
use std::fmt::Write;

const WIDTH: f64 = 720.0;
const PANEL_HEIGHT: f64 = 290.0;
/// The plot's edges within a panel.
const LEFT: f64 = 90.0;
const RIGHT: f64 = 560.0;
const TOP: f64 = 36.0;
const BOTTOM: f64 = 244.0;
/// Okabe and Ito's, which stay apart under colour blindness.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
];

/// Draws the log goal against the iteration, with one line for each smoothing or L2 weight and a
/// second panel for a held-out corpus. A ring marks the weights that were kept.
pub fn learning_curve(iterations: &[Iteration]) -> String {
    let has_held_out = iterations.iter().any(|it| it.held_out.is_some());
    let height = PANEL_HEIGHT * if has_held_out { 2.0 } else { 1.0 };
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {WIDTH} {height}\" font-family=\"sans-serif\" font-size=\"12\">\n\
         <title>Learning curve</title>\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
    );
    // Writing to a `String` cannot fail.
    let _ = panel(
        &mut svg,
        0.0,
        "Log goal on the training corpus",
        iterations,
        |it| it.training.log_goal,
    );
    if has_held_out {
        let held_out = |it: &Iteration| it.held_out.map_or(f64::NAN, |it| it.log_goal);
        let _ = panel(
            &mut svg,
            PANEL_HEIGHT,
            "Log goal on the held-out corpus",
            iterations,
            held_out,
        );
    }
    svg + "</svg>\n"
}

/// A range that starts and ends on round numbers.
struct Axis {
    low: f64,
    step: f64,
    steps: u32,
}

impl Axis {
    fn covering(values: impl Iterator<Item = f64> + Clone, least_step: f64) -> Axis {
        let finite = values.filter(|it| it.is_finite());
        let least = finite.clone().reduce(f64::min).unwrap_or(0.0);
        let most = finite.reduce(f64::max).unwrap_or(0.0);
        let wanted = (most / 6.0 - least / 6.0)
            .max(least_step)
            .max(1e-7 * least.abs());
        let unit = 10_f64.powf(wanted.log10().floor());
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|it| it * unit);
        let step = steps.find(|&step| step >= wanted).unwrap_or(10.0 * unit);
        let low = (least / step).floor() * step;
        let steps = (((most - low) / step).ceil() as u32).clamp(1, 10);
        Axis { low, step, steps }
    }

    fn place(&self, value: f64, from: f64, to: f64) -> f64 {
        from + (to - from) * (value - self.low) / (self.step * f64::from(self.steps))
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let decimals = (-self.step.log10().floor()).max(0.0) as usize;
        (0..=self.steps).map(move |at| match self.low + self.step * f64::from(at) {
            value if value.abs() < 1e9 => (value, format!("{value:.decimals$}")),
            value => (value, format!("{value:.3e}")),
        })
    }
}

fn panel(
    svg: &mut String,
    offset: f64,
    title: &str,
    iterations: &[Iteration],
    value: impl Fn(&Iteration) -> f64 + Copy,
) -> std::fmt::Result {
    let across = Axis::covering(iterations.iter().map(|it| it.number as f64), 1.0);
    let up = Axis::covering(iterations.iter().map(value), 1e-6);
    let (x, y) = (
        |it| across.place(it, LEFT, RIGHT),
        |it| up.place(it, BOTTOM, TOP),
    );
    writeln!(svg, "<g transform=\"translate(0 {offset})\">")?;
    writeln!(
        svg,
        "<text x=\"{LEFT}\" y=\"22\" font-size=\"14\">{title}</text>"
    )?;
    for (tick, label) in up.ticks() {
        let (x, y) = (LEFT - 8.0, y(tick));
        writeln!(svg, "<path d=\"M{LEFT} {y:.1}H{RIGHT}\" stroke=\"#ddd\"/>")?;
        writeln!(
            svg,
            "<text x=\"{x}\" y=\"{y:.1}\" dy=\"4\" text-anchor=\"end\">{label}</text>"
        )?;
    }
    let labels = across
        .ticks()
        .map(|(tick, label)| (x(tick), BOTTOM + 18.0, label));
    for (x, y, label) in labels.chain([(LEFT.midpoint(RIGHT), BOTTOM + 36.0, "iteration".into())]) {
        writeln!(
            svg,
            "<text x=\"{x:.1}\" y=\"{y}\" text-anchor=\"middle\">{label}</text>"
        )?;
    }
    let point = |it: &Iteration| {
        value(it)
            .is_finite()
            .then(|| (x(it.number as f64), y(value(it))))
    };
    let courses = iterations.chunk_by(|a, b| a.number < b.number);
    for (at, (course, colour)) in courses.zip(COLOURS.iter().cycle()).enumerate() {
        let points: Vec<_> = course
            .iter()
            .filter_map(point)
            .map(|(x, y)| format!("{x:.1},{y:.1}"))
            .collect();
        let points = points.join(" ");
        writeln!(
            svg,
            "<polyline points=\"{points}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"2\"/>"
        )?;
        if let Some(name) = course[0].candidate() {
            let (x, y) = (RIGHT + 16.0, TOP + 8.0 + 18.0 * at as f64);
            writeln!(
                svg,
                "<text x=\"{x}\" y=\"{y}\" fill=\"{colour}\">{name}</text>"
            )?;
        }
    }
    if let Some((x, y)) = iterations.iter().rfind(|it| it.is_kept).and_then(point) {
        writeln!(
            svg,
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"5\" fill=\"none\" stroke=\"black\"/>"
        )?;
    }
    writeln!(svg, "</g>")
}
