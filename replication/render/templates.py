"""Jinja templates, from a paper's folder or from `templates/`. Whatever they print is escaped."""

import html
import re
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from replication.core.backtests.decision import SIGNIFICANCE
from replication.core.errors import InputError
from replication.render import text
from replication.render.entries import MARKS
from replication.render.text import label
from replication.storage.locations import TEMPLATES
from replication.storage.results import Source


def _escaped(value: object) -> Markup:
    """Escape whatever a template prints, unless it is marked `|safe`."""
    if isinstance(value, jinja2.Undefined):
        value._fail_with_undefined_error()
    return value if isinstance(value, Markup) else Markup(text.escape(value))


def _place_in_template(error: Exception) -> str:
    """Return the file and line of the innermost template that an error passed through, followed by a colon, or ""."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(".j2")]
    return f"{frames[-1].filename}, line {frames[-1].lineno}: " if frames else ""


class Templates:
    """The shared templates, and before them those of a paper.

    Args:
        folder: The paper's folder.
        **names: Further variables for every template and macro.
    """

    def __init__(self, folder: Path | None = None, **names: object) -> None:
        self._folder = folder or TEMPLATES
        self._environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader([self._folder, TEMPLATES], encoding="utf-8-sig"),
            undefined=jinja2.StrictUndefined,
            autoescape=True,
            finalize=_escaped,
            lstrip_blocks=True,
            keep_trailing_newline=True,
            comment_start_string="<#",  # `{#` opens an anchor in Markdown
            comment_end_string="#>",
        )
        formats = (text.number, text.probability, text.percent, text.decimal, text.level, text.listing, text.counted)
        self._environment.filters.update({function.__name__: function for function in formats})
        self._environment.globals.update(MARKS=MARKS, SIGNIFICANCE=SIGNIFICANCE, Source=Source, label=label, **names)

    @contextmanager
    def _naming_mistakes(self) -> Iterator[None]:
        """Report a missing template, or a mistake in one, as an `InputError` that names its file and line."""
        try:
            yield
        except jinja2.TemplateNotFound as error:
            missing = f"{self._folder / str(error.name)} is missing; docs/new-paper.md describes the templates"
            raise InputError(_place_in_template(error) + missing) from None
        except (jinja2.TemplateError, InputError) as error:
            raise InputError(f"{_place_in_template(error)}{getattr(error, 'message', error)}") from None

    def render(self, template: str, context: Mapping[str, object]) -> str:
        """Fill a template."""
        with self._naming_mistakes():
            try:
                return self._environment.get_template(template).render(context)
            except jinja2.UndefinedError as error:
                if error.message and error.message.endswith("is undefined"):
                    error.args = (f"{error.message}; the page's variables are {', '.join(sorted(context))}",)
                raise

    def _macro(self, template: str, macro: str) -> Any:
        with self._naming_mistakes():
            return getattr(self._environment.get_template(template).module, re.sub(r"\W", "_", macro), None)

    def has_macro(self, template: str, macro: str) -> bool:
        """Return whether the folder has this template, and the template this macro."""
        return (self._folder / template).is_file() and self._macro(template, macro) is not None

    def say(self, template: str, macro: str, numbers: Mapping[str, object]) -> str:
        """Call a macro of a template, and return what it says as one line of plain text.

        Args:
            template: The file's name.
            macro: The macro's name. Any character that a name cannot have stands for an underscore.
            numbers: Named values, of which the macro gets those that it names.

        Raises:
            InputError: If the template or the macro is missing, or the macro needs another value.
        """
        function = self._macro(template, macro)
        if function is None:
            raise InputError(f"{self._folder / template} has no macro {macro}")
        wanted = numbers if function.catch_kwargs else function.arguments
        with self._naming_mistakes():
            try:
                output = function(**{name: numbers[name] for name in wanted if name in numbers})
            except jinja2.UndefinedError as error:
                error.args = (f"the macro {macro} is given {', '.join(numbers) or 'nothing'}, but {error}",)
                raise
        return " ".join(html.unescape(output).split())


SHARED = Templates()
