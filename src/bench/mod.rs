#[derive(Clone, clap::ValueEnum)]
pub enum Section {
    A,
}
pub fn run(_: &[Section], _: bool, _: &dyn Fn(&str) -> crate::error::Result<()>) -> crate::error::Result<()> {
    Ok(())
}
