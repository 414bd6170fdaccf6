//! A file that is written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

pub struct OutFile {
    file: File,
    /// Where it is written for now, and where it belongs. A device or a pipe is written directly.
    paths: Option<(TempPath, PathBuf)>,
}

impl OutFile {
    pub fn create(path: &Path) -> io::Result<OutFile> {
        let named =
            |why: io::Error| io::Error::new(why.kind(), format!("{}: {why}", path.display()));
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|it| !it.is_file()) {
            let file = File::options().write(true).open(path).map_err(named)?;
            return Ok(OutFile { file, paths: None });
        }
        // A link stays a link.
        let path = path.canonicalize().unwrap_or(path.to_owned());
        let folder = path.parent().unwrap_or(Path::new(""));
        let temporary = tempfile::Builder::new().make_in(folder, |it| File::create_new(it));
        let (file, temporary) = temporary.map_err(named)?.into_parts();
        if let Some(old) = old {
            file.set_permissions(old.permissions())?;
        }
        let paths = Some((temporary, path));
        Ok(OutFile { file, paths })
    }

    pub fn keep(self) -> io::Result<()> {
        let Some((temporary, path)) = self.paths else {
            return Ok(());
        };
        self.file.sync_all()?;
        Ok(temporary.persist(path)?)
    }
}

impl Write for OutFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
