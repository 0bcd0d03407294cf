//! Ways for serde to write some values quickly, for messages between a page and its workers. Nothing is stored so.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// One of the program's own few phrases, which has come in a message.
pub fn interned(phrase: &str) -> &'static str {
    static KNOWN: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let found = known.get(phrase).copied().unwrap_or_else(|| String::from(phrase).leak());
    known.insert(found);
    found
}

/// A list of plain numbers, as its bytes.
pub mod list {
    use super::*;

    pub fn serialize<T: Pod, S: Serializer>(values: &[T], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(bytemuck::cast_slice(values))
    }

    pub fn deserialize<'a, T: Pod, D: Deserializer<'a>>(deserializer: D) -> Result<Vec<T>, D::Error> {
        <&[u8]>::deserialize(deserializer).map(bytemuck::pod_collect_to_vec)
    }
}

/// A struct of plain numbers, as its bytes.
pub mod plain {
    use super::*;

    pub fn serialize<T: Pod, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(bytemuck::bytes_of(value))
    }

    pub fn deserialize<'a, T: Pod, D: Deserializer<'a>>(deserializer: D) -> Result<T, D::Error> {
        bytemuck::try_pod_read_unaligned(<&[u8]>::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}

/// An array that is too long for serde itself.
pub mod array {
    use super::*;

    pub fn serialize<S: Serializer, const N: usize>(values: &[f64; N], serializer: S) -> Result<S::Ok, S::Error> {
        values[..].serialize(serializer)
    }

    pub fn deserialize<'a, D: Deserializer<'a>, const N: usize>(deserializer: D) -> Result<[f64; N], D::Error> {
        Vec::<f64>::deserialize(deserializer)?[..].try_into().map_err(D::Error::custom)
    }
}
