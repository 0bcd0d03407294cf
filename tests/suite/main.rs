//! The program and the library as their users run them. The tests of their parts lie beside them in `src/`.

// Elsewhere, what only the tests of the window use is left over.
#![cfg_attr(not(unix), allow(dead_code))]

mod library;
mod wasm;

#[cfg(feature = "program")]
mod cache;
#[cfg(feature = "program")]
mod colors;
#[cfg(feature = "program")]
mod commands;
#[cfg(all(feature = "program", unix))]
mod drivers;
#[cfg(feature = "program")]
mod files;
#[cfg(all(feature = "program", unix))]
mod films;
#[cfg(feature = "program")]
mod formulas;
#[cfg(all(feature = "program", unix))]
mod keeping;
#[cfg(all(feature = "program", unix))]
mod manual;
#[cfg(feature = "program")]
mod places;
#[cfg(feature = "program")]
mod prints;
#[cfg(feature = "program")]
mod support;
#[cfg(all(feature = "program", unix))]
mod window;
#[cfg(feature = "program")]
mod xvfb;
