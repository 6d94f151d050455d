"""Helpers for tests of what is done with a paper's folder, and a paper that takes a moment to compute."""

import io

import numpy as np
import pandas as pd
from PIL import Image

from replication.core.parallel import parallel_map
from replication.papers.scaffold import scaffold
from replication.render import figures


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert text.count(old) == 1, old
    file.write_text(text.replace(old, new), "utf-8")


def leave_images_blank(patch):
    """Let every figure be put together, but spare the time that turning it into a PNG and a PDF takes."""
    blank = io.BytesIO()
    Image.new("RGB", (8, 8)).save(blank, "png")
    patch.setattr(figures, "_as_png", lambda figure: blank.getvalue())
    patch.setattr(figures.VectorPng, "as_pdf", lambda self: b"%PDF")


def hiding(folder):
    """Return a `parallel_map` whose tasks cannot see a folder, as those on another machine cannot."""

    def elsewhere(*arguments):
        hidden = folder.rename(folder.with_name("hidden"))
        try:
            return parallel_map(*arguments)
        finally:
            hidden.rename(folder)

    return elsewhere


def invented_prices(seed, days=1201):
    returns = 0.01 * np.random.default_rng(seed).standard_t(5, days)
    return pd.Series(
        100 * np.exp(returns.cumsum()), pd.bdate_range("2015-01-01", periods=days, name="date"), name="close"
    )


def small_paper(folder):
    """Write the example of `new-paper` with a tail and no filter, on its own files `dax.csv` and `smi.csv`."""
    scaffold(folder)
    edit(folder / "paper.py", '("sp500",)', '("dax", "smi")')
    edit(folder / "design.py", '"conditional-evt": Method(Model(),', '"evt": Method(None,')
    rows = ["table,series,horizon,model,level,statistic,printed", "1,dax,,evt,0.99,expected,2"]
    (folder / "published.csv").write_text("\n".join([*rows, "1,dax,,evt,0.99,violations,2"]))
    for seed, name in enumerate(["dax", "smi"]):
        invented_prices(seed).to_csv(folder / f"{name}.csv")
    return folder
