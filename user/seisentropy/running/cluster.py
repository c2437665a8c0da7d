"""Gathers on a running Dask cluster."""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from seisentropy.checks import InputError
from seisentropy.running.tasks import in_order, prepare_process

CONNECT_SECONDS, WORKER_SECONDS = 10, 120


def on_cluster(method: Callable[[Any], Any], items: Iterable[Any], address: str, in_work: int | None) -> Iterator[Any]:
    """Each gather travels inside its task, so the scheduler can hand it out again if a worker dies."""
    try:
        import distributed
    except ImportError:
        raise InputError('scheduler= needs Dask; install it with pip install ".[dask]"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}; start one with `dask scheduler`") from None
    with client:
        try:
            client.wait_for_workers(1, WORKER_SECONDS)
            limit = in_work or 2 * sum(client.nthreads().values())
            yield from in_order(partial(client.submit, _run, method, pure=False), items, limit)
        except TimeoutError:
            raise InputError(f"the scheduler at {address} has no workers; start some with `dask worker`") from None
        except distributed.KilledWorker:
            raise InputError("a gather killed every worker that tried it, perhaps for want of memory") from None
        except (distributed.CancelledError, distributed.comm.CommClosedError):
            raise InputError(f"the connection to the scheduler at {address} was lost") from None


def _run(method: Callable[[Any], Any], item: Any) -> Any:
    prepare_process()
    return method(item)
