//! The text of a program, which may have come in several pieces.

use crate::Diagnostic;
use dyna_syntax::Span;

/// Pieces of source, joined so that they compile as one text while messages name the right piece.
#[derive(Clone, Debug)]
pub struct Listing {
    text: String,
    /// The name and the start of each piece. There is always a first, which starts at 0.
    pieces: Vec<(String, usize)>,
}

impl Listing {
    pub fn new(name: &str, text: String) -> Listing {
        let pieces = vec![(name.to_owned(), 0)];
        Listing { text, pieces }
    }

    pub fn name(&self) -> &str {
        &self.pieces[0].0
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn slice(&self, span: Span) -> &str {
        let text = self.text.get(span.start as usize..span.end as usize);
        text.unwrap_or_default()
    }

    pub fn with_piece(mut self, name: &str, text: &str) -> Listing {
        self.text.push('\n');
        self.pieces.push((name.to_owned(), self.text.len()));
        self.text.push_str(text);
        self
    }

    /// Blanks a statement, so that the others keep their lines. A later piece left blank goes.
    pub fn without(mut self, span: Span) -> Listing {
        let blank = |byte| if byte == b'\n' { '\n' } else { ' ' };
        let blanks: String = self.slice(span).bytes().map(blank).collect();
        (self.text).replace_range(span.start as usize..span.end as usize, &blanks);
        let (at, text) = self.piece_of(span);
        if at > 0 && text.trim().is_empty() {
            let length = text.len();
            let (_, start) = self.pieces.remove(at);
            self.text.replace_range(start - 1..start + length, "");
            (self.pieces[at..].iter_mut()).for_each(|(_, start)| *start -= length + 1);
        }
        self
    }

    /// The number and the text of the piece in which `span` starts.
    fn piece_of(&self, span: Span) -> (usize, &str) {
        let at = (self.pieces).partition_point(|&(_, start)| start <= span.start as usize) - 1;
        let end = (self.pieces.get(at + 1)).map_or(self.text.len(), |&(_, next)| next - 1);
        (at, &self.text[self.pieces[at].1..end])
    }

    fn within_piece(&self, span: Span) -> Span {
        let start = self.pieces[self.piece_of(span).0].1 as u32;
        Span {
            start: span.start - start,
            end: span.end.saturating_sub(start),
        }
    }

    /// The line of its piece on which `span` starts.
    pub fn line(&self, span: Span) -> usize {
        (self
            .within_piece(span)
            .line_and_column(self.piece_of(span).1))
        .0
    }

    pub fn render(&self, diagnostic: &dyna_syntax::Diagnostic) -> Diagnostic {
        let same_piece = |a: Span, b: Span| self.piece_of(a).0 == self.piece_of(b).0;
        let groups = (diagnostic.labels).chunk_by(|a, b| same_piece(a.span, b.span));
        let rendered = groups.map(|labels| {
            let mut part = diagnostic.clone();
            part.labels = labels.to_vec();
            (part.labels.iter_mut()).for_each(|label| label.span = self.within_piece(label.span));
            let (at, text) = self.piece_of(labels[0].span);
            Diagnostic::in_source(&part, &self.pieces[at].0, text)
        });
        rendered
            .reduce(Diagnostic::with_places_of)
            .unwrap_or_else(|| Diagnostic::in_source(diagnostic, self.name(), ""))
    }
}
