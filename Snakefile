# Run the study in config.yaml with: snakemake --cores 4
from skewlab.shipped import workflow_file


include: workflow_file()


rule all:
    input:
        TARGETS,
