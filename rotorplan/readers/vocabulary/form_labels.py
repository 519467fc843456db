"""Whole labels of the fields of a form that hold a text, by the column that takes the text.

They add to the labels that tables and forms share. Figures are found by `form_words`, not by whole labels.
"""

from rotorplan.readers.vocabulary.labels import labels_of, split_labels

IDENTIFIER = "identifier"
"""A field that names something else, such as an order or a drawing. Nothing in it is a figure."""
REMARK_FIELD = "remark"

_FIELDS = {
    "rotor.name": "rotor, rotor type, rotor name, description, part description, part name, part, name of job, "
    "job name, job description, designation, component, equipment, product, workpiece, rotor description, "
    "bezeichnung, benennung, rotortyp, rotorbezeichnung, bauteil, werkstück, pièce, descripción, denominación, "
    "pieza, rotore, descrizione, denominazione, particolare, descrição, peça",
    "rotor.serial": "serial, serial no, serial number, ser no, s/n, sn, rotor serial, rotor serial no, "
    "rotor serial number, rotor s/n, rotor no, rotor id, equipment rotor no, part serial no, part s/n, "
    "part serial, part serial number, seriennummer, "
    "serien nr, ser nr, fabrik nr, fabr nr, fabriknummer, rotor nr, läufer nr, n° série, série, n/s, n° serie, "
    "n. di serie, n° di serie, n. serie, matricola rotore, matr",
    "rotor.standard": "standard, specification, spec, norm, norme, norma, normativa, balancing standard",
    "rotor.machine_type": "machine type, maschinenart",
    "rotor.angles": "angle convention, angle direction, angles, winkelrichtung, winkelzählung, sens des angles, "
    "sentido de los ángulos, verso degli angoli, sentido dos ângulos",
    "rotor.key_convention": "key, key convention, keyway, passfeder, passfedervereinbarung, clavette, chaveta, "
    "chiavetta, linguetta, convention de clavette",
    "paperwork.behaviour": "behaviour, behavior, rotor behaviour, rotor behavior, rotor class, rotorverhalten, "
    "comportement, comportamiento, comportamento",
    "rotor.modal_limit_percent": "modal limit",
    "paperwork.shaft_id": "shaft id, shaft serial, shaft no, wellennummer",
    "paperwork.procedure": "iso 11342 procedure",
    "paperwork.hub_key_convention": "hub key, hub key convention, passfeder nabe",
    "paperwork.curves": "curves, run-up curves, hochlaufkurve",
    "paperwork.machine": "balancing machine, balancer, instrument, auswuchtmaschine, wuchtmaschine, équilibreuse, "
    "machine à équilibrer, equilibradora, máquina equilibradora, balanceadora, máquina de balanceamento, "
    "equilibratrice, macchina equilibratrice",
    "paperwork.balanced_by": "operator, technician, balanced by, performed by, tested by, by, bearbeiter, bediener, "
    "gewuchtet von, werker, opérateur, technicien, équilibré par, réalisé par, operario, operador, técnico, "
    "realizado por, equilibrado por, operatore, tecnico, eseguito da, executado por, balanceado por",
    "paperwork.approved_by": "inspector, approved by, checked by, inspected by, verified by, accepted by, "
    "released by, witnessed by, qc inspector, prüfer, geprüft, geprüft von, freigegeben von, contrôleur, "
    "vérifié par, approuvé par, aprobado por, revisado por, collaudatore, approvato da, controllato da, inspetor, "
    "aprovado por, verificado por, approved, freigabe",
    IDENTIFIER: "signature, customer, client, order, order no, purchase order, purchase order no, po, po no, "
    "work order, job, job no, job number, drawing, drawing no, dwg no, part no, part number, p/n, page, sheet, "
    "revision, rev, form, form no, certificate no, cert no, report no, document no, supplier, manufacturer, model, "
    "type, frame, tag, tag no, project, address, phone, tel, fax, material, machine, machine no, batch, lot, "
    "unterschrift, kunde, auftrag, auftragsnummer, auftrag nr, auftrags nr, bestellung, bestell nr, zeichnung, "
    "zeichnungsnummer, zeichnungs nr, sachnummer, artikel nr, teile nr, protokoll nr, seite, blatt, lieferant, "
    "hersteller, typ, werkstoff, maschine, commande, n° de commande, n° commande, référence, fournisseur, "
    "n° de certificat, certificat n°, rapport n°, matière, cliente, pedido, n° de pedido, orden, proveedor, "
    "certificado n°, informe n°, modelo, firma, página, máquina, commessa, ordine, disegno, fornitore, "
    "certificato n, modello, macchina, desenho, fornecedor, ordem de serviço, relatório n°, assinatura",
    REMARK_FIELD: "remarks, remark, notes, note, comments, comment, bemerkung, bemerkungen, hinweis, anmerkung, "
    "remarque, remarques, observations, observaciones, nota, notas, osservazioni, observações, obs",
}


def form_fields() -> dict[str, list[str]]:
    """The labels of each text field, in the six languages."""
    fields = {}
    for field, listed in _FIELDS.items():
        table, _, column = field.partition(".")
        fields[field] = [*split_labels(listed), *(labels_of(table, column) if column else ())]
    return fields
