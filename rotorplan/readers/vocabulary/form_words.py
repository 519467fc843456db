"""The words of balancing certificates and procedures, by the concept that they express.

Entries are matched as in `words`. A label is understood from all the concepts in it, together with its unit.
"""

from enum import StrEnum

from rotorplan.readers.vocabulary import words


class Concept(StrEnum):
    """What a label can express. The value of each concept is the list of its words."""

    # The quantity that a label names.
    UNBALANCE = (
        "unbalance*, imbalance*, unbal, unb, out of balance, *unwucht*, unw, balourd*, déséquilibre*, "
        "desequilibrio*, desbalance*, desbalanço, squilibri*, sbilanciament*, u, umax, uper, uzul, ures, "
        "uadm, uamm, ur"
    )
    MASS = f"{words.MASS}, weighs, wiegt, pèse, pesa, pesant, pesando"
    SPEED = (
        "speed*, spd, *drehzahl*, drehz, vitesse*, régime, velocidad*, velocità, velocidade*, vel, rotação, "
        "rotações, rotation, rotational, revoluciones, régimen, giri, nmax, mcs, mcos"
    )
    GRADE = (
        "grade, *güte, *gütestufe, güteklasse, *qualität, quality, qualité, calidad, qualità, qualidade, "
        "grado, grau, class, classe, clase, klasse, g value, g wert"
    )
    RADIUS = f"{words.RADIUS}, radii, *radien, rad, r"
    DIAMETER = "diameter, dia, diam, *durchmesser, diamètre, diámetro, ø"
    ANGLE = f"{words.ANGLE}, {words.PHASE}, angles, angular, angulaire, angolare, heavy spot"
    VIBRATION = "vib, vibra*, *schwing*, displacement, velocity"
    POSITION = (
        "position, axial*, assial*, z, lage, achsposition, ebenenposition, lagerposition, posición, "
        "posizione, posição"
    )
    DISTANCE = "distance, *abstand, distancia, distanza, entraxe, interasse, vão, écartement"
    SPAN = (
        "span, lagerabstand, lagerdistanz, bearing distance, between bearings, between the bearings, "
        "entre paliers, entre les paliers, entre cojinetes, entre apoyos, entre rodamientos, "
        "tra i cuscinetti, tra cuscinetti, tra i supporti, tra supporti, entre mancais, "
        "distanza cuscinetti, distanza supporti, interasse cuscinetti, interasse supporti, entraxe paliers, "
        "entraxe des paliers, bearing spacing, bearing centres, bearing centers"
    )
    CENTRE_OF_MASS = (
        "cg, c g, cog, c o g, cdg, centre of mass, center of mass, centre of gravity, center of gravity, "
        "mass centre, mass center, *schwerpunkt*, centre de gravité, centre de masse, centro de gravedad, "
        "centro de masa*, baricentro, centro di massa, centro de gravidade, centro de massa"
    )
    LOAD = "load, loads, loading, reaction, *last, lagerbelastung, charge, carga, carico, w"
    BEARING = (
        "journal*, bearing*, brg, lager*, *zapfen*, palier*, tourillon*, cojinete*, apoyo*, muñón, "
        "cuscinett*, support*, perno, mancal, mancais"
    )
    SPECIFIC = (
        "specific, eccentricity, eper, e per, ezul, e zul, spezifisch*, spez, bezogen*, *exzentrizität, "
        "spécifique, excentricité, específic*, excentricidad*, specifico, eccentricità"
    )

    # The state of the rotor, or the part that a figure plays.
    LIMIT = (
        "limit, limits, limite*, lim, tol, toler*, toller*, *toleranz*, allow*, permis*, permit*, perm, "
        "admis*, adm, ammess*, ammissibil*, amm, consentit*, autoris*, *zulässig*, zul, erlaubt*, *grenz*, "
        "umax, u max, uper, u per, uzul, uadm, uamm, eper, e per, ezul, acceptable, acceptance, aceptable, "
        "accettabile, aceitável, criteri*, critère*, *kriteri*, not exceed, not to exceed, no more than, "
        "not more than, höchstens, nicht überschreiten, pas dépasser, no debe superar, no superará, "
        "no debe exceder, non deve superare, não deve exceder, não deve ultrapassar, threshold, seuil, "
        "soglia"
    )
    REQUIRED = (
        "requir*, req, reqd, specified, spec, specification, target, ordered, contract*, demand*, soll*, "
        "gefordert*, *forderung, vorgabe, vorgeschrieben*, requis*, exig*, spécifié*, cible, consigne, "
        "requerid*, especificad*, solicitad*, objetivo, richiest*, prescri*, previst*"
    )
    MAXIMUM = (
        f"{words.MAXIMUM}, maxim*, höchst*, nmax, mcs, mcos, up to, top, bis zu, jusqu*, hasta, fino a, até"
    )
    MINIMUM = f"{words.MINIMUM}, minim*, mindest*"
    RESIDUAL = (
        "residu*, resid, res, remain*, remanente, rimanente, restant*, rest unwucht, restunw*, restmasse, "
        "restgewicht, restwert, verbleib*, ures, ur, as left, left at, after, post, nach dem, "
        "nach ausgleich, nach wuchten, nach auswuchten, nach korrektur, nachher, endunwucht, endlauf, "
        "après, después, tras, dopo, depois, após, outgoing, as shipped, as delivered, ended up, ending, "
        "uscita, salida, sortie, saída"
    )
    ACHIEVED = (
        "final*, corrected, trimmed, fin, finish*, actual, measured, meas, achiev*, attain*, obtain*, "
        "reached, result, results, resulting, last, check, verif*, ist, istwert, istunwucht, gemessen*, "
        "messwert*, erreicht*, erzielt*, endwert*, endzustand, kontroll*, *ergebnis*, mesuré*, obtenu*, "
        "atteint*, réel*, relevé*, résultat*, medid*, obtenid*, alcanzad*, lograd*, conseguid*, real, "
        "resultado*, misurat*, ottenut*, raggiunt*, rilevat*, effettiv*, risultat*, obtid*, atingid*, "
        "alcançad*"
    )
    INITIAL = (
        "initial*, init, as found, found, as received, received, as rec*, incoming, before, pre, prior, "
        "original*, start*, first run, reference run, on arrival, on receipt, urunwucht, ur unwucht, "
        "urlauf, urzustand, anfang*, ausgangs*, eingangs*, anlieferung*, vorher, vor, avant, origine, "
        "départ, inicial*, antes, inizial*, prima, partenza, ingresso, partida, entrada, llegada, recibid*, "
        "arrivée, réception, uncorrected, unbalanced, raw, rohunwucht"
    )
    CORRECTION = (
        "correction*, corr, added, add, fitted, installed, attached, welded, ausgleich*, korrektur*, "
        "angebracht*, ajout*, correc*, añadid*, agregad*, correz*, aggiunt*, adicionad*, contrapeso*, "
        "counterweight*, masselotte*, wuchtgewicht*, balance weight*, balancing weight*, compensa*"
    )
    REMOVED = (
        "remov*, drilled, ground off, abtrag*, abgetragen*, entfernt*, enlev*, retir*, eliminad*, quitad*, "
        "asport*, rimoss*"
    )
    TRIAL = f"{words.TRIAL}, prüf*, tarier*, ensayo, ensaio, collaudo"
    RUN = (
        "run, runs, spin, lauf, *lauf, messung, lancer, lancement, corrida, lanzamiento, lancio, rodada, "
        "medição"
    )
    SERVICE = (
        "service, serv, servicio, servizio, serviço, operating, operation, operational, oper, op, operates, "
        "working, running, runs at, duty, continuous, mcs, mcos, betrieb*, *betriebs*, arbeits*, einsatz*, "
        "fonctionne*, utilisation, exploitation, travail, trabajo, operación, funciona*, régimen, "
        "esercizio, lavoro, funziona*, operativ*, operação, operacional, trabalho, vfd, inverter, "
        "*umrichter*, variateur, variador"
    )
    RATED = "rated, nominal*, nom, design, nameplate, synchronous, nenn*, auslegungs*, diseño, progetto, projeto, targa"
    BALANCING = (
        "balance, balanced, balancing, balancer, bal, wucht*, auswucht*, gewuchtet, ausgewuchtet, "
        "équilibr*, equil, balanceo, balancea*, bilanciat*, bilanciament*, measuring, measurement, mess*, "
        "mesure, medición, misura, medição"
    )
    CRITICAL = "critical, crit, *kritisch*, critique, crític*, resonan*"
    SECOND = "second, 2 nd, 2, zweite*, deuxième, seconde, segunda, seconda"
    OVERSPEED = (
        "overspeed*, over speed, trip, spin test, runaway, *schleuder*, überdrehzahl*, survitesse, "
        "sobrevelocidad*, sovravelocità, fuga"
    )
    UNCERTAINTY = (
        "uncertain*, error, accuracy, *unsicherheit, messfehler, *genauigkeit, incertitude, incertidumbre, "
        "incertezza, incerteza"
    )
    REPEATABILITY = "repeatab*, wiederhol*, répétabilité, repetibilidad*, ripetibilità"
    WHOLE_ROTOR = (
        "total*, overall, sum, whole, complete, combined, *gesamt*, ges, summe, global*, complessiv*, "
        "somme, suma, somma"
    )
    EACH_PLANE = (
        "per plane, each plane, either plane, both planes, every plane, per correction plane, "
        "each correction plane, per side, each side, per end, each end, per journal, each journal, "
        "per bearing, each bearing, each, je ebene, pro ebene, jede ebene, jeder ebene, je ausgleichsebene, "
        "pro ausgleichsebene, je seite, pro seite, je lager, beide ebenen, beiden ebenen, par plan, "
        "chaque plan, par palier, par côté, por plano, cada plano, ambos planos, por lado, por apoyo, "
        "por cojinete, por mancal, per piano, ogni piano, ciascun piano, per lato, per supporto"
    )
    STATIC_OR_COUPLE = "static, couple, statisch*, moment*, statique, estátic*, statico, coppia"
    ROTOR = f"{words.ROTOR}, rotor*, assembly, assy, job, workpiece, werkstück*, armature, ensemble, conjunto"
    RIGID = (
        "rigid rotor, rotor rigid, rotor is rigid, as rigid, rigid behaviour, rigid behavior, rigid body, "
        "type rigid, starrer rotor, starren rotor, starrer läufer, rotor rigide, rotor rígido, rotore rigido"
    )
    FLEXIBLE = "flexi*, flessibile, nachgiebig*, elastisch*"
    COMPONENT = "components, individual*, einzelteil*, composants, componentes, componenti"

    # What has no bearing on the balance of the rotor.
    EQUIPMENT = (
        "tooling, mandrel, arbor, arbour, fixture, adapter, adaptor, key, keys, capacity, shipping, "
        "packing, gross, crate, sensitivity, resolution, umar, achievable, dorn, *dorn, hilfswelle, "
        "vorrichtung*, passfeder*, tragfähigkeit, erreichbar*, outillage, mandrin, clavette, capacité, "
        "utillaje, mandril, chaveta, capacidad*, attrezzatura, mandrino, chiavetta, linguetta, portata, "
        "capacità, test rotor, proving rotor, master rotor, calibration rotor, testrotor, prüfrotor, "
        "meisterrotor"
    )
    MACHINE = (
        "machine, balancer, *maschine, équilibreuse, máquina, equilibradora, balanceadora, macchina, "
        "equilibratrice"
    )
    OTHER_QUANTITY = (
        f"{words.RUNOUT}, length, width, height, depth, temp*, humid*, power, hp, kw, volt*, current, poles, "
        "frame, holes, hole, blades, vanes, stages, qty, quantity, number of, no of, ratio, reduction, "
        "utilization, usage, margin, factor, share, material, steel, bolt*, insulation, hardness, torque, "
        "time, duration, clearance, *länge, *breite, *höhe, *tiefe, leistung, anzahl, stückzahl, werkstoff, "
        "*faktor, *anteil, longueur, largeur, puissance, nombre de, quantité, matière, longitud, potencia, "
        "cantidad, número de, lunghezza, potenza, quantità, numero di, materiale, comprimento, quantidade, "
        "fori, trous, agujeros, furos, bohrungen"
    )
    METHOD = "method, methode, *verfahren, *art, método, metodo, type of, tipo de, tipo di, type de, mode"

    # Dates and dispositions.
    CALIBRATION = "calib*, cal, *kalibrier*, kalib, étalonn*, taratur*, tarat*, aferiç*, aferid*, recalib*"
    VALID_UNTIL = (
        "due, valid*, until, expir*, exp, next, good through, recalib*, gültig*, bis, fällig*, nächste*, "
        "ablauf*, abgelaufen, valable, échéance, prochain*, jusqu*, venc*, caduc*, próxim*, vigen*, hasta, "
        "scad*, prossim*, fino al, até"
    )
    INTERVAL = "interval*, every, cycle, period*, alle, tous les, cada, ogni"
    APPROVAL = "approv*, releas*, freig*, approuv*, aprob*, aprov*"
    OTHER_DATE = (
        "order*, deliver*, ship*, receiv*, print*, rev, revision, form, template, manufactur*, bestell*, "
        "auftrags*, liefer*, eingang*, druck*, stand, commande, livraison, pedido, entrega, ordine, "
        "consegna, edition, ausgabe"
    )
    RESULT = (
        "result*, verdict, status, disposition, decision, judg*, conclusion, assessment, evaluation, "
        "outcome, *ergebnis, bewertung, beurteilung, befund, *entscheid*, fazit, urteil, résultat, "
        "décision, statut, conformité, conformity, avis, dictamen, veredicto, estado, evaluación, esito, "
        "giudizio, stato, risultato, conclusione, valutazione, parecer, laudo, situação, conclusão, "
        "avaliação, disposición, disposição, decisão"
    )
    ACCEPTED = (
        "ok, okay, o k, good, pass, passed, passes, accept, accepted, acceptable, acc, approved, released, "
        "conform, conforms, conforming, conforme*, complies, comply, compliant, meet, meets, met, in spec*, "
        "in tol*, in limit*, within, satisfactory, sat, go, i o, io, gut, in ordnung, freigegeben, "
        "bestanden, erfüllt, eingehalten, innerhalb, angenommen, entspricht, bon, accepté*, dans la tol*, "
        "dans les tol*, dans les limites, en tol*, aceptad*, aceptable, aprobad*, apto, apta, cumple, "
        "dentro, correcto, accettat*, accettabile, idone*, approvat*, positivo, superato, entro, aceito, "
        "aceita, aprovad*, atende"
    )
    REJECTED = (
        "reject*, return to vendor, return to supplier, rtv, rej, scrap*, fail, failed, fails, ng, nok, "
        "n ok, ko, nc, no go, nogo, unsat*, unacceptable, nonconform*, noncompliant, out of tol*, out tol*, "
        "outside tol*, outside the tol*, outside limit*, out of spec*, out of limit*, over tol*, "
        "over limit, oot, exceeded, exceeds, ausschuss, n i o, nio, n io, verschrott*, gesperrt, abgelehnt, "
        "zurückgewiesen, verworfen, ausser tol*, ausserhalb, überschritten, rebut*, refusé*, rejet*, "
        "hors tol*, dépassé*, rechaz*, fuera de tol*, fuera de espec*, scartat*, scarto, respint*, "
        "rifiutat*, fuori toll*, negativo, rejeit*, reprovad*, refug*, fora de tol*, fora da tol*"
    )
    WITHHELD = (
        "on hold, qa hold, qc hold, quality hold, came off, fell off, held, quarantin*, mrb, ncr, pending, "
        "awaiting, rework*, rebalanc*, re balanc*, concession, waiver, void, invalid, cancel*, superseded, "
        "withdrawn, revoked, draft, preliminary, provisional, expired, overdue, lapsed, do not ship, "
        "do not use, do not install, do not release, not for, not calibrated, uncalibrated, "
        "out of calibration, nacharbeit*, nachwuchten, sonderfreigabe, sperrung, ungültig, entwurf, "
        "vorläufig, abgelaufen, überfällig, ausstehend, nicht verwenden, nicht ausliefern, en attente, "
        "quarantaine, dérogation, à reprendre, retouche, rééquilibr*, annulé*, périmé*, expiré*, bloqué*, "
        "ne pas, cuarentena, pendiente, retenid*, retrabaj*, reproces*, reequilibr*, anulad*, caducad*, "
        "vencid*, bloquead*, no usar, no enviar, in attesa, sospes*, quarantena, deroga, rilavora*, "
        "riequilibr*, annullat*, scadut*, bloccat*, non spedire, non usare, quarentena, pendente, retid*, "
        "retrabalh*, não usar, não enviar"
    )
    NEGATION = f"{words.NEGATION}, {words.WITHOUT}, none, nil, neither"
    CONDITION = (
        "if, unless, when, whenever, otherwise, shall, should, must, may, will, to be, ist zu, sind zu, "
        "any, in case, wenn, falls, sofern, sonst, andernfalls, muss, müssen, darf, dürfen, si, sinon, "
        "doit, doivent, en cas, debe, deben, deberá, en caso, se, qualora, altrimenti, deve, devono, caso, "
        "devem, deverá, only, nur, solo, sólo, somente"
    )
    BELOW = "less, below, under, lower, kleiner, unter, inférieur*, menor, inferior*, minore"
    ABOVE = (
        "exceed*, above, over, greater, higher, grösser, über, supérieur*, mayor, superior*, maggiore, maior"
    )
    PLANE = (
        "plane, correction plane, balancing plane, balance plane, pl, *ebene, plan, plan de correction, "
        "plano, plano de corrección, plano de correção, piano, piano di correzione, journal, bearing, "
        "lager, palier, side, end, lado, lato, côté"
    )
    SINGLE_PLANE = (
        "single plane, one plane, 1 plane, static balanc*, eine ebene, einer ebene, 1 ebene, einebenen*, "
        "un plan, un seul plan, 1 plan, un plano, un solo plano, 1 plano, un piano, un solo piano, 1 piano, "
        "um plano, plano único"
    )

    # Kinds of document, and lists of steps.
    RECORD = (
        "certif*, report, record, *protokoll, *zertifikat, *bericht, *zeugnis, rapport, procès verbal, "
        "informe, relatório"
    )
    PROCEDURE = (
        "procedure, instruction*, method statement, steps, sequence, *anweisung, *ablauf, vorgehen*, "
        "*schritte, mode opératoire, gamme, étapes, procedimiento, instrucción, pasos, procedura, "
        "istruzion*, fasi, procedimento, instrução, etapas, passos"
    )
    STEP = f"{words.LINE_NUMBER}, step, op, pos, *schritt, ag, étape, phase, paso, etapa, fase, passo"
    OPERATION = (
        "operation, description, activity, action, task, kind, instruction, work, arbeitsgang, vorgang, "
        "tätigkeit, beschreibung, arbeitsschritt, activité, operación, actividad, descripción, operazione, "
        "attività, descrizione, operação, atividade, descrição"
    )

    # Words that add nothing to a label, and do not make it an unknown one.
    NEUTRAL = (
        "qa, qc, qs, the, a, an, of, at, in, on, to, for, per, by, as, is, are, was, and, with, acc, "
        "according, no, nr, n, m, e, amount, magnitude, amplitude, value, values, reading, readings, data, "
        "level, approx, ca, unit, units, dynamic, der, die, das, des, dem, im, am, bei, nach, und, für, "
        "gemäss, betrag, wert, werte, grösse, daten, einheit, le, la, les, de, du, d, l, au, g, en, et, "
        "selon, valeur, module, unité, el, del, y, según, valor, magnitud, módulo, unidad, il, di, della, "
        "secondo, valore, entità, ampiezza, unità, o, do, da, em, unidade, equivalent, date, datum, fecha, "
        "item, parameter, iso, din, api, planes, ebenen, plans, planos, piani"
    )


_LOOKED_FOR_APART = (
    Concept.RIGID,
    Concept.FLEXIBLE,
    Concept.ACCEPTED,
    Concept.REJECTED,
    Concept.WITHHELD,
    Concept.NEGATION,
    Concept.CONDITION,
    Concept.PLANE,
    Concept.SINGLE_PLANE,
    Concept.RECORD,
    Concept.PROCEDURE,
    Concept.STEP,
    Concept.OPERATION,
    Concept.NEUTRAL,
)
LABEL_CONCEPTS = tuple(concept for concept in Concept if concept not in _LOOKED_FOR_APART)
"""The concepts that are looked for in every label."""
