//! The root rank's choice of what to solve next.

use super::far_field::{self, WIDENING};
use super::gauges;
use super::indicator::Indicator;
use super::record::{FORMAT_VERSION, Limit, OuterBoundary, Record, Solve, SolveRole};
use super::remedies::Remedies;
use super::shelf::Shelf;
use crate::case::{Accuracy, Loaded};
use crate::mesh::{EdgeClasses, Mesh, Skeleton};
use crate::output::{self, Error, SUMMARY, Settings, Status};
use crate::run::folder::Folder;
use crate::run::trial::Findings;
use crate::solver::Problem;
use serde_json::{Map, Value};
use std::path::Path;
use std::rc::Rc;
use std::time::Instant;

pub struct Study {
    pub accuracy: Accuracy,
    pub shelf: Shelf,
    output: std::path::PathBuf,
    record: Record,
    /// That of the record.
    mesh: Rc<Mesh>,
    /// The mesh of the solve under way, and then what else is known of it.
    solved: Rc<Mesh>,
    under_way: Option<(Problem, Settings, f64)>,
    limit: Option<Limit>,
    /// Of all the machines.
    bytes: f64,
    is_stored: bool,
}

pub struct Trial {
    pub purpose: SolveRole,
    pub mesh: Rc<Mesh>,
    pub resolution: Option<usize>,
}

impl Study {
    pub fn open(
        output: &Path,
        resumes: bool,
        accuracy: Accuracy,
        first_mesh: impl FnOnce() -> Result<Mesh, String>,
    ) -> Result<Study, Error> {
        let shelf = Shelf::of(output);
        let stored = if resumes { shelf.read()? } else { None };
        // Until the first solve has ended, its checkpoint alone says what may be resumed.
        let stored =
            stored.filter(|record| !record.solves.is_empty() || record.flow == accuracy.flow);
        let is_stored = stored.is_some();
        let (record, mesh) = match stored {
            Some(record) => {
                let mut keys = record.flow.keys().chain(accuracy.flow.keys());
                if let Some(key) = keys.find(|&key| record.flow.get(key) != accuracy.flow.get(key))
                {
                    let [there, here] = [&record.flow, &accuracy.flow]
                        .map(|flow| flow.get(key).map_or("not given", String::as_str));
                    return Err(shelf.refusal(&format!(
                        "it is of another flow ({key} is {there} there, and {here} here)"
                    )));
                }
                let mesh = record
                    .mesh
                    .mesh()
                    .map_err(|flaw| shelf.refusal(&format!("its mesh is damaged ({flaw})")))?;
                (record, mesh)
            }
            None => {
                let mesh = first_mesh().map_err(Error::Refused)?;
                let record = Record {
                    format: FORMAT_VERSION,
                    flow: accuracy.flow.clone(),
                    next: Some(SolveRole::Mesh),
                    // A plain run of the same case is the first solve.
                    has_begun: resumes,
                    resolution: None,
                    widenings: 0,
                    far_field: OuterBoundary::Absent,
                    goal: None,
                    solves: Vec::new(),
                    best: None,
                    gauges: Vec::new(),
                    mesh: Skeleton::of(&mesh),
                };
                (record, mesh)
            }
        };
        let mesh = Rc::new(mesh);
        Ok(Study {
            accuracy,
            shelf,
            output: output.to_owned(),
            record,
            solved: mesh.clone(),
            mesh,
            under_way: None,
            limit: None,
            bytes: f64::INFINITY,
            is_stored,
        })
    }

    pub fn is_new(&self) -> bool {
        self.record.solves.is_empty()
    }

    /// Whether a checkpoint in the output folder is of the next solve.
    pub fn has_begun(&self) -> bool {
        self.record.has_begun
    }

    pub fn give_up(&mut self, limit: Limit) {
        // A first answer with an uncertainty is worth more than the case's own velocity set.
        let own = self.record.resolution.or(self.accuracy.resolution);
        if limit == Limit::Memory && self.record.rounds().next().is_none() && own != Some(0) {
            log::info!(
                "the halved mesh does not fit in memory, so the round begins again on the coarse velocity set"
            );
            (
                self.record.resolution,
                self.record.next,
                self.record.has_begun,
            ) = (Some(0), Some(SolveRole::Mesh), false);
            return;
        }
        self.limit = Some(limit);
    }

    /// The first round is always finished, since there is no uncertainty without it.
    pub fn deadline(&self) -> Option<f64> {
        self.record
            .rounds()
            .next()
            .map(|_| self.accuracy.most_seconds)
    }

    /// None once the target is met or a limit is reached. So many `seconds` have passed, and there are so many `bytes`.
    pub fn next(&mut self, seconds: f64, bytes: f64) -> Option<Trial> {
        self.bytes = bytes;
        if self.limit.is_some() {
            return None;
        }
        let trial = self
            .choose(seconds)
            .map_err(|limit| self.give_up(limit))
            .ok()??;
        self.solved = trial.mesh.clone();
        Some(trial)
    }

    fn choose(&mut self, seconds: f64) -> Result<Option<Trial>, Limit> {
        if self.record.next.is_none() {
            if self
                .record
                .verdict(self.record.solves.len() - 1, &self.accuracy)
                .is_met
            {
                return Ok(None);
            }
            self.improve(seconds)?;
        }
        let (purpose, own) = (
            self.record.next.unwrap_or(SolveRole::Mesh),
            self.record.resolution,
        );
        let (mesh, resolution) = match purpose {
            SolveRole::Sketch | SolveRole::Mesh => (self.mesh.clone(), own),
            SolveRole::FarField => (built(&self.widened()?)?, own),
            SolveRole::VelocitySet => (
                self.mesh.clone(),
                Some(self.record.compared_set(&self.accuracy)),
            ),
            SolveRole::Halved => (
                built(&EdgeClasses::of(&self.mesh).halve(self.accuracy.is_round))?,
                own,
            ),
        };
        Ok(Some(Trial {
            purpose,
            mesh,
            resolution,
        }))
    }

    fn widened(&self) -> Result<Skeleton, Limit> {
        let OuterBoundary::Movable([are_far, are_walls]) = &self.record.far_field else {
            return Err(Limit::FarField);
        };
        self.mesh
            .widened(are_far, are_walls, WIDENING)
            .ok_or(Limit::FarField)
    }

    fn adopt(&mut self, skeleton: Skeleton) -> Result<(), Limit> {
        self.mesh = built(&skeleton)?;
        self.record.mesh = skeleton;
        Ok(())
    }

    fn widen(&mut self) -> Result<(), Limit> {
        self.adopt(self.widened()?)?;
        self.record.widenings += 1;
        Ok(())
    }

    fn improve(&mut self, seconds: f64) -> Result<(), Limit> {
        let Remedies {
            widens,
            enriches,
            goal,
        } = self.record.remedies(&self.accuracy, seconds, self.bytes)?;
        if widens {
            self.widen()?;
        }
        if enriches {
            self.record.resolution = Some(self.record.finer_set(&self.accuracy));
        }
        self.record.goal = goal;
        self.record.next = Some(goal.map_or(SolveRole::Mesh, |_| SolveRole::Sketch));
        Ok(())
    }

    /// Clears the folder for the solve that `next` gave, unless it holds that solve's checkpoint.
    pub fn begin(&mut self, loaded: &Loaded, bytes: f64, folder: &mut Folder) -> Result<(), Error> {
        self.under_way = Some((
            loaded.case.problem.clone(),
            loaded.case.settings.clone(),
            bytes,
        ));
        if !std::mem::replace(&mut self.is_stored, true) {
            folder.remove_shelf()?;
        }
        folder.ready_for_trial(self.record.has_begun)?;
        self.record.has_begun = true;
        self.shelf.write(&self.record)
    }

    /// Takes in the solve that has just ended.
    pub fn learn(&mut self, findings: Findings, started: Instant) -> Result<(), Error> {
        let (problem, settings, bytes) = self.under_way.take().expect("a solve has begun");
        let purpose = self.record.next.expect("a solve has begun");
        let (converged, doubted, cells, fluxes) = match findings {
            Findings::Solved {
                converged,
                doubted,
                cells,
                fluxes,
            } => (converged, doubted, cells, fluxes),
            Findings::Diverged(error) if self.is_new() => return Err(error),
            Findings::Diverged(error) => {
                self.give_up(Limit::Failure(error.to_string()));
                return Ok(());
            }
            Findings::OutOfTime => {
                self.give_up(Limit::Time);
                return Ok(());
            }
        };
        let (mut summary, index) = (read_summary(&self.output)?, self.record.solves.len());
        let mut loads = Map::new();
        for key in ["boundaries", "conductance"] {
            loads.extend(
                summary
                    .get_mut(key)
                    .map(|entry| (key.to_owned(), entry.take())),
            );
        }
        let count = |key: &str| summary[key].as_u64().unwrap_or(0);
        let mut solve = Solve {
            purpose,
            cells: count("cells") as usize,
            velocity_nodes: count("velocity_nodes") as usize,
            iterations: count("iterations"),
            converged,
            seconds: started.elapsed().as_secs_f64(),
            bytes,
            roughness: None,
            gross_heat: gauges::gross_heat(&self.solved, &fluxes),
            doubted,
            loads: loads.into(),
        };
        log::info!("{}", line(index, &solve));
        if purpose == SolveRole::Halved || index == 0 {
            self.shelf.keep(index)?;
            self.record.best = Some(index);
            self.record.gauges =
                gauges::of(&solve.loads["boundaries"], &self.solved, &fluxes, &settings);
        }
        if !matches!(purpose, SolveRole::FarField | SolveRole::VelocitySet) {
            self.shelf.keep_as_start()?;
        }
        self.record.next = match purpose {
            SolveRole::Sketch | SolveRole::Mesh => {
                let mesh = self.mesh.clone();
                let edges = EdgeClasses::of(&mesh);
                let roughness = Indicator::of(&mesh, &edges, &cells, &fluxes, &problem);
                solve.roughness = Some(roughness.total());
                Some(match purpose {
                    SolveRole::Sketch => self.adapt(&edges, &roughness, &problem),
                    _ => self.first_probe(&problem),
                })
            }
            SolveRole::FarField => Some(SolveRole::VelocitySet),
            SolveRole::VelocitySet => Some(SolveRole::Halved),
            SolveRole::Halved => None,
        };
        self.record.solves.push(solve);
        self.record.has_begun = false;
        if purpose == SolveRole::FarField
            && self.record.is_far_too_near(&self.accuracy)
            && self.widen().is_ok()
        {
            self.record.next = Some(SolveRole::Mesh);
        }
        if purpose == SolveRole::Halved {
            let verdict = self.record.verdict(index, &self.accuracy);
            log::info!("  {} ({})", verdict.in_words(), verdict.parts_in_words());
        }
        self.shelf.write(&self.record)
    }

    /// Takes a step toward the goal, if one is left, and gives what is to be solved next.
    fn adapt(
        &mut self,
        edges: &EdgeClasses,
        roughness: &Indicator,
        problem: &Problem,
    ) -> SolveRole {
        let cells = self.mesh.cells.len() as f64;
        if let Some(goal) = self
            .record
            .goal
            .filter(|goal| roughness.total() > goal.roughness && cells < goal.cells)
        {
            let are_walls = Vec::from_iter(problem.kinds().map(|kind| kind.is_wall()));
            let split = || {
                edges.split(
                    roughness.marks(goal.roughness, goal.cells - cells),
                    self.accuracy.is_round,
                )
            };
            let finer = self.mesh.lined(&are_walls).unwrap_or_else(split);
            // Halving needs no closure, and so succeeds where that may not.
            let outcome = self
                .adopt(finer)
                .or_else(|_| self.adopt(edges.halve(self.accuracy.is_round)));
            self.limit = outcome.err();
            if (self.mesh.cells.len() as f64) < goal.cells {
                return SolveRole::Sketch;
            }
        }
        self.record.goal = None;
        SolveRole::Mesh
    }

    fn first_probe(&mut self, problem: &Problem) -> SolveRole {
        self.record.far_field = match self.accuracy.moves_far_field {
            true => far_field::find(&self.mesh, problem),
            false => OuterBoundary::Absent,
        };
        match self.record.far_field {
            OuterBoundary::Movable(_) => SolveRole::FarField,
            _ => SolveRole::VelocitySet,
        }
    }

    /// Puts the answer in the output folder, with its uncertainty. Gives the status, and the same in words.
    pub fn conclude(&mut self, folder: &Folder) -> Result<(Status, String), Error> {
        self.record.has_begun = false;
        self.shelf.write(&self.record)?;
        let best = self.record.best.expect("a study ends after a solve");
        let mut summary = read_summary(&self.shelf.results(best))?;
        let ending = self.record.complete(
            &mut summary,
            best,
            self.limit.as_ref(),
            &self.accuracy,
            self.bytes,
        );
        folder.remove_results()?;
        self.shelf.restore(best)?;
        output::write_atomically(
            &self.output.join(SUMMARY),
            format!("{summary:#}\n").as_bytes(),
        )?;
        Ok(ending)
    }
}

fn built(skeleton: &Skeleton) -> Result<Rc<Mesh>, Limit> {
    let mesh = skeleton
        .mesh()
        .map_err(|flaw| Limit::Failure(format!("the mesh cannot be refined, since {flaw}")));
    mesh.map(Rc::new)
}

fn read_summary(folder: &Path) -> Result<Value, Error> {
    let path = folder.join(SUMMARY);
    let bytes = std::fs::read(&path).map_err(|error| error.to_string());
    let summary = bytes.and_then(|bytes| {
        serde_json::from_slice::<Map<String, Value>>(&bytes).map_err(|error| error.to_string())
    });
    summary.map(Value::from).map_err(|error| {
        Error::Failed(format!(
            "cannot read {}: {error}; to start afresh, use --overwrite",
            path.display()
        ))
    })
}

fn line(index: usize, solve: &Solve) -> String {
    let purpose = match solve.purpose {
        SolveRole::Sketch => "refining",
        SolveRole::Mesh if index == 0 => "first mesh",
        SolveRole::Mesh => "adapted mesh",
        SolveRole::FarField => "wider far field",
        SolveRole::VelocitySet => "finer velocities",
        SolveRole::Halved => "halved cells",
    };
    let Solve {
        cells,
        velocity_nodes,
        iterations,
        seconds,
        ..
    } = solve;
    let ending = if solve.converged || solve.purpose == SolveRole::Sketch {
        ""
    } else {
        ", not converged"
    };
    format!(
        "solve {:<2} {purpose:<16} {cells:>8} cells {velocity_nodes:>6} velocities {iterations:>4} iterations {seconds:>7.1} s{ending}",
        index + 1
    )
}
