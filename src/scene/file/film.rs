//! The film file: a timeline's settings, and then each key as its time and a scene file's tables.

use super::section::Section;
use super::write::line;
use crate::scene::Scene;
use crate::scene::timeline::{FILM_SETTINGS, Filming, Key, Timeline, key_seconds};
use crate::text::Fault;

/// The key that marks a film file and holds its format version.
pub const FILM_KEY: &str = "mandelscope-film";
const NEWEST_VERSION: i64 = 1;

fn read_key(mut table: Section) -> Result<Key, Fault> {
    let seconds = table.take("seconds", key_seconds)?.ok_or_else(|| table.missing("seconds"))?;
    Ok(Key { seconds, scene: Scene::default().overridden_by(table)? })
}

impl Timeline {
    pub fn to_toml(&self) -> String {
        let mut lines = line(FILM_KEY, Some(NEWEST_VERSION));
        lines.extend(FILM_SETTINGS.iter().map(|setting| line(setting.about.name, setting.written(&self.filming))));
        for Key { seconds, scene } in self.keys() {
            lines += &format!("\n[[key]]\n{}{}", line("seconds", Some(*seconds)), scene.within("key."));
        }
        lines
    }

    pub fn of_file(text: &str) -> Result<Self, Fault> {
        let mut top = Section::of_file(text)?;
        top.take_version(FILM_KEY, NEWEST_VERSION)?;
        let mut filming = Filming::default();
        top.take_settings(&mut filming, &*FILM_SETTINGS)?;
        let keys = top.take_tables("key")?.unwrap_or_default().into_iter().map(read_key).collect::<Result<_, _>>();
        let timeline = keys.and_then(|keys| Self::new(keys, filming).map_err(|cause| top.fault("key", cause)));
        top.finish().and(timeline)
    }
}
