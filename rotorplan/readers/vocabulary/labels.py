"""Whole headers and labels, by the column that they name. Case, accents and punctuation do not matter.

A key is `table.column`, or `*.column` for that column in every table. A table's own spellings come first.
"""

LABELS = {
    "rotor.name": "type de rotor, désignation, tipo de rotor, designación, tipo di rotore, designação",
    "rotor.serial": "n° de série, numéro de série, n° de serie, número de serie, matricola, numero di serie",
    "rotor.mass_kg": "masse du rotor, masse rotor, poids du rotor, poids rotor, masa del rotor, masa rotor, "
    "peso del rotor, peso rotor, massa del rotore, massa rotore, peso del rotore, peso rotore, massa do rotor, "
    "peso do rotor, läufermasse, läufergewicht",
    "rotor.speed_rpm": "maximum continuous speed, running speed, vitesse de service, vitesse de fonctionnement, "
    "vitesse nominale, vitesse maximale, velocidad de servicio, velocidad de trabajo, velocidad de operación, "
    "velocidad nominal, velocidad máxima, velocità di esercizio, velocità di servizio, velocità nominale, "
    "velocità massima, velocidade de serviço, velocidade de operação, velocidade nominal, rotação de serviço, "
    "rotação de trabalho, rotação nominal",
    "rotor.balancing_speed_rpm": "vitesse d'équilibrage, velocidad de equilibrado, velocidad de balanceo, "
    "velocità di equilibratura, velocità di bilanciatura, velocidade de balanceamento, rotação de balanceamento",
    "rotor.grade": "qualité d'équilibrage, classe d'équilibrage, grado de equilibrado, grado de calidad, "
    "calidad de equilibrado, grado di equilibratura, grado di qualità, grau de balanceamento, grau de qualidade",
    "rotor.cm_z_mm": "centre de gravité, centro de gravedad, baricentro, centro de gravidade",
    "rotor.first_critical_rpm": "vitesse critique, première vitesse critique, velocidad crítica, "
    "primera velocidad crítica, velocità critica, prima velocità critica, velocidade crítica",
    "bearings.name": "palier, cojinete, rodamiento, cuscinetto, supporto, mancal",
    "planes.name": "plan, plano, piano",
    "planes.holes": "trous, agujeros, taladros, fori, furos",
    "rows.name": "stage, stufe, rangée, étage, couronne, fila, etapa, corona, stadio, anello, fileira, estágio",
    "rows.slots": "encoches, alvéoles, ranuras, alojamientos, cave, sedi, ranhuras",
    "rows.nominal_mass_g": "masse nominale, poids nominal, masa nominal, peso nominal, massa nominale, "
    "peso nominale, massa nominal",
    "parts.id": "sample, tag, label, mark, code, bucket, vane, bucket s/n, piece, probe nr, muster, stück, "
    "aube, ailette, pale, aimant, pièce, repère, n° aube, n° de série, numéro de série, numéro, "
    "álabe, pala, imán, pieza, código, marca, n° de serie, número, "
    "paletta, magnete, pezzo, matricola, sigla, codice, palheta, pá, ímã, peça",
    "parts.mass_g": "poids, peso, masa, massa",
    "parts.moment_gmm": "moment statique, momento, momento estático, momento statico, static moment",
    "parts.type": "kind, polarité, polaridad, polarità, polaridade, tipo, polo",
    "parts.batch": "lote, lotto",
    "parts.frequency_hz": "fréquence, frecuencia, frequenza, frequência",
    "parts.row": "rangée, fila, anello, fileira",
    "parts.slot": "emplacement, encoche, alvéole, posición, ranura, posizione, cava, sede, posição, ranhura",
    "parts.locked": "bloqué, bloqueado, bloccato",
    "runouts.on": "portée, superficie, asiento, sede, superfície, assento",
    "runouts.tir_um": "faux-rond, battement, salto, salto radial, oscillazione, batimento",
    "runouts.high_spot_deg": "point haut, punto alto, ponto alto, angle du point haut, ángulo, angolo",
    "traces.on": "seat, portée, emplacement, superficie, asiento, ubicación, sede, superfície, assento, local",
    "traces.angle_deg": "clock, clock position, uhrzeit position, uhrlage, position horaire, posición horaria, "
    "posizione oraria, posição horária",
    "traces.reading_um": "dial gauge, messuhr, anzeige, ablesung, lecture, mesure, comparateur, lectura, "
    "comparador, lettura, comparatore, leitura",
    "readings.amplitude": "velocity, displacement, acceleration, magnitude, level, vib, 1x, 1x amplitude, "
    "schwinggeschwindigkeit, schwingweg, beschleunigung, amplitud, ampiezza, vibración, vibrazione, vibração",
    "readings.phase_deg": "clock, clock angle, phase lag, 1x phase, phasenlage, fase",
    "readings.probe": "pickup, channel, point, location, bearing, capteur, sonde, sonda, sensore, canal, canale",
    "readings.speed_rpm": "vitesse, velocidad, velocità, velocidade, rotação",
    "coefficients.amplitude": "sensitivity, influence coefficient, coefficient, empfindlichkeit, "
    "einflusskoeffizient, sensibilité, sensibilidad, sensibilità, sensibilidade",
    "coefficients.phase_deg": "angle, clock, clock angle, winkel, fase",
    "weights.mass_g": "test weight, test mass, poids, masse d'essai, masa, peso, masa de prueba, peso de prueba, "
    "massa, massa di prova, massa de teste",
    "weights.angle_deg": "clock, clock angle",
    "offsets.name": "item, component, description, bezeichnung",
    "offsets.mass_g": "weight, masse, gewicht, poids, masa, peso, massa",
    "offsets.radius_mm": "r",
    "offsets.angle_deg": "winkel",
    "*.run": "essai, lancement, lancer, ensayo, corrida, prueba, lancio, prova, rodada",
    "*.plane": "plan, plano, piano",
    "*.radius_mm": "rayon, radio, raggio, raio",
    "*.angle_deg": "ángulo, angolo",
    "*.z_mm": "position axiale, posición axial, posizione assiale, posição axial",
}

TABLE_LABELS = {
    "parts": "aubes, ailettes, aimants, pesées, álabes, imanes, pesaje, palette, magneti, pesatura, palhetas, "
    "ímãs, pesagem",
    "rows": "rangées, filas, anelli, fileiras",
    "bearings": "paliers, cojinetes, cuscinetti, mancais",
    "planes": "plans, planos, piani",
    "readings": "mesures, lecturas, letture, leituras",
    "offsets": "known masses",
}


def split_labels(listed: str) -> list[str]:
    return [label.strip() for label in listed.split(",") if label.strip()]


def labels_of(table: str, column: str) -> list[str]:
    """The labels of one column in the six languages."""
    return split_labels(f"{LABELS.get(f'{table}.{column}', '')},{LABELS.get(f'*.{column}', '')}")
