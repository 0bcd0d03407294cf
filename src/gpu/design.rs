//! Chooses and configures the iteration shader for a plan.

use super::adapter::Traits;
use super::schedule::{Costs, WORKGROUP};
use super::tally::WORK_UNIT;
use super::tape_source::{Floats, statements};
use super::{Source, numbers};
use crate::field::COMMON_RANGE_LOG2;
use crate::plan::{HOME, MIN_SKIP_LOG2, Plan, Rule};
use crate::scene::Family;
use crate::script::Program;
use crate::tape::{Op, Tape};

/// Mesa's software adapter silently ends an invocation's loops after 65,535 trips in all.
const LOOP_TRIPS: usize = 50_000;
const TRAP_HALVINGS: usize = 48;
/// A script that is longer than this, with its functions written out, takes drivers too long to compile.
const MAX_WEIGHT: usize = 30_000;
/// A shader counts in u32, with room for a dispatch to overshoot.
const MAX_LIMIT: u64 = 4_000_000_000;

const MAX_STEPS: u32 = 1 << 24;
/// Operations that it takes to load and store an item, and to turn its orbit into a sample.
const ITEM_WEIGHT: usize = 128;
const FINISH_WEIGHT: usize = 128;

/// The shader for a plan, and what its rounds need to know.
pub struct Design {
    pub source: String,
    /// An item is a square of pixels with this side.
    pub item_side: u32,
    pub costs: Costs,
}

/// The most loop trips that the trap tests of one tape can take.
fn trap_trips(program: &Program, tape: &Tape) -> usize {
    let of = |op: Op| if let Op::InTrap(trap) = op { program.tables.traps[trap as usize].pieces.len() } else { 0 };
    tape.instructions.iter().map(|instruction| of(instruction.op) * (TRAP_HALVINGS + 2)).sum()
}

/// Why a shader cannot run this plan, whatever the adapter.
pub fn obstacle(plan: &Plan) -> Option<&'static str> {
    let is_too_long = |program: &Program| {
        let tapes = [&program.begin, &program.step, &program.finish];
        tapes.map(Tape::weight).iter().sum::<usize>()
            + 20 * (program.state + program.held + program.uniforms.outputs.len())
            > MAX_WEIGHT
            || tapes.map(|tape| trap_trips(program, tape)).iter().sum::<usize>() > LOOP_TRIPS / 8
    };
    if plan.limit > MAX_LIMIT {
        Some("a shader cannot count that far")
    } else if f64::from(plan.smoothing.largest_log2) > COMMON_RANGE_LOG2 {
        Some("its powers pass a shader's range")
    } else {
        plan.program().is_some_and(is_too_long).then_some("the script is too long for a shader")
    }
}

/// The constants that every iteration shader has.
pub fn base_source(is_double: bool, is_quad: bool) -> Source {
    let mut source = Source::default();
    numbers::declare(&mut source);
    source.set("WORKGROUP", WORKGROUP);
    source.set("WORK_UNIT", WORK_UNIT);
    source.set("DOUBLE", is_double);
    source.set("QUAD", is_quad);
    source.set("LANES", if is_quad { 4 } else { 1 });
    source.set("TERMS", if is_double { 13 } else { 6 });
    source.set("WAVE_TERMS", if is_double { 8 } else { 5 });
    source.set("TRAP_HALVINGS", TRAP_HALVINGS);
    source
}

impl Design {
    pub fn new(plan: &Plan, Traits { is_software, has_f64, caps_loops }: Traits) -> Self {
        let (is_perturbed, program) = (plan.rung.is_perturbed(), plan.program());
        let vectors = if plan.slopes { 3 } else { 1 };
        let (state, step_weight) = match (&plan.rule, program) {
            (Rule::BuiltIn { formula, .. }, _) => (2 * vectors, 4 * vectors * formula.power as usize),
            (_, program) => program.map_or((0, 0), |program| (program.state, program.step.weight())),
        };
        let traps = program.map_or([0; 3], |program| {
            [&program.begin, &program.step, &program.finish].map(|tape| trap_trips(program, tape))
        });
        let can_unroll = match program {
            Some(program) => step_weight <= 64 && traps == [0; 3] && program.finish.weight() < 1500,
            None => true,
        };
        let is_unrolled = plan.tuning.unrolled && can_unroll && !is_perturbed;
        let is_quad = is_unrolled && is_software;
        let block = match program {
            Some(_) if step_weight <= 16 => 16,
            Some(_) => 8,
            None if !plan.escape_is_final() => 1,
            None if step_weight <= 12 => 16,
            None => 4,
        };

        let mut source = base_source(plan.rung.is_double(), is_quad);
        source.set("SLOPES", plan.slopes);
        source.set("VECTORS", vectors);
        source.set("STATE", state.max(1));
        source.set("UNROLLED", is_unrolled);
        source.set("BLOCK", block);
        let kind = if is_perturbed { "perturbed" } else { "direct" };
        let formula = if program.is_some() { "script" } else { "built_in" };
        source.piece("FORMULA", format!("#import formula/{kind}_{formula}"));
        if let Rule::BuiltIn { formula, julia } = &plan.rule {
            source.set("POWER", formula.power);
            source.set("LOWER_BITS", (formula.power - 1).ilog2());
            source.set("SHIP", formula.family == Family::BurningShip);
            source.set("TRICORN", formula.family == Family::Tricorn);
            source.set("JULIA", julia.is_some());
            // Only a processor's f64 is cheap enough to pay in an f32 rung.
            let has_tail = (plan.rung.is_double() || is_software && has_f64) && !plan.slopes && plan.escape_is_final();
            source.set("TAIL", has_tail && plan.tuning.inside_shortcuts);
            source.set("CARDIOID", plan.has_cardioid());
            source.set("CYCLES", plan.tuning.inside_shortcuts && (is_unrolled || is_perturbed));
        }
        if let Some(program) = program {
            source.set("CARRIED", program.state);
            source.set("HELD", program.held);
            source.set("UNIFORMS", program.uniforms.outputs.len());
            source.set("PAINTS", program.paints);
            source.set("TRAPS", traps != [0; 3]);
            source.piece(
                "BEGIN",
                statements(&program.begin, if is_perturbed { Floats::Wide } else { Floats::Plain }, false),
            );
            source.piece("STEP", statements(&program.step, Floats::Plain, true));
            source.piece("WIDE_STEP", statements(&program.step, Floats::Wide, true));
            source.piece("FINISH", statements(&program.finish, Floats::Plain, false));
        }
        if let Some(reference) = &plan.reference {
            let core = plan.core();
            source.set("PAIRS", core / 2);
            source.set("RIDERS", state - core * vectors);
            source.set("COLUMNS", reference.orbit.columns);
            source.set("ROW_CHUNKS", super::pages::row_chunks(&reference.orbit));
            source.set("WIDE_CHUNKS", reference.orbit.columns.div_ceil(2));
            source.set("SKIPS", !reference.table.levels.is_empty());
            source.set("HOME", HOME);
            source.set("REBASES_EARLY", plan.rebase_ratio > 1.0);
            source.set("TWO_TRACKS", reference.orbit.start != HOME);
            source.set("MIN_SKIP_LOG2", MIN_SKIP_LOG2);
        }

        let item_side = 1 + u32::from(is_quad);
        // A perturbed step also fetches, tests and rebases.
        let step_weight = step_weight.max(8) * if is_perturbed { 8 } else { 1 };
        let [begin, finish] = program.map_or([0; 2], |program| [program.begin.weight(), program.finish.weight()]);
        let item_steps = (ITEM_WEIGHT + begin).div_ceil(step_weight) as u32;
        source.set("ITEM_STEPS", item_steps);
        source.set("FINISH_STEPS", (FINISH_WEIGHT + finish).div_ceil(step_weight));
        // Under perturbation an invocation waits out its neighbours' bursts and searches, so it makes more trips.
        let trips_per_step = (1 + traps[1]) * if is_perturbed { 12 } else { 1 };
        let capped_steps = ((LOOP_TRIPS - traps[0] - traps[2]) / trips_per_step).max(1) as u32;
        let costs = Costs {
            step_weight: step_weight as f64 * f64::from(item_side.pow(2)),
            item_steps,
            usual_steps: if is_perturbed { 4096 } else { 1024 },
            most_steps: if caps_loops { capped_steps } else { MAX_STEPS },
        };
        Self { source: source.assemble(kind), item_side, costs }
    }
}
