"""A seeded random user works in all five panels. Nothing raises, and no setting changes that they didn't change."""

import itertools
import os
import random

import slicer

from NeuroSegLib.panel.controls import PathControl, ValueControl
from NeuroSegLib.panel.markup_picker import LandmarkPicker, MarkupPicker
from NeuroSegLib.panel.pickers import NodeList, NodePicker
from NeuroSegLib.panel.segment_picker import SegmentPicker
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.scene.markups import CLOSED_CURVE, add_markup, placed
from NeuroSegLib.scene.outputs import PUBLISHED_EVENT
from NeuroSegLib.scene.segments import reference_volume, segment_names
from NeuroSegLib.scene.volumes import add_volume, local_grid
from Testing.host import desktop
from Testing.host.edit import paint
from Testing.host.pythonqt import unwrap

SEED, ACTIONS = int(os.environ.get("NEUROSEG_SEED", 0)), 500
WEIGHTS = {
    "choose": 50,
    "switch": 12,
    "apply": 5,
    "finish": 2,
    "cancel": 4,
    "load": 5,
    "delete": 5,
    "rename": 4,
    "edit": 7,
    "keep": 1,
    "save": 1.5,
    "add_scene": 1.5,
    "close": 1,
}
MARK = "Test.Mark"  # follows a node through saving, which its ID and name don't


class User:
    """Each action returns the settings that it expects to differ afterwards, by module and key."""

    def __init__(self, seed, folder):
        self.random, self.folder, self.marks = random.Random(seed), folder, itertools.count()
        self.head = synthetic_head(spacing_mm=3)
        self.panels = {name: desktop.open_module(name) for name in desktop.MODULES}
        self.controls = {(n, c.key): c for n, panel in self.panels.items() for c in panel._binding._controls}
        self.defaults, self.saved = self.settings(), None
        self.panel = self.panels[desktop.current_module()]

    def settings(self):
        return {key: self.plain(control.value) for key, control in self.controls.items()}

    def plain(self, value):
        if isinstance(value, slicer.vtkMRMLNode):
            value.SetAttribute(MARK, value.GetAttribute(MARK) or f"node {next(self.marks)}")
            return value.GetAttribute(MARK)
        if isinstance(value, list):
            return sorted(map(self.plain, value))
        return tuple(map(self.plain, value)) if isinstance(value, tuple) else value

    def some_node(self, *classes):
        nodes = [n for kind in classes for n in slicer.util.getNodesByClass(kind) if n.GetSaveWithScene()]
        return self.random.choice(nodes) if nodes else None

    def some_data(self):
        return self.some_node("vtkMRMLDisplayableNode", "vtkMRMLTableNode", "vtkMRMLPlotChartNode")

    def choose(self):
        key = self.random.choice([key for key in self.controls if key[0] == self.panel.moduleName])
        control, pick = self.controls[key], self.random.choice
        if isinstance(control, SegmentPicker) and control.node and segment_names(control.node) and pick([True, False]):
            desktop.tick_segment(control, pick(list(segment_names(control.node).values())))
        elif isinstance(control, NodePicker):
            control.selector.setCurrentNode(pick(unwrap(control.selector)._nodes))
        elif isinstance(control, NodeList) and unwrap(control.widget)._nodes:
            pick([control.widget.check, control.widget.uncheck])(pick(unwrap(control.widget)._nodes))
        elif isinstance(control, PathControl):
            control.widget.currentPath = pick(["", str(self.folder / "a é")])
        elif isinstance(control, ValueControl):
            spec = control.spec
            others = {bool: (True, False), str: ("", "x & <y>")}.get(spec.kind) or spec.limits or (400,)
            control.value = spec.checked(pick([spec.default, *(spec.choices or others[: 1 + (spec.kind is not int)])]))
        return {key: self.plain(control.value)}

    def switch(self):
        self.panel = desktop.open_module(self.random.choice(desktop.MODULES))

    def apply(self):
        self.panel.applyButton.click()

    def finish(self):
        self.cancel()
        self.panel.volume.value = self.panel.volume.value or add_volume(self.head.t1, "T1")
        self.apply()
        desktop.wait(self.panel)

    def cancel(self):
        """The event loop runs only here and in `finish`, so that the seed alone decides what happens."""
        for panel in self.panels.values():
            panel.status.cancelButton.click()
        desktop.wait_until(lambda: not any(panel.busy for panel in self.panels.values()))

    def load(self):
        if self.random.random() < 0.5:
            add_volume(self.head.t1, "T1")
        else:
            add_markup(CLOSED_CURVE, "Contour", self.head.contour(self.random.choice(["left", "right"])))

    def delete(self):
        if not (node := self.some_data()):
            return None
        expected = {key: None for key, c in self.controls.items() if isinstance(c, NodePicker) and c.node == node}
        for key, control in self.controls.items():
            if isinstance(control, NodeList):
                expected[key] = self.plain([other for other in control.value if other != node])
        slicer.mrmlScene.RemoveNode(node)
        return expected

    def rename(self):
        if node := self.some_data():
            node.SetName(self.random.choice(["T1", "a - b", "é/ü"]))

    def edit(self):
        node = self.some_node("vtkMRMLSegmentationNode", "vtkMRMLMarkupsNode")
        if node and node.IsA("vtkMRMLMarkupsNode") and placed(node):
            x, y, z = node.GetNthControlPointPosition(0)
            node.SetNthControlPointPosition(0, x, y + 1, z)
        elif node and node.IsA("vtkMRMLSegmentationNode") and reference_volume(node) and segment_names(node):
            id = self.random.choice(list(segment_names(node)))
            if self.random.random() < 0.3:
                node.RemoveSegment(id)
            else:
                paint(node, id, local_grid(reference_volume(node)).coordinate(1) > 50, erase=True)

    def keep(self):
        if self.panel.outputs:
            self.panel.results.keepName.text = self.random.choice("ab")
            self.panel.results.keepButton.click()

    def save(self):
        assert slicer.mrmlScene.WriteToMRB(str(self.folder / "scene.mrb"))
        self.saved = self.settings()

    def add_scene(self):
        if self.saved:
            assert slicer.mrmlScene.ReadFromMRB(str(self.folder / "scene.mrb"), False)
        return self.saved

    def close(self):
        slicer.mrmlScene.Clear(0)
        return self.defaults


def test_500_random_actions_raise_nothing_and_lose_no_setting(scene, tmp_path):
    user, runs, done = User(SEED, tmp_path), [], set()
    observer = scene.AddObserver(PUBLISHED_EVENT, lambda *_: runs.append(True))
    for step in range(ACTIONS):
        (action,) = user.random.choices(list(WEIGHTS), list(WEIGHTS.values()))
        desktop.answers[:] = [user.random.random() < 0.5] * len(user.panels)
        before, earlier_runs = user.settings(), len(runs)
        scans = {name: panel.volume.value for name, panel in user.panels.items()}

        expected = before | (getattr(user, action)() or {})

        after = user.settings()
        for key in (key for key in expected if after[key] != expected[key]):
            control, scan = user.controls[key], (key[0], "volume")
            first_scan = key == scan and expected[key] is None
            another_scan = user.controls[scan].value != scans[key[0]] and action != "add_scene" and key != scan
            offered = isinstance(control, SegmentPicker | LandmarkPicker) and (
                len(runs) > earlier_runs or action == "delete" or (expected[key] is None and action == "add_scene")
            )
            follows = another_scan and isinstance(control, NodePicker) and is_tied_to_a_scan(control)
            assert first_scan or offered or follows, f"{step} {action}: {key} is {after[key]}, not {expected[key]}"
        assert [panel.status.error for panel in user.panels.values() if "a fault in it" in panel.status.error] == []
        done.add(action)
    scene.RemoveObserver(observer)
    desktop.answers.clear()
    assert done == set(WEIGHTS) and len(runs) >= 3


def is_tied_to_a_scan(picker):
    return isinstance(picker, MarkupPicker) or "vtkMRMLSegmentationNode" in picker.selector.nodeTypes
