"""Reading the imports of a source file without running it."""

import ast
import gc
import threading

_PARSING = threading.Lock()


def import_statements(source: bytes) -> list[ast.Import | ast.ImportFrom]:
    """Those in functions too. Raises SyntaxError or ValueError if the source is not Python."""
    return [n for n in ast.walk(parse(source)) if isinstance(n, ast.Import | ast.ImportFrom)]


def parse(source: bytes) -> ast.Module:
    """Some releases of Python 3.11 raise SystemError if one parse starts in the midst of another.

    Only the garbage collector lets that happen: it yields to other threads, and runs finalisers,
    which parse when they log a traceback. So it waits.
    """
    with _PARSING:
        collecting = gc.isenabled()
        gc.disable()
        try:
            return ast.parse(source)
        finally:
            if collecting:
                gc.enable()
