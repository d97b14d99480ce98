//! Specular reflection of a distribution in a plane.

use super::collision::Target;
use super::kernels::{Kernels, Layout};
use super::moments::Local;
use super::velocities::VelocitySet;
use crate::gas::Gas;
use crate::vector::{Vector, dot, scale, sub};
use kd_tree::KdMap;
use nalgebra::{SMatrix, SVector};

/// The nodes that an image is interpolated from.
const NEAREST: usize = 4;

pub fn reflect(velocity: Vector, normal: Vector) -> Vector {
    sub(velocity, scale(normal, 2.0 * dot(velocity, normal)))
}

/// Finds the nodes of a set near any velocity.
pub struct NodeFinder<'a> {
    set: &'a VelocitySet,
    tree: KdMap<Vector, u32>,
}

/// A reflection that maps the set onto itself: each node's image.
pub struct Mirror(Vec<u32>);

/// Any other reflection: for each node that moves against the normal, the nodes near its image, with their shares.
pub struct Interpolated {
    normal: Vector,
    images: Vec<(u32, [(u32, f32); NEAREST])>,
}

impl<'a> NodeFinder<'a> {
    pub fn new(set: &'a VelocitySet) -> NodeFinder<'a> {
        let nodes = set.real_nodes().map(|node| (set.nodes[node], node as u32));
        NodeFinder {
            set,
            tree: KdMap::build_by_ordered_float(nodes.collect()),
        }
    }

    pub fn mirror(&self, normal: Vector) -> Option<Mirror> {
        let image = |node: usize| {
            let (velocity, weight) = (
                reflect(self.set.nodes[node], normal),
                self.set.weights[node],
            );
            if weight == 0.0 {
                return Some(node as u32);
            }
            let nearest = self.tree.nearest(&velocity)?;
            let same_weight =
                (self.set.weights[nearest.item.1 as usize] / weight - 1.0).abs() < 1e-7;
            (nearest.squared_distance < 1e-16 && same_weight).then_some(nearest.item.1)
        };
        (0..self.set.nodes.len())
            .map(image)
            .collect::<Option<_>>()
            .map(Mirror)
    }

    pub fn interpolated(&self, normal: Vector) -> Interpolated {
        let VelocitySet { nodes, weights, .. } = self.set;
        let image = |node: usize| {
            let near = self.tree.nearests(&reflect(nodes[node], normal), NEAREST);
            let arriving = near.iter().filter(|other| dot(other.item.0, normal) > 0.0);
            let mut sources = [(node as u32, 0.0); NEAREST];
            for (source, other) in sources.iter_mut().zip(arriving) {
                *source = (other.item.1, 1.0 / (other.squared_distance + 1e-20));
            }
            // Rows hold f times the weight.
            let total: f64 = sources
                .iter()
                .map(|source| source.1)
                .sum::<f64>()
                .max(1e-300);
            let share = |(other, closeness): (u32, f64)| {
                (
                    other,
                    (closeness / total * weights[node] / weights[other as usize]) as f32,
                )
            };
            (node as u32, sources.map(share))
        };
        let leaving = self
            .set
            .real_nodes()
            .filter(|&node| dot(nodes[node], normal) < 0.0);
        Interpolated {
            normal,
            images: leaving.map(image).collect(),
        }
    }
}

impl Mirror {
    pub fn apply(&self, layout: Layout, row: &[f64], image: &mut [f64]) {
        for (node, &source) in self.0.iter().enumerate() {
            for function in 0..layout.functions {
                image[layout.index(node, function)] = row[layout.index(source as usize, function)];
            }
        }
    }
}

impl Interpolated {
    /// Writes the reflection of the molecules of `row` that move along the normal into `image`, at the nodes that
    /// move against it. `gas_state` is near `row`; `work` is a row to use.
    pub fn apply(
        &self,
        (set, kernels, gas): (&VelocitySet, &dyn Kernels, &Gas),
        row: &[f64],
        gas_state: &Local,
        work: &mut [f64],
        image: &mut [f64],
    ) {
        // 1. A Maxwellian is reflected exactly, so only the departure from one is interpolated.
        let layout = kernels.layout();
        let turned = Local {
            velocity: reflect(gas_state.velocity, self.normal),
            ..*gas_state
        };
        kernels.add_target(image, 0.0, &Target::maxwellian(&turned, gas));
        kernels.add_target(work, 0.0, &Target::maxwellian(gas_state, gas));
        kernels.combine(work, -1.0, &[(1.0, row)]);
        for (node, sources) in &self.images {
            for function in 0..layout.functions {
                let part = |&(source, share): &(u32, f32)| {
                    f64::from(share) * work[layout.index(source as usize, function)]
                };
                let value = &mut image[layout.index(*node as usize, function)];
                *value = (*value + sources.iter().map(part).sum::<f64>()).max(0.0);
            }
        }
        // 2. Interpolation keeps no moment, so the fluxes are put right.
        self.conserve(set, layout, gas, row, image);
    }

    /// Multiplies the image by 1 + λ·(1, c, c²), so that it carries away the mass, the mirrored momentum and the
    /// energy that arrive.
    fn conserve(
        &self,
        set: &VelocitySet,
        layout: Layout,
        gas: &Gas,
        row: &[f64],
        image: &mut [f64],
    ) {
        type Five = SVector<f64, 5>;
        let basis = |c: Vector| Five::new(1.0, c[0], c[1], c[2], dot(c, c));
        let rot = (gas.rotational_dof > 0).then_some(layout.functions - 1);
        // The fluxes that a node carries, with `c` for its velocity.
        let carried = |values: &[f64], node: usize, c: Vector| {
            let speed = dot(c, self.normal).abs();
            let mut fluxes = basis(c) * (speed * values[layout.index(node, 0)]);
            if layout.components < 3 {
                fluxes[4] += speed * values[layout.index(node, 1)];
            }
            (
                fluxes,
                rot.map_or(0.0, |function| speed * values[layout.index(node, function)]),
            )
        };

        let (mut missing, mut rot_arriving, mut rot_leaving) = (Five::zeros(), 0.0, 0.0);
        for node in set
            .real_nodes()
            .filter(|&node| dot(set.nodes[node], self.normal) > 0.0)
        {
            let (fluxes, rot_flux) = carried(row, node, reflect(set.nodes[node], self.normal));
            missing += fluxes;
            rot_arriving += rot_flux;
        }
        let mut response = SMatrix::<f64, 5, 5>::zeros();
        for &(node, _) in &self.images {
            let c = set.nodes[node as usize];
            let (fluxes, rot_flux) = carried(image, node as usize, c);
            missing -= fluxes;
            rot_leaving += rot_flux;
            response += fluxes * basis(c).transpose();
        }
        // Unresolved components leave empty rows.
        response += SMatrix::identity() * (1e-13 * response.trace());
        let lambda = response.lu().solve(&missing).unwrap_or_default();
        for &(node, _) in &self.images {
            let factor = 1.0 + lambda.dot(&basis(set.nodes[node as usize]));
            for function in 0..layout.functions {
                let is_rot = Some(function) == rot && rot_leaving > 0.0;
                image[layout.index(node as usize, function)] *= if is_rot {
                    rot_arriving / rot_leaving
                } else {
                    factor
                };
            }
        }
    }
}
