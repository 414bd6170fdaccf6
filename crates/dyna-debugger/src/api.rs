//! What the page may ask. Each action takes one JSON object and gives another.

use crate::session::{Edit, Move};
use crate::{Session, views};
use dyna::Agenda;
use serde_json::{Map, Value as Json};

pub type Answer = Result<Json, Refusal>;

/// Why a request changed nothing, in words for the user.
#[derive(Clone, Debug)]
pub struct Refusal(pub String);

impl From<dyna::Error> for Refusal {
    fn from(error: dyna::Error) -> Refusal {
        Refusal(error.to_string())
    }
}

impl From<String> for Refusal {
    fn from(message: String) -> Refusal {
        Refusal(message)
    }
}

impl From<&str> for Refusal {
    fn from(message: &str) -> Refusal {
        Refusal(message.to_owned())
    }
}

/// The fields of a request. One that is `null` counts as left out.
pub struct Request(Map<String, Json>);

impl Request {
    pub fn parse(body: &[u8]) -> Result<Request, Refusal> {
        let fields = serde_json::from_slice(body);
        fields
            .map(Request)
            .map_err(|why| format!("the request is not a JSON object: {why}").into())
    }

    fn field<'a, T>(
        &'a self,
        name: &str,
        kind: &str,
        read: impl FnOnce(&'a Json) -> Option<T>,
    ) -> Result<Option<T>, Refusal> {
        let given = self.0.get(name).filter(|it| !it.is_null());
        let read = |json| read(json).ok_or_else(|| format!("`{name}` must be {kind}").into());
        given.map(read).transpose()
    }

    /// Empty if it is left out.
    pub fn text(&self, name: &str) -> Result<&str, Refusal> {
        let text = self.field(name, "a string", Json::as_str)?;
        Ok(text.unwrap_or_default().trim())
    }

    pub fn count(&self, name: &str) -> Result<Option<usize>, Refusal> {
        let read = |json: &Json| json.as_u64()?.try_into().ok();
        self.field(name, "a whole number", read)
    }

    fn needed_count(&self, name: &str) -> Result<usize, Refusal> {
        (self.count(name)?).ok_or_else(|| format!("`{name}` is missing").into())
    }

    /// The first of `choices` if it is left out.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<T, Refusal> {
        let word = self.text(name)?;
        let chosen = choices.iter().find(|it| word.is_empty() || it.0 == word);
        let chosen = chosen.ok_or_else(|| format!("`{name}` cannot be `{word}`"))?;
        Ok(chosen.1)
    }

    /// The part of a list that `offset` and `limit` ask for.
    pub fn page(&self, length: usize) -> Result<std::ops::Range<usize>, Refusal> {
        let start = self.count("offset")?.unwrap_or(0).min(length);
        let limit = self.count("limit")?.unwrap_or(100).min(1000);
        Ok(start..length.min(start + limit))
    }
}

pub const ORDERS: &[(&str, Option<Agenda>)] = &[
    ("default", None),
    ("size", Some(Agenda::Size)),
    ("fifo", Some(Agenda::Fifo)),
    ("lifo", Some(Agenda::Lifo)),
];

pub fn answer(session: &mut Session, action: &str, request: &Request) -> Answer {
    let item = request.text("item")?;
    match action {
        "program" => return Ok(views::program(session)),
        "lines" => return views::lines(session, request),
        "search" => return views::search(session, request),
        "heat" => return views::heat(session, request),
        "changes" => return views::changes(session, request),
        "item" => return views::item(session, request),
        "derivations" => return views::derivations(session, request),
        "uses" => return views::uses(session, request),
        "tree" => return views::tree(session, request),
        "state" => {}
        "assert" => session.edit(Edit::assertion(item, request.text("value")?)?)?,
        "retract" => session.edit(Edit::retraction(item)?)?,
        "revert" => session.revert(request.count("edit")?)?,
        "line" => session.choose_line(request.needed_count("number")?)?,
        "goal" => session.choose_goal(item)?,
        "order" => session.choose_order(request.choice("order", ORDERS)?)?,
        "next" => session.step(Move::Next)?,
        "back" => session.step(Move::Back)?,
        "jump" => session.step(Move::To(request.needed_count("pops")? as u64))?,
        "reach" => session.reach(item)?,
        "finish" => session.finish(),
        _ => return Err(format!("there is no action `{action}`").into()),
    }
    Ok(views::state(session))
}
