//! The shipped topologies, built into the binary.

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
    "tsch/plant",
    "tsch/plant-synchronized",
    "tsch/fig5",
    "tsch/grid-light",
    "tsch/grid-heavy",
    "tsch/mesh-two-hop",
    "tsch/mesh-heavy"
];
