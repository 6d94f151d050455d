"""Why a cell differs, and how good the evidence for that is. The first cause that applies is given."""

from collections.abc import Sequence
from dataclasses import replace

from replication.datasets.series import Fidelity
from replication.render.text import listing
from replication.storage.results import Part
from replication.verdicts.alternatives import Alternative
from replication.verdicts.cells import Simulated, Value
from replication.verdicts.published import Cause, Evidence, GeneralCause, PrintedCell, Published, general_causes


def _from_alternatives(fitting: Sequence[Alternative]) -> Cause:
    if len(fitting) == 1:
        (only,) = fitting
        return Cause(only.wording.title, only.wording.text, evidence=Evidence.SHOWN)
    several = general_causes()[GeneralCause.SEVERAL_ALTERNATIVES]
    titles = listing(f"“{alternative.wording.title}”" for alternative in fitting)
    return replace(several, text=several.text.format(titles=titles))


def _reason(published: Published, cell: PrintedCell, value: Value, part: Part) -> Cause:
    """Return a cause that no computation of this run shows."""
    general = general_causes()
    for cause in published.causes:
        if cause.applies(cell.key):
            return cause
    if cell.reason:
        return general[GeneralCause.CONTRADICTED]
    if isinstance(value, Simulated):
        return general[GeneralCause.OTHER_PATH]
    if part.fidelity and part.fidelity not in (Fidelity.SAME_SERIES, Fidelity.LOCAL):
        other_series = general[GeneralCause.OTHER_SERIES]
        title = other_series.title.format(label=part.label, fidelity=part.fidelity)
        return replace(other_series, title=title, text=part.note)
    return general[GeneralCause.UNEXPLAINED]


def find_cause(
    published: Published,
    cell: PrintedCell,
    value: Value,
    part: Part,
    has_same_count: bool,
    alternatives: Sequence[Alternative],
) -> Cause:
    """Return the cause of a cell that differs, with its evidence.

    Args:
        published: The paper's numbers after the audit, and the reasons in its `paper.toml`.
        cell: The published cell.
        value: Our value for it.
        part: The results that our value comes from.
        has_same_count: Whether our number of violations in the cell's row is the one that the paper used.
        alternatives: The alternatives that this run computed.
    """
    if cell.follows_from_count:
        return general_causes()[GeneralCause.OTHER_DAYS if has_same_count else GeneralCause.OTHER_COUNT]
    successful = [alternative for alternative in alternatives if alternative.succeeds]
    if any(cell in alternative.gained for alternative in successful):
        # Alternatives that give the row's count equally well are rivals, even if only one of them gives this cell.
        keys = {cell.key, cell.key._replace(statistic="violations")}
        return _from_alternatives([one for one in successful if any(gained.key in keys for gained in one.gained)])
    return _reason(published, cell, value, part)
