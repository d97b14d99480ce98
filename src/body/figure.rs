//! A body that is ready to be meshed.

use super::gmsh::Gmsh;
use super::made::Made;
use super::read::{self, Drawing, Ring};
use super::sizes::{Border, FarField, Proportions, Sizes, Wishes};
use super::skin::ends;
use super::{script, section, solid, space};
use crate::mesh::{Beyond, Shape, bounds, describe, longest_side};
use crate::vector::{self, Vector, norm, sub};
use manifold_rust::cross_section::CrossSection;
use manifold_rust::linalg::Vec2;
use manifold_rust::manifold::Manifold;
use manifold_rust::types::OpType;

/// A point within this share of the body's size lies in a plane of symmetry.
const ON_PLANE: f64 = 1e-5;
/// What one run of Gmsh may take of the processor: this, and more for each cell on the wall or facet of the file.
const LEAST_SECONDS: f64 = 60.0;
const SECONDS_PER_FACET: f64 = 1e-3;
const SECONDS_PER_WALL_CELL: f64 = 1e-2;

enum Matter {
    Section(CrossSection),
    Solid(Box<Manifold>),
}

/// It is held near the origin and in a unit near its size, since the tolerances of Gmsh and Manifold suit that.
pub struct BodyShape {
    matter: Matter,
    proportions: Proportions,
    /// In the file's units.
    origin: Vector,
    unit: f64,
    /// Metres per unit of the file.
    scale: f64,
    pub warning: Option<String>,
}

/// A mesh in metres, in the format MSH 2.2.
pub struct MeshFile {
    pub text: String,
    pub cells: usize,
    /// Whether the flow calls for wall layers that could not be made.
    pub lacks_layers: bool,
}

impl BodyShape {
    /// From the content of its file. It is cut by so many planes of symmetry.
    pub fn new(
        bytes: &[u8],
        scale: f64,
        cuts: usize,
        is_axisymmetric: bool,
    ) -> Result<BodyShape, String> {
        let mut drawing = read::parse(bytes)?;
        let (points, dimensions) = match &mut drawing {
            Drawing::Surface(_) if is_axisymmetric => {
                return Err("it is a 3-D surface, and axisymmetric = true needs an outline of x and the radius; \
                     remove that key, and use quarter = true instead"
                    .into());
            }
            Drawing::Outline(_) if cuts > 1 => {
                return Err("it is a 2-D outline, which has no quarter; use half = true".into());
            }
            Drawing::Surface(skin) => (Vec::from_iter(&mut skin.points), 3),
            Drawing::Outline(rings) => (
                rings.iter_mut().flat_map(|ring| &mut ring.points).collect(),
                2,
            ),
        };
        let [low, high] = bounds(points.iter().map(|point| **point));
        // A power of two, so that coordinates keep their digits.
        let unit = longest_side([low, high]).log2().round().exp2();
        let (mut origin, mut warning) = (vector::mean([low, high].into_iter()), None);
        for (axis, name) in [(1, 'y'), (2, 'z')].into_iter().take(cuts) {
            let (low, high) = (low[axis], high[axis]);
            let range = format!("from {name} = {:?} to {:?}", low as f32, high as f32);
            if high < ON_PLANE * unit {
                return Err(format!(
                    "only {name} ≥ 0 is to be meshed, but the body reaches {range}; move it, or mesh the whole"
                ));
            }
            if low < -ON_PLANE * unit && (low + high).abs() > 0.02 * (high - low) {
                warning = Some(format!(
                    "the body reaches {range}, so it is not symmetric; the flow is that round its part with {name} ≥ 0 and the mirror image"
                ));
            }
            origin[axis] = 0.0;
        }
        for point in points {
            *point = vector::scale(sub(*point, origin), 1.0 / unit);
            for x in point[1..=cuts].iter_mut().filter(|x| x.abs() < ON_PLANE) {
                *x = 0.0;
            }
        }
        let mut field = FarField {
            bounds: [[-1e4; 3], [1e4; 3]],
            dimensions,
            cuts,
        };
        field.bounds[0][1..=cuts].fill(0.0);
        let (matter, (mut bounds, wall, width)) = match drawing {
            Drawing::Surface(skin) => {
                let solid = solid::united(&skin)?;
                let measures = measure_solid(&solid, &field);
                (Matter::Solid(solid.into()), measures)
            }
            Drawing::Outline(rings) => {
                let in_file = |point| vector::add(origin, vector::scale(point, unit));
                if let Some(end) = rings.iter().filter(|_| cuts > 0).find_map(loose_end) {
                    return Err(format!(
                        "the outline has one end on the axis and the other at {}; lead it back to the axis",
                        describe(in_file(end), 2)
                    ));
                }
                let section = united(&rings);
                let measures = measure_section(&section, &field);
                (Matter::Section(section), measures)
            }
        };
        if !(width > 0.0 && wall > 0.0) {
            return Err("it encloses nothing; give the body a thickness".into());
        }
        (1..=cuts).for_each(|axis| bounds[0][axis] = -bounds[1][axis]);
        let proportions = Proportions {
            dimensions,
            is_axisymmetric,
            cuts,
            bounds,
            wall,
            width,
        };
        Ok(BodyShape {
            matter,
            proportions,
            origin,
            unit,
            scale,
            warning,
        })
    }

    fn metres(&self) -> f64 {
        self.unit * self.scale
    }

    /// `Proportions::width`, in metres.
    pub fn width(&self) -> f64 {
        self.proportions.width * self.metres()
    }

    /// The sides of the box round it, in metres: one for each dimension of the mesh.
    pub fn extents(&self) -> Vec<f64> {
        let [low, high] = self.proportions.bounds;
        vector::scale(sub(high, low), self.metres())[..self.proportions.dimensions].to_vec()
    }

    fn sizes(&self, wishes: &Wishes, coarseness: f64) -> Sizes {
        let own = |length: f64| length / self.metres();
        let wishes = Wishes {
            free_path: own(wishes.free_path),
            mach: wishes.mach,
            cell_size: wishes.cell_size.map(own),
            first_cell: wishes.first_cell.map(own),
            margin: wishes.margin.map(own),
        };
        Sizes::new(&self.proportions, &wishes, coarseness)
    }

    /// About how many faces the wall will have.
    pub fn wall_cells(&self, wishes: &Wishes) -> f64 {
        let Proportions {
            dimensions,
            cuts,
            wall,
            ..
        } = self.proportions;
        let size = self.sizes(wishes, 1.0).wall;
        wall / f64::from(1 << cuts)
            / if dimensions == 2 {
                size
            } else {
                0.43 * size * size
            }
    }

    /// The `wishes` are in metres. The boundaries get these names, in the order of `BORDERS`.
    pub fn mesh(
        &self,
        wishes: &Wishes,
        coarseness: f64,
        names: [&str; 3],
    ) -> Result<MeshFile, String> {
        let sizes = self.sizes(wishes, coarseness);
        let seconds = LEAST_SECONDS + SECONDS_PER_WALL_CELL * self.wall_cells(wishes);
        let made = match &self.matter {
            Matter::Section(section) => {
                section::mesh(section, &sizes, &Gmsh::find(seconds as u64)?)
            }
            Matter::Solid(solid) => {
                let seconds = seconds + SECONDS_PER_FACET * solid.num_tri() as f64;
                space::mesh(solid, &sizes, &Gmsh::find(seconds as u64)?)
            }
        };
        let Made { mesh, has_layers } = made.map_err(|reason| {
            format!(
                "no mesh could be made round it: {reason}; remove its smallest details and the narrowest gaps \
                 between its parts, or try another mesh.cell_size"
            )
        })?;
        let (dimensions, mut elements) = (mesh.dimensions, Vec::new());
        for (number, face) in mesh.faces.iter().enumerate() {
            if let Beyond::Boundary(border) = face.beyond {
                let nodes = mesh.face_nodes(number);
                elements.push((Shape::ALL[nodes.len() - 1], border as usize + 1, nodes));
            }
        }
        let cell = |(cell, &shape)| (shape, names.len() + 1, mesh.cell_nodes(cell).to_vec());
        elements.extend(mesh.shapes.iter().enumerate().map(cell));
        let groups = names
            .iter()
            .zip(1..)
            .map(|(name, group)| format!("{} {group} \"{name}\"\n", dimensions - 1));
        let groups = format!(
            "$PhysicalNames\n3\n{}$EndPhysicalNames\n",
            String::from_iter(groups)
        );
        let in_metres = |&point: &Vector| {
            let mut point = vector::scale(
                vector::add(self.origin, vector::scale(point, self.unit)),
                self.scale,
            );
            point[dimensions..].fill(0.0);
            point
        };
        let points = Vec::from_iter(mesh.points.iter().map(in_metres));

        Ok(MeshFile {
            text: script::msh(&groups, &points, &elements),
            cells: mesh.cells.len(),
            lacks_layers: !has_layers && sizes.first < 0.1 * sizes.wall,
        })
    }
}

/// Closing an outline that touches the axis with just one of its ends would give it a base that nobody meant.
fn loose_end(Ring { points, is_closed }: &Ring) -> Option<Vector> {
    let (first, last) = (points[0], points[points.len() - 1]);
    let is_loose = !is_closed && points.iter().filter(|point| point[1] <= 0.0).count() == 1;
    [(first, last), (last, first)]
        .into_iter()
        .find_map(|(one, other)| (is_loose && one[1] == 0.0).then_some(other))
}

fn united(rings: &[Ring]) -> CrossSection {
    const EITHER_DIRECTION: i32 = 1;
    let filled = |ring: &Ring| {
        let points = ring
            .points
            .iter()
            .map(|point| Vec2::new(point[0], point[1]));
        CrossSection::from_polygon_with_fill_rule(points.collect(), EITHER_DIRECTION)
    };
    CrossSection::batch_boolean(&Vec::from_iter(rings.iter().map(filled)), OpType::Add)
}

/// The bounds of the part within the field, and the wall and the width of the whole.
fn measure_section(section: &CrossSection, field: &FarField) -> ([Vector; 2], f64, f64) {
    let loops = section::loops(&section.intersection(&section::rectangle(field.bounds)));
    let sides = loops.iter().flat_map(|ring| ends(ring));
    let walls = sides.filter(|side| field.border(side) == Border::Wall);
    let wall: f64 = walls.map(|[a, b]| norm(sub(a, b))).sum();
    let [low, high] = bounds(loops.iter().flatten().copied());
    match field.cuts {
        0 => ([low, high], wall, high[1] - low[1]),
        _ => ([low, high], 2.0 * wall, 2.0 * high[1]),
    }
}

fn measure_solid(solid: &Manifold, field: &FarField) -> ([Vector; 2], f64, f64) {
    let part = solid.intersection(&solid::block(field.bounds));
    let (skin, copies) = (solid::skin_of(&part), f64::from(1 << field.cuts));
    let frontal = copies * part.rotate(0.0, 90.0, 0.0).project().area();
    (
        bounds(skin.points.iter().copied()),
        copies * space::wall_area(&skin, field),
        (4.0 * frontal / std::f64::consts::PI).sqrt(),
    )
}
