"""The length of the random tests, which grows in step with BNP_DIST_ROUNDS."""

import os

ROUNDS = int(os.environ.get("BNP_DIST_ROUNDS", "1"))


def seeds(each_round):
    return range(each_round * ROUNDS)


def sample(cases):
    """A third of them for each round."""
    return [case for index, case in enumerate(cases) if index % 3 < ROUNDS]
