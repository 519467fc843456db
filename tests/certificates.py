"""Synthetic certificates in many layouts, languages, units and formats, each with or without one known fault.

The labels are written as suppliers write them, and are not taken from the reader's vocabulary.
"""

import math
import random
import textwrap
from dataclasses import dataclass

LANGUAGES = ("en", "de", "fr", "es", "it", "pt")
FORMATS = ("xlsx", "docx", "ruled.pdf", "plain.pdf")
FAULTS = (
    *(
        "balancing speed",
        "whole allowance",
        "residual above",
        "wrong grade",
        "required grade",
        "higher speed",
    ),
    *("achieved grade", "calibration", "rejected", "two masses", "decimal slip"),
)
# For each fact: its labels in the six languages, with a bar between the choices.
LABELS = {
    "title": (
        "BALANCING CERTIFICATE|Dynamic Balance Report|Final inspection record - rotor",
        "Auswuchtprotokoll|Prüfbescheinigung Auswuchten",
        "Procès-verbal d'équilibrage|RAPPORT D'ÉQUILIBRAGE DYNAMIQUE",
        "Certificado de equilibrado|INFORME DE BALANCEO DINÁMICO",
        "Certificato di equilibratura|Rapporto di bilanciatura",
        "Relatório de balanceamento|LAUDO DE BALANCEAMENTO DINÂMICO",
    ),
    "customer": ("Customer|Sold to", "Kunde|Besteller", "Client", "Cliente", "Committente", "Cliente"),
    "serial": ("Serial No.|S/N", "Serien-Nr.", "N° de série", "Nº de serie", "Matricola", "Nº de série"),
    "mass": (
        "Rotor mass|Weight|Impeller weight|Mass of rotor|Total wt.|Rotor wieght",
        "Rotormasse|Gewicht|Masse des Läufers|Laufradgewicht",
        "Masse du rotor|Poids|Masse de la roue",
        "Masa del rotor|Peso|Peso del conjunto",
        "Massa del rotore|Peso|Peso girante",
        "Massa do rotor|Peso|Peso da peça",
    ),
    "speed": (
        "Service speed|Max. operating speed|Running speed|Duty speed|Rated speed|Operatng speed",
        "Betriebsdrehzahl|max. Drehzahl|Nenndrehzahl|Drehzahl im Betrieb",
        "Vitesse de service|Vitesse max. d'utilisation|Vitesse nominale|Vitesse de rotation",
        "Velocidad de servicio|Velocidad de trabajo|Régimen de giro",
        "Velocità di esercizio|Velocità di funzionamento|Regime di rotazione",
        "Rotação de trabalho|Velocidade de operação|Rotação nominal",
    ),
    "balancing": (
        "Balancing speed|Test speed|Bal. speed|Balanced at",
        "Wuchtdrehzahl|Messdrehzahl|Prüfdrehzahl",
        "Vitesse d'équilibrage|Vitesse d'essai",
        "Velocidad de equilibrado|Velocidad de ensayo",
        "Velocità di equilibratura|Velocità di prova",
        "Rotação de balanceamento|Rotação de ensaio",
    ),
    "grade": (
        "Balance grade|Quality grade (ISO 21940-11)|ISO 1940 class|Balance quality",
        "Wuchtgüte|Gütestufe nach DIN ISO 1940",
        "Classe d'équilibrage|Qualité ISO 1940",
        "Grado de calidad|Grado ISO 21940",
        "Grado di equilibratura|Classe",
        "Grau de qualidade|Classe de balanceamento",
    ),
    "radius": (
        "Radius|Correction radius",
        "Ausgleichsradius",
        "Rayon de correction",
        "Radio",
        "Raggio",
        "Raio",
    ),
    "limit": (
        "Tolerance|Permissible residual unbalance|Max. allowed|Uper|Acceptance limit|Spec|Budget",
        "Toleranz|zul. Restunwucht|Sollwert|Grenzwert",
        "Balourd admissible|Tolérance|Balourd résiduel maxi",
        "Desequilibrio admisible|Tolerancia|Desbalance permitido",
        "Squilibrio ammesso|Tolleranza|Squilibrio residuo max",
        "Desbalanceamento admissível|Tolerância|Residual permitido",
    ),
    "initial": (
        "Initial unbalance|As found|Before balancing|As received",
        "Urunwucht|Unwucht vor Ausgleich|Anlieferungszustand",
        "Balourd initial|Avant équilibrage",
        "Desequilibrio inicial|Antes",
        "Squilibrio iniziale|Prima",
        "Desbalanceamento inicial|Antes",
    ),
    "residual": (
        "Residual unbalance|As left|After correction|Final reading|Achieved|Remaining unbalance",
        "Restunwucht|Unwucht nach Ausgleich|Istwert",
        "Balourd résiduel|Après équilibrage|Balourd final",
        "Desequilibrio residual|Después|Valor final",
        "Squilibrio residuo|Dopo|Valore finale",
        "Desbalanceamento residual|Depois|Valor final",
    ),
    "angle": ("Angle|Phase", "Winkel", "Angle", "Ángulo", "Angolo", "Ângulo"),
    "planes": (
        "Left,Right|Plane 1,Plane 2|DE,NDE|Plane A,Plane B|Drive end,Non-drive end|Hub,Shroud",
        "Ebene 1,Ebene 2|links,rechts|AS,BS|Antriebsseite,Lüfterseite",
        "Plan 1,Plan 2|Gauche,Droite|Côté accouplement,Côté opposé",
        "Plano 1,Plano 2|Izquierdo,Derecho|Lado acople,Lado libre",
        "Piano 1,Piano 2|Piano SX,Piano DX|Lato comando,Lato opposto",
        "Plano 1,Plano 2|LA,LOA|Lado esquerdo,Lado direito",
    ),
    "result": ("Result|Verdict", "Ergebnis|Bewertung", "Résultat", "Resultado", "Esito", "Resultado|Parecer"),
    "pass": (
        "PASS|Accept|OK|In tolerance",
        "i.O.|bestanden",
        "Conforme|Bon",
        "Aceptado|Cumple",
        "Positivo",
        "Aprovado",
    ),
    "fail": (
        "REJECTED|Not accepted",
        "n.i.O.|gesperrt",
        "Non conforme",
        "Rechazado",
        "Respinto",
        "Reprovado",
    ),
    "final": (
        "Final disposition",
        "Prüfentscheid",
        "Décision finale",
        "Dictamen",
        "Giudizio finale",
        "Situação",
    ),
    "date": ("Date", "Datum", "Date", "Fecha", "Data", "Data"),
    "due": (
        *(
            "Calibration due|Machine cal. valid until",
            "Kalibrierung gültig bis",
            "Étalonnage valable jusqu'au",
        ),
        *("Calibración válida hasta", "Scadenza taratura", "Validade da calibração"),
    ),
    "required": (
        *("Required grade|Grade per order", "Geforderte Güte", "Classe demandée", "Grado exigido"),
        *("Grado richiesto", "Grau solicitado"),
    ),
    "achieved": (
        *(
            "Achieved grade",
            "Erreichte Güte",
            "Classe obtenue",
            "Grado alcanzado",
            "Grado ottenuto",
            "Grau obtido",
        ),
    ),
    "remark": (
        "Note: with the inverter the unit runs at up to {}.",
        "Hinweis: Betrieb am Umrichter bis {}.",
        "Remarque : la machine peut atteindre {} avec variateur.",
        "Nota: con variador la máquina alcanza {}.",
        "Nota: con inverter la macchina arriva a {}.",
        "Obs.: com inversor a máquina chega a {}.",
    ),
    "prose": (
        "The rotor weighs {} and runs at {} in service. It was balanced to grade {} at {}.",
        "Der Rotor hat eine Masse von {} und eine Betriebsdrehzahl von {}. "
        "Er wurde in der Güte {} bei {} ausgewuchtet.",
        "Le rotor pèse {} et sa vitesse de service est de {}. Il a été équilibré en classe {} à {}.",
        "El rotor pesa {} y su velocidad de servicio es de {}. Se equilibró al grado {} a {}.",
        "Il rotore pesa {} e ha una velocità di esercizio di {}. È stato equilibrato al grado {} a {}.",
        "O rotor pesa {} e a rotação de trabalho é de {}. Foi balanceado no grau {} a {}.",
    ),
    "rpm": ("rpm|RPM", "1/min|U/min|min-1", "tr/min", "rpm|r.p.m.", "giri/min", "rpm"),
}
UNBALANCES = {"g·mm": 1, "gmm": 1, "g.mm": 1, "g·cm": 10, "oz-in": 720.0779, "g-in": 25.4}


@dataclass
class Certificate:
    """`blocks` are paragraphs and tables."""

    blocks: list
    speed_rpm: float
    fault: str | None


class Maker:
    def __init__(self, seed, fault):
        self.rng, self.fault = random.Random(seed), fault
        self.language = self.rng.randrange(len(LANGUAGES))
        self.words = {key: self.rng.choice(own[self.language].split("|")) for key, own in LABELS.items()}
        self.unit_style = self.rng.choice(("[{}]", "({})", "value", "cell"))

    def number(self, value, digits=3):
        text = f"{value:.{max(0, digits - 1 - math.floor(math.log10(value)))}f}"
        return text.replace(".", ",") if self.language else text

    def line(self, key, unit, *values):
        label = self.words[key]
        if self.unit_style == "value":
            return [label, *(f"{value} {unit}" for value in values)]
        if self.unit_style == "cell":
            return [label, *values, unit]
        return [f"{label} {self.unit_style.format(unit)}", *values]

    def grade(self, value):
        return f"G{self.space}{value:g}".replace(".", "," if self.language else ".")

    def make(self):
        rng, words, fault = self.rng, self.words, self.fault
        self.space = rng.choice(("", " "))
        mass_kg, speed = rng.choice((8.5, 24, 63, 140, 385)), rng.choice((985, 1480, 2950, 3560))
        grade, slow = rng.choice((2.5, 6.3)), rng.choice((400, 550, 600))
        right = 1000 * grade * mass_kg / (speed * math.pi / 30) / 2
        limit = right * {"balancing speed": speed / slow, "whole allowance": 2, "wrong grade": 2.52}.get(
            fault, 1
        )
        residuals = [limit * rng.uniform(0.55, 0.9) for _ in range(2)]
        if fault == "residual above":
            residuals[rng.randrange(2)] = 1.3 * limit
        is_us = not self.language and rng.random() < 0.4
        mass = (self.number(mass_kg / 0.45359237, 4), "lb") if is_us else (self.number(mass_kg), "kg")
        facts = [
            self.line("mass", mass[1], mass[0]),
            self.line("speed", words["rpm"], str(speed)),
            self.line("balancing", words["rpm"], str(slow)),
            [words["grade"], self.grade(grade)],
        ]
        paper = [[words["customer"], "Customer 7"], [words["serial"], f"R-{rng.randrange(10**4)}"]]
        paper += [[words["date"], "14.09.2026" if self.language else "9/14/2026"]]
        paper += [[words["due"], f"2026-{'03' if fault == 'calibration' else '12'}-31"]]
        blocks = [words["title"]]
        if rng.random() < 0.2:
            figures = (" ".join(mass), f"{speed} {words['rpm']}", self.grade(grade), f"{slow} {words['rpm']}")
            blocks += [*self.pairs(paper), words["prose"].format(*figures)]
        else:
            blocks += self.pairs(rng.sample([*paper, *facts], 8))
        blocks += self.results(limit, residuals, is_us)
        later = [[words["final"], words["fail" if fault == "rejected" else "pass"]]]
        if fault == "required grade" or rng.random() < 0.3:
            later.append([words["required"], self.grade(1 if fault == "required grade" else grade)])
        if fault == "achieved grade" or (not fault and rng.random() < 0.3):
            reached = grade * max(residuals) / right
            later.append([words["achieved"], self.grade(0.4 if fault else math.ceil(10 * reached) / 10)])
        if fault == "two masses":
            later.append(self.line("mass", mass[1], self.number(mass_kg / 3)))
        blocks += self.pairs(later)
        if fault == "higher speed":
            blocks.append(words["remark"].format(f"{2 * speed} {words['rpm']}"))
        return Certificate(blocks, speed, fault)

    def pairs(self, lines):
        style = self.rng.choice(("list", "two columns", "inline", "labels above"))
        if style == "inline":
            return [f"{label}: {' '.join(values)}" for label, *values in lines]
        if style == "labels above":
            groups = [lines[k : k + 4] for k in range(0, len(lines), 4)]
            return [[[line[0] for line in group], [" ".join(line[1:]) for line in group]] for group in groups]
        width = max(map(len, lines))
        padded = [[*line, *[""] * (width - len(line))] for line in lines]
        if style == "list":
            return [padded]
        return [
            [
                [*padded[k], *(padded[k + 1] if k + 1 < len(padded) else [""] * width)]
                for k in range(0, len(padded), 2)
            ]
        ]

    def results(self, limit, residuals, is_us):
        rng, words, radius = self.rng, self.words, self.rng.choice((60, 125, 210))
        unit = rng.choice(list(UNBALANCES)[4:] if is_us else [*list(UNBALANCES)[:4], "g"])
        size, planes = UNBALANCES.get(unit, radius), words["planes"].split(",")
        arm = (self.number(radius / 25.4), "in") if is_us else (str(radius), "mm")

        def figures(values):
            return [self.number(value / size) for value in values]

        lines = [
            self.line("radius", arm[1], arm[0], arm[0]),
            self.line("limit", unit, *figures([limit, limit])),
            self.line("initial", unit, *figures([limit * rng.uniform(3, 9) for _ in planes])),
            self.line("residual", unit, *figures(residuals)),
        ]
        if rng.random() < 0.5:
            lines.append(self.line("angle", "°", *(str(rng.randrange(360)) for _ in planes)))
        if self.fault == "decimal slip":
            other = ("g·mm", 1) if unit == "g" else ("g", radius)
            lines.append(
                self.line(
                    "residual",
                    other[0],
                    *(self.number(k * r / other[1]) for k, r in zip((1, 10), residuals, strict=True)),
                )
            )
        lines.append([words["result"], words["pass"], words["pass"], ""][: len(lines[0])])
        style = rng.choice(("across", "down", "sections"))
        if style == "sections" and words["planes"] != "Hub,Shroud":
            return [
                block
                for k, plane in enumerate(planes, 1)
                for block in (plane, [[line[0], line[k], *line[3:]] for line in lines])
            ]
        table = [["", *planes, ""][: len(lines[0])], *lines]
        if style == "down":
            columns = [list(column) for column in zip(*table, strict=True)]
            return [[columns[0], *columns[3:], *columns[1:3]]]
        return [table]


def certificate(seed, fault=None):
    return Maker(seed, fault).make()


def write(blocks, path):
    """Write the blocks in the format that the file's name ends in. None starts a new page or tab."""
    kind = next(kind for kind in FORMATS if path.name.endswith(kind))
    {"xlsx": _workbook, "docx": _word}.get(kind, _pdf)(blocks, path)
    return path


def _workbook(blocks, path):
    from openpyxl import Workbook

    book = Workbook()
    sheet = book.active
    for block in blocks:
        if block is None:
            sheet = book.create_sheet()
        for row in [[block]] if isinstance(block, str) else [*block, []] if block else ():
            sheet.append(
                [float(cell) if cell.replace(".", "", 1).isdigit() else cell or None for cell in row]
            )
    book.save(path)


def _word(blocks, path):
    from docx import Document

    document = Document()
    for block in blocks:
        if block is None:
            document.add_page_break()
        elif isinstance(block, str):
            document.add_paragraph(block)
        else:
            table = document.add_table(len(block), max(map(len, block)))
            for row, texts in zip(table.rows, block, strict=True):
                for cell, text in zip(row.cells, texts, strict=False):
                    cell.text = text
    document.save(path)


def _pdf(blocks, path):
    from reportlab.lib.styles import getSampleStyleSheet
    from reportlab.platypus import PageBreak, Paragraph, SimpleDocTemplate, Spacer, Table

    rng, is_ruled = random.Random(path.name), "ruled" in path.name
    style = [("FONTSIZE", (0, 0), (-1, -1), 8), ("LEADING", (0, 0), (-1, -1), 9.5)]
    style += [("ALIGN", (1, 0), (-1, -1), rng.choice(("LEFT", "CENTER", "RIGHT")))]
    style += [("VALIGN", (0, 0), (-1, -1), rng.choice(("TOP", "MIDDLE", "BOTTOM")))]
    style += [("GRID", (0, 0), (-1, -1), 0.5, "black")] if is_ruled else []
    story = []
    for block in blocks:
        if block is None:
            story.append(PageBreak())
        elif isinstance(block, str):
            story.append(Paragraph(block.replace("<", "&lt;"), getSampleStyleSheet()["BodyText"]))
        else:
            width = max(map(len, block))
            letters = 14 if width > 5 and is_ruled else 60
            wrapped = [
                [textwrap.fill(cell, letters, break_long_words=False) for cell in row] for row in block
            ]
            story += [
                Spacer(1, 4),
                Table([row + [""] * (width - len(row)) for row in wrapped], style=style, hAlign="LEFT"),
                Spacer(1, 12),
            ]
    SimpleDocTemplate(str(path), pagesize=(842, 595), leftMargin=30, rightMargin=30, topMargin=30).build(
        story
    )
