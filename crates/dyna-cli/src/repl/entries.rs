//! From lines to entries: a command is one line, and rules run to a full stop.

#[derive(Debug, PartialEq)]
pub enum Entry {
    /// Starts with its colon.
    Command(String),
    Rules(String),
}

impl Entry {
    pub fn text(&self) -> &str {
        let (Entry::Command(text) | Entry::Rules(text)) = self;
        text
    }
}

/// The characters of a line that are outside quotes and before any comment, with their places.
/// A quote yields its opening mark, and one that is never closed, a full stop, as for the parser.
pub fn code(line: &str) -> Vec<(usize, char)> {
    let (mut code, mut rest) = (Vec::new(), line.char_indices());
    while let Some((at, first)) = rest.next().filter(|&(_, first)| first != '%') {
        code.push((at, first));
        if !matches!(first, '"' | '\'') {
            continue;
        }
        loop {
            match rest.next() {
                Some((_, '\\')) => drop(rest.next()),
                Some((_, next)) if next == first => break,
                Some(_) => {}
                None => {
                    code.push((line.len(), '.'));
                    break;
                }
            }
        }
    }
    code
}

/// Holds the lines of a rule until its full stop.
#[derive(Default)]
pub struct Gatherer {
    pending: String,
}

impl Gatherer {
    /// The entries that `line` completes. A command ends an unfinished rule, which is then faulty.
    pub fn push(&mut self, line: &str) -> Vec<Entry> {
        let after_colon = line.trim_start().strip_prefix(':');
        if after_colon.is_some_and(|rest| !rest.starts_with(['-', '='])) {
            let command = Entry::Command(line.trim().to_owned());
            return self.finish().into_iter().chain([command]).collect();
        }
        let last = code(line).into_iter().rfind(|it| !it.1.is_whitespace());
        if self.is_within_rule() {
            self.pending.push('\n');
        } else if last.is_none() {
            return Vec::new();
        }
        self.pending.push_str(line);
        match last {
            Some((_, '.')) => self.finish().into_iter().collect(),
            _ => Vec::new(),
        }
    }

    pub fn is_within_rule(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Hands over an unfinished rule.
    pub fn finish(&mut self) -> Option<Entry> {
        (self.is_within_rule()).then(|| Entry::Rules(std::mem::take(&mut self.pending)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entries(text: &str) -> Vec<String> {
        let mut gatherer = Gatherer::default();
        let entries = text.lines().flat_map(|line| gatherer.push(line));
        entries.map(|entry| entry.text().to_owned()).collect()
    }

    #[test]
    fn only_a_full_stop_in_code_ends_a_rule() {
        let rule = "a += f(\"x.\" % no.\n\n  , 'it\\'s %.') * 0.5\n  . % done";
        assert_eq!(entries(&format!("% Hello.\n\n{rule}\nb +=")), [rule]);
    }

    #[test]
    fn a_line_may_start_with_a_neck_or_an_aggregator() {
        let rules = ["a\n:- b.", "c\n:= 1.", ":- output a."];
        assert_eq!(entries(&rules.join("\n")), rules);
    }

    #[test]
    fn a_faulty_rule_does_not_swallow_what_follows() {
        let lines = ["a += 1", ":query a", "b += \"open", "c."];
        assert_eq!(entries(&lines.join("\n")), lines);
    }
}
