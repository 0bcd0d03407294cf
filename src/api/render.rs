//! Rendering: into memory, band by band, into a file, or into a texture.

use std::path::Path;
use std::sync::Arc;

use pollster::FutureExt;

use super::Error;
use super::{Picture, Rows};
use crate::control::Control;
use crate::drive;
use crate::engine::{Backend, Engine, Kept, Verdict, Wanted};
use crate::field::Channels;
use crate::gpu::{Device, Gpu};
use crate::output::{PictureFile, render_to_file};
use crate::plan::Arithmetic;
use crate::scene::Scene;

/// A back end's pixels held against the reference's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// What was found.
    pub verdict: Verdict,
    /// The pixels that were compared: grey if they agree, blue if they are chaotic, and bright if they are wrong.
    pub difference: image::RgbaImage,
}

/// Renders scenes. It keeps its device, its compiled shaders and its last reference orbit,
/// so use one for a series of pictures.
pub struct Renderer {
    engine: Engine,
    /// Whether pictures get distances, even if their colours read none.
    keeps_distances: bool,
    /// The device that the caller gave. It stays, even if the CPU takes over from it.
    borrowed: Option<Arc<Gpu>>,
}

/// Each way to render gives [`Error::Cancelled`] once its [`Control`] is cancelled,
/// and [`Error::Failed`] if the work does not fit in memory.
impl Renderer {
    /// Opens a back end.
    ///
    /// # Errors
    /// [`Error::Gpu`] if [`Backend::Gpu`] was asked for and no adapter can be opened.
    pub fn new(backend: Backend) -> Result<Self, Error> {
        Ok(Self { engine: Engine::open(backend).block_on()?, keeps_distances: false, borrowed: None })
    }

    /// Forces a number type, even one too coarse for the view. The reference back end chooses its own.
    #[must_use]
    pub fn with_arithmetic(self, arithmetic: Arithmetic) -> Self {
        Self { engine: self.engine.with_arithmetic(arithmetic), ..self }
    }

    /// What a user should know of the work since the last call, such as that a driver failed and the CPU took over.
    /// A [`Picture`] brings its own.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.engine.take_warnings()
    }

    /// Renders on a device of your own, in rounds that are short enough to draw frames between.
    /// Its handlers of errors and of loss stay yours. With the features `SHADER_F64` and `SHADER_INT64`
    /// it takes the views that need f64; without them the CPU does.
    ///
    /// # Errors
    /// [`Error::Gpu`] if the device has less than wgpu's default limits.
    pub fn on_device(device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self, Error> {
        let gpu = Arc::new(Gpu::new(Device::borrowed(device, queue)?));
        Ok(Self { engine: Engine::on(Some(gpu.clone())), keeps_distances: false, borrowed: Some(gpu) })
    }

    /// Pictures and rows then have [distances](Rows::distances), whatever their colours. It takes up to twice as long.
    #[must_use]
    pub fn with_distances(mut self) -> Self {
        self.keeps_distances = true;
        self
    }

    fn with_wanted_channels(&self, scene: &Scene) -> Scene {
        Scene { raw: Channels { slopes: self.keeps_distances, ..Channels::default() }, ..scene.clone() }
    }

    /// Renders a scene into memory. The picture takes 36 bytes a pixel.
    pub fn render(&mut self, scene: &Scene) -> Result<Picture, Error> {
        self.render_with(scene, &Control::default())
    }

    /// Like [`Renderer::render`], while another thread may watch it and cancel it.
    pub fn render_with(&mut self, scene: &Scene, control: &Control) -> Result<Picture, Error> {
        let sampled = self.with_wanted_channels(scene);
        Ok(Picture { scene: scene.clone(), ..Picture::render(&mut self.engine, &sampled, control)? })
    }

    /// Hands a picture of any size to `sink`, some rows at a time from the top. An error of its own ends the work.
    pub fn stream<E: From<Error>>(
        &mut self,
        scene: &Scene,
        control: &Control,
        mut sink: impl FnMut(Rows) -> Result<(), E>,
    ) -> Result<Verdict, E> {
        let scene = self.with_wanted_channels(scene);
        let mut refusal = None;
        let painted = drive::picture(&mut self.engine, &scene, Wanted::keeping(Kept::SAMPLES), control, |band| {
            refusal = sink(Rows::new(&scene, band.top, band.pixels.colors, band.pixels.samples)).err();
            if refusal.is_some() { Err(crate::error::Error::Cancelled) } else { Ok(()) }
        });
        let painted = painted.block_on().map_err(Error::from);
        refusal.map_or_else(|| Ok(painted?.verdict()), Err)
    }

    /// Renders into a PNG, a JPEG, a WebP, a TIFF or an EXR, by the path's extension, with the scene inside it.
    /// The first two are streamed, so they can be larger than memory.
    ///
    /// # Errors
    /// As for [`Picture::save`].
    pub fn render_to_file(
        &mut self,
        scene: &Scene,
        path: impl AsRef<Path>,
        control: &Control,
    ) -> Result<Verdict, Error> {
        let file = PictureFile::create(path.as_ref())?;
        Ok(render_to_file(&mut self.engine, scene, file, None, control)?.verdict())
    }

    /// Renders at a texture's size, and into that. Colours that the device made never leave it.
    /// The texture must be of the device that [`Renderer::on_device`] was given.
    ///
    /// # Errors
    /// [`Error::Input`] unless it is a 2D texture of one sample, in `Rgba8Unorm` or `Rgba8UnormSrgb`, with `COPY_DST`.
    pub fn render_to_texture(
        &mut self,
        scene: &Scene,
        texture: &wgpu::Texture,
        control: &Control,
    ) -> Result<Verdict, Error> {
        let no_device = || Error::Input("only a renderer made by Renderer::on_device can render to a texture".into());
        let gpu = self.borrowed.clone().ok_or_else(no_device)?;
        check_texture(texture)?;
        let scene = scene.clone().with_size(texture.width(), texture.height())?;
        let wanted = Wanted { texture: Some((&gpu.device, texture)), ..Wanted::default() };
        Ok(drive::picture(&mut self.engine, &scene, wanted, control, |_| Ok(())).block_on()?.verdict())
    }

    /// Renders a scene, and holds about `samples` of its pixels against the reference, which proves its own precision.
    /// With no number it takes as many as cost about 20 seconds on one core.
    pub fn compare(&mut self, scene: &Scene, samples: Option<u64>, control: &Control) -> Result<Comparison, Error> {
        if samples == Some(0) {
            return Err(Error::Input("samples: 0 pixels can tell nothing".into()));
        }
        let scene = self.with_wanted_channels(scene);
        let found = drive::compare(&mut self.engine, &scene, samples, control).block_on()?;
        let [width, height] = found.grid.size;
        let difference = image::RgbaImage::from_raw(width, height, found.difference.into_flattened());
        Ok(Comparison { verdict: found.verdict, difference: difference.expect("there is a colour for each pixel") })
    }
}

fn check_texture(texture: &wgpu::Texture) -> Result<(), Error> {
    let format = texture.format();
    let cause = if format.remove_srgb_suffix() != wgpu::TextureFormat::Rgba8Unorm {
        format!("its format is {format:?}, not Rgba8Unorm or Rgba8UnormSrgb")
    } else if !texture.usage().contains(wgpu::TextureUsages::COPY_DST) {
        "its usage lacks COPY_DST".into()
    } else if texture.dimension() != wgpu::TextureDimension::D2 || texture.sample_count() > 1 {
        "it is not a 2D texture of one sample".into()
    } else {
        return Ok(());
    };
    Err(Error::Input(format!("texture: {cause}")))
}
