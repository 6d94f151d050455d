"""The comparison of three ways to a 10-day VaR, as the page shows it. `scaling` computes it."""

import pandas as pd

from replication.core.backtests import rejects
from replication.core.rolling import Scaling
from replication.papers.exhibits import marked_count
from replication.storage.results import Results

TITLES = {Scaling.BLOCKS: "Blocks", Scaling.SIMULATION: "Simulation", Scaling.SQRT: "Square root"}


def comparison_of_scalings(results: Results) -> dict[str, object]:
    """Return the table, and the numbers over all series that the text gives."""
    rows = results.table("ten-day-var").set_index(["series", "scaling"])
    table: dict[str, dict[tuple[str, str], object]] = {}
    for series, name in results.labels.items():
        for scaling, title in TITLES.items():
            row = rows.loc[series, scaling.value]
            entries = {
                "Mean VaR": row["mean-var"],
                "Violations": marked_count(row, ["lr-uc"]),
                "Score": 1000 * row["quantile-loss"],
            }
            table.setdefault(name, {}).update({(title, heading): entry for heading, entry in entries.items()})
    by_scaling = rows.groupby("scaling")
    mean_var = rows["mean-var"].unstack()
    ratios = mean_var[Scaling.SIMULATION] / mean_var[Scaling.SQRT]
    scores = rows["quantile-loss"].unstack()
    p_values = rows["dm-p"].dropna()
    return {
        "table": pd.DataFrame.from_dict(table, orient="index"),
        "violations": by_scaling["violations"].sum().to_dict(),
        "expected": by_scaling["expected"].sum().max(),
        "simulation_over_sqrt": (ratios.min(), ratios.max()),
        "comparisons": len(p_values),
        "better_than_blocks": int(scores.lt(scores[Scaling.BLOCKS], axis=0).to_numpy().sum()),
        "significant": int(rejects(p_values).sum()),
    }
