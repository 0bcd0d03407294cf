//! The library as a WebAssembly module. `run.mjs` hands it a scene a byte at a time, and reads the counts back.

use std::sync::{Mutex, OnceLock};

use mandelscope::{Backend, Picture, Renderer, Scene};

static TEXT: Mutex<Vec<u8>> = Mutex::new(Vec::new());
static PICTURE: OnceLock<Picture> = OnceLock::new();

#[unsafe(no_mangle)]
pub extern "C" fn push_byte(byte: u8) {
    TEXT.lock().unwrap().push(byte);
}

/// Returns the number of pixels, or 0 unless the self-check has passed.
#[unsafe(no_mangle)]
pub extern "C" fn render_scene() -> usize {
    let (scene, _) = Scene::parse(&*TEXT.lock().unwrap()).unwrap();
    let picture = PICTURE.get_or_init(|| Renderer::new(Backend::Auto).unwrap().render(&scene).unwrap());
    if picture.passed_self_check() { picture.rows().counts().len() } else { 0 }
}

#[unsafe(no_mangle)]
pub extern "C" fn count_at(index: usize) -> u64 {
    PICTURE.get().unwrap().rows().counts()[index]
}
