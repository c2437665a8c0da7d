"""The executor on this machine. The programs' tests show that the number of workers changes no result."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from seisentropy.core.executor import Executor
from seisentropy.core.findings import collected, warn


def test_two_pools_share_no_memory():
    first, second = (Executor(2).map(np.negative, [np.full(999, 100 * k + n) for n in range(20)], 20) for k in (1, 2))
    pairs = [(int(one[-1]), int(other[-1])) for one, other in zip(first, second, strict=True)]
    assert pairs == [(-100 - n, -200 - n) for n in range(20)]


def test_findings_are_collected_from_the_executors_threads_and_from_no_other(recwarn):
    found = []
    with collected("import", found.append), ThreadPoolExecutor(1) as foreign:
        list(Executor(2).together(lambda: warn("a", "ours"), lambda: warn("b", "ours too")))
        foreign.submit(warn, "c", "the caller's").result()
    assert sorted((finding.code, finding.step) for finding in found) == [("a", "import"), ("b", "import")]
    assert [str(warning.message) for warning in recwarn] == ["the caller's"]
