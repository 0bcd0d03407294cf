//! Runs the manual's commands, and follows its links.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::support::{Folder, text};

/// Stands in for the program, and makes each job small. A later flag overrides an earlier one.
const SHRINKER: &str = r#"#!/bin/sh
case "$1" in
    info | find | merge | devices) exec "$PROGRAM" "$@" ;;
    animate) exec "$PROGRAM" "$@" --size 64x36 --seconds 0.2 ;;
    turtles) exec "$PROGRAM" "$@" --ticks 3 ;;
    submit) shift; exec "$PROGRAM" submit --dry-run "$@" ;;
    compare) exec "$PROGRAM" "$@" --samples 100 ;;
    *) exec "$PROGRAM" "$@" --size 96x72 ;;
esac
"#;

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|end| end == "md")).chain([root.join("README.md")]).collect()
}

/// Each indented command, with the output that the page shows for it if it starts with `$`.
fn commands(page: &str) -> Vec<(String, Vec<String>)> {
    let mut commands: Vec<(String, Vec<String>)> = Vec::new();
    let mut shows_output = false;
    for line in page.replace("\\\n", "").lines() {
        let code = line.strip_prefix("    ").unwrap_or_default();
        let command = code.trim_start_matches("$ ");
        if command.starts_with("mandelscope") || command.starts_with("seq ") {
            shows_output = code.starts_with('$');
            commands.push((command.into(), Vec::new()));
        } else if shows_output && !code.is_empty() {
            commands.last_mut().unwrap().1.push(code.trim_end_matches("...").into());
        } else {
            shows_output = false;
        }
    }
    commands
}

#[test]
fn the_commands_of_each_page_work_in_an_empty_folder() {
    let mut count = 0;
    for page in pages() {
        let folder = Folder::new();
        folder.write("bin/mandelscope", SHRINKER);
        std::fs::set_permissions(folder.path("bin/mandelscope"), PermissionsExt::from_mode(0o755)).unwrap();
        for (command, shown) in commands(&std::fs::read_to_string(&page).unwrap()) {
            let output =
                folder.run_after(&format!("PROGRAM=$0 PATH=$PWD/bin:$PATH; export PROGRAM\n{command}\nexit"), "");
            let said = text(&output.stdout) + &text(&output.stderr);
            let is_as_shown = shown.iter().all(|line| said.contains(line));
            assert!(output.status.success() && is_as_shown, "{}: {command}\n{said}", page.display());
            count += 1;
        }
    }
    assert!(count >= 25, "only {count} commands were found");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase();
        words.replace(' ', "-").replace(|letter: char| !letter.is_alphanumeric() && letter != '-', "")
    };
    for page in pages() {
        for rest in std::fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                let text = std::fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(target.exists() && (heading.is_empty() || has_heading()), "{}: {link}", page.display());
        }
    }
}
