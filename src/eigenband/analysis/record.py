"""What the run of a plate or part keeps: totals for every step, and fields for a few."""

import numpy as np
import xarray as xr

from eigenband.base.notation import STRAIN_FROM_MANDEL, Array, Floats, Ints, widen
from eigenband.fem.newton import Body
from eigenband.homogenization.peaks import peak_index
from eigenband.mesh.mesh import Mesh, mesh_dataset
from eigenband.mesh.quadrature import Quadrature

MAX_FRAMES = 16
# Forces and energies are those of the mesh, per unit thickness.
COLUMNS = {
    "displacement": "length",
    "force": "stress length",
    "dissipated": "stress length2",
    "stored": "stress length2",
    "iterations": "1",
    "elapsed": "s",
}
# In the axes of the mesh, with 3 through the thickness, and in Mandel order.
STRESSES = {"stress_11": 1.0, "stress_22": 1.0, "stress_33": 1.0, "stress_12": np.sqrt(0.5)}
FIELDS = {
    "node_displacement": (("node", "axis"), "length"),
    "damage": (("element",), "1"),
    "plastic_strain": (("element",), "1"),
    **dict.fromkeys(STRESSES, (("element",), "stress")),
}
PLY_FIELD = ("element", "ply"), "1"  # any other is a map of each ply of a laminate


class Record:
    """Frames are evenly spaced, plus the peak and the last.

    `keep_strains` keeps the strain of every point at every step, from which a cell can be replayed.
    """

    def __init__(
        self, mesh: Mesh, points: Quadrature, node_unknowns: Ints, body: Body, keep_strains: bool
    ) -> None:
        self._mesh = mesh
        self._points = points
        self._node_unknowns = node_unknowns
        self._body = body
        self._real = slice(len(points.weight))  # any further points are hourglass modes
        self._rows = [np.zeros(len(COLUMNS))]
        self._frames = {0: self._frame()}
        self._strains = [body.strain[self._real].copy()] if keep_strains else []

    @property
    def steps(self) -> int:
        """The number of converged steps."""
        return len(self._rows) - 1

    @property
    def wall_time(self) -> float:
        """Seconds spent up to the last step."""
        return float(self.column("elapsed")[-1])

    def column(self, name: str) -> Floats:
        """One total for every step, from rest."""
        return np.array(self._rows)[:, list(COLUMNS).index(name)]

    def describe_step(self) -> str:
        """A line of progress."""
        u, force, _, _, iterations, elapsed = self._rows[-1]
        return (
            f"step {self.steps}: displacement {u:.5g}, force {force:.5g} "
            f"({force / self.column('force').max():.0%} of peak), "
            f"{iterations:.0f} iterations and {elapsed:.1f} s so far"
        )

    def add_step(self, elapsed: float) -> None:
        """Note the step that the body has just committed."""
        body = self._body
        stored = body.mesh.weight @ body.points.stored_energy(body.strain)
        loaded = body.displacement(body.solution), body.load
        self._rows.append(np.array([*loaded, body.dissipated, stored, body.iterations, elapsed]))
        if self._strains:
            self._strains.append(body.strain[self._real].copy())
        spacing = 2 ** (self.steps // MAX_FRAMES).bit_length()
        peaks = peak_index(self.column("force")), self.column("force").argmax()
        self._frames = {
            k: frame for k, frame in self._frames.items() if k % spacing == 0 or k in peaks
        }
        self._frames[self.steps] = self._frame()

    def _frame(self) -> dict[str, Array]:
        stress = self._body.points.stress * list(STRESSES.values())
        fields = self._body.points.fields() | dict(zip(STRESSES, stress.T, strict=True))
        mean = self._points.element_mean
        frame = {name: mean(values[self._real]) for name, values in fields.items()}
        frame["node_displacement"] = self._body.solution[self._node_unknowns]
        return {name: values.astype(np.float32) for name, values in frame.items()}

    def arrays(self) -> dict[str, Array]:
        """The whole record, for a checkpoint."""
        frames = self._frames.values()
        fields = {name: np.array([frame[name] for frame in frames]) for name in self._frames[0]}
        lists = {"rows": self._rows, "frames": list(self._frames), "strains": self._strains}
        return fields | {name: np.array(values) for name, values in lists.items()}

    def restore(self, arrays: dict[str, Array]) -> None:
        """Take over what `arrays` gave."""
        self._rows, self._strains = list(arrays["rows"]), list(arrays["strains"])
        steps = enumerate(arrays["frames"].tolist())
        names = list(self._frames[0])
        self._frames = {step: {name: arrays[name][k] for name in names} for k, step in steps}

    def result(self) -> xr.Dataset:
        """The record and the mesh, labelled."""
        arrays, data = self.arrays(), mesh_dataset(self._mesh)
        for name, units in COLUMNS.items():
            data[name] = "step", self.column(name), {"units": units}
        for name in self._frames[0]:
            dims, units = FIELDS.get(name, PLY_FIELD)
            data[name] = ("frame", *dims), arrays[name], {"units": units}
        if self._strains:
            in_plane = (widen(arrays["strains"]) @ STRAIN_FROM_MANDEL.T)[..., [0, 1, 5]]
            data["strain"] = ("step", "point", "component"), in_plane, {"units": "1"}
            data["position"] = ("point", "axis"), self._points.position, {"units": "length"}
            data.coords["component"] = ["11", "22", "12"]
        data = data.assign_coords(step=np.arange(self.steps + 1), frame=arrays["frames"])
        return data.assign_attrs(dofs=2 * len(self._mesh.nodes))
