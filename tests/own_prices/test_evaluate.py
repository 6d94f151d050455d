import numpy as np
import pandas as pd
import pytest

from replication import InputError, backtest, evaluate


def hit_series(days, on):
    """Return forecasts at 99% that are violated on the days numbered in `on`, counted from 1."""
    dates = pd.bdate_range("2020-01-01", periods=days)
    loss = np.where(np.isin(np.arange(1, days + 1), on), 0.03, 0.0)
    return pd.DataFrame({"date": dates, "model": "mine", "level": 0.99, "loss": loss, "var": 0.02, "es": 0.03})


def statistics(tests):
    return tests.set_index("statistic").value


SAVED = {
    "plain": lambda f: f.to_csv(index=False),
    "german": lambda f: f.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y"),
    "bare": lambda f: f[["loss", "var", "level"]].to_csv(index=False),
    "indexed": lambda f: f.drop(columns="date").to_csv(),
    "shuffled": lambda f: f.sample(frac=1, random_state=0).to_csv(index=False),
    "titled": lambda f: "Risk report\n\n" + f.rename(columns=str.upper).to_csv(index=False),
    "percent": lambda f: f.assign(level="99%", var="2%", es="3%").to_csv(index=False),
    "mixed case": lambda f: f.assign(model=["MINE"] + ["mine"] * 249).to_csv(index=False),
    "tail level": lambda f: f.assign(level=0.01).to_csv(index=False),
    "returns": lambda f: f.assign(Return=-f.loss).drop(columns="loss").to_csv(index=False),
    "level in the name": lambda f: f.drop(columns="level").rename(columns={"var": "VaR (99%)"}).to_csv(index=False),
    "numbered days": lambda f: f.assign(date=range(250)).sample(frac=1, random_state=0).to_csv(index=False),
    "money like serial dates": lambda f: (
        f.drop(columns=["date", "es"]).assign(loss=1e6 * f.loss, var=range(20000, 20250)).to_csv(index=False)
    ),
    "an infinite ES": lambda f: f.assign(es=np.inf).to_csv(index=False),
    "padded with NUL": lambda f: f.assign(model="mine\0").to_csv(index=False, escapechar="\\"),
}


@pytest.mark.parametrize("way", SAVED)
def test_known_answers_however_the_file_is_saved(cli, tmp_path, way):
    (tmp_path / "f.csv").write_text(SAVED[way](hit_series(250, [50, 120, 200])))
    assert cli("evaluate", tmp_path / "f.csv", "--out", tmp_path / "out", "--no-render")[0] == 0
    found = statistics(pd.read_csv(tmp_path / "out/tests.csv"))
    assert found[["lr-uc", "lr-ind", "lr-cc"]].tolist() == pytest.approx([0.094940, 0.073173, 0.168113], abs=1e-6)


def test_without_violations_every_test_has_a_number_or_a_reason():
    result = evaluate(hit_series(250, []))
    found = statistics(result.tests)
    assert found[["lr-uc", "lr-uc-p"]].tolist() == pytest.approx([5.0252, 0.0250], abs=1e-4)
    without_p_value = {name.removesuffix("-p") for name in found.index[found.isna()] if name.endswith("-p")}
    assert "es-bootstrap" in without_p_value
    assert without_p_value == set(result.undefined.test)
    assert not result.warnings


@pytest.mark.parametrize(
    ("days", "violations", "verdict"),
    [
        (250, [50, 120, 200], "passes"),
        (250, [], "passes"),  # Kupiec's asymptotic p-value is 0.025, but the exact one decides.
        (200, [50], "passes"),
        (199, [50], "too few days to tell"),
        (100, range(10, 100, 10), "fails: too many violations"),
        (1000, range(101, 131), "fails: too many violations"),  # They also cluster, but their number comes first.
        (1000, [500], "fails: too few violations"),
        (1000, range(101, 111), "fails: violations cluster"),
    ],
)
def test_the_verdict_follows_its_rule_and_is_a_plain_string(days, violations, verdict):
    (found,) = evaluate(hit_series(days, violations)).summary.verdict
    assert found == verdict and type(found) is str


def test_a_negative_var_is_a_named_sign_mistake():
    frame = hit_series(250, [50]).assign(var=-0.02, es=-0.03)
    with pytest.raises(InputError, match="sign mistake.*negative_var=True"):
        evaluate(frame)
    assert evaluate(frame, negative_var=True).summary.violations.tolist() == [1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda f: f.drop(columns="level"), "level=0.99"),
        (lambda f: f.drop(columns="var"), "needs the columns loss and var"),
        (lambda f: f.assign(level=5), "no confidence level"),
        (lambda f: pd.concat([f, f[:1].assign(var=0.5)]), "position 250.*two different rows for 2020-01-01"),
        (lambda f: f.assign(loss=np.nan), "days with both"),
    ],
)
def test_bad_forecasts_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(change(hit_series(250, [50])))


def test_a_column_for_each_level(series_s):
    long = backtest(series_s, "historical", [0.95, 0.975]).forecasts.iloc[:, :6].assign(model="model")
    wide = long.pivot(index=["date", "loss"], columns="level", values=["var", "es"])
    wide = wide.set_axis(["VaR95", "var_0.975", "ES 5%", "CVaR 97,5 %"], axis=1).reset_index()
    pd.testing.assert_frame_equal(evaluate(wide).tests, evaluate(long).tests)


def test_dates_that_cannot_be_read_are_not_ignored(cli, tmp_path):
    hit_series(250, [50]).assign(date="2020 Q1").to_csv(tmp_path / "f.csv", index=False)
    status, _, err = cli("evaluate", tmp_path / "f.csv", "--out", tmp_path / "out", "--no-render")
    assert status == 2 and "row 2: '2020 Q1' is not a date" in err
