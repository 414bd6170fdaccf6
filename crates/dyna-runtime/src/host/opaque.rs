//! A host's own value, as a term.

use std::any::Any;
use std::cmp::Ordering;
use std::fmt::{self, Debug, Formatter};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

trait Contents: Any + Debug + Send + Sync {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Any + Debug + Eq + Send + Sync> Contents for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

struct Described<T: ?Sized> {
    hash: u64,
    text: OnceLock<String>,
    contents: T,
}

#[derive(Clone)]
pub struct Opaque(Arc<Described<dyn Contents>>);

impl Opaque {
    pub fn new<T: Any + Debug + Eq + Hash + Send + Sync>(contents: T) -> Opaque {
        // Unseeded, since the hash breaks ties in term order.
        let mut hasher = DefaultHasher::new();
        (std::any::type_name::<T>(), &contents).hash(&mut hasher);
        Opaque(Arc::new(Described {
            hash: hasher.finish(),
            text: OnceLock::new(),
            contents,
        }))
    }

    pub fn contents(&self) -> &dyn Any {
        &self.0.contents
    }

    pub fn text(&self) -> &str {
        self.0.text.get_or_init(|| {
            super::guarded(String::new, || Ok(format!("{:?}", &self.0.contents)))
                .unwrap_or_else(|failure| format!("printing panicked: {}", failure.error))
        })
    }

    pub(crate) fn hash(&self) -> u64 {
        self.0.hash
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }

    /// It calls nothing that could unwind, and so cannot tell apart two that print and hash alike.
    pub fn order(&self, other: &Opaque) -> Ordering {
        (self.text(), self.hash()).cmp(&(other.text(), other.hash()))
    }
}

impl PartialEq for Opaque {
    fn eq(&self, other: &Opaque) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || self.hash() == other.hash() && self.0.contents.equals(other.contents())
    }
}

impl Debug for Opaque {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(self.text())
    }
}
