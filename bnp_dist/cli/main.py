"""The `bnp-dist` command. It imports nothing before it is ready for Ctrl-C, which would print a traceback there."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def main(argv: "Sequence[str] | None" = None) -> int:
    """With no `argv`, the process is the command's own."""
    try:
        if argv is None:
            from bnp_dist.cli.process import run_as_process

            return run_as_process()
        from bnp_dist.cli.commands import run_command

        return run_command(argv)
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 1
