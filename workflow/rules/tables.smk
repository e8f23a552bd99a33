CELL_TABLES = ["ply_constants", "partition_selection", "crack_bands", "cell_comparison", "size_independence"]
BAND_MODELS = [(case, model) for case in plan.CASES for model in (SCHEMES if case == "no-crack-band" else MODELS)]
SIZE_MODELS = {(plan.CASES[case], scheme): f"{{out}}/models/{case}/{scheme}.nc" for case in ("crack-band", "plasticity") for scheme in SCHEMES}
PLATE_TABLES = ["plate_comparison", "plate_errors", "claims"]


def table_files(name):
    """A table as CSV, which the report holds, as Markdown and as LaTeX."""
    stem = "{out}/tables/" + name
    csv = report(stem + ".csv", caption=f"../report/table_{name}.rst", category="Tables", labels={"table": name})
    return [csv, stem + ".md", stem + ".tex"]


rule tabulate_models:
    input:
        selection="{out}/partitions/selection.nc",
        models=lambda w: [model_file(w.out, model, case) for case, model in BAND_MODELS],
    output:
        constants=table_files("ply_constants"),
        selection=table_files("partition_selection"),
        bands=table_files("crack_bands"),
    log:
        "{out}/logs/tabulate_models.log",
    params:
        labels=BAND_MODELS,
        code=code("tabulate_models"),
    script:
        "../scripts/tabulate_models.py"


rule tabulate_cell:
    input:
        runs=lambda w: cell_runs(w.out, plan.CASES).values(),
        models=lambda w: [model_file(w.out, model) for model in MODELS],
        banded=SIZE_MODELS.values(),
        kernels=KERNELS["reduced"],
    output:
        comparison=table_files("cell_comparison"),
        sizes=table_files("size_independence"),
    log:
        "{out}/logs/tabulate_cell.log",
    params:
        labels=lambda w: list(cell_runs(w.out, plan.CASES)),
        banded=list(SIZE_MODELS),
        code=code("tabulate_cell"),
    script:
        "../scripts/tabulate_cell.py"


rule tabulate_plate:
    input:
        runs=expand("{{out}}/plate/{run}.nc", run=PLATE_RUNS),
        models=lambda w: [model_file(w.out, model) for model in MODELS],
        cell="{out}/tables/cell_comparison.csv",
        sizes="{out}/tables/size_independence.csv",
        early=EARLY_PLATE,
    output:
        comparison=table_files("plate_comparison"),
        errors=table_files("plate_errors"),
        claims=table_files("claims"),
    log:
        "{out}/logs/tabulate_plate.log",
    resources:
        mem_mb=2000,
    params:
        cell_size=setting(plan.cell_size),
        code=code("tabulate_plate"),
    script:
        "../scripts/tabulate_plate.py"
