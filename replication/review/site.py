"""Building the Quarto project, and rendering it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from replication.core.errors import InputError
from replication.datasets.manifest import Manifest
from replication.report.assets import asset_text, assets
from replication.report.exhibits import Files
from replication.report.formats import Format
from replication.report.pages import fill
from replication.report.quarto import render_pages, require_quarto
from replication.review import across, preview, site_folder
from replication.review.across_page import across_page
from replication.review.cell_list import cells_page
from replication.review.confirmation import CheckedPage, Confirmation
from replication.review.document import one_document
from replication.review.first_stage import Job, first_stage, page_names
from replication.review.overview import index_page
from replication.review.paper_page import paper_pages
from replication.review.reproducibility import reproducibility_page
from replication.review.search import search_page
from replication.review.site_folder import PROJECT_OWNER
from replication.review.site_rendering import render_site
from replication.runs.record import report_edited_record
from replication.runs.results import Results
from replication.storage.locations import RESOURCES
from replication.storage.output_folder import check_output_folder, write_folder

_DOCUMENT_FOLDERS = tuple(f"_{to}/" for to in Format if to != Format.HTML)


def _project_files(keys: Sequence[str], out: Path, job: Job) -> Files:
    """Run the first stage, which writes its results to `out`, and return the files of the second stage."""
    check_output_folder(out)
    site_folder.adopt_unlisted_site(out)
    names = page_names(keys)
    if names == [across.NAME]:
        raise InputError("the page across papers needs a paper beside it; name one too, or none for all")
    results = {name: first_stage(name, job, out) for name in names}
    with report_edited_record(names):
        files = _second_stage(results, job.library.manifest)
    if out.resolve() == RESOURCES:  # A checkout has its own `_quarto.yml`.
        return files | {preview.WATCH_LIST: preview.watch_list()}
    return files | {"assets/site.yml": asset_text("site.yml"), "_quarto.yml": asset_text("project.yml")}


def _second_stage(results: Mapping[str, Results], manifest: Manifest) -> Files:
    files = assets()
    checked = []
    pages = paper_pages([results[name] for name in results if name != across.NAME])
    for page in pages:
        files |= page.files
        checked.append(CheckedPage(page.published.name, results[page.published.key], page.check))
    across_headline = ""
    if across.NAME in results:
        comparison_page = across_page(results[across.NAME])
        files |= comparison_page.files
        checked.append(CheckedPage("Across the papers", results[across.NAME], comparison_page.check))
        across_headline = comparison_page.headline
    confirmation = Confirmation(checked)
    files |= index_page(pages, confirmation, across_headline)
    files |= cells_page(pages)
    files |= reproducibility_page(pages, confirmation, manifest)
    files |= fill("glossary.qmd.j2", "glossary", {})
    return files | search_page(files, pages, confirmation.uses_record)


def build(keys: Sequence[str], out: Path, job: Job) -> None:
    """Write the results and a Quarto project.

    Args:
        keys: The pages to build. If there are none, all papers and the page across them are built.
        out: The project's folder.
        job: What to compute, and from which prices.
    """
    write_folder(out, _project_files(keys, out, job), PROJECT_OWNER, keep=("results/", *_DOCUMENT_FOLDERS))


def _render_document(keys: Sequence[str], out: Path, job: Job, to: Format) -> Path:
    files = _project_files(keys, out, job)
    write_folder(out, files, PROJECT_OWNER, keep=("results/", *_DOCUMENT_FOLDERS))
    (document,) = render_pages(one_document(files), to).values()
    folder = f"_{to}/"
    name = f"{folder}review{to.suffix}"
    rendered: Files = {name: document}
    if to == Format.LATEX:
        rendered |= {folder + path: image for path, image in files.items() if path.endswith(".png")}
    other_formats = [other for other in _DOCUMENT_FOLDERS if other != folder]
    write_folder(out, files | rendered, PROJECT_OWNER, keep=("results/", *other_formats))
    return out / name


def render(keys: Sequence[str], out: Path, job: Job, to: Format = Format.HTML) -> Path:
    """Build the project as `build` does, and render it as a site or as one document.

    Returns:
        The site's first page, or the document.
    """
    require_quarto(for_pdf=to == Format.PDF)
    if to != Format.HTML:
        return _render_document(keys, out, job, to)
    site_folder.check_site_folder(out)
    build(keys, out, job)
    return render_site(out)
