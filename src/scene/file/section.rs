//! One table of a scene file, from which values are taken. Each is read from its own characters, so a bare number
//! keeps all its digits.

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use crate::error::quoted;
use crate::limits::Checked;
use crate::setting::Setting;
use crate::text::{Fault, line_of};

pub struct Section<'a> {
    text: &'a str,
    entries: DeTable<'a>,
    /// The byte at which it starts.
    start: usize,
    /// The keys that have been asked for.
    known: Vec<String>,
}

impl<'a> Section<'a> {
    pub fn of_file(text: &'a str) -> Result<Self, Fault> {
        let entries = DeTable::parse(text).map_err(|error| Fault::from_toml(text, &error))?.into_inner();
        Ok(Self { text, entries, start: 0, known: Vec::new() })
    }

    pub fn has(&self, key: &str) -> bool {
        self.entries.contains_key(key)
    }

    pub fn keys(&self) -> Vec<String> {
        self.entries.keys().map(|key| key.get_ref().to_string()).collect()
    }

    /// At a key's value, or else at the table's start.
    pub fn fault(&self, key: &str, cause: String) -> Fault {
        self.fault_at(self.entries.get(key).map_or(self.start, |value| value.span().start), cause)
    }

    pub fn missing(&self, key: &str) -> Fault {
        self.fault(key, format!("missing field `{key}`"))
    }

    pub fn take_version(&mut self, key: &str, newest: i64) -> Result<i64, Fault> {
        let version: i64 = self.take_typed(key)?.ok_or_else(|| self.missing(key))?;
        let cause = format!("this is format version {version}, and this mandelscope reads versions 1 to {newest}");
        if (1..=newest).contains(&version) { Ok(version) } else { Err(self.fault(key, cause)) }
    }

    pub fn fault_at(&self, byte: usize, cause: String) -> Fault {
        Fault::at_byte(self.text, byte, cause)
    }

    fn entry(&mut self, key: &str) -> Option<Spanned<DeValue<'a>>> {
        self.known.push(key.into());
        self.entries.get(key).cloned()
    }

    /// A number, written bare or in quotes, or a text.
    pub fn take<T>(&mut self, key: &str, parse: impl FnOnce(&str) -> Checked<T>) -> Result<Option<T>, Fault> {
        let Some(entry) = self.entry(key) else { return Ok(None) };
        let written = self.text[entry.span()].replace('_', "");
        let given = entry.get_ref().as_str().unwrap_or(&written);
        let line = || line_of(self.text, entry.span().start);
        parse(given).map(Some).map_err(|cause| Fault::of_value(line(), key, given, cause))
    }

    pub fn take_text(&mut self, key: &str) -> Result<Option<String>, Fault> {
        self.take(key, |text| Ok(text.into()))
    }

    /// A value that must have its TOML type.
    pub fn take_typed<T: DeserializeOwned>(&mut self, key: &str) -> Result<Option<T>, Fault> {
        let read = self.entry(key).map(|entry| T::deserialize(ValueDeserializer::from(entry)));
        read.transpose().map_err(|error| Fault::from_toml(self.text, &error))
    }

    pub fn take_settings<Owner: 'static>(
        &mut self,
        owner: &mut Owner,
        settings: impl IntoIterator<Item = &'static Setting<Owner>>,
    ) -> Result<(), Fault> {
        for setting in settings {
            self.take(setting.about.name, |text| setting.set(owner, text))?;
        }
        Ok(())
    }

    fn inner(&self, key: &str, value: Spanned<DeValue<'a>>) -> Result<Self, Fault> {
        let start = value.span().start;
        match value.into_inner() {
            DeValue::Table(entries) => Ok(Self { text: self.text, entries, start, known: Vec::new() }),
            _ => Err(self.fault(key, format!("{} must be a table", quoted(key)))),
        }
    }

    /// A table that is missing is empty.
    pub fn take_table(&mut self, key: &str) -> Result<Self, Fault> {
        let value = self.entry(key).unwrap_or(Spanned::new(self.start..self.start, DeValue::Table(DeTable::new())));
        self.inner(key, value)
    }

    pub fn take_tables(&mut self, key: &str) -> Result<Option<Vec<Self>>, Fault> {
        let Some(entry) = self.entry(key) else { return Ok(None) };
        let list = entry.get_ref().as_array();
        let list = list.ok_or_else(|| self.fault(key, format!("{} must be a list of tables", quoted(key))))?;
        list.iter().map(|item| self.inner(key, item.clone())).collect::<Result<_, _>>().map(Some)
    }

    /// Refuses a key that nobody has asked for.
    pub fn finish(self) -> Result<(), Fault> {
        let unknown = self.entries.keys().filter(|key| !self.known.iter().any(|known| known == key.get_ref()));
        let Some(key) = unknown.min_by_key(|key| key.span().start) else { return Ok(()) };
        let cause = format!("unknown field `{}`, expected one of `{}`", key.get_ref(), self.known.join("`, `"));
        Err(Fault::at_word(self.text, key.span(), cause))
    }
}
