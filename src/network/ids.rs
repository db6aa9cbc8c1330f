//! Typed indices, so that a node's number cannot be used as a link's.

macro_rules! typed_id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The id at a position. The input limits keep positions far below 2³².
            pub fn at(index: usize) -> Self {
                Self(index as u32)
            }

            /// The position in the network's list.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

typed_id!(
    /// A node, numbered in the order of names.
    NodeId
);
typed_id!(
    /// A directed link, numbered in the order of (from, to).
    LinkId
);
typed_id!(
    /// A flow, numbered in the file's order.
    FlowId
);
