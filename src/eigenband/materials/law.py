"""The one interface between a constitutive law and all that uses it.

A law is one function, which serves the DNS, the partitions, calibration and fitting alike:

    @law(parameters=[Field("limit", "...")], state=[Field("plastic_strain", "...", TENSOR)])
    def name(parameters, band, old, new, point):
        ...
        return EVOLVING

It takes one backward-Euler step from the state `old` to `point.strain`, and fills `point`. If it
returns EVOLVING it has also written all of `new`. A state of zeros is virgin.

A law gives stress and tangents times inv(L), with L the phase's elastic stiffness. The reduced
model needs the eigenstrain, strain - inv(L) stress, and would otherwise multiply by L and back.

A law that softens chooses the equivalent strain kappa that drives it, and takes its damage from
`integrity_law`. The crack band can then be calibrated, provided that in uniaxial strain kappa is
that strain and the stress is 1 - damage times that of the undamaged law. A law that softens in
another way brings its own calibration, as the resin law does.

Kernels call a law by its address, so a new law changes none of them.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eigenband.base.jit import compile_callback, inline_kernel
from eigenband.base.records import MATRIX, TENSOR, Field, Record, Table, offset, record_type

# What a step does. ELASTIC and UNLOADING both keep the state, and ELASTIC the intact tangent too.
FAILED, ELASTIC, UNLOADING, EVOLVING = range(4)

# Every law's parameters and state start with these.
PARAMETERS = (Field("stiffness", "elastic stiffness L", MATRIX),)
STATE = (
    Field("equivalent_plastic_strain", "equivalent plastic strain"),
    Field("kappa", "largest equivalent strain reached"),
    Field("damage", "damage"),
)
EQUIVALENT_PLASTIC_STRAIN = offset(STATE, "equivalent_plastic_strain")
KAPPA = offset(STATE, "kappa")
DAMAGE = offset(STATE, "damage")

# The parameters that differ from point to point.
BAND = (
    Field("onset", "the kappa at which damage starts, k0"),
    Field("exponent", "the softening exponent m"),
    Field("width_ratio", "the width of the band that the point stands for, over its own"),
)
ONSET = offset(BAND, "onset")
EXPONENT = offset(BAND, "exponent")
WIDTH_RATIO = offset(BAND, "width_ratio")

# Energies cost more than a step, so they are read only from one more call once the step has
# converged. In that call `accounting` is set and `new` is complete, and the tangents are not read.
POINT = (
    Field("strain", "given: the Mandel strain", TENSOR),
    Field("elastic_strain", "inv(L) stress", TENSOR),
    Field("tangent", "its consistent derivative by the strain", MATRIX),
    Field("unloading", "the same with the state held", MATRIX),
    Field("accounting", "given: 1 if the energies are wanted"),
    Field("previous_strain", "given with it: the strain at which the step began", TENSOR),
    Field("stored", "recoverable energy per volume"),
    Field("dissipated", "energy per volume that this step has dissipated"),
)

# The stiffness that a failed point keeps, so that a freed fibre leaves no singular matrix.
MIN_INTEGRITY = 1e-10
# A point that rounding leaves this close to a loading surface counts as inside it.
SURFACE = 1 + 1e-9

Function = Callable[[Record, Record, Record, Record, Record], int]


@dataclass(frozen=True, eq=False)
class Law:
    """A constitutive routine with its tables.

    Attributes:
        handles_band: Whether the routine itself allows for `band.width_ratio`. Any other that
            softens is wrapped by `crack_band`.
    """

    function: Function
    parameters: Table
    state: Table
    handles_band: bool
    _compiled: dict[int, Any] = field(default_factory=dict, repr=False)

    def address(self, components: int) -> int:
        """Of the machine code for this many strain components."""
        if components not in self._compiled:
            tables = self.parameters, BAND, self.state, self.state, POINT
            records = [record_type(table, components) for table in tables]
            compiled = compile_callback(self.function, records, str(components))
            self._compiled.setdefault(components, compiled)
        return int(self._compiled[components].address)


def law(
    parameters: Sequence[Field] = (), state: Sequence[Field] = (), handles_band: bool = False
) -> Callable[[Function], Law]:
    """Make a law of a function, with the fields that it adds to PARAMETERS and STATE."""
    return lambda function: Law(
        function, (*PARAMETERS, *parameters), (*STATE, *state), handles_band
    )


class ElasticRange(NamedTuple):
    """Strains at which a virgin point is surely elastic, so that its law need not be called.

    The default holds none, and the law is asked.
    """

    deviator: float = -1.0  # the largest norm of the deviator
    principal: float = np.inf  # the largest principal strain, in multiples of the onset
    axial: float = np.inf  # likewise for strain 33


class Behaviour(NamedTuple):
    """A law with the values of its own parameters. An array may be shorter than its field."""

    law: Law
    values: Mapping[str, ArrayLike]
    elastic_range: ElasticRange = ElasticRange()


@inline_kernel
def integrity_law(kappa: float, band: Record) -> tuple[float, float]:
    """1 - omega and d omega / d kappa, for kappa at or above onset.

    omega = 1 - exp((1 - (kappa / k0)^m) / m)
    """
    ratio = kappa / band.onset
    power = ratio if band.exponent == 1 else math.pow(ratio, band.exponent)
    integrity = math.exp((1 - power) / band.exponent)
    if integrity <= MIN_INTEGRITY:
        return MIN_INTEGRITY, 0.0
    return integrity, integrity * power / kappa


@inline_kernel
def segment(parameters: Record, plastic_strain: float) -> int:
    """Which of a law's `segments` of hardening holds this equivalent plastic strain."""
    low = 0
    high = int(parameters.segments) - 1
    while low < high:
        middle = (low + high + 1) // 2
        if parameters.plastic_strain[middle] <= plastic_strain:
            low = middle
        else:
            high = middle - 1
    return low
