"""DICOM folders as they come off a scanner or a disc."""

import gzip
import shutil

import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
from pydicom.fileset import FileSet

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.itk import from_itk
from Testing.files.dicom_files import write_enhanced, write_series


def assert_reads(path, volume):
    read = read_scan(path)
    assert read.grid.matches(volume.grid)
    assert np.array_equal(read.array, volume.array)


def test_an_oblique_series_in_any_file_order_is_what_itk_reads(oblique, tmp_path):
    write_series(oblique, tmp_path, RescaleSlope=2, RescaleIntercept=-7)
    assert_reads(tmp_path, oblique.like(oblique.array * 2 - 7))
    assert_reads(tmp_path, from_itk(sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(str(tmp_path)))))


def test_strays_copies_and_a_localiser_are_passed_over(oblique, tmp_path):
    paths = write_series(oblique, tmp_path / "Étude 脳" / "DICOM")
    write_series(oblique.like(oblique.array[:, :, :1]), tmp_path / "scout", SeriesNumber=9)
    shutil.copy(paths[3], tmp_path / "copy of a slice")
    (tmp_path / "notes.txt").write_text("coffee at ten")
    (tmp_path / "empty.dcm").touch()
    assert_reads(tmp_path, oblique)


def test_several_series_are_listed_and_one_is_chosen_by_number_description_or_file(oblique, tmp_path):
    other = oblique.like(oblique.array + 1)
    write_series(oblique, tmp_path, SeriesNumber=3, SeriesDescription="t1_mprage")
    paths = write_series(other, tmp_path, SeriesNumber=12, SeriesDescription="flair")
    with pytest.raises(InputError, match=r"(?s)2 series.*3  t1_mprage  \(11 x 9 x 20\).*12  flair") as refusal:
        read_scan(tmp_path)
    assert "Quixote" not in str(refusal.value)
    assert_reads(f"{tmp_path}@3", oblique)
    assert_reads(f"{tmp_path}@flair", other)
    assert_reads(paths[5], other)
    with pytest.raises(InputError, match=r"(?s)no series 4.*t1_mprage"):
        read_scan(f"{tmp_path}@4")


def test_the_echoes_of_one_series_are_told_apart(oblique, tmp_path):
    for echo in (1, 2):
        write_series(oblique.like(oblique.array * echo), tmp_path, SeriesInstanceUID="1.2.3", EchoNumbers=echo)
    assert_reads(f"{tmp_path}@1.2", oblique.like(oblique.array * 2))


def test_an_enhanced_file_of_many_frames_is_read(oblique, tmp_path):
    write_enhanced(oblique, tmp_path / "volume.dcm")
    assert_reads(tmp_path, oblique)
    assert_reads(tmp_path / "volume.dcm", oblique)


def test_compressed_pixels_are_read_and_rescaled_once(oblique, tmp_path):
    for path in write_series(oblique, tmp_path / "脳", RescaleSlope=2, RescaleIntercept=0):
        dataset = pydicom.dcmread(path)
        dataset.compress(pydicom.uid.RLELossless)
        dataset.save_as(path)
    assert_reads(tmp_path, oblique.like(oblique.array * 2))


def test_a_missing_slice_is_refused(oblique, tmp_path):
    write_series(oblique, tmp_path)[7].unlink()
    with pytest.raises(InputError, match=r"2\.50 to 5\.00 mm apart"):
        read_scan(tmp_path)


@pytest.mark.parametrize("index", [0, 7])
def test_a_slice_cut_short_is_refused(oblique, tmp_path, index):
    path = write_series(oblique, tmp_path)[index]
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(InputError, match="cut short"):
        read_scan(tmp_path)


@pytest.mark.parametrize(
    ("tags", "cause"),
    [
        ({"Modality": "CT"}, "CT scan"),
        ({"SamplesPerPixel": 3}, "is a colour"),
        ({"Rows": 9000, "Columns": 9000}, "the limit is"),
    ],
)
def test_ct_colour_and_an_oversized_header_are_refused(oblique, tmp_path, tags, cause):
    write_series(oblique, tmp_path, **tags)
    with pytest.raises(InputError, match=cause):
        read_scan(tmp_path)


def test_an_empty_folder_one_slice_and_a_time_series_are_refused(oblique, tmp_path):
    with pytest.raises(InputError, match="no DICOM image"):
        read_scan(tmp_path)
    write_series(oblique.like(oblique.array[:, :, :1]), tmp_path, SeriesInstanceUID="1.2.3")
    with pytest.raises(InputError, match="one slice"):
        read_scan(tmp_path)
    write_series(oblique, tmp_path, SeriesInstanceUID="1.2.3")
    with pytest.raises(InputError, match="series of volumes"):
        read_scan(tmp_path)


def test_each_frame_of_a_compressed_enhanced_file_has_its_own_rescale(oblique, tmp_path):
    write_enhanced(oblique, tmp_path / "volume.dcm")
    dataset = pydicom.dcmread(tmp_path / "volume.dcm")
    slopes = np.arange(oblique.array.shape[2]) + 1.5
    for group, slope in zip(dataset.PerFrameFunctionalGroupsSequence, slopes[::-1], strict=True):
        rescale = pydicom.Dataset()
        rescale.update({"RescaleSlope": slope, "RescaleIntercept": -slope, "RescaleType": "US"})
        group.PixelValueTransformationSequence = [rescale]
    dataset.compress(pydicom.uid.RLELossless)
    dataset.save_as(tmp_path / "volume.dcm")
    assert_reads(tmp_path, oblique.like((oblique.array - 1) * slopes))


@pytest.mark.parametrize("index", [0, -1])
@pytest.mark.parametrize("kept", [0, 60, 140, 400, 600])
def test_a_first_or_last_file_that_lost_its_pixels_is_reported(oblique, tmp_path, index, kept):
    paths = write_series(oblique, tmp_path)
    assert read_scan(tmp_path).warnings == ()
    paths[index].write_bytes(paths[index].read_bytes()[:kept])
    assert "slices may be missing at either end" in read_scan(tmp_path).warnings[0]


def test_a_disc_with_a_dicomdir_is_read(oblique, tmp_path):
    disc = FileSet()
    study = {"StudyInstanceUID": "1.2", "StudyID": "1", "StudyDate": "20200101", "StudyTime": "1200"}
    for path in write_series(oblique, tmp_path / "source", **study):
        disc.add(path)
    disc.write(tmp_path / "disc")
    assert_reads(tmp_path / "disc", oblique)
    assert_reads(tmp_path / "disc" / "DICOMDIR", oblique)
    shutil.copy(tmp_path / "disc" / "DICOMDIR", tmp_path / "source")
    assert_reads(tmp_path / "source", oblique)
    assert read_scan(tmp_path / "source").warnings == ()


def without_meta_information(content):
    return content[144 + int.from_bytes(content[140:144], "little") :]


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(
    ("change", "suffix"),
    [(gzip.compress, ".dcm.gz"), (lambda content: content[132:], ""), (lambda content: content[128:], "")],
)
def test_files_that_are_gzipped_or_lack_the_preamble_are_read(oblique, tmp_path, change, suffix, compressed):
    for path in write_series(oblique, tmp_path):
        if compressed:
            dataset = pydicom.dcmread(path)
            dataset.compress(pydicom.uid.RLELossless)
            dataset.save_as(path)
        path.write_bytes(change(path.read_bytes()))
        path.rename(f"{path}{suffix}")
    assert_reads(tmp_path, oblique)
    assert_reads(f"{path}{suffix}", oblique)


def test_bare_data_sets_are_read(oblique, tmp_path):
    for path in write_series(oblique, tmp_path):
        path.write_bytes(without_meta_information(path.read_bytes()))
    assert_reads(tmp_path, oblique)


def test_links_to_files_and_folders_are_followed_once(oblique, tmp_path):
    paths = write_series(oblique, tmp_path / "store")
    for folder in ("files", "folders"):
        (tmp_path / folder).mkdir()
    for path in paths:
        (tmp_path / "files" / path.name).symlink_to(path)
    (tmp_path / "folders" / "series").symlink_to(tmp_path / "store")
    (tmp_path / "folders" / "loop").symlink_to(tmp_path / "folders")
    assert_reads(tmp_path / "files", oblique)
    assert_reads(tmp_path / "folders", oblique)
