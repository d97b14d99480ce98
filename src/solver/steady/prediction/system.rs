//! The prediction's linear system: the second-order Jacobian, solved by GMRES with the ILU factors of a first-order one.

use super::flux::Jacobian;
use super::gmres::gmres;
use super::matrix::{Matrix, Reach, matrix};
use crate::kinetic::moments::{Conserved, ENERGY, MASS, MOMENTUM, ROTATION};
use crate::parallel::{Halo, Part};
use crate::solver::scheme::Scheme;

/// The most products in one solve. Each keeps a vector.
const MOST_PRODUCTS: usize = 150;

pub fn bytes_per_cell(dimensions: usize, components: usize) -> usize {
    let (unknowns, blocks) = (3 + components, [2, 10, 20, 38][dimensions]);
    size_of::<f64>() * unknowns * (blocks * unknowns + MOST_PRODUCTS)
}

pub struct System {
    pub jacobian: Box<dyn Matrix>,
    /// Without the reconstruction, whose factors would be unstable. In one dimension they are exact, so there it is kept.
    pub simplified: Box<dyn Matrix>,
    /// The least pseudo-time term of `simplified`, raised whenever its factors prove unstable.
    pub least_damping: f64,
    unstable: bool,
    /// The parts of y, and of W, that the flow has.
    unknowns: Vec<usize>,
    halo: Halo,
    /// A vector with rows for the ghosts.
    extended: Vec<f64>,
}

pub struct Solution {
    /// δy of the owned cells.
    pub changes: Vec<[f64; 6]>,
    pub solved: bool,
    pub products: usize,
}

impl System {
    pub fn new(scheme: &Scheme, part: &Part) -> System {
        let (grid, kinetics) = (&scheme.grid, &scheme.kinetics);
        let velocity = MOMENTUM..MOMENTUM + kinetics.set.components;
        let rotation = (kinetics.gas.rotational_dof > 0).then_some(ROTATION);
        let unknowns: Vec<usize> = [MASS]
            .into_iter()
            .chain(velocity)
            .chain([ENERGY])
            .chain(rotation)
            .collect();
        System {
            jacobian: matrix(grid, &unknowns, Reach::Stencil),
            simplified: matrix(
                grid,
                &unknowns,
                if grid.dimensions == 1 {
                    Reach::Stencil
                } else {
                    Reach::NeighboursAndFill
                },
            ),
            least_damping: 0.0,
            unstable: false,
            halo: Halo::new(&scheme.world, part),
            extended: vec![0.0; grid.cells() * unknowns.len()],
            unknowns,
        }
    }

    /// To both matrices.
    pub fn add(&mut self, block: &Jacobian, places: &[(usize, usize, f64)]) {
        self.jacobian.add(block, places);
        self.simplified.add(block, places);
    }

    pub fn factor(&mut self) {
        self.simplified.factor();
        self.unstable = false;
    }

    pub fn is_unstable(&self) -> bool {
        self.unstable
    }

    /// Collective.
    pub fn solve(&mut self, scheme: &Scheme, balances: &[Conserved]) -> Solution {
        let System {
            jacobian,
            simplified,
            unknowns,
            halo,
            extended,
            ..
        } = self;
        let mut rhs: Vec<f64> = balances
            .iter()
            .flat_map(|balance| unknowns.iter().map(|&k| balance[k]))
            .collect();
        // On the left, so that what GMRES makes small is near the error in y, whatever a cell's size and density.
        simplified.precondition(&mut rhs);
        let apply = |vector: &[f64]| {
            let mut product = vec![0.0; vector.len()];
            extended[..vector.len()].copy_from_slice(vector);
            halo.exchange(extended, unknowns.len(), |_| {});
            jacobian.multiply(extended, &mut product);
            simplified.precondition(&mut product);
            product
        };
        // A line of cells costs next to nothing, and its slowest modes are the hardest to see in a residual.
        let tolerance = if scheme.grid.dimensions == 1 {
            1e-6
        } else {
            0.02
        };
        let found = gmres(&scheme.world, apply, rhs, tolerance, MOST_PRODUCTS);

        // Sound factors give about the solution, or less. Unstable ones blow up a mode that GMRES then merely takes away.
        let sound = found.gain > 0.02 && found.gain.is_finite();
        let mut changes = vec![[0.0; 6]; balances.len()];
        if sound {
            for (change, values) in changes.iter_mut().zip(found.values.chunks(unknowns.len())) {
                unknowns
                    .iter()
                    .zip(values)
                    .for_each(|(&k, &value)| change[k] = value);
            }
        } else {
            self.least_damping = (4.0 * self.least_damping).clamp(1e-3, 1.0);
            self.unstable = true;
        }
        Solution {
            changes,
            solved: sound && found.remainder < 0.5,
            products: found.products,
        }
    }
}
