//! `_emu.native`: emu's public library as Python sees it. `_emu/native.pyi` has its types, and `emu/` what users call.

mod background;
mod commands;
mod environment;
mod errors;
mod policy;
mod scenario;
mod views;

#[pyo3::pymodule]
mod native {
    #[pymodule_export]
    use crate::commands::{Report, bound, compare, main, run, run_own};
    #[pymodule_export]
    use crate::environment::Episodes;
    #[pymodule_export]
    use crate::errors::{RunError, ScenarioError};
    #[pymodule_export]
    use crate::scenario::Scenario;
    #[pymodule_export]
    use crate::views::{HeldPacket, LocalFlow, LocalLink, NodeSetup, RandomStream};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
