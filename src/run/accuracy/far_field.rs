//! Which boundaries stand for gas without end.

use super::record::OuterBoundary;
use crate::mesh::{Beyond, Mesh};
use crate::solver::Problem;
use crate::solver::boundary::{Holds, Role};
use std::collections::{BTreeSet, HashMap};

/// The factor by which the far field is moved. An error that falls as 1/distance so shows by three quarters.
pub const WIDENING: f64 = 4.0;

/// It is the free streams round a body, with the outlets that they meet.
pub fn find(mesh: &Mesh, problem: &Problem) -> OuterBoundary {
    let kinds = Vec::from_iter(problem.kinds());
    let are_walls = Vec::from_iter(kinds.iter().map(|kind| kind.is_wall()));
    let mut are_far = Vec::from_iter(kinds.iter().map(|kind| kind.holds(Holds::Stream)));
    if mesh.dimensions < 2 || !are_far.contains(&true) || !are_walls.contains(&true) {
        return OuterBoundary::Absent;
    }
    let mut at_node: HashMap<u32, BTreeSet<usize>> = HashMap::new();
    for (number, face) in mesh.faces.iter().enumerate() {
        if let Beyond::Boundary(boundary) = face.beyond {
            for node in mesh.face_nodes(number) {
                at_node.entry(node).or_default().insert(boundary as usize);
            }
        }
    }
    let meetings = BTreeSet::from_iter(at_node.into_values());
    let is_new = |are_far: &[bool], own: usize| {
        !are_far[own] && !matches!(kinds[own].role, Role::Symmetry | Role::Periodic)
    };
    while let Some(next) = (meetings.iter())
        .filter(|meeting| meeting.iter().any(|&boundary| are_far[boundary]))
        .find_map(|meeting| {
            meeting
                .iter()
                .copied()
                .find(|&boundary| is_new(&are_far, boundary))
        })
    {
        if are_walls[next] || kinds[next].holds(Holds::MassFlow) {
            return OuterBoundary::Fixed(format!(
                "it meets the boundary {:?}",
                mesh.boundaries[next]
            ));
        }
        are_far[next] = true;
    }
    match mesh.widened(&are_far, &are_walls, WIDENING) {
        Some(_) => OuterBoundary::Movable([are_far, are_walls]),
        None => OuterBoundary::Fixed("not all of it faces the body".into()),
    }
}
