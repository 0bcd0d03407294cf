//! Finds a minibrot, checks its picture, and saves that in two colourings: `cargo run --release --example minibrot`.

use mandelscope::{Backend, Control, Error, Renderer, Scene};

fn main() -> Result<(), Error> {
    let control = Control::default();
    let start = Scene::default().with_view("-1.7497219", "0.0000290", "1e-6")?.with_size(640, 360)?;
    let minibrot = start.find_minibrot(&control)?;
    let scene = minibrot.scene();
    println!("period {}, span {}", minibrot.period(), scene.span());

    let mut renderer = Renderer::new(Backend::Auto)?.with_distances();
    let verdict = renderer.compare(&scene, Some(2000), &control)?.verdict;
    println!("{:?}: {} pixels agree, {} are wrong", verdict.outcome(), verdict.agreeing, verdict.wrong);

    let mut picture = renderer.render(&scene)?;
    let inside = picture.rows().counts().iter().filter(|&&count| count == 0).count();
    println!("{inside} pixels never escape");
    picture.save("minibrot.png")?;

    picture.recolor(&scene.with("color.palette", "peacock")?.with("color.light", 0.6)?)?;
    picture.save("minibrot-lit.png")
}
