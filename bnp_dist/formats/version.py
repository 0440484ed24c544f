"""The version in which an instance is written, as JSON and in a result."""

from bnp_dist.model.instance import Instance, rules_of
from bnp_dist.model.schema import RULES_VERSION, SCHEMA

VERSION = max(p.version for p in SCHEMA.values())
_WITH_ROUTES = 2


def format_version(instance: Instance) -> int:
    """The first that holds the instance. So earlier releases read all that they can, and refuse the rest."""
    needed = [p.version for name, p in SCHEMA.items() if getattr(instance, name) is not None]
    needed += [RULES_VERSION] * bool(rules_of(instance))
    return max(*needed, _WITH_ROUTES if instance.resources or instance.routes else 1)
