//! The memory of one chart, which compiled code reaches through one pointer.

use crate::agenda::Agenda;
use crate::budget::{Claim, MemoryBudget};
use crate::hash_map::{HashMap, MapHeader};
use crate::host::{Argument, Elements, Extensions, HostFailure};
use crate::memory::{Arena, Block};
use crate::settling::{PopWatch, RoundWatch};
use crate::tape::Tape;
use crate::{Term, Terms, Value};
use std::ops::Range;
use std::sync::Arc;

/// The start of a frame. The plan lays out its arrays and table headers after it.
#[repr(C)]
pub struct FrameHeader {
    pub(crate) services: *mut Services,
    /// [`Terms::cells`], kept current by the helpers that add terms.
    pub cells: *const Term,
    pub items: u64,
    pub updates: u64,
    /// The count of updates at which the agenda next reports to its watch.
    pub alarm: u64,
    /// The second word of a helper's result.
    pub second: u64,
    /// The rule at work, plus one; written only when profiling.
    pub rule: u64,
}

/// Why a binding, or a whole cycle, has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// Arithmetic on this value.
    NotANumber(Value),
    /// This value where an integer is needed.
    NotAnInteger(Value),
    DivisionByZero,
    IntOverflow,
    InexactModulo,
    /// A number that no double holds would have to become a term or a priority.
    TooWide,
    Nan,
    Conflict(Value, Value),
    CycleOverflows,
    DoesNotSettle,
    /// A fast plan's assumption failed, and the careful plan must run.
    Assumption,
    OutOfMemory,
    TooManyTerms,
    TooManyItems,
    Interrupted,
    TimedOut,
    /// The gradient through a cycle keeps changing.
    GradientDoesNotSettle,
    /// Checked code was about to touch memory that is not its own.
    OutOfBounds,
    /// The host's code failed.
    Host,
}

impl Cause {
    /// It ends the run whatever the plan, and however the values might still change.
    pub fn is_final(self) -> bool {
        matches!(
            self,
            Cause::OutOfMemory
                | Cause::TooManyTerms
                | Cause::Interrupted
                | Cause::TimedOut
                | Cause::OutOfBounds
        )
    }

    /// Those that compiled code finds by itself, numbered as it passes them.
    pub const INLINE: [Cause; 11] = [
        Cause::IntOverflow,
        Cause::Nan,
        Cause::CycleOverflows,
        Cause::DoesNotSettle,
        Cause::Assumption,
        Cause::Interrupted,
        Cause::TimedOut,
        Cause::TooManyItems,
        Cause::GradientDoesNotSettle,
        Cause::InexactModulo,
        Cause::TooWide,
    ];
}

/// The first thing that went wrong in a run.
#[derive(Clone, Debug)]
pub struct Failure {
    pub cause: Cause,
    pub of_host: Option<HostFailure>,
    /// The plan's number for the place in the code.
    pub site: usize,
    /// The item's arguments, with [`Term::NONE`] for those not yet known.
    pub args: Vec<Term>,
}

/// An item that a query matched: the plan's number for the query, and the words of its value.
#[derive(Clone, Debug)]
pub struct Found {
    pub query: usize,
    pub args: Vec<Term>,
    pub words: [u64; 2],
}

/// What the helpers keep between calls.
#[derive(Default)]
pub(crate) struct Services {
    pub terms: Option<std::ptr::NonNull<Terms>>,
    pub maps: Vec<(usize, HashMap)>,
    pub arenas: Vec<Arena>,
    pub tapes: Vec<(usize, Tape)>,
    pub agenda: Agenda,
    pub pops: PopWatch,
    pub rounds: RoundWatch,
    /// Left by a helper that failed, for the code to report with its item.
    pub cause: Option<Cause>,
    pub failure: Option<Failure>,
    pub found: Vec<Found>,
    pub extensions: Extensions,
    pub elements: Elements,
    /// Those of the host function that is being called.
    pub arguments: Vec<Argument>,
    /// How often the code has been about to call the host, and the last time that failed.
    pub calls: u64,
    pub host_failure: Option<HostFailure>,
    pub claim: Claim,
    /// The size of the frame's own block.
    pub block_bytes: usize,
    /// In checked mode: the addresses of the frame's parts, in order, and of what else the code may touch.
    pub parts: Vec<Range<u64>>,
    pub lent: Vec<Range<u64>>,
}

impl Services {
    /// Whether these addresses lie within one thing that compiled code may touch.
    pub fn holds(&self, wanted: Range<u64>, terms: &Terms) -> bool {
        let part = self
            .parts
            .get(self.parts.partition_point(|part| part.end <= wanted.start));
        let cells = terms.cells() as u64;
        let grown = (self.maps.iter().flat_map(|map| map.1.ranges()))
            .chain(self.arenas.iter().flat_map(Arena::ranges))
            .chain(self.tapes.iter().flat_map(|tape| tape.1.range()));
        let mut all = part
            .into_iter()
            .chain(&self.lent)
            .cloned()
            .chain(std::iter::once(cells..cells + 4 * terms.places() as u64))
            .chain(grown);
        all.any(|range| range.start <= wanted.start && wanted.end <= range.end)
    }

    pub fn bytes(&self) -> usize {
        let maps = self.maps.iter().map(|map| map.1.bytes());
        let arenas = self.arenas.iter().map(Arena::bytes);
        let tapes = self.tapes.iter().map(|tape| tape.1.bytes());
        maps.chain(arenas).chain(tapes).sum::<usize>()
            + self.agenda.bytes()
            + self.elements.bytes()
            + self.block_bytes
    }
}

/// What a plan needs in its frame.
#[derive(Clone, Debug, Default)]
pub struct FrameLayout {
    pub extensions: Extensions,
    pub bytes: usize,
    pub maps: Vec<MapLayout>,
    pub arenas: usize,
    /// Where each tape's [`TapeHeader`](crate::TapeHeader) is.
    pub tapes: Vec<usize>,
    /// In checked mode, the bytes of each array and header, in order.
    pub parts: Option<Vec<Range<usize>>>,
    /// Words that start as something other than zero: their offset, number and contents.
    pub fills: Vec<(usize, usize, u64)>,
}

#[derive(Clone, Copy, Debug)]
pub struct MapLayout {
    /// Where its [`MapHeader`] is.
    pub offset: usize,
    pub payload_bytes: usize,
    pub keys: usize,
}

/// Made once per thread and plan. The plan's own code empties it between runs.
pub struct Frame {
    block: Block,
    services: Box<Services>,
}

// SAFETY: its pointers lead only into memory that it owns, or are set anew for each run.
unsafe impl Send for Frame {}
// SAFETY: nothing is written through a shared reference to it.
unsafe impl Sync for Frame {}

/// What a run left.
pub struct Finished {
    pub failure: Option<Failure>,
    pub found: Vec<Found>,
    pub items: u64,
    pub updates: u64,
}

impl Frame {
    /// `None` if the memory cannot be had.
    pub fn new(layout: &FrameLayout, budget: &Arc<MemoryBudget>) -> Option<Frame> {
        let mut claim = Claim::new(budget.clone());
        claim.resize(layout.bytes).then_some(())?;
        let block = Block::zeroed(layout.bytes.max(size_of::<FrameHeader>()))?;
        let mut services = Box::new(Services {
            claim,
            extensions: layout.extensions.clone(),
            block_bytes: layout.bytes,
            parts: layout
                .parts
                .iter()
                .flatten()
                .map(|part| {
                    block.start() as u64 + part.start as u64..block.start() as u64 + part.end as u64
                })
                .collect(),
            tapes: layout
                .tapes
                .iter()
                .map(|&offset| (offset, Tape::default()))
                .collect(),
            ..Services::default()
        });
        services.arenas.resize_with(layout.arenas, Arena::default);
        for map in &layout.maps {
            assert!(map.offset + size_of::<MapHeader>() <= block.bytes());
            let mut table = HashMap::new(map.payload_bytes, map.keys);
            // SAFETY: in bounds, as just checked, and zeros are a valid header.
            table.grow(unsafe { &mut *block.start().add(map.offset).cast() })?;
            services.maps.push((map.offset, table));
        }
        let mut frame = Frame { block, services };
        for &(offset, count, word) in &layout.fills {
            frame.words(offset, count).fill(word);
        }
        Some(frame)
    }

    pub fn words(&mut self, offset: usize, count: usize) -> &mut [u64] {
        assert!(offset.is_multiple_of(8) && offset + 8 * count <= self.block.bytes());
        // SAFETY: aligned and in bounds, as just checked, and no code is running on the frame.
        unsafe { std::slice::from_raw_parts_mut(self.block.start().add(offset).cast(), count) }
    }

    pub fn address(&self) -> u64 {
        self.block.start() as u64
    }

    /// Lets checked code touch these addresses too, until `take_back`.
    pub fn lend(&mut self, ranges: impl IntoIterator<Item = Range<u64>>) {
        if !self.services.parts.is_empty() {
            self.services.lent.extend(ranges);
        }
    }

    pub fn take_back(&mut self) {
        self.services.lent.clear();
    }

    pub fn contents(&self) -> &[u8] {
        self.block.contents()
    }

    /// # Safety
    /// The layout must have put a `T` at this offset.
    unsafe fn header<T>(&self, offset: usize) -> &T {
        // SAFETY: the caller's promise, and no code is running on the frame.
        unsafe { &*self.block.start().add(offset).cast() }
    }

    /// The row of a hashed table that has these keys.
    pub fn map_row(&self, map: usize, keys: impl Iterator<Item = i32> + Clone) -> Option<&[u8]> {
        let (offset, table) = &self.services.maps[map];
        // SAFETY: the table's header is there.
        table.get(keys, unsafe { self.header(*offset) })
    }

    pub fn map_rows(&self, map: usize) -> impl Iterator<Item = &[u8]> {
        let (offset, table) = &self.services.maps[map];
        // SAFETY: the table's header is there.
        table.rows(unsafe { self.header(*offset) })
    }

    pub fn tape(&self, tape: usize) -> &[u8] {
        let (offset, tape) = &self.services.tapes[tape];
        // SAFETY: the tape's header is there.
        tape.contents(unsafe { self.header(*offset) })
    }

    pub fn map_bytes(&self, map: usize) -> usize {
        self.services.maps[map].1.bytes()
    }

    pub fn arena_bytes(&self, arena: usize) -> usize {
        self.services.arenas[arena].bytes()
    }

    /// Lends the frame's address to `code`, whose helpers add to `terms`.
    pub fn run(&mut self, terms: &mut Terms, code: impl FnOnce(u64)) -> Finished {
        let services = &mut *self.services;
        services.agenda.clear();
        services.elements.truncate(0);
        services.host_failure = None;
        services.pops = PopWatch::default();
        let cells = terms.cells();
        services.terms = Some(terms.into());
        let header = self.block.start().cast::<FrameHeader>();
        let fresh = FrameHeader {
            services,
            cells,
            items: 0,
            updates: 0,
            alarm: PopWatch::INTERVAL,
            second: 0,
            rule: 0,
        };
        // SAFETY: the block is large enough for a header, and aligned.
        unsafe { header.write(fresh) };
        code(header as u64);
        // SAFETY: as above; the code has returned.
        let header = unsafe { &*header };
        Finished {
            failure: self.services.failure.take(),
            found: std::mem::take(&mut self.services.found),
            items: header.items,
            updates: header.updates,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::helpers::check_access;

    #[test]
    fn a_checked_access_must_lie_within_one_part_or_what_is_lent() {
        let layout = FrameLayout {
            bytes: 512,
            parts: Some(vec![0..64, 128..256, 256..320]),
            ..FrameLayout::default()
        };
        let mut frame = Frame::new(&layout, &Arc::default()).unwrap();
        frame.lend(std::iter::once(
            frame.address() + 1000..frame.address() + 1008,
        ));
        for (offset, bytes, strays) in [
            (128, 128, false),
            (248, 8, false),
            (252, 8, true),
            (120, 8, true),
            (320, 1, true),
            (1000, 8, false),
            (1004, 8, true),
        ] {
            let mut status = 0;
            // SAFETY: the frame is lent, and the helper only compares the other addresses.
            let finished = frame.run(&mut Terms::default(), |frame| {
                status = unsafe { check_access(frame, frame + offset, bytes) }
            });
            assert_eq!(
                (status != 0, finished.failure.map(|failure| failure.cause)),
                (strays, strays.then_some(Cause::OutOfBounds)),
                "{offset}"
            );
        }
    }
}
