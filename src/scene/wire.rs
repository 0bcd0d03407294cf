//! A scene in a message between a page and its workers, for `#[serde(with)]`.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Scene;
use crate::field::Channels;

pub fn serialize<S: Serializer>(scene: &Scene, serializer: S) -> Result<S::Ok, S::Error> {
    (scene.to_toml(), scene.raw).serialize(serializer)
}

pub fn deserialize<'a, D: Deserializer<'a>>(deserializer: D) -> Result<Scene, D::Error> {
    let (file, raw) = <(&str, Channels)>::deserialize(deserializer)?;
    let scene = Scene::default().overridden_by_file(file).map_err(|fault| D::Error::custom(fault.cause))?;
    Ok(Scene { raw, ..scene })
}
