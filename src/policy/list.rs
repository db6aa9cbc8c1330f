//! The macro behind the list of policies.

/// Declares each policy's module, which must have a `POLICY`, and the enum of them all.
macro_rules! policies {
    (
        decentralized { $($(#[$mark:meta])? $variant:ident in $module:ident: $about:literal,)* }
        baseline { $($baseline:ident in $folder:ident: $summary:literal,)* }
        tsch_only {
            decentralized { $($tsch:ident in $tsch_module:ident: $tsch_about:literal,)* }
            baseline { $($tsch_baseline:ident in $tsch_folder:ident: $tsch_summary:literal,)* }
        }
    ) => {
        $(mod $module;)*
        $(mod $tsch_module;)*

        /// The policies that are given central knowledge. Each says what.
        mod baseline {
            mod common;
            $(pub mod $folder;)*
            $(pub mod $tsch_folder;)*
        }

        /// A built-in policy.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum PolicyName {
            $(#[doc = $about] $(#[$mark])? $variant,)*
            $(#[doc = $summary] $baseline,)*
            $(#[doc = $tsch_about] $tsch,)*
            $(#[doc = $tsch_summary] $tsch_baseline,)*
        }

        impl PolicyName {
            /// Every built-in policy but those of [`TSCH_ONLY`](Self::TSCH_ONLY), in the order that tables list them.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)* $(Self::$baseline,)*];

            /// The built-in policies that need `radio: tsch`.
            pub const TSCH_ONLY: &'static [Self] = &[$(Self::$tsch,)* $(Self::$tsch_baseline,)*];

            /// Both lists together.
            pub(crate) const BUILT_IN: &'static [Self] = &[
                $(Self::$variant,)* $(Self::$baseline,)* $(Self::$tsch,)* $(Self::$tsch_baseline,)*
            ];

            pub(crate) const fn definition(self) -> &'static Definition {
                match self {
                    $(Self::$variant => &$module::POLICY,)*
                    $(Self::$baseline => &baseline::$folder::POLICY,)*
                    $(Self::$tsch => &$tsch_module::POLICY,)*
                    $(Self::$tsch_baseline => &baseline::$tsch_folder::POLICY,)*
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
