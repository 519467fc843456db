"""What the labels of a shop form mean, in English and German."""

import re
from dataclasses import dataclass
from functools import lru_cache

from rotorplan.job.units import AMPLITUDE_UNITS, factors, squash

# Labels with one value for the whole sheet, by the column that takes it. The tables' own spellings are too
# generous for a form, where a bare "speed" may be the balancing machine's and a bare "limit" a plane's.
_WHOLE = {
    "rotor.name": "rotor, rotor type, rotor name, description, part description, part name, "
    " designation, bezeichnung, rotortyp",
    "rotor.serial": "serial, serial no, serial number, s/n, rotor serial no, rotor no, seriennummer, serien nr",
    "rotor.mass_kg": "rotor mass, rotor weight, total mass, total weight, rotormasse, rotorgewicht, "
    "läufermasse, läufergewicht",
    "rotor.cm_z_mm": "cg, centre of mass, center of mass, centre of gravity, center of gravity, schwerpunkt, "
    "schwerpunktlage, schwerpunktabstand",
    "rotor.speed_rpm": "service speed, operating speed, max speed, maximum speed, max service speed, "
    "maximum service speed, max operating speed, maximum operating speed, maximum continuous speed, mcs, "
    "max continuous speed, rated speed, running speed, betriebsdrehzahl, max betriebsdrehzahl, nenndrehzahl",
    "rotor.balancing_speed_rpm": "balancing speed, balance speed, test speed, wuchtdrehzahl, auswuchtdrehzahl, "
    "messdrehzahl",
    "rotor.grade": "grade, balance grade, balancing grade, quality grade, balance quality, "
    "balance quality grade, iso grade, wuchtgüte, auswuchtgüte, gütestufe, auswuchtgütestufe",
    "rotor.standard": "standard, specification, norm",
    "rotor.machine_type": "machine type, maschinenart",
    "rotor.first_critical_rpm": "critical speed, first critical, first critical speed, 1st critical, "
    "1st critical speed, kritische drehzahl, erste kritische drehzahl, 1 kritische drehzahl",
    "rotor.second_critical_rpm": "second critical speed, 2nd critical, 2nd critical speed, "
    "zweite kritische drehzahl, 2 kritische drehzahl",
    "rotor.angles": "angle convention, angle direction, angles, winkelrichtung, winkelzählung",
    "rotor.key_convention": "key, key convention, passfeder, passfedervereinbarung",
    "paperwork.behaviour": "behaviour, behavior, rotor behaviour, rotor behavior, rotor class, rotorverhalten",
    "paperwork.procedure": "iso 11342 procedure",
    "paperwork.verdict": "overall result, final result, gesamtergebnis, prüfergebnis",
    "paperwork.error_gmm": "measuring error, measurement uncertainty, uncertainty, messunsicherheit, messfehler",
    "paperwork.repeatability_gmm": "repeatability, tooling repeatability, wiederholbarkeit",
    "paperwork.hub_key_convention": "hub key, hub key convention, passfeder nabe",
    "paperwork.curves": "curves, run-up curves, hochlaufkurve",
    "paperwork.machine": "balancing machine, balancer, auswuchtmaschine, wuchtmaschine",
    "paperwork.calibrated_on": "calibrated, calibrated on, calibration date, last calibration, kalibriert am, "
    "kalibrierdatum, letzte kalibrierung",
    "paperwork.calibration_due": "calibration due, cal due, next calibration, kalibriert bis, "
    "nächste kalibrierung",
    "paperwork.balanced_by": "operator, technician, balanced by, bearbeiter, bediener, gewuchtet von",
    "paperwork.balanced_on": "date, test date, balancing date, balanced on, datum, prüfdatum",
    "paperwork.approved_by": "inspector, approved, approved by, checked by, prüfer, geprüft, geprüft von, "
    "freigabe, freigegeben von",
    "paperwork.approved_on": "approved on, approval date, freigegeben am",
    "span": "bearing span, bearing distance, distance between bearings, lagerabstand",
    "speed": "speed, drehzahl",
    "other": "signature, unterschrift, customer, kunde, order, order no, purchase order, job no, auftrag, "
    "auftragsnummer, auftrag nr, drawing, drawing no, zeichnung, zeichnungsnummer, part no, part number, page, "
    "seite, revision, rev, form, form no, certificate no, report no, remarks, notes, bemerkung, bemerkungen, "
    "supplier, lieferant, plane, ebene, bearing, lager",
    "units": "unit, units, einheit, einheiten",
}
# Labels with a value for each plane or bearing.
_EACH = {
    "limit": "limit, tolerance, allowance, allowed, permissible, allowable, permissible unbalance, "
    "allowable unbalance, permissible residual unbalance, allowable residual unbalance, max residual unbalance, "
    "maximum allowable residual unbalance, u max, u per, u zul, toleranz, zulässig, zulässige restunwucht, "
    "zul restunwucht, zulässige unwucht, zul unwucht, soll, max allowed, max allowable, balance tolerance",
    "residual": "as left, final, residual, residual unbalance, final unbalance, actual, measured, achieved, "
    "after, after balancing, nachher, unwucht nachher, restunwucht, erreichte restunwucht, ist, endlauf",
    "initial": "as found, initial, initial unbalance, initial run, reference run, before balancing, urlauf, "
    "before, vorher, unwucht vorher, urunwucht, anfangsunwucht",
    "correction": "correction, correction mass, correction weight, added, mass added, weight added, ausgleich, "
    "ausgleichsmasse, ausgleichsgewicht, korrektur",
    "removal": "removed, mass removed, weight removed, material removed, abtrag, abgetragen",
    "trial run": "trial run, test run, testlauf",
    "trial mass": "trial mass, trial weight, test weight, testgewicht, testmasse",
    "radius": "radius, correction radius, ausgleichsradius, korrekturradius",
    "diameter": "diameter, dia, correction diameter, durchmesser, ausgleichsdurchmesser",
    "position": "position, axial position, plane position, z, lage, axiale lage",
    "bearing position": "bearing position, lagerposition",
    "load": "journal load, static load, journal weight, static journal load, journal static load, lagerlast",
    "vibration": "vibration, final vibration, shaft vibration, schwingung, wellenschwingung",
    "vibration limit": "vibration limit, permissible vibration, allowable vibration, zulässige schwingung",
    "verdict": "result, verdict, status, in tolerance, pass/fail, accept/reject, ergebnis, "
    "bewertung, in toleranz",
}
_PARTS = {
    "amount": "amount, magnitude, amplitude, value, unbalance, betrag, wert, unwucht",
    "mass": "mass, weight, masse, gewicht",
    "angle": "angle, phase, winkel, winkellage",
}
_MEANINGS = {
    squash(spelling): meaning
    for group in (_WHOLE, _EACH, _PARTS)
    for meaning, spellings in group.items()
    for spelling in spellings.split(",")
}
WHOLE, EACH, PARTS = frozenset(_WHOLE), frozenset(_EACH), frozenset(_PARTS)
UNITS = frozenset(
    {u for own in ("g", "mm", "gmm", "deg", "rpm") for u in factors(own)} | AMPLITUDE_UNITS.keys()
)
EACH_PLANE, WHOLE_ROTOR = "each plane", "whole rotor"

_SIDE = (
    r"left|right|links|rechts|linke|rechte|n?de|(?:non[- ]?|opposite )?[a-z]+ end|inboard|outboard|near|far"
    r"|[ab]-seite|[a-zäöü]{3,}seite"
)
_NOUN = r"(?:correction |balancing )?plane|(?:ausgleichs)?ebene|(?:back-?up )?bearing|lager|journal"
_INDEX = r"(?:# ?|n[or]\. ?)?[0-9]{1,2}|[a-e]|i{1,3}"
_PLACE = rf"(?:{_NOUN}) ?(?:{_INDEX}|{_SIDE})|(?:{_SIDE})(?: (?:{_NOUN}|side))?|b?p[0-9]"
_IS_PLACE = re.compile(rf"(?:{_PLACE})(?: ?[(/].*)?", re.IGNORECASE)
_NAMES_PLACE = re.compile(rf"(?:\b(?:from|ab|von|at) )?\b({_PLACE})\b", re.IGNORECASE)
_IS_BEARING = re.compile(r"bearing|lager|journal|^n?de\b|drive end", re.IGNORECASE)
API_FORMULA = re.compile(r"(?:= ?)?\b(?:4|6350) ?W ?/ ?N\b", re.IGNORECASE)
# What a label may carry beside its words: an item number, the standard, a formula or a symbol.
_ASIDE = re.compile(
    rf"^[0-9]{{1,2}}[.)] | (?:nach|per|to) (?:DIN |EN )*(?:ISO|API)[ 0-9:-]+|{API_FORMULA.pattern}"
    r"|(?<=\w\w) (?:[rnmwdu]|u_?(?:zul|per|max|res))(?= ?[(\[]|:?$)",
    re.IGNORECASE,
)
_SCOPES = {
    EACH_PLANE: re.compile(r"\b(?:per|each|je|pro) (?:plane|ebene)\b", re.IGNORECASE),
    WHOLE_ROTOR: re.compile(r"\b(?:total|gesamt)\b", re.IGNORECASE),
}


@dataclass(frozen=True)
class Label:
    """What a text says of the values beside it. Whatever it does not say is empty."""

    meaning: str = ""
    part: str = ""
    unit: str = ""
    place: str = ""
    number: str = ""
    """The number of a trial run."""


def is_place(text: str) -> bool:
    return bool(_IS_PLACE.fullmatch(text.strip(" :")))


def is_bearing(name: str) -> bool:
    return bool(_IS_BEARING.search(name))


@lru_cache(maxsize=4096)
def label(text: str) -> Label | None:
    """Read a label, which may name a plane and a unit, and may be in two languages."""
    if len(text) > 120:
        return None
    if found := _plain(text):
        return found
    for scope, pattern in _SCOPES.items():
        if (found := _plain(pattern.sub("", text))) and found.meaning in EACH:
            return Label(found.meaning, found.part, found.unit, scope)
    if (named := _NAMES_PLACE.search(text)) and (found := _plain(text.replace(named[0], " ", 1))):
        if found.meaning in EACH or found.meaning == "rotor.cm_z_mm":
            return Label(found.meaning, found.part, found.unit, named[1], found.number)
        return None
    halves = [label(half) for half in re.split(r" / |\n", text)] if re.search(r" / |\n", text) else []
    known = [half for half in halves if half]
    if len({half.meaning for half in known if half.meaning}) == 1:
        units = [half.unit for half in known if half.unit] or [bracketed_unit(text)]
        first = next(half for half in known if half.meaning)
        return Label(first.meaning, first.part, units[0], first.place, first.number)
    plainer = _ASIDE.sub(" ", text).strip()
    return label(plainer) if plainer != text else None


def bracketed_unit(text: str) -> str:
    found = re.search(r"[(\[]([^()\[\]]*)[)\]]\W*$", text)
    return squash(found[1]) if found and squash(found[1]) in UNITS else ""


def _plain(text: str) -> Label | None:
    """A meaning, then perhaps a part and a unit. Each ends at a word's end, so that `Datum` has no unit."""
    words = [word for word in map(squash, re.split(r"[\s(\[,_]+", text)) if word]
    for cut in range(len(words), -1, -1):
        meaning, rest = _MEANINGS.get("".join(words[:cut]), ""), words[cut:]
        if cut and not meaning:
            continue
        number = rest.pop(0) if meaning.startswith("trial") and rest and rest[0].isdigit() else ""
        part = _MEANINGS[rest.pop(0)] if meaning in EACH and rest and _MEANINGS.get(rest[0]) in PARTS else ""
        unit = "".join(rest[1:] if rest[:1] == ["in"] and len(rest) > 1 else rest)
        if (meaning or unit) and (not unit or unit in UNITS):
            return Label("", meaning, unit) if meaning in PARTS else Label(meaning, part, unit, "", number)
    return None
