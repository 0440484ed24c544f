"""HiGHS as the solver of a compact model."""

from concurrent.futures import Executor
from typing import Any

import highspy
import numpy as np

from bnp_dist.background import in_background
from bnp_dist.engines.compact.job import Ending, Job
from bnp_dist.engines.compact.mip import Mip
from bnp_dist.model.errors import SolverError

Status = highspy.HighsModelStatus

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
_LARGEST_INT = 2**31 - 1
_ENDINGS: dict[Status, Ending] = {
    Status.kOptimal: "finished",
    Status.kInfeasible: "infeasible",
    Status.kUnboundedOrInfeasible: "infeasible",  # no cost is negative
    Status.kTimeLimit: "time_limit",
    Status.kSolutionLimit: "node_limit",
    Status.kInterrupt: "interrupted",
}


def load(mip: Mip, **options: Any) -> highspy.Highs:
    """A silent HiGHS on one thread that holds the model."""
    highs = highspy.Highs()
    for name, value in ({"output_flag": False, "threads": 1, "small_matrix_value": 1e-12} | options).items():
        set_option(highs, name, value)
    row_lower = np.where(mip.is_equation, mip.right_side, -np.inf)
    sizes = (len(mip.cost), len(mip.right_side), len(mip.value))
    form = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), mip.offset)
    matrix = (mip.row_start.astype(np.int32), mip.column.astype(np.int32), mip.value)
    limits = (mip.lower, mip.upper, row_lower, mip.right_side)
    status = highs.passModel(*sizes, *form, mip.cost, *limits, *matrix, mip.integer.astype(np.int32))
    require(status, "the model: the instance's numbers span too many orders of magnitude")
    return highs


def require(status: highspy.HighsStatus, request: str) -> None:
    """HiGHS returns its errors and does not raise them."""
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {request}")


def set_option(highs: highspy.Highs, name: str, value: Any) -> None:
    require(highs.setOptionValue(name, value), f"the option {name} = {value}")


def run(highs: highspy.Highs, thread: Executor | None = None) -> Status:
    """Solves the model. After an error the status is kSolveError, whatever HiGHS says of the model.

    HiGHS keeps a pool of threads for each thread that has called it, and refuses a later run with another number of
    threads. So it never runs in the caller's thread, whose own use of HiGHS neither breaks ours nor is broken by it.
    For many short runs, `thread` saves starting a new one each time.
    """
    failed = (thread.submit if thread else in_background)(highs.run).result() == highspy.HighsStatus.kError
    return Status.kSolveError if failed else highs.getModelStatus()


def run_highs(job: Job) -> Ending:
    highs = load(job.mip, **_options(job))
    is_mip = job.mip.integer.any()

    def obey(event: Any) -> None:
        if job.stop:
            event.interrupt()

    def follow(event: Any) -> None:
        job.bound, job.nodes = event.data_out.mip_dual_bound, event.data_out.mip_node_count
        obey(event)

    def keep(event: Any) -> None:
        job.values = np.array(event.data_out.mip_solution)

    if is_mip:
        highs.cbMipInterrupt.subscribe(follow)
        highs.cbMipImprovingSolution.subscribe(keep)
    else:
        highs.cbSimplexInterrupt.subscribe(obey)
    if (status := run(highs)) == Status.kUnknown:  # the dual simplex method can fail to confirm an infeasibility
        require(highs.clearSolver(), "to start afresh")
        set_option(highs, "simplex_strategy", PRIMAL_SIMPLEX)
        status = run(highs)
    info = highs.getInfo()
    if status not in _ENDINGS:
        raise SolverError(f"HiGHS gave up on the model: {highs.modelStatusToString(status)}")
    if is_mip:
        job.bound, job.nodes = info.mip_dual_bound, max(info.mip_node_count, 0)
        if info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible):
            job.values = np.array(highs.getSolution().col_value)
    elif status == Status.kOptimal:
        job.bound = info.objective_function_value
    return _ENDINGS[status]


def _options(job: Job) -> dict[str, Any]:
    options: dict[str, Any] = {
        "mip_rel_gap": job.gap,
        "mip_abs_gap": 0.0,
        "time_limit": job.seconds,
        "mip_max_nodes": min(job.node_limit or _LARGEST_INT, _LARGEST_INT),
        "random_seed": job.seed % _LARGEST_INT,
    }
    if job.careful:
        options |= {"presolve": "off", "mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
    return options
