"""Programs that start by fork, from a server that has loaded numpy, scipy and matplotlib.

Loading those libraries is most of what a program costs on a test's small input. The server has loaded nothing of
seisentropy. Each program is still a process of its own, which runs the installed script with the caller's words,
environment, folder and three standard streams. On PATH it has a stand-in, which waits and passes on the exit status.

A fork does not get the caller's limits, signals, further open files or PYTHON… variables. See `helpers.shell`.
"""

import marshal
import os
import socket
import sys

LIBRARIES = (
    "numpy numpy.random numpy.typing scipy.fft scipy.integrate scipy.interpolate scipy.linalg scipy.ndimage "
    "scipy.optimize scipy.sparse.linalg matplotlib.figure matplotlib.backends.backend_agg jinja2 threadpoolctl tqdm"
)
STREAMS = [0, 1, 2]


def stand_in(address, *words):
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(address)
        socket.send_fds(server, [b"."], STREAMS)
        server.sendall(marshal.dumps((list(words), dict(os.environ), os.getcwd())))
        server.shutdown(socket.SHUT_WR)
        os._exit(server.recv(1)[0])


def serve(address):
    """Until standard input ends. A fork never comes back to the loop: it ends as its program does."""
    import gc
    import importlib
    import runpy
    import select
    import signal

    for name in LIBRARIES.split():
        importlib.import_module(name)
    gc.freeze()  # or each fork would walk, and so copy, all that is loaded
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # leaves no zombies
    with socket.create_server(address, family=socket.AF_UNIX) as listener:
        print("ready", flush=True)
        while True:
            if sys.stdin in select.select([sys.stdin, listener], [], [])[0]:
                return
            caller = listener.accept()[0]
            if os.fork() == 0:
                break
            caller.close()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    streams = socket.recv_fds(caller, 1, len(STREAMS))[1]
    with caller, caller.makefile("rb") as request:
        sys.argv, environment, folder = marshal.loads(request.read())
        if program := os.fork():
            status = os.waitstatus_to_exitcode(os.waitpid(program, 0)[1])
            caller.sendall(bytes([status if status >= 0 else 128 - status]))
            os._exit(0)
    take_over(streams, environment, folder)
    try:
        runpy.run_path(sys.argv[0], run_name="__main__")
    except SystemExit as end:
        if end.code:
            raise
    sys.stdout.flush()
    os._exit(0)  # unloading the libraries would take as long as most programs run


def take_over(streams, environment, folder):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    # The server's own stream objects remember what kind of file they were opened on.
    sys.stdin, sys.stdout = os.fdopen(0, closefd=False), os.fdopen(1, "w", closefd=False)
    sys.stderr = os.fdopen(2, "w", 1, errors="backslashreplace", closefd=False)


if __name__ == "__main__":
    (stand_in if sys.argv[2:] else serve)(*sys.argv[1:])
