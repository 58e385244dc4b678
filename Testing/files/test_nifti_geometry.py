"""A NIfTI lies where Slicer puts it."""

import nibabel
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.resample import resample
from Testing.files.in_slicer import load_volume

CHANGES = {
    "moved": [[1, 0, 0, 30], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]],
    "mirrored": np.diag([-1, 1, 1, 1]),
    "mirrored in place": [[-1, 0, 0, 10], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]],
    "stretched": np.diag([1.2, 1, 1, 1]),
    "sheared": [[1, 0.2, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]],
}


def save(volume, path, qform_code, sform_code, change):
    image = nibabel.Nifti1Image(volume.array, None)
    image.header.set_qform(volume.affine, qform_code)
    image.header.set_sform(volume.affine @ change, sform_code)
    image.to_filename(path)
    return path


def assert_as_in_slicer(path):
    ours, slicers = read_scan(path), load_volume(path)
    upright = ours.grid.upright()  # Slicer reverses the slices of a left-handed volume
    assert upright.matches(slicers.grid.upright())
    assert np.array_equal(resample(ours, upright).array, resample(slicers, upright).array)
    return ours


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("codes", [(1, 1), (1, 2), (2, 1), (2, 4)])
def test_a_qform_and_sform_that_disagree_are_read_as_in_slicer_with_a_warning(oblique, tmp_path, codes, change):
    volume = assert_as_in_slicer(save(oblique, tmp_path / "é.nii.gz", *codes, CHANGES[change]))
    assert "qform and sform of é.nii.gz disagree" in volume.warnings[0]


@pytest.mark.parametrize(("codes", "warnings"), [((1, 1), 0), ((1, 2), 0), ((1, 0), 0), ((0, 2), 0), ((0, 0), 1)])
def test_either_form_alone_or_neither_is_read_as_in_slicer(oblique, tmp_path, codes, warnings):
    assert len(assert_as_in_slicer(save(oblique, tmp_path / "a.nii", *codes, np.eye(4))).warnings) == warnings


def test_a_lone_sform_that_is_not_the_voxel_size_is_flagged(oblique, tmp_path):
    stretched = assert_as_in_slicer(save(oblique, tmp_path / "a.nii", 0, 2, CHANGES["stretched"]))
    assert "voxel size and sform" in stretched.warnings[0]
    assert "sheared" in read_scan(save(oblique, tmp_path / "a.nii", 0, 2, CHANGES["sheared"])).warnings[0]


def test_any_geometry_survives_writing_in_both_forms(oblique, tmp_path):
    angles = st.sampled_from([0, 90, 180, -90]) | st.floats(-180, 180)
    steps = st.floats(0.3, 5) | st.floats(-5, -0.3)

    @settings(derandomize=True, deadline=None)
    @given(st.tuples(*[angles] * 3), st.tuples(*[steps] * 3), st.tuples(*[st.floats(-2000, 2000)] * 3))
    def check(turn, spacing, origin):
        affine = np.eye(4)
        affine[:3] = np.column_stack([Rotation.from_euler("xyz", turn, degrees=True).as_matrix() * spacing, origin])
        volume = Volume(oblique.array, affine)
        write_nifti(tmp_path / "a.nii.gz", volume)
        read, header = read_scan(tmp_path / "a.nii.gz"), nibabel.load(tmp_path / "a.nii.gz").header
        assert read.grid.matches(volume.grid)
        assert np.array_equal(read.array, volume.array)
        assert read.warnings == ()
        assert np.allclose(header.get_qform(), affine, atol=0.01)

    check()
