//! Logs on standard error, filtered by `RUST_LOG`.

use tracing_subscriber::EnvFilter;

use crate::report::SPAN_TARGET;

/// Installs the subscriber, if `RUST_LOG` asks for anything.
pub fn start() {
    let Ok(directives) = std::env::var(EnvFilter::DEFAULT_ENV) else {
        return;
    };
    // Without its span, an event would not say which actor it is about.
    let filter = EnvFilter::new(format!("{SPAN_TARGET}=error,{directives}"));
    // This fails only where an embedding program has a subscriber of its own, which then serves.
    let _ = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .log_internal_errors(false)
        .without_time()
        .try_init();
}
