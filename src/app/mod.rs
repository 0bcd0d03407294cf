use crate::error::Result;
pub struct Start {
    pub scene: crate::Scene,
    pub script_path: Option<std::path::PathBuf>,
    pub backend: crate::Backend,
    pub arithmetic: crate::Arithmetic,
}
pub fn event_loop() -> Result<(), ()> {
    Err(())
}
pub fn last_scene_path() -> Option<std::path::PathBuf> {
    None
}
pub fn explore(_: (), s: Start) -> Result<crate::scene::View> {
    Ok(s.scene.view)
}
pub fn watch_turtles(_: (), _: crate::turtles::Settings, _: crate::scene::Palette, _: bool) -> Result<()> {
    Ok(())
}
