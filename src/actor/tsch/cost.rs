//! What a slot costs a battery.

/// The cost of one slot. The times are those of TSCH-Sim, and the charges those of the 6TiSCH simulator.
#[derive(Clone, Copy, Debug)]
pub struct SlotCost {
    /// How long the radio is on.
    pub microseconds: f64,
    /// The charge that the node draws.
    pub microcoulombs: f64,
}

/// The time on the air of a frame of 128 bytes at 250 kbit/s.
const FRAME: f64 = 4096.0;
/// What an acknowledgement adds at both ends.
const ACK: f64 = 800.0;

impl SlotCost {
    /// Listening, and decoding nothing.
    pub const IDLE: Self = Self::new(2200.0, 6.4);
    /// Sending a broadcast.
    pub const BROADCAST_SENT: Self = Self::new(FRAME, 49.5);
    /// Decoding a broadcast, or a unicast for another node.
    pub const BROADCAST_RECEIVED: Self = Self::new(FRAME, 22.6);
    /// Sending a unicast, and waiting for its acknowledgement.
    pub const UNICAST_SENT: Self = Self::new(FRAME + ACK, 54.5);
    /// Decoding a unicast, and acknowledging it.
    pub const UNICAST_RECEIVED: Self = Self::new(FRAME + ACK, 32.6);

    const fn new(microseconds: f64, microcoulombs: f64) -> Self {
        Self {
            microseconds,
            microcoulombs,
        }
    }
}
