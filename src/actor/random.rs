//! Random streams keyed by the seed and a name, so that no actor's draws depend on another's.

use rand::SeedableRng;

/// The generator of every stream: named and portable, so results survive upgrades.
pub type Random = rand::rngs::Xoshiro256PlusPlus;

/// A hash of the seed and of whatever names a stream or a single draw.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StreamKey(u64);

impl StreamKey {
    /// The key of nothing in particular, for draws that other keys are mixed into.
    pub const ZERO: Self = Self(0);

    /// The key that all of a run's keys derive from.
    pub fn from_seed(seed: u64) -> Self {
        Self::ZERO.with(seed)
    }

    /// A key for something numbered within this one. The mixing is SplitMix64's.
    #[inline]
    pub fn with(self, number: u64) -> Self {
        let mut bits = (self.0 ^ number).wrapping_add(0x9e37_79b9_7f4a_7c15);
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(bits ^ (bits >> 31))
    }

    /// A key for something named within this one.
    pub fn named(self, name: &str) -> Self {
        let start = self.with(name.len() as u64);
        name.bytes().fold(start, |key, byte| key.with(byte.into()))
    }

    /// A key for the ordered pair of this key and another.
    #[inline]
    pub fn towards(self, other: Self) -> Self {
        self.with(other.0.rotate_left(29))
    }

    /// The stream with this key.
    pub fn stream(self) -> Random {
        Random::seed_from_u64(self.0)
    }

    /// One draw that needs no stream: a number below `count`, uniform over keys.
    #[inline]
    pub fn below(self, count: u32) -> u32 {
        (((self.0 >> 32) * u64::from(count)) >> 32) as u32
    }

    /// One draw that needs no stream: uniform from 0 to 1, over keys.
    #[inline]
    pub fn uniform(self) -> f64 {
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    /// One draw that needs no stream: true with the given chance, over keys.
    #[inline]
    pub fn happens(self, chance: f64) -> bool {
        ((self.0 >> 11) as f64) < chance * (1u64 << 53) as f64
    }
}
