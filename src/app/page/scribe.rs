//! Writes the keeper's files a moment after they change.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use super::browser;
use crate::app::keeper::{Backlog, Changes, FOLDER};

const DELAY: Duration = Duration::from_millis(200);

pub struct Scribe {
    folder: PathBuf,
    state: Rc<RefCell<State>>,
}

#[derive(Default)]
struct State {
    backlog: Backlog,
    is_due: bool,
    complaint: Option<String>,
}

impl Scribe {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, state: Rc::default() }
    }

    pub fn orphans(&self) -> Vec<PathBuf> {
        browser::orphans_in(&self.folder.join(FOLDER).to_string_lossy()).into_iter().map(PathBuf::from).collect()
    }

    pub fn send(&mut self, changes: Changes) {
        let mut state = self.state.borrow_mut();
        state.backlog.add(changes);
        if std::mem::replace(&mut state.is_due, true) {
            return;
        }
        let mut later = Self { folder: self.folder.clone(), state: self.state.clone() };
        wasm_bindgen_futures::spawn_local(async move {
            browser::sleep(DELAY).await;
            later.finish();
        });
    }

    pub fn take_complaint(&self) -> Option<String> {
        self.state.borrow_mut().complaint.take()
    }

    pub fn finish(&mut self) {
        let mut state = self.state.borrow_mut();
        let own_file = || Ok(self.folder.join(FOLDER).join(browser::tab_name()));
        state.complaint = state.backlog.write(&self.folder, own_file).or(state.complaint.take());
        state.is_due = false;
    }
}
