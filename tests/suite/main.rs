//! The program and the library as their users run them. The tests of their parts lie beside them in `src/`.

mod library;
mod wasm;

#[cfg(feature = "program")]
mod cache;
#[cfg(feature = "program")]
mod colors;
#[cfg(feature = "program")]
mod commands;
#[cfg(feature = "program")]
mod drivers;
#[cfg(feature = "program")]
mod files;
#[cfg(feature = "program")]
mod films;
#[cfg(feature = "program")]
mod formulas;
#[cfg(feature = "program")]
mod keeping;
#[cfg(feature = "program")]
mod manual;
#[cfg(feature = "program")]
mod places;
#[cfg(feature = "program")]
mod support;
#[cfg(feature = "program")]
mod window;
#[cfg(feature = "program")]
mod xvfb;
