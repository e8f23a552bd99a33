"""The header and the rows of a coupon table, whose cells are words as well as numbers."""

import re
from typing import NamedTuple

from eigenband.base.errors import InputError
from eigenband.base.units import tidy_unit
from eigenband.io.coupon_columns import LENGTHS, choose_columns, field_of, heading
from eigenband.io.header import BARE_UNIT, BLANK_SEPARATED, Column
from eigenband.io.rows import DELIMITERS, FILLER, NO_NUMBER, REMARK, Row, cell_at, split

MAX_COUPONS = 1_000
MAX_TITLE_LINES = 200
MAX_HEADER = 4_000  # characters
BREAK = "\v"  # stands for a line break in a cell, so that any delimiter can be tried on the row
# A line, or several if a quoted cell holds line breaks.
RECORD = re.compile(r'(?:#|//).*|(?:(?<![^\t;|,\n])"(?:[^"]|"")*"(?![^\t;|,\n])|.)+')


class Sheet(NamedTuple):
    """The known columns by field, the coupons' rows, the other lines, and what is left unused."""

    columns: dict[str, Column]
    header_line: int
    body: list[Row]
    remarks: list[Row]
    ignored: list[str]


def lay_out_coupons(text: str) -> Sheet:
    """Find the header by its names, and beneath it the rows that line up with it."""
    records = _records(text)
    header, delimiter = _header(records)
    columns = [heading(k, label) for k, label in enumerate(header.cells, 1)]
    remarks = [row for row in records if row.line < header.line]
    body = []
    for row in [row for row in records if row.line > header.line]:
        row = row._replace(cells=split(row.text, delimiter))
        if not any(row.cells):
            continue
        if _is_remark(row, columns):
            remarks.append(row)
        else:
            body.append(row)
        if len(body) > 2 * MAX_COUPONS:  # too many, whatever the units and footnotes
            break
    if body and any(body[0].cells) and all(BARE_UNIT.fullmatch(c) for c in body[0].cells if c):
        columns = _with_units(columns, body[0])
        body = body[1:]
    try:
        chosen = choose_columns(columns)
    except InputError as error:
        raise InputError(f"line {header.line}: {error}") from None
    ignored = [str(column) for column in columns if column.name and column not in chosen.values()]
    while 0 < len(body) <= 2 * MAX_COUPONS and _is_footnote(body[-1]):
        remarks.append(body.pop())
        ignored.append(f"line {remarks[-1].line}")
    if not body:
        raise InputError(f"line {header.line}: no coupon follows the header. Add a row for each.")
    if len(body) > MAX_COUPONS:
        raise InputError(
            f"line {body[MAX_COUPONS].line}: the table has more than the limit of "
            f"{MAX_COUPONS:,} coupons. Split it."
        )
    ragged = len({len(row.cells) for row in body}) > 1
    for row in body:
        if flaw := _misalignment(row, header, chosen, delimiter, ragged):
            raise InputError(f"line {row.line}: {flaw}.")
    return Sheet(chosen, header.line, body, remarks, ignored)


def _records(text: str) -> list[Row]:
    text = text.rstrip("\0")
    if "\0" in text:
        raise InputError("this is not a text file. Save the sheet as CSV.")
    records = []
    line = 1
    counted = 0
    for found in RECORD.finditer(text):
        line += text.count("\n", counted, found.start())
        counted = found.start()
        if not FILLER.fullmatch(found[0]):
            records.append(Row(line, found[0].replace("\n", BREAK), [], ()))
    return records


def _header(records: list[Row]) -> tuple[Row, str]:
    """The first line with most known names, and its delimiter. A remark is the last resort."""
    merits = []
    for row in [row for row in records[:MAX_TITLE_LINES] if len(row.text) <= MAX_HEADER]:
        remark = REMARK.match(row.text) and not re.match(r"#[\t;|,]", row.text)
        text = REMARK.sub("", row.text, count=1) if remark else row.text
        for delimiter in DELIMITERS:
            cells = BLANK_SEPARATED.findall(text) if delimiter == " " else split(text, delimiter)
            known = len({field_of(heading(0, cell)) for cell in cells} - {""})
            # Prose that lists the columns, in a remark or a title, must not outrank them.
            merit = known > 2 and not remark and delimiter != " ", known > 2 and not remark, known
            merits.append((merit, row._replace(cells=cells), delimiter))
        if max(merit[0] for merit, _, _ in merits[-len(DELIMITERS) :]):
            break
    if not merits or max(merit[-1] for merit, _, _ in merits) < 2:
        raise InputError(
            "it has no header. Start it with a line such as 'layup,load,width,hole,measured'."
        )
    _, header, delimiter = max(merits, key=lambda entry: entry[0])
    return header, delimiter


def _is_remark(row: Row, columns: list[Column]) -> bool:
    first = row.cells[0]
    if not REMARK.match(row.text):
        return bool(REMARK.match(first)) and not any(row.cells[1:])
    if field_of(columns[0]) == "name" and re.match(r"#\w", first) and any(row.cells[2:]):
        raise InputError(
            f"line {row.line}: '{first[:40]}' may be a coupon's name or start a remark. Put the "
            "name in double quotes, or a blank after the # of a remark."
        )
    return not (NO_NUMBER.fullmatch(first) and first.isupper())


def _is_footnote(row: Row) -> bool:
    """Whether a closing line is words in one cell, and nothing like a lay-up."""
    words = re.search(r"[^\W\d]{3}", row.cells[0]) and not any(row.cells[1:])
    return bool(words) and not re.search(r"[\[(]\W?\d{1,2}[^\d\]]|\d/\W?\d+[\t;|,]|\]\d", row.text)


def _with_units(columns: list[Column], row: Row) -> list[Column]:
    """The columns with the units of a row beneath their names."""
    result = []
    for column in columns:
        unit = cell_at(row, column.number - 1).strip("()[]{}- ")
        if unit and column.unit and tidy_unit(unit) != tidy_unit(column.unit):
            raise InputError(
                f"line {row.line}: it gives '{unit[:40]}' for {column}. Remove the unit that is "
                "wrong."
            )
        result.append(column._replace(unit=column.unit or unit))
    return result


def _misalignment(
    row: Row, header: Row, columns: dict[str, Column], delimiter: str, ragged: bool
) -> str:
    """Why the row's cells may not be under their headers, and the remedy; or ""."""
    k = columns["layup"].number - 1
    layup = cell_at(row, k)
    rest = "".join(row.cells[k + 1 :])
    if any(
        layup.count(a) > layup.count(b) and rest.count(b) > rest.count(a) for a, b in ("[]", "()")
    ):
        return (
            f"the lay-up is cut off at '{layup[:40]}', as '{delimiter}' also separates the "
            "columns. Put it in double quotes, or write it with slashes and no blanks"
        )
    width = max(k for k, label in enumerate(header.cells, 1) if label)
    if any(BREAK in cell and cell.count(delimiter) >= width - 1 for cell in row.cells):
        return "a double quote runs on into the next row. Close it or remove it"
    counts = f"it has {len(row.cells)} cells but the header has {len(header.cells)}"
    needed = max(
        columns[field].number for field in ("layup", "load", "width", "hole") if field in columns
    )
    if len(row.cells) < (width if delimiter == " " else needed):
        return f"{counts}. Give every column a cell, with - for none, and one kind of separator"
    surplus = any(row.cells[len(header.cells) :])
    if delimiter == ",":
        # An unquoted 38,1 pushes the cells to the right, even if only into empty ones.
        cut = [
            column
            for field, column in columns.items()
            if (ragged or field in LENGTHS)
            and re.fullmatch(r"-?\d+,\d+", ",".join(row.cells[column.number - 1 :][:2]))
        ]
        surplus = surplus or (bool(cut) and len(row.cells) > len(header.cells))
    if surplus:
        return (
            f"{counts}. Name every column, and put double quotes round a cell that holds "
            f"'{delimiter}'; with decimal commas, separate the columns with semicolons"
        )
    return ""
