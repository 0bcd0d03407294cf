//! The host in a browser. Its files are those that the user has given to the page.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io::{self, Cursor};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use wasm_bindgen::prelude::*;
pub use web_time::Instant;

pub use super::bare::{
    cache_folder, free_bytes, machine_name, overlapped, pause, poll_until, settings_folder, spawn_helper,
    with_deep_stack,
};

thread_local! {
    static FILES: RefCell<BTreeMap<PathBuf, Rc<[u8]>>> = RefCell::default();
    static PULSE: Cell<fn()> = const { Cell::new(|| {}) };
}

#[wasm_bindgen(js_namespace = host)]
extern "C" {
    fn download(name: &str, bytes: Vec<u8>);
}

/// A worker that is busy can send messages, though it gets none.
pub fn on_pulse(report: fn()) {
    PULSE.set(report);
}

pub fn pulse() {
    PULSE.get()();
}

pub fn add_file(path: PathBuf, bytes: Vec<u8>) {
    FILES.with_borrow_mut(|files| files.insert(path, bytes.into()));
}

pub fn open_file(path: &Path) -> io::Result<Cursor<Rc<[u8]>>> {
    let missing = || io::Error::other("a page has only the files that were chosen, dropped or pasted");
    FILES.with_borrow(|files| files.get(path).cloned()).map(Cursor::new).ok_or_else(missing)
}

pub fn is_file(path: &Path) -> bool {
    FILES.with_borrow(|files| files.contains_key(path))
}

pub fn files_in(_folder: &Path) -> Vec<PathBuf> {
    FILES.with_borrow(|files| files.keys().cloned().collect())
}

pub fn hand_over(name: &str, bytes: &[u8]) -> io::Result<()> {
    download(name, bytes.to_vec());
    Ok(())
}

/// The page asks for a device only once it has seen an adapter.
pub fn may_have_hardware() -> bool {
    true
}
