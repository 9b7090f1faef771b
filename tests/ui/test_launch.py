import errno
import math
import socket
import tomllib
from pathlib import Path

import pytest

from mdpviz.ui.launch import DEFAULT_PORT, free_port, serve
from solver import limits
from solver.errors import InputError

ROOT = Path(__file__).parents[2]


def test_both_ways_of_starting_have_the_same_settings():
    packaged = (ROOT / "mdpviz/ui/settings.toml").read_text()
    assert (ROOT / ".streamlit/config.toml").read_text() == packaged
    assert tomllib.loads(packaged)["server"]["maxUploadSize"] == math.ceil(limits.FILE_BYTES.default / 1e6)


def test_a_port_that_cannot_be_used_is_refused_plainly():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="is in use"):
        serve(host="127.0.0.1", port=taken.getsockname()[1], open_browser=False)
    with pytest.raises(InputError, match="between 1 and 65535"):
        serve(port=70_000, open_browser=False)


@pytest.mark.parametrize("code", [errno.EACCES, 10013])
def test_the_default_port_gives_way_to_a_block_of_reserved_ones(code, monkeypatch):
    def listen(address, family, real=socket.create_server):
        if 8_400 <= address[1] < 8_700:
            raise OSError(code, "forbidden")
        return real(address, family=family)

    monkeypatch.setattr(socket, "create_server", listen)
    assert free_port("127.0.0.1", DEFAULT_PORT) not in (0, *range(8_400, 8_700))
    with pytest.raises(InputError, match="8600 is reserved"):
        free_port("127.0.0.1", 8_600)
