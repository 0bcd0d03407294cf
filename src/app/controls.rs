//! The control for a setting: a slider, a box to tick, a menu or a field, as its declaration has it.

use std::ops::RangeInclusive;

use egui::{Slider, Ui};
use toml::Value;

use super::fields::{Fields, hint, hinted, row};
use crate::number::{Decimal, Wide};
use crate::setting::{Group, Setting};

/// The others stay until something is typed.
const SHOWN_DIGITS: i64 = 6;

/// Returns a new value. One from a file may lie outside the range, and stays until the slider is moved.
pub fn slider(ui: &mut Ui, label: &str, mut value: f64, range: RangeInclusive<f64>) -> Option<f64> {
    let is_logarithmic = *range.start() > 0.0 && range.end() / range.start() > 50.0;
    let slider = Slider::new(&mut value, range)
        .logarithmic(is_logarithmic)
        .clamping(egui::SliderClamping::Edits)
        .max_decimals(2);
    (row(ui, label, |ui| ui.add(slider)).changed() && value.is_finite()).then_some(value)
}

pub fn title_of(name: &str) -> String {
    let name = name.replace('-', " ").replace("equalized", "equalised");
    name[..1].to_uppercase() + &name[1..]
}

/// Each choice is a name and its help. Returns the name that was clicked.
pub fn list_of(ui: &mut Ui, current: &str, choices: &[(&'static str, &str)]) -> Option<&'static str> {
    let mut chosen = None;
    for &(name, help) in choices {
        let response = ui.selectable_label(current == name, title_of(name));
        let response = if help.is_empty() { response } else { response.on_hover_text(help) };
        chosen = chosen.or(response.clicked().then_some(name));
    }
    chosen
}

pub fn menu(ui: &mut Ui, label: &str, current: &str, choices: &[(&'static str, &str)]) -> Option<&'static str> {
    row(ui, label, |ui| {
        let menu = egui::ComboBox::from_id_salt(label).selected_text(title_of(current)).height(480.0);
        menu.width(ui.available_width()).show_ui(ui, |ui| list_of(ui, current, choices)).inner.flatten()
    })
}

impl Fields {
    pub fn control<Owner: Clone>(&mut self, ui: &mut Ui, setting: &Setting<Owner>, owner: &mut Owner) {
        let about = &setting.about;
        let checked = |text: &str| setting.set(&mut owner.clone(), text).map(|()| text.to_owned());
        let text = match (setting.get(owner), &about.slider) {
            (Some(Value::Boolean(mut is_on)), _) => {
                ui.checkbox(&mut is_on, about.label).changed().then(|| is_on.to_string())
            }
            (Some(Value::Float(value)), Some(range)) => {
                slider(ui, about.label, value, range.clone()).map(|value| value.to_string())
            }
            (Some(Value::Float(value)), None) => {
                self.show(ui, about.label, Decimal::from_wide(Wide::from(value), SHOWN_DIGITS).to_string(), checked)
            }
            _ if about.choices.is_empty() => self.show(ui, about.label, setting.text(owner), checked),
            _ => menu(ui, about.label, &setting.text(owner), &about.choices).map(String::from),
        };
        // A slider's own field takes any number, and one out of range changes nothing.
        drop(text.map(|text| setting.set(owner, &text)));
    }

    /// Those of the `settings` that belong to a group, but for any that is `left_out`.
    pub fn group<Owner: Clone>(
        &mut self,
        ui: &mut Ui,
        group: Group,
        settings: &[Setting<Owner>],
        owner: &mut Owner,
        left_out: Option<&str>,
    ) {
        for setting in settings.iter().filter(|setting| setting.about.group == Some(group)) {
            let needed = settings.iter().find(|other| Some(other.about.name) == setting.about.needs);
            if left_out != Some(setting.about.name) && !needed.is_some_and(|needed| needed.has_default(owner)) {
                hinted(ui, setting.about.help, |ui| self.control(ui, setting, owner));
                if group == Group::Fractal {
                    hint(ui, setting.about.help);
                }
            }
        }
    }

    /// The one of this name.
    pub fn named<Owner: Clone>(&mut self, ui: &mut Ui, name: &str, settings: &[Setting<Owner>], owner: &mut Owner) {
        let setting = settings.iter().find(|setting| setting.about.name == name);
        self.control(ui, setting.expect("the panel names only declared settings"), owner);
    }
}
