"""Words and short phrases, by the concept that they express.

An entry is matched as whole words, without regard to case, accents or punctuation. A star stands for the rest of
a word, as in `reject*` or the German compound `*gewicht`. Words are evidence, and no reader trusts them alone:
it also looks at the values in the cells.
"""

import re
import unicodedata
from functools import cache, lru_cache

from rotorplan.readers.patterns import lazy_pattern

LONGEST = 300

# What a column of figures measures.
MASS = (
    "mass, masses, weight, weights, wt, wts, wgt, weigh, weighing, weighings, weighed, reweigh*, *gewicht*, *masse, "
    "massen, *wägung*, *waegung*, wiegung*, poids, pesée*, peso, pesos, pesada*, pesaje, pesata, pesate, pesi, "
    "pesatura, pesagem, masa, masas, massa, massas"
)
MOMENT = "moment, moments, *moment, momenten*, momentgewicht*, momento, momentos, momenti, mw, mom"
RADIAL = "radial*, rad"
TANGENTIAL = "tangent*, tangenc*, tangenz*, tang, tan, circumferential"
AXIAL = "axial*, assial*, ax"
RUNOUT = (
    "runout*, run out, tir, dial, indicator, trace, traces, rundlauf*, planlauf*, schlag, messuhr, faux rond, "
    "battement, comparateur, salto, comparador, oscillazione, comparatore, batimento"
)
VIBRATION = (
    "amplitude*, amplitud, ampiezza, amp, ampl, vib, vibra*, velocity, vel, displacement, disp, magnitude, mag, "
    "level, reading, amount, betrag, schwing*, accel*, acceler*, beschleunigung, aceler*"
)
ACCELERATION = "accel*, acc, beschleunigung, aceler*"
ANGLE = "angle, ang, deg, degrees, *winkel*, ángulo, angolo"
PHASE = "phase*, fase, lag, ph"
RADIUS = "radius, *radius, rayon, radio, raggio, raio"
STRENGTH = (
    "strength, flux*, br, reman*, gauss, field, magnetic moment, fluss*, flujo, flusso, fluxo, induction"
)
OTHER_QUANTITY = (
    "length, width, height, thick*, thk, chord, dia, diam*, depth, size, gap, temp*, humid*, flux*, br, hc*, gauss, "
    "field, magnetic, reman*, strength, force, pull, load, torque, hardness, hrc, hours, cycles, tsn, csn, price, "
    "cost, *länge, *breite, *höhe, *dicke, *durchmesser, fluss*, *kraft, härte, longueur, largeur, hauteur, "
    "épaisseur, corde, longitud, largo, ancho, altura, espesor, flujo, lunghezza, larghezza, altezza, spessore, "
    "corda, flusso, comprimento, largura, espessura, fluxo, density, dichte, volume*, pitch"
)

# The part that a column plays in a weighing.
GROSS = "gross, brutto*, brut, brute, bruto, bruta, lordo, lorda"
TARE = (
    "tare, tara*, leergewicht, empty, fixture, holder, container, cradle, spacer, *halter, behälter, vorrichtung, "
    "à vide, vacío, vuoto, vazio"
)
NET = "net, nett, netto*, nette, neto, neta, netta, líquido, líquida"
DEVIATION = (
    "deviation*, dev, delta, diff*, offset, variance, error, *abweichung*, abw, écart*, desvia*, diferen*, "
    "scostament*, deviazion*, scarto, desvio*"
)
NOMINAL = (
    "nominal*, nom, target, master, drawing, design, standard, std, reference, ref, spec, theoretical, base, soll*, "
    "nenn*, referenz*, théorique, étalon, cible, patrón, objetivo, teórico, teórica, campione, riferimento, padrão"
)
LIMIT = (
    "limit*, tol, toler*, tolér*, toller*, lsl, usl, lcl, ucl, lower, upper, allow*, permiss*, *grenz*, zulässig*, "
    "zul, otg, utg"
)
OTHER_STATE = (
    "before, after, pre, post, old, new, previous, coated, uncoated, bare, dry, wet, reweigh*, re weigh*, corrected, "
    "final, initial, as found, as left, vor, nach, vorher, nachher, alt, neu, avant, après, antes, después, prima, "
    "dopo, depois, após"
)

# Statistics of a column.
TOTAL = (
    "total, totals, subtotal*, sum, σ, cumul*, *summe, gesamt*, insgesamt, *ergebnis, somme, totale, totales, suma, "
    "somma, subtotale, soma"
)
MEAN = "mean, average, avg, ave, av, ø, mittel*, durchschnitt*, moyen*, moy, media, medio, promedio"
MEDIAN = "median*"
MINIMUM = "min, minimum, lowest, low, lightest, mini, minimo, minima"
MAXIMUM = "max, maximum, highest, high, heaviest, maxi, massimo, massima, máximo, máxima"
SPREAD = (
    "stdev*, std dev*, st dev, stddev, sd, standard deviation, sigma, range, spread, scatter, cv, repeatability, "
    "standardabw*, stabw*, std abw*, spannweite, streuung, écart type, étendue, desviación típica, "
    "desviación estándar, rango, deviazione standard, dev std, desvio padrão"
)
COUNT = (
    "count, qty, quantity, pcs, pieces, number of, no of, anzahl*, stückzahl, menge, stk, nombre de, quantité, qté, "
    "cantidad, número de piezas, número de álabes, número de imanes, quantità, numero palette, numero pale, "
    "numero magneti, numero pezzi, quantidade, qtd*"
)
PART_NOUN = (
    "blade*, magnet, magnets, magnete, magneti, bucket*, vane*, part, parts, piece*, pcs, item*, *schaufel*, teil*, "
    "aube*, ailette*, aimant*, álabe*, imán, imanes, pieza*, pala, pale, palett*, pezz*, palheta*, pá, pás, ímã*, peça*"
)

# What names or groups the parts.
IDENTITY = (
    "id, ident*, serial*, s n, sn, marking, mark, tag, label, code, barcode, dmc, ref, etch*, sample, serien*, kennz*, "
    "kennung, série, repère, gravé, marca, marquage, código, matricola, sigla, codice"
)
LINE_NUMBER = (
    "item, no, nr, n, line, seq*, index, lfd*, order, zeile, ligne, ordre, linea, orden, riga, linha"
)
POSITION = (
    "pos, position*, posición, posizione, posição, slot*, location, nut, nuten, platz, plätze, einbau*, emplacement*, "
    "encoche*, alvéole*, ranura*, cava, sede, ranhura*"
)
PRESENT = (
    "present, current, existing, old, original, as found, found, from, before, now, removed, installed, ist, alt*, "
    "aktuell*, bisher*, vorher, actuel*, ancien*, actual, anterior, attuale, vecchi*, atual"
)
NEW = (
    "new, proposed, to, after, final, target, as left, neu*, soll, nachher, nouveau, nouvel*, proposé*, nuev*, "
    "propuest*, nuov*, propost*, nova, novo"
)
RING = (
    "stage, stg, row, ring, disc, disk, wheel, *stufe, *reihe, scheibe, laufrad, kranz, étage, rangée, roue, couronne, "
    "disque, etapa, fila, rueda, corona, anillo, disco, stadio, ruota, anello, estágio, fileira, roda, anel"
)
TRAY = (
    "tray*, box, rack, pallet, pocket*, blister, tablett, *kiste, *schale, kasten, plateau, boîte, bandeja, caja, "
    "vassoio, scatola, caixa"
)
LOT = (
    "lot, batch, page, continued, cont, day, shift, delivery, los, charge, seite, fortsetzung, lieferung, suite, "
    "lote, página, lotto, pagina"
)
SEAT = (
    "seat*, magnet*, blade*, disc, disk, rim, hub, core, stack, root, *sitz, paket*, scheibe, nabe, portée, disque, "
    "jante, asiento, imanes, sede, assento"
)
SUMMARY = (
    "summary, overview, cover, statistic*, calibrat*, check weight*, scale check, revision*, history, log book, "
    "instruction*, legend, list*, übersicht, deckblatt, kalibrier*, prüfgewicht*, résumé, synthèse, étalonnage, "
    "resumen, calibración, riepilogo, taratura, resumo, calibração"
)
ROTOR = "rotor, rotore, läufer*, shaft, welle"
MACHINE = (
    "unit, machine, engine, motor, generator, turbine, compressor, fan, blower, pump, mill, crusher, *maschine, "
    "anlage, *lüfter, ventilat*, ventilador, moteur, máquina, macchina, turbina"
)

# What is written on a form and does not bear on the result.
PAPERWORK = (
    "date, time, timestamp, by, operator, oper, inspector, insp, tech*, initials, init, user, sign*, stamp, shift, "
    "scale, balance, order, wo, po, job, drawing, dwg, page, rev, revision, customer, supplier, vendor, manufacturer, "
    "*datum, uhrzeit, zeit, von, bediener, prüfer, bearbeiter, kürzel, unterschrift, schicht, waage, auftrag*, "
    "zeichnung*, seite, kunde, lieferant, hersteller, heure, opérateur, contrôleur, visa, fournisseur, client, fecha, "
    "hora, operario, operador, firma, turno, báscula, proveedor, cliente, data, ora, operatore, bilancia, fornitore, "
    "commessa, assinatura, balança, fornecedor"
)
DESCRIPTION = (
    "material, grade, class, group, rank, bin, colour, color, coating, heat, cast, melt, p n, pn, part no, "
    "part number, description, model, unit*, uom, werkstoff, klasse, gruppe, farbe, schmelze, einheit, matière, "
    "classe, groupe, couleur, coulée, clase, grupo, colada, materiale, colore, colata, cor"
)
REMARK = (
    "note, notes, comment*, remark*, observ*, obs, help, description, finding*, bemerkung*, kommentar*, notiz*, "
    "hinweis*, anmerkung*, remarque*, nota, notas, comentario*, osservazion*, annotazion*"
)
STATUS = (
    "status, state, result, disposition, condition, verdict, decision, judg*, qc, qa, inspection, visual, ndt, fpi, "
    "ergebnis, zustand, befund, *prüfung, bewertung, entscheid*, état, statut, résultat, décision, contrôle, estado, "
    "resultado, dictamen, stato, esito, situação"
)

# What a mark or a remark says of a part.
ACCEPTED = (
    "ok, okay, good, pass, passed, accept*, acc, approved, released, serviceable, usable, use, fit, install*, "
    "conform*, in spec, in tol*, within tol*, within limit*, within spec*, sat, satisfactory, go, fine, i o, io, gut, "
    "in ordnung, freig*, verwend*, einbauen, verbauen, brauchbar, bon, bonne, utilis*, monter, bueno, buena, bien, "
    "acept*, aprobad*, apto, apta, correct, correcto, usar, utilizar, montar, buono, buona, accett*, idone*, "
    "approvat*, usare, utilizzare, montare, bom, boa, aceit*, aprovad*, "
    "reuse, re use, reusable, wiederverwend*, weiterverwend*, réutilis*, reutiliz*, riutilizz*"
)
REJECTED = (
    "reject*, rej, scrap*, fail, failed, ng, n g, nok, n ok, ko, nc, bad, defective, unserviceable, "
    "unusable, u s, ber, "
    "unsat*, unacceptable, condemned, discard*, nonconform*, nogo, out of tol*, out of spec*, oot, void, exclude*, "
    "ausschuss*, n i o, nio, n io, schrott, verschrott*, defekt, gesperrt, aussortiert, unbrauchbar, verworfen, "
    "rebut*, refusé*, rejet*, hs, hors tol*, mauvais*, défectueu*, rechaz*, desech*, chatarra, descart*, defectuos*, "
    "malo, fuera de tol*, scartat*, scarto, scartare, respint*, difettos*, fuori toll*, rejeit*, reprovad*, refug*, "
    "sucata*, defeituos*, fora de tol*"
)
DOUBTFUL = (
    "worn, wear, eroded, erosion, pitted, pitting, burn*, overheat*, deform*, twisted, warped, loose, peel*, flak*, "
    "porous, porosity, indication*, undersize*, oversize*, overweight, underweight, too heavy, too light, too long, "
    "too short, too low, too high, low flux, weak, remove, withdrawn, pulled, set aside, put aside, binned, throw*, "
    "swap*, mixed up, illegible, unreadable, estimated, guess*, approx*, error, problem, issue, fault*, destroyed, "
    "destructive, test piece, stays, must stay, locked, zu schwer, zu leicht, verschlissen, zurück*, retour*, "
    "fehler*, unklar, usé, usée, tordu*, défaut*, desgast*, doblad*, defecto*, usurat*, difett*, defeito*, "
    "crack*, chip, chips, chipped, chipping, broke*, break*, damage*, defect, defects, bent, dent*, nick*, corro*, "
    "rust*, fod, dropped, lost, missing, wrong, suspect*, doubt*, hold, quarantin*, mrb, ncr, pending, "
    "await*, tbd, tbc, "
    "rework, repair, return*, sent back, replace, check again, recheck, re check, to check, unstable, demagnet*, "
    "*riss*, *bruch, gebrochen, *beschädig*, schaden, abplatz*, abgeplatzt, verbogen, fehlt, nacharbeit*, prüfen, "
    "fisura*, "
    "fissur*, crique*, cassé*, ébréch*, endommag*, à vérifier, grieta*, agrietad*, roto, rota, dañad*, daño*, golpe*, "
    "revisar, cricc*, rotto, rotta, scheggi*, danneggiat*, da verificare, trinca*, quebrad*, lascad*, danificad*"
)
SPARE = "spare*, extra, surplus, reserve*, ersatz*, rechange, repuesto*, reserva*, ricambio, riserva, scorta"
UNREMARKABLE = (
    "reweighed, re weighed, weighed, measured, remeasured, twice, repeated, again, checked, rechecked, re checked, "
    "verified, confirmed, inspected, clean, cleaned, washed, dried, dry, degreased, polished, blended, deburred, "
    "coated, recoated, painted, repaired, reworked, refurbished, overhauled, new, used, original, replacement, "
    "heaviest, lightest, heavy, light, heavier, lighter, reference, master, sample, marked, re marked, remarked, dot, "
    "etched, label*, first, last, batch, lot, box, tray, supplier, delivery, shift, scale, zero*, rezero*, tared, "
    "calibrat*, cosmetic, minor, slight*, small, none, nil, n a, na, nothing, nachgewogen, gewogen, geprüft, "
    "gereinigt, poliert, neu*, schwerste*, leichteste*, markiert, charge, waage, repesé*, vérifié*, nettoyé*, poli, "
    "neuf, neuve, ras, r a s, repesad*, verificad*, limpi*, pulid*, nuev*, ripesat*, verificat*, pulit*, nuov*, "
    "limp*, polid*, nova, novo"
)
REPLACES = (
    "replaces, replacing, replacement for, instead of, in place of, ersetzt, ersatz für, remplace, sustituye, "
    "sostituisce, substitui"
)
NEGATION = "no, not, non, never, dont, don t, cannot, nicht, ne pas, pas, não"
WITHOUT = "no, not, without, free of, free from, kein*, ohne, sans, pas de, aucun*, sin, senza, nessun*, sem"
YES = "yes, y, true, 1, ja, j, wahr, oui, o, vrai, sí, s, sim"
NO = "no, n, false, 0, nein, falsch, non, faux, não"

# Balancing runs.
RUN = (
    "run, runs, test, step, condition, measurement, spin, shot, lauf, *lauf, messung, essai, lancement, ensayo, "
    "corrida, prueba, lancio, prova, rodada"
)
TRIAL = "trial, test, tw, cal, calibration, test*, probe*, essai, prueba, prova"
FIRST_RUN = (
    "original, initial*, reference, baseline, as found, start, urlauf, nulllauf, ausgangslauf, "
    "inicial*, inizial*"
)
LEFT_ON = (
    "left on, left in, left fitted, left attached, kept, stay*, remain*, not removed, not taken off, cumulative, "
    "belassen, *bleib*, nicht entfernt, laissé*, conservé*, dejad*, lasciat*, mantid*"
)
CORRECTION = (
    "correction*, balance, balancing, permanent, fitted, installed, ausgleich*, korrektur*, correc*, correz*"
)
CHECK_RUN = (
    "check, final, verif*, after, result, trim, as left, balanced, corrected, correction, kontroll*, endlauf, nachher, "
    "contrôle, control*, finale"
)
CLOCK = "clock, oclock, o clock, uhr, uhrlage, horaire, heures, horaria, horas, oraria, ore"
CLOCKWISE = "cw, clockwise, im uhrzeigersinn, sens horaire, sentido horario, senso orario"
COUNTERCLOCKWISE = (
    "ccw, acw, counterclockwise, counter clockwise, anticlockwise, anti clockwise, gegen den uhrzeigersinn, "
    "gegen uhrzeigersinn, antihoraire, anti horaire, antihorario, anti horario, antiorario"
)
WITH_ROTATION = "with rotation, with the rotation, in drehrichtung"
AGAINST_ROTATION = "against rotation, against the rotation, gegen drehrichtung, gegen die drehrichtung"
TURN = "turn, rev, revolution, run, reading, trial, umdrehung, messung, tour, vuelta, giro, volta"

_SIGNS = str.maketrans({"#": " no ", "∑": " σ ", "Δ": " delta ", "∆": " delta ", "⌀": "ø", "±": " tol "})
_NOTHING = lazy_pattern("(?!)")
_PLAIN = lazy_pattern(r"[a-z]+(?: [a-z]+)*")
_WORD_BREAK = lazy_pattern(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])")


@lru_cache(maxsize=8192)
def folded(text: str) -> str:
    """A text as lower-case words between single spaces, with no accents and no punctuation."""
    if _PLAIN.fullmatch(text) and len(text) <= LONGEST:
        return text
    spaced = re.sub(r"\b([Nn])\.?[°º]", r"\1o ", text[:LONGEST]).replace("+/-", "±").translate(_SIGNS)
    letters = unicodedata.normalize("NFKD", _WORD_BREAK.sub(" ", spaced).casefold())
    if not letters.isascii():
        letters = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", letters))


def _entry_pattern(entry: str) -> str:
    start, end = (r"\w*" if is_open else "" for is_open in (entry.startswith("*"), entry.endswith("*")))
    return f"{start}{folded(entry)}{end}"


@cache
def _entries(concept: str) -> tuple[tuple[str, str], ...]:
    """Each entry, the longest first, with the letters and spaces that a text must hold to have it."""
    entries = sorted((entry.strip() for entry in concept.split(",")), key=len, reverse=True)
    return tuple(
        (
            entry,
            f"{'' if entry[:1] == '*' else ' '}{folded(entry.strip('*'))}{'' if entry[-1:] == '*' else ' '}",
        )
        for entry in entries
    )


@lru_cache(maxsize=16384)
def _entries_in(words: str, concept: str) -> str:
    """The part of a concept that a folded text has."""
    padded = f" {words} "
    return ",".join([entry for entry, letters in _entries(concept) if letters in padded])


def pattern_within(words: str, concept: str) -> re.Pattern[str]:
    """What finds a concept in one folded text. To compile all of a concept takes longer than to read a sheet."""
    found = _entries_in(words, concept)
    return pattern_of(found) if found else _NOTHING


@lru_cache(maxsize=2048)
def pattern_of(concept: str) -> re.Pattern[str]:
    """What finds a concept's words in a folded text. The longest entry is tried first."""
    entries = sorted((entry.strip() for entry in concept.split(",")), key=len, reverse=True)
    return re.compile(rf"\b(?:{'|'.join(map(_entry_pattern, entries))})\b")


def says(text: str, *concepts: str) -> bool:
    """Whether a text has a word of one of the concepts.

    >>> says("Schaufelgewicht [g]", MASS), says("Massive hub", MASS)
    (True, False)
    """
    words = folded(text)
    return any(_entries_in(words, concept) for concept in concepts)


def says_only(text: str, *concepts: str) -> bool:
    """Whether a text is one entry of one of the concepts, and nothing else."""
    words = folded(text)
    return any(pattern_within(words, concept).fullmatch(words) for concept in concepts)


def without(text: str, *concepts: str) -> str:
    """The folded words of a text that belong to none of the concepts."""
    words = folded(text)
    for concept in concepts:
        words = pattern_within(words, concept).sub(" ", words)
    return " ".join(words.split())
