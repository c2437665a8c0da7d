"""Gathers on a running Dask cluster."""

import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from seisentropy.core.checks import InputError
from seisentropy.running.parallel.tasks import in_order, prepare_process
from seisentropy.version import __version__

CONNECT_SECONDS, POLL_SECONDS = 10, 2
WORKER_SECONDS = 75  # for a first worker to join, or for one to replace the last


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

    def submit(item: Any) -> _Watched:
        return _Watched(client.submit(pickle.loads, pickle.dumps(_Task(method, item)), pure=False), client, address)

    with client:
        try:
            client.wait_for_workers(1, WORKER_SECONDS)
            yield from in_order(submit, items, in_work or 2 * sum(client.nthreads().values()))
        except TimeoutError:
            raise InputError(f"the scheduler at {address} has no workers; start some with `dask worker`") from None
        except ImportError as error:
            raise InputError(
                f"a worker cannot import seisentropy {__version__} ({error}); install it on every machine"
            ) from None
        except distributed.KilledWorker:
            raise InputError("a gather killed every worker that tried it, perhaps for want of memory") from None
        except (distributed.CancelledError, distributed.comm.CommClosedError):
            raise InputError(f"the connection to the scheduler at {address} was lost") from None


@dataclass(frozen=True)
class _Task:
    """Unpickling it does the work.

    Dask then sees only bytes and `pickle.loads`. A failed import is an error of the task, which comes back to us;
    while Dask unpacks a task, it would be lost.
    """

    method: Callable[[Any], Any]
    item: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return _run, (__version__, pickle.dumps((self.method, self.item)))


def _run(version: str, work: bytes) -> Any:
    if version != __version__:
        raise InputError(f"a worker has version {__version__} of seisentropy, and this is {version}; they must agree")
    prepare_process()
    method, item = pickle.loads(work)
    return method(item)


@dataclass(frozen=True)
class _Watched:
    """A future that is waited for only while some worker still sends heartbeats. Dask itself would wait for ever."""

    future: Any
    client: Any
    address: str

    def result(self) -> Any:
        latest, since = 0.0, time.monotonic()
        while time.monotonic() - since < WORKER_SECONDS:
            with suppress(TimeoutError):
                return self.future.result(POLL_SECONDS)
            if (heard := self._last_heartbeat()) > latest:
                latest, since = heard, time.monotonic()
        raise InputError(
            f"the last worker of {self.address} has died or stopped answering, and none came within "
            f"{WORKER_SECONDS} s; its log may show why, often want of memory"
        )

    def _last_heartbeat(self) -> float:
        with suppress(TimeoutError, OSError, AttributeError):  # the scheduler may be silent too
            info = self.client.sync(self.client.scheduler.identity, callback_timeout=CONNECT_SECONDS)
            return max((worker["last_seen"] for worker in info["workers"].values()), default=0.0)
        return 0.0
