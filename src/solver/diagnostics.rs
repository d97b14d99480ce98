//! What a solution tells its user: loads on boundaries, warnings, and the cause of a failure.

use super::boundary::{BoundaryFace, Contact, WallState, WallTraits, normal_push};
use super::results::{BoundaryTotal, Divergence, FaceFlux};
use super::scheme::Scheme;

use super::cells::{CellState, Cells, Solution};
use crate::gas::MOST_SPECIES;
use crate::kinetic::collision::Target;
use crate::kinetic::correction::quadrature_error;
use crate::kinetic::count::{Count, Several};
use crate::kinetic::layout::{Conserved, ENERGY, MASS, momentum};
use crate::kinetic::moments::Moments;
use crate::mesh::{Beyond, Face};
use crate::parallel::World;
use crate::vector::{Vector, cross, norm, scale, sub};

/// A Maxwellian whose discrete moments are further off than this is not held by the velocity set.
const LARGEST_QUADRATURE_ERROR: f64 = 0.03;

/// The boundary faces of the owned cells, each with its boundary and what leaves through it.
pub fn face_fluxes<'a>(
    scheme: &'a Scheme,
    cells: &'a Cells,
) -> impl Iterator<Item = (usize, &'a Face, FaceFlux)> + Clone {
    let grid = &scheme.grid;
    let entry = |boundary: usize, face: usize, flux: Conserved, contact: &Contact| {
        let flux = FaceFlux {
            face: u64::from(grid.global_faces[face]),
            mass: flux[MASS],
            momentum: momentum(&flux),
            heat: contact.heat(&flux),
            wall_temperature: contact.temperature,
            slip: norm(contact.slip),
            jump: contact.jump,
        };
        (boundary, &grid.faces[face], flux)
    };
    let faces = (scheme
        .boundaries
        .faces
        .iter()
        .zip(&scheme.boundaries.contacts))
    .map(move |(face, contact)| {
        let flux = scheme.pass.results[face.side.face].flux;
        entry(face.boundary, face.side.face, flux, contact)
    });
    let flats = grid.flat_faces.iter().filter_map(move |&index| {
        let face = &grid.faces[index];
        let Beyond::Boundary(boundary) = face.beyond else {
            return None;
        };
        let each = cells
            .at(face.owner as usize)
            .0
            .iter()
            .zip(&scheme.kinetics.mixture.species);
        let moments = each.fold(Moments::default(), |sum, (state, gas)| {
            sum.blend(1.0, &state.prim.moments(gas), 1.0)
        });
        let flux = normal_push(&moments.flux(face.normal), face.normal);
        Some(entry(boundary as usize, index, flux, &Contact::AT_REST))
    });
    faces.chain(flats)
}

/// Collective.
pub fn boundary_totals(
    scheme: &Scheme,
    cells: &Cells,
    boundaries: usize,
    reference_pressure: f64,
) -> Vec<BoundaryTotal> {
    const WHOLE: usize = 9;
    let (grid, masses) = (&scheme.grid, &scheme.kinetics.mixture.masses);
    let each = WHOLE + masses.len();
    let faces = face_fluxes(scheme, cells)
        .map(|(boundary, face, flux)| (boundary, face, flux, face.centre, 1.0));
    // What leaves through a periodic boundary enters through its partner. The owner's rank counts both.
    let seams = (grid
        .faces
        .iter()
        .zip(scheme.pass.results.wholes(grid.faces.len())))
    .filter_map(|(face, result)| Some((face, &result.flux, face.joins?)))
    .filter(|(face, ..)| (face.owner as usize) < grid.owned)
    .flat_map(|(face, flux, [own, partner])| {
        let flux = FaceFlux {
            mass: flux[MASS],
            momentum: momentum(flux),
            heat: flux[ENERGY],
            ..FaceFlux::default()
        };
        let beyond = sub(face.centre, face.shift);
        [
            (own as usize, face, flux, face.centre, 1.0),
            (partner as usize, face, flux, beyond, -1.0),
        ]
    });
    let terms = faces
        .chain(seams)
        .flat_map(|(boundary, face, flux, place, sign)| {
            let mut force = sub(flux.momentum, scale(face.normal, reference_pressure));
            let mut moment = cross(place, force);
            // Round a ring, all cancels but the force along the axis and the torque about it.
            if grid.is_axisymmetric {
                force[1..].fill(0.0);
                moment[1..].fill(0.0);
            }
            let values = [
                flux.mass, flux.heat, force[0], force[1], force[2], moment[0], moment[1], moment[2],
            ];
            (0..values.len()).map(move |k| (each * boundary + k, sign * face.area * values[k]))
        });
    let emissions = scheme
        .boundaries
        .faces
        .iter()
        .enumerate()
        .map(|(index, face)| {
            let numbers = scheme
                .boundaries
                .emitted(index)
                .iter()
                .zip(masses)
                .map(|(density, mass)| density / mass);
            (each * face.boundary + 8, face.area * numbers.sum::<f64>())
        });
    let owned = grid
        .faces
        .iter()
        .enumerate()
        .filter(|(_, face)| (face.owner as usize) < grid.owned);
    let species = owned.flat_map(|(index, face)| {
        let ends = match (face.beyond, face.joins) {
            (Beyond::Boundary(boundary), _) => vec![(boundary as usize, 1.0)],
            (_, Some([own, partner])) => vec![(own as usize, 1.0), (partner as usize, -1.0)],
            _ => Vec::new(),
        };
        ends.into_iter().flat_map(move |(boundary, sign)| {
            let results = scheme.pass.results.at(index).species().iter().enumerate();
            results.map(move |(a, result)| {
                (
                    each * boundary + WHOLE + a,
                    sign * face.area * result.flux[MASS],
                )
            })
        })
    });
    let total = |sums: &[f64]| BoundaryTotal {
        mass_flow: sums[0],
        species_flows: std::array::from_fn::<_, MOST_SPECIES, _>(|a| {
            sums.get(WHOLE + a).copied().unwrap_or(0.0)
        }),
        heat: sums[1],
        force: [sums[2], sums[3], sums[4]],
        moment: [sums[5], sums[6], sums[7]],
        emission: sums[8],
    };
    scheme
        .world
        .exact_sums(each * boundaries, terms.chain(emissions).chain(species))
        .chunks(each)
        .map(total)
        .collect()
}

/// Collective. Of density, momentum, energy and internal energy; infinite if a new state is not physical.
pub fn largest_changes<'a>(
    world: &World,
    pairs: impl Iterator<Item = (&'a Conserved, &'a CellState)>,
) -> [f64; 4] {
    let mut largest = [0.0_f64; 4];
    for (old, new) in pairs {
        let change: Conserved = std::array::from_fn(|k| (new.conserved[k] - old[k]).abs());
        let [x, y, z] = momentum(&change);
        let each = if new.prim.is_physical() {
            [
                change[MASS],
                x.max(y).max(z),
                change[ENERGY],
                change[ENERGY + 1..].iter().sum(),
            ]
        } else {
            [f64::INFINITY; 4]
        };
        largest = std::array::from_fn(|k| largest[k].max(each[k]));
    }
    world.max(&mut largest);
    largest
}

/// Collective. Names the first of the owned `cells` that is not physical.
pub fn divergence(scheme: &Scheme, cells: &Cells, steady: bool) -> Divergence {
    let bad = (0..scheme.grid.owned).filter(|&cell| !cells[cell].prim.is_physical());
    let own = bad
        .map(|cell| (scheme.grid.global_cells[cell], cells[cell].prim))
        .min_by_key(|&(global, _)| global);
    let own: Vec<[f64; 2]> = own
        .iter()
        .map(|(global, prim)| [f64::from(*global), prim.density])
        .collect();
    let first = scheme
        .world
        .all_gather(&own)
        .into_iter()
        .min_by(|a, b| a[0].total_cmp(&b[0]));
    let [cell, density] = first.unwrap_or([0.0, f64::NAN]);
    let what = if density > 0.0 {
        "a temperature"
    } else {
        "the density"
    };
    let remedy = match steady {
        true => "refine the mesh there, or the velocity set",
        false => "lower solver.cfl, or else refine the velocity set or the mesh there",
    };
    let likely = match steady {
        true => "a badly shaped cell",
        false => "too long a time step",
    };
    let cause = match has_impossible_wall(scheme) {
        true => "The formula of a wall gives an impossible temperature or velocity at this time: bound it with min and max".to_owned(),
        false => format!("The likely cause is {likely}, or a velocity set that cannot hold the flow: {remedy}"),
    };
    Divergence {
        cell: cell as usize,
        cause: format!("{what} is no longer a positive number. {cause}"),
    }
}

/// Collective.
fn has_impossible_wall(
    Scheme {
        boundaries, world, ..
    }: &Scheme,
) -> bool {
    let is_impossible = |(face, contact): (&BoundaryFace, &Contact)| {
        let state = WallState {
            velocity: contact.velocity,
            temperature: (!face.kind.floats()).then_some(contact.temperature),
        };
        face.kind.is_wall() && !state.is_possible()
    };
    let mut found = [f64::from(
        boundaries
            .faces
            .iter()
            .zip(&boundaries.contacts)
            .any(is_impossible),
    )];
    world.max(&mut found);
    found[0] > 0.0
}

/// The faces of this rank that miss their given heat flux, and those that radiate at a temperature at which they cannot
/// emit. Faces that next to nothing reaches, beside gas as dense as `densest`, do not count.
fn unbalanced_faces(scheme: &Scheme, densest: f64) -> [f64; 2] {
    let (boundaries, mut counts) = (&scheme.boundaries, [0.0; 2]);
    for (index, face) in boundaries
        .faces
        .iter()
        .enumerate()
        .filter(|(_, face)| face.kind.floats())
    {
        let (contact, given) = (
            &boundaries.contacts[index],
            face.kind.wall().map_or(0.0, WallTraits::given_heat),
        );
        let is_reached = boundaries.emitted(index).iter().sum::<f64>() > 0.01 * densest;
        let emitting = scheme.kinetics.emitting(contact.temperature);
        counts[0] += f64::from(
            (is_reached || given != 0.0) && contact.unmet_heat.abs() > 0.01 * given.abs(),
        );
        counts[1] += f64::from(is_reached && (contact.temperature / emitting - 1.0).abs() > 0.1);
    }
    counts
}

/// Collective.
pub fn warnings(
    scheme: &Scheme,
    Solution { cells, .. }: &Solution,
    automatic: bool,
) -> Vec<String> {
    let kinetics = &scheme.kinetics;
    let mut densest = [cells
        .wholes(scheme.grid.owned)
        .map(|cell| cell.prim.density)
        .fold(0.0, f64::max)];
    scheme.world.max(&mut densest);

    // Cells beyond the set's reach, cells between its nodes, cells on the floor of the rates, and faces of walls.
    let [unmet, unheld] = unbalanced_faces(scheme, densest[0]);
    let mut counts = [0.0, 0.0, 0.0, unmet, unheld];
    // The largest error, and the span that the flow needs.
    let mut extremes = [f64::MIN; 7];
    let mut work = kinetics.rows(1);
    let fastest = Vec::from_iter(
        kinetics
            .components
            .iter()
            .map(|component| component.set.extreme_nodes()),
    );
    for gas in (0..scheme.grid.owned).map(|cell| cells.at(cell)) {
        let prims = gas.prims();
        counts[2] += f64::from(
            Several::collisions(&kinetics.mixture, &prims)
                .iter()
                .any(|each| each.rates.floored),
        );
        let mut flaws = [false; 2];
        for (a, (component, prim)) in kinetics.components.iter().zip(&prims).enumerate() {
            // What is left of a jet far out in a vacuum affects nothing, nor does a species where it has all but gone.
            if gas.whole().prim.density * (gas.fraction(a) / kinetics.abundances[a]).min(1.0)
                < 1e-4 * densest[0]
            {
                continue;
            }
            let target = Target::maxwellian(prim, &component.gas);
            let error = quadrature_error(&*component.kernels, work[a].all_mut(), &target, prim);
            extremes[0] = extremes[0].max(error);
            let mut beyond_reach = false;
            for (axis, sign) in
                (0..kinetics.flow_components()).flat_map(|axis| [(axis, -1.0), (axis, 1.0)])
            {
                let needed =
                    |widths: f64| sign * prim.velocity[axis] + widths * prim.t_trans().sqrt();
                let place = 1 + 2 * axis + usize::from(sign > 0.0);
                extremes[place] = extremes[place].max(needed(4.0) * component.mass.sqrt());
                beyond_reach |= fastest[a]
                    .iter()
                    .all(|c: &Vector| sign * c[axis] < needed(2.5));
            }
            flaws[usize::from(!beyond_reach)] |= error > LARGEST_QUADRATURE_ERROR;
        }
        (0..2).for_each(|kind| counts[kind] += f64::from(flaws[kind]));
    }
    scheme.world.sum(&mut counts);
    scheme.world.max(&mut extremes);

    let spans = extremes[1..].chunks(2).take(kinetics.flow_components());
    let spans: Vec<String> = spans
        .map(|span| format!("[{}, {}]", -span[0].ceil(), span[1].ceil()))
        .collect();
    let span = format!("velocity_space.span = [{}]", spans.join(", "));
    let (widen, refine) = match automatic {
        _ if scheme.grid.is_axisymmetric => {
            let finer = "set velocity_space.resolution = \"fine\"";
            (finer.to_owned(), finer.to_owned())
        }
        true => (
            format!(
                "set velocity_space.kind = \"uniform\" with {span}, and two points for each reference speed"
            ),
            "set velocity_space.resolution = \"fine\", or give kind, points and span".to_owned(),
        ),
        false => (
            format!("widen it to {span}, or remove [velocity_space] to have it chosen"),
            "raise velocity_space.points, or remove [velocity_space] to have it chosen".to_owned(),
        ),
    };
    let error = 100.0 * extremes[0];
    let messages = [
        format!(
            "the velocity set is too narrow for the flow in {} cells (errors up to {error:.0} %): {widen}",
            counts[0]
        ),
        format!(
            "the velocity set is too coarse for the flow in {} cells (errors up to {error:.0} %): {refine}",
            counts[1]
        ),
        format!(
            "in {} cells T_rot is so far above T_trans that the floor on the heat-flux relaxation rates acts",
            counts[2]
        ),
        format!(
            "{} faces of a wall do not have its heat_flux, since no temperature that the velocity set holds gives it: \
             ask for less heat, or if the wall is hot, {widen}",
            counts[3]
        ),
        format!(
            "{} faces of a radiating wall are colder or hotter than the velocity set holds, and emit molecules at the \
             nearest temperature that it does: check ambient_temperature, or give the wall a temperature",
            counts[4]
        ),
    ];
    messages
        .into_iter()
        .zip(counts)
        .filter(|(_, count)| *count > 0.0)
        .map(|(message, _)| message)
        .collect()
}
