"""CPLEX as a peer in benchmarks. It is optional, and nothing else depends on it."""

import itertools
from typing import Any

import numpy as np

from bnp_dist.engines.compact.job import Ending, Job
from bnp_dist.engines.compact.mip import Mip
from bnp_dist.model.errors import InputError, SolverError

_PAST_THE_LICENCE = 1016
_LARGEST_SEED = 2_100_000_000
_ENDINGS: dict[str, Ending] = {
    "optimal": "finished",
    "MIP_optimal": "finished",
    "optimal_tolerance": "finished",
    "MIP_optimal_infeasible": "finished",  # as with every plan, `check` decides
    "infeasible": "infeasible",
    "infeasible_or_unbounded": "infeasible",
    "MIP_infeasible": "infeasible",
    "MIP_infeasible_or_unbounded": "infeasible",
    "abort_time_limit": "time_limit",
    "MIP_time_limit_feasible": "time_limit",
    "MIP_time_limit_infeasible": "time_limit",
    "node_limit_feasible": "node_limit",
    "node_limit_infeasible": "node_limit",
    "abort_user": "interrupted",
    "MIP_abort_feasible": "interrupted",
    "MIP_abort_infeasible": "interrupted",
}


class PeerUnavailable(InputError):
    """CPLEX is not installed, or its licence does not cover a model of this size."""


def import_cplex() -> Any:
    try:
        import cplex
    except ImportError:
        raise PeerUnavailable("the method cplex needs CPLEX's Python package: pip install cplex") from None
    return cplex


def run_cplex(job: Job) -> Ending:
    cplex = import_cplex()
    with cplex.Cplex() as solver:
        try:
            _configure(solver, job)
            _load(solver, job.mip)
            _follow(cplex, solver, job)
            solver.solve()
        except cplex.exceptions.CplexSolverError as error:
            if error.args[2] != _PAST_THE_LICENCE:
                raise SolverError(f"CPLEX failed: {error.args[0].strip()}") from None
            raise PeerUnavailable(
                f"the model has {len(job.mip.cost):,} variables and {len(job.mip.right_side):,} rows, "
                "more than the installed edition of CPLEX takes (the free one: 1,000 of each)"
            ) from None
        return _read(solver.solution, job)


def _configure(solver: Any, job: Job) -> None:
    for silence in (solver.set_log_stream, solver.set_results_stream, solver.set_warning_stream):
        silence(None)
    solver.set_error_stream(None)
    options = solver.parameters
    options.threads.set(1)
    options.randomseed.set(job.seed % _LARGEST_SEED)
    options.timelimit.set(min(job.seconds, options.timelimit.max()))
    options.mip.tolerances.mipgap.set(job.gap)
    options.mip.tolerances.absmipgap.set(0.0)
    if job.node_limit is not None:
        options.mip.limits.nodes.set(min(job.node_limit, options.mip.limits.nodes.max()))
    if job.careful:
        options.preprocessing.presolve.set(0)
        options.mip.tolerances.integrality.set(0.0)
        options.simplex.tolerances.feasibility.set(1e-9)


def _load(solver: Any, mip: Mip) -> None:
    types = "".join(np.where(mip.integer, "I", "C")) if mip.integer.any() else ""
    solver.variables.add(obj=mip.cost.tolist(), lb=mip.lower.tolist(), ub=mip.upper.tolist(), types=types)
    solver.objective.set_offset(mip.offset)
    rows = [[mip.column[a:b].tolist(), mip.value[a:b].tolist()] for a, b in itertools.pairwise(mip.row_start)]
    solver.linear_constraints.add(rows, "".join(np.where(mip.is_equation, "E", "L")), mip.right_side.tolist())


def _follow(cplex: Any, solver: Any, job: Job) -> None:
    """Informational callbacks leave CPLEX's own search as it is."""

    class FollowTree(cplex.callbacks.MIPInfoCallback):
        objective = np.inf

        def __call__(self) -> None:
            job.bound, job.nodes = self.get_best_objective_value(), self.get_num_nodes()
            job.open_nodes = self.get_num_remaining_nodes()
            if self.has_incumbent() and self.get_incumbent_objective_value() < self.objective:
                self.objective = self.get_incumbent_objective_value()
                job.values = np.array(self.get_incumbent_values())
            if job.stop:
                self.abort()

    class FollowSimplex(cplex.callbacks.SimplexCallback):
        def __call__(self) -> None:
            if job.stop:
                self.abort()

    solver.register_callback(FollowTree if job.mip.integer.any() else FollowSimplex)


def _read(solution: Any, job: Job) -> Ending:
    ending = _ENDINGS.get(solution.status[solution.get_status()])
    if ending is None:
        raise SolverError(f"CPLEX gave up on the model: {solution.get_status_string()}")
    if job.mip.integer.any():
        job.bound, job.nodes = solution.MIP.get_best_objective(), solution.progress.get_num_nodes_processed()
        job.open_nodes = solution.progress.get_num_nodes_remaining()
        if solution.is_primal_feasible():
            job.values = np.array(solution.get_values())
    elif ending == "finished":
        job.bound = solution.get_objective_value()
    return ending
