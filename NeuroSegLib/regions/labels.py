"""The regions, with the numbers, names and colours of FreeSurfer's colour table."""

from NeuroSegLib.core import anatomy
from NeuroSegLib.core.anatomy import LEFT, RIGHT, Segment, Term
from NeuroSegLib.head.ventricles import FOURTH, LEFT_LATERAL, RIGHT_LATERAL, THIRD


def _segment(label: int, name: str, rgb: tuple[int, int, int], term: Term) -> Segment:
    side = {"Left": LEFT, "Right": RIGHT}.get(name.partition("-")[0])
    return Segment(label, name, (rgb[0] / 255, rgb[1] / 255, rgb[2] / 255), term, side)


SEGMENTS = {
    "left_cerebral_wm": _segment(2, "Left-Cerebral-White-Matter", (245, 245, 245), anatomy.CEREBRAL_WHITE_MATTER),
    "right_cerebral_wm": _segment(41, "Right-Cerebral-White-Matter", (0, 225, 0), anatomy.CEREBRAL_WHITE_MATTER),
    "left_cerebral_gm": _segment(3, "Left-Cerebral-Cortex", (205, 62, 78), anatomy.CEREBRAL_CORTEX),
    "right_cerebral_gm": _segment(42, "Right-Cerebral-Cortex", (205, 62, 78), anatomy.CEREBRAL_CORTEX),
    "left_hippocampus": _segment(17, "Left-Hippocampus", (220, 216, 20), anatomy.HIPPOCAMPUS),
    "right_hippocampus": _segment(53, "Right-Hippocampus", (220, 216, 20), anatomy.HIPPOCAMPUS),
    "left_cerebellar_wm": _segment(7, "Left-Cerebellum-White-Matter", (220, 248, 164), anatomy.CEREBELLAR_WHITE_MATTER),
    "right_cerebellar_wm": _segment(
        46, "Right-Cerebellum-White-Matter", (220, 248, 164), anatomy.CEREBELLAR_WHITE_MATTER
    ),
    "left_cerebellar_gm": _segment(8, "Left-Cerebellum-Cortex", (230, 148, 34), anatomy.CEREBELLUM),
    "right_cerebellar_gm": _segment(47, "Right-Cerebellum-Cortex", (230, 148, 34), anatomy.CEREBELLUM),
    "brainstem": _segment(16, "Brain-Stem", (119, 159, 176), anatomy.BRAINSTEM),
    "left_lateral_ventricle": _segment(
        LEFT_LATERAL, "Left-Lateral-Ventricle", (120, 18, 134), anatomy.LATERAL_VENTRICLE
    ),
    "right_lateral_ventricle": _segment(
        RIGHT_LATERAL, "Right-Lateral-Ventricle", (120, 18, 134), anatomy.LATERAL_VENTRICLE
    ),
    "third_ventricle": _segment(THIRD, "3rd-Ventricle", (204, 182, 142), anatomy.THIRD_VENTRICLE),
    "fourth_ventricle": _segment(FOURTH, "4th-Ventricle", (42, 204, 164), anatomy.FOURTH_VENTRICLE),
    "other_csf": _segment(24, "CSF", (60, 60, 60), anatomy.CEREBROSPINAL_FLUID),
}
LABELS = {key: segment.label for key, segment in SEGMENTS.items()}
SIDES = ("left", "right")
PAIRS = tuple(key.removeprefix("left_") for key in SEGMENTS if key.startswith("left_"))


def both_sides(*pairs: str) -> tuple[str, ...]:
    """The keys of the left and the right of each of `pairs`."""
    return tuple(f"{side}_{pair}" for pair in pairs for side in SIDES)
