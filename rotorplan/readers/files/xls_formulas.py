"""The text of an xls formula, which is stored as tokens in reverse Polish order ([MS-XLS], `Rgce`).

Only what totals and averages are made of is known. Any other formula has no text.
"""

import struct

from rotorplan.readers.drafts import cell_name

_FUNCTIONS = {0: "COUNT", 4: "SUM", 5: "AVERAGE", 6: "MIN", 7: "MAX", 12: "STDEV", 20: "SQRT", 24: "ABS"}
_FUNCTIONS |= {27: "ROUND", 46: "VAR", 169: "COUNTA", 193: "STDEVP", 227: "MEDIAN", 344: "SUBTOTAL"}
_FIXED_ARGUMENTS = {20: 1, 24: 1, 27: 2}
_OPERATORS = {0x03: "+", 0x04: "-", 0x05: "*", 0x06: "/", 0x07: "^"}
_BRACKETS, _ATTRIBUTE, _INTEGER, _NUMBER, _FIXED_CALL, _CALL = 0x15, 0x19, 0x1E, 0x1F, 0x21, 0x22
_CELL, _AREA, _SHARED_CELL, _SHARED_AREA = 0x24, 0x25, 0x2C, 0x2D
_SIZES = {_BRACKETS: 0, _ATTRIBUTE: 3, _INTEGER: 2, _NUMBER: 8, _FIXED_CALL: 2, _CALL: 3}
_SIZES |= {_CELL: 4, _AREA: 8, _SHARED_CELL: 4, _SHARED_AREA: 8} | dict.fromkeys(_OPERATORS, 0)


def formula_text(tokens: bytes, r: int, c: int) -> str:
    """The formula of the cell in row `r` and column `c`, without its equals sign."""
    stack: list[str] = []
    at = 0
    try:
        while at < len(tokens):
            kind = tokens[at] if tokens[at] < 0x20 else tokens[at] & 0x1F | 0x20
            stop = at + 1 + _SIZES[kind]
            _apply(kind, tokens[at + 1 : stop], stack, (r, c))
            at = stop
    except (LookupError, struct.error):
        return ""
    return stack[0] if len(stack) == 1 else ""


def _apply(kind: int, data: bytes, stack: list[str], home: tuple[int, int]) -> None:
    if kind in _OPERATORS:
        right = stack.pop()
        stack[-1] += _OPERATORS[kind] + right
    elif kind == _BRACKETS:
        stack[-1] = f"({stack[-1]})"
    elif kind == _ATTRIBUTE:
        if data[0] & 0x10:
            stack[-1] = f"SUM({stack[-1]})"
    elif kind in (_INTEGER, _NUMBER):
        stack.append(f"{struct.unpack('<H' if kind == _INTEGER else '<d', data)[0]:.15g}")
    elif kind in (_FIXED_CALL, _CALL):
        function = struct.unpack("<H", data[-2:])[0]
        count = data[0] if kind == _CALL else _FIXED_ARGUMENTS[function]
        arguments = [stack.pop() for _ in range(count)]
        stack.append(f"{_FUNCTIONS[function]}({','.join(reversed(arguments))})")
    else:
        numbers = struct.unpack(f"<{len(data) // 2}H", data)
        origin = home if kind in (_SHARED_CELL, _SHARED_AREA) else (0, 0)
        corners = zip(numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :], strict=True)
        stack.append(":".join(_reference(row, column, origin) for row, column in corners))


def _reference(row: int, column: int, origin: tuple[int, int]) -> str:
    """The two top bits of the column say whether row and column count from the origin."""
    row += origin[0] if column & 0x8000 else 0
    column += origin[1] if column & 0x4000 else 0
    return cell_name(row % 0x10000, column % 0x100)
