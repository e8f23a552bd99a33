"""Tables of numbers as people, spreadsheets and testing machines save them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from eigenband.base.errors import InputError
from eigenband.base.notation import Floats, Ints
from eigenband.base.storage import PathLike
from eigenband.io.header import Column, name_and_unit, read_header
from eigenband.io.rows import Layout, Row, cell_at, lay_out
from eigenband.io.text import read_text

# An hour's record at 250 Hz is within both.
MAX_BYTES = 50_000_000
MAX_LINES = 1_000_000
EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # as typed in East Asia
TO_FLOAT = {".": str.maketrans("dD", "ee", ",' "), ",": str.maketrans("dD,", "ee.", ".' ")}
# For each quantity, the header of its column or the column's number from 1.
Columns = Mapping[str, str | int]


@dataclass(frozen=True)
class Table:
    """A file's rows of numbers. Cells are judged when they are asked for, so unused ones never are.

    Attributes:
        columns: Those that hold numbers, or by their names should.
        header_line: The line of their names, or 0.
        unread: The lines that gave no name, unit or number: titles, remarks and summaries.
        layout: The cells.
    """

    columns: tuple[Column, ...]
    header_line: int
    unread: tuple[Row, ...]
    layout: Layout

    @property
    def lines(self) -> Ints:
        """The line of each row in the file, from 1."""
        return np.array([row.line for row in self.layout.body])

    def values(self, columns: Sequence[Column]) -> Floats:
        """Finite numbers by (row, column), as written and not scaled."""
        usual = self.layout.usual
        positions = [column.number - 1 for column in columns]
        for row in self.layout.body:
            for k in positions:
                if k not in row.numeric:
                    raise InputError(f"line {row.line}: {_flaw(row, k)}")
            if row.numeric != usual.numeric and len(row.cells) != len(usual.cells):
                raise InputError(
                    f"line {row.line}: it has {len(row.numeric)} numbers where most rows have "
                    f"{len(usual.numeric)}. Give every row the same columns; with decimal commas, "
                    "separate them with semicolons."
                )
        return np.column_stack([column_numbers(self.layout.body, k) for k in positions])

    def named(self, given: Columns | None, quantities: Sequence[str]) -> dict[str, Column]:
        """The columns that the user has named, by quantity."""
        if not isinstance(given, Mapping | None) or not set(given or {}) <= set(quantities):
            raise InputError(
                f"columns is {given!r}; map any of {', '.join(quantities)} to a header, or to a "
                "column's number from 1."
            )
        chosen = {quantity: self._find(quantity, key) for quantity, key in (given or {}).items()}
        if len(set(chosen.values())) < len(chosen):
            raise InputError(f"columns is {given!r}, which names one column twice. Correct it.")
        return chosen

    def listing(self) -> str:
        """The columns, for a message."""
        return ", ".join(map(str, self.columns[:40]))

    def extent(self) -> str:
        """Which lines gave the numbers, and which among or beneath them did not."""
        body = self.layout.body
        extent = f"{len(body):,} rows in lines {body[0].line} to {body[-1].line}"
        left = [f"line {row.line} '{row.text.strip()[:20]}'" for row in self.layout.below]
        more = f" and {len(left) - 4} more" if len(left) > 4 else ""
        return f"{extent}, without {', '.join(left[:4])}{more}" if left else extent

    def _find(self, quantity: str, key: str | int) -> Column:
        if isinstance(key, Integral):
            found = [column for column in self.columns if column.number == key]
        else:
            found = [column for column in self.columns if _answers_to(column, str(key))]
        if len(found) != 1:
            raise InputError(
                f"columns gives {key!r} for {quantity}, which fits {len(found) or 'none'} of the "
                f"columns of numbers: {self.listing()}. Give the header or the number of one."
            )
        return found[0]


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before any input error in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error)[:4] == 'line' else ': '}{error}") from None


def read_table(
    path: PathLike,
    known: Callable[[str], bool] = lambda _: False,
    given: Columns | None = None,
    max_lines: int = MAX_LINES,
) -> Table:
    """Read the one table of two or more numeric columns in a text file.

    Args:
        path: The file.
        known: Whether a name is one that the caller looks for; it tells the header from a title.
        given: Columns that the user has named; their names are known too.
        max_lines: A longer file is refused unread.
    """
    text = read_text(path, MAX_BYTES).translate(FULL_WIDTH)
    keys = given.values() if isinstance(given, Mapping) else ()
    own = {_plain(name_and_unit(key)[0]) for key in keys if isinstance(key, str)}
    with naming(path):
        layout = lay_out(text, max_lines)
        regular = [row for row in layout.body if len(row.cells) == len(layout.usual.cells)]
        positions = sorted({k for row in regular for k in row.numeric})
        header = read_header(layout, positions, lambda name: known(name) or _plain(name) in own)
        columns = header.columns
        if not any(known(column.name) for column in columns) and _is_numbering(layout):
            layout = layout._replace(body=layout.body[1:])
            columns = columns[1:]
        columns = [_with_percent(column, layout.body) for column in columns]
    return Table(tuple(columns), header.line, (*header.unread, *layout.below), layout)


def _is_numbering(layout: Layout) -> bool:
    """Whether the first row is pandas' ",0,1,2" above its index and unnamed columns."""
    first = layout.body[0]
    indexed = not first.cells[0] and 0 in layout.usual.numeric
    cells = first.cells[indexed:]
    if cells != [str(k) for k in range(len(cells))] or len(layout.body) == 1:
        return False
    if not indexed:
        raise InputError(
            f"line {first.line}: '{first.text[:60]}' may be a row of numbers, or the column "
            "numbers that pandas writes. Replace it with the columns' names, or put them above it."
        )
    return True


def _with_percent(column: Column, body: list[Row]) -> Column:
    """The column with the unit that % signs in its cells give it."""
    k = column.number - 1
    signed = next((row for row in body if k in row.numeric and row.cells[k][-1] == "%"), None)
    if signed and column.unit.lower() not in ("", "-", "%", "percent", "pct"):
        raise InputError(
            f"line {signed.line}: column {column.number} has % signs but its unit is "
            f"'{column.unit}'. Remove the one that is wrong."
        )
    return column._replace(unit="%") if signed else column


def _plain(text: str) -> str:
    return re.sub(r"[\s_]", "", text).lower()


def _answers_to(column: Column, key: str) -> bool:
    """Whether `key` is the column's header, with or without its unit."""
    whole = tuple(map(_plain, name_and_unit(key))) == (_plain(column.name), _plain(column.unit))
    return whole or _plain(key) == _plain(column.name)


def _flaw(row: Row, position: int) -> str:
    cell = cell_at(row, position)[:40]
    found = f"holds '{cell}', which is not a finite number" if cell else "is empty"
    return f"column {position + 1} {found}. Give a number there, or delete the row."


def _decimal_mark(cell: str) -> str:
    """The decimal mark that a number proves, or ""."""
    last = max(".,", key=cell.rfind)
    if last not in cell or EITHER_MARK.fullmatch(cell):
        return ""
    return last if cell.count(last) == 1 else ".,".replace(last, "")


def column_numbers(body: list[Row], position: int) -> Floats:
    """The values of one column. One number such as 0,5 settles that 20,125 has a decimal comma."""
    cells = [row.cells[position].rstrip(" %") for row in body]
    marks = [_decimal_mark(cell) for cell in cells]
    proven = set(marks) - {""}
    if not proven:
        proven = {_decimal_mark(row.cells[k].rstrip(" %")) for row in body for k in row.numeric}
        proven -= {""}
    usual = next(iter(proven)) if len(proven) == 1 else ""
    values = np.empty(len(body))
    for i, (cell, mark) in enumerate(zip(cells, marks, strict=True)):
        if not (mark or usual) and ("," in cell or (proven and "." in cell)):
            raise InputError(
                f"line {body[i].line}: '{cell}' could have a decimal mark or a thousands "
                "separator. Save the file with decimal points and no thousands separators."
            )
        values[i] = float(cell.translate(TO_FLOAT[mark or usual or "."]))
    signed = np.array([row.cells[position].endswith("%") for row in body])
    for wrong, cause in [
        (~np.isfinite(values), "is too large. Correct it"),
        (~signed & (values != 0) & signed.any(), "lacks the % sign of its column. Add it"),
    ]:
        if wrong.any():
            row = body[wrong.argmax()]
            raise InputError(f"line {row.line}: '{row.cells[position][:40]}' {cause}.")
    return values
