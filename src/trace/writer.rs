//! Writes a trace on a thread of its own, fed by a bounded queue.

use std::io::{self, Write};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender};
use serde::Serialize;

use super::header::{End, Footer, Header};
use super::{Encoder, Kind, Record, Selection};
use crate::actor::tsch::Activity;
use crate::actor::{Actor, Event, Moment, Phase, Stage};
use crate::engine::{Observer, Setup};
use crate::output::Sink;

/// Events cross the queue in batches of this many, to save synchronization.
const BATCH: usize = 2048;
/// With this many batches waiting, the run waits for the disk.
const QUEUED_BATCHES: usize = 8;

type Batch = Vec<(Moment, Phase, Actor, Event)>;

enum Queued {
    Events(Batch),
    End { complete: bool },
}

/// The observer behind `emu run --trace`.
pub struct TraceWriter {
    selection: Selection,
    slots: u64,
    /// By node: whether its radio has been asleep since a line said so.
    is_asleep: Vec<bool>,
    batch: Batch,
    queue: Sender<Queued>,
    /// `None` once it has been joined.
    thread: Option<JoinHandle<io::Result<()>>>,
}

impl TraceWriter {
    /// Writes the header, and starts the thread that writes the rest.
    pub fn start(setup: &Setup, selection: Selection, mut sink: Sink) -> io::Result<Self> {
        let warmup = setup.protocol.preparation().warmup;
        let header = Header::new(&setup.scenario, warmup, selection.clone());
        write_line(&mut sink, &header)?;
        // A disk that is already full should not cost the user a whole planning stage.
        sink.flush()?;
        let encoder = Encoder::new(Arc::clone(&setup.scenario.network));
        let (queue, receiver) = crossbeam_channel::bounded(QUEUED_BATCHES);
        let thread = thread::Builder::new()
            .name("emu-trace".into())
            .spawn(move || write_events(&receiver, &header.recorded, encoder, sink))?;
        Ok(Self {
            selection,
            slots: setup.scenario.slots,
            is_asleep: vec![false; setup.scenario.network.node_count()],
            batch: Vec::with_capacity(BATCH),
            queue,
            thread: Some(thread),
        })
    }

    /// Whether an event only says that a radio goes on sleeping, which would be most of a trace.
    fn repeats_sleep(&mut self, actor: Actor, event: &Event) -> bool {
        let (Actor::Node(node), Event::Radio(_) | Event::Down) = (actor, event) else {
            return false;
        };
        let sleeps = matches!(event, Event::Radio(Activity::Slept));
        std::mem::replace(&mut self.is_asleep[node.index()], sleeps) && sleeps
    }

    fn send_batch(&mut self) -> io::Result<()> {
        let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(BATCH));
        // The thread hangs up early only on an error, which joining it gives.
        self.queue
            .send(Queued::Events(batch))
            .or_else(|_| self.join())
    }

    fn join(&mut self) -> io::Result<()> {
        match self.thread.take().map(JoinHandle::join) {
            None => Ok(()),
            Some(Ok(written)) => written,
            Some(Err(_)) => Err(io::Error::other("the trace writer panicked")),
        }
    }
}

impl Observer for TraceWriter {
    fn wants_events(&self, mut now: Moment) -> bool {
        // The drain only follows the measured packets to their ends, so it goes with the last measured slot.
        if now.stage == Stage::Drain {
            now.index = self.slots as i64 - 1;
        }
        self.selection.covers(now)
    }

    fn event(&mut self, now: Moment, phase: Phase, actor: Actor, event: &Event) -> io::Result<()> {
        if self.repeats_sleep(actor, event) {
            return Ok(());
        }
        let is_measured =
            || matches!(event.packet(), Some(packet) if packet.is_measured(self.slots));
        if self.selection.has_kind(Kind::of(event)) && (now.stage != Stage::Drain || is_measured())
        {
            self.batch.push((now, phase, actor, event.clone()));
        }
        if self.batch.len() == BATCH {
            self.send_batch()?;
        }
        Ok(())
    }

    fn finish(&mut self, complete: bool) -> io::Result<()> {
        self.send_batch()?;
        // If the thread has gone, joining it says why.
        let _ = self.queue.send(Queued::End { complete });
        self.join()
    }
}

/// An actor's panic can unwind past `finish`, and the events before it are the ones that explain it.
impl Drop for TraceWriter {
    fn drop(&mut self) {
        if self.thread.is_some() {
            // The run's own failure is the one to report.
            let _ = self.finish(false);
        }
    }
}

fn write_events(
    receiver: &Receiver<Queued>,
    selection: &Selection,
    mut encoder: Encoder,
    mut sink: Sink,
) -> io::Result<()> {
    let mut events = 0;
    let mut line = Vec::new();
    let mut emit = |_, record: &Record<'_>| {
        if record.involved().any(|actor| selection.has_actor(actor)) {
            events += 1;
            line.clear();
            write_line(&mut line, record)?;
            sink.write_all(&line)?;
        }
        Ok(())
    };
    let complete = loop {
        match receiver.recv() {
            Ok(Queued::Events(batch)) => {
                for (now, phase, actor, event) in batch {
                    encoder.take((now, phase, actor, &event), &mut emit)?;
                }
            }
            Ok(Queued::End { complete }) => break complete,
            Err(_) => break false,
        }
    };
    encoder.flush(&mut emit)?;
    let footer = Footer {
        event: End::End,
        complete,
        events,
    };
    write_line(&mut sink, &footer)?;
    sink.close()
}

fn write_line(out: &mut impl Write, line: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, line)?;
    out.write_all(b"\n")
}

#[cfg(test)]
mod tests {
    use std::path::Path;
    use std::sync::Mutex;
    use std::time::Duration;

    use super::*;
    use crate::engine::{Engine, emulate};
    use crate::policy::PolicyName;
    use crate::scenario::Scenario;
    use crate::trace::Span;

    /// A disk of limited size, whose writes wait while its lock is held.
    #[derive(Clone)]
    struct Disk {
        bytes: Arc<Mutex<Vec<u8>>>,
        size: usize,
    }

    impl Write for Disk {
        fn write(&mut self, more: &[u8]) -> io::Result<usize> {
            let mut bytes = self.bytes.lock().unwrap();
            if bytes.len() + more.len() > self.size {
                return Err(io::ErrorKind::StorageFull.into());
            }
            bytes.write(more)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    const SLOTS: u64 = 3000;

    fn traced(name: &str, size: usize) -> (Setup, Disk) {
        let flow = "{source: a, destination: b, rate: 0.5, deadline: 2}";
        let text =
            format!("scale: 4\nslots: {SLOTS}\nlinks: [{{from: a, to: b}}]\nflows: [{flow}]");
        let scenario =
            Scenario::from_yaml(&format!("{text}\nplanning_rounds: 40\nwarmup: 0")).unwrap();
        let policy = (PolicyName::Priced.definition().build)(&scenario);
        let mut setup = Setup::new(scenario, policy);
        setup.engine = Engine::Direct;
        let disk = Disk {
            bytes: Arc::default(),
            size,
        };
        let selection = Selection {
            slots: Span::default(),
            rounds: None,
            actors: None,
            events: Kind::ALL.to_vec(),
        };
        let writer =
            TraceWriter::start(&setup, selection, Sink::new(Path::new(name), disk.clone()));
        setup.observers.push(Box::new(writer.unwrap()));
        (setup, disk)
    }

    fn written(name: &str) -> Vec<u8> {
        let (setup, disk) = traced(name, usize::MAX);
        emulate(setup, |_| {}).unwrap();
        disk.bytes.lock().unwrap().clone()
    }

    #[test]
    fn a_stalled_disk_holds_the_run_back_and_loses_nothing() {
        let (setup, disk) = traced("t.jsonl", usize::MAX);
        let scoreboard = Arc::clone(&setup.scoreboard);
        let stall = disk.bytes.lock().unwrap();
        let run = thread::spawn(|| emulate(setup, |_| {}));
        thread::sleep(Duration::from_millis(500));
        // Every slot has at least eight events, and little more than the queue can be under way.
        assert!(scoreboard.progress().done < ((QUEUED_BATCHES + 3) * BATCH / 8) as u64);
        drop(stall);
        assert_eq!(run.join().unwrap().unwrap().counters.slots, SLOTS);
        assert!(*disk.bytes.lock().unwrap() == written("t.jsonl"));
    }

    #[test]
    fn a_disk_that_fills_up_is_an_error_even_at_the_last_byte() {
        for name in ["t.jsonl", "t.gz"] {
            let length = written(name).len();
            for size in [length / 2, length - 1] {
                let error = emulate(traced(name, size).0, |_| {}).unwrap_err();
                let expected = format!("cannot write {name}: ");
                assert!(error.to_string().starts_with(&expected), "{error}");
            }
        }
    }

    #[test]
    fn a_run_that_is_stopped_or_abandoned_says_so_in_its_footer() {
        for stopped in [true, false] {
            let (setup, disk) = traced("t.jsonl", usize::MAX);
            if stopped {
                setup.scoreboard.request_stop();
                emulate(setup, |_| {}).unwrap();
            } else {
                drop(setup);
            }
            let footer = b"{\"event\":\"end\",\"complete\":false,\"events\":0}\n";
            assert!(disk.bytes.lock().unwrap().ends_with(footer));
        }
    }
}
