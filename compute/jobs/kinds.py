"""The kinds of job, by which a worker makes a job of a plan's JSON."""

import json
from pathlib import Path
from typing import Any

from compute.frozen import Frozen
from compute.jobs.analysis.job import AnalysisJob
from compute.jobs.analysis.plan import Plan
from compute.jobs.job import Job
from compute.jobs.onset.plan import OnsetPlan
from compute.jobs.onset.steps import OnsetJob
from compute.jobs.rotations.job import RotationJob
from compute.jobs.rotations.plan import RotationPlan

KINDS: dict[str, tuple[type[Job[Any]], type[Frozen]]] = {
    "analysis": (AnalysisJob, Plan),
    "onset": (OnsetJob, OnsetPlan),
    "rotations": (RotationJob, RotationPlan),
}
"""Each job and its plan, by the plan's field `kind`. An analysis's plan has no such field."""


def read_job(data_folder: Path, text: bytes) -> Job[Any]:
    job, plan = KINDS[json.loads(text).get("kind", "analysis")]
    return job(data_folder, plan.model_validate_json(text))
