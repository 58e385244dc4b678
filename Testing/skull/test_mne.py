"""The command's surfaces in MNE, on the synthetic head and on real ones."""

import json

import mne
import nibabel
import numpy as np
import pytest
from scipy import spatial

from NeuroSegLib.cli.main import main
from NeuroSegLib.core.result import Surface
from NeuroSegLib.files.freesurfer import write_surf
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import Structure
from NeuroSegLib.skull.sphere import sphere


def run(t1, folder, *flags):
    assert main(["skull", str(t1), "-o", str(folder), "--no-report", *map(str, flags)]) == 0
    return json.loads((folder / "report.json").read_text())


@pytest.fixture(scope="module")
def anna(tmp_path_factory):
    """A head with ears, and the subjects' folder that holds its model."""
    head, folder = synthetic_head(spacing_mm=2, ears=True), tmp_path_factory.mktemp("subjects")
    write_nifti(folder / "t1.nii.gz", head.t1)
    write_nifti(folder / "brain.nii.gz", head.brain)
    run(folder / "t1.nii.gz", folder / "anna", "--brain", folder / "brain.nii.gz")
    return head, folder


def test_mne_reduces_the_surfaces_and_solves_them(anna):
    solution = mne.make_bem_solution(mne.make_bem_model("anna", ico=2, subjects_dir=anna[1]))
    assert np.isfinite(solution["solution"]).all()


def test_mnes_coregistration_loads_a_dense_scalp_with_nose_and_ears(anna):
    head, folder = anna
    tissue = head.grid.to_world(np.argwhere(head.structures.array != Structure.AIR))
    ears = tissue[(np.abs(tissue[:, 0]) > 82) & (tissue[:, 2] < -10)]
    tips = np.array([tissue[tissue[:, 1].argmax()], ears[ears[:, 2].argmin()], ears[ears[:, 1].argmin()]])
    points = (tips - head.grid.to_world(np.divide(head.grid.shape, 2))) / 1000  # Surface RAS, in metres.
    fiducials = {"nasion": (0, 0.1, 0), "lpa": (-0.08, 0, 0), "rpa": (0.08, 0, 0)}
    info = mne.create_info(1, 1000, "eeg")
    info.set_montage(mne.channels.make_dig_montage({"0": (0, 0, 0.1)}, hsp=points, coord_frame="head", **fiducials))

    coregistration = mne.coreg.Coregistration(info, "anna", folder, fiducials=fiducials)

    assert coregistration.compute_dig_mri_distances()[:3].max() < 0.003
    blunt, _ = mne.read_surface(folder / "anna" / "bem" / "outer_skin.surf")
    assert spatial.KDTree(blunt).query(1000 * points)[0].max() > 4
    vertices, triangles = mne.read_surface(folder / "anna" / "surf" / "lh.seghead")
    assert np.linalg.det(vertices[triangles]).sum() / 6000 == pytest.approx(len(tissue) * head.grid.voxel_ml, rel=0.05)


def test_a_surface_is_where_mne_looks_for_it_in_the_conformed_scan(tmp_path):
    turn = mne.transforms.rotation(0.2, -0.1, 0.3) @ np.diag([-0.8, 1.0, 1.3, 1])
    turn[:3, 3] = (140, -310, 25)
    scan = nibabel.Nifti1Image(np.ones((31, 40, 23), np.float32), turn)
    scan.to_filename(tmp_path / "t1.nii.gz")
    conformed = np.array([[-1.0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1]])  # as FreeSurfer's T1.mgz
    conformed[:3, 3] = nibabel.MGHImage.from_image(scan).header["Pxyz_c"] - conformed[:3, :3] @ (128, 128, 128)
    (tmp_path / "anna" / "mri").mkdir(parents=True)
    nibabel.MGHImage(np.zeros((256, 256, 256), np.uint8), conformed).to_filename(tmp_path / "anna/mri/T1.mgz")
    directions, triangles = sphere(320)
    world = 50 * directions + (120, -290, 40)

    write_surf(tmp_path / "a.surf", Surface("A", world, triangles, (1, 1, 1)), read_scan(tmp_path / "t1.nii.gz").grid)

    same_frame = mne.Transform("mri", "head")
    vertices, _, geometry = mne.read_surface(tmp_path / "a.surf", read_metadata=True)
    assert mne.head_to_mri(vertices / 1000, "anna", same_frame, tmp_path, kind="ras") == pytest.approx(world, abs=1e-3)
    assert vertices + geometry["cras"] == pytest.approx(world, abs=1e-3)


def test_a_real_head_matches_its_ct_label_and_passes_mnes_checks(data, tmp_path):
    case = data / "heads" / "seg3d"
    report = run(case / "t1.nii.gz", tmp_path / "seg3d")

    assert report["self_check_passed"]
    assert [surface["ntri"] for surface in mne.make_bem_model("seg3d", subjects_dir=tmp_path)] == [5120] * 3
    labels, inside = read_scan(tmp_path / "seg3d/labels.nii.gz"), read_scan(case / "intracranial.nii.gz").array > 0
    x, z = labels.grid.coordinate(0), labels.grid.coordinate(2)
    left_vault = (x < x[inside].mean()) & (z > z[inside].mean() - 15)
    assert dice((labels.array == 2) & left_vault, (read_scan(case / "skull.nii.gz").array > 0) & left_vault) > 0.78
    assert np.mean(labels.array[inside] > 2) > 0.97
