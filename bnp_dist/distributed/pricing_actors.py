"""Ray actors that each keep a share of the pricing problems, and solve them side by side."""

import contextlib
import logging
import pickle
from collections.abc import Callable
from functools import partial

import numpy as np
import ray

from bnp_dist.distributed.actor_pool import ActorPool, Member
from bnp_dist.distributed.session import ray_session
from bnp_dist.engines.pricing.load import load_kernels
from bnp_dist.engines.pricing.priced import Blocks, Priced
from bnp_dist.model.arrays import Floats

log = logging.getLogger(__name__)

_LISTEN_SECONDS = 0.05


class _Share:
    """Takes the place of the engine in an actor."""

    _blocks: Blocks

    def work(self, order: tuple[Blocks | None, Floats, Floats], should_stop: Callable[[], bool]) -> Priced | None:
        blocks, setup_price, unit_price = order
        if blocks is not None:
            self._blocks = blocks
        return self._blocks.price(setup_price, unit_price, should_stop)


class PricingActors:
    """`count` actors (by default, one per CPU) on the cluster at `address`, or else on a private local Ray.

    The constructor returns when they are ready, or when `cancelled` says so.
    """

    def __init__(self, count: int | None, address: str | None, cancelled: Callable[[], bool]) -> None:
        self._members: list[Member] = []
        self._dealt: tuple[Blocks | None, list[Member]] = None, []
        self._turn = 0
        recipe = ray.cloudpickle.dumps((partial(load_kernels, log.debug), _Share))
        with contextlib.ExitStack() as stack:
            stack.enter_context(ray_session(address, count, cancelled))
            self._pool = stack.enter_context(
                contextlib.closing(ActorPool(recipe, count, self._members.append, self._handle_lost_worker))
            )
            while self._pool.starting and not cancelled():
                self._pool.listen(_LISTEN_SECONDS)
            self._resources = stack.pop_all()

    def __len__(self) -> int:
        return len(self._members)

    def price(
        self, blocks: Blocks, setup_price: Floats, unit_price: Floats, should_stop: Callable[[], bool]
    ) -> Priced | None:
        """Gives what `blocks.price` gives. This process stands in for an actor that is lost."""
        self._pool.listen(0.0)
        members = self._members[: len(setup_price)]
        if not members:
            return blocks.price(setup_price, unit_price, should_stop)
        # Dealt like cards, since neighbouring periods are alike in how hard they are.
        shares = {member: slice(k, None, len(members)) for k, member in enumerate(members)}
        answers = self._ask(blocks, shares, setup_price, unit_price, should_stop)
        if answers is None:
            return None
        whole = Priced(np.empty(len(setup_price)), np.empty(setup_price.shape, bool), np.empty(setup_price.shape), 0)
        for member, share in shares.items():
            part = answers.get(member)
            part = part or blocks.share(share).price(setup_price[share].copy(), unit_price[share].copy(), should_stop)
            if part is None:
                return None
            whole.value[share], whole.setups[share], whole.production[share] = part[:3]
            whole = whole._replace(steps=whole.steps + part.steps)
        return whole

    def close(self) -> None:
        self._members.clear()
        self._resources.close()

    def _ask(
        self,
        blocks: Blocks,
        shares: dict[Member, slice],
        setup_price: Floats,
        unit_price: Floats,
        should_stop: Callable[[], bool],
    ) -> dict[Member, Priced] | None:
        """The data travels only when the actors have changed; otherwise a round sends just the prices."""
        answers: dict[Member, Priced] = {}
        has_data = self._dealt[0] is blocks and self._dealt[1] == list(shares)
        self._dealt, self._turn = (blocks, list(shares)), self._turn + 1

        def note(member: Member, answer: bytes) -> None:
            answers[member] = pickle.loads(answer)

        for member, share in shares.items():
            order = None if has_data else blocks.share(share), setup_price[share].copy(), unit_price[share].copy()
            self._pool.expect(member, member.handle.work.remote(self._turn, pickle.dumps(order)), note)
        while awaited := [member for member in self._members if member in shares and member not in answers]:
            if should_stop():
                for member in awaited:
                    member.handle.interrupt.remote(self._turn)
                return None
            self._pool.listen(_LISTEN_SECONDS)
        return answers

    def _handle_lost_worker(self, member: Member, cause: str, _suspect: bool) -> None:
        log.warning("Pricing goes on, although %s.", cause)
        self._members.remove(member)
