//! eframe's loop round the explorer, and what comes to it from the browser.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

use wasm_bindgen::JsCast;
use wasm_bindgen_futures::spawn_local;

use super::address::{Address, scene_of_address};
use super::browser::{self, Happening};
use super::post::{MEANS, Means};
use super::{Encoder, Pass, Stage, disk, report};
use crate::app::activity::{Activity, dress};
use crate::app::gallery::Document;
use crate::app::outbox::Action;
use crate::app::settings::Store;
use crate::app::{Explorer, Start};
use crate::control::Control;
use crate::engine::Outcome;
use crate::error::{Error, Result};
use crate::host;

/// What the browser has brought since the last frame.
#[derive(Default)]
struct Inbox {
    files: Vec<PathBuf>,
    failures: Vec<Error>,
    has_new_address: bool,
}

thread_local! {
    static INBOX: RefCell<Inbox> = RefCell::default();
}

#[derive(Default)]
pub struct Chooser {}

impl Chooser {
    pub fn open(&mut self, _context: &egui::Context, _wants_folder: bool) {
        browser::choose_files();
    }

    /// What has been chosen, dropped or pasted since the last call.
    pub fn take(&mut self, _context: &egui::Context) -> Vec<Result<PathBuf>> {
        INBOX.with_borrow_mut(|Inbox { files, failures, .. }| {
            files.drain(..).map(Ok).chain(failures.drain(..).map(Err)).collect()
        })
    }
}

async fn listen(context: egui::Context, has_webgpu: bool) {
    let mut reporting = Rc::<Control>::default();
    loop {
        let happening: Happening = browser::next_happening().await.unchecked_into();
        match &*happening.kind() {
            "file" => host::page::add_file(happening.text().into(), happening.bytes()),
            "open" => INBOX.with_borrow_mut(|inbox| inbox.files.push(happening.text().into())),
            "complaint" => INBOX.with_borrow_mut(|inbox| inbox.failures.push(Error::Failed(happening.text()))),
            "nothing chosen" => INBOX.with_borrow_mut(|inbox| inbox.failures.push(Error::Cancelled)),
            "address" => INBOX.with_borrow_mut(|inbox| inbox.has_new_address = true),
            "report" => {
                std::mem::take(&mut reporting).cancel();
                let control = reporting.clone();
                spawn_local(async move { report::make(has_webgpu, &control).await });
            }
            _ => reporting.cancel(),
        }
        context.request_repaint();
    }
}

struct Shell {
    explorer: Explorer,
    address: Address,
}

impl Shell {
    fn new(context: &egui::Context) -> Result<Self> {
        dress(context);
        let linked = scene_of_address();
        let start = Start { scene: linked.clone().unwrap_or_default(), ..Start::default() };
        let mut explorer = Explorer::new(&Stage { context: context.clone() }, &start, Store::open(disk::folder()))?;
        linked.err().into_iter().for_each(|cause| explorer.outbox.complain(cause));
        Ok(Self { explorer, address: Address::of(&start.scene) })
    }

    fn open_address(&mut self) {
        let scene = scene_of_address().inspect_err(|cause| self.explorer.outbox.complain(cause)).unwrap_or_default();
        self.explorer.act(Action::Open(Document::Text("the link".into(), scene.to_toml())));
        self.address = Address::of(&self.explorer.pilot.scene);
    }

    /// For screen readers. Only a finished picture that has passed is called checked.
    fn status(&self) -> String {
        let Explorer { pilot, canvas, outbox, .. } = &self.explorer;
        let status = canvas.painter.status();
        let state = match status.account.verdict.filter(|_| canvas.is_finished(&pilot.scene)) {
            Some(verdict) if verdict.outcome() == Outcome::Passed => "The picture is checked".into(),
            Some(verdict) => format!("The self-check has not passed: it is {}", verdict.outcome().name()),
            None => status.failure.unwrap_or("Drawing".into()),
        };
        let place = Some(status.account.place).filter(|place| !place.is_empty()).map(|place| format!("On {place}"));
        let notices = outbox.notices.iter().map(|notice| notice.text.clone());
        place.into_iter().chain([state]).chain(notices).collect::<Vec<_>>().join(". ")
    }
}

impl eframe::App for Shell {
    fn ui(&mut self, ui: &mut egui::Ui, _frame: &mut eframe::Frame) {
        if INBOX.with_borrow_mut(|inbox| std::mem::take(&mut inbox.has_new_address)) {
            self.open_address();
        }
        // The picture lies under all that the explorer draws, but is known only afterwards.
        let painter = ui.painter().clone();
        let picture = painter.add(egui::Shape::Noop);
        let explorer = &mut self.explorer;
        explorer.update(ui);
        explorer.prepare(&mut Encoder).unwrap_or_else(|error| explorer.outbox.complain(error));
        let mut pass = Pass { pixels_per_point: ui.pixels_per_point(), area: egui::Rect::ZERO, shapes: Vec::new() };
        explorer.draw(&mut pass);
        painter.with_clip_rect(pass.area).set(picture, pass.shapes);

        let is_moving = explorer.is_moving() || ui.input(|input| input.pointer.any_down());
        let followed = self.address.follow(&explorer.pilot.scene, is_moving, ui.ctx());
        followed.unwrap_or_else(|cause| explorer.outbox.complain(cause));
        let title = format!("mandelscope - zoom {}", explorer.pilot.scene.view.zoom_label());
        browser::show(&title, &self.status());
    }

    fn clear_color(&self, visuals: &egui::Visuals) -> [f32; 4] {
        visuals.panel_fill.to_normalized_gamma_f32()
    }
}

pub async fn run() {
    MEANS.set(browser::backend().parse().unwrap_or(Means::Cpu));
    let start = |created: &eframe::CreationContext| {
        spawn_local(listen(created.egui_ctx.clone(), MEANS.get() != Means::NoWebGpu));
        Ok(Box::new(Shell::new(&created.egui_ctx)?) as Box<dyn eframe::App>)
    };
    let options = eframe::WebOptions { dithering: false, ..Default::default() };
    if let Err(cause) =
        eframe::WebRunner::new().start(browser::canvas().unchecked_into(), options, Box::new(start)).await
    {
        browser::fail(&format!(
            "this page draws with WebGL, which could not start: {}",
            cause.as_string().unwrap_or_default()
        ));
    }
}
