"""The values in the text of one cell, each with the words around it.

A cell may hold a bare number, a vector such as `624 gmm @ 217°`, a label with its value, or whole sentences.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal, TypeAlias

from rotorplan.readers.forms.text.dates import dates_in
from rotorplan.readers.forms.text.labels import (
    API_FORMULA,
    FORMULA,
    ITEM_NUMBER,
    STANDARD,
    field_named,
    read_label,
)
from rotorplan.readers.forms.text.planes import plane_mentions
from rotorplan.readers.forms.text.units import UNIT, dimension_of, split_unit, unit_name
from rotorplan.readers.vocabulary.form_labels import IDENTIFIER

ValueKind: TypeAlias = Literal["figure", "grade", "date", "verdict", "answer"]
KNOWN_GRADES = (
    "0.16",
    "0.4",
    "1",
    "1.0",
    "1.6",
    "2.5",
    "4",
    "6.3",
    "16",
    "40",
    "100",
    "250",
    "630",
    "1600",
    "4000",
)

_DIGITS = (
    r"[1-9][0-9]{0,2}(?:[ '’][0-9]{3})+(?:[.,][0-9]+)?(?![0-9])"
    r"|[0-9]+(?:[.,][0-9]+)*(?:[eE][-+]?[0-9]{1,2})?|\.[0-9]+"
)
_NUMBER = re.compile(rf"(?<![\w.,#'’])(?<![^\W\d_]-)((?:(?<![\w°])[-−+])?(?:{_DIGITS}))")
_GRADE = re.compile(
    r"(?<![\w/·*.-])(?<![0-9] )(?:G|Gr"
    r"|Q)[.:= -]{0,3}([0-9]+(?:[.,][0-9]+)?)(?: ?mm/s)?(?![\w-]|[.,][0-9]|/[248]\b(?![.,][0-9]))"
)
_RANGE = re.compile(r"\s*(?:-|–|…|\.\.\.?|to|bis|à|a)\s*", re.IGNORECASE)
_AND = r"and|und|et|y|e|bzw\.?"
_LIST = re.compile(rf"\s*(?:[/|;&]|,|{_AND})?\s*", re.IGNORECASE)
_AT = re.compile(r"[\s,(]*(?:[@∠<]|at|bei|unter|à|a|ad|en|em)?\s*", re.IGNORECASE)
_PAUSE = re.compile(
    rf"[,;\n(]|\s(?:{_AND}|but|against|versus|vs\.?|with|bei|contre|frente|contro|contra)\s|\s[-–/]\s"
)
_SENTENCE_END = re.compile(r"(?<=[.!?])\s+(?=[^\W\d_a-z])")
_CODES = (IDENTIFIER, "rotor.serial", "paperwork.balanced_by", "paperwork.approved_by")
"""The fields whose numbers are names."""
_FILLER = "\x00"


@dataclass(frozen=True)
class Value:
    """A value in a cell. `before` and `after` are the words that go with it in its sentence."""

    kind: ValueKind
    raw: Any
    unit: str = ""
    angle: str | None = None
    before: str = ""
    after: str = ""
    sentence: int = 0
    is_range: bool = False
    """Whether `raw` is the upper end of a range."""


@dataclass(frozen=True)
class _Found:
    start: int
    end: int
    value: Value


def sentences(text: str) -> list[str]:
    """The sentences of a text. The full stop of a short form, such as `Max.`, ends none."""
    found: list[str] = []
    for piece in _SENTENCE_END.split(text):
        earlier = found[-1].split() if found else []
        last = earlier[-1].rstrip(".") if earlier else ""
        is_short_form = len(last) < 6 and last.isalpha() and not UNIT.fullmatch(last)
        if earlier and (ITEM_NUMBER.match(f"{found[-1]} ab") or is_short_form) and _goes_on(earlier):
            found[-1] += f" {piece}"
        else:
            found.append(piece)
    return found


def _goes_on(earlier: list[str]) -> bool:
    return len(earlier) < 4 or earlier[-1].casefold() in (
        "max.",
        "min.",
        "zul.",
        "no.",
        "nr.",
        "ca.",
        "perm.",
    )


@lru_cache(maxsize=8192)
def values_in(text: str) -> tuple[tuple[Value, ...], str]:
    """The figures, grades and dates in a text, and the text without them.

    >>> first, second = values_in("Residual 120 g·mm @ 40° in plane 1, and 0.2 oz-in in plane 2")[0]
    >>> first.raw, first.angle, first.after.strip(), second.unit
    ('120', '40', 'in plane 1', 'ozin')
    """
    if not re.search("[0-9]", text):
        return (), text
    values, rest = [], []
    for number, sentence in enumerate(sentences(text)):
        found = _found_in(sentence)
        ends = [0, *(item.end for item in found)]
        starts = [*(item.start for item in found), len(sentence)]
        between = [sentence[end:start] for end, start in zip(ends, starts, strict=True)]
        rest.append(" ".join(between))
        before = between[0]
        for item, following in zip(found, between[1:], strict=True):
            after, next_before = (following, "") if item is found[-1] else _divided(following, before)
            values.append(replace(item.value, before=before, after=after, sentence=number))
            before = next_before
    return tuple(values), " ".join(rest)


def _divided(between: str, before: str) -> tuple[str, str]:
    """The words between two values: those that end the first statement, and those that start the second."""
    if pause := _PAUSE.search(between):
        return between[: pause.start()], between[pause.end() :]
    mentions = plane_mentions(between)
    if mentions and not read_label(before).plane and not between.rstrip().endswith((":", "=")):
        return between[: mentions[0].end()], between[mentions[0].end() :]
    return "", between


def _masked(text: str, spans: list[tuple[int, int]]) -> str:
    for start, end in spans:
        text = text[:start] + _FILLER * (end - start) + text[end:]
    return text


def _found_in(sentence: str) -> list[_Found]:
    """The values of one sentence in their order. The numbers of standards, planes and formulas are none."""
    text = sentence
    for pattern in (ITEM_NUMBER, STANDARD, API_FORMULA, FORMULA):
        text = _masked(text, [found.span() for found in pattern.finditer(text)])
    found = [_Found(start, end, Value("date", text[start:end])) for start, end in dates_in(text)]
    found += (_Found(*grade.span(), Value("grade", grade[1])) for grade in _GRADE.finditer(text))
    text = _masked(text, [(item.start, item.end) for item in found])
    names = [name.span() for name in plane_mentions(text) if not UNIT.match(text[name.end() :].lstrip())]
    numbers = _with_shared_units(list(_numbers(_masked(text, names))), text)
    figures = _with_angles(numbers, text)
    found += (item for item in figures if _is_a_figure(item, figures, text))
    return sorted(found, key=lambda item: item.start)


def _numbers(text: str) -> Iterator[_Found]:
    position = 0
    while number := _NUMBER.search(text, position):
        position = number.end()
        if re.match(r"1 ?/ ?min", text[number.start() :]):  # The 1 is part of the unit.
            continue
        opening = re.compile(r" {0,2}[(\[]?").match(text, position)
        unit = UNIT.match(text, opening.end()) if opening else None
        if unit:
            position = unit.end() + (opening is not None and opening[0][-1:] in ("(", "["))
            yield _Found(number.start(), position, Value("figure", number[1], unit_name(unit)))
        elif not re.match(r"[^\W\d_]", text[position:]):
            yield _Found(number.start(), position, Value("figure", number[1]))


def _with_shared_units(numbers: list[_Found], text: str) -> list[_Found]:
    """In `120 and 140 g·mm` both figures have the unit, and `1500-2980 rpm` is one range."""
    kept: list[_Found] = []
    for item in reversed(numbers):
        between = text[item.end : kept[0].start] if kept else None
        is_range = between is not None and _RANGE.fullmatch(between) and item.value.unit in ("", "rpm")
        if is_range and kept[0].value.unit in ("", "rpm", "hz"):
            kept[0] = _Found(item.start, kept[0].end, replace(kept[0].value, is_range=True))
            continue
        is_listed = between is not None and between.strip() and _LIST.fullmatch(between)
        opening = text[: item.start]
        if is_listed and re.search(r"[^\W\d_] $", opening) and read_label(opening).is_empty:
            is_listed = False  # As in `Fan wheel 560 / 42 kg`.
        if is_listed and not item.value.unit and kept[0].value.unit != "deg":
            kept.insert(0, replace(item, value=replace(item.value, unit=kept[0].value.unit)))
        else:
            kept.insert(0, item)
    return kept


def _with_angles(numbers: list[_Found], text: str) -> list[_Found]:
    """An angle that follows an amount becomes part of it."""
    kept: list[_Found] = []
    for item in numbers:
        amount = kept[-1].value if kept else None
        if amount and amount.angle is None and dimension_of(amount.unit) not in ("angle", "speed", "length"):
            between = text[kept[-1].end : item.start]
            is_marked = item.value.unit == "deg" and (_AT.fullmatch(between) or between.strip() == "/")
            is_implied = not item.value.unit and (
                between.strip() in ("@", "∠", "at", "bei") or (between.strip() == "/" and amount.unit)
            )
            if is_marked or is_implied:
                kept[-1] = _Found(kept[-1].start, item.end, replace(amount, angle=item.value.raw))
                continue
        kept.append(item)
    return kept


def _is_a_figure(item: _Found, figures: list[_Found], text: str) -> bool:
    """A number with no unit is a figure only where it stands as the value of a label, or has no words at all."""
    if item.value.unit or item.value.angle:
        return True
    others = _masked(text, [(figure.start, figure.end) for figure in figures])
    before, after = others[: item.start].rstrip(f" /{_FILLER}"), others[item.end :].lstrip(f" /{_FILLER}")
    if re.match(r"[-:][0-9\x00]", text[item.end :]) or re.search(r"[0-9][-:]$", text[: item.start]):
        return False  # Part of a code or of a time of day.
    is_followed = bool(re.match(r"[^\W\d_]", after))
    if not re.search(r"[^\W\d_]", re.sub(r"(?i)\b(?:max|min|ca|approx)\b", "", before)):
        return not is_followed or bool(re.fullmatch(r"(?i)(?:max|n?ok|pass|fail|(?:n\.)?i\.o)\.?", after))
    label = read_label(text[: item.start].rpartition(";")[2])
    if before.endswith((":", "=")):
        last_words = before[:-1].rpartition(_FILLER)[2].split()
        if any(field_named(" ".join(last_words[-size:])) in _CODES for size in (1, 2, 3)):
            return False
        return not is_followed or ":" in after or bool(label.unit)
    if split_unit(before)[1]:
        return not is_followed
    is_numbered = read_label(text[: item.end]).run is not None or len(item.value.raw) < 2
    return not after and label.is_known and bool(label.concepts) and not is_numbered
