import pytest

from visualization.address import open_address
from visualization.session import Session


@pytest.fixture
def opened():
    """A session as the page opens it, in µm and minutes unless the query says otherwise."""

    def open_session(query=""):
        open_address(session := Session(), query)
        return session

    return open_session


@pytest.fixture
def run_to():
    def run(session, tick):
        while session.model.tick < tick and not session.problem:
            session.advance(tick - session.model.tick)
        assert not session.problem

    return run
