//! The host's own values, as terms.

use std::any::Any;
use std::fmt::{self, Debug, Formatter};
use std::hash::Hash;

/// A value of the host's, which rules can hold, compare and hand to its [functions](super::Function),
/// but cannot look into. Clones share it.
///
/// Two are the same term if they are equal. They come after all other terms, in the order of their
/// `Debug` text, which should tell them apart. They print as `<"that text">`, which no file can hold.
///
/// ```
/// use dyna::Term;
/// use dyna::host::Opaque;
///
/// let wait = Opaque::new(std::time::Duration::from_secs(2));
/// assert_eq!(wait.downcast_ref::<std::time::Duration>().unwrap().as_secs(), 2);
/// assert_eq!(Term::from(wait).to_string(), r#"<"2s">"#);
/// ```
#[derive(Clone, PartialEq)]
pub struct Opaque(pub(crate) dyna_runtime::host::Opaque);

impl Opaque {
    /// Wraps a value.
    pub fn new<T: Any + Debug + Eq + Hash + Send + Sync>(value: T) -> Opaque {
        Opaque(dyna_runtime::host::Opaque::new(value))
    }

    /// The value, if it is a `T`.
    pub fn downcast_ref<T: Any>(&self) -> Option<&T> {
        self.0.contents().downcast_ref()
    }
}

impl Debug for Opaque {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}
