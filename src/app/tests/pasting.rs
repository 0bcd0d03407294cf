//! Text that is pasted into the explorer.

use super::*;

#[test]
fn another_programs_location_is_pasted_and_other_text_changes_nothing() {
    let mut rig = Rig::new(1.0);
    for text in ["Re: -1.25\r\nIm: 0.125\r\nZoom: 8\r\nIterations: 500\r\n", "a shopping list", "--span nothing"] {
        rig.send([Event::Paste(text.into())]);
        assert!(rig.view().flags().starts_with("--re=-1.25 --im=0.125 --span=0.5"), "{text}");
    }
    assert_eq!(
        rig.explorer
            .outbox
            .notices
            .iter()
            .filter(|notice| notice.text.contains("pasted") || notice.text.contains("--span"))
            .count(),
        2
    );
}

#[test]
fn links_loose_text_and_paths_in_quotes_are_pasted() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my place.txt");
    std::fs::write(&path, "Re = -1.25\nIm = 0.125\nZoom = 8").unwrap();
    let mut rig = Rig::new(1.0);
    for text in [
        "https://mandelbrot.example/?re=-1.25&im=0.125&z=6".into(),
        "-1.25 + 0.125i, zoom 8".into(),
        format!("\"{}\"\r\n", path.display()),
        format!("file://{}", path.display()).replace(' ', "%20"),
    ] {
        rig.explorer.pilot.scene.view = View::at(0.0, 0.0, 1.0);
        rig.send([Event::Paste(text.clone())]);
        assert!(rig.view().flags().starts_with("--re=-1.25 --im=0.125"), "{text}");
    }
}
