//! The shipped topologies, built into the binary.

use std::path::Path;

use super::{ScenarioError, Source};

macro_rules! shipped {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../topologies/", $name, ".yaml")))),*]
    };
}

/// Each example's name and YAML text.
pub const EXAMPLES: &[(&str, &str)] = shipped![
    "fig3",
    "fig5",
    "diamond",
    "grid-light",
    "grid-heavy",
    "mesh-two-hop",
    "mesh-heavy",
    "plant",
    "tsch/tank-farm",
    "tsch/sensor-field",
    "tsch/plant",
    "tsch/plant-synchronized",
    "tsch/fig5",
    "tsch/grid-light",
    "tsch/grid-heavy",
    "tsch/mesh-two-hop",
    "tsch/mesh-heavy"
];

impl Source {
    /// Reads a scenario's file. If that is not there and is named like a shipped one, the error says how to get it.
    pub fn read_scenario(file: &Path) -> Result<Self, ScenarioError> {
        Self::read(file).map_err(|error| {
            let stem = file.with_extension("").to_string_lossy().to_lowercase();
            let mut names = EXAMPLES.iter().map(|&(name, _)| name);
            // The last that fits is the longest, such as `tsch/plant` beside `plant`.
            match names.rfind(|name| Path::new(&stem).ends_with(name) && !file.exists()) {
                Some(name) => ScenarioError::new(format_args!(
                    "{error}\n`{name}` is a shipped scenario: `emu example {name} > {}.yaml` writes it, or pipe it in with `emu example {name} | emu run -`",
                    name.replace('/', "-")
                )),
                None => error,
            }
        })
    }
}
