"""Prints, as JSON, what VTK's own reader finds in each step of a fields.hdf."""

import json
import sys

from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOHDF import vtkHDFReader

reader = vtkHDFReader()
reader.SetFileName(sys.argv[1])
reader.UpdateInformation()
steps = []
for step in range(max(1, reader.GetNumberOfSteps())):
    reader.SetStep(step)
    reader.Update()
    grid = reader.GetOutput()
    data = grid.GetCellData()
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    areas = sizes.GetOutput().GetCellData().GetArray("Area")
    cells = range(grid.GetNumberOfCells())
    steps.append(
        {
            "area": sum(areas.GetValue(cell) for cell in cells),
            "fields": [data.GetArrayName(i) for i in range(data.GetNumberOfArrays())],
            "density": [data.GetArray("density").GetValue(cell) for cell in cells],
        }
    )
json.dump(steps, sys.stdout)
