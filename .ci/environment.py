"""Choose and build the environment that make uses. It needs only the standard library, of Python 3.6 or later.

python .ci/environment.py which     print the environment's Python
python .ci/environment.py build     bring the environment up to date, if it is not
python .ci/environment.py bench     the same for the benchmarks' own environment

With --this-python, an environment made from another Python is replaced. Without it, the one that is there stays.
"""

import contextlib
import hashlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LOCK = ROOT / "requirements.lock"
OLDEST, NEWEST = (3, 11), (3, 14)  # the Pythons for which every package in the lock has a wheel
IDENTIFY = "import sys; print(sys.base_prefix, sys.version_info[:2])"


def python_of(environment):
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def output(*command):
    """What a command prints; nothing if it cannot run."""
    try:
        return subprocess.check_output([str(part) for part in command], stderr=subprocess.DEVNULL).decode().strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def base_of(python):
    """The Python that an environment's was made from."""
    return output(python, "-c", "import sys; print(getattr(sys, '_base_executable', sys.executable))")


def succeeds(*command):
    variables = dict(os.environ, UV_PYTHON_DOWNLOADS="never", PIP_DISABLE_PIP_VERSION_CHECK="1")
    variables.pop("PYTHONPATH", None)  # or pip would count what it finds there as installed
    return subprocess.call([str(part) for part in command], cwd=str(ROOT), env=variables) == 0


def run(*command):
    if not succeeds(*command):
        sys.exit("The environment could not be built. See 'Environments' in docs/running.md.")


def pins():
    """The packages that the lock installs on every system, with their versions."""
    return dict(re.findall(r"^([\w.-]+)==(\S+) \\$", LOCK.read_text(), re.MULTILINE))


def is_active_and_complete():
    """Whether this Python is that of an activated environment that holds the lock, as environment.yml's does."""
    active = [Path(os.environ[name]).resolve() for name in ("CONDA_PREFIX", "VIRTUAL_ENV") if os.environ.get(name)]
    prefix = Path(sys.prefix).resolve()
    if prefix not in active or prefix == (ROOT / ".venv").resolve() or sys.version_info < OLDEST:
        return False
    from importlib import metadata

    try:
        return all(metadata.version(name) == version for name, version in pins().items())
    except metadata.PackageNotFoundError:
        return False


def installs_with_pip(python):
    """uv is much faster, but does not read pip's settings, and so would pass a mirror by."""
    settings = output(python, "-m", "pip", "config", "list")
    return re.search(r"^[^=]*\.(index-url|no-index|proxy)=", settings, re.MULTILINE) is not None


def install(python, lock, again):
    """Install a lock. With ``again``, even what is there already."""
    pip = [python, "-m", "pip", "install", "-q"]
    locked = ["--require-hashes", "-r", lock]
    if not installs_with_pip(python):
        run(*pip, "uv==" + pins()["uv"])
        uv = [python, "-m", "uv", "pip", "install", "-q", "--python", python, "--compile-bytecode"]
        if succeeds(*uv, *locked, *(["--reinstall"] if again else [])):
            return
        print("uv failed; trying pip, which may have settings for this network", file=sys.stderr)
    run(*pip, *locked, *(["--force-reinstall"] if again else []))


def create(environment, base, clear):
    version = tuple(json.loads(output(base, "-c", "import sys; print(list(sys.version_info[:2]))")))
    if not OLDEST <= version <= NEWEST:
        sys.exit(
            "The lock is for Python {}.{} to {}.{}, and this is {}.{}. ".format(*OLDEST, *NEWEST, *version)
            + "Choose another, as in: make reproduce PYTHON=python3.13"
        )
    run(base, "-m", "venv", *(["--clear"] if clear else []), environment)


def build(environment, lock, base, must_be_of_base):
    """Bring ``environment`` up to date with ``lock``, with the place of the project, and perhaps with ``base``."""
    python, ready = python_of(environment), environment / ".ready"
    built_from = output(python, "-c", IDENTIFY)
    is_usable = built_from and (not must_be_of_base or built_from == output(base, "-c", IDENTIFY))
    content = lock.read_bytes() + (ROOT / "pyproject.toml").read_bytes()
    wanted = [str(ROOT), hashlib.sha256(content).hexdigest()]
    found = ready.read_text("utf-8").splitlines() if ready.exists() else []
    if is_usable and found == wanted:
        return

    print(f"Building {environment}", file=sys.stderr)
    # The scripts of an environment hold its path, so those of a moved or copied one have to be written again.
    has_moved = bool(is_usable) and found[:1] != wanted[:1]
    if is_usable:
        base = base_of(python)
    create(environment, base, clear=not is_usable)
    install(python, lock, again=has_moved)
    if lock == LOCK:
        run(python, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "-e", ".")
    ready.write_text("\n".join(wanted), "utf-8")


@contextlib.contextmanager
def one_at_a_time():
    """Two makes that start together must not both build."""
    with LOCK.open("rb") as file:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def main(command, *options):
    uses_active = is_active_and_complete()
    python = sys.executable if uses_active else python_of(Path(".venv")).as_posix()
    if command == "which":
        print(python)
        return
    with one_at_a_time():
        if not uses_active:
            if os.environ.get("CONDA_DEFAULT_ENV") == "lifelib":
                print("The active environment lacks part of the lock: conda env update mends it", file=sys.stderr)
            base = base_of(sys.executable)
            build(ROOT / ".venv", LOCK, base, "--this-python" in options)
        if command == "bench":
            base = base_of(ROOT / python)
            build(ROOT / ".venv-bench", ROOT / "benchmarks" / "peers.lock", base, True)


if __name__ == "__main__":
    main(*sys.argv[1:])
