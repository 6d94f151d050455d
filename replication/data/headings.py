"""What a column's name says about its content, in the languages of the larger exchanges."""

import re
from enum import IntEnum

from replication.data.tables import words


class Role(IntEnum):
    """The higher the role, the better a column serves as the price."""

    OTHER = 0  # known to be no closing price
    UNKNOWN = 1
    PRICE = 2
    CLOSE = 3
    ADJUSTED = 4


def _any_word(alternatives: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(alternatives.split())})\b")


_DATE = _any_word(
    r"\w*dates? \w*datum dato data fecha day tag jour time timestamp datetime dt caldt dlycaldt period "
    r"дата 日期 日付 날짜 일자"
)
_RETURN = _any_word(r"ret retx dlyret \w*returns? logret rendite rendement rendimiento avkastning change chg pct r")
_OTHER = _any_word(
    r"open opening high low vol volume\w* volym bid\w* ask\w* offer dividends? splits? gains turnover trades traded "
    r"average avg vwap shares shrout cap interest openint prev\w* change chg pct variation var factor count quantity "
    r"adj(?:open|high|low|volume) year month weekday week id no nr row permno permco gvkey code unnamed "
    r"eroffnung\w* erster hoch tief stuck\w* umsatz vortag ouverture ouv haut bas apertura abertura maxim[oa] "
    r"minim[oa] massimo abning høj lav omsætning hogsta lagsta otwarcie najwyzszy najnizszy wolumen "
    r"открытие откр макс мин объем 开盘价? 最高价? 最低价? 成交[量额] 始値 高値 安値 出来高"
)
_CLOSE = _any_word(
    r"(?:adj)?close\w* closing last settle settlement schluss\w* zuletzt letzter cloture dernier cierre ultimo "
    r"chiusura fechamento slot\w* luk lukke\w* slut\w* stangning\w* senast\w* siste zamkniecie закрыти[ея] "
    r"收盘价? 終値 종가"
)
_ADJUSTED = _any_word(r"adj adjclose adjusted bereinigt\w* ajust\w+ 調整後終値")
_PRICE = _any_word(
    r"prices? prc dlyprc prccd px \w*value nav level rate mid \w*kurs preis cours prix precio prezzo preco koers цена"
)
_ASSET = _any_word(r"ticker symbol permno isin cusip ric tic code name asset security instrument series stock id")


def _plain(name: str) -> str:
    return " ".join(words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)))


def names_dates(name: str) -> bool:
    """Whether this is what a date column is called."""
    return bool(_DATE.search(_plain(name)))


def names_assets(name: str) -> bool:
    """Whether this is what a column of tickers is called."""
    return bool(_ASSET.search(_plain(name)))


def price_role(name: str) -> Role:
    """How well a column of this name serves as the price. In `LOW.Close`, the ticker does not count."""
    plain = _plain(re.sub(r"^[A-Z0-9^.=-]+(?:[._]|: )(?=[A-Z][a-z])", "", name))
    if _OTHER.search(plain) or "%" in name or (_RETURN.fullmatch(plain.removeprefix("log ").removeprefix("daily "))):
        return Role.OTHER
    for pattern, role in ((_ADJUSTED, Role.ADJUSTED), (_CLOSE, Role.CLOSE), (_PRICE, Role.PRICE)):
        if pattern.search(plain):
            return role
    return Role.UNKNOWN


def return_role(name: str) -> Role:
    """How well a column of this name serves as the return."""
    if _RETURN.search(_plain(name)):
        return Role.PRICE if re.search(r"retx|change|chg", name, re.IGNORECASE) else Role.CLOSE
    return Role.UNKNOWN if price_role(name) is Role.UNKNOWN or _plain(name) == "value" else Role.OTHER
