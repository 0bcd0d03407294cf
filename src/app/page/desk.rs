//! A worker: it takes one order at a time, and keeps what the next may use.

use std::any::type_name;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use futures_util::future::try_join_all;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use wasm_bindgen::closure::Closure;

use super::browser;
use super::easel::{Antialias, KeptStill, Look, PaintStill, Race, RecolorStill};
use super::kiln::{ColorTiles, MakeTiles};
use super::post::{Envelope, Lane, Means, Remote, Reply, ask, decoded, encoded};
use super::report::Trial;
use super::save::SavePicture;
use crate::app::moves::Search;
use crate::app::readout::Inspection;
use crate::app::thumbnails::{InEveryLook, InFull, Preview};
use crate::control::Control;
use crate::drive::live::Scout;
use crate::engine::spread::{Brief, Crew, Pending};
use crate::engine::{Backend, Engine, Pixels, Prepared};
use crate::error::{Error, Result};
use crate::field::Grid;
use crate::host::{Instant, page};

/// Between two reports of progress.
const BULLETIN_INTERVAL: Duration = Duration::from_millis(120);

pub struct Desk {
    means: Means,
    /// Its engine serves every kind of work.
    pub scout: Scout,
    pub still: Option<KeptStill>,
    /// The picture that it last helped with, by the bytes of its brief.
    helped: Option<(Vec<u8>, Brief, Prepared)>,
}

thread_local! {
    /// That of the present order.
    static CONTROL: RefCell<Rc<Control>> = RefCell::default();
    static LAST_BULLETIN: Cell<Instant> = Cell::new(Instant::now());
}

pub async fn open_engine(means: Means) -> Result<Engine> {
    let backend = match means {
        Means::Auto => Backend::Auto,
        Means::Gpu => Backend::Gpu,
        _ => Backend::Cpu,
    };
    let mut engine = Engine::open(backend).await?;
    engine.crew = Some(&Helpers);
    if backend == Backend::Cpu {
        engine.backends.take_to_cpu(means.reason());
    }
    Ok(engine)
}

fn reply(message: &Reply) {
    browser::reply(encoded(message), !matches!(message, Reply::Progress(_) | Reply::News(_) | Reply::Fault(..)));
}

pub fn send_news(news: &impl Serialize) {
    reply(&Reply::News(&encoded(news)));
}

fn send_progress() {
    if LAST_BULLETIN.get().elapsed() > BULLETIN_INTERVAL {
        LAST_BULLETIN.set(Instant::now());
        reply(&Reply::Progress(CONTROL.with_borrow(|control| control.bulletin())));
    }
}

pub async fn serve() {
    page::on_pulse(send_progress);
    browser::on_cancel(&Closure::<dyn Fn()>::new(|| CONTROL.with_borrow(|control| control.cancel())).into_js_value());
    let mut desk = Desk { means: Means::GpuFailed, scout: Scout::new(Engine::on(None)), still: None, helped: None };
    desk.open(Means::Cpu).await.expect("the CPU is always there");
    while let Some(order) = browser::bytes_of(browser::next_order().await) {
        let control = Rc::<Control>::default();
        CONTROL.set(control.clone());
        LAST_BULLETIN.set(Instant::now());
        let outcome = desk.carry_out(&order, &control).await;
        let backends = &mut desk.engine().backends;
        if let Some(fault) = backends.fault.take() {
            reply(&Reply::Fault(fault, !backends.has_open_device()));
        }
        match outcome {
            Ok(outcome) => reply(&Reply::Done(&outcome)),
            Err(Error::Cancelled) => reply(&Reply::Cancelled),
            Err(Error::Gpu(cause)) => reply(&Reply::GpuFailed(cause)),
            Err(error) => reply(&Reply::Failed(error.to_string())),
        }
    }
}

impl Desk {
    pub fn engine(&mut self) -> &mut Engine {
        &mut self.scout.engine
    }

    async fn open(&mut self, means: Means) -> Result<()> {
        if self.means != means {
            self.scout = Scout::new(open_engine(means).await?);
            self.means = means;
        }
        Ok(())
    }

    async fn carry_out(&mut self, order: &[u8], control: &Control) -> Result<Vec<u8>> {
        let Envelope { kind, means, work } = decoded(order)?;
        self.open(means).await?;
        macro_rules! kinds {
            ($($kind:ty),*) => {$(
                if kind == type_name::<$kind>() {
                    return self.answer::<$kind>(work, control).await;
                }
            )*};
        }
        kinds!(Look, Race, MakeTiles, ColorTiles, PaintStill, RecolorStill, Antialias, PaintPart);
        kinds!(Search, Preview, InEveryLook, InFull, Inspection, SavePicture, Trial);
        Err(Error::Failed(format!("a worker knows no work of the kind {kind}")))
    }

    async fn answer<R: Remote + DeserializeOwned>(&mut self, work: &[u8], control: &Control) -> Result<Vec<u8>> {
        Ok(encoded(&decoded::<R>(work)?.serve(self, control).await?))
    }
}

/// The workers of [`Lane::Helper`], as an engine's crew.
struct Helpers;

#[derive(Serialize, Deserialize)]
struct PaintPart {
    #[serde(with = "crate::wire::list")]
    brief: Vec<u8>,
    part: Grid,
}

impl Crew for Helpers {
    fn size(&self) -> usize {
        browser::helpers()
    }

    fn paint<'a>(&'a self, brief: &'a Brief, parts: &'a [Grid], control: &'a Control) -> Pending<'a, Vec<Pixels>> {
        Box::pin(async move {
            let bytes = &encoded(brief);
            let paint = async |part: &Grid| {
                let pixels =
                    ask(Lane::Helper, &PaintPart { brief: bytes.clone(), part: *part }, &control.quiet()).await;
                pixels.inspect(|_| control.advance(brief.samples_in(part)))
            };
            try_join_all(parts.iter().map(paint)).await
        })
    }
}

impl Remote for PaintPart {
    type Outcome = Pixels;

    async fn serve(self, desk: &mut Desk, control: &Control) -> Result<Pixels> {
        let helped = match desk.helped.take().filter(|(bytes, ..)| *bytes == self.brief) {
            Some(helped) => helped,
            None => {
                let brief: Brief = decoded(&self.brief)?;
                let prepared = brief.prepare(&mut desk.engine().planner, control)?;
                (self.brief, brief, prepared)
            }
        };
        let (_, brief, prepared) = desk.helped.insert(helped);
        brief.paint(prepared, &self.part, control)
    }
}
