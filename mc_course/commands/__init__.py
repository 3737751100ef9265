"""The three jobs of the ``mc-course`` command, a folder each, and what they share. None of this is public."""

import importlib.util


class CommandError(Exception):
    """Something that the user can put right. It is shown as a message, without a traceback."""


def require_extra(extra: str, *modules: str) -> None:
    """Say what to install unless all the `modules` of an optional extra are there."""
    missing = [module for module in modules if importlib.util.find_spec(module) is None]
    if missing:
        raise CommandError(
            f"'{extra}' needs the extra of that name (missing: {', '.join(missing)}). Install it with\n"
            f'    pip install -e ".[{extra}]"\n'
            "in the course's checkout or, without one, with\n"
            f"    pip install {' '.join(module.replace('_', '-') for module in missing)}"
        )
