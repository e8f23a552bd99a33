rule mesh_cell:
    output:
        "{out}/meshes/cell.nc",
    log:
        "{out}/logs/mesh_cell.log",
    params:
        cell=setting(lambda s: s.cell.recipe()),
        digest=setting(lambda s: s.cell.digest()),
        units=UNITS,
        code=code("mesh_cell"),
    script:
        "../scripts/mesh_cell.py"


rule mesh_plate:
    output:
        resolved="{out}/meshes/plate_resolved.nc",
        homogenized="{out}/meshes/plate_homogenized.nc",
        straight="{out}/meshes/plate_straight.nc",
        diagonal="{out}/meshes/plate_diagonal.nc",
    log:
        "{out}/logs/mesh_plate.log",
    resources:
        mem_mb=2000,
    params:
        plate=setting(lambda s: asdict(plan.plate_geometry(s))),
        cell=setting(plan.plate_cell),
        units=UNITS,
        code=code("mesh_plate"),
    script:
        "../scripts/mesh_plate.py"
