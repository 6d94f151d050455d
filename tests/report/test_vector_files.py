"""No vector file holds daily data, since prices could be read back from it."""

import io

import pandas as pd
import pypdf
import pytest

from replication.render import figures, quarto
from replication.render.pages import Exhibits

# The figures of each extension that show only statistics.
STATISTICS = {
    "kourouma2011": set(),
    "bjorkhage2017": {"figure-2", "figure-4", "figure-6"},
    "eurostoxx2021": {"figure-4", "criteria", "news-impact", "ranks", "loss-maps"},
}


def line(values):
    figure, (axes,) = figures.panels(height=1)
    axes.plot(values)
    return figure


def files_of(png):
    exhibits = Exhibits("page", downloads=True)
    exhibits.figure(png, "line", "A line", "A line.", "")
    return {name.removeprefix("figures/page/"): file for name, file in exhibits.files.items() if "figures/" in name}


def test_a_new_figure_has_no_vector_file(series_s):
    assert set(files_of(figures.chart(line)(series_s))) == {"line.png"}


def test_a_figure_of_statistics_can_have_one():
    files = files_of(figures.vector_chart(line)(pd.Series([1, 2])))
    assert files["line.png"] == figures.chart(line)(pd.Series([1, 2]))
    assert len(pypdf.PdfReader(io.BytesIO(files["line.pdf"])).pages) == 1


@pytest.mark.slow
@pytest.mark.parametrize("paper", STATISTICS)
def test_an_extension_has_vector_files_of_statistics_alone(cli, tmp_path, monkeypatch, series_s, paper):
    monkeypatch.setattr(quarto, "find_quarto", lambda: "quarto")
    monkeypatch.setattr(quarto, "run_quarto", lambda project, *others: (project / "report.tex").touch())
    series_s.to_csv(tmp_path / "prices.csv")
    options = ["--test-start", "2020-08-03", "--test-end", "2020-08-31", "--window", 500, "--level", 0.95, "--jobs", 1]
    status, _, err = cli("extend", paper, tmp_path / "prices.csv", *options, "--to", "latex", "--out", tmp_path / "out")
    assert status == 0, err
    files = list((tmp_path / "out/figures/report").iterdir())
    assert {file.stem.removesuffix("-1") for file in files if file.suffix != ".png"} == STATISTICS[paper]
    assert len(files) > 2 * len(STATISTICS[paper])
