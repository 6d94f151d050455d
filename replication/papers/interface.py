"""The objects by which a paper's package declares its computation and its page."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from replication.papers._extension import Extension
from replication.runs.conventions import Convention
from replication.runs.interface import Computation
from replication.runs.like import Like
from replication.storage.results import Results
from replication.verdicts.audit import OwnRule, Relation
from replication.verdicts.cells import Cells, Finding, Numbers
from replication.verdicts.comparison import Comparison
from replication.verdicts.coverage import Independence, textbook_independence


@dataclass(frozen=True)
class DailyFigure:
    """A figure that needs day-by-day detail, which the record does not hold.

    Attributes:
        draw: Draws the figure as a PNG image.
        parts: The series, or the simulation, whose detail it needs. If any of them is taken from the record, the page
            shows the recorded image.
    """

    draw: Callable[[Results], bytes]
    parts: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Paper:
    """A replication: a computation, and the functions that present its results. Only the computation fits models.

    Attributes:
        computation: The first stage, from prices to tables.
        like: The design that `replication backtest --like` takes.
        cells: Our value for every row of `published.csv`. It gets the results of one variant of the design at a time.
        claims: A finding for every row of `claims.csv`, by its id. It too gets one variant at a time.
        headline: The numbers of the main finding, for the macro `headline` in `templates/<paper>.findings.j2`.
        page: The variables of `templates/<paper>.qmd.j2`: named numbers, tables, and figures drawn from tables.
        conventions: The switches of the paper's design.
        independence: The paper's formula of Christoffersen's independence statistic, if it is not the textbook's.
        audit_rules: What the audit checks in this paper, besides the rules for all papers.
        daily_figures: The figures that the record keeps as images, by their anchor.
        sources: The function behind each table and figure, for the reproducibility page.
        approximate: The series whose prices only approximate the paper's. The first page also gives a score
            without them.
        can_be_recorded: Whether the computed tables hold everything that the page needs.
        extension: What `replication extend` runs on a user's series, or None if the paper has nothing to run.
    """

    computation: Computation
    like: Like
    cells: Callable[[Results], Cells]
    claims: Callable[[Results, Comparison], dict[str, Finding]]
    headline: Callable[[Results, Comparison], Numbers | str]
    page: Callable[[Results, Comparison], Mapping[str, object]]
    conventions: tuple[Convention, ...] = ()
    independence: Independence = textbook_independence
    audit_rules: tuple[Relation | OwnRule, ...] = ()
    daily_figures: Mapping[str, DailyFigure] = field(default_factory=dict)
    sources: Mapping[str, Callable[..., object]] = field(default_factory=dict)
    approximate: tuple[str, ...] = ()
    can_be_recorded: bool = True
    extension: Extension | None = None
