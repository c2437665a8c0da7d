"""The workers of a running Dask cluster, for the `executor`.

Each gather travels inside its task, so the scheduler can hand it out again if a worker dies.
"""

import logging
import pickle
import time
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeAlias

from seisentropy.core.checks import InputError
from seisentropy.core.process import prepare_process
from seisentropy.version import __version__

Submit: TypeAlias = Callable[[Any], Callable[[], Any]]  # starts work on an item, and gives a function that waits for it
CONNECT_SECONDS, POLL_SECONDS = 10, 2
WORKER_SECONDS = 75  # for a first worker to join, or for one to replace the last


@contextmanager
def connected(address: str, method: Callable[[Any], Any]) -> Iterator[tuple[Submit, int]]:
    """The way to run this method on the cluster, and the number of its threads. Dask's errors become plain ones."""
    try:
        import distributed
    except ImportError:
        raise InputError('scheduler= needs Dask; install it with pip install ".[dask]"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph|Mismatched versions")
    same_dask = f"this machine has Dask {distributed.__version__}; install the same version everywhere"
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}; start one with `dask scheduler`") from None
    except Exception as error:  # the messages of Dask change between its versions, and it has no error for that
        raise InputError(f"the scheduler at {address} does not understand us ({error}), and {same_dask}") from None

    def submit(item: Any) -> Callable[[], Any]:
        future = client.submit(pickle.loads, pickle.dumps(_Task(method, item)), pure=False)
        return partial(_result_of, future, client, address)

    with client:
        version = client.sync(client.scheduler.versions)["packages"]["distributed"]
        if version != distributed.__version__:
            raise InputError(f"the scheduler at {address} has Dask {version}, and {same_dask}")
        try:
            client.wait_for_workers(1, WORKER_SECONDS)
            yield submit, sum(client.nthreads().values())
        except TimeoutError:
            raise InputError(f"the scheduler at {address} has no workers; start some with `dask worker`") from None
        except ImportError as error:
            cause = f"a worker cannot import seisentropy {__version__} ({error})"
            raise InputError(f"{cause}; install it on every machine") from None
        except distributed.KilledWorker:
            raise InputError("a gather killed every worker that tried it, perhaps for want of memory") from None
        except (distributed.CancelledError, distributed.comm.CommClosedError):
            raise InputError(f"the connection to the scheduler at {address} was lost") from None


@cache
def code_version() -> str:
    """The release and a checksum of the source, since two checkouts may differ under one release number."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    code = b"".join(source.read_bytes().replace(b"\r\n", b"\n") for source in sources)
    return f"{__version__} (code {zlib.crc32(code):08x})"


@dataclass(frozen=True)
class _Task:
    """Unpickling it does the work.

    Dask then sees only bytes and `pickle.loads`. A failed import is an error of the task, which comes back to us;
    while Dask unpacks a task, it would be lost.
    """

    method: Callable[[Any], Any]
    item: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return _run, (code_version(), pickle.dumps((self.method, self.item)))


def _run(version: str, work: bytes) -> Any:
    if version != code_version():
        raise InputError(
            f"a worker has version {code_version()} of seisentropy, and this is {version}; they must agree"
        )
    prepare_process()
    method, item = pickle.loads(work)
    return method(item)


def _result_of(future: Any, client: Any, address: str) -> Any:
    """It is waited for only while some worker still sends heartbeats. Dask itself would wait for ever."""
    latest, since = 0.0, time.monotonic()
    while time.monotonic() - since < WORKER_SECONDS:
        with suppress(TimeoutError):
            return future.result(POLL_SECONDS)
        if (heard := _last_heartbeat(client)) > latest:
            latest, since = heard, time.monotonic()
    raise InputError(
        f"the last worker of {address} has died or stopped answering, and none came within "
        f"{WORKER_SECONDS} s; its log may show why, often want of memory"
    )


def _last_heartbeat(client: Any) -> float:
    with suppress(TimeoutError, OSError, AttributeError):  # the scheduler may be silent too
        info = client.sync(client.scheduler.identity, callback_timeout=CONNECT_SECONDS)
        return max((worker["last_seen"] for worker in info["workers"].values()), default=0.0)
    return 0.0
