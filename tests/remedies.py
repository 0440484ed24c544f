"""Reading with a command line's options, and pasting back the options that a refusal offers."""

import argparse
import re
import shlex

from bnp_dist.cli.inputs import add_input_arguments, read_input
from bnp_dist.model.errors import InputError

_PARSER = argparse.ArgumentParser()
add_input_arguments(_PARSER)


def attempt(path, options=""):
    """The instance, or the message that refuses it."""
    try:
        return read_input(_PARSER.parse_args([str(path), *shlex.split(options)]))
    except InputError as error:
        return str(error)


def offers(message):
    return re.findall(r"^  to .*?, give (--.*)$", message, re.MULTILINE)


def outcomes(path, options="", depth=4):
    """Every instance that the offered options lead to. An offer that leads to none fails the test."""
    result = attempt(path, options)
    if not isinstance(result, str):
        return [result]
    assert depth and offers(result), f"after {options}: {result}"
    return [instance for offer in offers(result) for instance in outcomes(path, f"{options} {offer}", depth - 1)]
