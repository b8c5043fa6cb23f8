//! Declares an enum together with the word that users write for each variant.

/// Declares an enum with `ALL`, `name` and `from_name`, so that no list of its variants is kept by
/// hand.
macro_rules! named_enum {
    (
        $(#[$attribute:meta])*
        pub enum $type:ident { $($(#[$doc:meta])* $variant:ident = $name:literal,)* }
    ) => {
        $(#[$attribute])*
        pub enum $type { $($(#[$doc])* $variant,)* }

        impl $type {
            /// The word for each variant, in the order of their declaration.
            pub const NAMES: [&'static str; [$($name),*].len()] = [$($name),*];

            /// Every variant, in the order of their declaration.
            pub const ALL: [Self; Self::NAMES.len()] = [$(Self::$variant),*];

            /// The word that users write for this variant.
            pub fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }

            /// The variant that a word stands for.
            pub fn from_name(name: &str) -> Option<Self> {
                Self::ALL.into_iter().find(|variant| variant.name() == name)
            }
        }
    };
}

pub(super) use named_enum;
