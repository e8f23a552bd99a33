"""Write a reduced model as an Abaqus/Standard user material, with the files that go with it."""

import os
from contextlib import ExitStack
from pathlib import Path

from eigenband.base.errors import InputError
from eigenband.base.storage import PathLike, atomic
from eigenband.export.deck import element_deck, material_block
from eigenband.export.fortran import FORMS, lay_out
from eigenband.export.options import read_options
from eigenband.export.source import umat_source
from eigenband.export.state import legend
from eigenband.ply.model import ReducedModel


def export_umat(
    model: ReducedModel,
    path: PathLike,
    *,
    name: str | None = None,
    fibre_axis: int = 1,
    element_size: float | None = None,
    reduce_strength: bool = False,
) -> None:
    """Write the model as one self-contained Fortran file with the routine UMAT.

    Beside `ply.f` come the material block `ply_material.inp`, the legend of the state variables
    `ply_statev.csv`, and the one-element job `ply_element.inp`.

    A point starts from the ply that has cooled from its cure. If every phase has an expansion, the
    routine applies the thermal strain itself, and the deck must have no *EXPANSION.

    Args:
        model: A reduced model.
        path: The source file: fixed form if it ends in .f or .for, and free form if in .f90.
        name: The material's name in the decks; the file's stem if left out. It is reduced to
            capitals, digits and underscores.
        fibre_axis: The fibre's local direction. With 1, the cell's axes 1 and 2 become 2 and 3.
            With 3, the cell lies in the 1-2 plane, as in the paper's plane strain.
        element_size: A width to use for every element, for a host that does not set CELENT.
        reduce_strength: Whether an element too wide for the fracture energy is made weaker, as in
            `simulate`, in place of stopping the job.

    Raises:
        ValueError: The input cannot be used, or the files cannot be written.
    """
    if not isinstance(model, ReducedModel):
        raise InputError(
            f"export_umat takes a reduced model, not a {type(model).__name__}; "
            "see reduce and open_model."
        )
    if not isinstance(path, str | os.PathLike) or Path(path).suffix not in FORMS:
        raise InputError(
            f"path is {str(path)!r}; end it in .f or .for for fixed form, or .f90 for free form."
        )
    source = Path(path)
    name = source.stem if name is None else name
    options = read_options(model, name, fibre_axis, element_size, reduce_strength)
    texts = {
        source: lay_out(umat_source(model, options), FORMS[source.suffix]),
        source.with_name(f"{source.stem}_material.inp"): material_block(model, options),
        source.with_name(f"{source.stem}_statev.csv"): legend(model),
        source.with_name(f"{source.stem}_element.inp"): element_deck(model, options),
    }
    try:
        _write_together(texts)
    except OSError as error:
        raise InputError(f"{source} cannot be written: {error}. Give another path.") from None


def _write_together(texts: dict[Path, str]) -> None:
    """Replace no file until all are written, so that a deck does not outlive its source."""
    with ExitStack() as stack:
        for target, text in texts.items():
            if target.is_dir():
                raise IsADirectoryError(f"{target.name} is a folder")
            stack.enter_context(atomic(target)).write_text(text, encoding="utf-8")
