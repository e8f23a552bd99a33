"""A reduced model as the arrays of its kernels, in plane stress where that is asked for.

Plane stress is linear in the macro strain and the eigenstrains, so it is condensed into the
influence tensors once. A point then meets it exactly, at the cost of one update and with no
iteration around it.
"""

import numpy as np

from eigenband.base.dense import aligned, padded
from eigenband.base.notation import Floats, Layout
from eigenband.homogenization.paths import has_real_resin
from eigenband.homogenization.tensors import Tensors, condensed, mandel_expansion, mandel_tensors
from eigenband.materials.expansion import cure_change
from eigenband.materials.phases import phase_laws
from eigenband.ply.model import (
    BAND_VARIABLES,
    ReducedModel,
    inelastic_partitions,
    model_data,
    model_kink_strain,
    partition_materials,
)
from eigenband.ply.system import ModelArrays

AXIAL = 2  # the Mandel component 33


def model_arrays(model: ReducedModel, layout: Layout, free: tuple[int, ...] = ()) -> ModelArrays:
    """The model as contiguous arrays, with no stress in the Mandel components `free`."""
    data = model_data(model)
    kept = inelastic_partitions(model)
    everyone = partition_materials(model)
    materials = list(dict.fromkeys(everyone[k] for k in kept))
    intact = mandel_tensors(data)
    tensors = condensed(intact, free)
    n = len(layout) + 1

    # Each unknown is one component of one partition. Strain 33 is the same in all of them.
    unknowns = [(k, component) for k in kept for component in layout]
    frees_axial = AXIAL in free and bool(kept)
    if frees_axial:
        unknowns.append((kept[0], AXIAL))
    partition, component = np.array(unknowns, int).reshape(-1, 2).T
    concentration = aligned(n, padded(len(unknowns)))
    concentration[:, : len(unknowns)] = tensors.E[partition, component, :n].T
    influence = aligned(len(kept), *concentration.shape)
    influence[..., : len(unknowns)] = np.moveaxis(
        tensors.S[partition, :, component][:, kept, :n], 0, -1
    )
    return ModelArrays(
        stiffness=tensors.Lbar[:n, :n].copy(),
        concentration=concentration,
        influence=influence,
        relaxation=tensors.Mbar[kept, :n, :n].copy(),
        inelastic=_inelastic(intact, layout, free)[kept, :n, :n].copy(),
        laws=phase_laws(materials, layout, model_kink_strain(model)),
        phase=np.array([materials.index(everyone[k]) for k in kept], np.int64),
        bands=np.column_stack([data[name].values for name in BAND_VARIABLES])[kept],
        fraction=data["fraction"].values[kept],
        prestrain=cure_change(everyone) * mandel_expansion(data)[1][kept, :n],
        axial=len(unknowns) - 1 if frees_axial else -1,
        stable=bool(data.attrs["rival_cracks"]),
        blends=has_real_resin(everyone),
    )


def _inelastic(intact: Tensors, layout: Layout, free: tuple[int, ...]) -> Floats:
    """Macro strain per eigenstrain at fixed stress. A band shares strain 33 with its element."""
    tensors = condensed(intact, tuple(k for k in free if k != AXIAL))
    varying = [k for k in layout if k not in free]
    compliance = np.linalg.inv(tensors.Lbar[np.ix_(varying, varying)])
    inelastic = np.zeros_like(tensors.Mbar)
    inelastic[:, varying] = -compliance @ tensors.Mbar[:, varying]
    return inelastic
