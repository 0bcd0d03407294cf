use crate::support::{Folder, text};
use crate::xvfb::{BESIDE_PANEL, Window};

fn colors(picture: &crate::support::Picture) -> usize {
    picture.pixels.iter().collect::<std::collections::HashSet<_>>().len()
}

#[test]
fn a_flat_line_gets_a_start_and_prints_flags_that_draw_the_same() {
    let folder = Folder::new();
    for line in ["c*z*(1-z)", "c*sin(z)", "c*(z+1/z)", "z-(z^3-1)/(3*z^2)", "z-(z^3-1)/(3*z^2)+c"] {
        let words = format!("--formula {line} --size 120x80 --backend cpu");
        let note = text(&folder.run(&format!("render {words} -o out.png")).stderr);
        let flags: Vec<&str> = note.lines().next().unwrap().split(' ').filter(|word| word.starts_with("--")).collect();
        assert!(flags.iter().any(|flag| flag.starts_with("--start")), "{note}");
        let picture = folder.render(&words);
        assert!(colors(&picture) > 100, "{line}");
        assert!(picture.pixels == folder.render(&format!("{words} {}", flags.join(" ").replace('\'', ""))).pixels);
    }
}

#[test]
fn mistakes_in_formulas_and_parameters_are_named() {
    let folder = Folder::new();
    for (words, message) in [
        ("--formula z^2+k*z+c", "--param k="),
        ("--formula z^2+k*z+c --param k=one", "one"),
        ("--formula z^2+c --param z=1", "z"),
        ("--formula mandelbrot;z^^2", "^"),
        ("--formula z^2+c --start z", "start"),
        ("--formula z^2+c --converge -1", "converge"),
    ] {
        folder.fails(&format!("render {words} -o out.png"), 2, message);
    }
}

#[test]
fn a_hybrid_with_a_parameter_and_a_skew_opens_again_from_its_picture() {
    let folder = Folder::new();
    let words = "--formula burning-ship;z^2+k*prev+c --param k=0.1,-0.2 --stretch 2 --stretch-angle 30 --size 120x80";
    let first = folder.render(words);
    std::fs::rename(folder.path("out.png"), folder.path("first.png")).unwrap();
    assert!(folder.render("first.png").pixels == first.pixels);
    assert!(folder.render("first.png --param k=0.2").distance(&first) > 1.0);
}

#[test]
#[cfg_attr(not(unix), ignore = "it needs Xvfb")]
fn the_panel_makes_a_parameter_and_a_hybrid_and_keeps_the_picture_through_a_mistake() {
    let folder = Folder::new();
    let window = Window::open(&folder, "--size 800x600");
    window.open_tab("Formula");
    window.click(180, 98);
    window.act("key ctrl+a");
    window.write("z^3+q*z+c");
    window.act("key Return");
    window.shows("", BESIDE_PANEL);
    window.click(70, 172);
    window.shows("--formula z^3+q*z+c --param q=0.5", BESIDE_PANEL);
    window.click(125, 116);
    window.click(125, 169);
    window.shows("--formula z^3+q*z+c;burning-ship --param q=0.5", BESIDE_PANEL);
}
