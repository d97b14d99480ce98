//! Triangles turned into pixels once, so that any number of fields can be painted on them.

use super::axis::Scale;

/// A value for each pixel, row by row from the top; NaN where there is nothing.
#[derive(Clone)]
pub struct Image {
    pub size: [usize; 2],
    pub values: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Pixel {
    corners: [u32; 3],
    weights: [f64; 3],
    depth: f64,
}

pub struct Raster {
    size: [usize; 2],
    pixels: Vec<Option<Pixel>>,
}

impl Raster {
    /// A vertex is its place in the `window` and its depth; the least deep triangle shows.
    pub fn new(
        vertices: &[[f64; 3]],
        triangles: &[[u32; 3]],
        window: [Scale; 2],
        size: [usize; 2],
    ) -> Raster {
        let [width, height] = size.map(|n| n as f64);
        let on_screen = |&[x, y, depth]: &[f64; 3]| {
            [
                window[0].share(x) * width - 0.5,
                (1.0 - window[1].share(y)) * height - 0.5,
                depth,
            ]
        };
        let vertices: Vec<[f64; 3]> = vertices.iter().map(on_screen).collect();
        let mut raster = Raster {
            size,
            pixels: vec![None; size[0] * size[1]],
        };
        for &corners in triangles {
            raster.fill(corners, corners.map(|corner| vertices[corner as usize]));
        }
        raster
    }

    fn fill(&mut self, corners: [u32; 3], [a, b, c]: [[f64; 3]; 3]) {
        let covered = |axis: usize| {
            let (low, high) = (
                a[axis].min(b[axis]).min(c[axis]),
                a[axis].max(b[axis]).max(c[axis]),
            );
            low.ceil() as usize..((high + 1.0).floor() as usize).min(self.size[axis])
        };
        let area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
        let columns = covered(0);
        for row in covered(1) {
            for column in columns.clone() {
                let (x, y) = (column as f64 - a[0], row as f64 - a[1]);
                let second = (x * (c[1] - a[1]) - y * (c[0] - a[0])) / area;
                let third = (y * (b[0] - a[0]) - x * (b[1] - a[1])) / area;
                let first = 1.0 - second - third;
                if first >= -1e-9 && second >= -1e-9 && third >= -1e-9 {
                    let depth = first * a[2] + second * b[2] + third * c[2];
                    let pixel = &mut self.pixels[row * self.size[0] + column];
                    if pixel.is_none_or(|old| depth < old.depth) {
                        *pixel = Some(Pixel {
                            corners,
                            weights: [first, second, third],
                            depth,
                        });
                    }
                }
            }
        }
    }

    /// Interpolates the vertices' values linearly.
    pub fn paint(&self, values: &[f64]) -> Image {
        let value = |pixel: &Option<Pixel>| match *pixel {
            Some(Pixel {
                corners: [a, b, c],
                weights: [u, v, w],
                ..
            }) => u * values[a as usize] + v * values[b as usize] + w * values[c as usize],
            None => f64::NAN,
        };
        Image {
            size: self.size,
            values: self.pixels.iter().map(value).collect(),
        }
    }
}

impl Image {
    /// Bilinear, at a place in pixels from the top left corner; NaN outside.
    pub fn at(&self, [x, y]: [f64; 2]) -> f64 {
        let [width, height] = self.size;
        let (x, y) = (x - 0.5, y - 0.5);
        if !(x >= 0.0 && y >= 0.0 && x < (width - 1) as f64 && y < (height - 1) as f64) {
            return f64::NAN;
        }
        let first = y as usize * width + x as usize;
        let along =
            |at: usize| self.values[at] + x.fract() * (self.values[at + 1] - self.values[at]);
        along(first) + y.fract() * (along(first + width) - along(first))
    }
}
