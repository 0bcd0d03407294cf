//! A flag for each of a scene's settings.

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches};

use super::{read, unquoted};
use crate::error::Result;
use crate::scene::{SETTINGS, Scene};
use crate::setting::Setting;

/// The settings that were given, each with its text: those of the colours, or else the others.
#[derive(Clone, Default)]
pub struct Given<const OF_COLORS: bool>(Vec<(&'static Setting<Scene>, String)>);

pub fn one_of(choices: &[(&'static str, &'static str)]) -> PossibleValuesParser {
    PossibleValuesParser::new(choices.iter().map(|&(name, help)| PossibleValue::new(name).help(help)))
}

fn flag_for(setting: &Setting<Scene>) -> Arg {
    let about = &setting.about;
    let flag = Arg::new(about.name).long(about.name).value_name(about.placeholder).help(about.help);
    if setting.is_switch() {
        flag.num_args(0..=1).require_equals(true).default_missing_value("true").value_parser(["true", "false"])
    } else if about.choices.is_empty() {
        // A pair such as -1,0 does not look like a number.
        flag.allow_hyphen_values(about.placeholder.contains(',')).value_parser(unquoted)
    } else {
        flag.ignore_case(true).value_parser(one_of(&about.choices))
    }
}

impl<const OF_COLORS: bool> Given<OF_COLORS> {
    fn settings() -> impl Iterator<Item = &'static Setting<Scene>> {
        SETTINGS.iter().filter(|setting| (setting.about.table == "color") == OF_COLORS)
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.0.iter().find(|(setting, _)| setting.about.name == name).map(|(_, text)| text.clone())
    }

    pub fn has_any(&self, names: &[&str]) -> bool {
        self.0.iter().any(|(setting, _)| names.contains(&setting.about.name))
    }

    pub fn apply(&self, scene: &mut Scene, is_due: impl Fn(&Setting<Scene>) -> bool) -> Result<()> {
        for (setting, text) in self.0.iter().filter(|(setting, _)| is_due(setting)) {
            read(&format!("--{}", setting.about.name), &Some(text.clone()), |text| setting.set(scene, text))?;
        }
        Ok(())
    }
}

impl<const OF_COLORS: bool> FromArgMatches for Given<OF_COLORS> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |setting: &'static Setting<Scene>| Some((setting, matches.get_one(setting.about.name).cloned()?));
        Ok(Self(Self::settings().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|more| self.0.extend(more.0))
    }
}

impl<const OF_COLORS: bool> Args for Given<OF_COLORS> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::settings().map(flag_for))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
