//! The parameters of prices and of access to the channel.

crate::scenario::parameters! {
    "priced_aloha" {
        /// The price of a phase that belongs to another sender, as a multiple of the gain that others are expected to bring the receiver in it.
        harm: f64 = 1.5, real(0.0, 1000.0);
        /// The price of not listening, as a multiple of the gain that the node is expected to receive in the phase.
        deafness: f64 = 2.0, real(0.0, 1000.0);
        /// The price of any attempt, as a share of the packet's value at the next node.
        attempt: f64 = 0.007, real(0.0, 0.5);
        /// The share of its value that a packet loses by waiting for its whole deadline, so that waiting is never free.
        discount: f64 = 0.1, real(0.001, 0.9);
        /// The share by which each further packet at a node raises the gain of an attempt.
        backlog: f64 = 0.07, real(0.0, 100.0);
        /// The chance that a node holds back after a certain collision, if its gain equals that of the other senders.
        holding: f64 = 0.35, real(0.0, 0.99);
        /// A node doubts a link, and backs off from it, once it has missed this many expected successes in a row.
        patience: f64 = 10.0, real(1.0, 1000.0);
        /// The weight of one frame of 47 slots in the running means of traffic and of successes.
        smoothing: f64 = 0.007, real(0.0001, 0.5);
        /// A node announces a value table again when some value has moved by this share of its weight.
        tolerance: f64 = 0.03, real(0.0, 1.0);
    }
}
