//! Numbered tasks on several threads, with their results handled on the caller's.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;
use std::{io, thread};

use crossbeam_channel::RecvTimeoutError;

/// How often the caller gets a turn while no task ends.
const POLL_INTERVAL: Duration = Duration::from_millis(200);

/// Does tasks 0 to `count` − 1 on up to `threads` threads, and begins no more once `stop` is set.
///
/// `receive` gets each task's number and result as it ends, and `None` in between, so that it can
/// show progress. It is an error only if no thread at all can be started.
pub fn run_in_parallel<T: Send>(
    count: usize,
    threads: usize,
    stop: &AtomicBool,
    task: impl Fn(usize) -> T + Sync,
    mut receive: impl FnMut(Option<(usize, T)>),
) -> io::Result<()> {
    let next = AtomicUsize::new(0);
    thread::scope(|scope| {
        let (report, reports) = crossbeam_channel::bounded(threads);
        for started in 0..threads.min(count) {
            let (report, next, task) = (report.clone(), &next, &task);
            let spawned = thread::Builder::new().spawn_scoped(scope, move || {
                let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
                for number in numbers.take_while(|&number| number < count && !stop.load(Relaxed)) {
                    // Nobody listens only if the caller has panicked.
                    let _ = report.send((number, task(number)));
                }
            });
            match spawned {
                Ok(_) => {}
                Err(error) if started == 0 => return Err(thread_error(error)),
                Err(_) => break,
            }
        }
        drop(report);
        loop {
            match reports.recv_timeout(POLL_INTERVAL) {
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                ended => receive(ended.ok()),
            }
        }
    })
}

/// The error for a thread that the system refused.
pub fn thread_error(cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("cannot start a thread: {cause}"))
}
