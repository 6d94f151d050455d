"""What a column's heading says about its content, in the languages of the larger exchanges."""

import re
from collections.abc import Callable
from enum import IntEnum

from replication.readers.grid import words

NameTest = Callable[[str], bool]  # Recognises the headings that one kind of table is expected to have.


class Role(IntEnum):
    """What a heading says that its column holds. Of several columns, the one with the highest role is read."""

    OTHER = 0  # a field that is not wanted, such as the volume
    UNKNOWN = 1  # perhaps the name of an asset
    PRICE = 2
    CLOSE = 3
    ADJUSTED = 4


def _any_word(alternatives: str) -> re.Pattern[str]:
    """Return a pattern that matches any of the space-separated patterns as a whole word."""
    return re.compile(rf"\b(?:{'|'.join(alternatives.split())})\b")


_DATE = _any_word(
    r"\w*dates? \w*datum dato data fecha day tag jour time timestamp datetime dt caldt dlycaldt period "
    r"дата 日期 日付 날짜 일자"
)
_TIME = _any_word(r"time timestamp datetime hour hr minute \w*zeit heure hora ora tid 时间 時刻")
_RETURN = _any_word(r"ret retx dlyret \w*returns? logret rendite rendement rendimiento avkastning change chg pct r")
_OTHER = _any_word(
    r"time opening vol volume\w* volym bid\w* ask\w* offer splits? gains turnover trades traded "
    r"avg vwap shares shrout interest openint prev\w* change chg pct variation var count quantity dividend.yield "
    r"adj(?:open|high|low|volume) (?:opn|hi|lo)prc weekday week id no nr row permno permco gvkey code unnamed "
    r"eroffnung\w* erster hoch tief stuck\w* umsatz vortag ouverture ouv haut bas apertura abertura maxim[oa] "
    r"minim[oa] massimo abning høj lav omsætning hogsta lagsta otwarcie najwyzszy najnizszy wolumen "
    r"открытие откр макс мин объем 开盘价? 最高价? 最低价? 成交[量额] 始値 高値 安値 出来高"
)
# Alone these name another field, but they also occur in names such as Small Cap or Dow Jones Industrial Average.
_OTHER_OR_ASSET = _any_word(r"open high low average cap dividends? factor year month day")
_CURRENCY = "(?:usd|eur|gbp|gbx|jpy|chf|sek|dkk|nok|cad|aud|cny|inr)"
# These words name neither a field nor an asset.
_FILLER = _any_word(
    r"\d+ the of per in daily total net gross market mkt unit index share stock spot amount " + _CURRENCY
)
_CLOSE = _any_word(
    r"(?:adj)?close\w* closing clsprc cls last settle settlement schluss\w* zuletzt letzter cloture dernier "
    r"cierre ultimo chiusura fechamento slot\w* luk lukke\w* slut\w* stangning\w* senast\w* siste "
    r"zamkniecie закрыти[ея] 收盘价? 終値 종가"
)
_LAST_TRADE = _any_word(r"last zuletzt letzter dernier ultimo senast\w* siste")
_DERIVED = _any_word(r"pre prior yesterday\w* lag\w* l next lead log ln ma sma ema mean t.1 spread")
_ADJUSTED = _any_word(r"adj adjclose adjusted bereinigt\w* ajust\w+ 調整後終値")
_PRICE = _any_word(
    r"prices? prc pric dlyprc prccd px \w*value nav level rate mid \w*kurs preis cours prix precio prezzo preco "
    r"koers цена"
)
_ASSET = (
    r"ticker symbol permno isin cusip ric tic asset security instrument series stock stkcd gvkey permco secid sedol "
    r"wkn portfolio fund desk book company"
)
_TICKER = _any_word(_ASSET + " code name id")
_ONLY_ASSET = re.compile(_any_word(_ASSET + " index firm strategy").pattern + "( (code|name|id|symbol))?")
# A percent sign after a number is a level or a coupon, as in `Treasury 4.25% 2032`.
_PERCENT_AS_UNIT = re.compile(r"(?<![\d¼-¾⅛-⅞])(?<!\d )%|(?<![a-z])pct|(?<!\d )per ?cent", re.IGNORECASE)

_CAMEL_CASE_BOUNDARY = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_LEADING_TICKER = re.compile(r"^[A-Z0-9^.=-]+(?:[._]|: )(?=[A-Z][a-z])")  # as in `LOW.Close` or `^GSPC: Close`
_WITHOUT_DIVIDENDS = re.compile(r"retx|change|chg", re.IGNORECASE)


def _normalise(heading: str) -> str:
    """Return the words of a heading in lower case, with spaces between them: `AdjClose` gives `adj close`."""
    name = " ".join(words(_CAMEL_CASE_BOUNDARY.sub(" ", heading)))
    return re.sub(rf"\b({_CURRENCY}) ({_CURRENCY})\b", r"\1\2", name)  # A pair of currencies is an asset.


def _asset_words(normalised: str) -> str:
    """Return the words that name an asset and not a field: `gold` for `gold price`, and none for `market cap`."""
    for vocabulary in (_OTHER_OR_ASSET, _ADJUSTED, _CLOSE, _PRICE, _FILLER):
        normalised = vocabulary.sub("", normalised)
    return " ".join(normalised.split())


def asset_name(heading: str) -> str:
    """Return what is left of a heading without the words of any field: `eqnr equity` for `EQNR NO Equity Close`."""
    return _asset_words(_RETURN.sub("", _OTHER.sub("", _normalise(heading))))


def is_derived(heading: str) -> bool:
    """Return whether a heading names something made from a price, such as yesterday's close or its logarithm."""
    return bool(_DERIVED.search(_normalise(heading))) or bool(re.search(r"[(\[]-\d", heading))


def is_last_trade(heading: str) -> bool:
    """Return whether a heading names the last trade, which an official close may differ from, and nothing else."""
    name = _normalise(heading)
    return bool(_LAST_TRADE.search(name)) and not _CLOSE.search(_LAST_TRADE.sub("", name))


def is_time_heading(heading: str) -> bool:
    """Return whether a heading is that of a column of times."""
    return bool(_TIME.search(_normalise(heading)))


def is_date_heading(heading: str) -> bool:
    """Return whether a heading is that of a column of dates."""
    return bool(_DATE.search(_normalise(heading)))


def is_ticker_heading(heading: str) -> bool:
    """Return whether a heading is that of a column of tickers."""
    return bool(_TICKER.search(_normalise(heading)))


def is_asset_heading(heading: str) -> bool:
    """Return whether a heading can only be that of a column of tickers, which `name` and `id` need not be."""
    return bool(_ONLY_ASSET.fullmatch(_normalise(heading)))


def is_in_percent(heading: str) -> bool:
    """Return whether a heading gives percent as the unit of its column."""
    return bool(_PERCENT_AS_UNIT.search(heading))


def is_price_file_heading(heading: str) -> bool:
    """Return whether a heading names a field that tables of prices have."""
    return price_role(heading) is not Role.UNKNOWN


def belongs_to_ticker(heading: str, ticker: str) -> bool:
    """Return whether a column is this ticker's, as `AAPL`, `AAPL: Close` and `AAPL.Close` are that of AAPL."""
    if not heading.startswith(ticker):
        return False
    rest = _normalise(heading.removeprefix(ticker))
    continues_ticker = rest[:1].isdigit() or bool(_asset_words(rest))
    return not continues_ticker


def price_role(heading: str) -> Role:
    """Return the role of a column in a file of prices. A leading ticker, as in `LOW.Close`, is ignored."""
    name = _normalise(_LEADING_TICKER.sub("", heading))
    is_return = is_in_percent(heading) or _RETURN.fullmatch(name.removeprefix("log ").removeprefix("daily "))
    if is_return or _OTHER.search(name):
        return Role.OTHER
    if _OTHER_OR_ASSET.search(name):
        if not _asset_words(name):
            return Role.OTHER
        return price_word_role(name) if _CLOSE.search(name) else Role.UNKNOWN
    return price_word_role(name)


def price_word_role(heading: str) -> Role:
    """Return the role that a heading's word for a price gives it, whatever its other words are."""
    name = _normalise(heading)
    if _ADJUSTED.search(name):
        return Role.ADJUSTED
    if _CLOSE.search(name):
        return Role.CLOSE
    if _PRICE.search(name):
        return Role.PRICE
    return Role.UNKNOWN


def return_role(heading: str) -> Role:
    """Return the role of a column in a file of returns.

    A price change, such as CRSP's RETX, ranks like a close. Any other return may include dividends, and ranks like an
    adjusted close.
    """
    name = _normalise(heading)
    if _RETURN.search(name):
        return Role.CLOSE if _WITHOUT_DIVIDENDS.search(heading) else Role.ADJUSTED
    if name == "value" or price_role(heading) is Role.UNKNOWN:
        return Role.UNKNOWN
    return Role.OTHER
