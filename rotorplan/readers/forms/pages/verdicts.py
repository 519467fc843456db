"""The verdicts on a form: words in a cell, answers to a question, and dispositions in a sentence."""

import re
from collections.abc import Iterator, Sequence

from rotorplan.readers.forms.pages.cells import Form, FormCell
from rotorplan.readers.forms.pages.context import context_of
from rotorplan.readers.forms.statements import FormEntry
from rotorplan.readers.forms.text.dispositions import disposition_in, is_a_rule, offers_both
from rotorplan.readers.forms.text.labels import FormLabel, joined, read_label
from rotorplan.readers.forms.text.phrases import sentences
from rotorplan.readers.forms.text.planes import EACH_PLANE
from rotorplan.readers.vocabulary.form_words import Concept
from rotorplan.readers.vocabulary.words import says, says_only

_BEFORE_THE_END = ("initial", "run", "trial run", "initial vibration")
_FINISHED = (
    "final, complete, completed, closed, done, balanced, issued, abgeschlossen, fertig, gewuchtet, terminé"
)
"""A status that only says that the work is done."""
_QUESTION = re.compile(r"\(?\b\w{1,4} ?/ ?N\w{0,3}\b\)?", re.IGNORECASE)
"""The choices in a label such as `Acceptable (Y/N)`."""


def verdict_entries(form: Form, figures: Sequence[FormEntry]) -> list[FormEntry]:
    """Each verdict, and each text that withholds one. A verdict on the rotor as it arrived is left out."""
    by_row: dict[int, list[FormEntry]] = {}
    for figure in figures:
        by_row.setdefault(figure.spot[1], []).append(figure)
    entries: list[FormEntry] = []
    for cell in form.cells:
        earlier = [e for e in by_row.get(cell.row, ()) if e.spot[2] <= cell.left and e.meaning != "angle"]
        if cell.role == "value" and not cell.is_figure:
            entries += _in_own_cell(form, cell, earlier)
    for cell in form.cells:
        earlier = [e for e in by_row.get(cell.row, ()) if e.spot[2] <= cell.left and e.meaning != "angle"]
        if isinstance(cell.raw, str) and (cell.role != "value" or cell.is_figure):
            entries += _in_sentences(form, cell, earlier)
    return entries


def _entry(form: Form, cell: FormCell, meaning: str, raw: str, plane: str = "") -> FormEntry:
    spot = (form.page, cell.row, cell.left)
    return FormEntry(
        meaning, raw, form.place(cell), spot, cell.text, plane="" if plane == EACH_PLANE else plane
    )


def _is_early(label: FormLabel, earlier: Sequence[FormEntry]) -> bool:
    is_final = label.says(Concept.RESIDUAL) or any(entry.meaning == "residual" for entry in earlier)
    return not is_final and (
        label.says(Concept.INITIAL) or any(e.meaning in _BEFORE_THE_END for e in earlier)
    )


def _in_own_cell(form: Form, cell: FormCell, earlier: Sequence[FormEntry]) -> Iterator[FormEntry]:
    context = context_of(form, cell)
    labels = [*context.row[:2], *context.headings]
    label, value = joined(other.label for other in labels), cell.values[0]
    texts = [_QUESTION.sub("", other.text) for other in labels] + [context.unknown_heading]
    for other in labels:
        other.is_used = True
    verdict = value.raw if value.kind == "verdict" else _answer(texts, value.raw)
    # A line of two results has one for each plane, even where they stand under the planes' first columns.
    is_of_planes = verdict == "pass" and sum(c.role == "value" for c in form.rows[cell.row]) == 2
    of_row = joined(other.label for other in context.row)
    if not verdict or _is_early(of_row if is_of_planes and of_row.says(Concept.RESULT) else label, earlier):
        return
    is_on_balance = label.says(
        Concept.RESULT, Concept.LIMIT, Concept.RESIDUAL, Concept.UNBALANCE, Concept.BALANCING
    )
    is_on_balance |= not context.row or any(says(text, Concept.ACCEPTED) for text in texts)
    is_on_balance |= any(entry.meaning in ("residual", "unbalance") for entry in earlier)
    is_on_balance &= not label.says(Concept.OTHER_QUANTITY, Concept.CALIBRATION, Concept.VIBRATION)
    if verdict == "withheld":
        yield _entry(form, cell, "withheld", verdict)
    elif is_on_balance:
        row = joined(other.label for other in context.row)
        is_alone = sum(c.role == "value" for c in form.rows[cell.row]) == 1 and not row.plane
        is_overall = row.says(Concept.WHOLE_ROTOR) or (is_alone and not context.plane)
        plane = label.plane or context.plane or (earlier[-1].plane if earlier else "")
        entry = _entry(form, cell, "verdict", verdict, "" if is_overall else plane)
        entry.heading, entry.row_name = context.unknown_heading, context.row[0].text if context.row else ""
        entry.run = earlier[-1].run if earlier and not is_overall else ""
        yield entry
    elif verdict == "fail":
        yield _entry(form, cell, "rejection", " ".join([*texts[:1], cell.text]).strip())


def _answer(questions: Sequence[str], answer: str) -> str:
    """The verdict that a yes or a no gives; empty if the question asks for something else."""
    for question in filter(None, questions):
        asked, label = disposition_in(question), read_label(question)
        if offers_both(question):
            asked = "pass"
        elif not asked and label.says(Concept.LIMIT) and label.says(Concept.ABOVE):
            asked = "fail"
        elif not asked and label.says(Concept.LIMIT, Concept.RESULT, Concept.APPROVAL):
            asked = "pass"
        elif not asked and label.says(Concept.CALIBRATION):
            return "withheld" if answer == "no" else ""
        if asked == "pass":
            return "pass" if answer == "yes" else "fail"
        if asked:
            return asked if answer == "yes" else ""
    return ""


def _in_sentences(form: Form, cell: FormCell, earlier: Sequence[FormEntry]) -> Iterator[FormEntry]:
    """A label such as `Rejected by` or `Rework required?` states nothing by itself."""
    beside = form.next_to(cell)
    is_label = cell.text.endswith((":", "?")) or (cell.role == "label" and cell.is_used)
    is_label |= cell.role == "label" and bool(beside) and not form.before(cell) and len(cell.text.split()) < 5
    if is_label or offers_both(cell.text) or cell.is_step:
        return
    before = form.before(cell)[:1]
    is_result = any(c.role == "label" and c.label.is_known and c.label.says(Concept.RESULT) for c in before)
    is_understood = False
    for sentence in sentences(cell.text):
        verdict = "" if is_a_rule(sentence) else disposition_in(_without_question(sentence))
        label = read_label(sentence) if verdict else FormLabel()
        is_understood |= bool(verdict)
        is_an_order = verdict == "withheld" and says(sentence, "must, do not, muss")  # As in "before use".
        if not verdict or (
            not is_an_order and _is_early(joined([label, *(c.label for c in before)]), earlier)
        ):
            continue
        residuals = [entry for entry in earlier if entry.meaning in ("residual", "unbalance")]
        is_on_balance = (
            is_result
            or residuals
            or label.says(Concept.RESULT, Concept.LIMIT, Concept.BALANCING, Concept.ROTOR)
        )
        plane = residuals[0].plane if len(residuals) == 1 else "" if residuals else label.plane
        if verdict == "withheld":
            yield _entry(form, cell, "withheld", sentence)
        elif verdict == "fail" and not (is_result or residuals or label.says(Concept.RESULT)):
            yield _entry(form, cell, "rejection", sentence)
        elif is_on_balance and (
            verdict == "fail" or not label.says(Concept.CALIBRATION, Concept.OTHER_QUANTITY)
        ):
            yield _entry(form, cell, "verdict", verdict, plane)
    if not is_understood and _promises_a_verdict(form, cell):
        yield _entry(form, cell, "withheld", cell.text)


def _without_question(sentence: str) -> str:
    """`Rework required: yes` is read as its label, and `Within tolerance: no` as the opposite."""
    question, mark, answer = re.sub(r"\?", ":", _QUESTION.sub("", sentence)).rpartition(":")
    return answer if mark and disposition_in(answer) and offers_both(question) else sentence


def _promises_a_verdict(form: Form, cell: FormCell) -> bool:
    """Whether a text that is not understood is the only value of a label such as `Disposition`."""
    if cell.values or cell.role not in ("label", "text") or cell.label.plane or cell.is_used:
        return False
    head, colon, tail = cell.text.partition(":")
    before = form.before(cell)[:1]
    answer = tail if colon and tail.strip() else cell.text
    is_below = read_label(answer).says(Concept.BELOW) and read_label(answer).says(Concept.LIMIT)
    if (is_below and not says(answer, Concept.NEGATION)) or says_only(answer, _FINISHED):
        return False
    if colon and tail.strip():
        label = read_label(head)
    elif before and before[0].role == "label" and not before[0].is_used and not form.after(cell):
        label = before[0].label
    else:
        return False
    return (
        label.is_known
        and label.says(Concept.RESULT)
        and label.concepts <= {Concept.RESULT, Concept.ACHIEVED, Concept.WHOLE_ROTOR}
    )
