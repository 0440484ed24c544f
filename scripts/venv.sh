# Sourced by the other scripts: sets $root and $venv, and defines `install`.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

find_python() {
    for name in "${PYTHON:-python3}" python3.13 python3.12 python3.11 python; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    echo "bnp-dist needs Python 3.11 or later. Set PYTHON to one." >&2
    return 1
}

# install NAME EXTRAS: installs the project into .venv, unless this pyproject.toml is there already.
install() {
    local stamp=$venv/installed-$1 python
    cmp -s "$root/pyproject.toml" "$stamp" && return
    echo "Installing bnp-dist into $venv (once; about a minute)..." >&2
    if [ ! -x "$venv/bin/pip" ]; then
        python=$(find_python)
        "$python" -m venv "$venv" >&2
    fi
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root$2" >&2 </dev/null
    cp "$root/pyproject.toml" "$stamp"
    cp "$root/pyproject.toml" "$venv/installed-run"
}
