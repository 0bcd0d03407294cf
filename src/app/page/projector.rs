//! Draws the canvas as egui's meshes. `desktop/projector.rs` says what the methods are for.

use egui::epaint::Vertex;
use egui::{Color32, ColorImage, Mesh, Rect, Shape, TextureHandle, TextureOptions, pos2};
use glam::{DAffine2, DVec2};
use serde::{Deserialize, Serialize};

use super::{Stage, Still};
use crate::app::canvas::Sheet;
use crate::color::{Colorizer, Rgba};
use crate::error::Result;
use crate::gpu::Quad;

pub struct Projector;

/// The workers shade, so there is nothing to record.
pub struct Encoder;

pub struct Pass {
    pub pixels_per_point: f32,
    /// Of the picture, in points.
    pub area: Rect,
    pub shapes: Vec<Shape>,
}

pub struct StillColors {
    texture: TextureHandle,
    is_current: bool,
}

/// Row by row.
#[derive(Serialize, Deserialize)]
pub struct Colors(#[serde(with = "crate::wire::list")] pub Vec<Rgba>);

impl Colors {
    pub fn upload(&self, texture: &mut TextureHandle, corner: [u32; 2], width: u32) {
        let size = [width as usize, self.0.len() / width as usize];
        let image = ColorImage::new(size, bytemuck::pod_collect_to_vec(&self.0));
        texture.set_partial(corner.map(|texel| texel as usize), image, TextureOptions::LINEAR);
    }
}

impl StillColors {
    pub fn texture(&self) -> &TextureHandle {
        &self.texture
    }

    pub fn is_shaded(&self) -> bool {
        true
    }

    /// Whether the worker's colours have caught up with the canvas's.
    pub fn is_current(&self) -> bool {
        self.is_current
    }

    pub fn outdate(&mut self) {
        self.is_current = false;
    }
}

pub fn confine(pass: &mut Pass, left: u32, [width, height]: [u32; 2]) {
    let pixels = Rect::from_min_size(pos2(left as f32, 0.0), egui::vec2(width as f32, height as f32));
    pass.area = pixels / pass.pixels_per_point;
}

/// Along one axis: the places at which a quad is cut, each with its place in the texture. Beyond its bounds the
/// texture stands still, so that filtering never reaches another tile.
fn cuts_of(Quad { place, part, bounds }: &Quad, axis: usize) -> Vec<(f32, f32)> {
    let [[near, far], [first, last], [low, high]] =
        [place, part, bounds].map(|corners| corners.map(|corner| corner[axis]));
    let inner = [low, high].into_iter().filter(|&bound| first < bound && bound < last);
    let cut = |at: f32| (near + (far - near) * (at - first) / (last - first), at.clamp(low, high));
    [first].into_iter().chain(inner).chain([last]).map(cut).collect()
}

impl Projector {
    pub fn new(_stage: &Stage) -> Result<Self> {
        Ok(Self)
    }

    pub fn colors_for(&self, still: &Still) -> StillColors {
        StillColors { texture: still.samples.texture.clone(), is_current: false }
    }

    pub fn shade(&self, _: &mut Encoder, colorizer: &Colorizer, still: &Still, colors: &mut StillColors) -> Result<()> {
        colors.is_current = *still.samples.colorizer.borrow() == *colorizer;
        Ok(())
    }

    pub fn present(&self, pass: &mut Pass, sheet: &Sheet, to_clip: DAffine2) {
        let mut mesh = Mesh::with_texture(sheet.texture.id());
        let vertex = |(x, u): (f32, f32), (y, v): (f32, f32)| {
            let clip = to_clip.transform_point2(DVec2::new(x.into(), y.into())).as_vec2();
            let pos = pass.area.center() + egui::vec2(clip.x, -clip.y) * pass.area.size() / 2.0;
            Vertex { pos, uv: pos2(u, v), color: Color32::WHITE }
        };
        for quad in &sheet.quads {
            let [columns, rows] = [0, 1].map(|axis| cuts_of(quad, axis));
            let (first, across) = (mesh.vertices.len() as u32, columns.len() as u32);
            mesh.vertices.extend(rows.iter().flat_map(|&row| columns.iter().map(move |&column| vertex(column, row))));
            for row in 0..rows.len() as u32 - 1 {
                for corner in (0..across - 1).map(|column| first + row * across + column) {
                    mesh.add_triangle(corner, corner + 1, corner + across);
                    mesh.add_triangle(corner + 1, corner + across, corner + across + 1);
                }
            }
        }
        pass.shapes.push(Shape::mesh(mesh));
    }
}
