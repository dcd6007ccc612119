"""The versions of the software behind a result."""

import platform
from importlib.metadata import version


def software(*packages: str) -> str:
    """This package, Python and the packages named, as a phrase."""
    others = ", ".join([f"Python {platform.python_version()}", *(f"{name} {version(name)}" for name in packages)])
    return f"pooltest_bayes {version('pooltest-bayes')} ({others})"
