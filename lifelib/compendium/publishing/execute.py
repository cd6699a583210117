"""Execute one notebook with papermill, in a process of its own: ``python execute.py JOB.json``.

The kernel is this very Python, with none of the user's kernel or IPython settings. The saved notebook loses timings,
paths and random ids, so that the same run gives the same bytes. It imports nothing of lifelib, and so starts quickly.
"""

import json
import logging
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill


def _isolate_kernel(scratch: Path) -> None:
    spec = scratch / "kernels" / "lifelib"
    spec.mkdir(parents=True)
    command = [sys.executable, "-P", "-Xfrozen_modules=off", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    command += ["--HistoryManager.enabled=False", "--log-level=CRITICAL"]
    (spec / "kernel.json").write_text(json.dumps({"argv": command, "display_name": "lifelib", "language": "python"}))
    os.environ.update(JUPYTER_PATH=str(scratch), IPYTHONDIR=str(scratch / "ipython"))


def _tidy(notebook: Any, parameters: dict[str, Any]) -> Any:
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
        "lifelib": {"parameters": parameters},
    }
    for number, cell in enumerate(notebook.cells):
        cell.metadata = {key: cell.metadata[key] for key in ("jupyter", "tags") if cell.metadata.get(key)}
        cell.id = f"cell-{number}"
    return notebook


def execute(source: str, folder: str, parameters: dict[str, Any], line: int | None) -> dict[str, str]:
    """Write ``paper.ipynb`` into ``folder``, with a progress bar on ``line``. Returns any error's kind and place."""
    logging.getLogger("papermill").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        _isolate_kernel(Path(scratch))
        bar = line is not None and {"desc": Path(source).stem, "leave": False, "position": line}
        output = Path(scratch) / "paper.ipynb"
        try:
            notebook = papermill.execute_notebook(
                source,
                output,
                parameters,
                kernel_name="lifelib",
                language="python",
                progress_bar=bar,
                request_save_on_cell_execute=False,
            )
        except papermill.PapermillExecutionError as error:
            # papermill numbers the cells after adding its own with the parameters.
            cells = nbformat.read(source, 4).cells
            number = next(
                (
                    i
                    for i in (error.cell_index - bool(parameters), error.cell_index)
                    if i < len(cells) and cells[i].source == error.source
                ),
                error.cell_index,
            )
            start = error.source.strip().split("\n")[0][:70]
            return {
                "kind": error.ename,
                "message": f"cell {number + 1} failed ({start}): {error.ename}: {error.evalue}",
            }
        except Exception as error:
            running = (
                [
                    i
                    for i, cell in enumerate(nbformat.read(output, 4).cells)
                    if cell.metadata.get("papermill", {}).get("start_time")
                ]
                if output.exists()
                else []
            )
            where = f" in cell {running[-1] + 1 - bool(parameters)}" if running else ""
            return {"kind": type(error).__name__, "message": f"stopped{where}: {type(error).__name__}: {error}"}
    text = nbformat.writes(nbformat.from_dict(_tidy(notebook, parameters)))
    (Path(folder) / "paper.ipynb").write_bytes(f"{text}\n".encode())
    return {}


if __name__ == "__main__":
    job = Path(sys.argv[1])
    job.with_name("outcome.json").write_text(json.dumps(execute(**json.loads(job.read_text()))))
