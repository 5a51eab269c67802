import bz2
import gzip
import hashlib
import io
import lzma
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt
from data.reading import CLEAN, COUNTS, counts, daily, dates, file, on_days, refusal, reports

from episieve import limits
from episieve.data.series.read import read_cases

FRAME = pd.DataFrame({"date": pd.to_datetime(dates(len(COUNTS))), "cases": COUNTS})
TEXT = daily().decode()


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(encoding):
    assert reports(TEXT.encode(encoding)) == CLEAN


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Kärnten"), ("cp1252", "Isère"), ("cp1250", "Łódź"), ("mac_roman", "Zürich"), ("cp850", "Zürich")],
)
def test_a_code_page_is_chosen_aloud(encoding, name):
    cases = read_cases(f"region,date,cases\n{name},2021-03-01,4\n".encode(encoding))
    assert cases.regions == [name]
    assert "--encoding" in cases.warnings[0]


def test_a_named_encoding_is_obeyed():
    data = "region,date,cases\nКиїв,2021-03-01,4\n".encode("cp1251")
    assert read_cases(data, encoding="cp1251").regions == ["Київ"]
    assert "--encoding" in refusal(data, encoding="utf-8")


@pytest.mark.parametrize(
    "text",
    [
        *(TEXT.replace(",", separator) for separator in (";", "\t", "|", " ", "   ", ", ", " ; ")),
        *(TEXT.replace("\n", ending) for ending in ("\r\n", "\r", "\n\n", ",,\n", "\n,\n")),
        "sep=;\n" + TEXT.replace(",", ";"),
        "Daily cases, by date, in all regions\nUpdated,2021-04-01\n\n" + TEXT,
        "# made by hand\n" + TEXT + "\nSource: the ministry, 2021, with thanks\n",
        "```csv\n" + TEXT + "```\n",
        TEXT + f"Total,{sum(COUNTS)}\n",
        TEXT.replace("date,cases", " DATE , Cases "),
        TEXT.replace("date,cases", "date,cases\nyyyy-mm-dd,people"),
        TEXT.replace("2021-03-10", "date,cases\n2021-03-10"),
        TEXT.replace("date,cases\n", ""),
        "\n".join("," + line for line in TEXT.splitlines()),
        "\n".join('"' + line.replace(",", '" ,"') + '"' for line in TEXT.splitlines()),
        "\n".join(["date,cases", *TEXT.splitlines()[:0:-1]]),
        FRAME.to_csv(),
    ],
)
def test_resaved_text(text):
    assert reports(text.encode()) == CLEAN


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped(cases=data)])
def test_packed_files(pack):
    assert reports(pack(daily())) == CLEAN
    assert "damaged" in refusal(pack(daily())[:-20])


def test_an_archive_of_several_files_needs_a_choice():
    archive = zipped(a=daily(), b=daily([3, 1]))
    assert "--sheet" in refusal(archive)
    assert counts(archive, sheet="b") == [3, 1]


@pytest.mark.parametrize("ending", ["xlsx", "ods", "parquet", "xls"])
def test_typed_files(tmp_path, ending):
    path = tmp_path / f"cases.{ending}"
    if ending == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("one")
        for row, cells in enumerate([("date", "cases"), *zip(dates(len(COUNTS)), COUNTS, strict=True)]):
            sheet.write(row, 0, cells[0], xlwt.easyxf(num_format_str="D-MMM-YY"))
            sheet.write(row, 1, cells[1])
        book.save(path)
    else:
        FRAME.to_parquet(path) if ending == "parquet" else FRAME.to_excel(path, index=False)
    assert reports(path) == CLEAN
    cases = read_cases(str(path))
    assert (cases.source, cases.sha256) == (path.name, hashlib.sha256(path.read_bytes()).hexdigest())
    refusal(path.read_bytes()[:300])


def test_sheets():
    rows = [["Cases by day"], [], ["date", "cases"], *zip(dates(len(COUNTS)), COUNTS, strict=True)]
    assert reports(workbook(notes=[["Made on", dates(1)[0]], ["Ask us"]], data=rows)) == CLEAN
    two = workbook(North=rows, South=rows[:6])
    assert "'North', 'South'. Choose one with --sheet" in refusal(two)
    assert reports(two, sheet="south") == reports(two, sheet=2) == CLEAN[:3]
    assert "nearest: 'South'" in refusal(two, sheet="Suoth")


def test_a_typed_fraction_is_never_a_thousand():
    assert "not a whole number" in refusal(workbook(one=[["day", "cases"], [1, 980], [2, 1.234]]))


def test_pandas_objects():
    series = FRAME.set_index("date").cases
    for source in (FRAME, series, series.to_frame(), series.rename(None).rename_axis(None), series.astype("Int64")):
        assert reports(source) == CLEAN
    assert reports(series.tz_localize("Pacific/Auckland")) == reports(series.to_period("D")) == CLEAN
    assert reports(pd.Series([4, None, 2])) == [(0, 1, 4), (1, 1, None), (2, 1, 2)]
    assert reports(pd.Series([4], pd.period_range("2021-03-01", periods=1, freq="W-SAT"))) == [("2021-03-06", 7, 4)]
    assert read_cases(FRAME.assign(region="'=A").set_index(["region", "date"])).regions == ["'=A"]
    assert read_cases(FRAME).sha256 == read_cases(FRAME.copy()).sha256 != read_cases(FRAME[1:]).sha256


def test_open_files():
    assert reports(io.BytesIO(daily())) == reports(io.StringIO(TEXT)) == CLEAN


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (b"", "no rows"),
        (b"date,cases\n", "no rows"),
        (b"date,cases\n2021-03-01,\n2021-03-02,\n", "every count is missing"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b'date,cases,note\n2021-03-01,4,"open\n2021-03-02,5,\n', "row 2: a quotation mark"),
        (b"date,cases\n2021-03-01,900\n2021-03-02,1,234\n", "row 3: it has more cells"),
        ("région,day,cases\nIsère,1,4\n".encode() + b"A\xff,1,5\n", "row 3: a byte is not UTF-8"),
        (b"day,cases\n1,4\n2,3\n\nday,deaths\n3,1\n", "row 5, column 'day'"),
        ("no such file.csv", "Cannot read no such file.csv"),
        ([1, 2], "Cannot read a list"),
    ],
)
def test_what_is_no_table(source, message):
    assert message in refusal(source)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["12.0", "1,234.0", "3e2", "+5"], [12, 1234, 300, 5]),
        (["12,0", "1.234,0", "−5", "(6)"], [12, 1234, -5, -6]),
        (["1 234", "1\xa0235", "1'236", "2"], [1234, 1235, 1236, 2]),
        (["980", "1.020", "870"], [980, 1020, 870]),
        (["1.234.567", "2.000"], [1234567, 2000]),
        (["12.000", "7.000", "31.000"], [12, 7, 31]),
        (["4", "NA", "", "n/a", "-", "<5"], [4, None, None, None, None, None]),
    ],
)
def test_number_spellings(cells, expected):
    assert counts(file("day;cases", enumerate(cells), ";")) == expected


def test_a_mark_that_could_be_either_needs_the_option():
    data = file("day;cases", enumerate(["1.234", "1.190"]), ";")
    assert "row 2, column 'cases'" in refusal(data) and "--decimal" in refusal(data)
    assert counts(data, decimal=",") == [1234, 1190]
    assert "--decimal" in refusal(on_days([1, 2, 3], [1, 1.143, 2.286]))


def test_a_garbled_count_is_placed():
    assert "row 3, column 'cases': '1O' is not a count" in refusal(daily([4, "1O", 6]))


@pytest.mark.parametrize(
    ("limit", "source"),
    [
        ("MAX_FILE_BYTES", daily()),
        ("MAX_FILE_BYTES", gzip.compress(b"\n" * 1000, mtime=0)),
        ("MAX_ROWS", on_days(range(60))),
        ("MAX_CELLS", on_days(range(30))),
        ("MAX_COLUMNS", b"a," * 60),
        ("MAX_REGIONS", file("region,day,cases", [(f"r{i}", 1, 2) for i in range(60)])),
        ("MAX_REGION_DAYS", on_days([1, 100])),
        ("MAX_DAYS", on_days([1, 100])),
        ("MAX_COUNT", daily([4, 51])),
    ],
)
def test_limits(monkeypatch, limit, source):
    monkeypatch.setattr(limits, limit, 50)
    assert "limit" in refusal(source)


def test_an_ods_file_of_endless_repeats_is_refused_before_it_is_loaded():
    row = '<table:table-row table:number-rows-repeated="90000">'
    cell = '<table:table-cell table:number-columns-repeated="1000" office:value="1"/>'
    assert "limit" in refusal(
        zipped(mimetype="", **{"content.xml": f"<office:document-content><table:table>{row}{cell}"})
    )


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_loaded():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "date", 1
    book.save(content)
    assert "limit" in refusal(content.getvalue())


def rewritten(**parts):
    """A small workbook with some of its parts replaced."""
    with zipfile.ZipFile(io.BytesIO(workbook(one=[["day", "cases"], [1, 4]]))) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    return zipped(
        **files | {f"xl/{name}.xml".replace("sheet1", "worksheets/sheet1"): text for name, text in parts.items()}
    )


def sheet(rows):
    return f"<worksheet><sheetData>{rows}</sheetData></worksheet>"


def test_cells_without_a_reference_are_counted():
    one = "<c><v>1</v></c>"
    assert "limit" in refusal(rewritten(sheet1=sheet(f'<row>{one}</row><row r="900000">{"<c/>" * 9000}{one}</row>')))
    assert "nearly empty" in refusal(
        rewritten(sheet1=sheet(f"<row>{'<c/>' * 999}{one}</row>{'<row/>' * 20000}<row>{one}</row>"))
    )
    assert counts(
        rewritten(sheet1=sheet(f"<row>{one * 2}</row><row><c><v>2</v></c>{one}</row>")), date_column="column 1"
    ) == [1, 1]


@pytest.mark.parametrize(("length", "uses"), [(200_000, 1), (30_000, 9_000)])
def test_long_shared_text_is_refused_before_it_is_copied(length, uses):
    rows, text = '<row><c t="s"><v>0</v></c></row>' * uses, f"<sst><si><t>{'a' * length}</t></si></sst>"
    assert "characters" in refusal(rewritten(sheet1=sheet(rows), sharedStrings=text))


def test_formatting_far_away_a_long_note_and_a_chart_are_ordinary():
    book, content = (
        openpyxl.load_workbook(io.BytesIO(workbook(one=[["day", "cases", "note"], [1, 4, "a" * 32_000]]))),
        io.BytesIO(),
    )
    book.active["XFD1048576"].number_format = "0.0"
    book.active.add_chart(openpyxl.chart.BarChart())
    book.save(content)
    assert counts(content.getvalue()) == [4]


def test_an_xls_file_with_a_stray_cell_is_read():
    book, content = xlwt.Workbook(), io.BytesIO()
    cells = book.add_sheet("one")
    for place, value in {(0, 0): "day", (0, 1): "cases", (1, 0): 1, (1, 1): 4, (65_535, 255): "x"}.items():
        cells.write(*place, value)
    book.save(content)
    assert counts(content.getvalue()) == [4]
