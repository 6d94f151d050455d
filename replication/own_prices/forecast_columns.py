"""Reading the headings of a table of forecasts, and choosing each VaR with its own losses and its own ES."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import pandas as pd

from replication.core.errors import InputError, Option
from replication.readers.frame import Frame, find_name
from replication.readers.grid import words
from replication.storage.messages import quoted, quoted_list

_USUAL_LEVELS = (0.9, 0.95, 0.975, 0.98, 0.99, 0.995, 0.999)
SEVERAL_DAYS = re.compile(r"(?<![\d.,])\d{1,3}[ _-]?d(ays?)?(?![a-z])|(?<![a-z])h[=.]?\d{1,3}(?!\d)", re.IGNORECASE)

_ONE_DAY = re.compile(r"(?<![\d.,])1[ _-]?d(ay)?(?![a-z])|(?<![a-z])h[=.]?1(?!\d)", re.IGNORECASE)
_PROFIT_AND_LOSS = re.compile(r"(profit|gain)s?[\W_]*(and|or)?[\W_]*loss(es)?\)?", re.IGNORECASE)
_GENERAL_WORDS = frozenset(
    words("portfolio daily log simple realised realized actual hypothetical theoretical clean dirty total net")
)
_RUGARCH = re.compile(r"alpha\W?(?P<percent>\d\d?)\W*", re.IGNORECASE)  # R may turn alpha(1%) into alpha.1..
_LEVEL = re.compile(
    r"(?<!\d)(?:(?P<percent>(?:\d\d?[.,]|[5-9]\d_|[0-2]_(?=5))?\d+) ?%"
    r"|(?P<plain>0[.,_]\d+|9[279]_5|99_(?:75|9\d?)(?!_)|[5-9]\d(?:[.,]\d+|_0)?|9\d\d)(?!\d))"
)
_CUT = "\0"  # stands for a part of a heading that has been understood

_UNROUNDED_LEVELS = (0.9, 0.95, 0.99)  # rugarch's other headings, such as alpha(2%) for 2.5%, may be rounded.
_HALF_A_PERCENT = 0.005 + 1e-9
_TAIL_IN_PERCENT = re.compile(r"(?<![\w.,(])0*(1|5|10|2[ .]?5)(?![\w.,])")  # as in `var_01`, or in model number 1
_OUTCOME_OPTIONS = (Option("loss_column"), Option("return_column"))


class Content(StrEnum):
    """What a column holds. The values are the names of the columns once they are read."""

    LOSS = "loss"
    RETURN = "return"
    REALISED = "realised"  # a loss or a return
    VAR = "var"
    ES = "es"
    LEVEL = "level"
    MODEL = "model"
    SIGMA = "sigma"
    PIT = "pit"
    IMPLAUSIBLE = "implausible"
    OVERLAP = "overlap"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class ForecastHeading:
    """The meaning of a heading, such as `GARCH VaR 99%`.

    Attributes:
        content: What the column holds.
        qualifier: What is left of it, as written, which names a model or a portfolio. A plain heading has none.
        level: The confidence level, if the heading holds one.
        is_rounded: Whether the heading is rugarch's, which rounds the tail probability to a whole percent.
    """

    content: Content
    qualifier: str = ""
    level: float | None = None
    is_rounded: bool = False

    @property
    def name_words(self) -> frozenset[str]:
        """The words of the qualifier that tell one portfolio from another."""
        return frozenset(words(self.qualifier)) - _GENERAL_WORDS


_FOR_ALL_MODELS = (Content.LEVEL, Content.MODEL, Content.OVERLAP)
_FOR_ONE_MODEL = (Content.SIGMA, Content.PIT, Content.IMPLAUSIBLE)
_OUTCOMES = (Content.LOSS, Content.RETURN, Content.REALISED)

Headings = dict[int, ForecastHeading]  # by the position of their columns


def _word(alternatives: str) -> re.Pattern[str]:
    """Match in any letter case, between other characters than letters or at a capital, as in `GarchVaR99`."""
    capital = "(?<=[a-z])(?=[A-Z])"
    return re.compile(
        rf"(?:(?<![^\W\d_])|{capital})(?i:{alternatives.replace(' ', '[ _.&/-]*')})(?:(?![^\W\d_])|{capital})"
    )


_PLAIN = {
    Content.LOSS: "(realised |realized |actual )?loss(es)?",
    Content.RETURN: "(realised |realized |actual |log )?returns?|ret|pnl|p l",
    Content.REALISED: "realised|realized|actuals?|observed",
    Content.LEVEL: "level|confidence( level)?|var level|alpha",
    Content.MODEL: "(model|method)( name| id)?",
    Content.SIGMA: "sigma|volatility",
    Content.PIT: "pit",
    Content.IMPLAUSIBLE: "implausible",
    Content.OVERLAP: "overlap",
}
_IN_A_NAME = {  # A conditional VaR is an ES, so that comes first.
    Content.ES: _word("es|c var|expected shortfall|conditional value at risk"),
    Content.VAR: _word("var|value at risk"),
    Content.LOSS: _word("loss(es)?"),
    Content.RETURN: _word("returns?|ret|pn? l"),
}
_MADE_FROM_A_FORECAST = _word("(hit|violat|breach|exceed|except|flag|limit|utili|ratio|chang|diff)[a-z]*|lower|upper")
_FILLER = _word("forecasts?|pct|percent")


def as_confidence_level(value: float) -> float | None:
    """Return 0.99 for a level written as 0.99, as 99 or as the tail probability 0.01, and None for no level."""
    if 50 <= value < 100:
        value = value / 100
    elif value < 0.5:
        value = 1 - value
    return round(value, 12) if 0.5 <= value < 1 else None


def is_forecast_heading(heading: str) -> bool:
    """Return whether a heading names a column that tables of forecasts have."""
    return _read_heading(heading).content is not Content.UNKNOWN


def _read_heading(heading: str) -> ForecastHeading:
    """Return what a heading says."""
    heading = _PROFIT_AND_LOSS.sub(" PnL ", _ONE_DAY.sub(_CUT, heading))
    for content, pattern in _PLAIN.items():
        if re.fullmatch(pattern, " ".join(words(heading))):
            return ForecastHeading(content)
    if rugarch := _RUGARCH.fullmatch(heading):
        return ForecastHeading(Content.VAR, level=round(1 - int(rugarch["percent"]) / 100, 2), is_rounded=True)
    if _MADE_FROM_A_FORECAST.search(heading):
        return ForecastHeading(Content.UNKNOWN, heading.replace(_CUT, ""))

    level, rest = _split_level(heading)
    found = _read_words(rest, level)
    if found.qualifier and level not in (None, *_USUAL_LEVELS) and "%" not in heading:
        return _read_words(heading, level=None)  # The number belongs to the model, as in `EWMA 94` or `HS 50`.
    return found


def _read_words(text: str, level: float | None) -> ForecastHeading:
    text = _FILLER.sub(_CUT, text)
    for content, word in _IN_A_NAME.items():
        if word.search(text):
            return ForecastHeading(content, _qualifier(word.sub(_CUT, text, count=1)), level)
    return ForecastHeading(Content.UNKNOWN, _qualifier(text) if _CUT in text else text, level)


def _qualifier(text: str) -> str:
    """Join what is left between the cuts, without the punctuation that set it off."""
    pieces = [re.sub(r"^\W+|\W+$", "", piece.replace("_", " ")) for piece in text.split(_CUT)]
    return " ".join(piece + ")" * (piece.count("(") - piece.count(")")) for piece in pieces if piece)


def _split_level(text: str) -> tuple[float | None, str]:
    """Return the level in a text, if it has one, and the rest.

    Of several numbers a usual level counts, and of those the one nearest to the word for VaR or ES, or else the last.
    """
    searched = SEVERAL_DAYS.sub(lambda days: " " * len(days[0]), text)
    word = _IN_A_NAME[Content.ES].search(text) or _IN_A_NAME[Content.VAR].search(text)
    first, last = word.span() if word else (len(text), len(text))
    found = []
    for match in _LEVEL.finditer(searched):
        value = float(re.sub("[,_]", ".", match["percent"] or match["plain"]))
        if match["percent"]:
            value /= 100
        elif value >= 900:  # 975 stands for 97.5.
            value /= 10
        if (level := as_confidence_level(value)) is not None:
            distance = max(match.start() - last, first - match.end() + 1)  # A tie goes to the one after it.
            found.append(
                (level not in _USUAL_LEVELS, distance, level, text[: match.start()] + _CUT + text[match.end() :])
            )
    return min(found)[2:] if found else (None, text)


@dataclass(frozen=True, kw_only=True)
class ForecastOptions:
    """What the user says about a table of forecasts. The attributes are the arguments of `replication.evaluate`."""

    level: float | None = None
    negative_var: bool = False
    overlap: int | None = None
    shift: int = 0
    loss_column: str | None = None
    return_column: str | None = None
    var_columns: tuple[str, ...] = ()
    es_columns: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ForecastColumn:
    """The positions of a VaR, of its ES if it has one and of its losses or returns, and what their headings say."""

    var: int
    es: int | None
    outcome: int
    is_return: bool
    series: str
    model: str
    level: float | None


class Columns:
    """The columns to read. Creating this raises an `InputError` if any is missing, or if a guess would be unsafe.

    Attributes:
        forecasts: Each VaR with its partners.
        shared: The position of each column that serves all of them, such as that of the levels.
        notes: Sentences that say which columns are used, and which are not.
        warnings: Sentences about forecasts that are left out.
    """

    def __init__(self, frame: Frame, options: ForecastOptions) -> None:
        self._frame = frame
        self._options = options
        self._headings = {at: _read_heading(name) for at, name in enumerate(frame.names) if at != frame.date_column}
        self.notes: list[str] = []
        self.warnings: list[str] = []
        if frame.misfit and not options.var_columns:
            raise InputError(frame.misfit, "name every column, or give the VaR's number with {}", Option("var_column"))

        vars_ = self._named(options.var_columns) or self._find_vars()
        candidates, chosen = self._candidates(vars_)
        if not candidates or not vars_:
            cause = f"{frame.source} needs the columns loss and var, and has {quoted_list(frame.names)}"
            raise InputError(cause, "name them with {} or {}, and {}", *_OUTCOME_OPTIONS, Option("var_column"))
        outcomes = self._pairs(vars_, candidates, chosen)
        vars_ = {var: self._unrounded(var, vars_[var]) for var in outcomes}
        es_of = self._shortfalls(vars_)
        self.forecasts = []
        for var, outcome in outcomes.items():
            content = candidates[outcome].content
            # Beside a VaR that is a quantile of returns, `realized` has their sign.
            if content is Content.REALISED and not (options.negative_var or vars_[var].is_rounded):
                cause = f"{frame.source} does not show whether {frame.describe(outcome)} holds losses or returns"
                raise InputError(cause, "name it with {} or {}", *_OUTCOME_OPTIONS)
            series = candidates[outcome].qualifier if len(set(outcomes.values())) > 1 else ""
            own_words = [word for word in vars_[var].qualifier.split() if not {*words(word)} <= {*words(series)}]
            self.forecasts.append(
                ForecastColumn(
                    var=var,
                    es=es_of.get(var),
                    outcome=outcome,
                    is_return=content is not Content.LOSS,
                    series=series,
                    model=" ".join(own_words),
                    level=vars_[var].level,
                )
            )
        has_one_model = len({(forecast.series, forecast.model) for forecast in self.forecasts}) == 1
        contents = _FOR_ALL_MODELS + (_FOR_ONE_MODEL if has_one_model else ())
        self.shared = {content: at for content in contents if (at := self._plain(content)) is not None}

    @property
    def used(self) -> dict[str, list[int]]:
        """The positions of the columns that are read, by their content."""
        used: dict[str, list[int]] = {}
        for forecast in self.forecasts:
            outcome = "return" if forecast.is_return else "loss"
            for content, position in ((outcome, forecast.outcome), ("VaR", forecast.var), ("ES", forecast.es)):
                if position is not None and position not in used.get(content, []):
                    used.setdefault(content, []).append(position)
        return used | {content.value: [position] for content, position in self.shared.items()}

    def _having(self, *contents: Content) -> Headings:
        return {position: heading for position, heading in self._headings.items() if heading.content in contents}

    def _plain(self, content: Content) -> int | None:
        """Return the position of the one column with this content and a plain heading, if there is one."""
        found = [position for position, heading in self._headings.items() if heading == ForecastHeading(content)]
        if len(found) > 1:
            raise InputError(f"{self._frame.listed(found)} are two columns for {content}; keep one")
        return found[0] if found else None

    def _named(self, wanted: Sequence[str]) -> Headings:
        """Return the columns that the user gives as NAME or as NAME=LEVEL."""
        names = self._frame.names
        headings: Headings = {}
        for text in wanted:
            name, equals, level_text = (text, "", "") if text in names else text.rpartition("=")
            position = find_name(name if equals else text, names, self._frame.source)
            heading = _read_heading(names[position])
            if equals:
                level, rest = _split_level(f"0{level_text}" if level_text.startswith(".") else level_text)
                if level is None or words(rest):
                    raise InputError(f"{quoted(level_text)} in {quoted(text)} is no level; write one such as 0.99")
                heading = replace(heading, level=level, is_rounded=False)
            if headings.setdefault(position, heading) != heading:
                raise InputError(f"{quoted(names[position])} is given with two levels; a column has only one")
        return headings

    def _find_vars(self) -> Headings:
        """Return every column that is named like a VaR and holds one, or else those like `garch_99`."""
        frame = self._frame
        like_garch_99 = {at: each for at, each in self._having(Content.UNKNOWN).items() if each.level in _USUAL_LEVELS}
        named = self._having(Content.VAR) or like_garch_99
        values = {at: pd.Series(frame.numbers(at)).dropna() for at in named if frame.is_numeric(at)}
        sizes = {at: each.median() for at, each in values.items() if not each.isin([0, 1]).all()}  # Flags are no VaR.
        plain = pd.Series([sizes[at] for at in sizes if not named[at].qualifier])
        has_level = self._options.level is not None or self._plain(Content.LEVEL) is not None
        portfolios = [each.name_words for each in self._outcome_headings().values() if each.name_words]
        found = {}
        for at in sizes or named:
            # Beside a plain `VaR`, a column such as `Stressed VaR` or `ewma_var` need not forecast the same thing.
            is_extra = len(plain) and named[at].qualifier and not any(map(named[at].name_words.issuperset, portfolios))
            if is_extra and not ((sizes[at] / plain).between(1 / 2, 2).any() and (named[at].level or has_level)):
                self.warnings.append(f"No test uses {frame.listed([at])}, which has no level or another size.")
            else:
                found[at] = named[at]

        without_level = {at: each.qualifier for at, each in found.items() if each.level is None}
        rests = [_TAIL_IN_PERCENT.sub("", name) for name in without_level.values() if _TAIL_IN_PERCENT.search(name)]
        if len(set(rests)) < len(rests) == len(without_level):
            cause = f"the numbers in {frame.listed(list(without_level))} may be levels or may count models"
            example = Option("var_column", f"{frame.names[min(without_level)]}=0.99")
            raise InputError(cause, "give each column its own level, as in {}", example)
        if {"long", "short"} <= {word for heading in found.values() for word in heading.name_words}:
            cause = f"{frame.listed(list(found))} may be for a long and a short position"
            advice = "choose with {}, and for a short position name the returns with {}"
            raise InputError(cause, advice, Option("var_column"), Option("loss_column"))
        return found

    def _outcome_headings(self) -> Headings:
        """Return the columns that may hold realised losses or returns. `bond` may, beside `bond_var`."""
        found = self._having(*_OUTCOMES)
        var_names = [heading.name_words for heading in self._having(Content.VAR).values()]
        for at, heading in self._having(Content.UNKNOWN).items():
            has_var = heading.name_words and any(map(heading.name_words.issubset, var_names))
            if has_var and self._frame.is_numeric(at) and (self._frame.numbers(at) < 0).any():
                found[at] = replace(heading, content=Content.REALISED)
        return {position: heading for position, heading in found.items() if heading.level is None}

    def _candidates(self, vars_: Headings) -> tuple[Headings, int | None]:
        """Return the columns that may hold realised losses or returns, and the one of them that the user names."""
        options = self._options
        if options.loss_column and options.return_column:
            raise InputError("the outcome is named twice", "give {} or {}, and not both", *_OUTCOME_OPTIONS)
        found = {position: each for position, each in self._outcome_headings().items() if position not in vars_}
        name = options.return_column if options.loss_column is None else options.loss_column
        if name is None:
            return found, None
        chosen = find_name(str(name), self._frame.names, self._frame.source)
        content = Content.RETURN if options.loss_column is None else Content.LOSS
        found.pop(chosen, None)
        return {chosen: replace(_read_heading(self._frame.names[chosen]), content=content), **found}, chosen

    def _pairs(self, vars_: Headings, candidates: Headings, chosen: int | None) -> dict[int, int]:
        """Give each VaR its outcome: `bond_var` gets `bond_return`, and any other the plain or the only one.

        If the user has `chosen` an outcome, the VaRs of others are left out.
        """
        frame = self._frame
        named = [position for position, heading in candidates.items() if heading.name_words]
        named.sort(key=lambda position: -len(candidates[position].name_words))  # The fullest match wins.
        own = {var: at for at in reversed(named) for var in vars_ if candidates[at].name_words <= vars_[var].name_words}
        rest = [var for var in vars_ if var not in own]
        if chosen is None:
            plain = [at for at in map(self._plain, _OUTCOMES) if at is not None]
            general = plain[:1] or [at for at in candidates if at not in named] or ([] if own else named)
            has_plain_var = not all(vars_[var].name_words for var in rest)
            if (len(general) == 1 and (has_plain_var or not own)) or not (general or rest):
                return {var: own[var] if var in own else general[0] for var in vars_}
        elif self._options.var_columns:
            if chosen not in named or set(own.values()) <= {chosen}:
                return dict.fromkeys(vars_, chosen)
        elif chosen in own.values():
            return {var: chosen for var in own if own[var] == chosen}
        elif rest and min(len(named), len({vars_[var].name_words for var in rest})) <= 1:
            return dict.fromkeys(rest, chosen)
        names = f"{frame.listed(list(vars_))} belongs to which of {frame.listed(list(candidates))}"
        cause = f"the names in {frame.source} do not confirm which of {names}"
        raise InputError(cause, "give {} or {}, and {} for each VaR of it", *_OUTCOME_OPTIONS, Option("var_column"))

    def _unrounded(self, position: int, heading: ForecastHeading) -> ForecastHeading:
        """Return a heading with its exact level, which the user must give if rugarch has probably rounded it."""
        if not heading.is_rounded:
            return heading
        assert heading.level is not None
        name = self._frame.names[position]
        level = self._options.level
        if level is not None and abs(level - heading.level) <= _HALF_A_PERCENT:
            return replace(heading, level=level)
        if heading.level in _UNROUNDED_LEVELS or (level is not None and heading.level < 1):
            self.notes.append(f"rugarch rounds the level in {quoted(name)}, which is read as {heading.level:g}.")
            return heading
        cause = f"{self._frame.source}: rugarch rounds the level in {quoted(name)} to a whole percent"
        raise InputError(cause, "give each VaR its exact level, as in {}", Option("var_column", f"{name}=0.975"))

    def _shortfalls(self, vars_: Headings) -> dict[int, int]:
        """Give each VaR the ES of its model and level. Columns that the user names in equal numbers pair in order."""
        frame = self._frame
        by_key: dict[tuple[tuple[str, ...], float | None], int] = {}
        for var, heading in vars_.items():
            key = (tuple(words(heading.qualifier)), heading.level)
            if by_key.setdefault(key, var) != var:
                cause = f"{frame.source} has two columns for one VaR, {frame.listed([by_key[key], var])}"
                raise InputError(cause, "choose one with {}", Option("var_column"))
        named = self._named(self._options.es_columns)
        if len(named) == len(vars_):
            for var, es in zip(vars_, named, strict=True):
                if len({vars_[var].level, named[es].level} - {None}) > 1:
                    raise InputError(f"the levels of {frame.listed([var, es])} conflict; an ES needs its level's VaR")
            return dict(zip(vars_, named, strict=True))
        es_of: dict[int, int] = {}
        for es, heading in (named or self._having(Content.ES)).items():
            model = tuple(words(heading.qualifier))
            matches = [var for key, var in by_key.items() if key[0] == model and heading.level in (None, key[1])]
            if len(matches) > 1:
                raise InputError("there is a VaR column for each level but one ES column; add its level to its name")
            if matches and es_of.setdefault(matches[0], es) != es:
                cause = f"{frame.source} has two columns for one ES, {frame.listed([es_of[matches[0]], es])}"
                raise InputError(cause, "choose one with {}", Option("es_column"))
            if not matches and (named or not self._options.var_columns):
                self.warnings.append(f"No test uses the ES in {frame.listed([es])}: no VaR has its model and level.")
        return es_of
