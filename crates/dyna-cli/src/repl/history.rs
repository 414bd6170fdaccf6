//! The entries of earlier sessions: a file of JSON strings, one to a line, the newest last.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub const MOST_ENTRIES: usize = 1000;

/// In the user's state directory, if they have one.
pub fn path() -> Option<PathBuf> {
    let folder = |name| Some(PathBuf::from(std::env::var_os(name)?)).filter(|it| it.is_absolute());
    let state = folder("XDG_STATE_HOME")
        .or_else(|| folder("LOCALAPPDATA"))
        .or_else(|| Some(folder("HOME")?.join(".local/state")))?;
    Some(state.join("dyna").join("history"))
}

/// Passes over lines that are damaged.
pub fn read(path: &Path) -> io::Result<Vec<String>> {
    let bytes = match std::fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        read => read?,
    };
    let lines = bytes.split(|&byte| byte == b'\n');
    let entries = lines.filter_map(|line| serde_json::from_slice(line).ok());
    Ok(entries.collect())
}

/// Reads the file again, to keep what other sessions added, and replaces it whole or not at all.
pub fn append(path: &Path, entry: &str) -> io::Result<()> {
    let mut entries = read(path)?;
    entries.push(entry.to_owned());
    let mut text = Vec::new();
    for entry in &entries[entries.len().saturating_sub(MOST_ENTRIES)..] {
        serde_json::to_writer(&mut text, entry)?;
        text.push(b'\n');
    }
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(&text)?;
    file.as_file().sync_data()?;
    file.persist(path)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_come_back_as_typed_and_nothing_else_is_left() {
        let state = tempfile::tempdir().unwrap();
        let path = state.path().join("dyna/history");
        let entries = ["a +=\n  \"\\n\".", ":query a"];
        entries.iter().for_each(|it| append(&path, it).unwrap());
        assert_eq!(read(&path).unwrap(), entries);
        assert_eq!(path.parent().unwrap().read_dir().unwrap().count(), 1);
    }

    #[test]
    fn old_and_damaged_lines_go() {
        let state = tempfile::tempdir().unwrap();
        let path = state.path().join("history");
        let lines: String = (0..MOST_ENTRIES).map(|it| format!("\"{it}\"\n")).collect();
        std::fs::write(&path, [lines.as_bytes(), b"\"\xff\n"].concat()).unwrap();
        append(&path, "new").unwrap();
        let entries = read(&path).unwrap();
        assert_eq!((entries.len(), &*entries[0]), (MOST_ENTRIES, "1"));
        assert_eq!(entries.last().unwrap(), "new");
    }
}
