# shellcheck shell=bash disable=SC2034
# Sourced by the other scripts: sets $python to BNP_DIST_PYTHON, or else to the clone's own, installed on first use.
if [ -n "${BNP_DIST_PYTHON:-}" ]; then
    python=$BNP_DIST_PYTHON
else
    # shellcheck source=scripts/venv.sh
    source "$(dirname "${BASH_SOURCE[0]}")/../scripts/venv.sh"
    install run ""
    python=$venv/bin/python
fi
