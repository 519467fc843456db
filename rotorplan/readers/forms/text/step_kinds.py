"""The kind of a step in a balancing procedure, from the words that sheets use for it."""

import re

from rotorplan.readers.vocabulary.words import folded

_BALANCE = (
    r"(?:re ?)?balanc(?:e|ed|ing|ear|eo|eamento)|\w*wuchte[nt]|\w*wuchtung|(?:re)?equilibr\w+|bilanci\w+"
)
_UNBALANCE = r"(?:un|im)?balance|\w*unwucht|balourd|desequilibrio|squilibrio|desbalance\w*|residu\w*"
_MEASURE = (
    r"check\w*|verif\w+|measur\w+|\w*pruf\w+|\w*mess\w+|kontroll\w+|control\w+|mesur\w+"
    r"|comprob\w+|medir|misur\w+"
)
_AGAIN = r"again|erneut|nochmals|a nouveau|de nuevo|di nuovo|novamente"
_FIT = r"fit|fitted|mount\w*|install\w*|monter|montar\w?|montier\w+|einsetzen|einlegen|aufnehmen|place|load"
_SET_UP = (
    r"keys?|\w*passfeder\w*|\w*keil|clavettes?|chavetas?|chiavett\w|linguett\w|\w*maschine|machine|maquina|macchina|balancer"
    r"|equilibr(?:euse|adora|atrice)|pedestals?|rollers?|mandrel|arbou?r|tooling|belt|guards?|sensors?|probes?|tape"
)
_WEIGHTS = r"weights?|mass(?:es)?|\w*gewichte?|masas?|massa|pesos?|pesi"

# The first pattern that is found decides, so that "overspeed recheck" is a recheck.
_PATTERNS = {
    "report": r"^(?!(?:low|high) speed|balance|overspeed|re ?check|measure).*"
    r"(?:report|protokoll|bericht|document|dokumentier|sign off|certif|rapport|informe|relatorio)"
    r"|^(?:record|enregistrer|consigner|noter|registr|anotar|annotare)|eintragen",
    "recheck": r"^re ?(?:check|measure|verif)(?!.*high)|low speed (?:re ?)?check|nachmess|nachpruf|nachpruef|^index"
    r"|^measurement$|umschlag|kontrolllauf|\b(?:check|verification|control) run"
    rf"|^(?:{_MEASURE})(?: \w+){{0,2}} (?:{_UNBALANCE})\b(?! machine)"
    r"(?!.* (?:and|und|et|y|e) (?:corr|ausgl))"
    rf"|(?:{_UNBALANCE}) (?:\w+ ){{0,5}}(?:{_MEASURE})$|(?:{_MEASURE}).*(?:{_AGAIN})"
    r"|\bre ?(?:checked|measured)|^(?:recontrol|ricontroll|reverific|volver a (?:medir|comprobar))",
    "flexibility-test": r"flexib.*test|rigidity test",
    "high-speed": r"high ?speed|\bat speed|^modal|^(?!.*low speed).*flexible|hochtourig|betriebswucht"
    r"|(?:haute|grande) vitesse"
    r"|alta velocid|alta velocita",
    "components": r"^(?!assembl|fit|clean|inspect|mount).*(?:component|einzelteil|composant|individually)",
    "stages": r"^stages?\b|^stufe|incremental|progressive|stufenweise|stage by stage|in stages|after each stage",
    "overspeed": r"^(?!(?:low speed|balance)).*(?:over ?speed|spin test|schleuder|ue?berdrehzahl"
    r"|survitesse|sobrevelocid|sovravelocit)",
    "run-up": r"^run (?:up|down)|coast ?down|hochlauf",
    "preparation": rf"^(?!balance|low speed)(?=.*\b(?:{_FIT})\b).*\b(?:{_SET_UP})\b(?!.*\b(?:{_BALANCE})\b.* rpm)"
    r"|^(?:prepar|inspect|clean|mark|weigh|calibrat|remove|nettoy|limpi|limpar|pulir)"
    r"|^(?!balance|low speed).*(?:calibrat|kalibrier|etalonn|taratur|calibrac|run ?out"
    r"|rundlauf|faux rond|vorbereit|reinig)",
    "low-speed": rf"low ?speed|rigid|niedertourig|starr|(?:single|one|two) plane|^(?:static|dynamic)|\b(?:{_BALANCE})\b"
    rf"|(?:basse|baja|bassa|baixa) v|\b(?:correct|corrig|corregg|ausgleich)|\b(?:{_FIT}|add)\b.*\b(?:{_WEIGHTS})\b",
    "assembly": r"assembl|monta[gj]|^(?:fit|install|mount|monter|montar)\b|montier|clock|ensambl",
}
_MEASURING_RUN = re.compile(rf"\b(?:{_MEASURE}|run|spin|rotate|\w*lauf|lancer|girar|lancio)\b")
_ASIDE = re.compile(
    r" (?:after|before|prior to|following|nach|vor|apres|avant|despues|antes|dopo|apos"
    r"|and (?:document|report|record))\b.*"
)
"""What a step comes after or before is not its kind."""
_OPENING = re.compile(r"^(?:after|before|following|nach|apres|despues|tras|dopo|apos)\b[^,]*,", re.IGNORECASE)
LOW_SPEED = ("stages", "low-speed", "recheck")


def kind_of(wording: str) -> str:
    """The kind of a step, or an empty text if its words are not known.

    >>> kind_of("Overspeed test before high speed balancing"), kind_of("Équilibrer en deux plans")
    ('overspeed', 'low-speed')
    """
    plain = folded(_OPENING.sub("", wording))
    plain = re.sub(r"^(?:then|next|finally|first) ", "", plain)
    for text in (_ASIDE.sub("", plain), *re.findall(r"^(?:after|nach) .*", plain)):
        if text.startswith(("after ", "nach ")) and re.search(rf"\b(?:{_MEASURE}|re ?check\w*)\b", text):
            return "recheck"
        if kind := next((kind for kind, pattern in _PATTERNS.items() if re.search(pattern, text)), ""):
            return kind
    return (
        "recheck" if _MEASURING_RUN.search(plain) and re.search(r"[0-9] (?:rpm|\w+ min|min)", plain) else ""
    )
