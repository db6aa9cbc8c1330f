//! Results to standard output and remarks to standard error, without `println!`'s panics.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};

use serde::Serialize;

use super::Failure;

/// Writes a result. A reader that left early, such as `head`, is no failure.
pub fn print(result: impl Display) -> Result<(), Failure> {
    let mut stdout = BufWriter::new(io::stdout().lock());
    match write!(stdout, "{result}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Failure::other(format_args!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

/// Writes a result as JSON if `json`, and as text otherwise.
pub fn report(result: &(impl Serialize + Display), json: bool) -> Result<(), Failure> {
    if json {
        let text = serde_json::to_string_pretty(result).map_err(Failure::other)?;
        print(format_args!("{text}\n"))
    } else {
        print(result)
    }
}

/// Writes a line to standard error.
pub fn note(remark: impl Display) {
    // If standard error cannot be written, there is nowhere to say so.
    let _ = writeln!(io::stderr(), "{remark}");
}

/// Writes a warning to standard error.
pub fn warn(warning: impl Display) {
    note(format_args!("warning: {warning}"));
}

/// Writes those of `warnings` that were not `shown` before.
pub fn warn_of_new(warnings: &[String], shown: &[String]) {
    let new = warnings.iter().filter(|warning| !shown.contains(warning));
    new.for_each(warn);
}
