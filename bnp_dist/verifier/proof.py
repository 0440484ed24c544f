"""Follows a certificate's steps. Every plan is at all times in an open node, or known to cost at least `least`."""

import math
import struct
from array import array
from decimal import localcontext
from functools import lru_cache, partial
from itertools import compress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from bnp_dist.model.check import check
from bnp_dist.model.errors import InputError, SolverError
from bnp_dist.model.instance import Instance, features, fingerprint
from bnp_dist.verifier.cuts import cut
from bnp_dist.verifier.frames import Rejected, read_claim, read_steps
from bnp_dist.verifier.lagrangian import bounds
from bnp_dist.verifier.model import EXACT, SETUP, Model

PRICES, SPLIT_SETUP, SPLIT_SUM, RENAME = range(1, 5)
ROOT = 0
SHORTFALL = 1e-9  # the share of the claimed bound that rounding may cost. What is reported is what was proved
MOST_FACTOR = 2**50  # so that doubles hold a branching's integers exactly
CUTS_KEPT, TERMS_KEPT = 50_000, 5_000_000  # to save working them out again


class Verification(NamedTuple):
    valid: bool
    bound: float | None = None  # no plan costs less. It is infinite if there is no plan
    objective: float | None = None  # the cost of the certificate's plan, which has passed the check
    message: str | None = None  # why it is not valid


class Node(NamedTuple):
    """The plans that meet its fixings and its rows."""

    bound: float
    fixings: bytes  # 2 * setup + value, for each
    rows: tuple[bytes, ...]  # as `model.row` writes them


def verify(instance: Instance, path: Path) -> Verification:
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    try:
        with file, localcontext(EXACT):
            return _verify(instance, file)
    except Rejected as error:
        return Verification(False, message=str(error))
    except MemoryError:
        raise SolverError(f"{path}: could not be checked, for lack of memory") from None
    except (ValueError, LookupError, TypeError, ArithmeticError, OSError, RecursionError, struct.error, InputError):
        return Verification(False, message="it has a step or a claim that the format does not allow")


def _verify(instance: Instance, file: BinaryIO) -> Verification:
    claim = read_claim(file)
    if features(instance) or claim["instance"] != fingerprint(instance):
        raise Rejected("it belongs to another instance")
    objective, model = _cost_of_plan(instance, claim), Model(instance)
    proof = Proof(model, 1.5 * model.ceiling if claim["bound"] is None else claim["bound"])
    for steps in read_steps(file, claim["tree"]):
        proof.follow(steps)
    for node in proof.open.values():
        proof.leave_out(node.bound, "a leaf")
    bound = math.inf if proof.least > model.ceiling else proof.least
    return Verification(True, bound if objective is None else min(bound, objective), objective)


def _cost_of_plan(instance: Instance, claim: dict[str, Any]) -> float | None:
    if claim["production"] is None:
        return None
    verdict = check(instance, claim["production"], claim["setups"])
    if not verdict.feasible:
        raise Rejected(f"its plan is not feasible: {verdict.violations[0]}")
    if not math.isfinite(verdict.cost):
        raise ValueError
    return verdict.cost


class Proof:
    """A node closes once its bound reaches the goal. The steps of a node that is not open are passed over."""

    def __init__(self, model: Model, goal: float) -> None:
        self._model, self._goal = model, goal
        self._bounds = partial(bounds, model.demand, model.cost, model.constant, model.most_overtime)
        self._cut = lru_cache(CUTS_KEPT)(partial(cut, model))
        self._sides = lru_cache(TERMS_KEPT // model.demand.size)(self._rows_of_sides)
        self.open: dict[int, Node] = {}
        self.least = math.inf
        self._add(ROOT, Node(0.0, (2 * model.useless_setups).astype(np.int64).tobytes(), model.capacity_rows))

    def follow(self, steps: bytes) -> None:
        words, at = memoryview(steps).cast("q"), 0
        while at < len(words):
            length, kind = divmod(words[at], 256)
            if not 2 <= length <= len(words) - at:
                raise ValueError
            step, at = words[at : at + length], at + length
            if (node := self.open.pop(step[1], None)) is None:
                continue
            if kind == PRICES:
                self._add(step[1], self._priced(node, step))
            elif kind == SPLIT_SETUP:
                setup = self._model.variable(SETUP, *divmod(step[4], self._model.periods))
                for value in (0, 1):
                    self._add(
                        step[2 + value], node._replace(fixings=node.fixings + struct.pack("q", 2 * setup + value))
                    )
            elif kind == SPLIT_SUM:
                for name, side in zip(step[2:4], self._sides(step[4:].tobytes()), strict=True):
                    self._add(name, Node(node.bound, node.fixings, (*node.rows, side)))
            elif kind == RENAME:
                self._add(step[2], node)
            else:
                raise ValueError

    def leave_out(self, bound: float, part: str) -> None:
        if not bound >= self._goal * (1.0 - SHORTFALL):
            raise Rejected(f"it does not prove its claim: {part} has a bound of only {bound:,.10g}")
        self.least = min(self.least, bound)

    def _add(self, name: int, node: Node) -> None:
        if node.bound >= self._goal:
            self.leave_out(node.bound, "a leaf")
            return
        if name in self.open:  # no later step can reach the earlier node
            self.leave_out(self.open[name].bound, "a leaf")
        self.open[name] = node

    def _priced(self, node: Node, step: memoryview) -> Node:
        """A new fixing leaves out the plans with the opposite, so their bound must reach the goal."""
        at, cuts_end, rows = step[2], step[3], list(node.rows)
        prices = array("d", step[4:at].tobytes())
        while at < cuts_end:
            end = at + 5 + 3 * max(step[at + 1], 0)
            row, scale = self._cut(step[at + 2 : end].tobytes())
            rows.append(row)
            prices.append(struct.unpack("d", step[at : at + 1])[0] / scale)
            at = end
        if len(prices) != len(rows):
            raise ValueError
        new = step[cuts_end:].tobytes()
        priced = np.frombuffer(b"".join(compress(rows, prices))), np.frombuffer(array("d", filter(None, prices)))
        fixings = np.frombuffer(node.fixings, np.int64), np.frombuffer(new, np.int64)
        bound, left_out = self._bounds(*priced, *fixings)
        if not bound >= self._goal:
            self.leave_out(left_out, "the opposite of a fixing")
        return Node(bound if bound > node.bound else node.bound, node.fixings + new, node.rows)

    def _rows_of_sides(self, description: bytes) -> tuple[bytes, bytes]:
        """A sum of setups with integer factors is at most the limit, or else at least the limit plus one."""
        model, words = self._model, np.frombuffer(description, np.int64)
        (limit, start, stop), terms = words[:3], words[3:].reshape(-1, 2)
        counted = np.arange(model.demand.size).reshape(model.demand.shape)[:, start:stop].ravel()
        terms = np.vstack([terms, np.column_stack([counted, np.ones_like(counted)])]).astype(np.float64)
        if np.abs(words.astype(np.float64)).max() > MOST_FACTOR or not np.all(terms[:, 0] // model.demand.size == 0):
            raise ValueError
        at_most = np.concatenate([[len(terms), limit], terms.ravel()])
        at_least = np.concatenate([[len(terms), -limit - 1], (terms * [1.0, -1.0]).ravel()])
        return at_most.tobytes(), at_least.tobytes()
