//! The turtle model's window.

use std::time::{Duration, Instant};

use egui::{Color32, Pos2, Rect, Slider, Ui, vec2};

use super::stage::Stage;
use crate::app::activity::Activity;
use crate::app::fields::{Fields, heading, row};
use crate::error::Result;
use crate::limits;
use crate::scene::Palette;
use crate::turtles::{Look, Mood, Settings, World, paint};

/// The most of a frame that ticks may take.
const TICKING: Duration = Duration::from_millis(25);
const PLOT_POINTS: usize = 600;
/// More turtles than this would only hide the patches.
const DRAWN_TURTLES: usize = 5000;

pub struct Classroom {
    /// What the next Setup uses.
    settings: Settings,
    world: World,
    palette: Palette,
    is_island: bool,
    shows_turtles: bool,
    is_going: bool,
    /// Ticks a second, and the part of one that is owed.
    speed: f64,
    owed: f64,
    /// The share of patches finished, every `plot_stride` ticks.
    plot: Vec<f32>,
    plot_stride: u64,
    picture: Option<egui::TextureHandle>,
    fields: Fields,
    /// Why the last Setup did nothing.
    complaint: Option<String>,
    has_quit: bool,
}

impl Classroom {
    pub fn new(settings: Settings, palette: Palette, is_island: bool) -> Self {
        let world = World::new(settings.clone());
        let plot = vec![world.finished_share() as f32];
        let fields = Fields::default();
        Self {
            settings,
            world,
            palette,
            is_island,
            shows_turtles: true,
            is_going: false,
            speed: 60.0,
            owed: 0.0,
            plot,
            plot_stride: 1,
            picture: None,
            fields,
            complaint: None,
            has_quit: false,
        }
    }

    fn setup(&mut self) {
        if let Err(error) = self.settings.afford() {
            return self.complaint = Some(error.to_string());
        }
        let fresh = Self::new(self.settings.clone(), self.palette.clone(), self.is_island);
        *self = Self { speed: self.speed, shows_turtles: self.shows_turtles, ..fresh };
    }

    fn tick(&mut self) {
        self.world.tick();
        self.picture = None;
        if self.world.ticks.is_multiple_of(self.plot_stride) {
            self.plot.push(self.world.finished_share() as f32);
        }
        if self.plot.len() > PLOT_POINTS {
            self.plot = self.plot.iter().copied().step_by(2).collect();
            self.plot_stride *= 2;
        }
    }

    fn controls(&mut self, ui: &mut Ui) {
        ui.add_space(8.0);
        if let Some(complaint) = &self.complaint {
            ui.colored_label(crate::app::fields::PROBLEM, complaint);
        }
        let key = |key: egui::Key| !ui.ctx().text_edit_focused() && ui.input(|input| input.key_pressed(key));
        let keys = [egui::Key::R, egui::Key::G, egui::Key::N].map(key);
        let names = ["Setup (R)", if self.is_going { "Stop (G)" } else { "Go (G)" }, "Step (N)"];
        let pressed = ui
            .horizontal(|ui| {
                [0, 1, 2]
                    .map(|index| ui.add_sized([86.0, 26.0], egui::Button::new(names[index])).clicked() || keys[index])
            })
            .inner;
        if pressed[0] {
            self.setup();
        }
        self.is_going ^= pressed[1];
        if pressed[2] {
            self.is_going = false;
            self.tick();
        }

        let settings = &mut self.settings;
        let slider = |ui: &mut Ui, label: &str, slider: Slider| {
            row(ui, label, |ui| ui.add(slider.clamping(egui::SliderClamping::Edits)))
        };
        heading(ui, "At the next Setup");
        slider(ui, "Turtles", Slider::new(&mut settings.turtles, 1..=100_000).logarithmic(true));
        slider(
            ui,
            "Scale factor",
            Slider::new(&mut settings.scale_factor, 5.0..=1000.0).logarithmic(true).max_decimals(0),
        );
        let mut is_julia = settings.julia.is_some();
        ui.checkbox(&mut is_julia, "Julia set");
        settings.julia = is_julia.then(|| settings.julia.unwrap_or([-0.8, 0.156]));
        if let Some([re, im]) = &mut settings.julia {
            self.fields.edit(ui, "Real", re, limits::signed);
            self.fields.edit(ui, "Imaginary", im, limits::signed);
        }
        heading(ui, "At once");
        slider(ui, "Throw", Slider::new(&mut settings.throw, 0.0..=20.0).step_by(1.0).max_decimals(0));
        slider(ui, "Speed", Slider::new(&mut self.speed, 1.0..=20_000.0).logarithmic(true).max_decimals(0))
            .on_hover_text("Ticks a second");
        ui.horizontal(|ui| [ui.checkbox(&mut settings.climb, "Climb"), ui.checkbox(&mut settings.wiggle, "Wiggle")]);
        self.world.settings = Settings {
            throw: settings.throw,
            climb: settings.climb,
            wiggle: settings.wiggle,
            ..self.world.settings.clone()
        };
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.shows_turtles, "Show turtles");
            if ui.checkbox(&mut self.is_island, "Island view").changed() {
                self.picture = None;
            }
        });
        self.show_plot(ui);
        ui.label(
            egui::RichText::new("Turtles start green, are yellow while they climb, and blue when they turn back.")
                .weak(),
        );
    }

    fn show_plot(&self, ui: &mut Ui) {
        heading(ui, &format!("{:.1}% finished after {} ticks", 100.0 * self.world.finished_share(), self.world.ticks));
        let (place, _) = ui.allocate_exact_size(vec2(ui.available_width(), 120.0), egui::Sense::hover());
        ui.painter().rect_filled(place, 2.0, Color32::from_gray(12));
        for (label, corner) in [("100%", egui::Align2::LEFT_TOP), ("ticks", egui::Align2::RIGHT_BOTTOM)] {
            ui.painter().text(
                corner.pos_in_rect(&place.shrink(3.0)),
                corner,
                label,
                egui::FontId::proportional(10.0),
                Color32::GRAY,
            );
        }
        let last = self.plot.len().max(100) as f32;
        let points = self
            .plot
            .iter()
            .enumerate()
            .map(|(index, share)| place.left_bottom() + vec2(index as f32 / last, -share) * place.size());
        ui.painter().line(points.collect(), (1.5, Color32::from_rgb(250, 200, 90)));
    }

    fn show_world(&mut self, ui: &mut Ui) {
        let area = ui.available_rect_before_wrap();
        let side = self.world.settings.world;
        let place = Rect::from_center_size(area.center(), egui::Vec2::splat(area.size().min_elem()));
        let texture = self.picture.get_or_insert_with(|| {
            let (look, zoom, filter) = match self.is_island {
                true => (Look::Island, (420 / side).max(1), egui::TextureOptions::LINEAR),
                false => (Look::Flat(&self.palette), 1, egui::TextureOptions::NEAREST),
            };
            let image = egui::ColorImage::from_rgba_premultiplied(
                [(side * zoom) as usize; 2],
                paint(&self.world, look, zoom).as_flattened(),
            );
            ui.ctx().load_texture("patches", image, filter)
        });
        egui::Image::new(&*texture).paint_at(ui, place);

        let patch = place.width() / side as f32;
        let mut mesh = egui::Mesh::default();
        for turtle in self.world.turtles.iter().take(DRAWN_TURTLES).filter(|_| self.shows_turtles) {
            let color = match turtle.mood {
                Mood::Fresh => Color32::from_rgb(70, 220, 90),
                Mood::Climbing => Color32::from_rgb(255, 230, 60),
                Mood::Turning => Color32::from_rgb(70, 130, 255),
            };
            let middle: Pos2 = place.center() + vec2(turtle.place[0] as f32, -turtle.place[1] as f32) * patch;
            let forward = egui::Vec2::angled((f32::from(turtle.heading) - 90.0).to_radians()) * patch.clamp(2.0, 7.0);
            let first = mesh.vertices.len() as u32;
            for corner in [forward, forward.rot90() * 0.55 - forward * 0.6, -forward.rot90() * 0.55 - forward * 0.6] {
                mesh.colored_vertex(middle + corner, color);
            }
            mesh.add_triangle(first, first + 1, first + 2);
        }
        ui.painter_at(place).add(mesh);
    }
}

impl Activity for Classroom {
    fn title(&self) -> String {
        format!("mandelscope turtles - tick {}", self.world.ticks)
    }

    fn update(&mut self, ui: &mut Ui) {
        self.has_quit |= ui.input_mut(|input| input.consume_key(egui::Modifiers::COMMAND, egui::Key::Q));
        if self.is_going {
            let started = Instant::now();
            self.owed += self.speed * f64::from(ui.input(|input| input.stable_dt).min(0.1));
            while self.owed >= 1.0 && started.elapsed() < TICKING {
                self.tick();
                self.owed -= 1.0;
            }
            self.owed = self.owed.fract();
        }
        egui::Panel::left("controls")
            .resizable(false)
            .exact_size(290.0)
            .show(ui, |ui| egui::ScrollArea::vertical().show(ui, |ui| self.controls(ui)));
        egui::CentralPanel::default_margins().show(ui, |ui| self.show_world(ui));
        if self.is_going {
            ui.ctx().request_repaint();
        }
    }

    fn ask_to_quit(&mut self) {
        self.has_quit = true;
    }

    fn has_quit(&self) -> bool {
        self.has_quit
    }

    fn move_to(&mut self, _: &Stage, _spares_device: bool) -> Result<()> {
        self.picture = None;
        Ok(())
    }
}
