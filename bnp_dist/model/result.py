"""What a solve gives back, and how it stands on the way."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from bnp_dist.model.arrays import Floats
from bnp_dist.model.check import check
from bnp_dist.model.errors import InputError
from bnp_dist.model.instance import Instance
from bnp_dist.model.numbers import amount
from bnp_dist.model.plan import Plan
from bnp_dist.model.routing import sum_by
from bnp_dist.model.tolerances import relative_gap
from bnp_dist.model.words import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["finished", "time_limit", "node_limit", "root_only", "interrupted"]


class _Counts(NamedTuple):
    seconds: float
    nodes: int
    open_nodes: int
    objective: float | None
    bound: float | None
    busy_workers: int
    workers: int


class Progress(_Counts):
    """The search at one moment. It unpacks into the seven counts alone, which callers may rely on."""

    cpu_seconds_left: tuple[float, float] | None = None  # a low and a high estimate of what a proof still needs


class Milestone(NamedTuple):
    """A point on the course of plan and bound."""

    seconds: float
    objective: float | None
    bound: float | None


class Lot(NamedTuple):
    """What one route makes in one period."""

    item: str
    route: str
    period: str
    quantity: float

    @property
    def carried(self) -> bool:
        """Whether it needs no setup, because its run goes on from the period before."""
        return isinstance(self, _CarriedLot)


class _CarriedLot(Lot):
    """It unpacks into the same four fields, which callers may rely on."""


class ResourceLoad(NamedTuple):
    """The time that a plan takes on one resource."""

    name: str
    load: Floats  # [period]
    overtime: Floats  # [period]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """The outcome of a solve. What is unknown is None. Matrices are [item, period].

    `production`, `setups` and `overtime` are sums over routes and resources; `lots` and `resources` tell them apart.
    """

    status: Status
    stop_reason: StopReason
    method: str
    workers: int
    objective: float | None
    bound: float | None
    root_bound: float | None
    root_seconds: float | None
    nodes: int
    seconds: float
    items: tuple[str, ...]
    periods: tuple[str, ...]
    production: Floats | None = None
    setups: np.ndarray | None = None  # flags, or counts where an item has several routes
    stock: Floats | None = None
    overtime: Floats | None = None
    history: tuple[Milestone, ...] = ()
    message: str | None = None  # why the instance is infeasible, where that is known
    backlog: Floats | None = None
    lost: Floats | None = None
    resources: tuple[ResourceLoad, ...] | None = None
    cpu_seconds_left: tuple[float, float] | None = None  # a low and a high estimate of what a proof still needs
    kept_through: str | None = None  # the last period whose lots were given; status and bound hold only with those
    instance: Instance | None = None
    plan: Plan | None = None  # by route, as `check` takes it
    # With a change cost: the setups added to or dropped from the earlier plan, and the charge for them. The status, the
    # gap and the history are those of cost and charge together. The objective and the bounds have this charge taken
    # off, so those bounds hold for the cost of every plan that changes no more setups than this one.
    changed_setups: int | None = None
    change_charge: float | None = None

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        charge = self.change_charge or 0.0
        return relative_gap(self.objective + charge, self.bound + charge)

    @property
    def assumptions(self) -> list[str]:
        """What was assumed in reading the instance's file, as sentences."""
        return list(self.instance.assumptions) if self.instance else []

    @property
    def lots(self) -> tuple[Lot, ...] | None:
        """Everything that is made, by item, route and period."""
        if self.plan is None or self.instance is None:
            return None
        routing, made, kinds = self.instance.routing, self.plan.production, (_CarriedLot, Lot)
        return tuple(
            kinds[int(self.plan.setups[k, t])](
                self.items[routing.route_item[k]], routing.routes[k], self.periods[t], float(made[k, t])
            )
            for k, t in np.argwhere(made > 0.0).tolist()
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values, as `--json` prints it."""
        scalars = ("status", "stop_reason", "method", "workers", "objective", "bound", "gap", "root_bound")
        fields = {name: getattr(self, name) for name in (*scalars, "root_seconds", "nodes", "seconds", "message")}
        setups = None if self.setups is None else self.setups.astype(int)
        plan = {"production": self.production, "setups": setups, "stock": self.stock, "overtime": self.overtime}
        plan |= {"backlog": self.backlog, "lost": self.lost}
        fields |= {"kept_through": self.kept_through, "assumptions": self.assumptions}
        fields |= {"changed_setups": self.changed_setups, "change_charge": self.change_charge}
        fields["cpu_seconds_left"] = self.cpu_seconds_left and list(self.cpu_seconds_left)
        fields |= {"items": list(self.items), "periods": list(self.periods)}
        fields |= {name: None if values is None else values.tolist() for name, values in plan.items()}
        lots = self.lots
        fields["lots"] = (
            None if lots is None else [x._asdict() | ({"carried": True} if x.carried else {}) for x in lots]
        )
        fields["resources"] = self.resources and [
            {"name": name, "load": load.tolist(), "overtime": overtime.tolist()}
            for name, load, overtime in self.resources
        ]
        return fields

    def to_frame(self) -> "DataFrame":
        """The plan as a pandas DataFrame with a row per item and period."""
        instance, _ = self._solved()
        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        columns: dict[str, Any] = {}
        # Ordered categories keep the instance's order through a pivot or a groupby, where "10" would sort before "2".
        for name, names, codes in zip(
            ("item", "period"), (self.items, self.periods), np.indices(instance.shape), strict=True
        ):
            columns[name] = pandas.Categorical.from_codes(codes.ravel(), names, ordered=True)
        columns["demand"] = instance.demand.ravel()
        columns |= {name: getattr(self, name).ravel() for name in ("production", "setups", "stock", "backlog", "lost")}
        return pandas.DataFrame(columns).astype({"setups": int})

    def plot(self) -> "Figure":
        """Draws the lots, the load against capacity, and any late or lost demand, in a new pyplot figure."""
        from bnp_dist.report.plan.figure import plan_figure

        instance, plan = self._solved()
        return plan_figure(instance, plan, self.gap)

    def __repr__(self) -> str:
        return f"<Result {', '.join(f'{name}={value}' for name, value in self._facts('{:.10g}').items())}>"

    def _repr_html_(self) -> str:
        from bnp_dist.report.notebook import html_table

        rows = self._facts("{:,.10g}")
        rows["size"] = f"{counted(len(self.items), 'item')} x {counted(len(self.periods), 'period')}"
        if self.setups is not None:
            rows["setups"] = f"{self.setups.sum():,}"
        totals = {"overtime": self.overtime, "backlog, in units x periods": self.backlog, "lost demand": self.lost}
        rows |= {name: amount(values.sum()) for name, values in totals.items() if values is not None and values.any()}
        rows |= {"assumptions": " ".join(self.assumptions)} if self.assumptions else {}
        return html_table("Result", rows | ({"message": self.message} if self.message else {}))

    def _facts(self, number: str) -> dict[str, str]:
        facts = {
            "status": self.status,
            "stop_reason": None if self.stop_reason == "finished" else self.stop_reason,
            "objective": None if self.objective is None else number.format(self.objective),
            "bound": None if self.bound is None else number.format(self.bound),
            "gap": None if self.gap is None else f"{self.gap:.2%}",
            "kept_through": self.kept_through,
            "changed_setups": None if self.changed_setups is None else number.format(self.changed_setups),
            "change_charge": None if self.change_charge is None else number.format(self.change_charge),
            "method": self.method,
            "nodes": number.format(self.nodes),
            "seconds": amount(self.seconds),
        }
        return {name: fact for name, fact in facts.items() if fact is not None}

    def _solved(self) -> tuple[Instance, Plan]:
        if self.instance is None or self.plan is None:
            raise InputError(f"the result has no plan; its status is {self.status}")
        return self.instance, self.plan


def plan_fields(instance: Instance, plan: Plan | None) -> dict[str, Any]:
    """The fields of a Result that follow from its instance and plan."""
    fields = {"instance": instance, "items": instance.items, "periods": instance.periods}
    if plan is None:
        return fields
    verdict, routing = check(instance, *plan), instance.routing
    production: np.ndarray = plan.production
    setups: np.ndarray = plan.setups
    if len(routing.routes) > (items := len(instance.items)):
        production = sum_by(routing.route_item, production, items)
        setups = sum_by(routing.route_item, setups, items).astype(np.int64)
    return fields | {
        "plan": plan._replace(lost=verdict.lost if "lost_sales" in verdict.costs else None),
        "production": production,
        "setups": setups,
        "stock": verdict.stock,
        "overtime": verdict.overtime,
        "backlog": verdict.backlog,
        "lost": verdict.lost,
        "resources": tuple(map(ResourceLoad, routing.resources, verdict.resource_load, verdict.resource_overtime)),
    }
