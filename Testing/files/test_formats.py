"""A head with a marker on its left is read with the marker on its left, or with a warning that this is a guess."""

import gzip
import sys
import tempfile
import zipfile
from pathlib import Path

import h5py
import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage
from scipy.io import netcdf_file, savemat

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files import archives
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.files.scans import read_mask, read_scan
from NeuroSegLib.imaging.itk import to_itk
from Testing.files.dicom_files import write_series

MARKER = (-20, 8, 5)  # RAS: left, front and top
NIBABEL_SAMPLES = Path(nibabel.__file__).parent / "tests" / "data"
MINC_AXES = ("zspace", "yspace", "xspace")


@pytest.fixture
def marked():
    affine = np.array([[-2, 0, 0, 20], [0, 4, 0, -16], [0, 0, 5, -15], [0, 0, 0, 1.0]])
    volume = Volume(np.ones((23, 9, 7), np.int16), affine)
    volume.array[tuple(volume.grid.to_index(MARKER).round().astype(int))] = 100
    return volume


def marker_of(volume):
    return volume.grid.to_world(np.unravel_index(volume.array.argmax(), volume.array.shape))


def assert_marked(path):
    volume = read_scan(path)
    assert marker_of(volume) == pytest.approx(MARKER, abs=1e-3)
    assert (volume.array.max(), volume.grid.voxel_ml, volume.warnings) == (100, pytest.approx(0.04), ())


def minc_axes(volume):
    for name, axis in zip(MINC_AXES, (2, 1, 0), strict=True):
        yield (
            name,
            {"step": volume.affine[axis, axis], "start": volume.affine[axis, 3], "spacing": b"regular__"},
        )


def write_minc_1(volume, path):
    with netcdf_file(path, "w") as file:
        for (name, attributes), size in zip(minc_axes(volume), volume.array.T.shape, strict=True):
            file.createDimension(name, size)
            variable = file.createVariable(name, "i", ())
            for key, value in attributes.items():
                setattr(variable, key, value)
        file.createVariable("image", "f", MINC_AXES)[:] = volume.array.T
        file.createVariable("image-min", "d", ("zspace",))[:] = 0
        file.createVariable("image-max", "d", ("zspace",))[:] = 100


def write_minc_2(volume, path):
    with h5py.File(path, "w") as file:
        for name, attributes in minc_axes(volume):
            file.create_dataset(f"minc-2.0/dimensions/{name}", data=0).attrs.update(
                attributes | {"spacing": np.bytes_(b"regular__")}
            )
        image = file.create_dataset("minc-2.0/image/0/image", data=volume.array.T.astype("f4"))
        image.attrs["dimorder"] = np.bytes_(",".join(MINC_AXES))
        file["minc-2.0/image/0/image-min"], file["minc-2.0/image/0/image-max"] = 0.0, 100.0


def write_afni(volume, path):
    attributes = {
        "DATASET_RANK": ("integer", [3, 1]),
        "DATASET_DIMENSIONS": ("integer", volume.array.shape),
        "BRICK_TYPES": ("integer", [1]),
        "DELTA": ("float", volume.spacing),
        "IJK_TO_DICOM_REAL": ("float", (volume.affine[:3] * [[-1], [-1], [1]]).ravel()),
        "BYTEORDER_STRING": ("string", ["'MSB_FIRST~"]),
    }
    blocks = (
        f"\ntype = {kind}-attribute\nname = {name}\ncount = {len(values)}\n{' '.join(map(str, values))}\n"
        for name, (kind, values) in attributes.items()
    )
    path.write_text("".join(blocks))
    path.with_suffix(".BRIK.gz").write_bytes(gzip.compress(volume.array.T.astype(">i2").tobytes()))


def packed(path, name):
    (path.parent / name).write_bytes(gzip.compress(path.read_bytes()))
    return path.parent / name


def zipped(path, folder, **members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in folder.rglob("*"):
            archive.write(file, f"export/{file.relative_to(folder)}")
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize("write", [write_minc_1, write_minc_2])
def test_minc_of_both_versions_keeps_its_left(marked, tmp_path, write):
    write(marked, tmp_path / "a.MNC")
    assert_marked(tmp_path / "a.MNC")
    assert_marked(packed(tmp_path / "a.MNC", "a.mnc.gz"))
    (tmp_path / "cut.mnc").write_bytes((tmp_path / "a.MNC").read_bytes()[:-3000])
    with pytest.raises(InputError, match=r"cut\.mnc is damaged"):
        read_scan(tmp_path / "cut.mnc")


def test_afni_is_read_from_either_file(marked, tmp_path):
    write_afni(marked, tmp_path / "anat+orig.HEAD")
    assert_marked(tmp_path / "anat+orig.HEAD")
    assert_marked(tmp_path / "anat+orig.BRIK.gz")


@pytest.mark.parametrize("name", ["tiny.mnc", "small.mnc", "scaled+tlrc.HEAD"])
def test_files_written_by_minc_and_afni_themselves_are_what_nibabel_reads(name):
    ours, theirs = read_scan(NIBABEL_SAMPLES / name), nibabel.load(NIBABEL_SAMPLES / name)
    assert np.allclose(ours.affine, theirs.affine)
    assert np.allclose(ours.array, theirs.get_fdata().reshape(ours.array.shape), rtol=1e-6, atol=0)


def test_par_rec_is_what_nibabel_reads_and_a_series_is_refused(tmp_path):
    header = (NIBABEL_SAMPLES / "T1.PAR").read_bytes()
    voxels = np.random.default_rng(0).integers(0, 999, 80 * 80 * 10).astype("<u2").tobytes()
    for name, content in {
        "a.PAR": header,
        "a.REC": voxels,
        "b.par": header.replace(b"05aug", b"Zo\xeb"),
        "b.REC": voxels,
    }.items():
        (tmp_path / name).write_bytes(content)
    theirs = nibabel.load(tmp_path / "a.PAR")
    for name in ("a.PAR", "a.REC", "b.par"):
        ours = read_scan(tmp_path / name)
        assert np.allclose(ours.affine, theirs.affine)
        assert np.allclose(ours.array, theirs.get_fdata())
    with pytest.raises(InputError, match="series of 3 volumes"):
        read_scan(NIBABEL_SAMPLES / "phantom_EPI_asc_CLEAR_2_1.PAR")


def test_analyze_runs_to_the_front_and_is_placed_by_spms_matrix(marked, tmp_path):
    nibabel.AnalyzeImage(marked.array, marked.affine).to_filename(tmp_path / "a.hdr")
    alone = read_scan(tmp_path / "a.img")
    assert np.array_equal(np.sign(marker_of(alone)), np.sign(MARKER))
    assert np.allclose(alone.affine, nibabel.load(tmp_path / "a.hdr").affine)
    assert "left and right may be swapped" in alone.warnings[0]

    mirrored = marked.affine @ [[-1, 0, 0, 22], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    nibabel.AnalyzeImage(marked.array[::-1], marked.affine).to_filename(tmp_path / "a.hdr")
    from_one = np.eye(4) - np.outer([1, 1, 1, 0], [0, 0, 0, 1])  # MATLAB counts voxels from 1.
    savemat(tmp_path / "a.mat", {"mat": mirrored @ from_one})
    assert_marked(tmp_path / "a.hdr")
    savemat(tmp_path / "a.mat", {"M": mirrored @ from_one})
    assert "left and right may be swapped" in read_scan(tmp_path / "a.hdr").warnings[0]


@pytest.mark.parametrize(("code", "order"), [(1, (0, 2, 1)), (2, (1, 2, 0))])
def test_coronal_and_sagittal_analyze_follow_the_specification(marked, tmp_path, code, order):
    image = nibabel.AnalyzeImage(marked.array.transpose(order), np.diag([*marked.spacing[list(order)], 1]))
    image.header["orient"] = bytes([code])
    image.to_filename(tmp_path / "a.hdr")
    assert marker_of(read_scan(tmp_path / "a.hdr")) == pytest.approx((-18, 8, 5))  # about the volume's centre


@pytest.mark.parametrize("qform_code", [0, 1])
def test_nifti_2_is_placed_by_its_sform(marked, tmp_path, qform_code):
    image = nibabel.Nifti2Image(marked.array, None)
    image.header.set_qform(np.eye(4), qform_code)
    image.header.set_sform(marked.affine, 2)
    image.to_filename(tmp_path / "a.nii")
    volume = read_scan(tmp_path / "a.nii")
    assert marker_of(volume) == pytest.approx(MARKER)
    assert "placed by its sform" in volume.warnings[0]


def test_a_niftis_name_does_not_change_which_form_places_it(marked, tmp_path):
    image = nibabel.Nifti1Image(marked.array, None)
    image.header.set_qform(np.diag([2, 4, 5, 1]), 1)
    image.header.set_sform(marked.affine, 1)
    image.to_filename(tmp_path / "a.nii")
    assert marker_of(read_scan(packed(tmp_path / "a.nii", "b.Nii"))) == pytest.approx(MARKER)


def nrrd(volume, path, space, signs, unit="mm", mm=1):
    vectors = [f"({','.join(map(str, column * signs / mm))})" for column in volume.affine[:3].T]
    lines = [
        *("NRRD0004", "type: short", "dimension: 3", "endian: little", "encoding: raw", space),
        f"sizes: {' '.join(map(str, volume.array.shape))}",
        f"space directions: {' '.join(vectors[:3])}",
        f"space origin: {vectors[3]}",
        f'space units: "{unit}" "{unit}" "{unit}"',
    ]
    path.write_bytes("\n".join([*lines, "", ""]).encode() + volume.array.T.astype("<i2").tobytes())
    return path


@pytest.mark.parametrize(("unit", "mm"), [("mm", 1), ("m", 1000), ("cm", 10), ("microns", 0.001), ("µm", 0.001)])
@pytest.mark.parametrize(
    ("space", "signs"), [("RAS", (1, 1, 1)), ("left-anterior-superior", (-1, 1, 1)), ("LPS", (-1, -1, 1))]
)
def test_a_nrrds_space_and_units_are_honoured(marked, tmp_path, space, signs, unit, mm):
    assert_marked(nrrd(marked, tmp_path / "a.nrrd", f"space: {space}", signs, unit, mm))


def test_an_unknown_unit_is_refused(marked, tmp_path):
    with pytest.raises(InputError, match=r"unknown unit.*furlong"):
        read_scan(nrrd(marked, tmp_path / "a.nrrd", "space: RAS", 1, "furlong"))


def test_formats_without_an_orientation_say_that_left_and_right_are_a_guess(marked, tmp_path):
    image = sitk.Cast(to_itk(marked), sitk.sitkUInt16)
    for name in ("a.gipl", "a.gipl.gz", "a.vtk", "a.tif", "a.mha"):
        sitk.WriteImage(image, tmp_path / name)
    lines = (tmp_path / "a.mha").read_bytes().split(b"\n")
    (tmp_path / "a.mha").write_bytes(b"\n".join(line for line in lines if not line.startswith(b"TransformMatrix")))
    nrrd(marked, tmp_path / "a.nrrd", "space: 3D-right-handed", 1)
    nrrd(marked, tmp_path / "b.nrrd", "space dimension: 3", 1)
    for path in tmp_path.iterdir():
        assert "left and right may be swapped" in read_scan(path).warnings[0], path.name
    assert "volumes assume 2 x 4 x 1 mm" in read_scan(tmp_path / "a.tif").warnings[1]


@pytest.mark.parametrize("suffix", [".nii.gz", ".hdr", ".nrrd", ".nhdr", ".mha", ".mhd"])
def test_a_suffix_may_be_in_any_case_and_a_file_may_be_a_link(marked, tmp_path, suffix):
    sitk.WriteImage(to_itk(marked), tmp_path / f"U{suffix}")
    for spelling in (suffix.upper(), suffix.title()):
        path = next(p for p in tmp_path.iterdir() if p.name.lower() == f"u{suffix}").rename(tmp_path / f"U{spelling}")
        assert_marked(path)
    (tmp_path / "links").mkdir()
    (tmp_path / "links" / f"other{suffix}").symlink_to(path)
    assert_marked(tmp_path / "links" / f"other{suffix}")


def test_a_missing_package_is_named(marked, tmp_path, monkeypatch):
    write_minc_2(marked, tmp_path / "a.mnc")
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match="needs the Python package h5py"):
        read_scan(tmp_path / "a.mnc")


def test_a_zip_gives_its_scan_its_series_or_a_choice(marked, tmp_path):
    write_series(marked, tmp_path / "dicom")
    assert_marked(zipped(tmp_path / "series.ZIP", tmp_path / "dicom"))
    folder = tmp_path / "files"
    folder.mkdir()
    sitk.WriteImage(to_itk(marked), folder / "t1.hdr")
    assert_marked(zipped(tmp_path / "one.zip", folder, **{"__MACOSX/._t1.hdr": "x", "README": "x"}))
    write_nifti(folder / "flair.nii.gz", marked.like(marked.array[::-1]))
    with pytest.raises(InputError, match=r"(?s)two\.zip holds 2 scans.*export/t1\.hdr"):
        read_scan(zipped(tmp_path / "two.zip", folder))
    assert_marked(f"{tmp_path / 'two.zip'}@t1")


def test_a_zip_stays_in_its_scratch_folder_and_within_limits(marked, tmp_path, monkeypatch):
    write_series(marked, tmp_path / "dicom")
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    path = zipped(tmp_path / "a.zip", tmp_path / "dicom", **{"../up.txt": "x", str(tmp_path / "absolute.txt"): "x"})
    before = set(tmp_path.rglob("*"))
    assert_marked(path)
    assert set(tmp_path.rglob("*")) == before
    for limit, cause in {"MOST_UNPACKED_BYTES": "unpacks to more", "MOST_ZIP_MEMBERS": "more than 5 files"}.items():
        monkeypatch.setattr(archives, limit, 5)
        with pytest.raises(InputError, match=cause):
            read_scan(path)
    path.write_bytes(path.read_bytes()[:999])
    with pytest.raises(InputError, match=r"a\.zip is damaged"):
        read_scan(path)


@pytest.mark.parametrize("scale", [100, 255, 65535])
@pytest.mark.parametrize("blur", [0.5, 2])
def test_a_probability_map_is_cut_at_half_of_its_scale(head, tmp_path, scale, blur):
    chance = ndimage.gaussian_filter((head.tissue.array > 1).astype(float), blur)
    stored = np.rint(chance * scale).astype(np.uint16)
    write_nifti(tmp_path / "a.nii.gz", head.t1.like(stored))
    assert np.array_equal(read_mask(tmp_path / "a.nii.gz").array, stored >= scale / 2)


def test_labels_up_to_255_and_a_stripped_scan_are_taken_whole(head, tmp_path):
    tissue = head.tissue.array
    stripped = np.clip(head.t1.array / np.percentile(head.t1.array[tissue > 0], 99) * 255, 1, 255) * (tissue > 0)
    for values in (
        np.choose(tissue, [0, 255, 42, 2]),
        np.choose(tissue, [0, 85, 170, 255]),
        255 * (tissue > 0),
        stripped,
    ):
        write_nifti(tmp_path / "a.nii.gz", head.t1.like(values.astype(np.uint8)))
        assert np.array_equal(read_mask(tmp_path / "a.nii.gz").array, tissue > 0)


def test_a_label_that_is_not_in_the_file_is_refused(oblique, tmp_path):
    write_nifti(tmp_path / "labels.nii.gz", oblique.like(oblique.array % 4))
    with pytest.raises(InputError, match=r"no label 9\..*1, 2, 3"):
        read_mask(f"{tmp_path / 'labels.nii.gz'}@2,9")
