//! The scene file's `[color]` table.

use serde::Deserialize;
use toml::{Spanned, Value};

use super::{Entry, Reader, real, table, text};
use crate::number::Decimal;
use crate::scene::{Coloring, Kalles, Layer, MAX_LAYERS, Palette, Source, hex, limits, parse_color};
use crate::text::Fault;

type Stops = Option<Spanned<Vec<Spanned<String>>>>;

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct ColorTable {
    mode: Entry,
    density: Entry,
    offset: Entry,
    cycle: Entry,
    palette: Entry,
    stops: Stops,
    inside: Entry,
    outline: Entry,
    relief: Entry,
    light: Entry,
    light_angle: Entry,
    light_height: Entry,
    highlight: Entry,
    mixing: Entry,
    dither: Option<bool>,
    stripes: Entry,
    memory: Entry,
    trap_center: Entry,
    trap_size: Entry,
    layers: Option<Vec<LayerTable>>,
    kalles: Option<Spanned<Kalles>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LayerTable {
    source: Spanned<Value>,
    density: Entry,
    offset: Entry,
    cycle: Entry,
    palette: Entry,
    stops: Stops,
    blend: Entry,
    opacity: Entry,
}

impl Reader<'_> {
    fn palette(&self, layer: &mut Layer, name: &Entry, stops: &Stops) -> Result<(), Fault> {
        let Some(stops) = stops else {
            let unknown = || "no built-in palette has this name; list its colours as `stops`".to_owned();
            return self.set(&mut layer.palette, name, |name| Palette::named(name).ok_or_else(unknown));
        };
        let name = self.optional(name, |name| Ok(name.to_owned()))?.unwrap_or("custom".into());
        let entries: Vec<&str> = stops.get_ref().iter().map(|stop| stop.get_ref().as_str()).collect();
        layer.palette = Palette::from_entries(&name, &entries).map_err(|(index, cause)| {
            Fault::at_byte(self.0, stops.get_ref().get(index).map_or(stops.span(), Spanned::span).start, cause)
        })?;
        Ok(())
    }

    fn pace(&self, layer: &mut Layer, [density, offset, cycle]: [&Entry; 3]) -> Result<(), Fault> {
        self.set(&mut layer.density, density, limits::factor)?;
        self.set(&mut layer.offset, offset, limits::signed)?;
        self.set(&mut layer.cycle, cycle, |text| limits::cycle(text).map(Some))
    }

    fn layer(&self, index: usize, table: &LayerTable) -> Result<Layer, Fault> {
        let source = |name: &str| limits::layer_count(index + 1).and_then(|()| limits::choice(name));
        let mut layer = Layer::of(self.optional(&Some(table.source.clone()), source)?.unwrap_or(Source::Smooth));
        self.pace(&mut layer, [&table.density, &table.offset, &table.cycle])?;
        self.palette(&mut layer, &table.palette, &table.stops)?;
        self.set(&mut layer.blend, &table.blend, limits::choice)?;
        self.set(&mut layer.opacity, &table.opacity, limits::share)?;
        Ok(layer)
    }

    pub(super) fn coloring(&self, coloring: &mut Coloring, table: &ColorTable) -> Result<(), Fault> {
        if let Some(source) = self.optional(&table.mode, limits::base_source)? {
            coloring.set_source(source);
        } else if table.cycle.is_some() && !coloring.base.source.takes_cycle() {
            coloring.set_source(Source::Smooth);
        }
        self.pace(&mut coloring.base, [&table.density, &table.offset, &table.cycle])?;
        self.palette(&mut coloring.base, &table.palette, &table.stops)?;
        self.set(&mut coloring.inside, &table.inside, |text| parse_color(text).map(Some))?;
        self.set(&mut coloring.mixing, &table.mixing, limits::choice)?;
        coloring.dither = table.dither.unwrap_or(coloring.dither);

        self.set(&mut coloring.outline, &table.outline, limits::outline)?;
        self.set(&mut coloring.relief, &table.relief, limits::share)?;
        self.set(&mut coloring.light.strength, &table.light, limits::share)?;
        self.set(&mut coloring.light.angle, &table.light_angle, limits::signed)?;
        self.set(&mut coloring.light.height, &table.light_height, limits::light_height)?;
        self.set(&mut coloring.light.highlight, &table.highlight, limits::share)?;

        self.set(&mut coloring.marks.stripes, &table.stripes, limits::stripes)?;
        self.set(&mut coloring.marks.memory, &table.memory, limits::memory)?;
        self.set(&mut coloring.marks.trap_center, &table.trap_center, limits::trap_center)?;
        self.set(&mut coloring.marks.trap_size, &table.trap_size, limits::trap_size)?;
        if let Some(layers) = &table.layers {
            let layers = layers.iter().enumerate().take(MAX_LAYERS + 1);
            coloring.layers = layers.map(|(index, table)| self.layer(index, table)).collect::<Result<_, _>>()?;
        }
        if let Some(kalles) = &table.kalles {
            let at_table = |cause: String| Fault::at_byte(self.0, kalles.span().start, cause);
            coloring.kalles = kalles.get_ref().clone().checked().map_err(at_table)?;
        }
        Ok(())
    }
}

fn pace_lines(layer: &Layer) -> String {
    let entries =
        [("density", real(layer.density)), ("offset", real(layer.offset)), ("cycle", layer.cycle.and_then(real))];
    table("", &entries)
}

fn palette_lines(palette: &Palette) -> String {
    let stops: Vec<String> = palette.entries().iter().map(|entry| format!("\"{entry}\",")).collect();
    let rows: String = stops.chunks(8).map(|row| format!("    {}\n", row.join(" "))).collect();
    table("", &[("palette", text(&palette.name))]) + &format!("stops = [\n{rows}]\n")
}

fn layer_table(layer: &Layer) -> String {
    let entries = [
        ("source", Value::try_from(layer.source).ok()),
        ("blend", Value::try_from(layer.blend).ok()),
        ("opacity", real(layer.opacity)),
    ];
    table("\n[[color.layers]]\n", &entries) + &pace_lines(layer) + &palette_lines(&layer.palette)
}

/// The keys that version 1 lacks.
fn later_lines(coloring: &Coloring) -> String {
    let Coloring { light, marks, .. } = coloring;
    let [re, im] = marks.trap_center.map(Decimal::from_f64);
    let entries = [
        ("light", real(light.strength)),
        ("light-angle", real(light.angle)),
        ("light-height", real(light.height)),
        ("highlight", real(light.highlight)),
        ("mixing", Value::try_from(coloring.mixing).ok()),
        ("dither", Some(coloring.dither.into())),
        ("stripes", Some(marks.stripes.into())),
        ("memory", real(marks.memory)),
        ("trap-center", text(&format!("{re},{im}"))),
        ("trap-size", real(marks.trap_size)),
        ("layers", coloring.layers.is_empty().then(|| Value::Array(Vec::new()))),
    ];
    table("", &entries)
}

pub fn tables_of(coloring: &Coloring, version: i64) -> String {
    let shading = [
        ("inside", coloring.inside.and_then(|inside| text(&hex(inside)))),
        ("outline", real(coloring.outline)),
        ("relief", real(coloring.relief)),
    ];
    let mut lines = table("\n[color]\n", &[("mode", Value::try_from(coloring.base.source).ok())]);
    lines += &(pace_lines(&coloring.base) + &table("", &shading));
    lines.extend((version > 1).then(|| later_lines(coloring)));
    lines += &palette_lines(&coloring.base.palette);
    if let Ok(Value::Table(kalles)) = Value::try_from(&coloring.kalles)
        && coloring.kalles != Kalles::default()
    {
        let entries: Vec<_> = kalles.iter().map(|(key, value)| (key.as_str(), Some(value.clone()))).collect();
        lines += &table("\n[color.kalles]\n", &entries);
    }
    lines.extend(coloring.layers.iter().map(layer_table));
    lines
}
