import pytest


@pytest.fixture
def run(cli, tmp_path, request):
    """Run the test module's notebook, NAME, into a folder of this name; gives the folder of its results."""

    def run(out, notebook=request.module.NAME, **parameters):
        options = [part for item in parameters.items() for part in ("-p", *item)]
        status, _, errors = cli("reproduce", notebook, "--out", tmp_path / out, *options)
        assert status == 0, errors
        (findings,) = (tmp_path / out).glob("*/findings.md")
        return findings.parent

    return run
