"""One paper's page, from its results. Nothing is fitted here."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from replication import papers
from replication.core.errors import InputError
from replication.core.parallel import parallel_map
from replication.render.exhibits import EXHIBIT
from replication.render.fragility import FragilitySection, fragility_section, variations_of
from replication.render.pages import Files, Image, fill
from replication.runs.confirmation import RecordCheck, check_record
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.runs.record import read_record
from replication.site.page_cache import page_cache_entry
from replication.storage.cache import Entry
from replication.storage.messages import print_note
from replication.storage.result_files import table_bytes
from replication.storage.results import Results, Source, with_keys_as_columns
from replication.storage.writing import csv_text
from replication.verdicts import scores
from replication.verdicts.audit.listing import audit_frame, audit_table
from replication.verdicts.cells import Fragility
from replication.verdicts.claims import JudgedClaim, claims_table, finding_in_words, judged_claims, summary_in_words
from replication.verdicts.comparison import Comparison
from replication.verdicts.conclusions import AS_PUBLISHED_SUFFIX, Conclusions, conclude
from replication.verdicts.published import Published
from replication.verdicts.variants import alternatives_table, conventions_frame, conventions_table


@dataclass(frozen=True)
class PaperPage:
    """A paper's finished page, and what the other pages show of it.

    Attributes:
        comparison: The published cells, compared with ours.
        claims: The paper's claims with their outcomes.
        summary: The main finding in words, as `summary_in_words` gives it.
        check: How the results compare with the record.
        files: The page, its figures and the result files that the second stage adds.
    """

    comparison: Comparison
    claims: Sequence[JudgedClaim]
    summary: Mapping[str, str]
    check: RecordCheck
    files: Files

    @property
    def published(self) -> Published:
        """The content of the paper's folder."""
        return self.comparison.published

    @property
    def address(self) -> str:
        """The page's address in a table. Quarto would read a `.qmd` anew for each of a thousand links to it."""
        return f"{self.published.key}.html"


def _series_table(results: Results) -> pd.DataFrame:
    rows = []
    for key, label in results.labels.items():
        part = results.parts[key]
        sample = results.row("samples", key)
        first_day = pd.Timestamp(sample["first-date"])
        last_day = pd.Timestamp(sample["last-date"])
        rows.append((label, part.fidelity, sample.observations, first_day, last_day, part.note))
    return pd.DataFrame(rows, columns=["Series", "Fidelity", "Prices", "From", "To", "Compared with the paper's"])


def _fragility(results: Results) -> FragilitySection | None:
    if "fragility" not in results.table_names:
        return None
    fragility = Fragility(
        conclusion=finding_in_words(results.name, "fragile_conclusion", {}),
        case=finding_in_words(results.name, "fragile_case", {}),
        variations=variations_of(results.under(AS_PUBLISHED).table("fragility")),
    )
    return fragility_section(fragility, corrected=variations_of(results.under(CORRECTED).table("fragility")))


def daily_images(results: Results) -> dict[str, Image]:
    """Return the figures that need day-by-day detail, by anchor.

    A figure is drawn if all its parts were computed, and is otherwise taken from the record.
    """
    images = {}
    record = read_record(results.name) if results.recorded else None
    for anchor, figure in papers.load(results.name).daily_figures.items():
        for part in figure.parts:
            if part not in results.parts:
                raise InputError(
                    f"{results.name}: the daily figure {anchor!r} needs {part!r}, "
                    f"but the parts are {', '.join(results.parts)}"
                )
        if record and results.having(Source.RECORDED, figure.parts):
            images[anchor] = Image(record.image(anchor), Source.RECORDED, figure.parts)
        else:
            images[anchor] = Image(figure.draw(results), Source.COMPUTED, figure.parts)
    return images


def _page_files(
    results: Results, conclusions: Conclusions, claims: Sequence[JudgedClaim], summary: Mapping[str, str]
) -> Files:
    key = results.name
    comparison = conclusions.comparison
    groups = scores.by_series(comparison)
    context: dict[str, object] = {
        "published": comparison.published,
        "results": results,
        "labels": results.labels,
        "comparison": comparison,
        "summary": summary,
        "claims": claims,
        "outcomes": {claim.id: claim.outcome for claim in claims},
        "findings": conclusions.headline,
        "scores": scores.headline_scores(comparison.rows),
        "claims_table": claims_table(claims, with_source=bool(results.recorded)),
        "conventions": conclusions.conventions,
        "conventions_table": conventions_table(conclusions.conventions),
        "alternatives_table": alternatives_table(comparison),
        "score_table": scores.score_table(groups),
        "verdict_table": scores.verdict_table(groups),
        "audit": audit_table(comparison),
    }
    if results.missing:
        return fill("without-prices.qmd.j2", key, context | {"fragility": None})
    context["series_table"] = _series_table(results)
    context["fragility"] = _fragility(results)
    context.update(papers.load(key).page(results, comparison))
    return fill(f"{key}.qmd.j2", key, context, comparison.causes, results, daily_images(results))


def _result_files(
    results: Results, conclusions: Conclusions, figures: pd.DataFrame, claims: Sequence[JudgedClaim]
) -> Files:
    """Return the files that the second stage adds to `results/`."""
    key = results.name
    comparison = conclusions.comparison
    outcomes = pd.DataFrame(
        [(claim.id, claim.outcome, str(claim.source), claim.evidence, claim.is_main) for claim in claims],
        columns=["id", "outcome", "source", "evidence", "main"],
    )
    sources = {claim.id: claim.source for claim in claims}
    sources["headline"] = results.source_of(results.main_parts)
    numbers = with_keys_as_columns(figures)
    numbers["source"] = [sources[finding.removesuffix(AS_PUBLISHED_SUFFIX)] for finding in numbers.finding]
    conventions = conventions_frame(conclusions.conventions).assign(source=str(results.source_of(results.parts)))
    return {
        f"results/{key}.csv": csv_text(comparison.frame),
        f"results/{key}/cells.csv": csv_text(comparison.frame_with_sources),
        f"results/{key}/claims.csv": csv_text(outcomes),
        f"results/{key}/figures.csv": table_bytes(numbers),
        f"results/{key}/conventions.csv": csv_text(conventions),
        f"results/{key}/audit.csv": csv_text(audit_frame(comparison)),
    }


def _build_page(results: Results) -> PaperPage:
    conclusions = conclude(results)
    claims = judged_claims(results, conclusions)
    summary = summary_in_words(results.name, conclusions.headline)
    tables = conclusions.tables()
    files = _page_files(results, conclusions, claims, summary)
    return PaperPage(
        comparison=conclusions.comparison,
        claims=claims,
        summary=summary,
        check=check_record(results, tables),
        files=files | _result_files(results, conclusions, tables["figures"], claims),
    )


def _note_dead_links(page: PaperPage) -> None:
    """Name each claim whose evidence is at an anchor that the page lacks."""
    key = page.published.key
    text = str(page.files[f"{key}.qmd"])
    anchors = re.findall(r"\{#([\w-]+)", text)
    for claim in page.claims:
        if claim.anchor not in anchors:
            exhibits = ", ".join(anchor for anchor, _ in EXHIBIT.findall(text))
            print_note(
                f"{key}: claim {claim.id} links to {claim.anchor!r}, which templates/{key}.qmd.j2 lacks; "
                f"its tables and figures are {exhibits}"
            )


def paper_pages(all_results: Sequence[Results]) -> list[PaperPage]:
    """Return the papers' pages in the site's order. Those that are not in the cache are made in parallel."""
    entries: dict[str, Entry[PaperPage]] = {results.name: page_cache_entry(results) for results in all_results}
    pages = {}
    pending = []
    for results in all_results:
        cached = entries[results.name].read()
        if cached is None:
            pending.append(results)
        else:
            pages[results.name] = cached
    if pending:
        built = parallel_map(_build_page, [(results,) for results in pending], "drawing")
        for results, page in zip(pending, built, strict=True):
            pages[results.name] = entries[results.name].write(page)
    for page in pages.values():
        _note_dead_links(page)
    return sorted((pages[results.name] for results in all_results), key=lambda page: page.published.order)
