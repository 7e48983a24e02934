"""Runs a command, and adds a line of JSON to its output with what it used.

    python benchmarks/meter.py LIMIT COMMAND ...

LIMIT is in processor seconds, or 0 for none. A child starts from its parent's peak memory, so the
parent has to be a process as small as this one.
"""

import os
import resource
import sys
import time


def main() -> None:
    limit, command = int(sys.argv[1]), sys.argv[2:]
    if limit:
        resource.setrlimit(resource.RLIMIT_CPU, (limit, limit + 1))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    start = time.perf_counter()
    try:
        child = os.posix_spawnp(command[0], command, os.environ)
    except OSError as error:
        sys.exit(f"{command[0]}: {error.strerror}")
    _, status, usage = os.wait4(child, 0)
    wall, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f'\n{{"wall": {wall}, "cpu": {cpu}, "bytes": {peak}}}')
    sys.exit(status != 0)


if __name__ == "__main__":
    main()
