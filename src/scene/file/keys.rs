//! Any of a scene's values by its key in the scene file, such as `view.rotate` or `color.layers.0.opacity`.
//!
//! A plain setting is reached directly. The formula or a palette is made of several keys, so it is read anew.

use toml::{Table, Value};

use super::{FORMAT_KEY, NEWEST_VERSION};
use crate::scene::{LAYER_SETTINGS, Layer, Scene, settings_in};
use crate::setting::Setting;

/// A value that is set takes the place of its rivals in the same table.
const RIVALS: [(&str, &[&str]); 3] =
    [("formula", &["script", "fractint"]), ("script", &["formula", "fractint"]), ("palette", &["stops"])];
/// These values must have their TOML types. All others are read from a text, which keeps every digit.
const TYPED: [&str; 3] = ["stops", "layers", "kalles"];

fn setting_at(key: &str) -> Option<&'static Setting<Scene>> {
    let (table, name) = key.split_once('.').unwrap_or(("", key));
    settings_in(table).find(|setting| setting.about.name == name)
}

/// With the layer's number.
fn layer_setting_at(key: &str) -> Option<(usize, &'static Setting<Layer>)> {
    let (number, name) = key.strip_prefix("color.layers.")?.split_once('.')?;
    number.parse().ok().zip(LAYER_SETTINGS.iter().find(|setting| setting.about.name == name))
}

fn part_of<'a>(whole: &'a Value, name: &str) -> Option<&'a Value> {
    name.parse::<usize>().map_or_else(|_| whole.get(name), |index| whole.get(index))
}

/// A table that is missing is made; so is the one after a list's last.
fn table_in<'a>(whole: &'a mut Value, name: &str) -> Option<&'a mut Value> {
    match whole {
        Value::Table(table) => Some(table.entry(name).or_insert_with(|| Table::new().into())),
        Value::Array(list) => {
            let index: usize = name.parse().ok()?;
            list.extend((index == list.len()).then(|| Table::new().into()));
            list.get_mut(index)
        }
        _ => None,
    }
}

impl Scene {
    fn as_table(&self) -> Value {
        Value::Table(self.in_version(NEWEST_VERSION, "").parse().expect("a scene is written as TOML"))
    }

    pub(crate) fn value_at(&self, key: &str) -> Option<String> {
        let value = match setting_at(key) {
            Some(setting) => setting.written(self)?,
            None => key.split('.').try_fold(&self.as_table(), part_of)?.clone(),
        };
        Some(value.as_str().map_or_else(|| value.to_string(), str::to_owned))
    }

    /// With no text, the key is taken out.
    pub(crate) fn with_value_at(mut self, key: &str, text: Option<&str>) -> Result<Self, String> {
        if let Some((setting, text)) = setting_at(key).zip(text) {
            return setting.set(&mut self, text).map(|()| self);
        }
        if let Some(((number, setting), text)) = layer_setting_at(key).zip(text)
            && let Some(layer) = self.coloring.layers.get_mut(number)
        {
            return setting.set(layer, text).map(|()| self);
        }
        let mut whole = self.as_table();
        let names: Vec<&str> = key.split('.').collect();
        let (&name, outer) = names.split_last().expect("a split has a part");
        let table = outer.iter().copied().try_fold(&mut whole, table_in).and_then(Value::as_table_mut);
        let table = table.filter(|_| key != FORMAT_KEY).ok_or("a scene has no such key")?;
        table.remove(name);
        if let Some(text) = text {
            let rivals = RIVALS.iter().filter(|(known, _)| *known == name).flat_map(|(_, rivals)| *rivals);
            rivals.for_each(|rival| drop(table.remove(*rival)));
            let is_typed = TYPED.contains(&name) || outer == ["color", "kalles"];
            let typed = text.parse::<Value>().ok().filter(|_| is_typed);
            table.insert(name.into(), typed.unwrap_or_else(|| text.into()));
        }
        let file = toml::to_string(&whole).map_err(|error| error.to_string())?;
        let without_name = |cause: String| cause.strip_prefix(&format!("{name}: ")).unwrap_or(&cause).to_owned();
        Self::default().overridden_by_file(&file).map_err(|fault| without_name(fault.cause))
    }
}
