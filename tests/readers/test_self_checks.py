"""Files that can be misread without an error, each kind in several spellings."""

import gzip
import io
import os
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from replication import InputError
from replication.readers.history import history_remarks
from replication.readers.options import Reading
from replication.readers.prices import find_series, read_history, source_label
from replication.readers.units import find_codes
from tests.files import EXPECTED, INPUTS

OTHER = pd.Series(50 * np.exp(np.random.default_rng(1).normal(0, 0.01, 30).cumsum()), EXPECTED.index).round(2)
RETURNS = np.random.default_rng(2).normal(0, 1, 60).round(2)
MONTHS = pd.date_range("2001-01-31", periods=60, freq="ME")


@pytest.fixture
def a_year(series_s):
    """Prices that span both changes of the clock."""
    return series_s[:260]


@pytest.fixture
def saved(tmp_path):
    def save(content, **options):
        path = tmp_path / "file.csv"
        path.write_text(content if isinstance(content, str) else content.to_csv(**options), "utf-8")
        return path

    return save


def lines(header, row, series=EXPECTED):
    rows = (row.format(day=day, value=value, n=n) for n, (day, value) in enumerate(series.items(), start=1))
    return "\n".join([header, *rows]) + "\n"


def same(found, wanted):
    return list(found.items()) == list(wanted.items())


def read_percent(path, *columns):
    return read_history(path, Reading(columns=columns, returns="log-percent"))


def remarks(path, **options):
    return " ".join(history_remarks(read_history(path, Reading(**options))))


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("half-swapped-dates-us.xlsx", [], "Swapped day and month in 15 row(s)"),
        ("header-one-short-r.csv", ["--column", "EXMP"], "not from 'SMPL'"),
        ("asset-name-ticker.csv", ["--column", "EXMP NO Equity"], "not from 'SMPL SS Equity'"),
        ("six-digit-yymmdd.csv", [], "year-month-day"),
        ("intraday-newest-first.csv", [], "latest time"),
        ("intraday-newest-first.csv", ["--duplicates", "last"], "latest time"),
        ("negative-adjusted.csv", ["--column", "Close"], "not from 'Adj Close'"),
        ("stacked-stkcd.csv", ["--column", "Clsprc", "--asset", "999001"], "'999001' in column 'Stkcd'"),
        ("second-close-pre-close.csv", [], "'pre_close'"),
        ("second-close-spread.csv", [], "'Spread Close-Open'"),
    ],
)
def test_a_hard_file_gives_the_right_prices(cli, name, options, said):
    status, out, err = cli("prices", INPUTS / name, *options)
    assert status == 0 and said in err and "Check" not in err
    assert same(pd.read_csv(io.StringIO(out), index_col="date", parse_dates=True)["close"], EXPECTED)


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("asset-name-ticker.csv", [], "holds 2 series"),
        ("32nds.csv", [], "32nds"),
        ("negative-adjusted.csv", [], "--column Close reads the unadjusted close"),
        ("stacked-stkcd.csv", ["--column", "Clsprc"], "--asset"),
        ("stacked-stkcd.csv", ["--column", "Clsprc", "--duplicates", "last"], "--asset"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(cli, name, options, said):
    status, _, err = cli("prices", INPUTS / name, *options)
    assert status == 2 and said in err and "--duplicates" not in err


def swap(day):
    return day.replace(day=day.month, month=day.day) if day.day <= 12 else day


@given(
    start=st.dates(pd.Timestamp("1995-01-01").date(), pd.Timestamp("2020-01-01").date()),
    days=st.integers(45, 400),
    frequency=st.sampled_from(["B", "D", "W-FRI"]),
    form=st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%Y-%m-%d", "%d.%m.%y"]),
    step=st.sampled_from([1, -1]),
    is_swapped=st.booleans(),
)
def test_swapped_days_are_put_back_and_others_left(tmp_path_factory, start, days, frequency, form, step, is_swapped):
    prices = pd.Series(100 + np.arange(days) % 7 / 2, pd.date_range(start, periods=days, freq=frequency))
    path = tmp_path_factory.mktemp("swap") / "p.csv"
    (prices.rename(swap) if is_swapped else prices)[::step].to_csv(path, date_format=form, header=["Close"])
    history = read_history(path, Reading())
    assert same(history.prices, prices) and ("Swapped" in " ".join(history.notes)) == is_swapped


def test_swapped_days_are_found_after_sorting_and_in_a_part_of_the_file(saved, series_s):
    assert same(read_history(saved(series_s.rename(swap).sort_index()), Reading()).prices, series_s)
    with pytest.raises(InputError, match="day and month seem swapped"):
        read_history(saved(pd.concat([series_s[:1400], series_s[1400:].rename(swap)])), Reading())
    assert same(read_history(saved(series_s.sample(frac=1, random_state=0)), Reading()).prices, series_s)


@pytest.mark.parametrize(("code", "count"), [(-99.99, 1), (-999, 20), (9999.99, 1), (-66, 4), (-999.25, 3), (1e30, 3)])
def test_a_code_for_a_missing_return_is_left_out(saved, code, count):
    coded = pd.Series(RETURNS, pd.bdate_range("2020-01-01", periods=60), name="Ret")
    coded.iloc[10 : 10 + count] = code
    history = read_percent(saved(coded))
    assert (100 * history.log_returns).tolist() == pytest.approx(coded[coded != code].tolist())
    assert f"Left out {count} row(s) with {code:.12g}, a code" in history.notes[-1]


@pytest.mark.parametrize("code", [-99.99, -9999, 99999])
def test_a_code_for_a_missing_price_is_left_out(saved, code):
    coded = EXPECTED.mask(EXPECTED.index.day == 15, code)
    assert same(read_history(saved(coded), Reading()).prices, EXPECTED[EXPECTED.index.day != 15])


@pytest.mark.parametrize(
    "values",
    [
        [*RETURNS, -22.2],
        [*RETURNS, -90.0],
        [*EXPECTED, 999.99],
        [*RETURNS, *[9.99] * 2],
        [100, -50, 50, -33, 33, -25, 25] * 9,
    ],
)
def test_a_crash_a_price_of_nines_and_a_penny_stocks_ticks_are_no_codes(values):
    assert find_codes(np.array(values, float)) == []


@pytest.mark.parametrize("form", ["%Y%m", "%Y-%m", "%YM%m", "%m/%Y", "%b %Y", "%b-%y", "%Y %B", "%Y.%m"])
@pytest.mark.parametrize("heading", ["", "Month", "Date"])
def test_months_are_dates(saved, form, heading):
    history = read_percent(saved(pd.Series(RETURNS, MONTHS.strftime(form).rename(heading), name="Fund")))
    assert history.log_returns.index.tolist() == MONTHS.tolist()


@pytest.mark.parametrize(
    "second",
    [
        "Annual\n,A,B\n2001,7.5,8.5\n2002,5.5,6.5\n",
        ",A,B\n2001,7.5,8.5\n",
        "Equal weighted\n,A,B\n200101,7.5,8.5\n200102,5.5,6.5\n",
        "Summary\nStatistic,A,B\nSkew,7.5,8.5\n",
    ],
)
def test_a_second_table_is_left_out_with_a_note(saved, second):
    first = lines(",A,B", "{day:%Y%m},{value},1.5", pd.Series(RETURNS, MONTHS))
    history = read_percent(saved(f"Value weighted\n{first}\n{second}"), "A")
    assert (100 * history.log_returns).tolist() == pytest.approx(RETURNS.tolist())
    assert "A second table begins at row 64" in " ".join(history.notes)


def test_a_second_table_without_dates_is_left_out_but_a_second_page_is_not(saved):
    first = lines("A,B", "{value},1.5", pd.Series(RETURNS))
    assert len(read_percent(saved(first + "Years\nA,B\n7.5,8.5\n"), "A").log_returns) == 60
    assert len(read_percent(saved(first + "Page 2\nA,B\n7.5,8.5\n"), "A").log_returns) == 61


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ('"X" "Y"', '"{day:%F}" {value} 75.5'),
        ("Date\tOpen\tX", "{n}\t{day:%F}\t1.5\t{value}"),
        ("Y;X", "{day:%d.%m.%Y};75.5;{value}"),
    ],
)
def test_a_header_without_a_name_for_the_row_names(saved, header, row):
    assert same(read_history(saved(lines(header, row)), Reading(columns=("X",))).prices, EXPECTED)


def test_a_short_header_is_found_under_a_spaced_title_and_above_blanks(saved):
    titled = "Daily closing prices of two invented stocks\n" + lines("   X   Y", "{day:%Y%m%d}  {value}  75.5")
    assert same(read_history(saved(titled), Reading(columns=("X",))).prices, EXPECTED)
    titled = "Export by date,\n" + lines("X,Y", "{day:%F},{value},75.5")
    assert same(read_history(saved(titled), Reading(columns=("X",))).prices, EXPECTED)
    sparse = lines("Open,Close,Dividend", "{day:%F},1.5,{value},").replace("992.18,", "992.18,0.5")
    assert same(read_history(saved(sparse), Reading()).prices, EXPECTED)


@pytest.mark.parametrize("extra", ["USD", "7.5"])
def test_an_unnamed_last_column_moves_no_heading(saved, extra):
    content = lines("Handelstag;Open;Close", "{day:%F};1.5;{value};" + extra)
    assert same(read_history(saved(content), Reading()).prices, EXPECTED)


def test_a_short_header_is_refused_if_the_unnamed_column_could_be_the_price(saved):
    assert same(read_history(saved(lines("Date;Close", "{day:%F};{value};7.5")), Reading()).prices, EXPECTED)
    content = "Date;Close\n" + pd.DataFrame({"open": OTHER, "close": EXPECTED}).to_csv(sep=";", header=False)
    with pytest.raises(InputError, match="2 names over 3 cells.*column="):
        read_history(saved(content), Reading())
    assert same(read_history(saved(content), Reading(columns=("3",))).prices, EXPECTED)


@pytest.mark.parametrize(
    "names",
    [
        ["EQNR NO Equity", "DNB NO Equity"],
        ["Time Warner", "Disney"],
        ["Close Brothers", "Barclays"],
        ["BID", "AAPL"],
        ["EQNR NO Close", "VOLV SS Close"],
        ["Change Healthcare", "iShares Gold"],
        ["Gilt 4¼% 2032", "Bund 0,5 % 2028"],
        ["Gold Close", "Silver"],
        ["USD/JPY Rate", "Nikkei"],
        ["Gold Price", "Silver Close"],
        ["Price", "Benchmark Close"],
    ],
)
def test_an_asset_whose_name_holds_a_fields_word_is_kept(saved, names):
    path = saved(pd.DataFrame(dict(zip(names, [EXPECTED, OTHER], strict=True))))
    assert list(find_series(path, Reading())) == names


@pytest.mark.parametrize(
    ("close", "name", "values"),
    [
        ("Close", "PreClose", EXPECTED.shift()),
        ("Close", "Prior Close", EXPECTED.shift(fill_value=985.0)),
        ("Gold Close", "Gold Yesterday Close", EXPECTED.shift()),
        ("Close Price", "Last Price", EXPECTED + OTHER - 50),
        ("Last", "Last Size", 100 * (1 + np.arange(30) % 7)),
        ("Close", "Close minus Trend", EXPECTED - EXPECTED.mean()),
        ("Price", "Prior Close", EXPECTED.shift()),
        ("Close", "Adj Close(-1)", EXPECTED.shift()),
        ("Close", "Next Close", EXPECTED.shift(-1)),
        ("Price", "log_close", np.log(EXPECTED)),
        ("EXMP", "ACVOL_UNS", 1000 * (1 + np.arange(30) % 3)),
        ("Close", "Close_1", EXPECTED.shift()),
        ("EXMP.Close", "EXMP.RSI", OTHER),
        ("EXMP", "Yield %", OTHER),
        ("EXMP", "Best Bid", EXPECTED - 0.5),
    ],
)
def test_a_column_that_only_resembles_a_close_is_left(saved, close, name, values):
    path = saved(pd.DataFrame({name: values, close: EXPECTED}))
    assert same(read_history(path, Reading()).prices, EXPECTED)


@pytest.mark.parametrize("form", ["%y%m%d", "%d%m%y", "%m%d%y"])
@pytest.mark.parametrize("without_zeros", [False, True])
def test_six_digit_dates(saved, series_s, form, without_zeros):
    prices = series_s[:300].set_axis(pd.bdate_range("2003-01-02", periods=300))
    cells = prices.index.strftime(form).rename("DATE")
    path = saved(prices.set_axis(cells.astype(int) if without_zeros else cells))
    assert same(read_history(path, Reading()).prices, prices)


def test_six_digits_are_not_taken_for_serial_numbers_nor_the_reverse(saved):
    assert read_history(INPUTS / "six-digit-yymmdd-2003.csv", Reading()).prices.index[0] == pd.Timestamp("2003-01-02")
    serial = EXPECTED.set_axis(pd.RangeIndex(40101, 40131, name="Date"))
    assert read_history(saved(serial), Reading()).prices.index[0] == pd.Timestamp("2009-10-15")


@pytest.mark.parametrize("mark", ["-", "'", ":", "^", "."])
def test_a_quote_in_32nds_is_refused(saved, mark):
    quotes = pd.Series([f"{99 + n // 10}{mark}{7 * n % 32:02}" for n in range(30)], EXPECTED.index, name="Close")
    with pytest.raises(InputError, match="32nds"):
        read_history(saved(quotes), Reading())


def test_the_decimal_mark_settles_the_doubt_about_32nds():
    reading = Reading(decimal=".")
    assert read_history(INPUTS / "32nds.csv", reading).prices.iloc[0] == 100070


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Datetime,Close", "{day:%F %T},{value}"),
        ("Datetime,Close", "{day:%m/%d/%Y %I:%M %p},{value}"),
        ("Date,Heure,Close", "{day:%F},{day:%Hh%M},{value}"),
        ("Date,Uhr,Close", "{day:%F},{day:%H:%M},{value}"),
        ("<DATE>,<TIME>,<CLOSE>", "{day:%Y%m%d},{day:%H%M%S},{value}"),
        ("time,close", "{day.value:.0f},{value}"),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_a_day_has_the_price_of_its_latest_time(saved, header, row, step):
    hours = {9: EXPECTED - 3, 12: EXPECTED + 2, 16: EXPECTED}
    ticks = pd.concat(prices.shift(hour, freq="h") for hour, prices in hours.items()).sort_index()[::step]
    content = lines(header, row, ticks).replace("000000000,", ",")
    assert same(read_history(saved(content), Reading()).prices, EXPECTED)


@pytest.mark.parametrize(
    ("heading", "labels"), [("Wertpapier", ["AB", "CD"]), ("gvkey", ["001004", "001690"]), ("", "ab")]
)
@pytest.mark.parametrize("by_day", [False, True])
def test_tickers_are_stacked_under_any_heading(saved, heading, labels, by_day):
    stack = pd.concat(dict(zip(labels, [EXPECTED, OTHER], strict=True)), names=[heading, "Date"]).rename("Close")
    found = find_series(saved(stack.sort_index(level=1) if by_day else stack), Reading())
    assert list(found) == list(labels)
    assert same(found[labels[0]].prices, EXPECTED) and same(found[labels[1]].prices, OTHER)


def test_tickers_in_turn_are_one_series_only_if_the_price_runs_on(saved):
    renamed = pd.concat({"FB": EXPECTED[:15], "META": EXPECTED[15:]}, names=["Ticker", "Date"])
    assert same(read_history(saved(renamed), Reading()).prices, EXPECTED)
    in_turn = pd.concat({10001: EXPECTED[:15], 10002: OTHER[15:]}, names=["PERMNO", "Date"]).rename("Close")
    first, second = find_series(saved(in_turn), Reading()).values()
    assert same(first.prices, EXPECTED[:15]) and same(second.prices, OTHER[15:])


def test_overlapping_downloads_are_one_series(saved):
    overlapping = pd.concat({"old": EXPECTED[:20], "new": EXPECTED[10:]}, names=["Source", "Date"])
    assert same(read_history(saved(overlapping), Reading()).prices, EXPECTED) and "Check" not in remarks(
        saved(overlapping)
    )


def test_six_digits_on_the_first_of_each_month_are_days(saved):
    firsts = pd.Series(RETURNS, pd.date_range("2019-01-01", periods=60, freq="MS", name="Date"))
    reading = Reading(date_order="ymd", returns="log", as_is=True)
    assert same(read_history(saved(firsts, date_format="%y%m%d"), reading).log_returns, firsts)


def test_two_assets_without_a_ticker_are_not_to_be_spliced_but_revisions_may(saved):
    with pytest.raises(InputError, match="second asset") as error:
        read_history(saved(pd.concat([EXPECTED, OTHER]).rename("Close")), Reading())
    assert "--duplicates" not in str(error.value)
    revised = pd.concat({"early": EXPECTED + 0.5, "final": EXPECTED}, names=["Status", "Date"])
    assert same(read_history(saved(revised), Reading(duplicates="last")).prices, EXPECTED)


@pytest.mark.parametrize("fill", ["ffill", "bfill", "interpolate"])
@pytest.mark.parametrize("as_returns", [False, True])
def test_filled_weekends_are_left_out(saved, a_year, fill, as_returns):
    filled = getattr(a_year.asfreq("D"), fill)()
    reading = Reading(returns="log" if as_returns else None)
    history = read_history(saved(np.log(filled).diff().rename("r") if as_returns else filled), reading)
    pd.testing.assert_series_equal(
        history.log_returns, np.log(a_year).diff()[1:], check_names=False, check_freq=False, atol=1e-12
    )
    assert "Saturdays and Sundays, which are filled in" in history.notes[-1]


def test_a_market_keeps_its_own_week(saved, series_s):
    always_open = series_s.set_axis(pd.date_range("2015-01-01", periods=1501))
    assert same(read_history(saved(always_open), Reading()).prices, always_open)
    from_sunday = series_s.shift(-1, freq="D")
    assert same(read_history(saved(from_sunday.asfreq("D").ffill()), Reading()).prices, from_sunday)
    assert "unless this market trades on Sundays" in remarks(saved(from_sunday))
    assert len(read_history(INPUTS / "filled-weekends.csv", Reading(as_is=True)).prices) == 449
    with pytest.raises(InputError, match="a day late"):
        read_history(saved(series_s.shift(1, freq="D")), Reading())


def test_an_adjusted_close_near_zero_is_refused_unless_it_is_asked_for(saved):
    path = saved(pd.DataFrame({"Close": EXPECTED, "Adj Close": EXPECTED - 900}))
    with pytest.raises(InputError, match="moves over 1.5 times.*column='Close'"):
        read_history(path, Reading())
    assert "Check: file.csv: the adjusted close moves" in remarks(path, columns=("Adj Close",))
    assert "Check" not in remarks(saved(pd.DataFrame({"Close": EXPECTED, "Adj Close": EXPECTED / 9})))


@pytest.mark.parametrize("days", [slice("2017-09-07"), slice("2017-09-07", "2017-09-07"), slice("2016", "2017")])
@pytest.mark.parametrize("factor", [100, 0.01, 1000])
def test_a_switch_between_pence_and_pounds_is_undone(saved, series_s, days, factor):
    mixed = series_s.copy()
    mixed.loc[days] *= factor
    history = read_history(saved(mixed), Reading())
    assert history.prices.tolist() == pytest.approx(series_s.tolist()) and "change of unit" in history.notes[-1]
    assert same(read_history(saved(mixed), Reading(as_is=True)).prices, mixed)


@pytest.mark.parametrize(
    ("change", "kind", "said", "remedy"),
    [
        (lambda r: 100 * r, "log", "too large for fractions.*returns='log-percent'", "log-percent"),
        (lambda r: r, "log-percent", "too small for percent.*returns='log'", "log"),
        (lambda r: np.exp(r.cumsum()), "simple", "look like prices.*leave out returns", None),
        (lambda r: 1e4 * r, "log-percent", "basis points", ""),
        (lambda r: 15 * r, "log", "too large for fractions", ""),
        (lambda r: 2 * r.resample("ME").sum(), "log-percent", "too small for percent", ""),
        (np.exp, "simple", "subtract 1", ""),
        (lambda r: r.mask(r.index > "2019", 100 * r), "log", "switch between fractions and percent near 201[89]", ""),
        (lambda r: r.mask(r.index < "2016", 100 * r), "log-percent", "switch between fractions and percent", ""),
    ],
)
def test_returns_in_another_unit_are_refused_with_advice_that_works(series_s, change, kind, said, remedy):
    returns = np.log(series_s).diff().dropna()
    with pytest.raises(InputError, match=said):
        read_history(change(returns), Reading(returns=kind))
    if remedy != "":
        found = read_history(change(returns), Reading(returns=remedy)).log_returns
        assert found[-100:].tolist() == pytest.approx(returns[-100:].tolist())


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Asia/Kolkata", "Asia/Tokyo", "Pacific/Auckland"])
@pytest.mark.parametrize("form", ["stamp", "unix", "pandas"])
def test_a_midnight_in_utc_needs_its_time_zone(saved, a_year, zone, form):
    in_utc = a_year.tz_localize(zone).tz_convert("UTC")
    unix = in_utc.set_axis(pd.Index([int(day.timestamp()) for day in in_utc.index], name="time"))
    source = in_utc if form == "pandas" else saved(unix if form == "unix" else in_utc)
    with pytest.raises(InputError, match="Sundays and no Fridays.*timezone="):
        read_history(source, Reading())
    assert same(read_history(source, Reading(timezone=zone)).prices, a_year)


@pytest.mark.parametrize(("zone", "hour"), [("Europe/London", 0), ("America/New_York", 0), ("America/New_York", 16)])
@pytest.mark.parametrize("naive", [False, True])
def test_other_times_in_utc_have_their_markets_day(saved, a_year, zone, hour, naive):
    in_utc = a_year.shift(hour, freq="h").tz_localize(zone).tz_convert(None if naive else "UTC")
    assert same(read_history(in_utc, Reading()).prices, a_year)
    assert same(read_history(saved(in_utc), Reading()).prices, a_year)


@pytest.mark.parametrize(("frequency", "days_later"), [("W-MON", 4), ("W-SUN", 2), ("MS", 20), ("MS", 29)])
@pytest.mark.parametrize("move", [1, 1.001])
def test_a_live_quote_is_no_further_period(saved, frequency, days_later, move):
    bars = EXPECTED.set_axis(pd.date_range("2020-01-01", periods=30, freq=frequency))
    live = move * bars[-1:].shift(days_later, freq="D")
    assert same(read_history(saved(pd.concat([bars, live])), Reading()).prices, bars)


@pytest.mark.parametrize("frequency", ["W-MON", "MS"])
def test_a_week_or_a_month_that_begins_at_midnight_in_utc_needs_its_time_zone(frequency):
    bars = EXPECTED.set_axis(pd.date_range("2020-01-01", periods=30, freq=frequency))
    in_utc = bars.tz_localize("Europe/Berlin").tz_convert("UTC")
    with pytest.raises(InputError, match="timezone="):
        read_history(in_utc, Reading())
    assert same(read_history(in_utc, Reading(timezone="Europe/Berlin")).prices, bars)


def test_a_short_last_week_is_kept(saved):
    weeks = EXPECTED.set_axis(pd.date_range(end="2020-04-10", periods=30, freq="W-FRI"))
    weeks = weeks.rename({pd.Timestamp("2020-04-10"): pd.Timestamp("2020-04-09")})
    assert same(read_history(saved(weeks), Reading()).prices, weeks)


def test_a_break_is_named_however_small_and_may_be_real():
    assert "2015-07-27 has a log return of -0.170" in remarks(INPUTS / "peg-break-simulated.csv")
    assert "10-for-1 split, or a real crash" in remarks(INPUTS / "crash-last-day.csv")


@pytest.mark.parametrize("piece", [b",", b'"\n",' + b"," * 996])
def test_a_row_of_millions_of_cells_is_refused_before_it_is_split(tmp_path, piece):
    content = b"date,close\n" + piece * (10_000_000 // len(piece))
    (tmp_path / "p.csv.gz").write_bytes(gzip.compress(content))
    tracemalloc.start()
    with pytest.raises(InputError, match="limit|too long"):
        read_history(tmp_path / "p.csv.gz", Reading())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 15 * len(content)


def test_a_column_without_values_is_refused(saved):
    with pytest.raises(InputError, match="has 0 value"):
        read_history(saved(lines("Date,A,B", "{day:%F},{value},")), Reading(columns=("B",)))


def test_a_file_name_that_is_not_utf8_names_its_series(tmp_path):
    assert source_label(tmp_path / os.fsdecode(b"b\xf6rse.csv")) == "b\ufffdrse"
