//! The formula's part of the Formula tab: its name, its steps, its start and its parameters.

use egui::{Button, Ui};

use super::fractint::show_fractint;
use super::parameter::show_parameter;
use crate::app::fields::{Fields, hint, hinted, row};
use crate::app::outbox::Outbox;
use crate::app::pilot::Pilot;
use crate::limits;
use crate::number::Decimal;
use crate::scene::{Flaw, Formula, MAX_STEPS, NAMED, Named, Recipe};

/// The value of a name when it is first made a parameter.
const FIRST_VALUE: f64 = 0.5;
/// Characters of a line that are shown before the caret.
const BEFORE_CARET: usize = 24;

/// The message, the text about the mistake, and a caret.
fn pointed_at(Flaw { source, mistake, .. }: &Flaw) -> String {
    let before: Vec<char> = source[..mistake.at].chars().collect();
    let shown: String = before[before.len().saturating_sub(BEFORE_CARET)..].iter().collect();
    let after: String = source[mistake.at..].chars().take(BEFORE_CARET / 2).collect();
    format!("{}\n{shown}{after}\n{}^", mistake.message, " ".repeat(shown.chars().count()))
}

fn menu_of_names(ui: &mut Ui, current: Option<&Named>) -> Option<&'static Named> {
    let clicked: Vec<&Named> =
        NAMED.iter().filter(|&named| ui.selectable_label(current == Some(named), named.title()).clicked()).collect();
    clicked.first().copied()
}

#[derive(Default)]
pub struct FormulaForm {
    fields: Fields,
    /// Another formula that was picked or typed in this frame.
    chosen: Option<Recipe>,
    /// The escape radius, if it was chosen for a typed formula and not by the user.
    chosen_radius: Option<f64>,
}

impl FormulaForm {
    pub fn show(&mut self, ui: &mut Ui, pilot: &mut Pilot, outbox: &mut Outbox) {
        self.show_formula(ui, pilot);
        if let Some(recipe) = self.chosen.take() {
            self.take_formula(recipe, pilot, outbox);
        }
    }

    /// Goes to its home view. A line that would be one flat colour gets a better start.
    fn take_formula(&mut self, recipe: Recipe, pilot: &mut Pilot, outbox: &mut Outbox) {
        let formula = match Formula::new(recipe) {
            Ok(formula) => formula,
            Err(flaw) => return outbox.complain(flaw.to_string()),
        };
        let mut scene = pilot.scene.clone();
        let chosen_radius = self.chosen_radius.take();
        scene.escape_radius = scene.escape_radius.filter(|&radius| Some(radius) != chosen_radius);
        scene.formula = formula;
        let given_radius = scene.escape_radius;
        if let Some(flags) = scene.improve_formula() {
            self.chosen_radius = scene.escape_radius.filter(|_| given_radius.is_none());
            outbox.tell(Ok(format!("From 0 this is one flat colour, so it is drawn with {flags}")));
        }
        // A ship is always shown with the imaginary axis down, and so stands upright.
        let is_ship =
            |formula: &Formula| formula.recipe().and_then(Recipe::named).is_some_and(|it| it.name.contains("ship"));
        scene.view.flip_y = is_ship(&scene.formula) || scene.view.flip_y && !is_ship(&pilot.scene.formula);
        scene.view = scene.home_view();
        pilot.leap(|old| *old = scene);
    }

    fn show_formula(&mut self, ui: &mut Ui, pilot: &mut Pilot) {
        let recipe = pilot.scene.formula.recipe().cloned();
        let named = recipe.as_ref().and_then(Recipe::named);
        let title = match &recipe {
            None if pilot.scene.formula.artwork().is_some() => "Fractint".into(),
            None => "Script".into(),
            Some(recipe) if recipe.steps().len() > 1 => "Hybrid".into(),
            Some(_) => named.map_or("Typed".into(), Named::title),
        };
        let chosen = row(ui, "Family", |ui| {
            let menu = egui::ComboBox::from_id_salt("family").selected_text(title).height(480.0);
            menu.width(ui.available_width()).show_ui(ui, |ui| menu_of_names(ui, named)).inner.flatten()
        });
        if let Some(named) = chosen {
            self.chosen = Some(Recipe { parameters: Default::default(), ..pilot.scene.formula.recipe_for(named.name) });
        }
        if pilot.scene.formula.artwork().is_some() {
            return show_fractint(ui, pilot);
        }
        let Some(recipe) = recipe else { return self.show_step(ui, pilot, &[String::new()], 0) };
        if recipe.takes_power() {
            let power = recipe.power.map_or("usual".into(), |power| power.to_string());
            if let Some(power) = hinted(ui, "What z is raised to, from 2 to 64", |ui| {
                self.fields.show(ui, "Power", power, crate::scene::power)
            }) {
                self.chosen = Some(Recipe { power: Some(power), ..recipe.clone() });
            }
        }
        self.show_steps(ui, pilot, &recipe);
        self.show_parameters(ui, pilot, &recipe);
    }

    /// A hybrid keeps its start and its convergence while its steps change.
    fn recipe_with(pilot: &Pilot, steps: &[String]) -> Recipe {
        let text = steps.join("; ");
        match pilot.scene.formula.recipe() {
            Some(old) if steps.len().max(old.steps().len()) > 1 => Recipe { text, ..old.clone() },
            _ => pilot.scene.formula.recipe_for(&text),
        }
    }

    fn show_steps(&mut self, ui: &mut Ui, pilot: &mut Pilot, recipe: &Recipe) {
        let mut steps: Vec<String> = recipe.steps().into_iter().map(str::to_owned).collect();
        let shown = if steps.len() == 1 { recipe.written_out() } else { steps.clone() };
        let before = steps.clone();
        for index in 0..shown.len() {
            self.show_step(ui, pilot, &shown, index);
            if shown.len() > 1 {
                row(ui, "", |ui| {
                    if ui.add_enabled(index > 0, Button::new("Earlier").small()).clicked() {
                        steps.swap(index - 1, index);
                    }
                    if ui.add_enabled(shown.len() < MAX_STEPS, Button::new("Repeat").small()).clicked() {
                        steps.insert(index, shown[index].clone());
                    }
                    if ui.small_button("Remove").clicked() {
                        steps.remove(index);
                    }
                });
            }
        }
        hint(ui, "Each step replaces z; c is the point. Try c*sin(z)");
        if shown.len() < MAX_STEPS {
            let added = row(ui, "", |ui| ui.menu_button("Add a step", |ui| menu_of_names(ui, None)));
            added.response.on_hover_text("A hybrid takes its steps in turn");
            steps.extend(added.inner.flatten().map(|named| named.name.to_owned()));
        }
        if steps != before {
            self.chosen = Some(Self::recipe_with(pilot, &steps));
        }
    }

    fn show_step(&mut self, ui: &mut Ui, pilot: &mut Pilot, steps: &[String], index: usize) {
        let label = if steps.len() == 1 { "Formula".into() } else { format!("Step {}", index + 1) };
        let old = Self::recipe_with(pilot, steps);
        let with = |text: &str| {
            let typed = steps.iter().enumerate().map(|(place, step)| if place == index { text } else { step });
            Recipe { text: typed.collect::<Vec<_>>().join("; "), ..old.clone() }
        };
        if let Some(recipe) = self.edit_recipe(ui, &label, steps[index].clone(), with) {
            self.chosen = Some(recipe);
        }
    }

    /// A field whose text goes into a recipe. A name that has no value is offered as a parameter.
    fn edit_recipe(
        &mut self,
        ui: &mut Ui,
        label: &str,
        current: String,
        with: impl Fn(&str) -> Recipe,
    ) -> Option<Recipe> {
        let checked = |text: &str| Formula::new(with(text)).map(|_| with(text)).map_err(|flaw| pointed_at(&flaw));
        if let Some(recipe) = self.fields.show(ui, label, current, checked) {
            return Some(recipe);
        }
        let mut recipe = with(self.fields.unfinished(label)?);
        let mut names = Vec::new();
        while let Err(flaw) = Formula::new(recipe.clone()) {
            let name = flaw.mistake.unknown_name.filter(|_| names.len() < 8)?;
            recipe.parameters.insert(name.clone(), [FIRST_VALUE, 0.0].map(Decimal::from_f64));
            names.push(name);
        }
        let offer =
            format!("Make {} {}", names.join(", "), if names.len() == 1 { "a parameter" } else { "parameters" });
        (!names.is_empty() && ui.button(offer).clicked()).then_some(recipe)
    }

    /// The view stays, and a change is an undo step once it rests.
    fn adjust_formula(pilot: &mut Pilot, recipe: Recipe) {
        pilot.scene.formula = Formula::new(recipe).unwrap_or_else(|_| pilot.scene.formula.clone());
    }

    fn show_parameters(&mut self, ui: &mut Ui, pilot: &mut Pilot, recipe: &Recipe) {
        let mut changed = recipe.clone();
        for (name, parts) in &mut changed.parameters {
            show_parameter(ui, pilot, name, parts);
        }
        if changed != *recipe {
            Self::adjust_formula(pilot, changed);
        }
    }

    pub fn show_start_and_end(&mut self, ui: &mut Ui, pilot: &mut Pilot) {
        let Some(recipe) = &pilot.scene.formula.recipe().cloned() else { return };
        let with_start = |text: &str| {
            let is_usual = text.trim().is_empty()
                || text.trim() == "0" && recipe.leader().is_none_or(|named| named.start.is_none());
            Recipe { start: (!is_usual).then(|| text.to_owned()), ..recipe.clone() }
        };
        if let Some(changed) =
            self.edit_recipe(ui, "First z", recipe.start_in_force().unwrap_or("0").into(), with_start)
        {
            Self::adjust_formula(pilot, changed);
        }
        hint(ui, "Where each orbit starts, such as 0 or c");
        let distance = recipe.convergence_in_force().map_or("off".into(), |distance| distance.to_string());
        if let Some(distance) = self.fields.show(ui, "Settles at", distance, limits::convergence) {
            Self::adjust_formula(pilot, Recipe { converge: Some(distance), ..recipe.clone() });
        }
        hint(ui, "An orbit also ends once a step moves it by less than this");
    }
}
