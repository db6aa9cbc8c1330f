//! The air between stock TSCH radios: who decodes which frame, and which acknowledgements come back.

mod hearing;
mod radios;
mod reception;
#[cfg(test)]
mod tests;

pub use reception::TschMedium;
