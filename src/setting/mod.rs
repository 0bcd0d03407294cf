//! Settings: the plain values of a scene, each declared once, beside its field.
//!
//! The scene file, the flags, `Scene::with`, the panel's controls and a film's frames all go by these declarations.

mod change;
mod stored;
#[cfg(test)]
pub mod tests;

use std::ops::RangeInclusive;
use std::sync::Arc;

pub use change::{Change, Pace, Passage};
pub use stored::Stored;
use strum::{EnumMessage, VariantArray};
use toml::Value;

use crate::limits::{self, Checked};

/// Declares a struct, its `Default` and its `settings()`. A field is a setting if `=>` and a [`Setting`] follow its
/// default, and its comment is then the help. A field that is such a struct itself may pass its settings on.
macro_rules! settings {
    (
        $(#[$attribute:meta])*
        pub struct $name:ident {
            $($(#[doc = $help:literal])* $visibility:vis $field:ident: $kind:ty = $default:expr $(=> $declared:expr)?,)*
        }
    ) => {
        $(#[$attribute])*
        pub struct $name {
            $($(#[doc = $help])* $visibility $field: $kind,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl $name {
            pub(crate) fn settings() -> Vec<$crate::setting::Setting<Self>> {
                let mut all = Vec::new();
                $({
                    let own: &[Vec<$crate::setting::Setting<$kind>>] = &[$(Vec::from($declared))?];
                    for setting in own.concat() {
                        let setting = setting.described(concat!($($help),*), || $default);
                        all.push(setting.within(|owner: &Self| &owner.$field, |owner| &mut owner.$field));
                    }
                })*
                all
            }
        }
    };
}
pub(crate) use settings;

/// The parts of the panel that show settings.
#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    Fractal,
    Place,
    Blending,
    Pace,
    Light,
    Orbit,
    Finish,
}

/// All that is declared of a setting, but for where it is kept.
#[derive(Clone, Default)]
pub struct About {
    /// Its key in the scene file, and its flag.
    pub name: &'static str,
    /// The file's table that holds it. The top one has no name.
    pub table: &'static str,
    pub help: &'static str,
    /// What stands for its value in the help.
    pub placeholder: &'static str,
    /// The words that it may be, each with its help.
    pub choices: Vec<(&'static str, &'static str)>,
    pub default: Option<Value>,
    pub change: Change,
    /// The first version of the file that has it, if that is not 1.
    pub since: i64,
    /// Whether a file leaves it out while it has its default.
    pub is_quiet: bool,
    pub label: &'static str,
    pub group: Option<Group>,
    pub slider: Option<RangeInclusive<f64>>,
    /// The panel hides it while the setting of this name has its default.
    pub needs: Option<&'static str>,
}

type Getter<Owner> = dyn Fn(&Owner) -> Option<Value> + Send + Sync;
type Setter<Owner> = dyn Fn(&mut Owner, &str) -> Checked<()> + Send + Sync;

#[derive(Clone)]
pub struct Setting<Owner> {
    pub about: About,
    get: Arc<Getter<Owner>>,
    set: Arc<Setter<Owner>>,
}

impl<T: Stored + 'static> Setting<T> {
    pub fn new(
        name: &'static str,
        placeholder: &'static str,
        parse: impl Fn(&str) -> Checked<T> + Send + Sync + 'static,
    ) -> Self {
        Self {
            about: About { name, placeholder, ..About::default() },
            get: Arc::new(T::stored),
            set: Arc::new(move |value, text| parse(text).map(|parsed| *value = parsed)),
        }
    }
}

impl<T: VariantArray + EnumMessage + Copy + Into<&'static str>> Setting<T> {
    pub fn choice(name: &'static str, placeholder: &'static str) -> Self {
        Self {
            about: About { name, placeholder, choices: choices_of::<T>(|_| true), ..About::default() },
            get: Arc::new(|&value| Some(limits::name_of(value).into())),
            set: Arc::new(|value, text| limits::choice(text).map(|parsed| *value = parsed)),
        }
    }
}

/// The names of some of an enum's variants, each with its comment.
pub fn choices_of<T: VariantArray + EnumMessage + Copy + Into<&'static str>>(
    is_offered: impl Fn(T) -> bool,
) -> Vec<(&'static str, &'static str)> {
    let described = |choice: T| (choice.into(), choice.get_documentation().unwrap_or_default());
    T::VARIANTS.iter().copied().filter(|&choice| is_offered(choice)).map(described).collect()
}

/// Declaring one.
impl<Owner: 'static> Setting<Owner> {
    pub fn in_table(mut self, table: &'static str) -> Self {
        self.about.table = table;
        self
    }

    pub fn changing(mut self, change: Change) -> Self {
        self.about.change = change;
        self
    }

    pub fn since(mut self, version: i64) -> Self {
        self.about.since = version;
        self
    }

    pub fn quiet(mut self) -> Self {
        self.about.is_quiet = true;
        self
    }

    /// For a control that the panel places itself.
    pub fn labelled(mut self, label: &'static str) -> Self {
        self.about.label = label;
        self
    }

    pub fn shown(mut self, group: Group, label: &'static str) -> Self {
        self.about.group = Some(group);
        self.labelled(label)
    }

    pub fn slider(mut self, range: RangeInclusive<f64>) -> Self {
        self.about.slider = Some(range);
        self
    }

    pub fn needs(mut self, name: &'static str) -> Self {
        self.about.needs = Some(name);
        self
    }

    /// One that was passed on keeps what its own field gave it.
    pub fn described(mut self, help: &'static str, default: impl FnOnce() -> Owner) -> Self {
        if self.about.help.is_empty() {
            self.about.help = help.trim();
            self.about.default = self.get(&default());
        }
        self
    }

    pub fn within<Outer: 'static>(
        self,
        part: fn(&Outer) -> &Owner,
        part_mut: fn(&mut Outer) -> &mut Owner,
    ) -> Setting<Outer> {
        let Self { about, get, set } = self;
        Setting {
            about,
            get: Arc::new(move |outer| get(part(outer))),
            set: Arc::new(move |outer, text| set(part_mut(outer), text)),
        }
    }
}

impl<Owner> From<Setting<Owner>> for Vec<Setting<Owner>> {
    fn from(setting: Setting<Owner>) -> Self {
        vec![setting]
    }
}

/// Using one.
impl<Owner> Setting<Owner> {
    /// Nothing if it is left automatic.
    pub fn get(&self, owner: &Owner) -> Option<Value> {
        (self.get)(owner)
    }

    pub fn set(&self, owner: &mut Owner, text: &str) -> Checked<()> {
        (self.set)(owner, text)
    }

    pub fn has_default(&self, owner: &Owner) -> bool {
        self.get(owner) == self.about.default
    }

    pub fn is_switch(&self) -> bool {
        matches!(self.about.default, Some(Value::Boolean(_)))
    }

    /// As a scene file holds it, if it does.
    pub fn written(&self, owner: &Owner) -> Option<Value> {
        if self.about.is_quiet && self.has_default(owner) { None } else { self.get(owner) }
    }

    /// As [`Self::set`] reads it.
    pub fn text(&self, owner: &Owner) -> String {
        match self.get(owner) {
            None => "auto".into(),
            Some(Value::String(text)) => text,
            Some(Value::Float(number)) => number.to_string(),
            Some(other) => other.to_string(),
        }
    }
}
