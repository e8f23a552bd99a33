"""Material points of several kinds in one mesh."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from eigenband.base.notation import Floats, Ints
from eigenband.fem.points import MaterialPoints


class Region(NamedTuple):
    """Points of one kind, and their sorted places among all."""

    members: Ints
    points: MaterialPoints


def _run(members: Ints) -> Ints | slice:
    """Consecutive places as a slice, which takes no copy."""
    is_run = len(members) and members[-1] - members[0] == len(members) - 1
    return slice(members[0], members[-1] + 1) if is_run else members


class RegionPoints(MaterialPoints):
    """Named regions, which between them hold every point once."""

    def __init__(self, regions: Mapping[str, Region]) -> None:
        self._regions = list(regions.values())
        count = sum(len(members) for members, _ in self._regions)
        super().__init__(count, self._regions[0].points.layout)
        self._places = [_run(members) for members, _ in self._regions]
        self.history = {
            f"{name}_{region}": array
            for region, (_, points) in regions.items()
            for name, array in points.history.items()
        }

    def _joined(self, values: Iterable[Floats]) -> Floats:
        joined = np.empty(len(self.stress))
        for places, own in zip(self._places, values, strict=True):
            joined[places] = own
        return joined

    def refresh(self) -> None:
        for _, points in self._regions:
            points.refresh()

    def restart(self) -> None:
        for _, points in self._regions:
            points.restart()

    def update(self, strain: Floats) -> bool:
        for (members, points), places in zip(self._regions, self._places, strict=True):
            if not points.update(strain[places]):
                return False
            changed = np.flatnonzero(points.changed)
            self.stress[places] = points.stress
            self.tangent[members[changed]] = points.tangent[changed]
            self.changed[members[changed]] = True
            self.softening[places] = points.softening
            points.changed[:] = False
        return True

    def commit(self, strain: Floats) -> Floats:
        return self._joined(points.commit(strain[members]) for members, points in self._regions)

    def unloading(self, strain: Floats, points: Ints) -> Floats:
        found = np.empty_like(self.tangent[points])
        for members, own in self._regions:
            inside = np.isin(points, members)
            found[inside] = own.unloading(strain[members], np.searchsorted(members, points[inside]))
        return found

    def stored_energy(self, strain: Floats) -> Floats:
        return self._joined(own.stored_energy(strain[members]) for members, own in self._regions)

    def fields(self) -> dict[str, Floats]:
        found = [points.fields() for _, points in self._regions]
        return {name: self._joined(own[name] for own in found) for name in found[0]}
