"""GCT, CLS, GEO, featureCounts and workbooks."""

import datetime

import openpyxl
import pytest

from mptlib import MptWarning
from mptlib.reading import read_table

GCT = "#1.2\n2\t3\nName\tDescription\tA\tB\tC\nx\t7\t1\t0\t1\ny\tna\t4\t5\t6\n"
GEO = """!Series_title\t"Synthetic"
!Sample_geo_accession\t"GSM2"\t"GSM1"
!Sample_title\t"second"\t"first"
!Sample_characteristics_ch1\t"diet: fat"\t"time: 10:30"
!Sample_characteristics_ch1\t""\t"diet: lean"
!series_matrix_table_begin
"ID_REF"\t"GSM1"\t"GSM2"
1\t0.5\tnull
2\t1.5\t2.5
!series_matrix_table_end
"""


@pytest.mark.parametrize("classes", ["wt ko wt", "0 1 0"])
def test_a_cls_file_beside_a_gct_is_found_and_reported(save, classes):
    save(f"3 2 1\r\n# wt ko\r\n{classes}\r\n", "study.cls")
    table = read_table(save(GCT, "study.gct"))
    assert table.to_dict("list") == {"class": ["wt", "ko", "wt"], "x": [1, 0, 1], "y": [4, 5, 6]}
    assert "study.cls" in table.attrs["notes"][0]


def test_cls_codes_that_programs_read_differently(read, save):
    with pytest.warns(MptWarning, match="1 as ko, 0 as wt"):
        table = read(GCT, samples=save("3 2 1\n# wt ko\n1 0 1\n", "other.cls"))
    assert table["class"].tolist() == ["ko", "wt", "ko"]


@pytest.mark.parametrize(
    ("cls", "message"),
    [("2 2 1\n# a b\na b", "table has 3"), ("3 2 1\n# a b\na b c", "uses"), ("#numeric", "three")],
)
def test_faults_in_a_cls_file(read, save, cls, message):
    with pytest.raises(ValueError, match=rf"bad\.cls: .*{message}"):
        read(GCT, samples=save(cls, "bad.cls"))


def test_geo_characteristics_go_by_their_names_and_accessions(read):
    table = read(GEO)
    assert table.loc["GSM1"].to_dict() == {
        "title": "first",
        "diet": "lean",
        "time": "10:30",
        "1": 0.5,
        "2": 1.5,
    }
    assert table.loc["GSM2"].isna().tolist() == [False, False, True, True, False]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GCT.replace("2\t3", "5\t3"), "promises 5 features"),
        (GCT.replace("\t5\t", "\tfive\t"), "line 5, column 4"),
        (GEO.removesuffix("!series_matrix_table_end\n"), "cut short"),
        (GEO.replace("1\t0.5\tnull\n2\t1.5\t2.5\n", ""), "supplementary files"),
    ],
)
def test_faults_in_a_format(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_format_fixes_the_orientation(read):
    assert read(GCT, features_in_rows=True).equals(read(GCT))
    with pytest.raises(ValueError, match="one row a feature"):
        read(GCT, features_in_rows=False)


def test_feature_counts(read, save):
    text = (
        "# Program:featureCounts v2.0.1\n"
        "Geneid\tChr\tStart\tEnd\tStrand\tLength\tbam/A.sorted.bam\tbam/B.sorted.bam\n"
        "x\t1;1\t10;50\t30;90\t+;+\t62\t11\t12\n"
        "y\t2\t100\t200\t-\t101\t21\t22\n"
    )
    table = read(text, samples=save("sample,group\nB,ko\nA,wt\n", "sheet.csv"))
    assert table.to_dict("list") == {"group": ["wt", "ko"], "x": [11, 12], "y": [21, 22]}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


ROWS = [["sample", "a", "b"], ["s1", 1.5, 2.5], ["s2", 3.5, None]]


def test_the_only_sheet_with_a_table_is_chosen(tmp_path):
    table = read_table(workbook(tmp_path, Notes=[["Synthetic"]], Data=ROWS))
    assert table["a"].tolist() == [1.5, 3.5]
    assert "'Data'" in table.attrs["notes"][0]


def test_asks_which_of_several_sheets(tmp_path):
    path = workbook(tmp_path, Liver=ROWS, Brain=[*ROWS, ["s3", 0.5, 0.5]])
    with pytest.raises(ValueError, match="'Liver', 'Brain'"):
        read_table(path)
    with pytest.raises(ValueError, match="no sheet 'Heart'"):
        read_table(path, sheet="Heart")
    assert [len(read_table(path, sheet=sheet)) for sheet in ("Liver", "2")] == [2, 3]


@pytest.mark.parametrize("cell", ["=B2*2", "lost", datetime.date(2020, 3, 1), True])
def test_a_workbook_names_the_cell(tmp_path, cell):
    with pytest.raises(ValueError, match="cell B4"):
        read_table(workbook(tmp_path, Data=[*ROWS, ["s3", cell, 0.5]]))


def test_names_that_a_spreadsheet_misread(tmp_path):
    rows = [["gene", "A", "B"], ["=1+1", 1.5, 2], [datetime.date(2020, 9, 2), 3, 4.5]]
    table = read_table(workbook(tmp_path, Data=rows))
    assert table.columns.tolist() == ["=1+1", "2020-09-02"]
    assert "into dates" in table.attrs["notes"][0]
