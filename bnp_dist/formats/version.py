"""The version in which an instance is written, as JSON and in a result."""

from bnp_dist.model.instance import Instance

VERSION = 3


def format_version(instance: Instance) -> int:
    """The first that holds the instance. So earlier releases read all that they can, and refuse the rest.

    Version 2 adds resources, routes, backlog and lost sales, and version 3 batches.
    """
    return 3 if instance.batch_size is not None else 1 if instance.is_plain else 2
