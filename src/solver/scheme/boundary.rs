//! The distribution on boundary faces.

use super::flux::{FaceResult, relax_face};
use super::{Across, Field, Grid, Kinetics};
use crate::kinetic::moments::{Local, MASS, momentum};
use crate::kinetic::reflection::{Interpolated, Mirror, NodeFinder};
use crate::kinetic::rows::Rows;
use crate::mesh::Beyond;
use crate::solver::{Boundary, Plan, Problem};
use crate::vector::{Vector, dot, scale};
use std::collections::HashMap;
use std::rc::Rc;

enum Reflection {
    Exact(Mirror),
    Interpolated(Interpolated),
}

/// A boundary face of an owned cell.
pub struct Edge {
    pub face: usize,
    pub cell: usize,
    /// The boundary's place in the mesh's names.
    pub boundary: usize,
    pub kind: Boundary,
    pub normal: Vector,
    /// The plan's mirror that this face lies in.
    pub plane: Option<usize>,
    /// The density of the Maxwellian that a wall emitted in the last pass.
    pub wall_density: f64,
    /// The discrete mass flux of that Maxwellian at unit density.
    emission: f64,
    reflection: Option<Rc<Reflection>>,
}

pub struct Boundaries {
    /// In the order of their faces.
    pub edges: Vec<Edge>,
    pub mirrors: Vec<Mirror>,
    /// The Maxwellian of each boundary that has one.
    pub sources: Rows,
    /// The factor on the density behind a shock that holds the shock still.
    pub back_pressure: f64,
    size: f64,
    work: Rows,
}

impl Boundaries {
    pub fn new(problem: &Problem, plan: &Plan, grid: &Grid, kinetics: &Kinetics) -> Boundaries {
        let mut sources = kinetics.rows(problem.boundaries.len());
        for (index, boundary) in problem.boundaries.iter().enumerate() {
            if let Some(state) = boundary.source() {
                kinetics.set_maxwellian(sources.row_mut(index), &state.local());
            }
        }
        let finder = std::cell::LazyCell::new(|| NodeFinder::new(&kinetics.set));
        let mut reflections: HashMap<[i64; 3], Rc<Reflection>> = HashMap::new();
        let mut reflection = |normal: Vector| {
            // From the rounded normal, so that the table does not depend on which face a rank meets first.
            let key = normal.map(|component| (component * 1e12).round() as i64);
            let normal = key.map(|component| component as f64 * 1e-12);
            let exact = || finder.mirror(normal).map(Reflection::Exact);
            let make = || {
                Rc::new(
                    exact()
                        .unwrap_or_else(|| Reflection::Interpolated(finder.interpolated(normal))),
                )
            };
            reflections.entry(key).or_insert_with(make).clone()
        };

        let mut edges = Vec::new();
        for (cell, side) in
            (0..grid.owned).flat_map(|cell| grid.sides(cell).iter().map(move |side| (cell, side)))
        {
            let Beyond::Boundary(boundary) = grid.faces[side.face].beyond else {
                continue;
            };
            let (boundary, normal) = (boundary as usize, side.normal);
            let kind = problem.boundaries[boundary];
            let plane = if let Across::Mirror(plane) = side.across {
                Some(plane)
            } else {
                None
            };
            edges.push(Edge {
                face: side.face,
                cell,
                boundary,
                kind,
                normal,
                plane,
                wall_density: 0.0,
                emission: kinetics
                    .kernels
                    .outgoing_mass(sources.row(boundary), scale(normal, -1.0)),
                reflection: (kind.specular_share() > 0.0 && plane.is_none())
                    .then(|| reflection(normal)),
            });
        }
        edges.sort_by_key(|edge| edge.face);
        let mirrors = plan
            .mirrors
            .iter()
            .filter_map(|&normal| finder.mirror(normal))
            .collect();
        Boundaries {
            edges,
            mirrors,
            sources,
            back_pressure: 1.0,
            size: plan.size,
            work: kinetics.rows(2),
        }
    }

    /// The share of the gas's normal velocity that a reservoir's molecules bring along. In a continuum it is all, and the
    /// reservoir's pressure is the static one. Molecules from many diameters away have not felt the flow.
    pub fn drift_share(&self, reservoir: &Local, kinetics: &Kinetics) -> f64 {
        let knudsen = kinetics
            .gas
            .mean_free_path(reservoir.density, reservoir.t_trans)
            / self.size;
        1.0 / (1.0 + knudsen * knudsen)
    }

    /// The gas that enters through an open face, beside a cell in the state `inside`.
    pub fn entering(&self, edge: &Edge, inside: &Local, kinetics: &Kinetics) -> Option<Local> {
        let mut source = edge.kind.source()?.local();
        match edge.kind {
            Boundary::PostShock(_) => source.density *= self.back_pressure,
            Boundary::Pressure { .. } => {
                // A reservoir cannot deliver faster than sound.
                let speed = dot(inside.velocity, edge.normal)
                    .max(-kinetics.gas.sound_speed(source.t_trans));
                source.velocity = scale(edge.normal, speed * self.drift_share(&source, kinetics));
            }
            _ => {}
        }
        Some(source)
    }

    /// Completes a face whose `row` holds the interior's foot values for all velocities.
    pub fn finish(
        &mut self,
        face: usize,
        kinetics: &Kinetics,
        field: &Field,
        row: &mut [f64],
        half_step: f64,
    ) -> FaceResult {
        let index = self.edges.partition_point(|edge| edge.face < face);
        let (edge, kernels) = (&self.edges[index], &kinetics.kernels);
        let (inflow, factor) = match (edge.kind, edge.plane) {
            (_, Some(plane)) => {
                self.mirrors[plane].apply(kernels.layout(), row, self.work.row_mut(0));
                (self.work.row(0), 1.0)
            }
            (Boundary::Freestream(_), _) => (self.sources.row(edge.boundary), 1.0),
            (Boundary::PostShock(_), _) => (self.sources.row(edge.boundary), self.back_pressure),
            (Boundary::Outflow, _) => (field.distribution.row(edge.cell), 1.0),
            (Boundary::Pressure { .. }, _) => {
                let entering = self
                    .entering(edge, &field.cells[edge.cell].local, kinetics)
                    .unwrap_or_default();
                kinetics.set_maxwellian(self.work.row_mut(0), &entering);
                (self.work.row(0), 1.0)
            }
            _ => return self.finish_surface(index, kinetics, field, row, half_step),
        };
        kernels.replace_inflow(row, edge.normal, inflow, factor);
        let mut result = relax_face(kinetics, row, half_step, 0.0).result(edge.normal);
        if edge.plane.is_some() {
            // All else is round-off.
            let [x, y, z] = scale(edge.normal, dot(momentum(&result.flux), edge.normal));
            result.flux = [0.0, x, y, z, 0.0, 0.0];
        }
        result
    }

    /// A wall, or vacuum. It acts after the relaxation: before it, the wall would slip to first order in the continuum.
    fn finish_surface(
        &mut self,
        index: usize,
        kinetics: &Kinetics,
        field: &Field,
        row: &mut [f64],
        half_step: f64,
    ) -> FaceResult {
        let (edge, kernels) = (&mut self.edges[index], &*kinetics.kernels);
        let relaxed = relax_face(kinetics, row, half_step, 0.0);
        let specular = edge.kind.specular_share();
        if edge.kind.is_wall() {
            edge.wall_density = kernels.outgoing_mass(row, edge.normal) / edge.emission;
        }
        let (source, diffuse) = (
            self.sources.row(edge.boundary),
            (1.0 - specular) * edge.wall_density,
        );

        if let Some(reflection) = &edge.reflection {
            let [image, work] = self.work.pair_mut(0, 1);
            match &**reflection {
                Reflection::Exact(mirror) => mirror.apply(kernels.layout(), row, image),
                Reflection::Interpolated(table) => {
                    let near = if relaxed.local.is_physical() {
                        &relaxed.local
                    } else {
                        &field.cells[edge.cell].local
                    };
                    table.apply(
                        (&kinetics.set, kernels, &kinetics.gas),
                        row,
                        near,
                        work,
                        image,
                    );
                }
            }
            kernels.combine(image, specular, &[(diffuse, source)]);
            kernels.replace_inflow(row, edge.normal, image, 1.0);
        } else {
            kernels.replace_inflow(row, edge.normal, source, diffuse);
        }

        let mut flux = kernels.moments(row).flux(edge.normal);
        if !edge.kind.is_open() {
            // It is round-off.
            flux[MASS] = 0.0;
        }
        FaceResult {
            flux,
            ..relaxed.result(edge.normal)
        }
    }
}
