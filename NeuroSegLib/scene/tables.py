"""Tables and plots as nodes."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import slicer
import vtk
from vtkmodules.util import numpy_support

from NeuroSegLib.core.result import Cell, Plot, Series, Table
from NeuroSegLib.scene.nodes import Node, short_name

DECIMAL = re.compile(r"-?\d+\.\d+(e[-+]\d+)?")  # with a point, so that a name such as 007 stays text
OWNER_ROLE = "NeuroSeg.{}"  # of the reference from a node to a table that belongs to it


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


def read_table(node: Node) -> Table:
    """The cells of a table node. A number among text is a number again, and an empty cell is None."""
    data = node.GetTable()
    columns = [data.GetColumn(n) for n in range(data.GetNumberOfColumns())]
    rows = [tuple(_cell(data.GetValue(r, c), c) for c in range(len(columns))) for r in range(data.GetNumberOfRows())]
    return Table(short_name(node), tuple(column.GetName() for column in columns), rows)


def find_table(owner: Node, key: str) -> Node:
    """The table node that `put_table` made, or None."""
    return owner.GetNodeReference(OWNER_ROLE.format(key)) if owner else None


def put_table(owner: Node, key: str, table: Table, name: str) -> Node:
    """Put `table` into the one node that `owner` has under `key`."""
    node = find_table(owner, key) or slicer.mrmlScene.AddNewNodeByClass("vtkMRMLTableNode")
    node.SetName(name)
    set_table(node, make_table(table))
    owner.SetNodeReferenceID(OWNER_ROLE.format(key), node.GetID())
    return node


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


def read_chart(node: Node) -> Plot:
    """The titles and series of a chart node. A series whose table was deleted is left out."""
    parts = (node.GetNthPlotSeriesNode(n) for n in range(node.GetNumberOfPlotSeriesNodes()))
    series = [_read_series(part) for part in parts if part and part.GetTableNode()]
    return Plot(node.GetTitle(), node.GetXAxisTitle(), node.GetYAxisTitle(), series)


def _read_series(node: Node) -> Series:
    names = node.GetXColumnName(), node.GetYColumnName()
    x, y = (np.array(slicer.util.arrayFromTableColumn(node.GetTableNode(), name)) for name in names)
    styles: dict[int, Any] = {node.LineStyleDash: "dashed", node.LineStyleNone: "points"}
    return Series(node.GetName(), x, y, node.GetColor(), styles.get(node.GetLineStyle(), "line"))


def _cell(value: Node, column: int) -> Cell:
    if value.IsNumeric():
        number: float = value.ToDouble()
        return int(number) if number.is_integer() else number
    text: str = value.ToString()
    return float(text) if column and DECIMAL.fullmatch(text) else text or None


def _column(cells: Sequence[Cell]) -> Node:
    if all(isinstance(cell, int | float | np.number) for cell in cells):
        return numpy_support.numpy_to_vtk(np.array(cells, dtype=float), deep=True)
    column = vtk.vtkStringArray()
    for cell in cells:
        column.InsertNextValue("" if cell is None else f"{cell:.6g}" if isinstance(cell, float) else str(cell))
    return column
