//! Numbers for strings, in order of first appearance.

use ahash::AHashMap;

#[derive(Default)]
pub struct Names {
    numbers: AHashMap<Box<str>, usize>,
    names: Vec<Box<str>>,
}

impl Names {
    pub fn number(&mut self, name: &str) -> usize {
        if let Some(&number) = self.numbers.get(name) {
            return number;
        }
        self.numbers.insert(name.into(), self.names.len());
        self.names.push(name.into());
        self.names.len() - 1
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|name| &**name)
    }
}

impl std::ops::Index<usize> for Names {
    type Output = str;

    fn index(&self, number: usize) -> &str {
        &self.names[number]
    }
}
