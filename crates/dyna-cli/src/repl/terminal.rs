//! Entries from a person, with line editing.

use super::completion::Names;
use super::entries::Gatherer;
use super::history;
use super::session::Session;
use crate::console::{Failure, say};
use rustyline::error::ReadlineError;
use rustyline::history::MemHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};
use std::io;
use std::path::PathBuf;

struct Terminal {
    editor: Editor<Names, MemHistory>,
    /// `None` once the history has proved impossible to keep.
    history: Option<PathBuf>,
}

impl Terminal {
    fn open() -> rustyline::Result<Terminal> {
        let config = Config::builder()
            .max_history_size(history::MOST_ENTRIES)?
            .completion_type(CompletionType::List)
            // Prompts stay on the terminal when the results go to a file.
            .behavior(Behavior::PreferTerm)
            .build();
        let memory = MemHistory::with_config(&config);
        let mut editor = Editor::with_history(config, memory)?;
        let history = history::path();
        // A file that cannot be read is reported when it cannot be added to.
        for entry in history.iter().flat_map(|it| history::read(it)).flatten() {
            editor.add_history_entry(entry)?;
        }
        Ok(Terminal { editor, history })
    }

    fn remember(&mut self, entry: &str) {
        if self.editor.add_history_entry(entry).is_ok_and(|new| new)
            && let Some(path) = &self.history
            && let Err(error) = history::append(path, entry)
        {
            let path = path.display();
            say(format_args!(
                "warning: cannot keep the history in {path}: {error}"
            ));
            self.history = None;
        }
    }
}

pub fn converse(session: &mut Session) -> Result<(), Failure> {
    let mut terminal = Terminal::open().map_err(super::unreadable)?;
    let mut gatherer = Gatherer::default();
    let version = env!("CARGO_PKG_VERSION");
    say(format_args!("Dyna {version}. Type rules, or :help."));
    loop {
        let prompt = match gatherer.is_within_rule() {
            true => " ...> ",
            false => "dyna> ",
        };
        (terminal.editor).set_helper(Some(Names::of(session.program())));
        let text = match terminal.editor.readline(prompt) {
            Ok(text) => text,
            Err(ReadlineError::Eof) => return super::finish(session, gatherer),
            Err(ReadlineError::Interrupted) => {
                gatherer = Gatherer::default();
                continue;
            }
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                super::refuse_line(&mut gatherer);
                continue;
            }
            Err(error) => return Err(super::unreadable(error)),
        };
        // Pasted text may hold many entries, and Ctrl-C drops the rest of them.
        for entry in text.split(['\n', '\r']).flat_map(|it| gatherer.push(it)) {
            terminal.remember(entry.text());
            if session.enter(&entry)?.is_break() {
                return Ok(());
            }
            if session.ctrl_c.is_pressed() {
                break;
            }
        }
    }
}
