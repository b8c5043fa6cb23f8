//! The two parts of a sub-index's id.

/// Splits `WORLD/country=GB` into `WORLD` and `country=GB`. The id of a defined index gives `None`.
pub fn split_sub_index(id: &str) -> Option<(&str, &str)> {
    id.split_once('/')
}

/// The id of the definition that gives an index: its own, or that of the index it is split from.
pub fn defining_index(id: &str) -> &str {
    split_sub_index(id).map_or(id, |(defined, _)| defined)
}
