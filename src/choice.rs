//! Enumerated settings, spelled once for files, flags, host parameters and menus.

/// A setting with a fixed list of values.
pub(crate) trait Choice: Copy + PartialEq + 'static {
    /// Hosts store positions in this list, so its order is permanent.
    const ALL: &'static [Self];
    /// The spelling of each of [`Self::ALL`].
    const NAMES: &'static [&'static str];

    fn index(self) -> usize {
        Self::ALL.iter().position(|&v| v == self).unwrap_or(0)
    }

    fn from_index(index: usize) -> Self {
        Self::ALL[index.min(Self::ALL.len() - 1)]
    }

    fn name(self) -> &'static str {
        Self::NAMES[self.index()]
    }
}

/// Declares a [`Choice`] whose first value is its default.
macro_rules! choice {
    ($(#[$doc:meta])* $vis:vis enum $name:ident {
        $($(#[$variant_doc:meta])* $variant:ident = $spelling:literal,)+
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        $vis enum $name {
            $($(#[$variant_doc])* #[serde(rename = $spelling)] $variant,)+
        }

        impl $crate::choice::Choice for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];
            const NAMES: &'static [&'static str] = &[$($spelling),+];
        }

        impl Default for $name {
            fn default() -> Self {
                $crate::choice::Choice::from_index(0)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad($crate::choice::Choice::name(*self))
            }
        }
    };
}
pub(crate) use choice;
