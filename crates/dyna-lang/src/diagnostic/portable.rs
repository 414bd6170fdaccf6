//! Diagnostics as they go between processes. The public types promise no serialised form.

use super::{Diagnostic, Error, ErrorKind, Severity};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Severity")]
enum SeverityForm {
    Error,
    Warning,
    Note,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "ErrorKind")]
enum KindForm {
    Program,
    Data,
    Io,
    Usage,
    Evaluation,
    Limit,
    Interrupted,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Diagnostic")]
struct DiagnosticForm {
    #[serde(with = "SeverityForm")]
    severity: Severity,
    message: String,
    location: Option<(String, usize)>,
    excerpts: String,
    help: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct PortableDiagnostic(#[serde(with = "DiagnosticForm")] pub Diagnostic);

#[derive(Serialize, Deserialize)]
pub struct PortableError {
    #[serde(with = "KindForm")]
    kind: ErrorKind,
    diagnostics: Vec<PortableDiagnostic>,
}

impl PortableError {
    pub fn of(error: Error) -> PortableError {
        PortableError {
            kind: error.kind,
            diagnostics: (error.diagnostics.into_iter().map(PortableDiagnostic)).collect(),
        }
    }

    pub fn into_error(self) -> Error {
        let diagnostics = self.diagnostics.into_iter().map(|it| it.0);
        Error::new(self.kind, diagnostics.collect())
    }
}
