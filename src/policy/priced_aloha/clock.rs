//! The frame of phases, and which slots are for beacons. Every node works these out from the slot's number.

use crate::actor::tsch::{Listening, Offset};

/// The slots of a frame. It is prime, so that no period or hopping list locks to it, and long enough for
/// each of a gateway's senders to own a phase. Phase 0 is for beacons.
pub const PHASES: usize = 47;
/// The channel offset of beacons.
pub const BEACON_OFFSET: u32 = 0;
/// The network forms in the first of this many equal parts of the warm-up.
const WARMUP_PARTS: i64 = 6;
/// The mean microseconds of an active slot that pay for listening to beacons and in three more phases.
const LEAST_ON_TIME: f64 = 200.0;
/// Keeps the length of a stretched frame within 32 bits.
const LONGEST_STRIDE: f64 = 1e6;

/// A number for each phase.
pub type ByPhase = [f32; PHASES];

/// A set of the phases that carry packets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Phases(pub u64);

impl Phases {
    /// All but that of beacons.
    pub const ALL: Self = Self((1 << PHASES) - 2);

    /// Whether `phase` is in it.
    #[inline]
    pub fn has(self, phase: usize) -> bool {
        self.0 >> phase & 1 == 1
    }

    /// The set with `phase` added, or taken out if it was there.
    pub fn toggled(self, phase: usize) -> Self {
        Self(self.0 ^ 1 << phase)
    }

    /// The number of its phases.
    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Its phases, in order.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = usize> {
        let rests = std::iter::successors(Some(self.0), |rest| Some(rest & rest.wrapping_sub(1)));
        (rests.take_while(|&rest| rest != 0)).map(|rest| rest.trailing_zeros() as usize)
    }

    /// Its phase with the highest score. Ties go by an order whose every beginning is spread evenly over the
    /// frame, as 18/47 is near the golden ratio.
    pub fn best(self, score: impl Fn(usize) -> f32) -> usize {
        let spread = (1..PHASES).map(|step| step * 18 % PHASES);
        let scores = spread
            .filter(|&phase| self.has(phase))
            .map(|phase| (phase, score(phase)));
        let better =
            |best: (usize, f32), next: (usize, f32)| if next.1 > best.1 { next } else { best };
        scores.reduce(better).map_or(0, |(phase, _)| phase)
    }
}

/// The network's calendar.
///
/// Under a very small duty cycle only one slot in a *stride* is used, and the policy counts time in those,
/// its *active* slots. Otherwise every slot is active.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    stride: i64,
    /// Before this slot, which begins a frame, every slot is for beacons.
    pub formed: i64,
}

impl Clock {
    /// The calendar of a network with this warm-up whose nodes on batteries may be on for `on_time` microseconds a slot.
    pub fn new(warmup: u32, on_time: Option<f64>) -> Self {
        let stride = on_time.map_or(1.0, |most| (LEAST_ON_TIME / most).ceil());
        let stride = stride.clamp(1.0, LONGEST_STRIDE) as i64;
        let (warmup, frame) = (i64::from(warmup), stride * PHASES as i64);
        let formed = -((warmup - warmup / WARMUP_PARTS) / frame * frame);
        Self { stride, formed }
    }

    /// The slots of a frame, active or not.
    pub fn frame_slots(self) -> i64 {
        self.stride * PHASES as i64
    }

    /// The slots from one active slot to the next.
    pub fn stride(self) -> usize {
        self.stride as usize
    }

    /// The number of the last active slot up to `slot`.
    #[inline]
    pub fn active(self, slot: i64) -> i64 {
        slot.div_euclid(self.stride)
    }

    /// The number of the frame of `slot`.
    #[inline]
    pub fn frame(self, slot: i64) -> i64 {
        slot.div_euclid(self.frame_slots())
    }

    /// The phase of `slot`, if it is active.
    #[inline]
    pub fn phase(self, slot: i64) -> Option<usize> {
        (slot % self.stride == 0).then(|| self.active(slot).rem_euclid(PHASES as i64) as usize)
    }

    /// The most active slots within a deadline.
    #[inline]
    pub fn active_within(self, deadline: u32) -> u32 {
        deadline.div_ceil(self.stride as u32)
    }

    /// The first slot after `slot` in which packets may be sent.
    pub fn next_for_packets(self, slot: i64) -> i64 {
        ((self.active(slot) + 1) * self.stride).max(self.formed)
    }

    /// Whether `slot` is for beacons.
    pub fn is_for_beacons(self, slot: i64) -> bool {
        slot < self.formed || slot % self.frame_slots() == 0
    }

    /// The slot for beacons that comes after `slot` and after `skipped` others.
    pub fn next_for_beacons(self, slot: i64, skipped: i64) -> i64 {
        if slot >= self.formed {
            return (self.frame(slot) + 1 + skipped) * self.frame_slots();
        }
        let beyond = slot + 1 + skipped - self.formed;
        self.formed + beyond * if beyond > 0 { self.frame_slots() } else { 1 }
    }

    /// How a radio listens in `slot` and after, if it takes packets in `phases`.
    pub fn listening(self, slot: i64, phases: Phases) -> Listening {
        let beacons = [(0, Offset::Fixed(BEACON_OFFSET))];
        if slot < self.formed {
            return Listening::new(1, beacons);
        }
        let cell = |phase| (phase as u32 * self.stride as u32, Offset::Own);
        let cells = phases.iter().map(cell).chain(beacons);
        Listening::new(self.frame_slots() as u32, cells)
    }
}
