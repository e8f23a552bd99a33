def judged_runs():
    """The file of every run, by (plate, "DNS" or the mesh)."""
    stems = {"DNS": "DNS", "turned": AUTOMATIC, "straight": f"{AUTOMATIC}-straight"}
    return {(plate, run): f"{out}/plate/{stem}.nc" for plate, out in plate_folders().items() for run, stem in stems.items()}


rule report_plates:
    input:
        runs=lambda w: judged_runs().values(),
        models=lambda w: [plate_model(out) for out in plate_folders().values()],
    output:
        table=table_files("plates"),
        figure=figure_files("plates", "7 Validation"),
    log:
        "{out}/logs/report_plates.log",
    resources:
        mem_mb=3000,
        runtime=20,
    params:
        labels=lambda w: list(judged_runs()),
        descriptions=lambda w: {plate: plan.plate_description(study(out)) for plate, out in plate_folders().items()},
        code=code("report_plates"),
    script:
        "../scripts/report_plates.py"
