//! `emu trace`: answer a question about a trace.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};

use super::progress::ProgressLine;
use super::{Failure, output};
use crate::trace::questions::{
    ActorView, Contention, Journey, Losses, Question, RadioSlot, Summary, ask,
};
use crate::trace::{PacketId, Reader, Span};

/// The arguments of `emu trace`.
#[derive(Args)]
#[command(group = ArgGroup::new("question").args(["packet", "slot", "actor", "expired"]))]
#[command(group = ArgGroup::new("over_slots").args(["actor", "expired"]))]
pub struct Arguments {
    /// A trace from `emu run --trace`, plain or gzipped; `-` reads standard input
    path: PathBuf,
    /// One packet's journey, with the table entry behind each decision
    #[arg(long, value_name = "FLOW:SLOT:SERIAL")]
    packet: Option<PacketId>,
    /// One slot's contention: counters, who heard whom, and who won; on TSCH, who sent, listened and slept
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    slot: Option<i64>,
    /// What one node or link did, and what reached it
    #[arg(long, value_name = "NAME")]
    actor: Option<String>,
    /// Where and why packets expired or were dropped
    #[arg(long)]
    expired: bool,
    /// Narrow --actor or --expired to these slots, both ends included
    #[arg(long, value_name = "FIRST..LAST", allow_hyphen_values = true)]
    #[arg(requires = "over_slots", conflicts_with_all = ["packet", "slot"])]
    slots: Option<Span>,
    /// The most events that --actor lists
    #[arg(long, value_name = "N", default_value_t = 50, value_parser = clap::value_parser!(u32).range(..=50_000))]
    #[arg(requires = "actor", conflicts_with_all = ["packet", "slot", "expired"])]
    limit: u32,
    /// Print the answer as JSON
    #[arg(long)]
    json: bool,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let source =
        ReadWithProgress::open(&arguments.path).map_err(|error| arguments.refuse(error))?;
    let reader = Reader::open(source).map_err(|why| arguments.refuse(why))?;
    let (header, slots) = (&reader.header, arguments.slots);
    if let Some(packet) = arguments.packet {
        arguments.answer(Journey::new(header, packet), reader)
    } else if let Some(slot) = arguments.slot.filter(|_| header.is_tsch()) {
        arguments.answer(RadioSlot::new(header, slot), reader)
    } else if let Some(slot) = arguments.slot {
        arguments.answer(Contention::new(header, slot), reader)
    } else if let Some(actor) = &arguments.actor {
        let limit = arguments.limit as usize;
        arguments.answer(ActorView::new(header, actor, slots, limit), reader)
    } else if arguments.expired {
        arguments.answer(Losses::new(header, slots), reader)
    } else {
        arguments.answer(Ok(Summary::new(header)), reader)
    }
}

impl Arguments {
    fn answer(
        &self,
        question: Result<impl Question, String>,
        reader: Reader<'_>,
    ) -> Result<(), Failure> {
        let answer = question.and_then(|question| ask(reader, question));
        let answer = answer.map_err(|why| self.refuse(why))?;
        output::report(&answer, self.json)?;
        answer.warnings.iter().for_each(output::warn);
        Ok(())
    }

    fn refuse(&self, cause: impl std::fmt::Display) -> Failure {
        Failure::input(format_args!("{}: {cause}", self.path.display()))
    }
}

/// A file or standard input, whose reading shows as progress.
struct ReadWithProgress {
    source: Box<dyn Read>,
    done: u64,
    /// 0 for a pipe.
    total: u64,
    progress: ProgressLine,
}

impl ReadWithProgress {
    fn open(path: &Path) -> io::Result<Self> {
        let (source, total): (Box<dyn Read>, u64) = if path == Path::new("-") {
            (Box::new(io::stdin()), 0)
        } else {
            let file = File::open(path)?;
            let total = file.metadata()?.len();
            (Box::new(file), total)
        };
        Ok(Self {
            source,
            done: 0,
            total,
            progress: ProgressLine::new(),
        })
    }
}

impl Read for ReadWithProgress {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.source.read(buffer)?;
        self.done += length as u64;
        self.progress
            .update("reading", self.done >> 20, self.total >> 20, "MiB".into());
        Ok(length)
    }
}
