//! What the side panel remembers from frame to frame.

use super::fields::Fields;

#[derive(Clone, Copy, PartialEq)]
pub enum Tab {
    View,
    Color,
    Gallery,
    Script,
    Save,
}

pub struct Panel {
    pub is_open: bool,
    pub shows_help: bool,
    pub tab: Tab,
    /// Its width as last laid out.
    pub pixels: u32,
    /// Whether a parameter is being dragged.
    pub is_dragging: bool,
    /// The escape radius, if it was chosen for a typed formula and not by the user.
    pub chosen_radius: Option<f64>,
    pub bookmark_name: String,
    pub fields: Fields,
    /// The text of the scene that the last window showed.
    pub last_scene: Option<String>,
    pub typed_path: String,
    /// The base is 0.
    pub chosen_layer: usize,
    pub chosen_stop: usize,
    pub export: Form,
    pub film: FilmForm,
}

impl Panel {
    pub fn new(last_scene: Option<String>) -> Self {
        let (bookmark_name, fields, typed_path, export) = Default::default();
        Self {
            is_open: true,
            shows_help: false,
            tab: Tab::View,
            pixels: 0,
            is_dragging: false,
            chosen_radius: None,
            bookmark_name,
            fields,
            last_scene,
            typed_path,
            chosen_layer: 0,
            chosen_stop: 0,
            export,
            film: FilmForm { size: [1280, 720], seconds: None, fps: 30.0, spin: 0.0 },
        }
    }
}

pub struct FilmForm {
    pub size: [u32; 2],
    pub seconds: Option<f64>,
    pub fps: f64,
    pub spin: f64,
}

pub struct Form {
    pub size: [u32; 2],
    pub antialias: u32,
    pub name: String,
}

impl Default for Form {
    fn default() -> Self {
        Self { size: [1920, 1080], antialias: 4, name: String::new() }
    }
}
