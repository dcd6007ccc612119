"""Getting past a fitted model in an R workspace, which holds two markers that rdata does not know."""

from typing import Any

from rdata.parser._parser import BYTECODE_SPECIAL_SET
from rdata.parser._xdr import ParserXDR

# R's unbound value and base namespace have no contents, so its empty environment can stand in for them.
_UNKNOWN, _EMPTY = (b"\0\0\0\xfc", b"\0\0\0\xfa"), b"\0\0\0\xf2"
_IN_BYTECODE = {kind.value for kind in BYTECODE_SPECIAL_SET}  # whose type has been read already


class _Parser(ParserXDR):
    def parse_R_object(self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None) -> Any:
        start = self.file.tell()
        if info_int not in _IN_BYTECODE and self.file.read(4) in _UNKNOWN:
            self.file.seek(start)
            self.file.write(_EMPTY)
        self.file.seek(start)
        return super().parse_R_object(reference_list, bytecode_rep_list, info_int)


def parse_with_models(content: bytes) -> Any:
    """Parse a file in R's usual binary format. It is slower than rdata's own parser, so that is tried first."""
    parser = _Parser(memoryview(content.partition(b"X\n")[2]), expand_altrep=False, altrep_constructor_dict={})
    parsed = parser.parse_all()
    parser.check_complete()
    return parsed
