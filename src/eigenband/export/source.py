"""The Fortran templates, filled in with one model and joined."""

from collections.abc import Mapping
from importlib.metadata import version
from importlib.resources import files
from string import Template

import numpy as np

from eigenband.base.errors import InputError
from eigenband.base.notation import FULL, PLANE, Array
from eigenband.export.admissible import widest_element
from eigenband.export.cure import cured_ply
from eigenband.export.fortran import data_statements, literal
from eigenband.export.laws import LAWS, law_number, law_parameters, partition_behaviours
from eigenband.export.options import Options, label
from eigenband.export.state import (
    PARTITION,
    POINT,
    block_places,
    block_size,
    places,
    state_count,
    takes_temperature,
)
from eigenband.homogenization.history import MAX_STRAIN
from eigenband.homogenization.tensors import mandel_expansion
from eigenband.materials import energy, law, resin, von_mises
from eigenband.materials.expansion import cure_change
from eigenband.materials.phases import AXIAL, DEVIATOR, PRINCIPAL
from eigenband.ply import scaling, update
from eigenband.ply.arrays import model_arrays
from eigenband.ply.model import (
    ReducedModel,
    inelastic_partitions,
    least_fracture_energy,
    model_data,
    partition_materials,
)
from eigenband.ply.system import ModelArrays

# These are written once for each layout, so that the compiler knows the length of every loop.
KERNEL = ("principal", "dense", "law", "energy", *LAWS, "phases")
KERNEL += ("system", "update", "point", "increment")
# By the fibre's local direction: the Mandel component of the host's 11, 22, 33, 12, 13, 23.
PLACES = {1: (3, 1, 2, 5, 6, 4), 3: (1, 2, 3, 4, 5, 6)}


def umat_source(model: ReducedModel, options: Options) -> str:
    """The whole routine in free form, with lines of any length."""
    behaviours = partition_behaviours(model)
    laws = {"full": model_arrays(model, FULL)}
    # Plane elements shear a fibre that lies in their plane, which takes all six components.
    planar = "plane" if options.fibre_axis == 3 else "full"
    if planar == "plane":
        laws[planar] = model_arrays(model, PLANE)

    pieces = [_settings(model, laws["full"], behaviours, options), _thermal(model)]
    pieces += [_parameters(name, behaviours) for name in LAWS]
    for layout, arrays in laws.items():
        pieces.append(_tensors(layout, arrays))
        pieces += [fill(f"{name}.f90", layout=layout, **_constants()) for name in KERNEL]
    pieces.append(fill("umat.f90", planar=planar, admissible=admissible_size(model)))
    return "\n".join(pieces)


def fill(template: str, **values: object) -> str:
    """A template of this package, with these values in place of its ${names}."""
    text = (files("eigenband.export") / "templates" / template).read_text(encoding="utf-8")
    return Template(text).substitute(values)


def admissible_size(model: ReducedModel) -> str:
    """The widest element to four digits, rounded down so that it is itself admissible."""
    widest = widest_element(model)
    if not 0 < widest < np.inf:
        return "unlimited" if widest > 0 else "0"
    unit = 10 ** (np.floor(np.log10(widest)) - 3)
    return f"{np.floor(widest / unit) * unit:.4g}"


def _constants() -> dict[str, str]:
    """The kernel's own tolerances and limits, so that the two iterate alike."""
    values = {
        "von_mises_iterations": von_mises.ITERATIONS,
        "resin_iterations": resin.ITERATIONS,
        "min_integrity": law.MIN_INTEGRITY,
        "surface": law.SURFACE,
        "tolerance": update.TOLERANCE,
        "least_damping": update.LEAST_DAMPING,
        "newton_iterations": update.NEWTON_ITERATIONS,
        "stable_iterations": update.STABLE_ITERATIONS,
        "max_cuts": update.MAX_CUTS,
        "secant_rounds": update.SECANT_ROUNDS,
        "secant_sweeps": update.SECANT_SWEEPS,
        "blends": update.BLENDS,
        "substeps": energy.SUBSTEPS,
        "spent": energy.SPENT,
        "localised": scaling.LOCALISED,
        "least_correction": scaling.LEAST_CORRECTION,
        "most_correction": scaling.MOST_CORRECTION,
        "max_strain": MAX_STRAIN,
    }
    return {name: literal(value) for name, value in values.items()}


def _settings(
    model: ReducedModel, arrays: ModelArrays, behaviours: list[law.Behaviour], options: Options
) -> str:
    data = model_data(model)
    onsets = arrays.bands[:, law.ONSET]
    limits = arrays.laws.elastic_range[arrays.phase]
    return fill(
        "settings.f90",
        name=options.name,
        version=version("eigenband"),
        scheme=label(str(data.attrs["scheme"])),
        fibre_axis=options.fibre_axis,
        state_count=state_count(model),
        parts=len(arrays.phase),
        stable=literal(bool(arrays.stable)),
        may_blend=literal(bool(arrays.blends)),
        cell_size=", ".join(literal(float(side)) for side in data["cell_size"].values),
        fracture_energy=literal(least_fracture_energy(model)),
        widest_element=literal(widest_element(model)),
        reduce_strength=literal(options.reduce_strength),
        element_size=literal(options.element_size or 0.0),
        place=", ".join(map(str, PLACES[options.fibre_axis])),
        point_places=_named_places(places(POINT)),
        point_size=block_size(POINT),
        part_places=_named_places(block_places()),
        part_size=block_size(PARTITION),
        law_numbers=", ".join(f"{name}_law = {law_number(own)}" for name, own in LAWS.items()),
        data=_data(
            {
                "law_of": np.array([law_number(own.law) for own in behaviours], int),
                "deviator_limits": limits[:, DEVIATOR],
                "principal_limits": limits[:, PRINCIPAL] * onsets,
                "axial_limits": limits[:, AXIAL] * onsets,
                "onsets": onsets,
                "exponents": arrays.bands[:, law.EXPONENT],
                "width_ratios": arrays.bands[:, law.WIDTH_RATIO],
                "fractions": arrays.fraction,
            }
        ),
    )


def _thermal(model: ReducedModel) -> str:
    expansion, mismatch = mandel_expansion(model_data(model))
    mismatch = mismatch[inelastic_partitions(model)]
    cured = cured_ply(model)
    return fill(
        "thermal.f90",
        takes_temperature=literal(takes_temperature(model)),
        prestrained=literal(bool(mismatch.any())),
        cooling=literal(cure_change(partition_materials(model))),
        cured_size=len(cured.state),
        cured_energy=literal(cured.locked_energy),
        data=_data(
            {
                "expansion": expansion,
                "mismatch": mismatch,
                "cured_state": cured.state,
                "rest_strain": cured.rest_strain,
            }
        ),
    )


def _parameters(name: str, behaviours: list[law.Behaviour]) -> str:
    parameters = law_parameters(LAWS[name], behaviours)
    declarations = []
    for key, (meaning, values) in parameters.items():
        kind = "integer" if values.dtype.kind == "i" else "real(dp)"
        declarations += [f"  ! {meaning}", f"  {kind}, protected :: {key}({len(values)})"]
    data = _data({key: values for key, (_, values) in parameters.items()})
    return fill("parameters.f90", law=name, declarations="\n".join(declarations), data=data)


def _named_places(found: Mapping[str, int]) -> str:
    return ", ".join(f"at_{name} = {place}" for name, place in found.items())


def _tensors(layout: str, arrays: ModelArrays) -> str:
    matrices = ("stiffness", "relaxation", "inelastic")
    by_columns = {name: getattr(arrays, name).swapaxes(-1, -2) for name in matrices}
    by_columns["elastic"] = arrays.laws.stiffness[arrays.phase]
    by_columns |= {"concentration": arrays.concentration, "influence": arrays.influence}
    n, padded = arrays.concentration.shape
    return fill("tensors.f90", layout=layout, n=n, padded=padded, data=_data(by_columns))


def _data(arrays: Mapping[str, Array]) -> str:
    for name, array in arrays.items():
        if not (array > -np.inf).all():
            raise InputError(f"The model's {name} are not all numbers. Build the model again.")
    return "\n".join(line for item in arrays.items() for line in data_statements(*item))
