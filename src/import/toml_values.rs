//! Values from other programs' TOML files, which write numbers bare or in quotes as they please.

use toml::de::{DeString, DeTable, DeValue};

use super::keyed;
use crate::text::{Fault, line_of};

pub struct Values<'a> {
    text: &'a str,
    table: DeTable<'a>,
}

impl<'a> Values<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Fault> {
        DeTable::parse(text)
            .map(|table| Self { text, table: table.into_inner() })
            .map_err(|error| Fault::from_toml(text, &error))
    }

    fn find(&self, path: &str) -> Option<&toml::Spanned<DeValue<'a>>> {
        match path.split_once('.') {
            Some((outer, key)) => self.table.get(outer)?.get_ref().as_table()?.get(key),
            None => self.table.get(path),
        }
    }

    /// Parses the value at `key` or `table.key` from its own characters.
    pub fn get<T>(&self, path: &str, parse: impl FnOnce(&str) -> Result<T, String>) -> Result<Option<T>, Fault> {
        let Some(value) = self.find(path) else { return Ok(None) };
        let bare = self.text[value.span()].replace('_', "");
        let given = value.get_ref().as_str().unwrap_or(&bare);
        let line = line_of(self.text, value.span().start);
        parse(given).map(Some).map_err(|cause| Fault::of_value(line, path, given, cause))
    }

    /// Like [`Self::get`], with the text that stands for an absent value.
    pub fn get_or<T>(&self, path: &str, default: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<T, Fault> {
        self.get(path, &parse)?.map_or_else(|| Ok(parse(default)?), Ok)
    }

    pub fn flag(&self, path: &str) -> Result<bool, Fault> {
        self.get_or(path, "false", |text| text.to_lowercase().parse().map_err(|_| "this must be true or false".into()))
    }

    pub fn has(&self, path: &str) -> bool {
        self.find(path).is_some()
    }

    /// Each as `key` or `table.key`.
    fn keys(&self) -> Vec<String> {
        let keys_in = |(name, value): (&toml::Spanned<DeString>, &toml::Spanned<DeValue>)| match value.get_ref() {
            DeValue::Table(table) => table.keys().map(|key| format!("{}.{}", name.get_ref(), key.get_ref())).collect(),
            _ => vec![name.get_ref().to_string()],
        };
        self.table.iter().flat_map(keys_in).collect()
    }

    /// Those that are not `known`, by their name or its start before a `*`, and are not just switched off.
    pub fn keys_but(&self, known: &str) -> Vec<String> {
        let matches =
            |key: &str, name: &str| name.strip_suffix('*').map_or(key == name, |start| key.starts_with(start));
        let is_unknown = |key: &String| !known.split_whitespace().any(|name| matches(key, name));
        let is_on = |key: &String| self.get(key, |value| Ok(value != "false")) != Ok(Some(false));
        self.keys().into_iter().filter(is_unknown).filter(is_on).collect()
    }

    fn items(&self, path: &str) -> impl Iterator<Item = &toml::Spanned<DeValue<'a>>> {
        self.find(path).and_then(|value| value.get_ref().as_array()).into_iter().flat_map(|array| array.iter())
    }

    /// The tables of an array.
    pub fn tables(&self, path: &str) -> Vec<Self> {
        self.items(path)
            .filter_map(|item| Some(Self { text: self.text, table: item.get_ref().as_table()?.clone() }))
            .collect()
    }

    pub fn list<T>(&self, path: &str, parse: impl Fn(&str) -> Result<T, String>) -> Result<Vec<T>, Fault> {
        let item = |item: &toml::Spanned<DeValue>| {
            keyed(path, parse(&self.text[item.span()]))
                .map_err(|cause| Fault::at_byte(self.text, item.span().start, cause))
        };
        self.items(path).map(item).collect()
    }
}
