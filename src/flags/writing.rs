//! The flags that give a scene's picture back.

use std::fmt::Display;
use std::path::PathBuf;

use clap::Parser;

use super::{Pasted, Remarks, Shell};
use crate::error::Result;
use crate::limits;
use crate::scene::{Coloring, LAYER_SETTINGS, LOOKS, Layer, Recipe, Scene, View, complex_text, settings_in};
use crate::setting::Setting;

/// The names of flags, with their values.
#[derive(Default)]
struct Words(Vec<(&'static str, String)>);

impl Words {
    fn add(&mut self, flag: &'static str, value: Option<impl Display>) {
        self.0.extend(value.map(|value| (flag, value.to_string())));
    }

    fn change<T: PartialEq + Display>(&mut self, flag: &'static str, old: T, new: T) {
        self.add(flag, (old != new).then_some(new));
    }

    fn changes<Owner: 'static>(
        &mut self,
        settings: impl Iterator<Item = &'static Setting<Owner>>,
        [old, new]: [&Owner; 2],
    ) {
        settings.for_each(|setting| self.change(setting.about.name, setting.text(old), setting.text(new)));
    }

    fn texts(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|(flag, value)| format!("--{flag}={value}"))
    }
}

/// The view comes first. A script, or what else no flags can say, goes by way of the file that `keep` makes of the scene.
pub fn flags_of(scene: &Scene, shell: Shell, keep: impl FnOnce() -> Result<PathBuf>) -> Result<String> {
    let words = match words_for(scene).filter(|words| gives(words, scene)) {
        Some(words) => words,
        None => Words(vec![("scene", keep()?.display().to_string())]),
    };
    let quoted = words.0.iter().map(|(flag, value)| format!("--{flag}={}", shell.word(value)));
    Ok([scene.view.flags()].into_iter().chain(quoted).collect::<Vec<_>>().join(" "))
}

fn words_for(scene: &Scene) -> Option<Words> {
    let mut words = Words::default();
    add_formula(&mut words, scene.formula.recipe()?);
    // The size is the window's, and no part of the picture.
    let usual = Scene { size: scene.size, ..Scene::default() };
    words.changes(settings_in("fractal").chain(settings_in("")), [&usual, scene]);
    words.0.extend(color_words(&scene.coloring, &scene.view)?.0);
    Some(words)
}

/// Whether they are read back as the scene. A flat formula, for one, would be given another start.
fn gives(words: &Words, scene: &Scene) -> bool {
    let view = scene.view.flags();
    let all = view.split(' ').map(String::from).chain(words.texts());
    let Some(read) = Pasted::try_parse_from(all).ok().and_then(|pasted| pasted.scene.open().ok()) else { return false };
    // A formula has lost its spaces, so it is compared by its flags.
    let has_same_words = words_for(&read.scene).is_some_and(|again| again.0 == words.0);
    has_same_words && Scene { formula: scene.formula.clone(), size: scene.size, ..read.scene } == *scene
}

/// Without the spaces that part nothing, so that it stays one word even where quotes are not understood.
fn tight(line: &str) -> String {
    let is_wordy = |c: char| c.is_alphanumeric() || "_.".contains(c);
    line.split_whitespace().fold(String::new(), |joined, piece| {
        let ends = joined.chars().last().zip(piece.chars().next());
        let would_fuse = ends.is_some_and(|(last, first)| last == first || is_wordy(last) && is_wordy(first));
        joined + if would_fuse { " " } else { "" } + piece
    })
}

fn add_formula(words: &mut Words, recipe: &Recipe) {
    words.change("formula", Scene::default().formula.name(), &tight(&recipe.text));
    words.add("power", recipe.power.filter(|&power| recipe.named().is_none_or(|named| named.power != power)));
    for (name, value) in &recipe.parameters {
        words.add("param", Some(format!("{name}={}", complex_text(value))));
    }
    words.add("start", recipe.start.as_deref().map(tight));
    words.add("converge", recipe.converge);
}

/// The fewest that are read back as this colouring: some look, and what differs from it.
fn color_words(wanted: &Coloring, view: &View) -> Option<Words> {
    let read_back = |words: &Words| {
        let mut scene = Scene { view: view.clone(), ..Scene::default() };
        scene.suit_colors_to_depth();
        Pasted::try_parse_from(words.texts()).ok()?.scene.colors.apply(&mut scene, &mut Remarks::default()).ok()?;
        Some(scene.coloring)
    };
    let from_look = |look: Option<&str>| {
        let mut words = Words::default();
        words.add("look", look);
        // The source may bring other changes with it.
        let source = read_back(&words)?.base.source;
        words.change("coloring", limits::name_of(source), limits::name_of(wanted.base.source));
        let start = read_back(&words)?;
        add_differences(&mut words, &start, wanted);
        (read_back(&words)? == *wanted).then_some(words)
    };
    let looks = LOOKS.iter().map(|(name, _)| Some(*name));
    [None].into_iter().chain(looks).filter_map(from_look).min_by_key(|words| words.0.len())
}

fn add_differences(words: &mut Words, old: &Coloring, new: &Coloring) {
    words.change("palette", &old.base.palette.name, &new.base.palette.name);
    if old.layers != new.layers {
        words.add("layer", (!old.layers.is_empty()).then_some("none"));
        new.layers.iter().for_each(|layer| words.add("layer", Some(layer_text(layer))));
    }
    // The lamp's other flags would switch it on.
    if old.light != new.light && old.light.strength == new.light.strength {
        words.add("light", Some(new.light.strength));
    }
    let scenes = [old, new].map(|coloring| Scene { coloring: coloring.clone(), ..Scene::default() });
    words.changes(settings_in("color"), scenes.each_ref());
}

fn layer_text(layer: &Layer) -> String {
    let usual = Layer::of(layer.source);
    let mut keys = Words::default();
    keys.change("palette", &usual.palette.name, &layer.palette.name);
    keys.changes(LAYER_SETTINGS.iter(), [&usual, layer]);
    let parts: String = keys.0.iter().map(|(key, value)| format!(",{key}={value}")).collect();
    format!("{}{parts}", limits::name_of(layer.source))
}
