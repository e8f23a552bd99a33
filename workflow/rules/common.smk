"""The validated studies, and what all rules share."""

import os
import re
import sys
from dataclasses import asdict
from pathlib import Path

from eigenband.base.errors import InputError
from eigenband.base.sources import PACKAGE
from eigenband.paper.claims import BEST
from eigenband.paper.plate_mesh import MESHES
from eigenband.reduction.uniform.sectors import SCHEMES
from eigenband.reduction.trained.training_set import AUTOMATIC
from eigenband.study import plan
from eigenband.study.checks import doubts
from eigenband.study.code import code_fingerprint
from eigenband.study.locks import note_host, release_dead_lock
from eigenband.study.reading import load_study, read_layer, study_text
from eigenband.validation.refinement import LOADS as REFINEMENT_LOADS

WORKFLOW = Path(str(workflow.current_basedir)).parent


def config_layer(name):
    """The working folder's config of this name, or else the one that ships with the rules."""
    own = Path("config", name)
    return read_layer(own if own.exists() else WORKFLOW.parent / "config" / name)


def load_studies():
    """The default study, and the layers of the paper's and of the plates'. The command line has the last word, unless it leaves the plates to plates.yaml."""
    base = config_layer("config.yaml")
    given = [*map(read_layer, workflow.overwrite_configfiles or []), ("--config", workflow.config_settings.config)]
    study = load_study([base, *given])
    return study, [base, config_layer("paper.yaml"), *given], [base, *given, config_layer("plates.yaml")]


def checked(function, *arguments):
    """Turn bad input into one line and no traceback."""
    try:
        return function(*arguments)
    except InputError as error:
        sys.exit(f"Config error: {error}")


STUDY, PAPER_LAYERS, PLATES_LAYERS = checked(load_studies)
OUT, PAPER = STUDY.output, f"{STUDY.output}/paper"
PLATES = f"{OUT}/plates"
STUDIES = {OUT: STUDY}
MODELS = [*SCHEMES, AUTOMATIC]

if workflow.is_main_process:
    release_dead_lock(Path(".snakemake"))
    for doubt in doubts(STUDY):
        logger.warning(f"Warning: {doubt}")


onstart:
    note_host(Path(".snakemake"))


wildcard_constraints:
    out=f"{re.escape(OUT)}(?:/paper)?(?:/seeds/[0-9]+|/variants/[^/]+|/plates/[^/]+)?",
    behaviour="brittle|plastic",
    case="|".join(plan.CASES),
    scheme="|".join(SCHEMES),
    model="|".join(MODELS),
    load="[^/]+",


def study(out):
    """The config of a results folder. The paper's and the plates' are checked only when they are asked for."""
    if out not in STUDIES:
        parent, _, name = out.rpartition("/")
        if out == PAPER:
            STUDIES[out] = checked(load_study, PAPER_LAYERS)
        elif out == PLATES:
            STUDIES[out] = STUDY if STUDY.plate.variants else checked(load_study, PLATES_LAYERS)
        elif parent == PLATES:
            STUDIES[out] = plan.plate_study(study(PLATES), name)
        elif parent.endswith("/seeds"):
            STUDIES[out] = plan.seed_study(study(parent.removesuffix("/seeds")), int(name))
        else:
            STUDIES[out] = plan.variant_study(study(parent.removesuffix("/variants")), name)
    return STUDIES[out]


def plate_folders():
    """The results folder of each plate to judge. The paper's joins those of plates.yaml alone."""
    paper = {} if STUDY.plate.variants else {"paper's": PAPER}
    return paper | {name: f"{PLATES}/{name}" for name in study(PLATES).plate.variants}


def setting(function):
    """A parameter that is a function of the study."""
    return lambda wildcards: function(study(wildcards.out))


def phases(behaviour):
    """The materials as a parameter, with no more in them than the rule depends on."""
    return lambda wildcards: plan.phase_fields(study(wildcards.out), behaviour(wildcards) if callable(behaviour) else behaviour)


def code(script):
    return code_fingerprint(WORKFLOW / "scripts" / f"{script}.py")


UNITS = setting(lambda s: s.units.model_dump())
KERNEL_SOURCES = {"resolved": "fem/resolved.py", "reduced": "ply/points.py"}
KERNELS = {kind: f"{OUT}/kernels/{kind}.compiled" for kind in KERNEL_SOURCES}
LAMINATE_KERNELS = f"{OUT}/kernels/laminate.compiled"


rule compile_kernels:
    """Compile once, so that no two jobs do it at a time and none times it."""
    output:
        touch(OUT + "/kernels/{kind,resolved|reduced}.compiled"),
    log:
        OUT + "/logs/compile_kernels/{kind}.log",
    priority: 10
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        code=lambda wildcards: code_fingerprint(PACKAGE / KERNEL_SOURCES[wildcards.kind]),
    script:
        "../scripts/compile_kernels.py"


rule compile_laminate:
    input:
        KERNELS["reduced"],
    output:
        touch(LAMINATE_KERNELS),
    log:
        OUT + "/logs/compile_kernels/laminate.log",
    priority: 10
    resources:
        mem_mb=1500,
        runtime=10,
    params:
        code=code_fingerprint(PACKAGE / "laminate/through_crack.py"),
    script:
        "../scripts/compile_laminate.py"


rule save_config:
    """Keep the whole config, the versions and the hardware beside the results."""
    output:
        config="{out}/config.yaml",
        machine="{out}/machine.yaml",
    log:
        "{out}/logs/save_config.log",
    params:
        text=setting(study_text),
        code=code("save_config"),
    script:
        "../scripts/save_config.py"
