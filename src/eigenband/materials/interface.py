"""The constants of a resin's bond to the fibres."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

from eigenband.base.checks import number, positive
from eigenband.base.errors import InputError

# Left out, the energies are these multiples of the resin's and of that in opening. Both are
# assumed: they give the usual 0.002 and 0.006 N/mm to an epoxy of 0.09.
ENERGY_SHARE = 1 / 45
SLIDING_FACTOR = 3.0


@dataclass(frozen=True, kw_only=True)
class Interface:
    """The keys of a material's `interface`.

    Attributes:
        strength: The normal traction at which it opens.
        shear_strength: The shear traction at which it slides along the fibre.
        hoop_strength: The same around the fibre; `shear_strength` if left out.
        friction: What a unit of pressure adds to `shear_strength`; `hoop_strength` grows in
            proportion.
        energy: Per unit area, in opening.
        shear_energy: Per unit area, in sliding.
    """

    strength: float
    shear_strength: float
    hoop_strength: float | None = None
    friction: float = 0.0
    energy: float | None = None
    shear_energy: float | None = None


def checked_interface(given: object, fracture_energy: float | None) -> Interface:
    """An interface from a mapping of its keys, for a resin of this fracture energy."""
    keys = [field.name for field in fields(Interface)]
    values = vars(given) if isinstance(given, Interface) else given
    if not isinstance(values, Mapping):
        raise InputError(f"interface is {given!r}; give a mapping of {', '.join(keys)}.")
    checked = {}
    for key, value in values.items():
        if key not in keys:
            raise InputError(f"interface has the key {key!r}; use {', '.join(keys)}.")
        if value is not None:
            checked[key] = (number if key == "friction" else positive)(f"interface {key}", value)
    needed = ["strength", "shear_strength"] + ["energy"] * (fracture_energy is None)
    if missing := [key for key in needed if key not in checked]:
        raise InputError(f"interface lacks {' and '.join(missing)}; add what is missing.")
    if not 0 <= checked.get("friction", 0) <= 2:
        raise InputError(f"interface friction is {checked['friction']:g}; give 0 to 2.")
    return Interface(**checked)


def completed(interface: Interface, fracture_energy: float | None) -> Interface:
    """The same with every default filled in."""
    energy = interface.energy or ENERGY_SHARE * (fracture_energy or 0)
    return replace(
        interface,
        hoop_strength=interface.hoop_strength or interface.shear_strength,
        energy=energy,
        shear_energy=interface.shear_energy or SLIDING_FACTOR * energy,
    )
