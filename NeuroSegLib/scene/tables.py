"""Tables and plots as nodes."""

from collections.abc import Sequence

import numpy as np
import slicer
import vtk
from vtkmodules.util import numpy_support

from NeuroSegLib.core.result import Cell, Plot, Series, Table
from NeuroSegLib.scene.nodes import Node


def make_table(table: Table) -> Node:
    """A `vtkTable`. Columns that hold only numbers stay numbers, so that they can be plotted."""
    data = vtk.vtkTable()
    columns = zip(*table.rows, strict=True) if table.rows else [()] * len(table.columns)
    for name, cells in zip(table.columns, columns, strict=True):
        column = _column(cells)
        column.SetName(name)
        data.AddColumn(column)
    return data


def set_table(node: Node, data: Node) -> None:
    """Give a table node its cells, locked against edits."""
    node.SetAndObserveTable(data)
    node.SetUseColumnTitleAsColumnHeader(True)
    node.SetLocked(True)


def plot_tables(plot: Plot) -> tuple[list[Table], list[int]]:
    """The series as tables, one for all that share their x, and the index of each series' table."""
    groups: dict[bytes, list[Series]] = {}
    keys = [np.asarray(series.x, float).tobytes() for series in plot.series]
    for key, series in zip(keys, plot.series, strict=True):
        groups.setdefault(key, []).append(series)
    tables = []
    for group in groups.values():
        rows = np.column_stack([group[0].x, *(series.y for series in group)]).astype(float).tolist()
        tables.append(Table(plot.title, (plot.x_label, *(series.name for series in group)), rows))
    return tables, [list(groups).index(key) for key in keys]


def set_series(node: Node, series: Series, x_label: str, table_node: Node) -> None:
    """Point a plot series node at its columns."""
    lines = {"line": node.LineStyleSolid, "dashed": node.LineStyleDash, "points": node.LineStyleNone}
    with slicer.util.NodeModify(node):
        node.SetName(series.name)  # it is what the legend shows
        node.SetAndObserveTableNodeID(table_node.GetID())
        node.SetXColumnName(x_label)
        node.SetYColumnName(series.name)
        node.SetPlotType(node.PlotTypeScatter)
        node.SetLineStyle(lines[series.style])
        node.SetMarkerStyle(node.MarkerStyleCircle if series.style == "points" else node.MarkerStyleNone)
        node.SetColor(*series.color)


def set_chart(node: Node, plot: Plot, series_nodes: Sequence[Node]) -> None:
    """Give a chart node its titles and series."""
    with slicer.util.NodeModify(node):
        node.SetTitle(plot.title)
        node.SetXAxisTitle(plot.x_label)
        node.SetYAxisTitle(plot.y_label)
        node.RemoveAllPlotSeriesNodeIDs()
        for series in series_nodes:
            node.AddAndObservePlotSeriesNodeID(series.GetID())


def _column(cells: Sequence[Cell]) -> Node:
    if all(isinstance(cell, int | float | np.number) for cell in cells):
        return numpy_support.numpy_to_vtk(np.array(cells, dtype=float), deep=True)
    column = vtk.vtkStringArray()
    for cell in cells:
        column.InsertNextValue("" if cell is None else f"{cell:.6g}" if isinstance(cell, float) else str(cell))
    return column
