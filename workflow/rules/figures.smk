CELL_FIGURES = ["two_scales", "crack_band", "partition_layouts", "partition_selection", "influence_fields", "failure_paths", "crack_paths", "partition_laws", *(f"cell_{case}" for case in plan.CASES)]
PLATE_FIGURES = ["plate_model", "plate_damage", "plate_plastic_strain", "plate_at_peak", "plate_force", "plate_micro_fields"]
PLATE_RUNS = ["DNS", *MODELS]
EARLY_PLATE = f"{{out}}/plate/{BEST}-to-peak.nc"


def figure_files(name, category, caption=None):
    """A figure as PNG, which the report shows, and as PDF."""
    png = report("{out}/figures/" + name + ".png", caption=f"../report/{caption or name}.rst", category=category, labels={"figure": name})
    return [png, "{out}/figures/" + name + ".pdf"]


rule plot_elastic_cell:
    input:
        mesh="{out}/meshes/cell.nc",
        tensors=expand("{{out}}/tensors/{scheme}.nc", scheme=SCHEMES),
        selection="{out}/partitions/selection.nc",
    output:
        two_scales=figure_files("two_scales", "1 Method"),
        crack_band=figure_files("crack_band", "1 Method"),
        layouts=figure_files("partition_layouts", "2 Partitions"),
        selection=figure_files("partition_selection", "2 Partitions"),
        fields=figure_files("influence_fields", "2 Partitions"),
    log:
        "{out}/logs/plot_elastic_cell.log",
    params:
        phases=phases("elastic"),
        code=code("plot_elastic_cell"),
    script:
        "../scripts/plot_elastic_cell.py"


rule plot_crack_bands:
    input:
        mesh="{out}/meshes/cell.nc",
        paths="{out}/failure_paths/plastic.nc",
        models=expand("{{out}}/models/{case}/{scheme}.nc", case=plan.CASES, scheme=SCHEMES),
    output:
        failure_paths=figure_files("failure_paths", "3 Crack bands"),
        crack_paths=figure_files("crack_paths", "3 Crack bands"),
        laws=figure_files("partition_laws", "3 Crack bands"),
    log:
        "{out}/logs/plot_crack_bands.log",
    params:
        labels=[(case, scheme) for case in plan.CASES for scheme in SCHEMES],
        phases=phases("elastic"),
        units=UNITS,
        code=code("plot_crack_bands"),
    script:
        "../scripts/plot_crack_bands.py"


rule plot_cell_response:
    input:
        lambda w: cell_runs(w.out, [w.case]).values(),
    output:
        figure_files("cell_{case}", "4 Cell", "cell_response"),
    log:
        "{out}/logs/plot_cell_response/{case}.log",
    params:
        labels=lambda w: [key[1:] for key in cell_runs(w.out, [w.case])],
        code=code("plot_cell_response"),
    script:
        "../scripts/plot_cell_response.py"


rule plot_plate:
    input:
        runs=expand("{{out}}/plate/{run}.nc", run=PLATE_RUNS),
        early=EARLY_PLATE,
    output:
        model=figure_files("plate_model", "5 Plate"),
        damage=figure_files("plate_damage", "5 Plate"),
        plastic_strain=figure_files("plate_plastic_strain", "5 Plate"),
        at_peak=figure_files("plate_at_peak", "5 Plate"),
        force=figure_files("plate_force", "5 Plate"),
    log:
        "{out}/logs/plot_plate.log",
    resources:
        mem_mb=3000,
        runtime=20,
    params:
        plate=setting(lambda s: asdict(plan.plate_geometry(s))),
        cell=setting(plan.plate_cell),
        units=UNITS,
        code=code("plot_plate"),
    script:
        "../scripts/plot_plate.py"


rule plot_micro_fields:
    input:
        "{out}/micro/F1-M8.nc",
    output:
        figure_files("plate_micro_fields", "5 Plate"),
    log:
        "{out}/logs/plot_micro_fields.log",
    params:
        code=code("plot_micro_fields"),
    script:
        "../scripts/plot_micro_fields.py"
