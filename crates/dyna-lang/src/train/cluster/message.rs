//! What goes between the trainer and the workers, and how replies add up.

use super::fingerprint::Fingerprint;
use crate::diagnostic::Place;
use crate::diagnostic::portable::{PortableDiagnostic, PortableError};
use crate::train::options::Recipe;
use crate::train::passes::Purpose;
use crate::{Diagnostic, Error, ErrorKind, Stats};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::time::Duration;
use xxhash_rust::xxh3::xxh3_64;

/// Messages start with this, and their form may change with it.
const VERSION: &[u8] = concat!("dyna ", env!("CARGO_PKG_VERSION"), "\n").as_bytes();

#[derive(Serialize, Deserialize)]
pub struct Request {
    pub model: Fingerprint,
    pub recipe: Recipe,
    pub purpose: Purpose,
    /// Lines give their warnings only in the first pass.
    pub is_first: bool,
    pub weights: Vec<f64>,
    /// The weights at which the orders that are kept were first found, for a shard that is made afresh.
    pub start: Option<Vec<f64>>,
    /// The lines to run, each by its shard and its place there, or else all.
    pub chosen: Option<Vec<(usize, usize)>>,
}

/// For one shard or several: their sums, or the first failure and its shard.
pub type Reply = Result<Sums, (usize, PortableError)>;

#[derive(Serialize, Deserialize)]
pub struct Sums {
    /// The checksum of the request.
    pub request: u64,
    pub log_goal: f64,
    /// Empty unless it was asked for.
    pub gradient: Vec<f64>,
    #[serde(with = "StatsForm")]
    pub stats: Stats,
    pub shards: Vec<ShardReport>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Stats")]
struct StatsForm {
    load: Duration,
    compile: Duration,
    solve: Duration,
    items: u64,
    updates: u64,
}

#[derive(Serialize, Deserialize)]
pub struct ShardReport {
    pub number: usize,
    pub lines: usize,
    pub fingerprint: u64,
    pub skipped: Vec<usize>,
    /// Those of the first lines that are skipped.
    pub places: Vec<Place>,
    pub warnings: Vec<PortableDiagnostic>,
    /// What the worker would say if it had seen the whole corpus.
    pub coverage: Vec<PortableDiagnostic>,
}

pub fn refuse(message: impl Into<String>) -> Error {
    Diagnostic::error(message).into_error(ErrorKind::Usage)
}

/// The bytes, and the checksum with which they end.
pub fn encode(message: &impl Serialize) -> (Vec<u8>, u64) {
    let bytes = postcard::to_extend(message, VERSION.to_vec());
    let mut bytes = bytes.expect("a vector takes any message");
    let checksum = xxh3_64(&bytes);
    bytes.extend(checksum.to_le_bytes());
    (bytes, checksum)
}

pub fn decode<T: DeserializeOwned>(what: &str, bytes: &[u8]) -> Result<(T, u64), Error> {
    let decoded = || {
        let (body, checksum) = bytes.split_last_chunk()?;
        let checksum = Some(xxh3_64(body)).filter(|it| it.to_le_bytes() == *checksum)?;
        let (message, rest) = postcard::take_from_bytes(body.strip_prefix(VERSION)?).ok()?;
        rest.is_empty().then_some((message, checksum))
    };
    decoded().ok_or_else(|| {
        refuse(format!(
            "a {what} is damaged, or comes from another version of Dyna"
        ))
    })
}

/// Adds them up in the order of their shards, whatever order they came in.
pub fn merge(replies: &[impl AsRef<[u8]>]) -> Result<Reply, Error> {
    let (mut parts, mut failures) = (Vec::new(), Vec::new());
    for bytes in replies {
        match decode::<Reply>("reply", bytes.as_ref())?.0 {
            Ok(sums) => parts.push(sums),
            Err(failure) => failures.push(failure),
        }
    }
    if let Some(first) = failures.into_iter().min_by_key(|failure| failure.0) {
        return Ok(Err(first));
    }
    parts.sort_by_key(|part| part.shards.first().map(|shard| shard.number));
    let mut parts = parts.into_iter();
    let mut total = parts.next().ok_or_else(|| refuse("there is no reply"))?;
    for part in parts {
        if (part.request, part.gradient.len()) != (total.request, total.gradient.len()) {
            return Err(refuse("the replies are not all to one request"));
        }
        total.log_goal += part.log_goal;
        let slopes = total.gradient.iter_mut().zip(part.gradient);
        slopes.for_each(|(sum, slope)| *sum += slope);
        total.stats.add(part.stats);
        total.shards.extend(part.shards);
    }
    total.shards.sort_by_key(|shard| shard.number);
    Ok(Ok(total))
}

/// Makes one reply of several to the same request. It is hardly larger than each of them, so summing
/// on the way back spares the trainer's link.
///
/// Doubles round, so the same shards must be combined each time for training to repeat bit for bit.
pub fn combine(replies: &[impl AsRef<[u8]>]) -> Result<Vec<u8>, Error> {
    Ok(encode(&merge(replies)?).0)
}
