//! A solve that is one of several: it says little, draws no report, and gives its flow back.

use super::account::Clock;
use super::march::March;
use super::stages::Stages;
use crate::output::{Error, Status};
use crate::solver::{CellFields, Divergence, Doubt, FaceFlux};

pub enum Findings {
    /// The lists are the root's, in the numbers of the whole mesh.
    Solved {
        converged: bool,
        /// Whether the solver's checks find the mesh far too coarse.
        doubted: bool,
        cells: Vec<CellFields>,
        fluxes: Vec<FaceFlux>,
    },
    Diverged(Error),
    OutOfTime,
}

impl Stages<'_> {
    /// Collective. None if the run was told to stop, and has left a checkpoint. Only what `may_be_answer` leaves one
    /// otherwise.
    pub fn run_trial(
        &self,
        may_be_answer: bool,
        wants_cells: bool,
        deadline: Option<f64>,
    ) -> Result<Option<Findings>, Error> {
        let is_late =
            || deadline.is_some_and(|deadline| self.launched.elapsed().as_secs_f64() >= deadline);
        let end = |march: March, ending: Result<Status, Divergence>, clock: &Clock| match ending {
            Ok(Status::Stopped) if self.world.on_root(is_late) => Ok(Some(Findings::OutOfTime)),
            Ok(Status::Stopped) => self.conclude(march, ending, clock).map(|_| None),
            Ok(status) => self
                .findings(march, status, clock, [may_be_answer, wants_cells])
                .map(Some),
            Err(_) => Ok(self
                .conclude(march, ending, clock)
                .err()
                .map(Findings::Diverged)),
        };
        self.march(
            deadline,
            |_| unreachable!("a folder has no finished trial"),
            end,
        )
    }

    fn findings(
        &self,
        mut march: March,
        status: Status,
        clock: &Clock,
        [may_be_answer, wants_cells]: [bool; 2],
    ) -> Result<Findings, Error> {
        let (world, converged) = (self.world, status == Status::Converged);
        match may_be_answer {
            true => self.secure(&mut march, status)?,
            false => drop(march.close_history()?),
        }
        let mut cells = Vec::new();
        if wants_cells {
            let numbers = world.gather(&self.part.global_cells[..self.part.owned]);
            cells.resize(numbers.len(), CellFields::default());
            for (number, cell) in numbers
                .into_iter()
                .zip(world.gather(&march.flow.fields().cells))
            {
                cells[number as usize] = cell;
            }
        }
        let fluxes = world.gather(&march.flow.face_fluxes());
        let is_of_mesh =
            |doubt: &Doubt| matches!(doubt, Doubt::WallLayer { .. } | Doubt::Dissipation { .. });
        let doubted = may_be_answer && march.flow.doubts().iter().any(is_of_mesh);
        let mut outcome = self.outcome(&mut march, status, clock);
        // If the job is killed now, the folder must not pass for an answer.
        if converged {
            outcome.status = Status::Stopped;
        }
        let when_hot = |hottest| self.case.hot_gas_warnings(hottest);
        (march.output).finish(
            &mut *march.flow,
            &self.case.problem.mixture,
            outcome,
            when_hot,
        )?;
        Ok(Findings::Solved {
            converged,
            doubted,
            cells,
            fluxes,
        })
    }
}
