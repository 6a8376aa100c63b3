"""The steps that only the workflow has: cutting the study into jobs, and writing its files."""

from collections.abc import Iterable, Sequence

from skewlab import tables
from skewlab.steps.base import Input, Per, Step, all_pieces, by_name, optional
from skewlab.tables import Table, pulls_of, warnings_of

PAPERS_FOLDER = "papers"
_REPORT_FILES = {"page": "report.html", "figures": "figures", "tables": "tables"}


def is_shared(table: Table) -> bool:
    """Return whether all partitions read their rows of `table` from one file."""
    return "{" not in table.path


def _shared_inputs(steps: Iterable[Step]) -> Input:
    """Name the shared tables that any of these steps reads, for their digests."""
    read = (table for step in steps for given in step.inputs.values() for table in given.tables)
    return by_name(dict.fromkeys(filter(is_shared, read)))


def workflow_steps(analysis: Sequence[Step]) -> tuple[Step, ...]:
    """Declare the steps that surround those of the `analysis`."""
    cleaning = [step for step in analysis if step.per is Per.PARTITION]
    pricing = [step for step in analysis if step.per.is_partition and step not in cleaning]
    paper_pulls = pulls_of("paper_history")
    return (
        Step(
            name="partitions",
            function="orchestration.partitions:plan_partitions",
            workflow_only=True,
            reads={
                "days": tables.TRADING_DAYS,
                "counts": tables.CHAIN_COUNTS,
                "shared": _shared_inputs(cleaning),
            },
            settings=("memory",),
            constants={"steps": cleaning},
            writes={"partitions": tables.PARTITIONS},
        ),
        Step(
            name="schedule",
            function="orchestration.partitions:plan_schedule",
            workflow_only=True,
            reads={
                "partitions": tables.PARTITIONS,
                "panel": tables.PANEL,
                "shared": _shared_inputs(pricing),
            },
            settings=("memory",),
            constants={"steps": pricing},
            writes={"schedule": tables.SCHEDULE},
        ),
        Step(
            name="manifest",
            function="orchestration.publishing:write_manifest",
            workflow_only=True,
            after=tuple(step.name for step in analysis),
            reads={
                "sources": all_pieces(tables.SOURCES),
                "warnings": all_pieces(tables.WARNINGS),
                "panel": optional(tables.PANEL),
                "dropped": optional(tables.DROPPED),
            },
            settings=("study", "models", "result_files"),
            files={"manifest": "manifest.json", "warnings_file": tables.WARNINGS.path},
        ),
        Step(
            name="report",
            function="orchestration.reports:write_study_report",
            workflow_only=True,
            presentation=True,
            after=("manifest",),
            settings=("models",),
            files={**_REPORT_FILES, "summary": "summary.txt"},
        ),
        Step(
            name="paper_history",
            folder=PAPERS_FOLDER,
            workflow_only=True,
            fetches="papers.closes",
            writes={"pulls": paper_pulls, "warnings": warnings_of("paper_history")},
        ),
        Step(
            name="papers",
            function="orchestration.reports:write_papers_audit",
            folder=PAPERS_FOLDER,
            workflow_only=True,
            presentation=True,
            reads={"pulls": optional(paper_pulls)},
            settings={"closes": "papers.closes", "columns": "columns", "reading": "reading"},
            files={**_REPORT_FILES, "cells": "cells.csv", "findings": "findings.csv"},
            writes={"warnings": warnings_of("papers")},
        ),
    )
