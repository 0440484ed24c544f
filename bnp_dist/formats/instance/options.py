"""Options as messages offer them, ready to paste into a shell."""

import re
import shlex


def column_option(name: str, role: str) -> str:
    return option("--column", f"{' '.join(name.split())}={role}")


def sheet_option(name: str, role: str) -> str:
    return option("--sheet", f"{' '.join(name.split())}={role}")


def option(flag: str, value: str) -> str:
    start = flag + ("=" if value.startswith("-") else " ")
    if "'" not in value:
        return f"{start}'{value}'"
    return start + (shlex.quote(value) if re.search(r'["$`\\!]', value) else f'"{value}"')
