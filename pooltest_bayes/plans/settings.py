"""What a plan holds. The modules that run a plan or write it out need only this."""

from dataclasses import dataclass, field

from .declared import FIT
from .inputs import Files
from .option import Options


@dataclass(frozen=True)
class Settings:
    """Options that have been checked, and where to find the files that they name."""

    options: Options
    _files: Files = field(default_factory=Files, repr=False, compare=False)

    @property
    def _analysis(self) -> str:
        return str(self.options.get("analysis", FIT))
