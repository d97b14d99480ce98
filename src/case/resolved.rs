//! The case that every rank holds, from its tables.

use super::components::Components;
use super::controls::{self, Controls, Goal};
use super::frame::Frame;
use super::input::Placed;
use super::keys::{self, CaseTable, MeshKind, UnitsName};
use super::mistakes::Mistakes;
use super::states::Referent;
use super::validate::validate;
use super::{parse, requests};
use crate::mesh::Extent;
use crate::output::{Settings, UnitSystem};
use crate::solver::{Driver, Duration, Plan, Problem};
use crate::vector::ZERO;
use serde::{Deserialize, Serialize};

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
    extent: Extent,
    pub components: Components,
    pub(super) frame: Frame,
    pub(super) tables: Placed<CaseTable>,
}

/// What the other ranks need to make the root's case without reading a file.
#[derive(Serialize, Deserialize)]
pub struct CaseOutline {
    resolved: String,
    boundaries: Vec<String>,
    extent: Extent,
    dimensions: usize,
    plan: Option<Plan>,
}

impl Case {
    pub fn initial_file(&self) -> Option<&str> {
        self.tables.initial.file.as_deref()
    }

    /// `names` are the mesh's boundaries. What is in other files is left for the rank that reads them.
    pub(super) fn new(
        mut tables: Placed<CaseTable>,
        names: &[String],
        extent: Extent,
        dimensions: usize,
    ) -> Case {
        let case = &mut *tables;
        let components = Components::new(&mut case.gas);
        if *case.mesh.kind == Some(MeshKind::Point) {
            case.reference.length.fill(1.0);
        }
        let referent = Referent::new(
            &mut case.reference,
            &components,
            case.mesh.is_axisymmetric(),
        );
        let units = referent.units(match *case.output.units {
            Some(UnitsName::Reference) => UnitSystem::Reference,
            Some(UnitsName::Si) | None => UnitSystem::Si,
        });
        let controls = controls::controls(case, units.length / units.speed);
        let table = &mut *case.reference;
        let reference = referent.state(&mut table.temperature, &mut table.state);
        let acceleration = case.force.acceleration.fill(ZERO.into());
        if case.mesh.is_axisymmetric() && acceleration.vector()[1..] != [0.0; 2] {
            acceleration.refuse("in axisymmetric flow a body force must act along x");
        }
        let frame = Frame {
            units: units.in_si(),
            driver: match controls.goal {
                Goal::Steady { .. } => Driver::Steady,
                _ => Driver::Transient,
            },
            dimensions: case.mesh.space_dimensions(dimensions),
            is_axisymmetric: case.mesh.is_axisymmetric(),
        };
        frame.settle_area(&mut case.reference.area);
        frame.settle_area(&mut case.reference.whole_area);
        let mixture = referent.mixture();
        let problem = Problem {
            gas: mixture.nominal(&reference.composition),
            mixture,
            reference,
            initial: referent.initial(&mut case.initial, reference),
            acceleration: (acceleration.vector())
                .map(|part| part * units.length / units.speed.powi(2)),
            velocities: controls::velocities(&case.velocity_space),
            driver: frame.driver,
            tolerance: match controls.goal {
                Goal::Steady { tolerance, .. } => tolerance,
                _ => 0.0,
            },
            duration: match (controls.goal, controls.time_step) {
                (Goal::Steady { .. }, _) => Duration::Time(0.0),
                (Goal::Time(end), _) => Duration::Time(end),
                (Goal::Steps(count), Some(step)) => Duration::Time(count as f64 * step),
                (Goal::Steps(count), None) => Duration::Steps {
                    count,
                    cfl: controls.cfl,
                },
            },
            boundaries: referent.boundaries(&mut case.boundary, names, &extent, &frame),
        };
        Case {
            settings: requests::settings(
                case,
                &problem,
                &components.names,
                units,
                names,
                dimensions,
            ),
            problem,
            plan: None,
            controls,
            dimensions,
            extent,
            components,
            frame,
            tables,
        }
    }

    /// The case with every default and override filled in, and its files named from the root.
    pub fn resolved(&self) -> String {
        format!(
            "{RESOLVED_HEADING} the case with every default and override filled in.\n\
             # The states no longer follow [reference], so make changes in the original.\n{}",
            self.tables.node().to_toml()
        )
    }

    pub fn outline(&self) -> CaseOutline {
        let boundaries = self.settings.boundaries.iter();
        CaseOutline {
            resolved: self.resolved(),
            boundaries: boundaries.map(|(name, _)| name.clone()).collect(),
            extent: self.extent.clone(),
            dimensions: self.dimensions,
            plan: self.plan.clone(),
        }
    }

    /// The root's case, less what it alone needs: the initial cells, the data to compare, and the velocities of a
    /// file, which the plan holds.
    pub fn from_outline(outline: CaseOutline) -> Case {
        let mut mistakes = Mistakes::default();
        let tree = parse::document(&outline.resolved, &mut mistakes);
        let tables = validate(&tree, "", mistakes);
        let mut case = Case::new(
            tables,
            &outline.boundaries,
            outline.extent,
            outline.dimensions,
        );
        case.tables.check().expect("a resolved case is sound");
        case.plan = outline.plan;
        case
    }

    /// The kinetic model or the particles' kernel, by the name that the case gives it.
    pub fn model(&self) -> String {
        match self.controls.particles {
            Some(_) => self.tables.solver.kernel.word(),
            None if self.components.names.is_empty() => self.tables.gas.keys.model.word(),
            None => {
                let components = self.tables.gas.component.iter();
                let mut models = Vec::from_iter(components.map(|own| own.keys.model.word()));
                models.sort();
                models.dedup();
                models.join(" and ")
            }
        }
    }

    /// Whether it has an `[accuracy]` table.
    pub fn refines(&self) -> bool {
        self.tables.accuracy.target.is_some()
    }

    /// A time in reference units, in seconds.
    pub fn seconds(&self, time: f64) -> f64 {
        time * self.settings.units.length / self.settings.units.speed
    }

    /// The step of a transient run, from the solver's step at a given CFL number.
    pub fn time_step(&self, mut at_cfl: impl FnMut(f64) -> f64) -> Result<f64, String> {
        let (controls, solver) = (&self.controls, &self.tables.solver);
        let step = controls.time_step.unwrap_or_else(|| at_cfl(controls.cfl));
        // Relaxation alone is stable at any step.
        let may_be_unstable = self.dimensions > 0 && controls.time_step.is_some();
        let stable = may_be_unstable.then(|| at_cfl(1.0));
        if let Some(stable) = stable.filter(|&stable| step > stable) {
            let message = format!(
                "is above the longest stable step, {:.4e} s on this mesh and velocity set; shorten it, or remove it to let `cfl` choose",
                self.seconds(stable) * (1.0 - 5e-5)
            );
            solver.time_step.refuse(message);
        }
        if matches!(controls.goal, Goal::Time(end) if end / step > keys::MOST_STEPS as f64) {
            let message = format!(
                "needs more than the limit of {:e} steps, each of {:.3e} s",
                keys::MOST_STEPS,
                self.seconds(step)
            );
            solver.end_time.refuse(message);
        }
        self.tables.check().map(|()| step)
    }
}
