def claim_loads(chosen):
    return {name: load.model_dump() | {"steps": chosen.steps} for name, load in chosen.loads.items()}


rule judge_constants:
    """Every claim at one set of constants, on the resolved plate's coarse cell and a small plate."""
    input:
        KERNELS.values(),
    output:
        "{out}/claims/{factors,[^/]+}.csv",
    log:
        "{out}/logs/judge_constants/{factors}.log",
    benchmark:
        "{out}/benchmarks/judge_constants/{factors}.tsv"
    threads: 1
    resources:
        mem_mb=setting(lambda s: 1000 + s.claims.plate_cells**2),
        runtime=setting(lambda s: 10 + s.claims.plate_cells**2 // 200),
    params:
        factors=lambda w: plan.claim_factors(study(w.out))[w.factors],
        cell=setting(plan.plate_cell),
        phases=phases("plastic"),
        loads=setting(claim_loads),
        plate=setting(lambda s: asdict(plan.plate_geometry(plan.claims_study(s)))),
        loading=setting(lambda s: plan.plate_loading(plan.claims_study(s))),
        code=code("judge_constants"),
    script:
        "../scripts/judge_constants.py"


rule tabulate_claims_range:
    input:
        lambda w: [f"{w.out}/claims/{stem}.csv" for stem in plan.claim_factors(study(w.out))],
    output:
        table=table_files("claims_range"),
        summary=table_files("claims_range_summary"),
    log:
        "{out}/logs/tabulate_claims_range.log",
    params:
        code=code("tabulate_claims_range"),
    script:
        "../scripts/tabulate_claims_range.py"
