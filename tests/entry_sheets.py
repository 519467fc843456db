"""Typing into the tables of a result's entry sheets with openpyxl, as an operator does in Excel."""

from rotorplan.readers.files.entry_sheet import TOP


def _blocks(book, table):
    """Each piece of a table: its sheet, its column of marks, its header row and the rows below."""
    for sheet in book.worksheets:
        marks = next((c for c, cell in enumerate(sheet[1]) if cell.value == TOP), None)
        below = None
        for row in () if marks is None else sheet.iter_rows():
            mark = row[marks].value
            if mark and mark.split()[:2] == ["table", table]:
                below = []
                yield sheet, marks, row, below
            elif mark and mark != "example":
                below = None
            elif not mark and below is not None:
                below.append(row)


def _name(cell):
    return cell.value and cell.value.lower().replace(" ", "_")


def lines(book, table, spare=False):
    """The cells of each line by column name. Lines that were left for the operator come only with `spare`."""
    found = []
    for _, marks, head, rows in list(_blocks(book, table)):
        prefilled = head[marks].value.split()[2:]
        for row in rows:
            line = {_name(h): cell for h, cell in zip(head[:marks], row, strict=False) if h.value}
            if spare or any(cell.value is not None for name, cell in line.items() if name not in prefilled):
                found.append(line)
    return found


def append(book, table, values):
    """Copy the header of a table to the end of its sheet, and type a line below it."""
    sheet, marks, head, _ = list(_blocks(book, table))[-1]
    sheet.append([cell.value for cell in head])
    sheet.append([values.get(_name(cell)) for cell in head[:marks]])


def labelled(book, table):
    """The value cells of a table of labels and values."""
    return {
        _name(row[0]): row[1]
        for *_, head, rows in list(_blocks(book, table))
        for row in (head, *rows)
        if row[0].value
    }
