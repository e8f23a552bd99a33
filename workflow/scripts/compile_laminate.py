from job import running

from eigenband.study.warm_up import warm_up_laminate

with running(snakemake):
    warm_up_laminate()
