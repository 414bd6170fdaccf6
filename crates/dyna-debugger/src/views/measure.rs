//! The number by which items are sorted or coloured.

use crate::Session;
use crate::api::{Refusal, Request};
use crate::chart::Items;
use crate::chart::number::Number;
use crate::session::Gradient;

/// Gives the number of the item at each place in the chart.
pub enum Measure<'a> {
    Value(&'a Items<'a>),
    Slope(&'a Gradient),
    Count(&'a Gradient),
}

impl<'a> Measure<'a> {
    pub fn asked_for(session: &'a Session, request: &Request) -> Result<Measure<'a>, Refusal> {
        Ok(match request.text("measure")? {
            "" | "value" => Measure::Value(session.chart()?.items()),
            "gradient" => Measure::Slope(session.gradient()?),
            "count" => Measure::Count(session.gradient()?),
            other => return Err(format!("`measure` cannot be `{other}`").into()),
        })
    }

    pub fn number(&self, place: usize) -> Option<Number> {
        match self {
            Measure::Value(items) => Number::of(items.all[place].value()),
            Measure::Slope(gradient) => gradient.slope(place),
            Measure::Count(gradient) => gradient.count(place),
        }
    }

    /// A gradient is sorted by its steepness.
    pub fn sort_key(&self, place: usize) -> Option<Number> {
        match self {
            Measure::Slope(_) => self.number(place).map(Number::abs),
            _ => self.number(place),
        }
    }
}
