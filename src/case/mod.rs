//! The case file, checked and turned into the plain values that the solver and the output take.
//!
//! The text becomes a tree (`parse`), takes the `--set`s (`overrides`) and is checked against the one description of
//! the keys (`keys`, `validate`). Each table is then read by its own module, which writes the defaults that depend on
//! other keys back into the tree. So the tree, printed, is the resolved case, and the other ranks get just that.

mod boundaries;
mod controls;
mod form;
mod gas;
mod keys;
mod load;
mod memory;
mod meshes;
mod mistakes;
mod overrides;
mod parse;
mod requests;
mod schema;
mod states;
#[cfg(test)]
mod tests;
mod tree;
mod validate;

pub use controls::{Controls, Goal};
pub use load::{Loaded, load};
pub use memory::{Machine, in_words};
pub use mistakes::suggestion;
pub use schema::schema;

use crate::gas::Gas;
use crate::kinetic::VelocityRequest;
use crate::output::{Settings, System, Units};
use crate::solver::{Boundary, Driver, Plan, Problem};
use crate::vector::Vector;
use mistakes::Mistakes;
use serde::{Deserialize, Serialize};
use states::Scales;
use tree::{Node, Origin, Value};

/// How the case.toml of an output folder begins.
pub const RESOLVED_HEADING: &str = "# Written by ugks-mpi:";

/// A case as every rank holds it, in reference units.
pub struct Case {
    pub problem: Problem,
    /// None for particles.
    pub plan: Option<Plan>,
    pub settings: Settings,
    pub controls: Controls,
    pub dimensions: usize,
    /// The name of the case file, for messages.
    file: String,
    tree: Node,
}

/// What the other ranks need to make the root's case without reading a file.
#[derive(Serialize, Deserialize)]
pub struct Outline {
    resolved: String,
    boundaries: Vec<String>,
    dimensions: usize,
    nodes: Option<(usize, Vec<Vector>, Vec<f64>)>,
    plan: Option<Plan>,
}

/// What can be said of a case before its mesh is known.
struct Draft {
    /// Without boundaries.
    problem: Problem,
    scales: Scales,
    units: Units,
    controls: Controls,
}

impl Draft {
    fn new(tree: &mut Node, mistakes: &mut Mistakes) -> Draft {
        let gas = gas::gas(tree.table("gas"), mistakes);
        if tree.at("mesh").text("kind") == "point" {
            tree.table("reference").fill("length", 1.0);
        }
        let scales = Scales::new(tree.table("reference"), gas, mistakes);
        let units = scales.units(match tree.at("output").text("units") {
            "reference" => System::Reference,
            _ => System::Si,
        });
        let controls = controls::controls(tree, units.length / units.speed, mistakes);
        let reference = scales.state(tree.table("reference"), mistakes);
        tree.table("force")
            .fill("acceleration", &crate::vector::ZERO[..]);
        let acceleration = tree.at("force").vector("acceleration");
        let problem = Problem {
            gas: scales.gas(),
            reference,
            boundaries: Vec::new(),
            initial: scales.initial(tree.table("initial"), reference, mistakes),
            acceleration: acceleration.map(|part| part * units.length / units.speed.powi(2)),
            velocities: controls::velocities(tree.at("velocity_space"), mistakes),
            driver: match controls.goal {
                Goal::Steady { .. } => Driver::Steady,
                _ => Driver::Transient,
            },
        };
        Draft {
            problem,
            scales,
            units,
            controls,
        }
    }

    /// `names` are the mesh's boundaries.
    fn complete(
        mut self,
        mut tree: Node,
        names: &[String],
        dimensions: usize,
        mistakes: &mut Mistakes,
    ) -> Case {
        let tables = tree.table("boundary");
        // Tables that the mesh has no use for are read too, for their mistakes.
        let kinds: Vec<Boundary> = (tables.children_mut().into_iter())
            .map(|table| self.scales.boundary(table, mistakes))
            .collect();
        let kind_of = |name: &String| {
            let index = tables.entries().iter().position(|(own, _)| own == name);
            index.map_or(Boundary::Outflow, |index| kinds[index])
        };
        self.problem.boundaries = names.iter().map(kind_of).collect();
        Case {
            settings: requests::settings(&mut tree, &self.problem, self.units, names, dimensions),
            problem: self.problem,
            plan: None,
            controls: self.controls,
            dimensions,
            file: String::new(),
            tree,
        }
    }
}

impl Case {
    /// The case with every default and override filled in, and its files named from the root.
    pub fn resolved(&self) -> String {
        format!(
            "{RESOLVED_HEADING} the case with every default and override filled in.\n\
             # The states no longer follow [reference], so make changes in the original.\n{}",
            self.tree.to_toml()
        )
    }

    pub fn outline(&self) -> Outline {
        Outline {
            resolved: self.resolved(),
            boundaries: self
                .settings
                .boundaries
                .iter()
                .map(|(name, _)| name.clone())
                .collect(),
            dimensions: self.dimensions,
            nodes: match self.problem.velocities.clone() {
                VelocityRequest::Nodes {
                    components,
                    nodes,
                    weights,
                } => Some((components, nodes, weights)),
                _ => None,
            },
            plan: self.plan.clone(),
        }
    }

    /// The root's case, less the initial cells and the data to compare, which it alone needs.
    pub fn from_outline(outline: Outline) -> Case {
        let mistakes = &mut Mistakes::default();
        let mut tree = validate::validate(
            &parse::document(&outline.resolved, mistakes),
            &keys::CASE,
            mistakes,
        );
        let draft = Draft::new(&mut tree, mistakes);
        let mut case = draft.complete(tree, &outline.boundaries, outline.dimensions, mistakes);
        mistakes
            .check("case.toml")
            .expect("a resolved case is sound");
        if let Some((components, nodes, weights)) = outline.nodes {
            case.problem.velocities = VelocityRequest::Nodes {
                components,
                nodes,
                weights,
            };
        }
        case.plan = outline.plan;
        case
    }

    /// The kinetic model or the particles' kernel, by the name that the case gives it.
    pub fn model(&self) -> &str {
        match self.controls.particles {
            Some(_) => self.tree.at("solver").text("kernel"),
            None => self.tree.at("gas").text("model"),
        }
    }

    /// The step of a transient run, from the solver's step at a given CFL number.
    pub fn time_step(&self, mut at_cfl: impl FnMut(f64) -> f64) -> Result<f64, String> {
        let (controls, solver) = (&self.controls, self.tree.at("solver"));
        let seconds = |time: f64| time * self.settings.units.length / self.settings.units.speed;
        let step = controls.time_step.unwrap_or_else(|| at_cfl(controls.cfl));
        let mut mistakes = Mistakes::default();
        // Relaxation alone is stable at any step.
        let stable = if self.dimensions > 0 && controls.time_step.is_some() {
            at_cfl(1.0)
        } else {
            f64::INFINITY
        };
        if step > stable {
            let message = format!(
                "is above the longest stable step, {:.4e} s on this mesh and velocity set; shorten it, or remove it to let `cfl` choose",
                seconds(stable) * (1.0 - 5e-5)
            );
            mistakes.add(solver.at("time_step"), message);
        }
        if matches!(controls.goal, Goal::Time(end) if end / step > keys::MOST_STEPS as f64) {
            let message = format!(
                "needs more than the limit of {:e} steps, each of {:.3e} s",
                keys::MOST_STEPS,
                seconds(step)
            );
            mistakes.add(solver.at("end_time"), message);
        }
        mistakes.check(&self.file).map(|()| step)
    }
}

/// A gas in SI, from a species and from settings such as `gas.z_rot=3`.
pub fn gas_alone(species: &str, settings: &[String]) -> Result<Gas, String> {
    let mistakes = &mut Mistakes::default();
    let mut tree = Node::new(Value::Table(Vec::new()), &Origin::File);
    tree.table("gas").fill("species", species);
    overrides::apply(&mut tree, settings, mistakes);
    let mut tree = validate::validate(&tree, &keys::GAS_ALONE, mistakes);
    let gas = gas::gas(tree.table("gas"), mistakes);
    mistakes.check("--species").map(|()| gas)
}

/// The title in a case file's text.
pub fn title_of(text: &str) -> String {
    parse::document(text, &mut Mistakes::default())
        .text("title")
        .to_string()
}
