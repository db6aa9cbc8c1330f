//! The library's errors as exceptions.

use std::fmt::Display;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::{PyErr, create_exception};

create_exception!(
    emu,
    ScenarioError,
    PyValueError,
    "A scenario or a setting that cannot be used. The text is that of the `emu` command."
);
create_exception!(
    emu,
    RunError,
    PyRuntimeError,
    "A run that ended without a result."
);

/// The exception for bad input.
pub fn refused(cause: impl Display) -> PyErr {
    ScenarioError::new_err(cause.to_string())
}

/// The exception for a run that was refused or has failed.
pub fn ended(error: emu::RunError) -> PyErr {
    match error {
        emu::RunError::Refused(cause) => refused(cause),
        _ => failed(error),
    }
}

/// The exception for any other failure.
pub fn failed(cause: impl Display) -> PyErr {
    RunError::new_err(cause.to_string())
}
