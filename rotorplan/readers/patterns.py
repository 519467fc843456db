"""Regular expressions that are compiled when they are first used.

The readers have about a hundred, and one file needs few of them. Compiling all would slow the start of every command.
"""

import re
from typing import Any, cast


class _LazyPattern:
    def __init__(self, source: str, flags: int) -> None:
        self._source, self._flags = source, flags

    def __getattr__(self, name: str) -> Any:
        member = getattr(re.compile(self._source, self._flags), name)
        setattr(self, name, member)
        return member


def lazy_pattern(source: str, flags: int = 0) -> re.Pattern[str]:
    """Like `re.compile`. Call the methods of the result, because the functions of `re` do not take it.

    >>> lazy_pattern("g+", re.IGNORECASE).findall("36 G")
    ['G']
    """
    return cast(re.Pattern[str], _LazyPattern(source, flags))
