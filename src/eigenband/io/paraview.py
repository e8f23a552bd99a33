"""A run's frames as a VTU series for ParaView."""

import re
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import xarray as xr

from eigenband.base.storage import PathLike, atomic, write_text
from eigenband.mesh.mesh import dataset_mesh

KINDS = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8"}


def write_series(run: xr.Dataset, index: PathLike) -> None:
    """Write a .pvd file, and one .vtu a frame in the folder of the same name; time is the step."""
    mesh, folder = dataset_mesh(run), Path(index).with_suffix("")
    groups = {count: mesh.node_counts == count for count in np.unique(mesh.node_counts)}
    cells = [
        (KINDS[count], mesh.elements[chosen, :count].astype(np.int32))
        for count, chosen in groups.items()
    ]
    root = ElementTree.Element("VTKFile", type="Collection", version="1.0")
    collection = ElementTree.SubElement(root, "Collection")
    for step in run["frame"].values:
        frame, path = run.sel(frame=step), folder / f"step_{step:04d}.vtu"
        fields = {str(k): v.values for k, v in frame.data_vars.items() if v.dims == ("element",)}
        for name, maps in frame.data_vars.items():
            if maps.dims == ("element", "ply"):
                labels = (
                    re.sub(r"[^\w.-]+", "_", ply, flags=re.ASCII) for ply in run["ply"].values
                )
                own = [f"{name}_ply{k + 1}_{label}" for k, label in enumerate(labels)]
                fields |= zip(own, maps.values.T, strict=True)
        grid = meshio.Mesh(
            np.pad(mesh.nodes, ((0, 0), (0, 1))),
            cells,
            point_data={
                "displacement": np.pad(frame["node_displacement"].values, ((0, 0), (0, 1)))
            },
            cell_data={
                name: [values[chosen] for chosen in groups.values()]
                for name, values in fields.items()
            },
        )
        with atomic(path) as scratch:
            grid.write(scratch, file_format="vtu")
        ElementTree.SubElement(
            collection, "DataSet", timestep=str(step), file=f"{folder.name}/{path.name}"
        )
    ElementTree.indent(root)
    write_text(index, ElementTree.tostring(root, "unicode") + "\n")
