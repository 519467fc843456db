"""Whether what stands beside `Inspector:` is a name or a stamp, and not a remark or a line to sign on."""

import re

_PARTICLES = {
    "von",
    "van",
    "de",
    "der",
    "den",
    "di",
    "da",
    "del",
    "la",
    "le",
    "zu",
    "bin",
    "al",
    "gez",
    "for",
    "on",
    "am",
}
_REMARK = re.compile(
    r"\b(pending|open|offen|ausstehend|folgt|fehlt|missing|tbd|todo|not|nicht|noch|none|bitte|please|siehe"
    r"|required|erforderlich|remarks?|notes?|bemerkung|hinweis|urlaub|signature|unterschrift|name|stamp|stempel)\b",
    re.IGNORECASE,
)


def is_signature(text: str) -> bool:
    """A sentence has words in lower case among its capitals, or more of them than a name has."""
    bare = re.sub(r"[(\[].*?[)\]]", "", text[:200])
    if not re.search(r"[^\W_]", bare) or _REMARK.search(bare):
        return False
    words = [word for word in re.findall(r"[^\W\d_]{2,}", bare) if word not in _PARTICLES]
    return len(words) < 3 or (len(words) < 6 and not any(word.islower() for word in words))
