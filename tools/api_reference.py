"""Write `docs/reference.md` from the docstrings of the public API: `python -m tools.api_reference`.

griffe reads the source without importing it, and splits each Google-style docstring into sections. This script turns
those sections into Markdown.
"""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import griffe

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "reference.md"
LONGEST_SIGNATURE = 100  # A longer signature gets a line for each parameter.
INDENT = "    "
BUILT_BY_USERS = {"Model"}  # The other classes are results, so the page leaves out their constructors.
# These members serve the subpackages. Listing them would promise that they stay as they are.
INTERNAL = {
    "Fit": {"extend"},
    "Model": {"bounds", "cap", "dist", "equation", "links", "rescale", "special_cases"},
}

INTRODUCTION = """\
<!-- `python -m tools.api_reference` writes this page. Edit the docstrings, and run it again. -->

# Reference

This page describes the public interface, which is every name that `import replication` gives you. Everything in the
subpackages is internal and may change. The [tutorial](tutorial.md) shows these functions at work, and
[Models and forecasts](methods.md) and [Backtests](backtests.md) give the equations."""

# A docstring sets off an equation by indenting its lines by four spaces.
INDENTED_BLOCK = re.compile(r"^ {4}.*(?:\n+ {4}.*)*", re.MULTILINE)
# A reference starts on a line that is not indented and has a year in brackets.
NEXT_REFERENCE = re.compile(r"\n(?=\S.*\(\d{4}[a-z]?\))")
CODE_SPAN = re.compile(r"(`[^`]*`)")
# Outside code spans, Markdown would take these for emphasis, math, an HTML tag or a link.
MARKUP = re.compile(r"[*$]|<(?=[\w/])|(?<=\])\(")


def fenced(code: str, language: str) -> str:
    """Return a fenced code block."""
    return f"```{language}\n{textwrap.dedent(code).rstrip()}\n```"


def escaped(text: str) -> str:
    """Return plain text with its accidental markup escaped. Code spans stay as they are."""
    parts = CODE_SPAN.split(text)
    return "".join(part if CODE_SPAN.fullmatch(part) else MARKUP.sub(r"\\\g<0>", part) for part in parts)


def prose(text: str) -> str:
    """Return a docstring's text as Markdown, with each indented equation as a block of plain text."""
    blocks = []
    position = 0
    for equation in INDENTED_BLOCK.finditer(text):
        blocks.append(escaped(text[position : equation.start()]).strip())
        blocks.append(fenced(equation.group(), "text"))
        position = equation.end()
    blocks.append(escaped(text[position:]).strip())
    return "\n\n".join(block for block in blocks if block)


def bullet(text: str) -> str:
    """Return one item of a list, which may have several lines or paragraphs."""
    return "- " + textwrap.indent(text, "  ").lstrip()


def entry(name: object, description: str) -> str:
    """Return the list item of an argument, an attribute or an exception."""
    return bullet(f"`{name}`: {prose(description)}")


def example(text: str) -> str:
    """Return an example. Its paragraphs that start with `>>>` are sessions and the rest prose, unless none does."""
    if ">>>" not in text:
        return fenced(text, "python")
    paragraphs = text.split("\n\n")
    return "\n\n".join(fenced(part, "pycon") if part.lstrip().startswith(">>>") else prose(part) for part in paragraphs)


def titled(title: str, body: str) -> str:
    """Return a section under a bold title. A heading would crowd the page's outline."""
    return f"**{title}**\n\n{body}"


def admonition(title: str, text: str) -> str:
    """Return a section for which griffe has no type of its own, such as Example, References or Note."""
    if title == "Example":
        return titled(title, example(text))
    if title == "References":
        references = [" ".join(reference.split()).removeprefix("- ") for reference in NEXT_REFERENCE.split(text)]
        return titled(title, "\n".join(bullet(escaped(reference)) for reference in references))
    return titled(title, prose(text))


def section(part: griffe.DocstringSection) -> str:
    """Return one section of a docstring as Markdown.

    Raises:
        ValueError: If the section is of a kind that this script would otherwise drop.
    """
    match part:
        case griffe.DocstringSectionText():
            return prose(part.value)
        case griffe.DocstringSectionParameters():
            return titled("Arguments", "\n".join(entry(item.name, item.description) for item in part.value))
        case griffe.DocstringSectionAttributes():
            return titled("Attributes", "\n".join(entry(item.name, item.description) for item in part.value))
        case griffe.DocstringSectionRaises():
            return titled("Raises", "\n".join(entry(item.annotation, item.description) for item in part.value))
        case griffe.DocstringSectionReturns():
            (result,) = part.value
            # griffe takes a first word before a colon for the result's name.
            text = f"{result.name}: {result.description}" if result.name else result.description
            return titled("Returns", prose(text))
        case griffe.DocstringSectionExamples():
            return titled("Examples", example("\n\n".join(text for _, text in part.value)))
        case griffe.DocstringSectionAdmonition():
            return admonition(str(part.title), part.value.contents)
    raise ValueError(f"tools/api_reference.py cannot write a docstring section of the kind {part.kind.value!r}")


def description(docstring: griffe.Docstring | None) -> str:
    """Return a whole docstring as Markdown."""
    if docstring is None:
        return ""
    sections = griffe.parse_google(docstring, returns_multiple_items=False, warnings=False)
    return "\n\n".join(section(part) for part in sections)


def summary(docstring: griffe.Docstring) -> str:
    """Return a docstring's first paragraph as a table cell."""
    paragraph = docstring.value.split("\n\n")[0]
    return escaped(" ".join(paragraph.split())).replace("|", r"\|")


def default_of(parameter: griffe.Parameter, module: griffe.Module) -> str:
    """Return a parameter's default. A private constant means nothing to the reader, so its value stands for it."""
    name = str(parameter.default)
    constant = module.members.get(name)
    if name.startswith("_") and isinstance(constant, griffe.Attribute):
        return str(constant.value)
    return name


def signature(name: str, function: griffe.Function, *, show_result: bool = True) -> str:
    """Return a function's signature as a code block."""
    parameters = []
    for parameter in function.parameters:
        if parameter.name == "self":
            continue
        if parameter.kind is griffe.ParameterKind.keyword_only and "*" not in parameters:
            parameters.append("*")
        default = "" if parameter.default is None else f" = {default_of(parameter, function.module)}"
        parameters.append(f"{parameter.name}: {parameter.annotation}{default}")
    result = f" -> {function.returns}" if show_result else ""
    text = f"{name}({', '.join(parameters)}){result}"
    if len(text) > LONGEST_SIGNATURE:
        lines = "".join(f"{INDENT}{parameter},\n" for parameter in parameters)
        text = f"{name}(\n{lines}){result}"
    return fenced(text, "text")


def is_listed(member: griffe.Object | griffe.Alias, cls: griffe.Class) -> bool:
    """Return whether a class's member is public and has a docstring."""
    if member.name.startswith("_") or member.name in INTERNAL.get(cls.name, ()):
        return False
    return member.has_docstring


def class_blocks(cls: griffe.Class) -> Iterator[str]:
    """Yield a class's description, then its public properties and methods."""
    constructor = cls.members.get("__init__")
    if isinstance(constructor, griffe.Function) and cls.name in BUILT_BY_USERS:
        yield signature(cls.name, constructor, show_result=False)
    yield description(cls.docstring)
    members = [member for member in cls.members.values() if is_listed(member, cls)]
    attributes = [member for member in members if isinstance(member, griffe.Attribute)]
    if attributes:
        items = [bullet(f"`{member.name}`: {description(member.docstring)}") for member in attributes]
        yield titled("Properties", "\n".join(items))
    for member in members:
        if isinstance(member, griffe.Function):
            yield f"### `{cls.name}.{member.name}`"
            yield signature(member.name, member)
            yield description(member.docstring)


def page(package: griffe.Module) -> str:
    """Return the reference of the names in a package's `__all__`, with the functions before the classes."""
    public = {str(name): package[str(name)] for name in package.exports or []}
    names = sorted(public, key=lambda name: (public[name].is_class, name))
    contents = ["| Name | Summary |", "|---|---|"]
    blocks = []
    for name in names:
        member = public[name].final_target if public[name].is_alias else public[name]
        kind = member.kind.value  # In the heading it keeps the anchors of `fit` and `Fit` apart.
        contents.append(f"| [`{name}`](#{kind}-{name.lower()}) | {summary(member.docstring)} |")
        blocks.append(f"## {kind.capitalize()} `{name}`")
        if isinstance(member, griffe.Class):
            blocks.extend(class_blocks(member))
        else:
            blocks.extend([signature(name, member), description(member.docstring)])
    return "\n\n".join([INTRODUCTION, "\n".join(contents), *blocks]) + "\n"


def reference() -> str:
    """Return the text of `docs/reference.md`."""
    package = griffe.load("replication", search_paths=[ROOT], try_relative_path=False, allow_inspection=False)
    assert isinstance(package, griffe.Module)
    return page(package)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
    print(PAGE)
