import argparse
import os
import sys

from threadpoolctl import threadpool_limits

from tests.validation.parts import PARTS
from tests.validation.signals import OF_PAIRS
from tests.validation.unlike import BONN


def processor_time():
    """Of this process and of its children that have ended."""
    return sum(os.times()[:4])


def main():
    parser = argparse.ArgumentParser(
        prog="python -m tests.validation",
        description="Measure false-positive rates, and redraw the papers' model results in docs/images.",
        epilog="\n".join(f"{name:<12}{part.__doc__}" for name, part in PARTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="all of those below unless given")
    parser.add_argument("--estimator", action="append", choices=OF_PAIRS, help="for the parts that try them all")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.parts if name not in PARTS]:
        parser.error(f"there is no part called {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if not BONN.exists():
        print("Real recordings are not beside the checkout, so only simulated signals are used.")
    missed = 0
    for name in arguments.parts or PARTS:
        print(f"{name}: {PARTS[name].__doc__}", flush=True)
        start = processor_time()
        for line, met in PARTS[name](arguments.estimator or OF_PAIRS):
            print(f"  {line}{'' if met else '  MISSED'}", flush=True)
            missed += not met
        print(f"  ({processor_time() - start:.0f} s of processor time)")
    return f"{missed} missed their target." if missed else 0


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
