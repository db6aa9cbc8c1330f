//! Long work on a thread of its own, while the calling thread shows progress and answers Ctrl-C.

use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use emu::Progress;
use pyo3::prelude::*;

use crate::errors::{ended, failed};

/// The wait between two looks for a signal.
const POLL: Duration = Duration::from_millis(50);
/// How long an interrupted call waits for its thread. A planner cannot be stopped midway, and then ends unseen.
const GRACE: Duration = Duration::from_secs(1);

/// What work calls with its progress, and which says when to stop.
pub type Watch<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

/// Does `work` without the GIL, and calls `show(task, unit, done, total)` meanwhile.
pub fn in_background<T: Send + 'static>(
    show: &Bound<'_, PyAny>,
    work: impl FnOnce(Watch<'_>) -> Result<T, emu::RunError> + Send + 'static,
) -> PyResult<T> {
    let py = show.py();
    let (sender, mut updates) = mpsc::channel();
    // The worker stops when nobody takes its updates, and the channel closes when the worker ends.
    let worker = thread::Builder::new().spawn(move || {
        work(&mut |progress| match sender.send(progress) {
            Ok(()) => ControlFlow::Continue(()),
            Err(_) => ControlFlow::Break(()),
        })
    })?;
    let interruption = loop {
        let receiver = &mut updates;
        let shown = match py.detach(move || receiver.recv_timeout(POLL)) {
            Ok(now) => show
                .call1((now.task, now.unit, now.done, now.total))
                .map(drop),
            Err(RecvTimeoutError::Timeout) => Ok(()),
            Err(RecvTimeoutError::Disconnected) => {
                let result = py.detach(|| worker.join());
                return result.map_err(|_| failed("emu panicked"))?.map_err(ended);
            }
        };
        if let Err(error) = shown.and_then(|()| py.check_signals()) {
            break error;
        }
    };
    drop(updates);
    let since = Instant::now();
    py.detach(|| {
        while !worker.is_finished() && since.elapsed() < GRACE {
            thread::sleep(POLL);
        }
    });
    Err(interruption)
}
