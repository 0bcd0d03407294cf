//! The program as its users run it. The tests of its parts lie beside them in `src/`.

mod cache;
mod colors;
mod commands;
mod drivers;
mod files;
mod films;
mod formulas;
mod support;
mod window;
mod xvfb;
