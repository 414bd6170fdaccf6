//! The number by which items are sorted or coloured.

use crate::Session;
use crate::api::Refusal;
use crate::chart::Items;
use crate::chart::number::Number;

#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Value,
}

pub const MEASURES: &[(&str, Measure)] = &[("value", Measure::Value)];

/// Gives the number of the item at each place in the chart.
pub struct Measurer<'a> {
    items: &'a Items<'a>,
    measure: Measure,
}

impl<'a> Measurer<'a> {
    pub fn new(session: &'a Session, measure: Measure) -> Result<Measurer<'a>, Refusal> {
        let items = session.chart()?.items();
        Ok(Measurer { items, measure })
    }

    pub fn number(&self, place: usize) -> Option<Number> {
        match self.measure {
            Measure::Value => Number::of(self.items.all[place].value()),
        }
    }

    /// What it is sorted by.
    pub fn size(&self, place: usize) -> Option<Number> {
        self.number(place)
    }

    pub fn text(&self, place: usize) -> Option<String> {
        self.number(place).map(|number| number.to_string())
    }
}
