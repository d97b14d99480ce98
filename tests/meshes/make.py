"""Writes the meshes in this folder. Needs the gmsh package: `python make.py`."""

from collections.abc import Callable
from pathlib import Path

import gmsh

FOLDER = Path(__file__).parent
geo = gmsh.model.geo


def name(dimension: int, entities: list[int], label: str) -> None:
    gmsh.model.addPhysicalGroup(dimension, entities, name=label)


def squares(z: float) -> list[int]:
    """[0, 2] x [0, 1]: quadrilaterals, then clockwise triangles. Returns the curves."""
    corners = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1)]
    points = [geo.addPoint(x, y, z, 0.6) for x, y in corners]
    curves = [geo.addLine(points[k], points[(k + 1) % 6]) for k in range(6)]
    a, b, c, d, e, f = curves
    seam = geo.addLine(points[1], points[4])
    geo.addPlaneSurface([geo.addCurveLoop([a, seam, e, f])], 1)
    geo.addPlaneSurface([geo.addCurveLoop([seam, -d, -c, -b])], 2)
    geo.mesh.setTransfiniteSurface(1)
    geo.mesh.setRecombine(2, 1)
    return curves


def line() -> None:
    ends = [geo.addPoint(x, 0, 0, 0.5) for x in (2, 0)]
    curve = geo.addLine(*ends)
    geo.synchronize()
    name(0, [ends[1]], "left")
    name(0, [ends[0]], "right")
    name(1, [curve], "gas")


def plane() -> None:
    """Off z = 0, and with some cells in two groups."""
    a, b, c, d, e, f = squares(0.25)
    geo.synchronize()
    name(1, [f], "left")
    name(1, [c], "right")
    name(1, [a, b, d, e], "paroi chauffée")
    name(2, [1, 2], "gas")
    name(2, [2], "wake")


def solid() -> None:
    """Hexahedra and prisms up to z = 1, then pyramids and tetrahedra up to z = 2."""
    squares(0)
    lower = geo.extrude([(2, 1), (2, 2)], 0, 0, 1, [1], recombine=True)
    tops = [lower[k - 1] for k, entity in enumerate(lower) if entity[0] == 3]
    geo.extrude(tops, 0, 0, 1)
    geo.synchronize()
    volumes = gmsh.model.getEntities(3)
    skin = [tag for _, tag in gmsh.model.getBoundary(volumes, oriented=False)]
    name(2, [1, 2], "floor")
    name(2, [tag for tag in skin if tag > 2], "rest")
    name(3, [tag for _, tag in volumes], "gas")


def mesh(build: Callable[[], None]) -> None:
    gmsh.clear()
    build()
    gmsh.model.mesh.generate(3)


def write(file: str, **options: float) -> None:
    before = {key: gmsh.option.getNumber(f"Mesh.{key}") for key in options}
    for key, value in options.items():
        gmsh.option.setNumber(f"Mesh.{key}", value)
    gmsh.write(str(FOLDER / file))
    for key, value in before.items():
        gmsh.option.setNumber(f"Mesh.{key}", value)


def main() -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Verbosity", 2)
    for build in (line, solid, plane):
        mesh(build)
        stem = build.__name__
        for version in (2.2, 4.1):
            write(f"{stem}-{version}.msh", MshFileVersion=version)
            write(f"{stem}-{version}-binary.msh", MshFileVersion=version, Binary=1)
        if build is not line:
            write(f"{stem}.su2")
    write("plane-4.1-all.msh", SaveAll=1, SaveParametric=1)
    write("plane-2.2-parametric.msh", MshFileVersion=2.2, SaveParametric=1)
    gmsh.model.mesh.partition(2)
    write("plane-4.1-partitioned.msh")
    mesh(plane)
    gmsh.model.mesh.setOrder(2)
    write("second-order.msh")
    gmsh.finalize()


if __name__ == "__main__":
    main()
