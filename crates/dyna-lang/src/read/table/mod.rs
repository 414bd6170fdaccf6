//! TSV, CSV and `.facts` files.
//!
//! What a column holds depends on all its cells, but a table may be too large to keep as text. So
//! the first rows are surveyed, a layout is drawn from them, and the file is loaded on that
//! assumption. Only if a later cell breaks it is the whole file surveyed and loaded again.

mod cell;
mod dialect;
mod layout;
mod load;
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
    let Some(shape) = dialect::detect(source, flavour, target, &mut notes)? else {
        sink.name_empty_table(target);
        return Ok(());
    };
    let mut attempt = |survey: Survey| {
        sink.stage.clear();
        sink.stage.warnings.clone_from(&notes);
        let layout = Layout::new(source, shape, survey, target, sink)?;
        load::load(sink, source, &layout).map(|()| layout)
    };
    let sample = Survey::take(source, shape, SAMPLE_ROWS)?;
    let is_partial = !sample.is_complete;
    let layout = match attempt(sample) {
        Err(_) if is_partial => attempt(Survey::take(source, shape, usize::MAX)?)?,
        first => first?,
    };
    sink.stage.families[layout.family.index()].is_named = true;
    sink.check_family(layout.family, |_, row| load::locate(source, &layout, row))
}
