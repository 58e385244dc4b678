"""Tables of cases and markups, as people save them."""

import json
import unicodedata

import numpy as np
import pytest
import slicer
from hypothesis import given, settings
from hypothesis import strategies as st

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.cases import read_case_table
from NeuroSegLib.files.limits import MOST_TEXT_BYTES
from NeuroSegLib.files.markups import read_markup

TABLE = "subject,t1,flair\nZoë,scans/é 1.nii,scans/f.nii\n007,scans/b.nii,\n"
SAVED = {
    "plain": TABLE.encode(),
    **{name: TABLE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "semicolons": TABLE.replace(",", ";").encode(),
    "tabs": TABLE.replace(",", "\t").encode(),
    "separator line": ("sep=;\n" + TABLE.replace(",", ";")).encode(),
    "windows lines": TABLE.replace("\n", "\r\n").encode(),
    "old mac lines": TABLE.replace("\n", "\r").encode(),
    "header spelling": TABLE.replace("subject,t1,flair", " Subject ID,T1w,FLAIR_path ").encode(),
    "title": ('My "study, wave 2\n\n' + TABLE).encode(),
    "blank rows": TABLE.replace("\n", "\n,,\n\n").encode(),
    "comment": TABLE.replace("007", "# second site\n007").encode(),
    "spaces": TABLE.replace(",", " , ").encode(),
    "empty columns": TABLE.replace("\n", ",,\n").encode(),
    "n/a": TABLE.replace("b.nii,", "b.nii,n/a").encode(),
    "backslashes": TABLE.replace("/", "\\").encode(),
    "decomposed accents": unicodedata.normalize("NFD", TABLE).encode(),
    "repeated header": TABLE.replace("007", "subject,t1,flair\n007").encode(),
    "notes": TABLE.replace("flair\n", "flair,notes\n").replace("f.nii", 'f.nii,"moved,\nredone"').encode(),
}
CURVE = {"type": "ClosedCurve", "coordinateSystem": "LPS", "controlPoints": [{"label": "A", "position": [1, 2, 3]}]}


def cases(folder, content):
    (folder / "cases.csv").write_bytes(content)
    return read_case_table(folder / "cases.csv", ["t1"], ["flair"]).cases


def markup(folder, *markups, encoding="utf-8"):
    (folder / "a.mrk.json").write_text(json.dumps({"markups": markups}), encoding)
    return read_markup(folder / "a.mrk.json")


@pytest.mark.parametrize("way", SAVED)
def test_a_table_gives_the_same_cases_however_it_was_saved(tmp_path, way):
    (tmp_path / "scans").mkdir()
    first, flair, second = (tmp_path / "scans" / name for name in ("é 1.nii", "f.nii", "b.nii"))
    for path in (first, flair, second):
        path.touch()
    listed = [(case.name, case.files) for case in cases(tmp_path, SAVED[way])]
    assert listed == [("Zoë", {"t1": first, "flair": flair}), ("007", {"t1": second})]


def test_a_case_is_named_by_subject_and_session_or_else_by_its_file(tmp_path):
    assert cases(tmp_path, b"participant_id\tsession_id\tt1\nsub-1\tses-2\ta.nii\n")[0].name == "sub-1_ses-2"
    assert cases(tmp_path, b"t1\nscans/Doe, J.nii.gz\n")[0].name == "Doe, J"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"subject,age\na,3\n", "no header row with the column t1"),
        (b"t1,T1\na,b\n", "two columns for t1"),
        (b"t1\n\n", "no cases"),
        (b'title\nnotes,t1\n"x\ny",a\n\nz,\n', "Line 6 .* no file under t1"),
        (b"subject,t1\nDoe, J,a.nii\n", "Line 2 .* more cells"),
        (b'subject,t1\na,"a.nii\nb,b.nii\n', "Line 2 .* never closes"),
        (b"PK\x03\x04\x00\x00\x00\x00", "not text.*as CSV"),
        ("subject,t1\nЖилин,a.nii\n".encode("cp1251"), "not text in UTF-8"),
        ("subject,t1\nZoë,".encode() + "é.nii\n".encode("cp1252"), "not text in UTF-8"),
    ],
)
def test_a_table_that_could_be_misread_is_refused_by_line(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        cases(tmp_path, content)


@pytest.mark.parametrize("read", [read_markup, lambda path: read_case_table(path, ["t1"])])
def test_a_missing_or_oversized_text_file_is_refused(tmp_path, read):
    with pytest.raises(InputError, match="does not exist"):
        read(tmp_path / "a")
    with (tmp_path / "a").open("wb") as file:
        file.truncate(MOST_TEXT_BYTES + 1)
    with pytest.raises(InputError, match="larger than 20 MB"):
        read(tmp_path / "a")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("fields", "position"),
    [({}, [-1, -2, 3]), ({"coordinateSystem": "RAS"}, [1, 2, 3]), ({"coordinateUnits": "um"}, [-1e-3, -2e-3, 3e-3])],
)
def test_markups_come_as_ras_millimetres(tmp_path, fields, position, encoding):
    read = markup(tmp_path, CURVE | fields, encoding=encoding)
    assert np.allclose(read.points, [position])
    assert read.labels == ("A",)


def test_an_open_curve_is_told_from_a_closed_one_and_unplaced_points_are_left_out(tmp_path):
    unplaced = {"position": "", "positionStatus": "undefined"}
    read = markup(tmp_path, CURVE | {"type": "Curve", "controlPoints": [unplaced, *CURVE["controlPoints"]]})
    assert (read.closed, len(read.points)) == (False, 1)
    assert markup(tmp_path, CURVE).closed


@pytest.mark.parametrize(
    ("markups", "cause"),
    [
        ([CURVE, CURVE], "2 markups"),
        ([CURVE | {"controlPoints": []}], "no placed points"),
        ([CURVE | {"coordinateSystem": "IJK"}], "IJK"),
        ([CURVE | {"type": "closedcurve"}], "'closedcurve' is missing or unknown"),
        ([CURVE | {"controlPoints": [{"position": [1, 2]}]}], "three numbers"),
        ([CURVE | {"controlPoints": [{"position": [1, 2, float("nan")]}]}], "three numbers"),
    ],
)
def test_unusable_markups_are_refused(tmp_path, markups, cause):
    with pytest.raises(InputError, match=cause):
        markup(tmp_path, *markups)


def test_any_bytes_give_cases_or_an_input_error(tmp_path):
    rows = st.text(st.sampled_from(',;\t"\r\n #~/\\.') | st.characters(codec="utf-8"))
    tables = st.tuples(st.sampled_from(["t1\n", "id;t1;flair\n", ""]), rows).map(lambda parts: "".join(parts).encode())

    @settings(derandomize=True, deadline=None, max_examples=300)
    @given(tables | st.binary())
    def check(content):
        try:
            listed = cases(tmp_path, content)
        except InputError:
            return
        assert listed
        assert all("t1" in case.files for case in listed)

    check()


def test_any_bytes_give_a_markup_or_an_input_error(tmp_path):
    plain = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)
    anything = plain | st.lists(plain, max_size=4) | st.dictionaries(st.just("position"), plain)
    points = st.lists(st.fixed_dictionaries({"position": st.lists(plain, min_size=3, max_size=3) | anything}))
    changes = st.dictionaries(st.sampled_from([*CURVE, "coordinateUnits"]), anything | points, max_size=2)
    files = (changes.map(lambda change: {"markups": [CURVE | change]}) | anything).map(json.dumps).map(str.encode)

    @settings(derandomize=True, deadline=None, max_examples=300)
    @given(files | st.binary() | st.just(b"[" * 100_000))
    def check(content):
        (tmp_path / "a").write_bytes(content)
        try:
            read = read_markup(tmp_path / "a")
        except InputError:
            return
        assert read.points.shape == (len(read.labels), 3)
        assert np.isfinite(read.points).all()

    check()


@pytest.mark.parametrize("system", ["RAS", "LPS"])
def test_an_fcsv_that_slicer_wrote_gives_its_placed_points(tmp_path, system):
    scene = slicer.vtkMRMLScene()
    node = scene.AddNode(slicer.vtkMRMLMarkupsFiducialNode())
    storage = scene.AddNode(slicer.vtkMRMLMarkupsFiducialStorageNode())
    for label, position in {"AC": (1, 2.5, 3), "skipped": (0, 0, 0), 'P, "C"': (-4, 5, 6)}.items():
        node.AddControlPoint(position, label)
    node.UnsetNthControlPointPosition(1)
    storage.SetCoordinateSystem(storage.GetCoordinateSystemTypeFromString(system))
    storage.SetFileName(str(tmp_path / "a.fcsv"))
    assert storage.WriteData(node)
    read = read_markup(tmp_path / "a.fcsv")
    assert (read.points.tolist(), read.labels) == ([[1, 2.5, 3], [-4, 5, 6]], ("AC", 'P, "C"'))


def test_an_old_fcsv_is_in_ras_and_one_that_names_no_system_is_refused(tmp_path):
    path, row = tmp_path / "a.FCSV", "n,1,2,3,0,0,0,1,1,1,0,AC,,\n"
    path.write_text(f"# CoordinateSystem = 0\n{row}")
    assert read_markup(path).points.tolist() == [[1, 2, 3]]
    for text, cause in {row: "RAS or LPS", "# CoordinateSystem = 0\nn,1,two,3\n": "Line 2 .* no numbers"}.items():
        path.write_text(text)
        with pytest.raises(InputError, match=cause):
            read_markup(path)
