def schemes_of(out):
    return list(SCHEMES) if study(out).follows_paper else []


def other_counts(chosen):
    """The numbers of partitions to compare with the model's own."""
    counts = set(chosen.validation.partitions) - {plan.partition_count(chosen)}
    return sorted(count for count in counts if count >= plan.least_partitions(chosen))


def validated_models(wildcards):
    return [model_file(wildcards.out, model) for model in [*schemes_of(wildcards.out), AUTOMATIC]]


def refinement_runs(out):
    """The file of every run, by (behaviour, load, mesh size)."""
    yields = any(material.yield_stress for material in plan.materials(study(out)).values())
    return {
        (behaviour, load, plan.refined_cell(study(out), level).mesh_size): f"{out}/validation/refinement/{behaviour}/{level}/{load}.nc"
        for behaviour in ["brittle", "plastic"][: 1 + yields]
        for load in REFINEMENT_LOADS
        for level in plan.REFINEMENTS
    }


rule run_validation_dns:
    input:
        mesh="{out}/meshes/cell.nc",
        calibrated=calibrated_model,
        kernels=KERNELS["resolved"],
    output:
        "{out}/validation/DNS.nc",
    log:
        "{out}/logs/run_validation_dns.log",
    benchmark:
        "{out}/benchmarks/run_validation_dns.tsv"
    threads: 4
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        paths=setting(lambda s: s.validation.model_dump(include={"paths", "seed"})),
        phases=phases("plastic"),
        units=UNITS,
        code=code("run_validation_dns"),
    script:
        "../scripts/run_validation_dns.py"


rule predict_measured_plies:
    """The four plies of the first World-Wide Failure Exercise from their presets, whatever the config."""
    input:
        KERNELS["resolved"],
    output:
        strengths=table_files("measured_plies"),
        constants=table_files("measured_constants"),
    log:
        "{out}/logs/predict_measured_plies.log",
    threads: 4
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        code=code("predict_measured_plies"),
    script:
        "../scripts/predict_measured_plies.py"


rule build_series:
    """Automatic models with other numbers of partitions, from one set of training runs."""
    input:
        mesh="{out}/meshes/cell.nc",
        calibrated=calibrated_model,
        kernels=KERNELS.values(),
    output:
        directory("{out}/validation/series"),
    log:
        "{out}/logs/build_series.log",
    benchmark:
        "{out}/benchmarks/build_series.tsv"
    threads: 4
    resources:
        mem_mb=training_memory,
        runtime=240,
    params:
        counts=setting(other_counts),
        seed=setting(lambda s: s.model.seed),
        phases=phases("plastic"),
        units=UNITS,
        code=code("build_series"),
    script:
        "../scripts/build_series.py"


rule validate_model:
    """Score the automatic model, and store it again with the summary of its errors."""
    input:
        model="{out}/models/auto.nc",
        dns="{out}/validation/DNS.nc",
        kernels=KERNELS["reduced"],
    output:
        scores="{out}/validation/auto.nc",
        model="{out}/models/validated.nc",
    log:
        "{out}/logs/validate_model.log",
    params:
        units=UNITS,
        code=code("validate_model"),
    script:
        "../scripts/validate_model.py"


rule compare_models:
    input:
        schemes=lambda w: validated_models(w)[:-1],
        series="{out}/validation/series",
        scores="{out}/validation/auto.nc",
        dns="{out}/validation/DNS.nc",
        kernels=KERNELS["reduced"],
    output:
        summary=table_files("validation"),
        paths=table_files("validation_paths"),
        figure=figure_files("error_against_cost", "7 Validation"),
    log:
        "{out}/logs/compare_models.log",
    params:
        counts=setting(other_counts),
        code=code("compare_models"),
    script:
        "../scripts/compare_models.py"


rule compare_cells:
    input:
        lambda w: [f"{w.out}{tail}/validation/auto.nc" for tail in ["", *(f"/variants/{name}" for name in study(w.out).validation.variants)]],
    output:
        table_files("validation_cells"),
    log:
        "{out}/logs/compare_cells.log",
    params:
        labels=setting(lambda s: ["(the study's)", *s.validation.variants]),
        code=code("compare_cells"),
    script:
        "../scripts/compare_cells.py"


rule compare_flow:
    """The stress in plastic flow, in the same cell without damage."""
    input:
        mesh="{out}/meshes/cell.nc",
        model="{out}/models/auto-ductile.nc",
        kernels=KERNELS.values(),
    output:
        table_files("plastic_flow"),
    log:
        "{out}/logs/compare_flow.log",
    threads: 4
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        schemes=lambda w: schemes_of(w.out),
        paths=setting(lambda s: s.validation.model_dump(include={"paths", "seed"})),
        phases=phases("ductile"),
        code=code("compare_flow"),
    script:
        "../scripts/compare_flow.py"


rule compare_envelopes:
    input:
        mesh="{out}/meshes/cell.nc",
        calibrated=calibrated_model,
        models=validated_models,
        kernels=KERNELS.values(),
    output:
        data="{out}/validation/envelopes.nc",
        figure=figure_files("failure_envelopes", "7 Validation"),
    log:
        "{out}/logs/compare_envelopes.log",
    threads: 4
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        phases=phases("plastic"),
        units=UNITS,
        code=code("compare_envelopes"),
    script:
        "../scripts/compare_envelopes.py"


rule run_refinement:
    input:
        kernels=KERNELS["resolved"],
    output:
        expand("{{out}}/validation/refinement/{{behaviour}}/{{level}}/{load}.nc", load=REFINEMENT_LOADS),
    log:
        "{out}/logs/run_refinement/{behaviour}/{level}.log",
    benchmark:
        "{out}/benchmarks/run_refinement/{behaviour}/{level}.tsv"
    wildcard_constraints:
        level="|".join(plan.REFINEMENTS),
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        cell=lambda w: plan.refined_cell(study(w.out), w.level).recipe(),
        digest=setting(lambda s: s.cell.digest()),
        phases=phases(lambda w: w.behaviour),
        units=UNITS,
        code=code("run_refinement"),
    script:
        "../scripts/run_refinement.py"


rule report_refinement:
    input:
        lambda w: refinement_runs(w.out).values(),
    output:
        table=table_files("mesh_refinement"),
        figure=figure_files("mesh_refinement", "7 Validation"),
    log:
        "{out}/logs/report_refinement.log",
    params:
        labels=lambda w: list(refinement_runs(w.out)),
        code=code("report_refinement"),
    script:
        "../scripts/report_refinement.py"


rule run_element_size:
    input:
        model="{out}/models/auto.nc",
        kernels=KERNELS["reduced"],
    output:
        "{out}/validation/plate/{mesh}-{cells,[0-9.]+}.nc",
    log:
        "{out}/logs/run_element_size/{mesh}-{cells}.log",
    wildcard_constraints:
        mesh="|".join(MESHES),
    threads: PLATE_THREADS
    resources:
        mem_mb=3000,
        runtime=60,
    params:
        plate=setting(lambda s: asdict(plan.plate_geometry(s))),
        loading=setting(plan.plate_loading),
        units=UNITS,
        code=code("run_element_size"),
    script:
        "../scripts/run_element_size.py"


rule report_element_sizes:
    input:
        runs=[f"{{out}}/validation/plate/{mesh}-{cells}.nc" for mesh, cells in plan.ELEMENT_MESHES],
        dns="{out}/plate/DNS.nc",
    output:
        table=table_files("element_sizes"),
        figure=figure_files("element_sizes", "7 Validation"),
    log:
        "{out}/logs/report_element_sizes.log",
    params:
        labels=plan.ELEMENT_MESHES,
        code=code("report_element_sizes"),
    script:
        "../scripts/report_element_sizes.py"
