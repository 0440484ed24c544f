import subprocess
import sys
from pathlib import Path

import bnp_dist.engines.item
from bnp_dist.engines.jit.cache import compiled_sources

LOADED = """
import sys
import bnp_dist.engines.item.batches.exact.annealing
import bnp_dist.engines.item.batches.exact.pricing
import bnp_dist.engines.item.batches.fix_setups
import bnp_dist.engines.item.branching.node_loop
import bnp_dist.engines.item.branching.sums.deviations
import bnp_dist.engines.item.branching.sums.lattice
import bnp_dist.engines.item.heuristics.beam.sweep
import bnp_dist.engines.item.heuristics.smoothing

for name, module in sys.modules.items():
    if name.startswith("bnp_dist.engines.") and not hasattr(module, "__path__"):
        print(module.__file__)
"""


def test_the_key_covers_just_the_files_that_the_kernels_load():
    loaded = subprocess.run([sys.executable, "-c", LOADED], capture_output=True, text=True, check=True).stdout
    assert compiled_sources(Path(bnp_dist.engines.item.__file__).parent) == sorted(map(Path, loaded.splitlines()))
