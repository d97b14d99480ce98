//! What a run says of itself: the case at the start, and where the time went at the end.

use super::progress::duration;
use crate::case::{Case, Goal, Loaded, in_words};
use crate::gas::{CollisionFrequency, GasModel, TRACE};
use crate::parallel::World;
use crate::solver::Timings;
use crate::vector;
use serde::Serialize;
use serde_json::{Map, Value, json};
use std::time::Instant;

/// The Knudsen, Mach and Reynolds numbers of the reference state.
fn numbers(case: &Case) -> [f64; 3] {
    let (gas, composition) = (&case.problem.mixture, &case.problem.reference.composition);
    let speed = vector::norm(case.problem.reference.velocity);
    [
        gas.mean_free_path(composition, 1.0, 1.0),
        speed / gas.sound_speed(composition, 1.0),
        speed / gas.viscosity(composition, 1.0),
    ]
}

/// What the gas has beyond one species with the paper's collisions, if anything.
fn features(case: &Case) -> Option<String> {
    let (problem, settings) = (&case.problem, &case.settings);
    let shares = (settings
        .species
        .iter()
        .zip(problem.reference.composition.fractions))
    .map(|(name, share)| match share > 2.0 * TRACE {
        true => format!("{} % {name}", rounded(100.0 * share)),
        false => format!("0 % {name}"),
    });
    let mut all = Vec::from_iter(shares);
    all.extend(settings.vibrates.then(|| "vibration".into()));
    let is_uniform = |gas: &GasModel| gas.frequency == CollisionFrequency::Uniform;
    if !problem.mixture.species.iter().all(is_uniform) {
        all.push("speed-dependent collision frequency".into());
    }
    (!all.is_empty()).then(|| all.join(", "))
}

/// Four digits, without trailing zeros.
fn rounded(number: f64) -> String {
    let short = format!("{number:.3e}").parse().unwrap_or(number);
    format!("{short:?}").trim_end_matches(".0").to_string()
}

pub fn describe(loaded: &Loaded, ranks: usize) -> String {
    let (case, mesh) = (&loaded.case, &loaded.hull.mesh);
    let [knudsen, mach, reynolds] = numbers(case).map(rounded);
    let units = &case.settings.units;
    let [length, density, temperature, speed] =
        [units.length, units.density, units.temperature, units.speed].map(rounded);
    let goal = match case.controls.goal {
        Goal::Steady { tolerance, .. } => format!("steady, to a tolerance of {tolerance:e}"),
        Goal::Time(end) => format!("transient, to {} s", rounded(case.seconds(end))),
        Goal::Steps(steps) => format!("transient, for {steps} steps"),
    };
    let velocities = match (&case.plan, case.controls.particles) {
        (Some(plan), _) => format!("{} nodes: {}", plan.velocity_nodes(), plan.description()),
        (_, options) => format!("{} particles", options.map_or(0, |o| o.particles)),
    };
    let plural = if ranks == 1 { "" } else { "s" };
    let title = case.settings.title.replace(char::is_control, " ");
    let (time, memory) = (rounded(case.seconds(1.0)), in_words(loaded.bytes_per_rank));
    let turned = if mesh.is_axisymmetric {
        ", axisymmetric"
    } else {
        ""
    };
    let (cells, dimensions) = (loaded.census.cells, mesh.dimensions);
    let gas = features(case).map_or(String::new(), |words| format!("\n  gas         {words}"));
    let body = loaded
        .body
        .as_ref()
        .map(|body| format!("\n  body        {}", body.in_words()));
    let body = body.unwrap_or_default();
    [
        title + &gas,
        format!("  flow        Kn = {knudsen}, Ma = {mach}, Re = {reynolds}"),
        format!(
            "  reference   {length} m, {density} kg/m³, {temperature} K, {speed} m/s, {time} s"
        ),
        format!("  solver      {}, {goal}", case.model()),
        format!("  mesh        {cells} cells, {dimensions}-D{turned}{body}"),
        format!("  velocities  {velocities}"),
        format!("  memory      about {memory} per rank on {ranks} rank{plural}"),
    ]
    .join("\n")
}

/// The keys that the driver adds to the summary.
pub fn details(case: &Case, account: &Account) -> Map<String, Value> {
    let [knudsen, mach, reynolds] = numbers(case);
    let mut details = Map::from_iter([
        ("model".into(), json!(case.model())),
        ("knudsen".into(), json!(knudsen)),
        ("mach".into(), json!(mach)),
        ("reynolds".into(), json!(reynolds)),
        ("timings".into(), json!(account)),
    ]);
    details.extend(features(case).map(|words| ("gas".into(), json!(words))));
    details
}

/// Seconds since this launch, as the mean over the ranks.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Account {
    pub set_up: f64,
    pub kernels: f64,
    pub halo_wait: f64,
    pub macroscopic: f64,
    /// The rest of the solver's time.
    pub other: f64,
    pub output: f64,
    /// The busiest rank's time in the kernels over the mean, less one.
    pub load_imbalance: f64,
}

pub struct Clock {
    marching_since: Instant,
    set_up: f64,
    /// The run's `solve_seconds` by then.
    solved: f64,
}

impl Clock {
    pub fn after_set_up(launched: Instant, solved: f64) -> Clock {
        Clock {
            marching_since: Instant::now(),
            set_up: launched.elapsed().as_secs_f64(),
            solved,
        }
    }

    /// Collective.
    pub fn account(&self, timings: Timings, solve_seconds: f64, world: &World) -> Account {
        let (set_up, solving) = (self.set_up, solve_seconds - self.solved);
        let marching = self.marching_since.elapsed().as_secs_f64();
        let (kernels, halo_wait) = (timings.kernels, timings.halo_wait);
        let macroscopic = timings.macroscopic;
        let mut busiest = [kernels];
        world.max(&mut busiest);
        let mut sums = [set_up, kernels, halo_wait, macroscopic, solving, marching];
        world.sum(&mut sums);
        let [set_up, kernels, halo_wait, macroscopic, solving, marching] =
            sums.map(|sum| sum / world.size() as f64);
        Account {
            set_up,
            kernels,
            halo_wait,
            macroscopic,
            other: (solving - kernels - halo_wait - macroscopic).max(0.0),
            output: marching - solving,
            load_imbalance: if kernels > 0.0 {
                busiest[0] / kernels - 1.0
            } else {
                0.0
            },
        }
    }
}

impl Account {
    pub fn line(&self) -> String {
        let parts = [
            ("set-up", self.set_up),
            ("kernels", self.kernels),
            ("halo wait", self.halo_wait),
            ("macroscopic solve", self.macroscopic),
            ("rest of solver", self.other),
            ("output", self.output),
        ];
        let total: f64 = parts.iter().map(|(_, seconds)| seconds).sum();
        let shares =
            parts.map(|(name, seconds)| format!("{name} {:.0} %", 100.0 * seconds / total));
        let (total, shares) = (duration(total), shares.join(", "));
        let imbalance = 100.0 * self.load_imbalance;
        format!("{total} in all: {shares}; load imbalance {imbalance:.1} %")
    }
}
