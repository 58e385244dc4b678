"""What a table's columns are taken to mean, and what the user is told."""

import csv
import datetime
import io
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.cases import read_case_table
from NeuroSegLib.files.paths import natural_order, partner, split_choice, stem_of

OPTIONAL = ("repeat", "ir", "flair", "brain", "intracranial")
WESTERN = ["Zoë", "Hélène", "Søren", "Muñoz", "João", "Simões", "Müller", "Niccolò", "Lætitia", "Åsa", "Lebœuf", "mm³"]
CENTRAL = ["Dvořák", "Łukasz", "Wałęsa", "Kovačić", "Kučera", "Němec", "Győr", "Zieliński", "Woźniak", "Černý", "Bălan"]


def read(folder, text, encoding="utf-8"):
    (folder / "cases.csv").write_bytes(text.encode(encoding))
    return read_case_table(folder / "cases.csv", ["t1"], OPTIONAL)


@pytest.mark.parametrize(
    ("role", "titles"),
    [
        ("brain", ["brain_mask", "BrainMask", "Brain mask (edited)", "corrected_brain_mask", "mask", "brain_path"]),
        ("intracranial", ["ICV mask", "intracranial_mask", "icvMaskFile"]),
        ("flair", ["T2 FLAIR", "T2-FLAIR", "t2w_flair", "FLAIRPath", "3D FLAIR"]),
        ("ir", ["T1-IR", "IR image"]),
        ("repeat", ["Follow-up", "follow_up_T1", "T1 repeat", "rescan"]),
    ],
)
def test_the_usual_titles_of_a_file_are_understood(tmp_path, role, titles):
    for title in titles:
        table = read(tmp_path, f"T1-weighted,{title}\na.nii,b.nii\n")
        assert table.cases[0].files == {"t1": tmp_path / "a.nii", role: tmp_path / "b.nii"}
        assert f"T1-weighted as t1, {title} as {role}. Not used: none." in table.notes[0]


@pytest.mark.parametrize("title", ["SubjectID", "subj", "Participant ID", "Patient_ID", "PTID", "ID", "record_id"])
def test_an_id_outranks_case_and_name_and_no_name_or_date_is_carried(tmp_path, title):
    table = read(tmp_path, f"Case,Name,{title},visit,t1,born\npatient,Ann Lee,p7,2,a.nii,3/4/1950\n")
    assert (table.cases[0].name, table.cases[0].covariates) == ("p7_2", {"Case": "patient"})
    assert "Not used: Case, Name, born." in table.notes[0]
    assert "into no output: Name, born." in table.notes[1]


def test_a_blank_id_does_not_fall_back_on_a_name(tmp_path):
    assert read(tmp_path, "id,name,t1\n,Ann Lee,a.nii\n").cases[0].name == "a"


def test_measurements_are_carried_and_files_under_an_unknown_title_are_pointed_out(tmp_path):
    table = read(tmp_path, "t1;Brain (ml);mask;z;lesions\na.nii;1200,5;yes;-1,5;b.nii.gz\nc.nii;NA;no;2;\n")
    assert [set(case.files) for case in table.cases] == [{"t1"}] * 2
    assert [(case.covariates["Brain (ml)"], case.covariates["z"]) for case in table.cases] == [
        ("1200.5", "-1.5"),
        ("", "2"),
    ]
    assert "The files under lesions are not read" in table.notes[-1]


def test_a_row_commented_out_is_no_case(tmp_path):
    table = read(tmp_path, "subject,t1\n#ann,a.nii\n # bob,b.nii,withdrew\ncy,c.nii\n")
    assert [case.name for case in table.cases] == ["cy"]
    assert "left out: 2, 3." in table.notes[0]


@pytest.mark.parametrize(
    "title", ["Cohort B, T1, spring", "T1", "Subject, T1, FLAIR, 2024", "# old,t1", "baseline;2024"]
)
@pytest.mark.parametrize("table", ["subject,t1\na,a.nii\n", "t1,age\na.nii,3\n", "t1,visit,id\na.nii,,a\n"])
def test_a_title_is_not_taken_for_the_header(tmp_path, title, table):
    assert [(case.name, case.files) for case in read(tmp_path, f"{title}\n{table}").cases] == [
        ("a", {"t1": tmp_path / "a.nii"})
    ]


def test_a_visit_called_baseline_is_not_taken_for_the_header(tmp_path):
    cases = read(tmp_path, "id,visit,t1\na,baseline,dicom1\na,T1,dicom2\n").cases
    assert [case.name for case in cases] == ["a_baseline", "a_T1"]


@pytest.mark.parametrize("name", WESTERN)
def test_windows_1252_is_read_and_said_to_be_a_guess(tmp_path, name):
    table = read(tmp_path, f"subject,t1\n{name},a.nii\n", "cp1252")
    assert table.cases[0].name == name
    assert f"If {name} is misspelt" in table.notes[0]


@pytest.mark.parametrize("name", CENTRAL)
def test_windows_1250_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        read(tmp_path, f"subject,t1\n{name},a.nii\n", "cp1250")


@pytest.mark.parametrize(
    ("titles", "cells", "years"),
    [
        ("years", "1,5", 1.5),
        ("Interval (months)", "18", 1.5),
        ("interval_days", "5.48E+02", 1.5),
        ("baseline_date;followup_date", "01.01.2020;2-Jul-2021", 1.5),
        ("baseline_date;followup_date", "2020-01-01;2021-07-02", 1.5),
        ("age;age at follow-up", "70;71.5", 1.5),
        ("baseline_date;followup_date", "01/02/2020;01/08/2021", None),
        ("interval_days", "1,234", None),
    ],
)
def test_a_pairs_interval_is_in_years_and_is_never_guessed(tmp_path, titles, cells, years):
    table = read(tmp_path, f"t1;repeat;{titles}\na.nii;b.nii;{cells}\n")
    assert table.cases[0].interval == pytest.approx(years, abs=0.01)
    assert ("unclear and not used, from line 2" in table.notes[-1]) == (years is None)


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "cases.XLSX"
    book.active.append(["About this study"])
    sheet = book.create_sheet("Scans")
    for row in (
        ["Cohort B", "T1"],
        [],
        ["SubjectID", "T1 file", "age", "seen"],
        [7, "a.nii", 61.5, datetime.date(2020, 1, 2)],
    ):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(path)
    table = read_case_table(path, ["t1"])
    assert [(c.name, c.files, c.covariates, c.line) for c in table.cases] == [
        ("007", {"t1": tmp_path / "a.nii"}, {"age": "61.5"}, 4)
    ]
    assert "Scans was read" in table.notes[0]

    sheet.append([8, '=A5&".nii"'])
    book.save(path)
    with pytest.raises(InputError, match=r"Line 5 .* formula with no saved value"):
        read_case_table(path, ["t1"])
    path.write_bytes(path.read_bytes()[:999])
    with pytest.raises(InputError, match="damaged"):
        read_case_table(path, ["t1"])


def test_any_table_that_a_spreadsheet_saves_is_read_back(tmp_path):
    names = st.text("abé脳7 ,;\"'@", min_size=1, max_size=8).map(lambda text: f"x{' '.join(text.split())}x")

    @settings(derandomize=True, deadline=None, max_examples=100)
    @given(
        st.lists(st.tuples(names, names), min_size=1, max_size=4),
        st.permutations(range(3)),
        st.sampled_from(",;\t|"),
        st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
        st.sampled_from(["", "Cohort B, T1, spring\r\n", "\r\n# made by hand\r\n"]),
    )
    def check(rows, order, delimiter, encoding, title):
        text = io.StringIO()
        lines = [("SubjectID", "T1 path", "notes"), *((name, f"{file}.nii", file) for name, file in rows)]
        csv.writer(text, delimiter=delimiter).writerows([line[n] for n in order] for line in lines)
        cases = read(tmp_path, title + text.getvalue(), encoding).cases
        assert [(c.name, c.files["t1"].name, c.covariates) for c in cases] == [
            (n, f"{f}.nii", {"notes": f}) for n, f in rows
        ]

    check()


def test_any_path_is_parsed_without_error_and_a_choice_is_split_off(tmp_path):
    (tmp_path / "a@b").touch()

    @settings(derandomize=True, deadline=None)
    @given(st.text(st.sampled_from("@./ 1²٣") | st.characters(codec="utf-8")), st.sampled_from(["", ".img", ".HDR.gz"]))
    def check(text, suffix):
        path = Path(text + suffix)
        assert path.name.startswith(stem_of(path))
        assert partner(path, ".img", ".hdr").parent == path.parent
        assert len(sorted([path, tmp_path, Path("1")], key=natural_order)) == 3
        if not set(text) & set("@/"):
            assert split_choice(tmp_path / f"a@b@{text}") == (tmp_path / "a@b", text)

    check()
    assert split_choice(tmp_path / "a@b") == (tmp_path / "a@b", None)
