"""Writing a table as CSV, Markdown or LaTeX."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from eigenband.base.storage import PathLike, write_text

LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
LATEX |= {character: "\\" + character for character in "&%$#_{}"}


def write_table(table: pd.DataFrame, paths: Iterable[PathLike]) -> None:
    """Write in the format of each path: .csv, .md or .tex."""
    writers = {".csv": _csv, ".md": _markdown, ".tex": _latex}
    for path in paths:
        write_text(path, writers[Path(path).suffix](table))


def _csv(table: pd.DataFrame) -> str:
    return str(table.to_csv(index=False, float_format="%.8g", lineterminator="\n"))


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return " ".join(str(value).split())
    return "" if np.isnan(value) else f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _rows(table: pd.DataFrame) -> list[list[str]]:
    return [
        [_cell(value) for value in row] for row in [table.columns, *table.itertuples(index=False)]
    ]


def _is_number(table: pd.DataFrame) -> list[bool]:
    return [dtype.kind in "if" for dtype in table.dtypes]


def _markdown(table: pd.DataFrame) -> str:
    special = r"([\\`*|<>\[\]&]|(?<!\w)_|_(?!\w))"
    head, *body = ([re.sub(special, r"\\\1", text) for text in row] for row in _rows(table))
    rule = ["---:" if number else "---" for number in _is_number(table)]
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *body))


def _latex(table: pd.DataFrame) -> str:
    escape = str.maketrans(LATEX)
    head, *body = (
        " & ".join(text.translate(escape) for text in row) + r" \\" for row in _rows(table)
    )
    # The line break before a row would take its opening bracket or star as an option.
    body = ["{}" + row if row[0] in "[*" else row for row in body]
    columns = "".join("r" if number else "l" for number in _is_number(table))
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])
