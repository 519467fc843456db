"""Dates as certificates write them, in numbers or with the month's name in one of six languages."""

import calendar
import datetime
import re
from collections.abc import Iterable
from contextlib import suppress

from rotorplan.readers.vocabulary.words import folded

_MONTH_NAMES = (
    "jan january januar janv janvier ene enero gen gennaio janeiro",
    "feb february februar fev fevr fevrier febrero febbraio fevereiro",
    "mar march marz mrz maerz mars marzo marco",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio maio",
    "jun june juni juin junio giu giugno junho",
    "jul july juli juil juillet julio lug luglio julho",
    "aug august aout ago agosto",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre dic diciembre dicembre dezembro",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WORD = r"[^\W\d_]{3,10}\.?"
_YEAR = r"(?:19|20)[0-9]{2}"
_CANDIDATE = re.compile(
    rf"(?<![\w./-])(?=({_YEAR}[-./][0-9]{{1,2}}[-./][0-9]{{1,2}}(?:T[0-9:]+)?"
    rf"|[0-9]{{1,2}}[-./] ?[0-9]{{1,2}}[-./] ?(?:{_YEAR}|[0-9]{{2}})"
    rf"|[0-9]{{1,2}}(?:st|nd|rd|th|er|\.)?[- /]?(?:de |of )?{_WORD}[-, /]*(?:de )?(?:{_YEAR}|(?<=[-/])[0-9]{{2}})"
    rf"|{_WORD} [0-9]{{1,2}}(?:st|nd|rd|th)?,? {_YEAR}"
    rf"|{_WORD}[- /](?:de )?{_YEAR}|[01]?[0-9][./-]{_YEAR}|{_YEAR}-[01][0-9])(?![\w/-]|[.,][0-9]))",
    re.IGNORECASE,
)
DAY_FIRST, MONTH_FIRST = "day first", "month first"


def readings_of(text: str | None) -> dict[str, datetime.date]:
    """The day that a text means if the day is written first, and if the month is.

    A month with no day stands for its last day.

    >>> {str(day) for day in readings_of("3. März 2025").values()}, len(set(readings_of("03/04/25").values()))
    ({'2025-03-03'}, 2)
    """
    text = (text or "").strip()
    if re.fullmatch(r"[3-6][0-9]{4}", text):  # A spreadsheet's count of days, without its format.
        day = datetime.date(1899, 12, 30) + datetime.timedelta(int(text))
        return dict.fromkeys((DAY_FIRST, MONTH_FIRST), day)
    found = _CANDIDATE.match(text)
    days = {}
    for order, (year, month, day_number) in _orders(found[1]).items() if found else ():
        with suppress(ValueError):
            full_year = year + 2000 if year < 100 else year
            last = calendar.monthrange(full_year, month)[1]
            days[order] = datetime.date(full_year, month, last if day_number is None else day_number)
    return days


def _orders(text: str) -> dict[str, tuple[int, int, int | None]]:
    """Year, month and day, for each order in which the text can be read."""
    numbers = [int(digits) for digits in re.findall("[0-9]+", re.sub("T[0-9:]+$", "", text))]
    named = [_MONTHS[word] for word in folded(text).split() if word in _MONTHS]
    clear: tuple[int, int, int | None]
    if named:
        clear = (numbers[-1], named[0], numbers[0] if len(numbers) > 1 else None)
    elif re.search(r"[^\W\d_]{2}", text):
        return {}
    elif len(numbers) == 2:
        clear = (max(numbers), min(numbers), None)
    elif numbers[0] > 999:
        clear = (numbers[0], numbers[1], numbers[2])
    elif "." in text:
        clear = (numbers[2], numbers[1], numbers[0])
    else:
        first, second, year = numbers
        return {DAY_FIRST: (year, second, first), MONTH_FIRST: (year, first, second)}
    return dict.fromkeys((DAY_FIRST, MONTH_FIRST), clear)


def dates_in(text: str) -> list[tuple[int, int]]:
    """Where each date in a text starts and ends."""
    spans: list[tuple[int, int]] = []
    for found in _CANDIDATE.finditer(text):
        if (not spans or found.start() >= spans[-1][1]) and readings_of(found[1]):
            spans.append(found.span(1))
    return spans


def possible_orders(texts: Iterable[str | None]) -> set[str]:
    """The orders in which all the dates of one sheet can be read. 9/30/26 shows that its month is first."""
    orders = {DAY_FIRST, MONTH_FIRST}
    for text in texts:
        orders &= readings_of(text).keys() or orders
    return orders


def days_between(earlier: str | None, later: str | None, orders: Iterable[str]) -> set[int]:
    """Each number of days that may lie between two dates. It is empty if one of them cannot be read."""
    first, second = readings_of(earlier), readings_of(later)
    shared = [order for order in orders if order in first and order in second]
    if shared:
        return {(second[order] - first[order]).days for order in shared}
    return {(end - start).days for start in first.values() for end in second.values()}
