//! Our own links, wherever they stand in a text.

use super::{Draft, second_link};
use crate::scene::Link;
use crate::text::Fault;

/// Markup repeats a link. The work of telling repeats from others is bounded.
const MOST_REPEATS: usize = 8;

pub fn is_in(text: &str) -> bool {
    Link::all_in(text).next().is_some()
}

pub fn read(text: &str, draft: &mut Draft) -> Result<(), Fault> {
    let mut links = Link::all_in(text);
    let link = links.next().ok_or("this holds no link")?;
    let at_link = |cause: String| Fault::at_byte(text, link.at, cause);
    let file = link.file().map_err(at_link)?;
    for (repeats, other) in links.enumerate() {
        if repeats == MOST_REPEATS || other.file().as_ref() != Ok(&file) {
            return Err(second_link(text, [link.at, other.at]));
        }
    }
    draft.scene = draft.scene.clone().overridden_by_link(&file).map_err(at_link)?;
    Ok(())
}
