//! Streams a large picture into a file, and shows its progress: `cargo run --release --example poster`.

use std::time::Duration;

use mandelscope::{Backend, Control, Error, Renderer, Scene};

fn main() -> Result<(), Error> {
    let scene = Scene::default()
        .with_view("-0.7453", "0.1127", "0.0065")?
        .with_size(3840, 2160)?
        .with_look("gold")?
        .with("antialias", 4)?;

    let mut renderer = Renderer::new(Backend::Auto)?;
    let control = Control::default();
    let verdict = std::thread::scope(|scope| {
        let work = scope.spawn(|| renderer.render_to_file(&scene, "poster.png", &control));
        while !work.is_finished() {
            std::thread::sleep(Duration::from_millis(500));
            // `control.cancel()` would stop it here.
            eprintln!("{}", control.progress());
        }
        work.join().expect("the renderer does not panic")
    })?;
    println!("poster.png: {verdict}");
    Ok(())
}
