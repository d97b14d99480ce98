//! Holds a free shock where it was put.
//!
//! The equations do not fix its place, and the least mismatch of the two ends makes it drift. So the density is held
//! half way up at that place, and in exchange the pressure behind the shock becomes an unknown. It ends near the
//! Rankine–Hugoniot value, the nearer the longer the domain.

use super::flux::{self, Jacobian};
use super::system::{Solution, System};
use crate::kinetic::moments::{Conserved, MASS};
use crate::solver::scheme::{Across, CellState, Scheme};
use crate::solver::steady::anderson::add_scaled;
use crate::solver::{Boundary, Initial, Problem};

/// The share of its way back that the shock is asked to go at once. A strong one follows late, and would overshoot.
const PULL: f64 = 0.3;

/// Two cells on either side of the shock's place.
struct Crossing {
    behind: usize,
    ahead: usize,
    /// The weight of `ahead` in the value at that place.
    share: f64,
    /// The face's share of the shock's area.
    weight: f64,
    /// Of the spring that ties the density of `behind`, which keeps the matrix regular.
    stiffness: f64,
}

pub struct ShockAnchor {
    crossings: Vec<Crossing>,
    density: f64,
    /// About as many as lie between the shock and the far end.
    cells: f64,
    /// What a unit change in the logarithm of the back pressure adds to each cell's W per unit time.
    push: Vec<Conserved>,
}

impl ShockAnchor {
    /// Collective. None unless the case is a shock that no wall holds.
    pub fn new(problem: &Problem, scheme: &Scheme) -> Option<ShockAnchor> {
        let behind = problem
            .boundaries
            .iter()
            .find_map(|boundary| match boundary {
                Boundary::PostShock(state) => Some(state),
                _ => None,
            })?;
        if problem.boundaries.iter().any(Boundary::is_wall) {
            return None;
        }
        let at = if let Initial::Split { at, .. } = problem.initial {
            at
        } else {
            0.0
        };
        let (grid, density) = (
            &scheme.grid,
            0.5 * (problem.reference.density + behind.density),
        );
        let mut crossings = Vec::new();
        for cell in (0..grid.owned).filter(|&cell| grid.centres[cell][0] >= at) {
            for side in grid.sides(cell) {
                if let Across::Cell(ahead) = side.across
                    && grid.centres[cell][0] + side.reach[0] < at
                {
                    let weight = grid.faces[side.face].area * side.normal[0].abs();
                    let share = (at - grid.centres[cell][0]) / side.reach[0];
                    crossings.push(Crossing {
                        behind: cell,
                        ahead,
                        share,
                        weight,
                        stiffness: weight * density,
                    });
                }
            }
        }
        let mut area = [
            crossings.iter().map(|crossing| crossing.weight).sum(),
            crossings.len() as f64,
            grid.owned as f64,
        ];
        scheme.world.sum(&mut area);
        crossings
            .iter_mut()
            .for_each(|crossing| crossing.weight /= area[0]);
        (area[0] > 0.0).then_some(ShockAnchor {
            crossings,
            density,
            cells: area[2] / area[1],
            push: Vec::new(),
        })
    }

    /// Whether a pseudo-time step is long enough for the back pressure to reach the shock. A shorter one holds it anyway.
    pub fn holds_at(&self, cfl: f64) -> bool {
        cfl > 100.0 * self.cells
    }

    pub fn linearise(&mut self, scheme: &Scheme, cells: &[CellState], system: &mut System) {
        for crossing in &self.crossings {
            system.add(
                &Jacobian::from_fn(|i, j| f64::from((i, j) == (MASS, MASS))),
                &[(crossing.behind, crossing.behind, crossing.stiffness)],
            );
        }
        self.push = vec![[0.0; 6]; scheme.grid.owned];
        for edge in scheme
            .boundaries
            .edges
            .iter()
            .filter(|edge| matches!(edge.kind, Boundary::PostShock(_)))
        {
            let inside = &cells[edge.cell].local;
            let outside = scheme
                .boundaries
                .entering(edge, inside, &scheme.kinetics)
                .unwrap_or(*inside);
            let relaxed = &scheme.transport.results[edge.face];
            let [_, far] =
                flux::convective(inside, &outside, edge.normal, relaxed, &scheme.kinetics.gas);
            for (sum, flux) in self.push[edge.cell].iter_mut().zip(&far.column(MASS)) {
                *sum -= scheme.grid.faces[edge.face].area * flux;
            }
        }
    }

    /// Collective. The prediction that leaves the springs slack, with its change of the back pressure's logarithm.
    pub fn solve(
        &self,
        scheme: &Scheme,
        cells: &[CellState],
        balances: &mut [Conserved],
        system: &mut System,
    ) -> (Solution, f64) {
        let found = self.mean(scheme, |crossing| {
            let [behind, ahead] =
                [crossing.behind, crossing.ahead].map(|cell| cells[cell].local.density);
            behind + crossing.share * (ahead - behind)
        });
        let shift = PULL * (self.density / found).ln();
        for crossing in &self.crossings {
            balances[crossing.behind][MASS] += crossing.stiffness * shift;
        }
        let (mut solution, response) = (
            system.solve(scheme, balances),
            system.solve(scheme, &self.push),
        );
        let moved = |solution: &Solution| {
            self.mean(scheme, |crossing| solution.changes[crossing.behind][MASS])
        };
        let change = (shift - moved(&solution)) / moved(&response);
        let change = if change.is_finite() {
            change.clamp(-0.1, 0.1)
        } else {
            0.0
        };
        add_scaled(
            solution.changes.as_flattened_mut(),
            change,
            response.changes.as_flattened(),
        );
        (solution, change)
    }

    fn mean(&self, scheme: &Scheme, value: impl Fn(&Crossing) -> f64) -> f64 {
        let mut sum = [self
            .crossings
            .iter()
            .map(|crossing| crossing.weight * value(crossing))
            .sum()];
        scheme.world.sum(&mut sum);
        sum[0]
    }
}
