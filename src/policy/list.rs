//! The macro behind the list of policies.

/// Declares each policy's module, which must have a `POLICY`, and the enum of them all.
macro_rules! policies {
    (
        decentralized { $($(#[$mark:meta])? $variant:ident in $module:ident: $about:literal,)* }
        baseline { $($baseline:ident in $folder:ident: $summary:literal,)* }
        // Releases have fixed the order of those above, so later policies follow them.
        decentralized { $($later:ident in $its_module:ident: $its_summary:literal,)* }
    ) => {
        $(mod $module;)*
        $(mod $its_module;)*

        /// The policies that are given central knowledge. Each says what.
        mod baseline {
            mod common;
            $(pub mod $folder;)*
        }

        /// A built-in policy.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum PolicyName {
            $(#[doc = $about] $(#[$mark])? $variant,)*
            $(#[doc = $summary] $baseline,)*
            $(#[doc = $its_summary] $later,)*
        }

        impl PolicyName {
            /// Every built-in policy, in the order that tables list them.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)* $(Self::$baseline,)* $(Self::$later,)*];

            pub(crate) const fn definition(self) -> &'static Definition {
                match self {
                    $(Self::$variant => &$module::POLICY,)*
                    $(Self::$baseline => &baseline::$folder::POLICY,)*
                    $(Self::$later => &$its_module::POLICY,)*
                }
            }

            /// The name used in files, flags and reports.
            pub const fn as_str(self) -> &'static str {
                self.definition().schema.name
            }
        }
    };
}

pub(super) use policies;
