"""Each patch of Streamlit's private names is tried through Streamlit's own code, to fail once it misses."""

import runpy
import socket
from pathlib import Path
from unittest.mock import MagicMock, Mock

import pytest
from streamlit import net_util
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import ScriptRunContext
from streamlit.runtime.state import SafeSessionState
from streamlit.web.server import server_util
from streamlit.web.server.starlette import starlette_server

from mdpviz.ui import runs, server, shell

APP = Path(__file__).parents[2] / "app.py"


@pytest.fixture
def start(monkeypatch):
    """Start in either way, without serving or drawing. The patches are undone afterwards."""
    monkeypatch.setattr(server, "bootstrap", Mock())
    monkeypatch.setattr(shell, "show", Mock())
    monkeypatch.setattr(net_util, "get_external_ip", net_util.get_external_ip)
    monkeypatch.setattr(starlette_server, "_bind_socket", starlette_server._bind_socket)
    return {"command": lambda: server.run("localhost", 8501), "script": lambda: runpy.run_path(str(APP))}


@pytest.mark.parametrize("way", ["command", "script"])
def test_a_request_from_another_origin_looks_up_no_address(way, start, monkeypatch):
    # Nothing can leave the machine here, however Streamlit goes about it.
    network = MagicMock(side_effect=OSError)
    for name in ("socket", "getaddrinfo"):
        monkeypatch.setattr(socket, name, network)
    monkeypatch.setattr(net_util, "get_internal_ip", lambda: None)
    monkeypatch.setattr(net_util, "get_external_ip", look_up := Mock(return_value=None))
    assert not server_util.is_url_from_allowed_origins("http://elsewhere.invalid")
    assert look_up.call_count == 1
    start[way]()
    assert not server_util.is_url_from_allowed_origins("http://elsewhere.invalid")
    assert (look_up.call_count, network.call_count) == (1, 0)


def test_the_servers_socket_sends_small_messages_at_once(start):
    start["command"]()
    listener, _ = starlette_server._bind_server_socket("127.0.0.1", "127.0.0.1", 0, 1)
    with listener:
        assert listener.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def test_a_look_at_the_session_state_does_not_end_a_run():
    runs.protect_actions()
    state = SafeSessionState({}, give_way := Mock())
    state["x"] = 1
    assert (state["x"], give_way.call_count) == (1, 0)


@pytest.mark.parametrize("is_poll", [False, True])
def test_only_a_poll_loses_the_values_of_its_widgets(is_poll):
    runs.protect_actions()
    request, session = ClientState(is_auto_rerun=is_poll), MagicMock(_scriptrunner=None)
    request.widget_states.widgets.add(id="slider", int_value=3)
    AppSession.request_rerun(session, request)
    (rerun,) = session._create_scriptrunner.call_args.args
    assert rerun.widget_states == (None if is_poll else request.widget_states)


def test_a_waiting_run_can_ask_streamlit_whether_to_give_way():
    assert callable(ScriptRunContext.yield_check)
