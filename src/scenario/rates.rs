//! Traffic that a scenario states without regard to the scale: `packets`, or a rate with a unit. It is kept as
//! stated, because the rate per slot and unit of scale follows settings that an override can change.

use std::time::Duration;

use super::Scenario;
use super::format::keys::FLOW;
use super::yaml::{Rate, format_duration};
use crate::network::Arrivals;

impl Scenario {
    /// Sets the rate of each flow that states its traffic in one of those ways. The periods must be in slots
    /// already. An error comes with the position of the flow at fault.
    pub(super) fn derive_rates(&mut self) -> Result<(), (usize, String)> {
        let mut flows = self.network.flows().to_vec();
        for (position, flow) in flows.iter_mut().enumerate() {
            if let Arrivals::Packets(count) = flow.arrivals {
                flow.rate = count / f64::from(self.scale);
            } else if let Some(&rate) = self.rates.get(&position) {
                let derived = self.per_release(rate, flow.period);
                flow.rate = derived.map_err(|cause| (position, cause))?;
                flow.arrivals = Arrivals::Poisson;
            }
        }
        self.replace_flows(flows);
        Ok(())
    }

    /// The mean packets per release and unit of scale.
    fn per_release(&self, rate: Rate, period: u32) -> Result<f64, String> {
        let slot: Duration = self.radio().map(|radio| radio.slot).ok_or_else(|| {
            format!(
                "a rate such as {rate} needs a `radio`, which gives the length of a slot; add `radio: ofdm`, or give packets per slot"
            )
        })?;
        let packets = rate.packets_in(slot) * f64::from(period) / f64::from(self.scale);
        FLOW.rate.parse(&packets.to_string()).map_err(|cause| {
            let slot = format_duration(slot);
            format!("{rate} is {packets} packets per release and subchannel with slots of {slot}, and {cause}")
        })
    }
}
