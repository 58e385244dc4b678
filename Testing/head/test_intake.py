import numpy as np
import pytest
from scipy import ndimage

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.head.intake import prepare, prepare_mask
from NeuroSegLib.imaging.resample import moved, resample


def noise(head, scale=1.0):
    return np.random.default_rng(0).rayleigh(scale, head.t1.array.shape)


def by_tissue(head, outside, csf, grey, white):
    values = ndimage.gaussian_filter(np.choose(head.tissue.array, [outside, csf, grey, white]), 0.5)
    return head.t1.like(values + noise(head, 10))


UNUSABLE = {
    "one value": lambda head: head.t1.like(np.full(head.t1.array.shape, 7)),
    "empty": lambda head: head.t1.like(np.full(head.t1.array.shape, np.nan)),
    "is noise": lambda head: head.t1.like(noise(head)),
    "only 2 distinct": lambda head: head.intracranial,
    "label map": lambda head: head.structures,
    "only 1 slice": lambda head: head.t1.like(head.t1.array[:, :, 40:41]),
    "one real number": lambda head: head.t1.like(np.stack([head.t1.array] * 3, axis=-1)),
    "complex": lambda head: head.t1.like(head.t1.array * 1j),
    "metres": lambda head: moved(head.t1, np.diag([1e-3, 1e-3, 1e-3, 1])),
    "no scan of a whole head": lambda head: moved(head.t1, np.diag([10.0, 10, 10, 1])),
    "not independent": lambda head: Volume(head.t1.array, np.diag([2.0, 2, 0, 1])),
    "single precision": lambda head: head.t1.like(head.t1.array.astype(float) * 1e300),
    "CT": lambda head: by_tissue(head, np.where(head.t1.array > 100, 40.0, -1000), 10, 38, 28),
    "T2": lambda head: by_tissue(head, head.t1.array / 2, 1000, 500, 350),
    "FLAIR": lambda head: head.flair,
}


@pytest.mark.parametrize("cause", UNUSABLE)
def test_what_is_no_t1_of_a_head_is_refused_by_name(head, cause):
    with pytest.raises(InputError, match=cause):
        prepare(UNUSABLE[cause](head))


@pytest.mark.parametrize("case", ["elderly-1", "elderly-5"])
def test_a_real_flair_is_refused_and_its_t1_is_not(data, case):
    assert prepare(read_scan(data / "heads" / case / "t1.nii.gz")).warnings == ()
    with pytest.raises(InputError, match="not T1-weighted"):
        prepare(read_scan(data / "heads" / case / "flair.nii.gz"))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e9])
def test_wild_voxels_become_tame_and_the_input_is_untouched(head, bad):
    values = head.t1.array.copy()
    values[::17, ::17, ::17] = bad
    before = values.copy()
    image = prepare(head.t1.like(values)).image.array
    assert 0 <= image.min() < image.max() <= head.t1.array.max()
    assert np.array_equal(values, before, equal_nan=True)


def test_an_offset_is_removed_and_remembered(head):
    clean, shifted = prepare(head.t1), prepare(head.t1.like(head.t1.array + 5000))
    assert shifted.offset - clean.offset == pytest.approx(5000, abs=0.01)
    assert np.allclose(shifted.image.array, clean.image.array, atol=0.01)


def test_thick_slices_are_flagged(head):
    (warning,) = prepare(resample(head.t1, head.grid.with_spacing((2, 2, 3)))).warnings
    assert "3.0 mm thick" in warning


def test_a_mask_from_elsewhere_is_refused(head):
    away = np.eye(4)
    away[2, 3] = 900
    with pytest.raises(InputError, match="brain mask is empty or lies outside"):
        prepare_mask(moved(head.brain, away), head.grid, "brain mask")
