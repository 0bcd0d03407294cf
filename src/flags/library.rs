//! The looks and the palettes that a user has saved by name. The window writes them, and the flags find them.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, quoted};
use crate::host;
use crate::limits::Checked;
use crate::scene::{Coloring, LOOKS, Palette, Scene};
use crate::text::{self, Fault};

/// In the folder of settings.
pub const LIBRARY: &str = "colours.toml";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Saved {
    pub name: String,
    /// A scene file, or a palette file.
    text: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Library {
    pub looks: Vec<Saved>,
    pub palettes: Vec<Saved>,
}

impl Saved {
    /// Fails for a name that a flag could not give.
    fn new<'a>(name: &str, text: String, mut built_in: impl Iterator<Item = &'a str>) -> Checked<Self> {
        let name = name.trim();
        match () {
            () if name.is_empty() => Err("type a name for it first".into()),
            () if name.contains([',', '/', '\\']) => Err("a name cannot hold a comma or a slash".into()),
            () if built_in.any(|known| known.eq_ignore_ascii_case(name)) => {
                Err(format!("{} is built in; choose another name", quoted(name)))
            }
            () => Ok(Self { name: name.into(), text }),
        }
    }

    pub fn of_look(name: &str, coloring: &Coloring) -> Checked<Self> {
        let scene = Scene { coloring: coloring.clone(), ..Scene::default() };
        Self::new(name, scene.to_toml(), LOOKS.iter().map(|(name, _)| *name))
    }

    pub fn of_palette(name: &str, palette: &Palette) -> Checked<Self> {
        Self::new(name, palette.to_text(), Palette::names().chain([Palette::CUSTOM]))
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.name.to_lowercase() == name.trim().to_lowercase()
    }

    pub fn look(&self) -> Checked<Coloring> {
        Scene::default().overridden_by_file(&self.text).map(|scene| scene.coloring).map_err(|fault| fault.cause)
    }

    pub fn palette(&self) -> Checked<Palette> {
        Palette::from_entries(&self.name, &self.text.lines().collect::<Vec<_>>()).map_err(|(_, cause)| cause)
    }
}

impl Library {
    /// It is empty if there is no such file.
    pub fn of_user() -> Result<Self> {
        let Some(path) = host::settings_folder().map(|folder| folder.join(LIBRARY)).filter(|path| path.exists()) else {
            return Ok(Self::default());
        };
        let bytes = std::fs::read(&path).map_err(|cause| Error::in_file(&path, cause))?;
        Ok(from_toml(&bytes).map_err(|fault| fault.in_file(&path))?)
    }
}

pub fn from_toml<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T, Fault> {
    let text = text::decode(bytes)?;
    toml::from_str(&text).map_err(|error| Fault::from_toml(&text, &error))
}
