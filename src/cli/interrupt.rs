//! Ctrl-C, and the request to terminate. A hang-up is left to end the process.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::Failure;

const POLL: Duration = Duration::from_millis(10);
/// `timeout` signals the process and then its group, so a signal this soon after the first is the same request.
const SAME_REQUEST: Duration = Duration::from_millis(500);

/// Who asks for a stop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    /// The user, with Ctrl-C.
    Interrupt,
    /// The system, as at a logout.
    Terminate,
}

/// Calls `stop` at the first signal, and ends the process at a later one. A process sets this once.
pub fn on_interrupt(stop: impl FnOnce(Signal) + Send + 'static) -> Result<(), Failure> {
    let received = Arc::new(AtomicUsize::new(0));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_usize(signal, Arc::clone(&received), signal as usize)
            .map_err(Failure::other)?;
    }
    let next = move || loop {
        match received.swap(0, Relaxed) {
            0 => thread::sleep(POLL),
            signal if signal == SIGINT as usize => return Signal::Interrupt,
            _ => return Signal::Terminate,
        }
    };
    let watch = move || {
        stop(next());
        let asked = Instant::now();
        loop {
            next();
            if asked.elapsed() > SAME_REQUEST {
                std::process::exit(1);
            }
        }
    };
    let spawned = thread::Builder::new().spawn(watch);
    spawned.map(drop).map_err(Failure::other)
}
