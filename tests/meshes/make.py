"""Writes the meshes in this folder. Needs the packages gmsh and h5py: `python make.py`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import gmsh
import h5py
import numpy as np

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


def node(parent: Any, title: str, label: str, data: Any = None) -> Any:
    """Of a CGNS file, for the forms that Gmsh does not write. Its integers have 64 bits."""
    group = parent.create_group(title)
    group.attrs["label"] = np.array(label, "S33")
    if isinstance(data, str):
        data = np.frombuffer(data.encode(), np.int8)
    if data is not None:
        group[" data"] = data
    return group


def zone(base: Any, title: str, kind: str, sizes: Any, x: Any, y: Any) -> Any:
    group = node(base, title, "Zone_t", sizes)
    node(group, "ZoneType", "ZoneType_t", kind)
    grid = node(group, "GridCoordinates", "GridCoordinates_t")
    node(grid, "CoordinateX", "DataArray_t", x)
    node(grid, "CoordinateY", "DataArray_t", y)
    node(group, "ZoneBC", "ZoneBC_t")
    return group


def condition(of: Any, title: str, kind: str, numbers: Any, location: str = "") -> Any:
    group = node(of["ZoneBC"], title, "BC_t", "BCWall")
    node(group, kind, "IndexRange_t" if "Range" in kind else "IndexArray_t", numbers)
    if location:
        node(group, "GridLocation", "GridLocation_t", location)
    return group


def blocks(base: Any) -> None:
    """Two structured rings of octagons, from radius 1 to 2 to 3. One is in single precision."""
    angles = np.linspace(0, 2 * np.pi, 9)
    rings = []
    for first, kind in ((1, np.float64), (2, np.float32)):
        radii = np.linspace(first, first + 1, 3)
        x, y = (np.outer(radii, of(angles)).astype(kind) for of in (np.cos, np.sin))
        rings.append(
            zone(base, f"ring {first}", "Structured", [[9, 3], [8, 2], [0, 0]], x, y)
        )
    for title, ends in (("upper", [[1, 1], [5, 1]]), ("lower", [[9, 1], [5, 1]])):
        node(
            condition(rings[0], title, "PointRange", ends),
            "FamilyName",
            "FamilyName_t",
            "body",
        )
    condition(rings[1], "far", "PointRange", [[1, 3], [8, 3]], "JFaceCenter")


def mixed(base: Any) -> None:
    """[0, 2] x [0, 1] in MIXED sections, with and without offsets, and each way of naming a side."""
    x, y = [0.0, 1.0, 2.0, 0.0, 1.0, 2.0], [0.0, 0.0, 0.0, 1.0, 1.0, 1.0]
    gas = zone(base, "gas", "Unstructured", [[6], [3], [0]], x, y)
    for title, kind, span, nodes in (
        ("cells", 20, [1, 3], [7, 1, 2, 5, 4, 5, 2, 3, 6, 5, 2, 6, 5]),
        ("ends", 20, [4, 5], [3, 1, 4, 3, 3, 6]),
        ("floor", 3, [6, 7], [1, 2, 2, 3]),
    ):
        section = node(gas, title, "Elements_t", [kind, 0])
        node(section, "ElementRange", "IndexRange_t", span)
        node(section, "ElementConnectivity", "DataArray_t", nodes)
    node(gas["ends"], "ElementStartOffset", "DataArray_t", [0, 3, 6])
    condition(gas, "left", "ElementList", [[4]])
    condition(gas, "right", "PointRange", [[5], [5]], "EdgeCenter")
    condition(gas, "lid", "PointList", [[4], [6], [5]])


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
    write("plane-4.1-order-2.msh")
    gmsh.model.mesh.setOrder(3)
    write("plane-2.2-order-3.msh", MshFileVersion=2.2, Binary=1)
    mesh(plane)
    write("plane.cgns")
    mesh(solid)
    gmsh.model.mesh.setOrder(2)
    write("solid-order-2.cgns")
    gmsh.finalize()
    for zones in (blocks, mixed):
        with h5py.File(FOLDER / f"{zones.__name__}.cgns", "w", libver="v108") as file:
            zones(node(file, "Base", "CGNSBase_t", [2, 2]))


if __name__ == "__main__":
    main()
