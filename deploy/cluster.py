#!/usr/bin/env python3
"""Starts PostgreSQL, Redis and Celery workers on 127.0.0.1, runs one command beside them, and stops them again.

    python deploy/cluster.py fluebook run FLEET --distributed

Run it with the Python that has `fluebook[distributed]`, after `apt-get install postgresql redis-server`. The servers
get a scratch folder of their own, which is removed at the end, and a random password that is never written to a file.
Without a command it opens a shell. The exit status is the command's, or 3 if the cluster did not start.
"""

import argparse
import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
HOST = "127.0.0.1"
READY_WITHIN_S, STOP_WITHIN_S = 120, 10
STOPPING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class NotStarted(Exception):
    """Why the cluster is not running."""


def program(name: str, package: str) -> str:
    """Debian keeps PostgreSQL's server programs off the PATH, in a folder for each version."""
    versions = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda path: float(path.parts[-3]))
    if found := (str(versions[-1]) if versions else shutil.which(name)):
        return found
    raise NotStarted(f"{name} is not installed. Run `sudo apt-get install {package}`.")


def usable_ports(*wanted: int) -> list[int]:
    """0 stands for any that is free."""
    with ExitStack() as held:
        try:
            return [held.enter_context(socket.create_server((HOST, port))).getsockname()[1] for port in wanted]
        except (OSError, OverflowError) as error:
            raise NotStarted(f"a port cannot be used: {error}. Name another, or none.") from None


def server_account() -> dict[str, Any]:
    """PostgreSQL refuses to run as root, and Redis has no need to."""
    if os.geteuid():
        return {}
    for name in ("postgres", "nobody"):
        with suppress(KeyError):
            entry = pwd.getpwnam(name)
            return {"user": entry.pw_uid, "group": entry.pw_gid, "extra_groups": []}
    raise NotStarted("there is no user 'postgres' or 'nobody' to run the servers as. Run this as an ordinary user.")


def stop(process: "subprocess.Popen[bytes]", number: int) -> None:
    if process.returncode is not None:  # it ended long ago, and its number may be another's by now
        return
    if process.poll() is None:
        process.send_signal(number)
        with suppress(subprocess.TimeoutExpired):
            process.wait(STOP_WITHIN_S)
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)  # what it has left behind
    process.wait()


class Cluster:
    def __init__(self, cleanup: ExitStack, logs: Path | None) -> None:
        self.cleanup, self.account, self.password = cleanup, server_account(), secrets.token_hex(24)
        self.scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="fluebook-cluster-")))
        self.logs = logs or self.scratch / "logs"
        self.servers, self.home = self.scratch / "servers", self.scratch / "dagster"
        for folder in (self.logs, self.servers, self.home):
            folder.mkdir(0o700, parents=True, exist_ok=True)
        if self.account:
            self.scratch.chmod(0o711)
            os.chown(self.servers, self.account["user"], self.account["group"])
        shutil.copy(HERE / "dagster.yaml", self.home)
        self.variables = os.environ | {"DAGSTER_HOME": str(self.home), "PGPASSWORD": self.password}
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str, command: list[str], stop_with: int, *, given: str = "", is_server: bool = False) -> None:
        """`given` goes to its standard input, where no other user can read it."""
        with (self.logs / f"{name}.log").open("wb") as log:
            process = self.processes[name] = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                cwd=self.servers if is_server else self.home,
                env={"PATH": os.defpath} if is_server else self.variables,
                start_new_session=True,
                **(self.account if is_server else {}),
            )
        self.cleanup.callback(stop, process, stop_with)
        assert process.stdin
        with suppress(BrokenPipeError), process.stdin:
            process.stdin.write(given.encode())

    def log(self, name: str) -> str:
        return (self.logs / f"{name}.log").read_text(errors="replace")

    def wait(self, name: str, is_ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + READY_WITHIN_S
        while True:
            has_ended = self.processes[name].poll() is not None
            if is_ready():
                return
            if has_ended or time.monotonic() > deadline:
                raise NotStarted(f"{name} did not start. Its last words:\n{self.log(name)[-2000:]}")
            time.sleep(0.1)

    def wait_for_words(self, name: str, words: str, about: str = "") -> None:
        self.wait(name, lambda: words in self.log(name).lower())
        print(f"{name}: process {self.processes[name].pid}{about}", file=sys.stderr, flush=True)

    def run(self, name: str, command: list[str], **how: Any) -> None:
        self.start(name, command, signal.SIGTERM, **how)
        self.wait(name, lambda: self.processes[name].poll() == 0)

    def start_postgres(self, port: int) -> None:
        data = self.servers / "postgres"
        options = ["--username=fluebook", "--auth=scram-sha-256", "--encoding=UTF8", "--no-locale", "--no-sync"]
        initdb = [program("initdb", "postgresql"), "-D", str(data), *options, "--pwfile=/dev/stdin"]
        # Through `cat`, since the server's account may not open a pipe that root has made.
        self.run("initdb", ["/bin/sh", "-c", 'cat | "$@"', "sh", *initdb], given=f"{self.password}\n", is_server=True)
        with (data / "postgresql.conf").open("a") as settings:
            settings.write(f"{(HERE / 'postgresql.conf').read_text()}port = {port}\n")
        self.start("postgres", [program("postgres", "postgresql"), "-D", str(data)], signal.SIGINT, is_server=True)
        self.wait_for_words("postgres", "ready to accept connections", f", {HOST}:{port}")
        self.variables["FLUEBOOK_POSTGRES"] = f"postgresql+psycopg2://fluebook@{HOST}:{port}/postgres"

    def start_redis(self, port: int) -> None:
        settings = f"{(HERE / 'redis.conf').read_text()}port {port}\nrequirepass {self.password}\n"
        command = [program("redis-server", "redis-server"), "-"]
        self.start("redis", command, signal.SIGTERM, given=settings, is_server=True)
        self.wait_for_words("redis", "ready to accept connections", f", {HOST}:{port}")
        self.variables["FLUEBOOK_BROKER"] = f"redis://:{self.password}@{HOST}:{port}/0"

    def start_workers(self, count: int) -> None:
        names = [f"worker-{number}" for number in range(1, count + 1)]
        celery = [sys.executable, "-m", "celery", "-A", "pipelines.distributed.worker", "worker", "--loglevel=INFO"]
        for name in names:
            options = [f"--hostname={name}@localhost", "--concurrency=1", "--without-mingle", "--without-gossip"]
            self.start(name, [*celery, *options], signal.SIGQUIT)
        # Dagster makes its tables on first use, which several processes should not attempt at once.
        self.run("dagster", [sys.executable, "-c", "import dagster; dagster.DagsterInstance.get().get_runs_count()"])
        for name in names:
            self.wait_for_words(name, " ready.")


def parsed_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--workers", type=int, default=2, metavar="N", help="each runs one site at a time (default: 2)")
    parser.add_argument("--postgres-port", type=int, default=0, metavar="PORT", help="default: a free one")
    parser.add_argument("--redis-port", type=int, default=0, metavar="PORT", help="default: a free one")
    parser.add_argument("--logs", type=Path, metavar="DIR", help="keep the log of each process here")
    parser.add_argument("command", nargs=argparse.REMAINDER, help="default: a shell")
    arguments = parser.parse_args()
    if arguments.workers < 1:
        parser.error("--workers must be 1 or more")
    arguments.command = arguments.command[arguments.command[:1] == ["--"] :] or [os.environ.get("SHELL", "/bin/sh")]
    return arguments


def ignore_signals() -> None:
    """So that a second Ctrl-C cannot leave a server behind."""
    for number in STOPPING_SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def run_beside_cluster(arguments: argparse.Namespace, cleanup: ExitStack) -> int:
    if not all(map(find_spec, ("pipelines", "dagster_celery", "dagster_postgres", "redis"))):
        raise NotStarted(
            f'{sys.executable} lacks the extra. In Fluebook\'s folder, run `pip install ".[distributed]"`.'
        )
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)])
    if not shutil.which(arguments.command[0], path=path):
        raise NotStarted(f"there is no command '{arguments.command[0]}'.")
    postgres_port, redis_port = usable_ports(arguments.postgres_port, arguments.redis_port)
    cluster = Cluster(cleanup, arguments.logs)
    cluster.start_redis(redis_port)
    cluster.start_postgres(postgres_port)
    cluster.start_workers(arguments.workers)
    command = subprocess.Popen(arguments.command, env=cluster.variables | {"PATH": path})
    cleanup.callback(stop, command, signal.SIGTERM)
    status = command.wait()
    return status if status >= 0 else 128 - status


def main() -> int:
    arguments = parsed_arguments()
    for number in STOPPING_SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, signal.default_int_handler)
    with ExitStack() as cleanup:
        try:
            return run_beside_cluster(arguments, cleanup)
        except (NotStarted, OSError) as error:
            print(f"Error: {error}", file=sys.stderr)
            return 3
        except KeyboardInterrupt:
            return 130
        finally:
            ignore_signals()


if __name__ == "__main__":
    sys.exit(main())
