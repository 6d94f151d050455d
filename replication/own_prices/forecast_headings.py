"""What the heading of a column of forecasts says: its content, and for a VaR or an ES the model and the level."""

import re
from dataclasses import dataclass
from enum import StrEnum

from replication.readers.grid import words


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
class Heading:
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


def _word(alternatives: str) -> re.Pattern[str]:
    """Match in any letter case, between other characters than letters or at a capital, as in `GarchVaR99`."""
    capital = "(?<=[a-z])(?=[A-Z])"
    return re.compile(
        rf"(?:(?<![^\W\d_])|{capital})(?i:{alternatives.replace(' ', '[ _.&/-]*')})(?:(?![^\W\d_])|{capital})"
    )


USUAL_LEVELS = (0.9, 0.95, 0.975, 0.98, 0.99, 0.995, 0.999)
SEVERAL_DAYS = re.compile(r"(?<![\d.,])\d{1,3}[ _-]?d(ays?)?(?![a-z])|(?<![a-z])h[=.]?\d{1,3}(?!\d)", re.IGNORECASE)

_ONE_DAY = re.compile(r"(?<![\d.,])1[ _-]?d(ay)?(?![a-z])|(?<![a-z])h[=.]?1(?!\d)", re.IGNORECASE)
_PROFIT_AND_LOSS = re.compile(r"(profit|gain)s?[\W_]*(and|or)?[\W_]*loss(es)?\)?", re.IGNORECASE)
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
_GENERAL_WORDS = frozenset(
    words("portfolio daily log simple realised realized actual hypothetical theoretical clean dirty total net")
)
_RUGARCH = re.compile(r"alpha\W?(?P<percent>\d\d?)\W*", re.IGNORECASE)  # R may turn alpha(1%) into alpha.1..
_LEVEL = re.compile(
    r"(?<!\d)(?:(?P<percent>(?:\d\d?[.,]|[5-9]\d_|[0-2]_(?=5))?\d+) ?%"
    r"|(?P<plain>0[.,_]\d+|9[279]_5|99_(?:75|9\d?)(?!_)|[5-9]\d(?:[.,]\d+|_0)?|9\d\d)(?!\d))"
)
_CUT = "\0"  # stands for a part of a heading that has been understood


def as_confidence_level(value: float) -> float | None:
    """Return 0.99 for a level written as 0.99, as 99 or as the tail probability 0.01, and None for no level."""
    if 50 <= value < 100:
        value = value / 100
    elif value < 0.5:
        value = 1 - value
    return round(value, 12) if 0.5 <= value < 1 else None


def is_forecast_heading(heading: str) -> bool:
    """Return whether a heading names a column that tables of forecasts have."""
    return read_heading(heading).content is not Content.UNKNOWN


def read_heading(heading: str) -> Heading:
    """Return what a heading says."""
    heading = _PROFIT_AND_LOSS.sub(" PnL ", _ONE_DAY.sub(_CUT, heading))
    for content, pattern in _PLAIN.items():
        if re.fullmatch(pattern, " ".join(words(heading))):
            return Heading(content)
    if rugarch := _RUGARCH.fullmatch(heading):
        return Heading(Content.VAR, level=round(1 - int(rugarch["percent"]) / 100, 2), is_rounded=True)
    if _MADE_FROM_A_FORECAST.search(heading):
        return Heading(Content.UNKNOWN, heading.replace(_CUT, ""))

    level, rest = split_level(heading)
    found = _read_words(rest, level)
    if found.qualifier and level not in (None, *USUAL_LEVELS) and "%" not in heading:
        return _read_words(heading, level=None)  # The number belongs to the model, as in `EWMA 94` or `HS 50`.
    return found


def _read_words(text: str, level: float | None) -> Heading:
    text = _FILLER.sub(_CUT, text)
    for content, word in _IN_A_NAME.items():
        if word.search(text):
            return Heading(content, _qualifier(word.sub(_CUT, text, count=1)), level)
    return Heading(Content.UNKNOWN, _qualifier(text) if _CUT in text else text, level)


def _qualifier(text: str) -> str:
    """Join what is left between the cuts, without the punctuation that set it off."""
    pieces = [re.sub(r"^\W+|\W+$", "", piece.replace("_", " ")) for piece in text.split(_CUT)]
    return " ".join(piece + ")" * (piece.count("(") - piece.count(")")) for piece in pieces if piece)


def split_level(text: str) -> tuple[float | None, str]:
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
                (level not in USUAL_LEVELS, distance, level, text[: match.start()] + _CUT + text[match.end() :])
            )
    return min(found)[2:] if found else (None, text)
