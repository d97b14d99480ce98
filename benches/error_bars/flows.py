"""The flows on which the uncertainties of [accuracy] are tried. Each is a shipped case on a poor first mesh."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

DRAG = "body/whole_body/drag_coefficient"
BODY = [DRAG, "body/heat", "body/peak_heat_flux"]
FREE = ["reference.knudsen=1e5"]
ARGON = ["gas=", "gas.species=Ar"]
AUTOMATIC = ["velocity_space="]
RING = [*AUTOMATIC, "mesh.cells=12,10", "mesh.first_cell=", "mesh.outer_radius=3"]
PLANE = [*RING, "mesh.axisymmetric=false", "boundary.symmetry.kind=symmetry"]


@dataclass
class Flow:
    """Its loads are paths within `boundaries` of the summary, in reference units. Some may be known exactly."""

    name: str
    case: str
    settings: list[str]
    loads: list[str] = field(default_factory=list)
    exact: dict[str, float] = field(default_factory=dict)
    target: float = 0.02


def bessel(order: int, x: float) -> float:
    return sum(
        (x / 2) ** (2 * k + order) / (math.factorial(k) * math.factorial(k + order))
        for k in range(60)
    )


def cylinder_drag(s: float) -> float:
    """Free-molecular, at the speed ratio s, with a diffuse wall as warm as the stream (Stalder and Zurick 1951)."""
    half = s * s / 2
    incident = math.exp(-half) * (
        (s * s + 1.5) * bessel(0, half) + (s * s + 0.5) * bessel(1, half)
    )
    return math.sqrt(math.pi) / s * (incident + math.pi / 4)


def sphere_drag(s: float) -> float:
    """The same for a sphere (Schaaf and Chambré 1961)."""
    first = (2 * s * s + 1) * math.exp(-s * s) / (math.sqrt(math.pi) * s**3)
    return (
        first
        + (4 * s**4 + 4 * s * s - 1) * math.erf(s) / (2 * s**4)
        + 2 * math.sqrt(math.pi) / (3 * s)
    )


def speed_ratio(mach: float) -> float:
    """In argon."""
    return mach * math.sqrt(5 / 6)


TUBE = [
    *ARGON,
    "reference.pressure=1e-3",
    "mesh.axisymmetric=true",
    "mesh.max=2e-6,1e-6",
    "mesh.cells=4,3",
    "mesh.stretch=1",
    "boundary.x_min.pressure=1e-3",
    "boundary.x_max.kind=vacuum",
    "boundary.y_min.kind=axis",
]
# Clausing's transmission probability of a tube as long as it is wide is 0.514231 (Cole 1977).
TUBE_FLOW = 0.514231 * math.sqrt(math.pi) / 2
PERIODIC = [
    "mesh.min=0,0",
    "mesh.max=1e-6,1e-6",
    "mesh.cells=5,1",
    "mesh.stretch=1",
    "boundary.y_min.kind=periodic",
]
SPINNING = [
    *PLANE,
    "mesh.half=false",
    "mesh.outer_radius=1",
    "mesh.cells=12,4",
    "reference.mach=0",
    "reference.knudsen=0.05",
    "boundary.symmetry=",
    "boundary.far_field.kind=wall",
    "boundary.body.angular_velocity=400",
]
SHEAR = ["x_min/force/1", "x_min/heat"]
LID = ["y_max/force/0", "y_min/force/0"]
ROUND = "sphere-axisymmetric"

FLOWS = [
    Flow("Couette flow, Kn 0.1", "couette", ["mesh.cells=4"], SHEAR, target=0.005),
    Flow(
        "Couette flow, Kn 0.005",
        "couette",
        ["mesh.cells=4", "reference.knudsen=0.005"],
        SHEAR,
        target=0.005,
    ),
    Flow(
        "Couette flow of a mixture",
        "couette-helium-argon",
        ["mesh.cells=4"],
        SHEAR,
        target=0.005,
    ),
    Flow("heat flow, Kn 1", "fourier", ["mesh.cells=3"], ["x_min/heat"], target=0.005),
    Flow(
        "heat flow with vibration",
        "fourier-vibration",
        ["mesh.cells=4"],
        ["x_min/heat"],
        target=0.005,
    ),
    Flow(
        "Poiseuille flow, Kn 0.7",
        "poiseuille",
        PERIODIC,
        ["y_max/mass_flow"],
        target=0.01,
    ),
    Flow(
        "Poiseuille flow, Kn 0.01",
        "poiseuille",
        [*PERIODIC, "reference.knudsen=0.01"],
        ["y_max/mass_flow"],
    ),
    Flow(
        "microchannel",
        "channel",
        ["mesh.cells=10,4"],
        ["x_max/mass_flow", "y_min/force/0"],
    ),
    Flow("free-molecular tube", "channel", TUBE, exact={"x_max/mass_flow": TUBE_FLOW}),
    Flow("cavity, Kn 0.075", "cavity-argon", ["mesh.cells=8,8"], LID),
    Flow(
        "cavity on triangles, Kn 1",
        "cavity-kn1",
        [*AUTOMATIC, "mesh.cells=5,5", "mesh.triangles=true"],
        LID,
        target=0.05,
    ),
    Flow("spinning cylinder", ROUND, SPINNING, ["body/moment/2", "far_field/heat"]),
    Flow("slit into vacuum", "slit", [], ["chamber/mass_flow", "plate/force/0"]),
    Flow(
        "orifice into vacuum",
        "orifice",
        ["velocity_space.resolution=coarse", "accuracy.loads=mass_flow"],
        ["chamber/mass_flow"],
    ),
    Flow(
        "free-molecular cylinder",
        ROUND,
        [*PLANE, *ARGON, *FREE],
        exact={DRAG: cylinder_drag(speed_ratio(5))},
    ),
    Flow(
        "free-molecular sphere, Mach 0.5",
        ROUND,
        [*RING, *ARGON, *FREE, "reference.mach=0.5"],
        exact={DRAG: sphere_drag(speed_ratio(0.5))},
    ),
    Flow(
        "free-molecular sphere in 3-D",
        "sphere",
        [
            *ARGON,
            *FREE,
            "reference.mach=2",
            "mesh.cells=16,4",
            "mesh.first_cell=",
            "mesh.outer_radius=1.5",
        ],
        exact={DRAG: sphere_drag(speed_ratio(2))},
        target=0.05,
    ),
    Flow("cylinder, Mach 5, Kn 1", ROUND, [*PLANE, "reference.knudsen=1"], BODY),
    Flow(
        "cylinder, Mach 3, Kn 0.01",
        ROUND,
        [*PLANE, "reference.mach=3", "reference.knudsen=0.01"],
        BODY,
        target=0.05,
    ),
    Flow(
        "cylinder, Mach 0.3, Kn 0.05",
        ROUND,
        [*PLANE, "reference.mach=0.3", "reference.knudsen=0.05"],
        [DRAG],
    ),
    Flow("cylinder on Gmsh's triangles", "cylinder-gmsh", [], BODY),
    Flow("sphere, Mach 5, Kn 0.1", ROUND, [*RING, *ARGON], BODY, target=0.05),
    Flow("creeping sphere", ROUND, [*RING, *ARGON, "reference.mach=0.01"], [DRAG]),
    Flow(
        "hot sphere",
        ROUND,
        [*RING, *ARGON, "reference.mach=0", "boundary.body.temperature=400"],
        ["body/heat"],
        target=0.05,
    ),
]
