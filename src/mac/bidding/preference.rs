//! The subchannels that a link favours: those on which it has lately succeeded.
//!
//! Links that keep to their subchannels come to share them with the same distant links slot after
//! slot, which packs the band more tightly than a fresh choice does. Links that leave a subchannel
//! when it fails them get away from a dead channel, and from each other.

/// A link's score for each subchannel: a fading sum of its rewards there.
#[derive(Debug, Default)]
pub struct Preference {
    /// The number of subchannels that it chooses from.
    subchannels: u32,
    /// Each subchannel with its score, favourite first. It is empty until the link first claims one.
    order: Vec<(f32, u32)>,
    /// All before this position of `order` are busy.
    next: usize,
    /// Whether scores have changed since they were sorted.
    is_unsorted: bool,
}

impl Preference {
    /// No favourite yet among the subchannels below this number.
    pub fn new(subchannels: u32) -> Self {
        Self {
            subchannels,
            ..Self::default()
        }
    }

    /// Forgets which subchannels were found busy.
    #[inline]
    pub fn rewind(&mut self) {
        self.next = 0;
    }

    /// The position and number of the free subchannel whose score is highest.
    #[inline]
    pub fn choose(&mut self, is_busy: impl Fn(u32) -> bool) -> Option<(u32, u32)> {
        if self.order.is_empty() {
            (self.order).extend((0..self.subchannels).map(|subchannel| (0.0, subchannel)));
        }
        if std::mem::take(&mut self.is_unsorted) {
            self.order.sort_by(|a, b| b.0.total_cmp(&a.0));
        }
        while is_busy(self.order.get(self.next)?.1) {
            self.next += 1;
        }
        Some((self.next as u32, self.order[self.next].1))
    }

    /// Rewards a claim at a position that `choose` gave in this slot. The slot's first call takes the share
    /// `forgotten` off all scores.
    pub fn learn(&mut self, position: u32, reward: f32, forgotten: f32) {
        if !std::mem::replace(&mut self.is_unsorted, true) {
            for (score, _) in &mut self.order {
                // Subnormal numbers are slow, and a score that only fades would end among them.
                let faded = *score * (1.0 - forgotten);
                *score = if score.abs() > 1e-20 { faded } else { 0.0 };
            }
        }
        self.order[position as usize].0 += reward;
    }
}
