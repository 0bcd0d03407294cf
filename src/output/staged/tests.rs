use std::time::{Duration, SystemTime};

use super::*;

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn writers_that_want_a_free_name_at_once_each_get_their_own() {
    let folder = tempfile::tempdir().unwrap();
    std::thread::scope(|scope| {
        for writer in 0..8u8 {
            let save = |turn| Staged::create_free(folder.path(), "a", "txt").unwrap().fill(&[turn]).unwrap();
            scope.spawn(move || (0..20).for_each(|turn| drop(save(20 * writer + turn))));
        }
    });
    let mut saved: Vec<u8> =
        names(folder.path()).iter().flat_map(|name| fs::read(folder.path().join(name)).unwrap()).collect();
    saved.sort_unstable();
    assert_eq!(saved, Vec::from_iter(0..160));
}

#[test]
fn a_file_that_cannot_take_its_name_is_kept_and_the_error_says_where() {
    let folder = tempfile::tempdir().unwrap();
    let kept_text = |mut file: Staged, spoil: &dyn Fn(&Path)| {
        file.write_all(b"hours of work").unwrap();
        spoil(&file.path);
        let message = file.commit().unwrap_err().to_string();
        fs::read_to_string(message.split_once("it is kept as ").expect(&message).1).unwrap()
    };
    let named = Staged::create(&folder.path().join("a.png")).unwrap();
    assert_eq!(kept_text(named, &|path| fs::create_dir(path).unwrap()), "hours of work");
    let free = Staged::create_free(folder.path(), "b", "png").unwrap();
    assert_eq!(kept_text(free, &|path| fs::write(path, "another's").unwrap()), "hours of work");
    assert_eq!(fs::read_to_string(folder.path().join("b-001.png")).unwrap(), "another's");
    assert_eq!(names(folder.path()), ["a-kept-001.png", "a.png", "b-001-kept-001.png", "b-001.png"]);
}

#[test]
fn only_abandoned_temporary_files_are_cleared() {
    let folder = tempfile::tempdir().unwrap();
    let elsewhere = tempfile::tempdir().unwrap();
    let [living, dead] = [(); 2].map(|()| Staged::create(&elsewhere.path().join("a")).unwrap());
    let moved = |file: &Staged| folder.path().join(file.staging_path().file_name().unwrap());
    for file in [&living, &dead] {
        fs::rename(file.staging_path(), moved(file)).unwrap();
    }
    drop(dead);
    let long_ago = SystemTime::now() - Duration::from_secs(2 * 24 * 60 * 60);
    for (name, time) in
        [(".mandelscope-new.tmp", SystemTime::now()), (".mandelscope-old.tmp", long_ago), (".other.tmp", long_ago)]
    {
        File::create(folder.path().join(name)).unwrap().set_modified(time).unwrap();
    }
    Staged::write_whole(&folder.path().join("b"), b"").unwrap();
    fs::remove_file(moved(&living)).expect("a living writer's file stays");
    assert_eq!(names(folder.path()), [".mandelscope-new.tmp", ".other.tmp", "b"]);
}

#[cfg(unix)]
#[test]
fn a_link_is_written_through_even_if_it_dangles_and_names_its_target() {
    let folder = tempfile::tempdir().unwrap();
    let [link, target, ring] = ["link", "target", "ring"].map(|name| folder.path().join(name));
    std::os::unix::fs::symlink("target", &link).unwrap();
    std::os::unix::fs::symlink("ring", &ring).unwrap();
    assert!(check_distinct(&[&link, &target], &[]).is_err());
    Staged::write_whole(&link, b"text").unwrap();
    assert!(link.is_symlink() && fs::read(&target).unwrap() == b"text");
    assert!(check_distinct(&[&link], &[target]).is_err() && check_distinct(&[&link, &ring], &[]).is_ok());
    assert!(matches!(Staged::create(&ring), Err(Error::Input(_))));
}
