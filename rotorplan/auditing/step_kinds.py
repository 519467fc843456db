"""The kinds of step, from the words that sheets use for them."""

import re

from rotorplan.job.units import squash

# The first pattern that is found decides, so that "overspeed recheck" is a recheck.
_PATTERNS = {
    "report": "report|protokoll|bericht|document|signoff",
    "recheck": "^re(check|measure)(?!.*high)|lowspeed(re)?check|^(check|verify)(the)?(un)?balance$|nachmess|nachpruef",
    "flexibility-test": "flexib.*test|rigiditytest",
    "high-speed": "highspeed|atspeed|^modal|^(?!.*lowspeed).*flexible|hochtourig|betriebswucht",
    "components": "component|einzelteil",
    "stages": "stage|stufe|incremental|progressive",
    "low-speed": "lowspeed|rigid|niedertourig|starr|(single|one|two)plane|^(static|dynamic)|^(final)?balanc"
    "|^(aus)?wucht",
    "overspeed": "overspeed|spintest|schleuder|ueberdrehzahl",
    "run-up": "runup|rundown|coastdown|hochlauf",
    "assembly": "assembl|montage|^fit|clock",
    "preparation": "prepar|inspect|runout|vorbereit|rundlauf|clean|^mark",
}
_ASIDE = re.compile(
    r"\W(?:after|before|prior to|following|nach|vor|and (?:document|report))\b.*", re.IGNORECASE
)
"""What a step comes after or before is not its kind."""
LOW_SPEED = ("stages", "low-speed", "recheck")


def kind_of(words: str) -> str:
    """The kind, or nothing if the words are not known."""
    word = squash(_ASIDE.sub("", words))
    return next((kind for kind, pattern in _PATTERNS.items() if re.search(pattern, word)), "")
