import ast
import gc

import pytest

from mcframe._plugin.syntax import import_statements


def test_a_finaliser_that_parses_does_not_break_the_reading():
    class Litter:
        def __init__(self):
            self.cycle = self

        def __del__(self):
            ast.parse("1")  # as the logging of a traceback does

    source = b"def f():\n    import a\n    return [x + 1 for x in (1, 2, 3)]\n" * 1000
    gc.collect()
    Litter()
    assert len(import_statements(source)) == 1000


@pytest.mark.parametrize("collecting", [True, False])
def test_the_collector_is_left_as_it_was(collecting):
    (gc.enable if collecting else gc.disable)()
    try:
        with pytest.raises(SyntaxError):
            import_statements(b"import")
        assert gc.isenabled() == collecting
    finally:
        gc.enable()
