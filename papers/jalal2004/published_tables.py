"""Our results, arranged as Tables 1 and 2 of the paper and its count of the closest cases in section 4."""

from replication.core.backtests import expected_violations
from replication.storage.results import Results
from replication.verdicts.cells import Cells, Key, Simulated

from .contrasts import closest_cases
from .design import CONDITIONAL_EVT, FORECASTS, UNCONDITIONAL_EVT


def published_cells(results: Results) -> Cells:
    """Return our value for every row of `published.csv`. A random one is given as its distribution over our paths."""
    rows = results.table("paths")
    cells: Cells = {Key("closest-cases", horizon=1, model=UNCONDITIONAL_EVT): Simulated.over(closest_cases(rows).wins)}
    for (series, model, level), paths in rows.groupby(["series", "model", "level"]):
        cells[Key("expected", series, horizon=1, level=level)] = expected_violations(FORECASTS, level)
        for statistic in ("violations", "binomial-p"):
            cells[Key(statistic, series, horizon=1, model=model, level=level)] = Simulated.over(paths[statistic])
    for (series, level), paths in results.table("shortfall-tests").groupby(["series", "level"]):
        key = Key("es-bootstrap-p", series, horizon=1, model=CONDITIONAL_EVT, level=level)
        cells[key] = Simulated.over(paths["es-bootstrap-p"])
    return cells
