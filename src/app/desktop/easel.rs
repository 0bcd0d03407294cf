//! The scout and the still, on the window's own device.

use std::sync::Arc;

use super::Stage;
use crate::control::Control;
use crate::drive::live::{self, Account, AntialiasOrder, Outlook, Request, Scout, Tint};
use crate::engine::{Choice, Engine, Prepared, Wanted};
use crate::error::Result;
use crate::gpu::{Field, Gpu};

pub type Still = live::Still<Field>;

/// The window itself reports the failure of its device.
fn take_fault(engine: &mut Engine, gpu: &Gpu) -> Option<String> {
    engine.backends.fault.take().filter(|_| gpu.device.check().is_ok())
}

pub struct Lookout {
    scout: Scout,
    gpu: Arc<Gpu>,
}

impl Lookout {
    pub fn new(stage: &Stage, engine: Engine) -> Self {
        Self { scout: Scout::new(engine), gpu: stage.gpu.clone() }
    }

    pub async fn look(&mut self, request: &Arc<Request>, control: &Control) -> Result<Arc<Outlook>> {
        self.scout.look(request, control).await
    }

    pub async fn race(&mut self, control: &Control) -> Result<bool> {
        self.scout.race(control).await
    }

    pub fn take_fault(&mut self) -> Option<String> {
        take_fault(&mut self.scout.engine, &self.gpu)
    }
}

pub struct Easel {
    pub engine: Engine,
    pub screen: Arc<Gpu>,
    /// Of the last still that was finished.
    prepared: Option<Prepared>,
}

impl Easel {
    pub fn new(stage: &Stage, engine: Engine) -> Self {
        Self { engine, screen: stage.gpu.clone(), prepared: None }
    }

    pub async fn adopt(&mut self, choice: &Choice) {
        self.engine.backends.adopt(choice).await;
    }

    pub fn take_fault(&mut self) -> Option<String> {
        take_fault(&mut self.engine, &self.screen)
    }

    /// Calls `start` with the blank still, and `show` each time that more of it is filled. Also gives warnings.
    pub async fn paint_still(
        &mut self,
        outlook: &Outlook,
        _tint: Option<Tint>,
        control: &Control,
        start: impl Fn(&Arc<Still>),
        mut show: impl FnMut(&Still),
    ) -> Result<(Arc<Still>, Account, Vec<String>)> {
        let Self { engine, screen, .. } = self;
        let scene = &outlook.request.scene;
        engine.planner = outlook.planner.clone();
        let mut prepared = engine.prepare_with(scene, outlook.survey, control).await?;
        let field = Field::new(&screen.device, scene.size, scene.channels().need_marks());
        let still = Arc::new(Still::blank(scene, outlook.survey.limit, field));
        start(&still);
        engine.fill_checked(&mut prepared, (&screen.device, &still.samples), control, &mut || show(&still)).await?;
        let account = Account::of(engine, self.prepared.insert(prepared));
        Ok((still, account, engine.take_own_warnings()))
    }

    /// Antialiases the last still. Nothing if that must be painted again.
    pub async fn smooth(
        &mut self,
        still: &Still,
        order: &AntialiasOrder,
        control: &Control,
    ) -> Result<Option<(wgpu::Texture, Account)>> {
        let Some(prepared) = &mut self.prepared else { return Ok(None) };
        order.apply_to(prepared);
        let device = &self.screen.device;
        let texture = device.texture(still.scene.size, wgpu::TextureFormat::Rgba8Unorm);
        let wanted =
            Wanted { colorizer: Some(&order.colorizer), texture: Some((device, &texture)), ..Wanted::default() };
        self.engine.paint(prepared, wanted, control, |_| Ok(())).await?;
        Ok(Some((texture, Account::of(&self.engine, prepared))))
    }
}
