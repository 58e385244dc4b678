"""Every format gives the same volume, and a file that can't is refused with its cause."""

import gzip
import os
import struct
import subprocess
import sys
import tracemalloc

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given, settings
from hypothesis import strategies as st

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.limits import check_shape
from NeuroSegLib.files.scans import read_mask, read_scan, read_segments
from NeuroSegLib.imaging.itk import to_itk

ITK_SUFFIXES = [".nii", ".nii.gz", ".hdr", ".img", ".nrrd", ".nhdr", ".mha", ".mhd"]


def save(volume, path, compressed=False):
    if path.suffix in (".mgh", ".mgz"):
        nibabel.MGHImage(volume.array, volume.affine).to_filename(path)
    else:
        sitk.WriteImage(to_itk(volume), path, useCompression=compressed)
    return path


def assert_same(read, volume):
    assert read.grid.matches(volume.grid)
    assert np.array_equal(read.array, volume.array)
    assert read.warnings == ()


@pytest.mark.parametrize("suffix", [*ITK_SUFFIXES, ".mgh", ".mgz"])
@pytest.mark.parametrize(("name", "compressed"), [("scan", False), ("scan", True), ("Étude 3 脳/tête @1", True)])
def test_every_format_gives_the_same_volume_under_any_name(oblique, tmp_path, name, compressed, suffix):
    path = tmp_path / f"{name}{suffix}"
    path.parent.mkdir(exist_ok=True)
    assert_same(read_scan(save(oblique, path, compressed)), oblique)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has names that are not Unicode")
@pytest.mark.parametrize("suffix", [".nii.gz", ".nrrd", ".mha"])
def test_a_name_in_a_legacy_code_page_is_read(oblique, tmp_path, suffix):
    path = save(oblique, tmp_path / f"scan{suffix}").rename(tmp_path / (os.fsdecode(b"t\xeate") + suffix))
    assert_same(read_scan(path), oblique)


@pytest.mark.parametrize("kind", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"])
@pytest.mark.parametrize(("version", "order"), [("Nifti1", "<"), ("Nifti1", ">"), ("Nifti2", "<"), ("Nifti2", ">")])
def test_nifti_of_any_type_version_and_byte_order_is_read(oblique, tmp_path, kind, version, order):
    header = getattr(nibabel, f"{version}Header")(endianness=order)
    header.set_data_dtype(kind)
    getattr(nibabel, f"{version}Image")(oblique.array.astype(kind), oblique.affine, header).to_filename(
        tmp_path / "a.nii"
    )
    read = read_scan(tmp_path / "a.nii")
    assert_same(read, oblique)
    assert read.array.dtype == kind


def test_nifti_scale_extension_and_metres_are_applied(oblique, tmp_path):
    image = nibabel.Nifti1Image(oblique.array, np.diag([0.001, 0.001, 0.001, 1]) @ oblique.affine)
    image.header.set_slope_inter(0.5, -10)
    image.header.set_xyzt_units("meter")
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"x" * 999))
    image.to_filename(tmp_path / "a.nii.gz")
    assert_same(read_scan(tmp_path / "a.nii.gz"), oblique.like(oblique.array * 0.5 - 10))


def test_gzip_is_recognised_by_content_rather_than_name(oblique, tmp_path):
    assert_same(read_scan(save(oblique, tmp_path / "a.nii.gz").rename(tmp_path / "b.nii")), oblique)
    assert_same(read_scan(save(oblique, tmp_path / "a.nii").rename(tmp_path / "b.NII.GZ")), oblique)


@pytest.mark.parametrize("suffix", [".nii.gz", ".nrrd", ".mha"])
def test_one_frame_is_a_volume_and_three_are_refused(oblique, tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    sitk.WriteImage(sitk.JoinSeries([to_itk(oblique)]), path)
    assert_same(read_scan(path), oblique)
    sitk.WriteImage(sitk.JoinSeries([to_itk(oblique)] * 3), path)
    with pytest.raises(InputError, match="series of 3 volumes"):
        read_scan(path)


@pytest.mark.parametrize("suffix", [".nii.gz", ".nrrd", ".mha"])
def test_colour_and_a_flat_picture_are_refused(oblique, tmp_path, suffix):
    path, grey = tmp_path / f"a{suffix}", sitk.Cast(to_itk(oblique), sitk.sitkUInt8)
    sitk.WriteImage(sitk.Compose([grey] * 3), path)
    with pytest.raises(InputError, match=r"is a colour.* 3 values"):
        read_scan(path)
    sitk.WriteImage(grey[:, :, 0], path)
    with pytest.raises(InputError, match="one slice"):
        read_scan(path)


@pytest.mark.parametrize("suffix", [".nii", ".nii.gz", ".nrrd", ".mha", ".mgh", ".mgz"])
@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("kept", [0.02, 0.5, 0.98])
def test_a_file_cut_short_is_refused(oblique, tmp_path, suffix, compressed, kept):
    path = save(oblique, tmp_path / f"a{suffix}", compressed)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=r"cut short|not a scan"):
        read_scan(path)


@pytest.mark.parametrize("suffix", [".nii.gz", ".nrrd", ".mha", ".mgz"])
def test_one_wrong_byte_in_compressed_voxels_is_refused(oblique, tmp_path, suffix):
    path = save(oblique, tmp_path / f"a{suffix}", compressed=True)
    content = bytearray(path.read_bytes())
    content[-500] ^= 0x10
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        read_scan(path)


@pytest.mark.parametrize(("suffix", "voxels"), [(".hdr", "a.img"), (".nhdr", "a.raw"), (".mhd", "a.raw")])
def test_a_header_without_its_voxels_is_refused(oblique, tmp_path, suffix, voxels):
    path = save(oblique, tmp_path / f"a{suffix}")
    (tmp_path / voxels).unlink()
    with pytest.raises(InputError, match=r"a\.img does not exist|voxels is missing"):
        read_scan(path)


@pytest.mark.parametrize(
    ("suffix", "true", "claimed"),
    [
        (".nii", struct.pack("<3h", 11, 9, 20), struct.pack("<3h", 1000, 1000, 1000)),
        (".mgh", struct.pack(">3i", 11, 9, 20), struct.pack(">3i", 1000, 1000, 1000)),
        (".nrrd", b"11 9 20", b"1000 1000 1000"),
        (".mha", b"11 9 20", b"1000 1000 1000"),
    ],
)
def test_an_oversized_header_is_refused_before_memory_is_taken(oblique, tmp_path, suffix, true, claimed):
    path = save(oblique, tmp_path / f"a{suffix}")
    path.write_bytes(path.read_bytes().replace(true, claimed, 1))
    tracemalloc.start()
    with pytest.raises(InputError, match="1000 x 1000 x 1000.*limit is 600 million"):  # noqa: RUF043
        read_scan(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


def test_the_limit_admits_a_whole_head_at_four_tenths_of_a_millimetre(tmp_path):
    check_shape(tmp_path, (750, 750, 750))
    with pytest.raises(InputError, match="the limit is"):
        check_shape(tmp_path, (850, 850, 850))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.nii", None, "does not exist"),
        ("a.nii", b"", "not a scan"),
        ("a.nii", b"subject,age\n", "not a scan"),
        ("a.nii.gz", gzip.compress(b"subject,age\n", mtime=0), "not a scan"),
        ("a.dcm", b"subject,age\n", "no DICOM image"),
    ],
)
def test_what_is_no_scan_is_refused(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_scan(tmp_path / name)


def test_a_header_without_axes_is_flagged(oblique, tmp_path):
    nibabel.AnalyzeImage(oblique.array, oblique.affine).to_filename(tmp_path / "a.hdr")
    header = b"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 2 2 2\nspacings: 1 1 2\nencoding: raw\n\n"
    (tmp_path / "a.nrrd").write_bytes(header + bytes(8))
    for name in ("a.hdr", "a.nrrd"):
        assert "left and right may be swapped" in read_scan(tmp_path / name).warnings[0]


@pytest.mark.parametrize("suffix", [".nii", ".mgh"])
def test_any_damage_to_a_header_gives_a_volume_or_an_input_error(oblique, tmp_path, suffix):
    path = save(oblique, tmp_path / f"a{suffix}")
    content = path.read_bytes()

    @settings(derandomize=True, deadline=None, max_examples=300)
    @given(st.dictionaries(st.integers(4, 351), st.sampled_from([0, 1, 127, 128, 255]), min_size=5, max_size=40))
    def check(changes):
        path.write_bytes(bytes(changes.get(at, byte) for at, byte in enumerate(content)))
        try:
            volume = read_scan(path)
        except InputError:
            return
        assert volume.array.ndim == 3
        assert volume.grid.voxel_ml > 0

    check()


def test_a_mask_is_all_labels_the_chosen_ones_or_the_likelier_half(oblique, tmp_path):
    labels = oblique.array % 4
    path = save(oblique.like(labels), tmp_path / "labels.nii")
    assert np.array_equal(read_mask(path).array, labels > 0)
    assert np.array_equal(read_mask(f"{path}@2,3").array, labels > 1)
    assert np.array_equal(read_mask(save(oblique.like(labels / 3), path)).array, labels > 1)


def test_overlapping_segments_are_read_by_name(oblique, tmp_path):
    brain, lesion = oblique.array > 30, oblique.array % 2 == 0
    image = sitk.Compose([to_itk(oblique.like(layer)) for layer in (brain, lesion)])
    for number, name in enumerate(["Brain", "Lésion"]):
        for key, value in {"ID": name, "Name": name, "Layer": number, "LabelValue": 1}.items():
            image.SetMetaData(f"Segment{number}_{key}", str(value))
    path = tmp_path / "a.seg.nrrd"
    sitk.WriteImage(image, path)

    labels, names = read_segments(path)
    assert names == {1: "Brain", 2: "Lésion"}
    assert np.array_equal(labels.array, np.where(lesion, 2, brain))
    assert np.array_equal(read_mask(f"{path}@brain").array, brain)
    with pytest.raises(InputError, match=r"(?s)no segment 'skull'.*Lésion"):
        read_mask(f"{path}@skull")


def test_reading_and_writing_nifti_import_nothing_but_numpy(oblique, tmp_path):
    code = (
        "import sys, NeuroSegLib.files.results, NeuroSegLib.files.cases, NeuroSegLib.files.scans as scans;"
        "scans.read_scan(sys.argv[1]); print(*sys.modules)"
    )
    modules = subprocess.check_output([sys.executable, "-c", code, save(oblique, tmp_path / "a.nii.gz")], text=True)
    assert not {"SimpleITK", "scipy", "nibabel", "pydicom", "matplotlib", "vtkmodules"} & set(modules.split())
