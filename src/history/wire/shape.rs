//! Shapes: the keys and the words that one version of a JSON record may have.
//!
//! A record is checked against its shape as it is written and as it is read. So a new setting or a
//! new word in a domain type cannot slip into an old version, where an older release would refuse
//! it as damage or, worse, ignore it.

use serde_json::{Map, Value};

use super::{DecodeError, require};
use crate::domain::{Kind, excerpt};

/// What a JSON value may hold. Any value may also be null.
pub enum Shape {
    /// A string, a number or a boolean. The domain type checks it further.
    Scalar,
    /// One of these strings.
    Word(&'static [&'static str]),
    /// A string that passes this test.
    Text(fn(&str) -> bool),
    /// The name of a kind of fact. Adding a kind needs no new version here: an unknown name is from
    /// a later release.
    FactKind,
    /// The number of a version of some rules. Adding one needs no new version here either.
    RulesNumber {
        /// What a message calls those rules.
        noun: &'static str,
        is_known: fn(u32) -> bool,
    },
    List(&'static Shape),
    /// An object whose keys pass a test, and whose values all have one shape.
    Map {
        is_key: fn(&str) -> bool,
        values: &'static Shape,
    },
    /// An object with keys from these groups. A later version can list an earlier one's groups and
    /// add its own.
    Object(&'static [Keys]),
    /// An object whose key `tag` names one of the variants, which gives its other keys.
    Tagged {
        tag: &'static str,
        /// What a message calls such an object.
        noun: &'static str,
        variants: &'static [(&'static str, &'static [Keys])],
    },
}

/// Some keys that an object may have.
pub struct Keys {
    /// The keys whose values are scalars.
    pub scalars: &'static [&'static str],
    /// The other keys, each with the shape of its value.
    pub shaped: &'static [(&'static str, Shape)],
}

impl Keys {
    pub const fn scalars(scalars: &'static [&'static str]) -> Self {
        Self {
            scalars,
            shaped: &[],
        }
    }

    fn shape_of(&self, key: &str) -> Option<&'static Shape> {
        if self.scalars.contains(&key) {
            return Some(&Shape::Scalar);
        }
        let (_, shape) = self.shaped.iter().find(|(name, _)| *name == key)?;
        Some(shape)
    }
}

impl Shape {
    /// Fails unless the bytes are JSON of this shape.
    pub fn check_text(&self, json: &[u8]) -> Result<(), DecodeError> {
        let value = serde_json::from_slice(json).map_err(|_| DecodeError::Malformed)?;
        self.check(&value)
    }

    fn check(&self, value: &Value) -> Result<(), DecodeError> {
        if value.is_null() {
            return Ok(());
        }
        let text = || value.as_str().ok_or(DecodeError::Malformed);
        let object = || value.as_object().ok_or(DecodeError::Malformed);
        match self {
            Self::Scalar => require(!value.is_array() && !value.is_object()),
            Self::Word(words) => require(words.contains(&text()?)),
            Self::Text(is_valid) => require(is_valid(text()?)),
            Self::FactKind => check_fact_kind(text()?),
            Self::RulesNumber { noun, is_known } => {
                let number = value.as_u64().and_then(|number| u32::try_from(number).ok());
                match number {
                    None | Some(0) => Err(DecodeError::Malformed),
                    Some(number) if is_known(number) => Ok(()),
                    Some(number) => Err(DecodeError::Newer(format!("version {number} of {noun}"))),
                }
            }
            Self::List(shape) => {
                let items = value.as_array().ok_or(DecodeError::Malformed)?;
                items.iter().try_for_each(|item| shape.check(item))
            }
            Self::Map { is_key, values } => {
                for (key, value) in object()? {
                    require(is_key(key))?;
                    values.check(value)?;
                }
                Ok(())
            }
            Self::Object(groups) => check_keys(object()?, groups, None),
            Self::Tagged {
                tag,
                noun,
                variants,
            } => {
                let name = value[tag].as_str().ok_or(DecodeError::Malformed)?;
                match variants.iter().find(|(variant, _)| *variant == name) {
                    Some((_, groups)) => check_keys(object()?, groups, Some(tag)),
                    None => Err(DecodeError::Newer(format!(
                        "{noun} of the kind `{}`",
                        excerpt(name)
                    ))),
                }
            }
        }
    }
}

fn check_fact_kind(name: &str) -> Result<(), DecodeError> {
    if Kind::ALL.iter().any(|kind| kind.name() == name) {
        return Ok(());
    }
    Err(DecodeError::Newer(format!(
        "a record that names the kind of fact `{}`",
        excerpt(name)
    )))
}

fn check_keys(
    object: &Map<String, Value>,
    groups: &[Keys],
    tag: Option<&str>,
) -> Result<(), DecodeError> {
    for (key, value) in object {
        if tag == Some(key.as_str()) {
            continue;
        }
        let shape = groups.iter().find_map(|group| group.shape_of(key));
        shape.ok_or(DecodeError::Malformed)?.check(value)?;
    }
    Ok(())
}
