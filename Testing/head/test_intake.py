import numpy as np
import pytest
from scipy import ndimage

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.head.intake import prepare, prepare_mask
from NeuroSegLib.imaging.resample import moved, resample
from NeuroSegLib.phantom.head import synthetic_head


def noise(head, scale=1.0):
    return np.random.default_rng(0).rayleigh(scale, head.t1.array.shape)


def by_tissue(head, outside, csf, grey, white):
    values = ndimage.gaussian_filter(np.choose(head.tissue.array, [outside, csf, grey, white]), 0.5)
    return head.t1.like(values + noise(head, 10))


TURN = np.array([[0, -1, 0, 99], [0, 0, 1, 0], [1, 0, 0, 0], [0, 0, 0, 1]])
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


def counts(head, white):
    """The T1 as whole numbers, with white matter near `white`."""
    return np.rint(head.t1.array * white / np.median(head.t1.array[head.tissue.array == 3])).astype(np.int64)


OVERFLOWS = {
    "fat": (22_000, 16, lambda values: values.astype(np.uint16).view(np.int16)),
    "white matter": (33_000, 16, lambda values: values.astype(np.uint16).view(np.int16)),
    "8 bits": (115, 8, lambda values: values.astype(np.uint8).view(np.int8)),
    "then made float": (30_000, 16, lambda values: values.astype(np.uint16).view(np.int16).astype(np.float32)),
}


@pytest.mark.parametrize("case", OVERFLOWS)
@pytest.mark.parametrize("slope", [1, 0.037])
def test_unsigned_values_read_as_signed_are_restored(head, case, slope):
    white, bits, spoil = OVERFLOWS[case]
    true = counts(head, white).clip(0, 2**bits - 1)
    scan = prepare(head.t1.like(spoil(true) if slope == 1 else spoil(true) * slope))
    assert np.allclose(scan.source.array, true * slope, rtol=0.01)
    (warning,) = scan.warnings
    assert "overflowed" in warning


def test_signed_values_read_as_unsigned_are_restored(head):
    true = counts(head, 1000) - 30
    scan = prepare(head.t1.like(true.astype(np.uint16)))
    assert np.array_equal(scan.source.array, true)
    assert "overflowed" in scan.warnings[0]


def test_white_matter_that_wrapped_to_zero_is_restored(head):
    true, white = counts(head, 63_000), head.tissue.array == 3
    scan = prepare(head.t1.like(true.astype(np.uint16)))
    assert np.mean(true[white] > 65_535) > 0.1
    assert np.mean(scan.source.array[white] == true[white]) > 0.97
    assert "overflowed" in scan.warnings[0]


@pytest.mark.parametrize(
    "alter",
    [
        lambda values: values - values.max() / 2,
        lambda values: (values - values.mean()) / values.std(),
        lambda values: (values * 255 / np.percentile(values, 97)).clip(0, 255).astype(np.uint8),
        lambda values: (values * 65_535 / values.max()).astype(np.uint16),
    ],
    ids=["centred on zero", "z-scored", "saturated", "full range"],
)
def test_sound_values_are_not_repaired(head, alter):
    volume = head.t1.like(alter(head.t1.array))
    assert prepare(volume).source is volume


@pytest.mark.parametrize("share", [0.02, 1])
@pytest.mark.parametrize("kind", ["memory", "random", 3e38, -32768, -2000, 5000, np.inf])
def test_corrupt_values_in_the_air_are_named_and_removed(head, kind, share):
    generator, true = np.random.default_rng(0), counts(head, 1000).astype(np.float32)
    air = ~ndimage.binary_dilation(ndimage.binary_fill_holes(true > 200), iterations=3)
    air &= generator.random(true.shape) < share
    memory = generator.integers(0, 2**32, true.shape, np.uint32).view(np.float32)
    corrupt = {"memory": memory, "random": generator.uniform(0, 1e7, true.shape)}.get(kind, kind)
    scan = prepare(head.t1.like(np.where(air, corrupt, true)))
    assert "corrupt values" in scan.warnings[0]
    brain = head.brain.array > 0
    assert np.allclose(scan.image.array[brain], true[brain], atol=30)
    assert np.percentile(scan.image.array[air], 95) < 100


@pytest.mark.parametrize("cause", ["label map", "CT", "T2", "FLAIR"])
def test_a_guess_names_its_override_and_a_trusted_scan_gets_a_warning(head, cause):
    with pytest.raises(InputError, match="--trust-scan"):
        prepare(UNUSABLE[cause](head))
    assert cause in prepare(UNUSABLE[cause](head), trusted=True).warnings[0]


def test_the_neck_is_not_taken_for_an_atrophied_brain():
    assert prepare(synthetic_head(spacing_mm=2, atrophy_mm=1.5).t1).warnings == ()


def test_a_real_t1_after_contrast_is_accepted(data):
    assert prepare(read_scan(data / "clinic" / "enhanced" / "t1.nii.gz")).warnings == ()


def test_a_fine_scan_in_any_axis_order_is_averaged_as_a_whole(head):
    fine = resample(head.t1.cropped((slice(20, 50),) * 3), head.grid.cropped((slice(20, 50),) * 3).with_spacing(0.6))
    turned = Volume(np.asfortranarray(fine.array[::-1].transpose(2, 0, 1)), fine.affine @ TURN)
    scan = prepare(turned, t1_weighted=False)
    expected = resample(turned.like((turned.array - scan.offset).clip(0)), scan.image.grid).array
    assert scan.image.spacing.tolist() == [1, 1, 1]
    assert np.allclose(scan.image.array, expected, atol=0.01)
