"""Building the Quarto project, and rendering it."""

import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from replication.core.errors import InputError
from replication.datasets.manifest import Manifest
from replication.render.assets import asset_text, assets
from replication.render.exhibits import Files
from replication.render.formats import Format
from replication.render.pages import fill
from replication.render.quarto import render_pages, require_quarto
from replication.runs.confirmation import CheckedPage, Confirmation
from replication.runs.first_stage import RESULTS_OWNER, Job, first_stage, page_names
from replication.runs.record import report_edited_record
from replication.site import across, preview, site_folder
from replication.site.across_page import across_page
from replication.site.cell_list import cells_page
from replication.site.document import one_document
from replication.site.overview import index_page
from replication.site.paper_page import paper_pages
from replication.site.reproducibility import reproducibility_page
from replication.site.search import search_page
from replication.site.site_folder import PROJECT_OWNER
from replication.site.site_rendering import render_site
from replication.storage.locations import RESOURCES
from replication.storage.messages import print_note, quoted_list
from replication.storage.output_folder import check_output_folder, check_replaceable, write_folder, written_names
from replication.storage.results import Results

_DOCUMENT_FOLDERS = tuple(f"_{to}/" for to in Format if to != Format.HTML)
_DOWNLOADS = ("results/*.csv", "results/*/*.csv", "downloads/*.csv", "tables/*/*", "figures/*/*")


def _project_files(keys: Sequence[str], out: Path, job: Job) -> Files:
    """Run both stages, and return the files of the project in `out`. Nothing is written there yet."""
    check_output_folder(out)
    names = page_names(keys)
    if names == [across.NAME]:
        raise InputError("the page across papers needs a paper beside it; name one too, or none for all")
    files: Files = {}
    results = {}
    with tempfile.TemporaryDirectory(prefix="replication-") as scratch:
        for name in names:
            results[name] = first_stage(name, job, Path(scratch))
            folder = Path(scratch, "results", name)
            for file in sorted(written_names(folder, RESULTS_OWNER)):
                files[f"results/{name}/{file}"] = (folder / file).read_bytes()
    with report_edited_record(names):
        files |= _second_stage(results, job.library.manifest)
    files["assets/resources.yml"] = _resources(files)
    if out.resolve() == RESOURCES:  # A checkout has its own `_quarto.yml`.
        return files | {preview.WATCH_LIST: preview.watch_list()}
    own_assets = {f"assets/{name}": asset_text(name) for name in ("site.yml", "site-folder.js")}
    return files | own_assets | {"_quarto.yml": asset_text("project.yml")}


def _resources(files: Files) -> str:
    """Return the setting that has Quarto copy this run's downloads. A pattern would take a user's files too."""
    paths = [PurePosixPath("/", name) for name in sorted(files)]
    downloads = [str(path) for path in paths if any(path.match(f"/{pattern}") for pattern in _DOWNLOADS)]
    return json.dumps({"project": {"resources": downloads}}, indent=0)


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


def _take_over_stored_results(out: Path) -> None:
    """In a stored project, each paper's results may have a list of their own. Move their entries to the project's."""
    for listing in out.glob(f"results/*/.replication-{RESULTS_OWNER}"):
        folder = listing.parent
        unedited = {}
        for name in written_names(folder, RESULTS_OWNER):
            with suppress(InputError, FileNotFoundError):
                check_replaceable(folder, name, RESULTS_OWNER)
                unedited[f"results/{folder.name}/{name}"] = (folder / name).read_bytes()
        write_folder(out, unedited, PROJECT_OWNER, prune=False)
        listing.unlink()


@contextmanager
def _new_run(out: Path, files: Files) -> Iterator[None]:
    """Write the project for the work that this wraps. If that fails, put back the earlier run, if there was one."""
    _take_over_stored_results(out)
    listed = written_names(out, PROJECT_OWNER)
    earlier = {name: (out / name).read_bytes() for name in listed if (out / name).is_file()}
    removed = write_folder(out, files, PROJECT_OWNER, keep=_DOCUMENT_FOLDERS)
    try:
        yield
    except BaseException:
        if replaced := {name: earlier[name] for name in earlier if name in files or name in removed}:
            write_folder(out, replaced, PROJECT_OWNER, keep=_DOCUMENT_FOLDERS)
        raise
    if lost := sorted(name for name in removed if name.startswith(("results/", "tables/", "figures/"))):
        print_note(f"removed {len(lost):,} file(s) of the earlier run in {out}: {quoted_list(lost)}")


def build(keys: Sequence[str], out: Path, job: Job) -> None:
    """Write the results and a Quarto project. They replace an earlier run, but not its site or its documents.

    Args:
        keys: The pages to build. If there are none, all papers and the page across them are built.
        out: The project's folder.
        job: What to compute, and from which prices.
    """
    with _new_run(out, _project_files(keys, out, job)):
        pass


def _render_document(files: Files, out: Path, to: Format) -> Path:
    (document,) = render_pages(one_document(files), to).values()
    folder = f"_{to}/"
    name = f"{folder}review{to.suffix}"
    rendered: Files = {name: document}
    if to == Format.LATEX:
        rendered |= {folder + path: image for path, image in files.items() if path.endswith(".png")}
    other_formats = tuple(other for other in _DOCUMENT_FOLDERS if other != folder)
    write_folder(out, files | rendered, PROJECT_OWNER, keep=other_formats)
    return out / name


def render(keys: Sequence[str], out: Path, job: Job, to: Format = Format.HTML) -> Path:
    """Build the project as `build` does, and render it as a site or as one document.

    Returns:
        The site's first page, or the document.
    """
    require_quarto(for_pdf=to == Format.PDF)
    if to == Format.HTML:
        site_folder.check_site_folder(out)
    files = _project_files(keys, out, job)
    with _new_run(out, files):
        return render_site(out) if to == Format.HTML else _render_document(files, out, to)
