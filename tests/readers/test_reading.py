import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replication.core.errors import InputError
from replication.readers import tables
from replication.readers.decoding import decode
from replication.readers.history import data_warnings
from replication.readers.options import Reading
from replication.readers.prices import find_series, read_history
from tests.files import EXPECTED, LAYOUTS, write_zip


def read(folder, content, **cleaning):
    path = folder / "prices.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_history(path, Reading(**cleaning))


@pytest.mark.parametrize("path", sorted(LAYOUTS.iterdir()), ids=lambda path: path.name)
def test_every_layout_needs_no_option(cli, path):
    status, out, err = cli("prices", path)
    assert status == 0 and "Prices come from" in err and "Dates come from" in err and "Check" not in err
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out)), pd.read_csv(LAYOUTS / "expected.csv"))


@given(
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    dates=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%y", "%B %d, %Y", "%Y/%m/%d 16:00"]),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\u00a0", ","), ("'", ".")]),
    name=st.sampled_from(["Close", "Clôture", "SCHLUSSKURS", "Adj. Close"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    titled=st.booleans(),
    backwards=st.booleans(),
)
def test_any_mix_of_formats(tmp_path_factory, separator, encoding, dates, marks, name, end, titled, backwards):
    group_mark, decimal_mark = marks
    local_marks = str.maketrans({",": group_mark, ".": decimal_mark})
    rows = [(f"{day:{dates}}", f"{close:,.2f}".translate(local_marks)) for day, close in EXPECTED.items()]
    if backwards:
        rows.reverse()
    frame = pd.DataFrame(rows, columns=["Date", name]).assign(Volume=7)
    title = f"Export of 2020-02-14{end}{end}" if titled else ""
    text = title + frame.to_csv(sep=separator, index=False, lineterminator=end)
    prices = read(tmp_path_factory.mktemp("mix"), text.encode(encoding)).prices
    assert list(prices.items()) == list(EXPECTED.items())


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("01/02/2020,5\n01/03/2020,6\n01/04/2020,7", ["row 2", "--date-order"]),
        ("2020-01-02,5\n2020-01-03,6\n2020-01-03,7", ["row 4", "2020-01-03", "--duplicates"]),
        ("2020-04-17,5\n2020-04-20,-36.98\n2020-04-21,7", ["row 3", "2020-04-20", "-36.98", "--drop-nonpositive"]),
        ("2020-04-17,5\n2020-04-20,0\n2020-04-21,7", ["row 3", "2020-04-20", "--drop-nonpositive"]),
        ("2020-01-02,5\n2020-01-03,six\n2020-01-06,7", ["row 3", "'six'"]),
        ("2020-01-02,5\n2020-02-30,6\n2020-03-02,7", ["row 3", "not a date"]),
        ('2020-01-02,5\n2020-01-03,"6\n2020-01-06,7', ["row 3", "quote"]),
    ],
)
def test_a_refusal_names_its_row_and_the_remedy(cli, tmp_path, rows, words):
    (tmp_path / "p.csv").write_text(f"date,close\n{rows}\n")
    status, out, err = cli("prices", tmp_path / "p.csv")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert all(word in err for word in words)


def test_an_unchanged_price_is_a_real_day(tmp_path):
    prices = pd.Series([20, 20, 20.1, 20, 20.1], pd.bdate_range("2020-01-06", periods=5, name="date"), name="close")
    assert read(tmp_path, prices.to_csv()).log_returns.tolist() == pytest.approx(
        [0, 0.004988, -0.004988, 0.004988], abs=1e-6
    )


@pytest.mark.parametrize("kind", ["data error", "split", "stale", "gap"])
def test_a_warning_names_its_day_and_repairs_nothing(tmp_path, series_s, kind):
    assert not data_warnings(read(tmp_path, series_s.to_csv()))
    day, last = "2017-09-07", "2017-09-28"
    prices = series_s.copy()
    if kind == "data error":
        prices[day] *= 3
    elif kind == "split":
        prices[day:] /= 2
    elif kind == "stale":
        prices[day:last] = prices["2017-09-06"]
    else:
        prices = prices.drop(prices["2017-09-08":last].index)
    history = read(tmp_path, prices.to_csv())
    (found,) = data_warnings(history)
    assert kind in found and day in found
    assert history.prices.tolist() == prices.tolist()


@pytest.mark.parametrize("kind", ["simple", "simple-percent"])
def test_a_workbooks_percent_format_is_a_percent_sign(tmp_path, kind):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["date", "return"])
    for day, value in (("2020-01-02", 0.01234), ("2020-01-03", -0.02)):
        book.active.append([day, value])
        book.active.cell(book.active.max_row, 2).number_format = "0.00%"
    book.save(buffer)
    assert np.expm1(read(tmp_path, buffer.getvalue(), returns=kind).log_returns).tolist() == pytest.approx(
        [0.01234, -0.02]
    )


@pytest.mark.parametrize("compressed", [False, True])
def test_a_file_past_the_limit_is_refused(cli, tmp_path, monkeypatch, compressed):
    monkeypatch.setattr(tables, "MAX_MEGABYTES", 1)
    content = b"2020-01-02,5\n" * 100_000
    (tmp_path / "p.csv").write_bytes(gzip.compress(content) if compressed else content)
    status, _, err = cli("prices", tmp_path / "p.csv")
    assert status == 2 and "limit of 1 MB" in err


ZIP_METHODS = [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]


def zipped(content, method):
    return bytearray(write_zip(io.BytesIO(), {"p.csv": content}, method).getvalue())


@pytest.mark.parametrize("method", ZIP_METHODS)
def test_a_zip_of_one_file_is_read_and_a_damaged_one_is_named(tmp_path, method):
    content = zipped("date,close\n2020-01-20,5\n2020-01-21,6\n", method)
    assert read(tmp_path, content).log_returns.tolist() == pytest.approx([np.log(6 / 5)])
    content[39:50] = b"\xff" * 11  # The entry's data begins at byte 35.
    with pytest.raises(InputError, match="is damaged or cut off"):
        read(tmp_path, content)


@pytest.mark.parametrize("method", ZIP_METHODS[1:])
@pytest.mark.parametrize("others", [{}, {"xl/workbook.xml": "<workbook/>"}], ids=["zip", "xlsx"])
def test_an_archive_that_understates_its_size_is_refused_in_little_memory(tmp_path, monkeypatch, method, others):
    monkeypatch.setattr(tables, "MAX_MEGABYTES", 1)
    content = bytearray(write_zip(io.BytesIO(), others | {"p.csv": bytes(20_000_000)}, method).getvalue())
    size_field = content.rindex(b"PK\x01\x02") + 24  # This is the unpacked size in the table of contents.
    content[size_field : size_field + 4] = (130).to_bytes(4, "little")
    tracemalloc.start()
    with pytest.raises(InputError, match="is damaged or cut off"):
        read(tmp_path, content)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 15_000_000


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        *(("cp1252", text) for text in ("Date;Clôture", "Dato;Åbning;Højeste", "Fecha;Último", "Close £", "Price (€)")),
        *(
            ("cp1252", f"id,name\ns1,{name}")
            for name in ("José Núñez", "Seán O’Brien", "Chloé Lefèvre", "Þór Guðnason")
        ),
        *(("cp932", text) for text in ("日付,終値", "日付,始値,高値,安値,終値", "id,name\ns1,山田 太郎")),
        *(("gb18030", text) for text in ("日期,收盘", "日期,开盘价,最高价,收盘价", "id,name\ns1,王伟")),
        *(("cp1251", text) for text in ("Дата;Цена", "id,name\ns1,Иван Петров")),
        ("cp949", "날짜,종가"),
        ("cp1253", "Ημερομηνία;Κλείσιμο"),
        *((encoding, "日期,收盘") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
    ],
)
def test_a_few_letters_show_the_encoding(encoding, text):
    figures = EXPECTED.to_csv(header=False) * 20
    for content in (f"{text}\n{figures}", figures + text):
        assert decode(content.encode(encoding), "file") == content


def test_the_user_overrules_the_encoding(cli, tmp_path):
    pd.DataFrame({"Łódź": EXPECTED, "Kraków": 2 * EXPECTED}).to_csv(tmp_path / "p.csv", encoding="cp1250")
    status, out, _ = cli("prices", tmp_path / "p.csv", "--encoding", "cp1250", "--column", "Łódź")
    assert status == 0 and out == EXPECTED.to_csv(lineterminator="\n")
    assert "'nothing' is no encoding" in cli("prices", tmp_path / "p.csv", "--encoding", "nothing")[2]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Year,Month,Day,Close", "{day.year},{day.month},{day.day},{close}"),
        ("Date          Adj Close   Volume", "{day:%d %b %Y}   {close:,.2f}   123"),
        ("Date,  Close", "{day:%F},  {close}"),
        ("Date Close", "{day:%F} {close:7.2f}"),
        ("open_time,open,close,volume,close_time", "{stamp}000,1.5,{close},3,{stamp}999"),
        ("Date,Dow Jones Industrial Average", "{day:%F},{close}"),
        ("Date,Gold High,Gold Price,Gold Volume,Market Cap", "{day:%F},1.5,{close},3,4.5"),
        ("Date,Close,Source", "{day:%F},{close},feed; checked"),
        ("Export, in EUR\nDatum;Schluss", "{day:%d.%m.%Y};{close}"),
        ("Date,Name,Close", "{day:%F},padded\0,{close}"),
    ],
)
def test_other_exports(tmp_path, header, row):
    rows = (row.format(day=day, close=close, stamp=int(day.timestamp())) for day, close in EXPECTED.items())
    assert list(read(tmp_path, "\n".join([header, *rows])).prices.items()) == list(EXPECTED.items())


@pytest.mark.parametrize(
    ("assets", "fields"),
    [
        (["S&P 500", "Dow Jones Industrial Average", "Small Cap", "Gold Price", "High Yield"], ["Volume", "Year"]),
        (["AAPL", "LOW", "OPEN"], []),
        (["Gold Close", "Small Cap Close"], ["Gold Open", "Small Cap Open"]),
        (["A.Adjusted", "B.Adjusted"], ["A.Close", "A.High", "B.Close", "B.High"]),
    ],
)
def test_a_wide_table_loses_no_asset_and_gains_no_field(tmp_path, assets, fields):
    pd.DataFrame(dict.fromkeys(fields + assets, EXPECTED)).to_csv(tmp_path / "wide.csv")
    assert list(find_series(tmp_path / "wide.csv", Reading())) == assets


def test_a_ticker_above_its_columns_can_be_chosen(tmp_path):
    table = pd.concat({"Close": pd.DataFrame({"A": 1.5, "A.B": EXPECTED * 2, "B": EXPECTED})}, axis=1)
    table.to_csv(tmp_path / "wide.csv")
    assert read_history(tmp_path / "wide.csv", Reading(asset="B")).prices.tolist() == EXPECTED.tolist()
    assert set(read_history(tmp_path / "wide.csv", Reading(asset="A")).prices) == {1.5}


@pytest.mark.parametrize("content", ["r\n0.01\n-0.02\n0.03", "0.01\n-0.02\n0.03", "day;r\n3;0,03\n1;0,01\n2;-0,02"])
def test_returns_need_no_dates(tmp_path, content):
    assert read(tmp_path, content, returns="log").log_returns.to_dict() == {1: 0.01, 2: -0.02, 3: 0.03}
