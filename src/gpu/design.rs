//! Chooses and configures the iteration shader for a plan.

use super::adapter::Traits;
use super::orbit::{BUCKETS_LOG2, Layout};
use super::schedule::{Costs, WORKGROUP};
use super::tally::{LEG_WISHES, PAGE_WISHES, WORK_UNIT};
use super::tape_source::{Floats, statements, step_statements};
use super::{Wgsl, numbers};
use crate::field::COMMON_RANGE_LOG2;
use crate::field::marks::{Mark, Marking};
use crate::plan::{HOME, PAGE_LOG2, Plan, Rule, Rung, Skips, UNCAPPED};
use crate::script::{Power, Program};
use crate::tape::{Op, Tape};

/// Mesa's software adapter silently ends an invocation's loops after 65,535 trips in all.
const LOOP_TRIPS: usize = 50_000;
const TRAP_HALVINGS: usize = 48;
/// A script that is longer than this, with its functions written out, takes drivers too long to compile.
const MAX_WEIGHT: usize = 30_000;
/// A shader counts in u32, with room for a dispatch to overshoot.
const MAX_LIMIT: u64 = 4_000_000_000;

/// Of one pixel in one pass, where the driver sets no limit of its own.
const MAX_STEPS: u32 = 1 << 24;
/// Operations that it takes to load and store an item, and to turn its orbit into a sample.
const ITEM_WEIGHT: usize = 128;
const FINISH_WEIGHT: usize = 128;
const TERM_WEIGHT: usize = 20;
const TWOFOLD_WEIGHT: usize = 16;

/// The shader for a plan, and what its rounds need to know.
pub struct Design {
    pub source: String,
    /// An item is a square of pixels with this side.
    pub item_side: u32,
    pub costs: Costs,
}

/// The most loop trips that the trap tests of one tape can take.
fn trap_trips(program: &Program, tape: &Tape) -> usize {
    let of = |op: Op| if let Op::InTrap(trap) = op { program.kind.tables.traps[trap as usize].pieces.len() } else { 0 };
    tape.instructions.iter().map(|instruction| of(instruction.op) * (TRAP_HALVINGS + 2)).sum()
}

/// Why a shader cannot run this plan, whatever the adapter.
pub fn obstacle(plan: &Plan) -> Option<&'static str> {
    let is_too_long = |program: &Program| {
        program.steps.iter().chain([&program.begin, &program.finish]).map(Tape::weight).sum::<usize>()
            * weight_factor(plan)
            + 20 * (program.state + program.held + program.uniforms.outputs.len())
            > MAX_WEIGHT
            || all_trap_trips(plan).iter().sum::<usize>() > LOOP_TRIPS / 8
    };
    if plan.limit > MAX_LIMIT {
        Some("a shader cannot count that far")
    } else if plan.cycles && !plan.rung.is_perturbed() {
        Some("only a perturbed shader finds the cycles inside")
    } else if f64::from(plan.smoothing.largest_log2) > COMMON_RANGE_LOG2 {
        Some("its powers pass a shader's range")
    } else {
        plan.tapes().is_some_and(is_too_long).then_some("the script is too long for a shader")
    }
}

/// The constants that every iteration shader has.
pub fn base_source(is_double: bool, is_quad: bool) -> Wgsl {
    let mut source = Wgsl::default();
    numbers::declare(&mut source);
    source.set("WORKGROUP", WORKGROUP);
    source.set("WORK_UNIT", WORK_UNIT);
    source.set("PAGE_WISHES", PAGE_WISHES);
    source.set("LEG_WISHES", LEG_WISHES);
    source.set("DOUBLE", is_double);
    source.set("QUAD", is_quad);
    source.set("LANES", if is_quad { 4 } else { 1 });
    source.set("TERMS", if is_double { 13 } else { 6 });
    source.set("WAVE_TERMS", if is_double { 8 } else { 5 });
    source.set("TRAP_HALVINGS", TRAP_HALVINGS);
    source
}

/// How a kernel arranges its steps.
struct Unrolling {
    is_unrolled: bool,
    is_quad: bool,
    /// Steps between tests.
    burst: usize,
}

/// The most loop trips that the trap tests of a pixel's beginning, of a step and of its finish can take.
fn all_trap_trips(plan: &Plan) -> [usize; 3] {
    let of = |program: &Program| {
        let in_step = program.steps.iter().map(|tape| trap_trips(program, tape)).max().unwrap_or(0);
        [trap_trips(program, &program.begin), in_step, trap_trips(program, &program.finish)]
    };
    plan.tapes().map_or([0; 3], of)
}

fn is_twofold(plan: &Plan) -> bool {
    plan.rung == Rung::DirectTwofold
}

/// The operations of a shader that one of a tape comes to.
fn weight_factor(plan: &Plan) -> usize {
    if is_twofold(plan) { TWOFOLD_WEIGHT } else { 1 }
}

fn step_weight(plan: &Plan) -> usize {
    match &plan.rule {
        Rule::Tuned { power, .. } => 4 * plan.vectors() * power.exponent as usize,
        _ => plan.program().map_or(0, Program::step_weight) * weight_factor(plan),
    }
}

/// Steps that are unrolled with no test between them. Heavier steps get fewer, to keep the shader small.
const LONG_BURST: usize = 16;
/// Perturbed steps whose rows are fetched together, where a step is light beside a fetch.
const STRIDE: usize = 4;
/// Weights are about a count of operations. Past these, a driver takes too long to compile the unrolled code.
const LIGHT_POWER_WEIGHT: usize = 12;
const LIGHT_SCRIPT_WEIGHT: usize = 16;
const UNROLLED_WEIGHT: usize = 64;
const UNROLLED_FINISH_WEIGHT: usize = 1500;

impl Unrolling {
    fn of(plan: &Plan, is_software: bool) -> Self {
        let weight = step_weight(plan);
        let program = plan.program();
        let phases = program.map_or(1, Program::phases);
        if is_twofold(plan) {
            // Its bursts are loops, and serve only to find cycles.
            let is_unrolled = plan.trailing().is_none() && all_trap_trips(plan) == [0; 3] && phases <= LONG_BURST;
            return Self { is_unrolled, is_quad: false, burst: (LONG_BURST / 4).next_multiple_of(phases) };
        }
        let is_light = program.is_none() || weight <= UNROLLED_WEIGHT && phases <= LONG_BURST;
        let can_unroll = is_light
            && all_trap_trips(plan) == [0; 3]
            && plan.tapes().is_none_or(|tapes| tapes.finish.weight() < UNROLLED_FINISH_WEIGHT);
        let is_unrolled = plan.tuning.unrolled && can_unroll && !plan.rung.is_perturbed();
        let burst = match program {
            Some(_) if weight <= LIGHT_SCRIPT_WEIGHT => LONG_BURST.next_multiple_of(phases),
            Some(_) => (LONG_BURST / 2).next_multiple_of(phases),
            None if !plan.escape_is_final() => 1,
            None if weight <= LIGHT_POWER_WEIGHT => LONG_BURST,
            None => LONG_BURST / 4,
        };
        Self { is_unrolled, is_quad: is_unrolled && is_software, burst }
    }
}

fn set_power(source: &mut Wgsl, plan: &Plan, Power { fold, exponent }: Power, traits: Traits) {
    source.set("POWER", exponent);
    source.set("LOWER_BITS", (exponent - 1).ilog2());
    source.set("ABS_RE", fold.abs[0]);
    source.set("ABS_IM", fold.abs[1]);
    source.set("NEGATE_RE", fold.negate[0]);
    source.set("NEGATE_IM", fold.negate[1]);
    // Only a processor's f64 is cheap enough to pay in an f32 rung.
    let has_cheap_f64 = plan.rung.is_double() || traits.is_software && traits.has_f64;
    source.set("TAIL", has_cheap_f64 && !plan.slopes && plan.escape_is_final() && plan.tuning.inside_shortcuts);
    source.set("CARDIOID", plan.has_cardioid());
}

fn set_marking(source: &mut Wgsl, Marking { wanted, style }: &Marking) {
    source.set("MARKS", true);
    source.set("TRAILED", wanted.trailed().count());
    source.set("TRAIL_LENGTH", wanted.trailed().count().max(1));
    source.set_list("MARK_KINDS", wanted.trailed().map(|mark| mark as u32));
    source.set("WANTS_ANGLE", wanted.has(Mark::Angle));
    source.set("STRIPE_COUNT", style.stripes);
    source.set("STRIPE_BITS", style.stripes.ilog2());
}

fn set_tapes(source: &mut Wgsl, plan: &Plan, program: &Program) {
    source.set("CARRIED", program.state);
    source.set("HELD", program.held);
    source.set("UNIFORMS", program.uniforms.outputs.len());
    source.set("PAINTS", program.kind.paints);
    source.set("TRAPS", all_trap_trips(plan) != [0; 3]);
    let floats = if is_twofold(plan) { Floats::Twofold } else { Floats::Plain };
    let first_floats = if matches!(plan.rule, Rule::Perturbed(_)) { Floats::Wide } else { floats };
    source.piece("BEGIN", statements(&program.begin, first_floats, false));
    source.piece("STEP", step_statements(program, floats));
    source.piece("WIDE_STEP", step_statements(program, Floats::Wide));
    source.piece("FINISH", statements(&program.finish, floats, false));
}

fn set_reference(source: &mut Wgsl, layout: Layout, state: usize) {
    let Layout { plan, orbit } = layout;
    source.set("PAIRS", plan.core() / 2);
    source.set("RIDERS", state - plan.core() * plan.vectors());
    source.set("COLUMNS", orbit.columns);
    source.set("ROW_CHUNKS", layout.row_chunks());
    source.set("WIDE_CHUNKS", layout.wide_chunks());
    source.set("SKIPS", Skips::of(plan).is_some());
    source.set("READS_LAST_STATE", plan.reads_last_state());
    if let Some(skips) = Skips::of(plan) {
        source.set("CURVED", skips.is_curved);
        source.set("READS_C", skips.reads_c);
        source.set("BUCKETS_LOG2", BUCKETS_LOG2);
        source.set("UNCAPPED", UNCAPPED);
    }
    source.set("PAGED", layout.is_paged());
    source.set("PAGE_LOG2", PAGE_LOG2);
    source.set("HOME", HOME);
    source.set("FINDS_CYCLES", plan.cycles);
    let is_light = step_weight(plan) <= LIGHT_POWER_WEIGHT && plan.trailing().is_none();
    source.set("STRIDE", if is_light { STRIDE } else { 1 });
    source.set("HYBRID", orbit.homes.len() > 1);
    source.set("REBASES_EARLY", plan.rebase_ratio > 1.0);
    source.set("TWO_TRACKS", orbit.start != HOME);
}

impl Design {
    pub fn new(plan: &Plan, traits: Traits) -> Self {
        let is_perturbed = plan.rung.is_perturbed();
        let program = plan.program();
        let Unrolling { is_unrolled, is_quad, burst } = Unrolling::of(plan, traits.is_software);
        let state = program.map_or(2 * plan.vectors(), |program| program.state);
        let mut source = base_source(plan.rung.is_double(), is_quad);
        source.set("COUNTS_EFFORT", plan.effort.is_some());
        source.set("RING", plan.frame.has_ring);
        source.set("SLOPES", plan.slopes);
        source.set("WATCHED", plan.is_watched());
        source.set("VECTORS", plan.vectors());
        let places = 1 + usize::from(is_twofold(plan));
        source.set("PLACES_A_VALUE", places);
        source.set("STATE", (places * state).max(1));
        source.set("CORE", places * program.map_or(2, |program| program.orbit_parts.len()));
        source.set("PHASES", program.map_or(1, Program::phases));
        source.set("UNROLLED", is_unrolled);
        source.set("BURST", burst);
        source.set("CYCLES", plan.ends_cycles() && (is_unrolled || is_perturbed));
        let kind = if is_perturbed { "perturbed" } else { "direct" };
        let formula = match program {
            Some(_) if is_twofold(plan) => "twofold",
            Some(_) => "script",
            None => "power",
        };
        source.piece("FORMULA", format!("#import formula/{kind}_{formula}"));
        if let Rule::Tuned { power, .. } = &plan.rule {
            set_power(&mut source, plan, *power, traits);
        }
        source.set("JULIA", plan.julia.is_some());
        if let Some(marking) = &plan.marking {
            set_marking(&mut source, marking);
        }
        if let Some(program) = plan.tapes() {
            set_tapes(&mut source, plan, program);
        }
        if let Some(layout) = Layout::of(plan) {
            set_reference(&mut source, layout, state);
        }

        let item_side = 1 + u32::from(is_quad);
        // A perturbed step also fetches, tests and rebases.
        let terms = plan.trailing().map_or(0, |marking| marking.wanted.trailed().count());
        let step_weight = step_weight(plan).max(8) * if is_perturbed { 8 } else { 1 } + TERM_WEIGHT * terms;
        let [begin, finish] = plan.tapes().map_or([0; 2], |program| [program.begin.weight(), program.finish.weight()]);
        let item_steps = (ITEM_WEIGHT + begin).div_ceil(step_weight) as u32;
        source.set("ITEM_STEPS", item_steps);
        source.set("FINISH_STEPS", (FINISH_WEIGHT + finish).div_ceil(step_weight));
        // Under perturbation an invocation waits out its neighbours' bursts and searches, so it makes more trips.
        let traps = all_trap_trips(plan);
        let trips_per_step = (1 + traps[1]) * if is_perturbed { 12 } else { places };
        let capped_steps = ((LOOP_TRIPS - traps[0] - traps[2]) / trips_per_step).max(1) as u32;
        let costs = Costs {
            step_weight: step_weight as f64 * f64::from(item_side.pow(2)),
            item_steps,
            usual_steps: if is_perturbed { 4096 } else { 1024 },
            most_steps: if traits.caps_loops { capped_steps } else { MAX_STEPS },
        };
        Self { source: source.assemble(kind), item_side, costs }
    }
}
