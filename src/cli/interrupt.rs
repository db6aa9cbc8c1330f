//! Ctrl-C.

use super::Failure;

/// Calls `stop` at the first Ctrl-C, and ends the process at the second. A process sets this once.
pub fn on_interrupt(stop: impl Fn() + Send + 'static) -> Result<(), Failure> {
    let mut asked = false;
    let handler = move || {
        if std::mem::replace(&mut asked, true) {
            std::process::exit(1);
        }
        stop();
    };
    ctrlc::set_handler(handler).map_err(Failure::other)
}
