//! TSV, CSV and `.facts` files.
//!
//! What a column holds depends on all its cells, but a table may be too large to keep as text. So
//! the first rows are surveyed, a layout is drawn from them, and the file is loaded on that
//! assumption. Only if a later cell breaks it is the whole file surveyed and loaded again.

mod cell;
mod dialect;
mod layout;
mod load;
mod plain;
mod remarks;
mod rows;
mod survey;

pub use dialect::Flavour;

use super::sink::{Sink, Target};
use crate::{Diagnostic, Error, Source};
use layout::Layout;
use survey::Survey;

/// How many rows the first survey reads.
const SAMPLE_ROWS: usize = 200;

pub fn read_table(sink: &mut Sink, source: &Source, flavour: Flavour) -> Result<(), Error> {
    let label = source
        .family
        .as_deref()
        .unwrap_or(source.stem_and_extension().0);
    let target = Target::new(sink.program, label);
    if target.is_unknown() {
        let (file, name) = (&source.name, target.name);
        let message = format!("the program never uses `{label}`, so {file} is ignored");
        let nearest = sink.program.suggest_family(name, 0);
        let help = format!("{nearest}; name the family with `--axioms NAME={file}`");
        sink.stage
            .warnings
            .push(Diagnostic::warning(message).with_help(help));
        return Ok(());
    }
    let mut notes = Vec::new();
    let shape = dialect::detect(source, flavour, target, &mut notes)?;
    let sample = Survey::take(source, shape, SAMPLE_ROWS)?;
    if sample.first.is_none() && sample.titles.is_empty() {
        sink.stage
            .warnings
            .push(Diagnostic::note(format!("{} has no rows", source.name)));
        sink.name_empty_table(target);
        return Ok(());
    }
    let mut attempt = |survey: Survey| {
        sink.stage.clear();
        sink.stage.warnings.clone_from(&notes);
        let layout = Layout::new(source, shape, survey, target, sink)?;
        load::load(sink, source, &layout).map(|()| layout)
    };
    let is_partial = !sample.is_complete;
    let layout = match attempt(sample) {
        Err(_) if is_partial && shape.fits => attempt(Survey::take(source, shape, usize::MAX)?)?,
        first => first?,
    };
    let staged = &mut sink.stage.families[layout.family.index()];
    staged.is_named = true;
    if remarks::ends_with_total(&staged.rows, sink.terms) {
        let place = load::locate(source, &layout, staged.rows.len() - 1)?;
        let warning =
            Diagnostic::warning("the last row is read as an axiom, though it looks like a total");
        sink.stage
            .warnings
            .push(warning.at(place).with_help("take the row out"));
    }
    sink.check_family(layout.family, |_, row, _| {
        load::locate(source, &layout, row)
    })
}
