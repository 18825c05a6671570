import pytest
from interpreters import needs

from lipbench.bridges.interpreter import LANGUAGES, end_interpreters


@pytest.fixture(params=list(LANGUAGES))
def suffix(request):
    needs(request.param)
    return request.param


@pytest.fixture(autouse=True)
def _no_interpreter_is_left():
    yield
    end_interpreters()
