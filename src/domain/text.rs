//! The type of ids, names and other short texts.

/// Text that is cheap to copy, since an id is repeated in every row and level that names it.
pub type Text = std::sync::Arc<str>;
