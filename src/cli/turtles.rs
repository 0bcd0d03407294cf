//! `turtles`: the model in a window, or a seeded run to files.

use std::io::Write;
use std::path::PathBuf;

use super::arguments::Turtles;
use super::{note, print_beside, with_progress};
use crate::app;
use crate::error::{Error, Result};
use crate::flags::{Remarks, palette_named, read};
use crate::limits;
use crate::output::{Staged, check_distinct, write_plain_png};
use crate::scene::Palette;
use crate::turtles::{Look, Settings, World, paint};

/// Patches are drawn as large as fits this many pixels a side.
const PICTURE_SIDE: u32 = 1010;

pub fn run(command: &Turtles) -> Result<()> {
    if let Some(path) =
        command.output.as_ref().filter(|path| path.extension().is_some_and(|end| !end.eq_ignore_ascii_case("png")))
    {
        return Err(Error::in_file(path, "this picture's name must end in .png"));
    }
    let picture = command.output.as_deref().map(Staged::create).transpose()?;
    let data = command.data.as_deref().map(Staged::create).transpose()?;
    let mut remarks = Remarks::default();
    let palette = command
        .palette
        .as_ref()
        .map_or_else(|| Ok(Palette::built("harbour")), |name| palette_named(name, None, &mut remarks))?;
    let outputs = || command.output.iter().chain(&command.data);
    check_distinct(&outputs().map(PathBuf::as_path).collect::<Vec<_>>(), &remarks.inputs)?;
    remarks.lines.iter().for_each(note);
    let settings = Settings {
        turtles: command.turtles as u32,
        throw: command.throw,
        scale_factor: command.scale_factor,
        world: command.world as u32,
        seed: command.seed,
        climb: !command.no_climb,
        wiggle: !command.no_wiggle,
        julia: read("--julia", &command.julia, limits::julia)?.map(|parts| parts.map(|part| part.to_f64())),
    };
    settings.afford()?;
    if picture.is_none() && data.is_none() {
        let no_display =
            |_| Error::Failed("there is no display; give -o OUT.png to run the turtles without a window".into());
        return app::watch_turtles(app::event_loop().map_err(no_display)?, settings, palette, command.island);
    }

    let mut world = World::new(settings);
    with_progress(|control| {
        control.begin("ticks", command.ticks);
        while world.ticks < command.ticks {
            world.tick();
            control.advance(1);
            control.check()?;
        }
        Ok(())
    })?;
    if let Some(mut file) = data {
        let mut write = || {
            writeln!(file, "x,y,counter")?;
            world.patches.iter().enumerate().try_for_each(|(index, patch)| {
                let [x, y] = world.coordinates_of(index);
                writeln!(file, "{x},{y},{}", patch.counter)
            })
        };
        write().map_err(Error::writing(&file.path))?;
        file.commit()?;
    }
    if let Some(file) = picture {
        let side = world.settings.world;
        let look = if command.island { Look::Island } else { Look::Flat(&palette) };
        let zoom = (PICTURE_SIDE / side).max(1);
        write_plain_png(file, [side * zoom; 2], &paint(&world, look, zoom), None, None)?;
    }
    let visited = 100.0 * world.visited_share();
    let finished = 100.0 * world.finished_share();
    print_beside(
        outputs(),
        format_args!(
            "after {} ticks, {visited:.1}% of the patches are visited and {finished:.1}% finished",
            world.ticks
        ),
    )
}
