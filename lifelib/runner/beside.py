"""Lets a notebook find the files beside it, as it does in JupyterLab, though it runs in the caller's folder.

A relative path belongs to whichever of the two folders holds more of it, and to the caller's if they hold the same.
Every function that takes a path follows that one rule, so a path never means two files.

Every Python process of such a run loads this first, as its ``sitecustomize``. It imports only the standard library.
"""

import builtins
import contextlib
import functools
import importlib.machinery
import importlib.util
import io
import os
import sys
from typing import Any

_TAKE_ONE_PATH = "access chdir chmod listdir lstat mkdir open readlink remove rmdir scandir stat truncate unlink utime"
_TAKE_TWO_PATHS = "link rename replace symlink"
_PATH_KEYWORDS = {"database", "dst", "file", "path", "src"}

_lstat = os.lstat
_found_beside: set[str] = set()  # so that a file which is removed and written again stays in its folder


def _holds(folder: str, path: str) -> bool:
    try:
        _lstat(os.path.join(folder, path))
    except (OSError, ValueError):
        return False
    return True


def locate(given: Any, caller: str, beside: str) -> Any:
    """The path ``given``, or its twin beside the notebook. The result of ``abspath`` means the same file."""
    if not isinstance(given, str | bytes | os.PathLike):
        return given  # the number of an open file
    path = os.fsdecode(given)
    if not os.path.isabs(path):
        path = os.path.join(os.getcwd(), path)
    relative = path.removeprefix(os.path.join(caller, ""))
    part = "" if os.path.isabs(relative) else os.path.normpath(relative)
    while part and not _holds(caller, part):
        if part in _found_beside or _holds(beside, part):
            _found_beside.add(part)
            return os.path.join(beside, relative)
        part = os.path.dirname(part)
    return given


def _redirect(module: Any, name: str, paths: int, folders: list[str]) -> None:
    """Replace a function whose first arguments are so many paths by one that locates them."""
    function = getattr(module, name)

    @functools.wraps(function)
    def replacement(*arguments: Any, **options: Any) -> Any:
        if all(value is None for key, value in options.items() if key.endswith("dir_fd")):
            arguments = (*(locate(path, *folders) for path in arguments[:paths]), *arguments[paths:])
            options |= {key: locate(options[key], *folders) for key in _PATH_KEYWORDS & options.keys()}
        return function(*arguments, **options)

    replacement.__module__ = module.__name__  # where pickle will look for it
    setattr(module, name, replacement)
    for abilities in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
        if function in abilities:
            abilities.add(replacement)


def _load_the_hidden_sitecustomize() -> None:
    """Some Pythons, such as Homebrew's, need their own module of this name."""
    others = [folder for folder in sys.path if folder != os.path.dirname(__file__)]
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
    if spec is not None and spec.loader is not None:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


if __name__ == "sitecustomize":
    _load_the_hidden_sitecustomize()
    _folders = [os.environ["LIFELIB_CALLER"], os.environ["LIFELIB_BESIDE"]]
    for _module, _names, _paths in [(io, "open open_code", 1), (os, _TAKE_ONE_PATH, 1), (os, _TAKE_TWO_PATHS, 2)]:
        for _name in _names.split():
            _redirect(_module, _name, _paths, _folders)
    builtins.open = io.open
    with contextlib.suppress(ImportError):  # a Python may be built without it
        _redirect(importlib.import_module("sqlite3"), "connect", 1, _folders)
