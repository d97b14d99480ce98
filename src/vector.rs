//! Vectors in space. Components that a mesh or a flow lacks are zero.

pub type Vector = [f64; 3];

pub const ZERO: Vector = [0.0; 3];

#[inline(always)]
pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub fn norm(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

#[inline(always)]
pub fn add(a: Vector, b: Vector) -> Vector {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline(always)]
pub fn sub(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
pub fn scale(a: Vector, factor: f64) -> Vector {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

/// Of unit length.
pub fn normalised(a: Vector) -> Vector {
    scale(a, 1.0 / norm(a))
}

pub fn mean(points: impl ExactSizeIterator<Item = Vector>) -> Vector {
    let share = 1.0 / points.len() as f64;
    scale(points.fold(ZERO, add), share)
}

/// What is left of a vector without its parts along these unit vectors. One that the earlier ones nearly span is
/// passed over.
pub fn without(mut a: Vector, units: &[Vector]) -> Vector {
    let mut basis: Vec<Vector> = Vec::new();
    let less = |a: Vector, unit: &Vector| sub(a, scale(*unit, dot(a, *unit)));
    for &unit in units {
        let new = basis.iter().fold(unit, less);
        if norm(new) > 1e-3 {
            basis.push(normalised(new));
            a = less(a, &normalised(new));
        }
    }
    a
}

/// The image in a plane with this unit normal.
#[inline(always)]
pub fn reflect(a: Vector, normal: Vector) -> Vector {
    sub(a, scale(normal, 2.0 * dot(a, normal)))
}

#[inline(always)]
pub fn cross(a: Vector, b: Vector) -> Vector {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

/// The dot product of two long lists.
pub fn inner_product(a: &[f64], b: &[f64]) -> f64 {
    // Separate sums, which the compiler may keep in vector registers.
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// target += factor · term.
#[inline]
pub fn add_scaled(target: &mut [f64], factor: f64, term: &[f64]) {
    (target.iter_mut().zip(term)).for_each(|(sum, value)| *sum += factor * value);
}

/// Entry by entry.
#[inline(always)]
pub fn times<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    std::array::from_fn(|k| a[k] * b[k])
}
