"""Lets several threads read NumPy files at once on Python 3.11.0 to 3.11.7.

NumPy reads each array's header with `ast.parse`. Those Pythons count the parser's depth once for all threads, so a
parse that another thread interrupts ends in a false SystemError (CPython's issue 106905). A second try is harmless,
and unlike a lock it cannot be left held in a forked process.
"""

import ast
import functools
import sys
from typing import Any


def mend_parser() -> None:
    if sys.version_info >= (3, 11, 8):
        return
    parse = ast.parse

    @functools.wraps(parse)
    def parse_again_if_interrupted(*arguments: Any, **options: Any) -> Any:
        try:
            return parse(*arguments, **options)
        except SystemError:
            return parse(*arguments, **options)

    ast.parse = parse_again_if_interrupted
