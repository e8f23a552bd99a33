# Both plate rules ask for the same threads, and so for the whole of a small machine: their times
# are compared.
PLATE_THREADS = 8


def plate_cells(wildcards):
    plate = plan.plate_geometry(study(wildcards.out))
    return plate.columns * plate.rows


def resolved_memory(wildcards):
    """2.5 MB a cell at the paper's mesh size."""
    cell = plan.plate_cell(study(wildcards.out))
    return round(
        1000
        + 2.5
        * plate_cells(wildcards)
        * max(1, 1.5 * cell["size"] / 12.5 / cell["mesh_size"] - 0.5) ** 2
    )


def plate_model(out):
    """The automatic model of a plate. Variants take that of the first study with their cell."""
    if out.rpartition("/")[0] == PLATES:
        studies = [OUT] * bool(STUDY.plate.variants) + list(plate_folders().values())
        out = next(other for other in studies if plan.same_model(study(other), study(out)))
    return automatic_file(out)


rule run_plate_dns:
    input:
        mesh="{out}/meshes/plate_resolved.nc",
        kernels=KERNELS["resolved"],
    output:
        "{out}/plate/DNS.nc",
    log:
        "{out}/logs/run_plate/DNS.log",
    benchmark:
        "{out}/benchmarks/run_plate/DNS.tsv"
    threads: PLATE_THREADS
    resources:
        mem_mb=resolved_memory,
        runtime=lambda wildcards: 10 + resolved_memory(wildcards) // 200,
        checkpoint_seconds=setting(lambda s: round(s.plate.checkpoint_seconds)),
    params:
        phases=phases("plastic"),
        cell_size=setting(plan.cell_size),
        loading=setting(plan.plate_loading),
        units=UNITS,
        code=code("run_plate_dns"),
    script:
        "../scripts/run_plate_dns.py"


rule run_plate_aeh:
    """The paper's schemes run as in the paper: an element for each cell, and none of them scaled."""
    input:
        mesh=lambda w: f"{w.out}/meshes/plate_{'homogenized' if w.model in SCHEMES else 'diagonal'}.nc",
        model=lambda w: model_file(w.out, w.model) if w.model in SCHEMES else plate_model(w.out),
        dns="{out}/plate/DNS.nc",
        kernels=KERNELS["reduced"],
    output:
        "{out}/plate/{model}.nc",
    log:
        "{out}/logs/run_plate/{model}.log",
    benchmark:
        "{out}/benchmarks/run_plate/{model}.tsv"
    threads: PLATE_THREADS
    resources:
        mem_mb=lambda wildcards: 1000 + plate_cells(wildcards) // 3,
        runtime=20,
        checkpoint_seconds=setting(lambda s: round(s.plate.checkpoint_seconds)),
    params:
        options=lambda w: {"scale_softening": w.model not in SCHEMES},
        to_peak=False,
        loading=setting(plan.plate_loading),
        units=UNITS,
        code=code("run_plate_aeh"),
    script:
        "../scripts/run_plate_aeh.py"


use rule run_plate_aeh as run_plate_straight with:
    input:
        mesh="{out}/meshes/plate_straight.nc",
        model=lambda w: plate_model(w.out),
        dns="{out}/plate/DNS.nc",
        kernels=KERNELS["reduced"],
    output:
        "{out}/plate/auto-straight.nc",
    log:
        "{out}/logs/run_plate/auto-straight.log",
    benchmark:
        "{out}/benchmarks/run_plate/auto-straight.tsv"
    params:
        options={"scale_softening": True},
        to_peak=False,
        loading=setting(plan.plate_loading),
        units=UNITS,
        code=code("run_plate_aeh"),


use rule run_plate_aeh as run_plate_to_peak with:
    input:
        mesh="{out}/meshes/plate_homogenized.nc",
        model=lambda w: model_file(w.out, w.scheme),
        dns="{out}/plate/DNS.nc",
        kernels=KERNELS["reduced"],
    output:
        "{out}/plate/{scheme}-to-peak.nc",
    log:
        "{out}/logs/run_plate/{scheme}-to-peak.log",
    benchmark:
        "{out}/benchmarks/run_plate/{scheme}-to-peak.tsv"
    params:
        options={"scale_softening": False},
        to_peak=True,
        loading=setting(plan.plate_loading),
        units=UNITS,
        code=code("run_plate_aeh"),


rule recover_micro_fields:
    input:
        mesh="{out}/meshes/cell.nc",
        model="{out}/models/plasticity/{scheme}.nc",
        run="{out}/plate/{scheme}.nc",
        kernels=KERNELS["reduced"],
    output:
        "{out}/micro/{scheme}.nc",
    log:
        "{out}/logs/recover_micro_fields/{scheme}.log",
    params:
        phases=phases("elastic"),
        point=setting(plan.micro_point),
        units=UNITS,
        code=code("recover_micro_fields"),
    script:
        "../scripts/recover_micro_fields.py"


rule export_vtu:
    input:
        lambda w: f"{w.out}/{'part' if w.run == 'part' else 'plate'}/{w.run}.nc",
    output:
        series="{out}/vtu/{run,[^/.]+}.pvd",
        frames=directory("{out}/vtu/{run,[^/.]+}"),
    log:
        "{out}/logs/export_vtu/{run}.log",
    resources:
        mem_mb=2000,
    params:
        code=code("export_vtu"),
    script:
        "../scripts/export_vtu.py"
