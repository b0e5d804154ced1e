"""Run the benchmarks: ``python -m tests.benchmarks [WORD…]`` runs those whose names hold a word.

Each figure is a ratio to a peer timed in the same run. docs/performance.md has the method.
"""

import sys

from tests.benchmarks import cases

print("| work | ours | peer | ratio | target | met |\n| --- | --- | --- | --- | --- | --- |")
for case in cases.ALL:
    if all(word in case.__name__ for word in sys.argv[1:]):
        for row in case():
            print(row, flush=True)
