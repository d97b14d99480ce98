//! Small cases and constants that several tests share.

/// A transient 2-D flow with walls, a periodic pair, snapshots and a line.
pub const CHANNEL: &str = r#"title = "A small channel"

[gas]
species = "N2"

[reference]
temperature = 300.0
length = 1.0
knudsen = 0.1

[mesh]
kind = "box"
min = [0.0, 0.0]
max = [1.0, 1.0]
cells = [6, 5]

[boundary.x_min]
kind = "periodic"
partner = "x_max"

[boundary.x_max]
kind = "periodic"
partner = "x_min"

[boundary.y_min]
kind = "wall"
temperature = 400.0

[boundary.y_max]
kind = "wall"
velocity = [100.0, 0.0]

[initial]
kind = "split"
at = 0.5
right = { knudsen = 0.2 }

[velocity_space]
kind = "hermite"
points = [8, 8]

[solver]
kind = "transient"
end_time = 1.0e-3

[output]
interval = 3.0e-4

[[output.line]]
name = "across"
from = [0.4, 0.0]
to = [0.4, 1.0]
points = 10
"#;

/// A steady 1-D flow.
pub const COUETTE: &str = r#"# Plates at 27 °C
[gas]
species = "N2"

[reference]
temperature = 300.0
length = 1.0
knudsen = 0.1

[mesh]
kind = "box"
min = [0.0]
max = [1.0]
cells = [10]

[boundary.x_min]
kind = "wall"

[boundary.x_max]
kind = "wall"
velocity = [0.0, 200.0]

[velocity_space]
resolution = "coarse"
"#;

/// A 0-D relaxation.
pub const POINT: &str = r#"
[gas]
species = "N2"

[reference]
temperature = 300.0
temperature_rot = 600.0
knudsen = 1.0

[mesh]
kind = "point"

[solver]
end_time = 2.0e-3
"#;

/// The reference speed √(2RT) of nitrogen at 273 K, in m/s.
pub const SPEED: f64 = 402.635;

/// The viscosity of nitrogen in reference units.
pub fn viscosity(knudsen: f64) -> f64 {
    let omega = 0.74;
    knudsen * std::f64::consts::PI.sqrt() * 30.0 / (4.0 * (5.0 - 2.0 * omega) * (7.0 - 2.0 * omega))
}

pub const COARSE: &str = "velocity_space.resolution=coarse";
