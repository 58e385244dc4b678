"""The skull's boundaries follow the image, on synthetic heads whose layers differ."""

import numpy as np
import pytest

from NeuroSegLib.imaging.morphology import dilate
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import INTENSITIES, Structure
from NeuroSegLib.skull.method import run_skull
from NeuroSegLib.skull.parameters import SkullParameters

SKULL, CSF = 2, 3
QUICK = SkullParameters(triangles=1280, trust_scan=True)


def labels_of(result, head, structure):
    """The labels that a true structure got, over the vault."""
    return result.labels.array[(head.structures.array == structure) & (head.grid.coordinate(2) > 0)]


@pytest.mark.parametrize("marrow", [0, 0.9], ids=["dark", "bright marrow"])
@pytest.mark.parametrize("vault_mm", [4, 7, 10])
def test_a_vault_is_measured_within_1_mm_and_holds_its_marrow_but_no_muscle(vault_mm, marrow):
    head = synthetic_head(vault_mm=vault_mm, marrow=marrow, temporal_muscle=True)

    result = run_skull(head.t1, QUICK, brain=head.brain)

    assert result.measurements["thickness_mm"]["skull"] == pytest.approx(vault_mm, abs=1)
    assert np.mean(labels_of(result, head, Structure.MARROW) == SKULL) > 0.99
    beside_bone = dilate(head.structures.array == Structure.SKULL, 1.5, head.grid.spacing)
    assert (
        np.mean(result.labels.array[(head.structures.array == Structure.TEMPORAL_MUSCLE) & ~beside_bone] == SKULL)
        < 0.03
    )
    assert len(result.warnings) == 1


def test_the_csf_round_a_shrunken_brain_is_not_taken_for_bone():
    head = synthetic_head(spacing_mm=2, vault_mm=6, marrow=0, atrophy_mm=3)
    result = run_skull(head.t1, QUICK, brain=head.brain)
    assert result.measurements["thickness_mm"]["skull"] == pytest.approx(6, abs=1)


@pytest.mark.parametrize("fluid", [Structure.OUTER_CSF, Structure.SKULL], ids=["grey fluid", "black fluid"])
def test_the_skull_does_not_dive_into_a_strokes_cavity(head, fluid):
    x, y, z = (head.grid.coordinate(axis) for axis in range(3))
    infarct = (head.intracranial.array > 0) & ((x + 58) ** 2 + (y + 10) ** 2 + (z - 22) ** 2 < 42**2)
    t1 = head.t1.like(np.where(infarct, np.float32(INTENSITIES["t1"][fluid]), head.t1.array))

    result = run_skull(t1, QUICK, brain=head.brain.like(head.brain.array * ~infarct))

    assert np.mean(result.labels.array[infarct] == CSF) > 0.9
    assert any("deep dent" in warning and warning.position[0] < -30 for warning in result.warnings)
    over_it = (head.structures.array == Structure.SKULL) & (x < -55) & (np.hypot(y + 10, z - 22) < 25)
    assert np.mean(result.labels.array[over_it] == SKULL) > 0.7
