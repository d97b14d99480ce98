//! The nearest of many points.

use crate::vector::Vector;
use rstar::RTree;
use rstar::primitives::GeomWithData;

pub struct Nearest(RTree<GeomWithData<Vector, usize>>);

impl Nearest {
    /// The points must be finite, and there must be one at least.
    pub fn new(points: impl Iterator<Item = Vector>) -> Nearest {
        let entry = |(index, point)| GeomWithData::new(point, index);
        Nearest(RTree::bulk_load(points.enumerate().map(entry).collect()))
    }

    /// The index of the point nearest to `place`.
    pub fn to(&self, place: Vector) -> usize {
        self.0.nearest_neighbor(place).map_or(0, |entry| entry.data)
    }
}
