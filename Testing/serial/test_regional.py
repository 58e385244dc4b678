import pytest

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.phantom.structures import Structure
from NeuroSegLib.serial.method import run_serial
from NeuroSegLib.serial.parameters import SerialParameters
from NeuroSegLib.serial.regional import VENTRICLES


def test_the_ventricles_growth_is_recovered_and_the_regions_add_up(head, later, repeat, ready):
    measured = run_serial(head.t1, repeat, SerialParameters(regions=True), **ready).measurements
    change, total = measured["region_change_ml"], measured["change_ml"]
    before, after = (h._canvas.render({s: float(s == Structure.VENTRICLE) for s in Structure}) for h in (head, later))
    true_ml = float(after.sum() - before.sum()) * head.grid.voxel_ml
    assert sum(change[key] for key in VENTRICLES) == pytest.approx(true_ml, rel=0.25)
    brain = [ml for key, ml in change.items() if key not in (*VENTRICLES, "other_csf")]
    assert sum(brain) == pytest.approx(total["tbv"], abs=0.01)
    assert change["left_cerebral_gm"] == pytest.approx(change["right_cerebral_gm"], rel=0.25)
    assert change["left_cerebral_gm"] < change["left_cerebral_wm"] < 0


def test_the_papers_comparisons_refuse_regions(head):
    with pytest.raises(InputError, match="Use the boundary comparison"):
        run_serial(head.t1, head.t1, SerialParameters(regions=True, as_published=True))
