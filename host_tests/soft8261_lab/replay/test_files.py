"""Packed files, pipes and workbooks."""

import gzip
import io
import os
import subprocess
import sys
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from replaying import LOG, changes, first_cut, warned
from soft8261_lab.logs.files import unpack, workbook

TEXT = (LOG + "0,3.7,0\n36,3.6,2\n72,3.6,2\n").encode()
CUT = [(36.009, "overcurrent")]
HEADER = ["Test_Time(s)", "Voltage(V)", "Current(A)"]
SHEET = [HEADER, [0, 3.7, 0], [36, 3.6, -2], [72, 3.6, -2]]


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def book(**sheets):
    made, packed = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
    made.save(packed)
    return packed.getvalue()


def altered(content, name, alter):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {part: archive.read(part) for part in archive.namelist()}
    return zipped(parts | {name: alter(parts[name])})


PACKED = {
    "gzip": gzip.compress(TEXT),
    "gzip of utf-16": gzip.compress(TEXT.decode().encode("utf-16")),
    "gzip in two parts": gzip.compress(TEXT[:30]) + gzip.compress(TEXT[30:]),
    "zip": zipped({"logs/": "", "logs/cell.csv": TEXT, "__MACOSX/._cell.csv": "x"}),
}


@pytest.mark.parametrize("name", PACKED)
def test_a_packed_log_reads_as_the_plain_one(replay, name):
    assert replay(PACKED[name]) == replay(TEXT)


@pytest.mark.skipif(not os.path.exists("/dev/stdin"), reason="there is no /dev/stdin")
def test_a_pipe_is_read_and_its_warning_stands_once():
    command = [sys.executable, "-m", "soft8261_lab", "replay", "/dev/stdin"]
    out = subprocess.check_output(command, input=PACKED["gzip"], stderr=subprocess.STDOUT)
    assert b"First cut at 36.009000 s: overcurrent" in out
    assert out.count(b"the voltage decided the sign") == 1


def test_the_sheet_with_the_log_is_found(replay):
    info = [["TEST REPORT"], ["Start", datetime(2024, 3, 14)], ["Mass", 1.5, 2.5]]
    cycles = [["Cycle", "Time (s)", "End Voltage (V)"], *([n, 9 * n, 3.7] for n in range(9))]
    document = replay(book(Info=info, Cycles=cycles, Channel_1=[["A title"], [], *SHEET]))
    assert (changes(document), document["warnings"]) == (CUT, [])
    assert (document["sheet"], document["header_line"]) == ("Channel_1", 3)


def test_of_like_sheets_the_longest_is_replayed_and_the_others_are_named(replay):
    content = book(Statistics=SHEET[:3], Records=SHEET)
    document = replay(content)
    assert (document["sheet"], changes(document)) == ("Records", CUT)
    assert "--sheet for any of the others that look like logs: 'Statistics'" in warned(document)
    document = replay(content, "--sheet", "statistics")
    assert (document["rows"], document["warnings"]) == (2, [])


def test_a_full_sheet_goes_on_in_the_next(replay, monkeypatch):
    monkeypatch.setattr(workbook, "_FULL_ROWS", 3)
    document = replay(book(Detail_1=SHEET[:3], Detail_2=[HEADER, SHEET[3]]))
    assert (document["sheet"], changes(document)) == ("Detail_1 + Detail_2", CUT)
    assert document["warnings"] == []


@pytest.mark.parametrize(
    ("labels", "spell"),
    [
        (["When"], lambda s: [datetime(2024, 3, 14) + timedelta(seconds=s)]),
        (["Time"], lambda s: [timedelta(days=1, seconds=s)]),
        (["Date", "Time"], lambda s: [datetime(2024, 3, 14), time(9, *divmod(s, 60))]),
    ],
)
def test_a_workbooks_own_dates_and_durations(replay, labels, spell):
    rows = [[*labels, *HEADER[1:]], *([*spell(s), *readings] for s, *readings in SHEET[1:])]
    document = replay(book(Log=rows))
    assert (first_cut(document), document["warnings"]) == (CUT[0], [])


def test_text_pasted_into_one_column_of_a_workbook(replay):
    assert changes(replay(book(Log=[[line] for line in TEXT.decode().split()]))) == CUT


def test_a_sheet_that_understates_its_size_is_read_whole(replay):
    def understate(xml):
        return xml.replace(b"<sheetViews>", b'<dimension ref="A1"/><sheetViews>')

    assert changes(replay(altered(book(Log=SHEET), "xl/worksheets/sheet1.xml", understate))) == CUT


SHEET_XML = "xl/worksheets/sheet1.xml"
REFUSALS = {
    "gzip cut short": (lambda: PACKED["gzip"][:-10], "damaged or cut short"),
    "zip cut short": (lambda: PACKED["zip"][:-30], "damaged or cut short"),
    "zip with a byte lost": (
        lambda: zipped({"a.csv": TEXT}).replace(b"a.csv", b"a.cs", 1),
        "damaged",
    ),
    "gzip bomb": (lambda: gzip.compress(b"\n" * 30_000_000), "over the limit of 23 MB; unpack it"),
    "zip bomb": (lambda: zipped({"a.csv": b"\n" * 30_000_000}), "over the limit of 23 MB"),
    "two files": (lambda: zipped({"a.csv": TEXT, "b.csv": TEXT}), "zip of 2 files"),
    "ods": (lambda: zipped({"content.xml": "", "mimetype": ""}), "save it as .xlsx or CSV"),
    "xls": (lambda: b"\xd0\xcf\x11\xe0" + bytes(100), "save it as CSV"),
    "binary in gzip": (lambda: gzip.compress(bytes(range(256))), "binary file"),
    "workbook bomb": (
        lambda: altered(book(Log=SHEET), SHEET_XML, lambda xml: xml + b" " * 30_000_000),
        "the workbook is over the limit of 23 MB",
    ),
    "broken sheet": (
        lambda: altered(book(Log=SHEET), SHEET_XML, lambda xml: xml[:-40]),
        "the workbook cannot be read",
    ),
    "bad cell": (
        lambda: book(Log=[*SHEET, [80, "oops", 0], [90, 3.6, 0]]),
        "sheet 'Log': line 5: 'oops'",
    ),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_a_refusal_names_the_file_and_the_cause(command, name):
    make, cause = REFUSALS[name]
    status, out, err = command(make(), "--json")
    assert (status, out) == (2, "")
    assert "cell.csv" in err
    assert cause in err


@pytest.mark.parametrize(
    ("module", "limit", "content", "cause"),
    [
        (unpack, "UNPACKED_LIMIT_BYTES", lambda: PACKED["gzip"], "its content is over the limit"),
        (workbook, "HELD_LIMIT_BYTES", lambda: book(Log=SHEET), "text is over the limit"),
        (workbook, "ROW_LIMIT", lambda: book(Log=SHEET), "over the limit of 3 rows"),
    ],
)
def test_each_limit_of_size_holds(command, monkeypatch, module, limit, content, cause):
    monkeypatch.setattr(module, limit, 3)
    status, _, err = command(content())
    assert (status, cause in err) == (2, True)


def test_a_sheet_that_is_not_there_is_refused(command):
    assert "give --sheet with one of 'Log'" in command(book(Log=SHEET), "--sheet", "Data")[2]
    assert "leave out --sheet" in command(TEXT, "--sheet", "Data")[2]


def test_a_folder_and_a_missing_file_are_refused(command, tmp_path):
    assert "it is a folder" in command(tmp_path)[2]
    assert "check the path" in command(tmp_path / "absent.csv")[2]
