"""From the flat arrays of an instance's routes back to routes as a caller states them."""

from bnp_dist.model.routing import Routing, Stated
from bnp_dist.model.schema import ROUTE_PARAMETERS, USE_PARAMETERS


def explicit_routes(routing: Routing) -> list[list[Stated]]:
    """Each item's routes, with every number stated."""
    routes: list[Stated] = [
        {"name": name, "uses": {}} | {key: getattr(routing, key)[k] for key in ROUTE_PARAMETERS}
        for k, name in enumerate(routing.routes)
    ]
    for u, (k, r) in enumerate(zip(routing.use_route, routing.use_resource, strict=True)):
        routes[k]["uses"][routing.resources[r]] = {key: getattr(routing, key)[u] for key in USE_PARAMETERS}
    by_item: list[list[Stated]] = [[] for _ in range(routing.route_item[-1] + 1)]
    for i, route in zip(routing.route_item, routes, strict=True):
        by_item[i].append(route)
    return by_item
