"""A class on one server: `python -m benchmarks.classroom`.

Each visitor speaks Streamlit's protocol over loopback as a browser does, so the server does all of its
work, charts and simulated runs included. Thirty real browsers would measure the browsers.
"""

import argparse
import asyncio
import random
import statistics
import time
from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from urllib.parse import parse_qs

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from mdpviz import Explorer, sample_names
from mdpviz.library.samples import catalogue
from mdpviz.study.link import linked_study
from mdpviz.ui.computing import POLL_SECONDS
from tests.browser.serving import serving

PAUSE_SECONDS, JOINING_SECONDS, PATIENCE_SECONDS = (2.0, 5.0), 15.0, 60.0
LOGS_REQUIREMENTS_GRIDS = ("pumps", "guard", "treasure")
HEADLINES = {"**Achievable": True, "**Not achievable": False, "**Too close": None}


@dataclass
class Tally:
    waits: list[tuple[float, str]] = field(default_factory=list)
    """In seconds, each with its sample."""
    pages: list[float] = field(default_factory=list)
    """Seconds until the run that brought the verdict had ended."""
    verdicts: list[tuple[str, str, bool | None]] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


@dataclass
class Visitor:
    socket: Any
    sample: str
    query: str
    tally: Tally
    sliders: dict[str, Any] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)
    polling: list[str] = field(default_factory=list)
    """The fragments that have asked to be run again and again."""

    async def rest(self, seconds: float) -> None:
        """Between moves the page goes on fetching what it waits for, such as rules and a log's ranges."""
        until = time.monotonic() + seconds
        while self.polling and time.monotonic() + POLL_SECONDS < until:
            await asyncio.sleep(POLL_SECONDS)
            for fragment in list(self.polling):
                if fragment in self.polling:
                    await self._run_once(fragment)
        await asyncio.sleep(max(0, until - time.monotonic()))

    async def run_page(self) -> float:
        """Seconds until the verdict. While a worker is busy the page is asked again, as a browser does."""
        began = time.perf_counter()
        while not (verdicts := await self._run_once()):
            if time.perf_counter() - began > PATIENCE_SECONDS:
                raise TimeoutError("no verdict")
            await asyncio.sleep(POLL_SECONDS)
        arrived, verdict = verdicts[0]
        self.tally.verdicts.append((self.sample, self.query, verdict))
        return arrived - began

    async def _run_once(self, fragment: str = "") -> list[tuple[float, bool | None]]:
        """Returns once the whole page has arrived."""
        request = BackMsg()
        request.rerun_script.query_string = self.query
        request.rerun_script.fragment_id, request.rerun_script.is_auto_rerun = fragment, bool(fragment)
        for identity, value in self.values.items():
            request.rerun_script.widget_states.widgets.add(id=identity).double_array_value.data.append(value)
        verdicts: list[tuple[float, bool | None]] = []
        await self.socket.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(await asyncio.wait_for(self.socket.recv(), PATIENCE_SECONDS))
            element = message.delta.new_element
            if message.HasField("script_finished"):
                if message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                    break
            elif message.HasField("new_session"):
                self.polling = []
            elif message.HasField("auto_rerun"):
                self.polling = list(dict.fromkeys([*self.polling, message.auto_rerun.fragment_id]))
            elif message.HasField("page_info_changed"):
                self.query = message.page_info_changed.query_string
            elif element.HasField("slider") and "epsilon_position" not in element.slider.id:
                self.sliders[element.slider.id] = element.slider
            elif element.HasField("exception"):
                self.tally.errors.append(element.exception.message)
            now, body = time.perf_counter(), element.alert.body
            verdicts += [(now, verdict) for start, verdict in HEADLINES.items() if body.startswith(start)]
        return verdicts


def sample_for(number: int) -> str:
    """A third each: logs, requirements and grids; written models like the ward; and small ones."""
    others = [name for name in sample_names() if name not in LOGS_REQUIREMENTS_GRIDS]
    written = [name for name in others if catalogue()[name].file.endswith(".prism")]
    names = (LOGS_REQUIREMENTS_GRIDS, written, [name for name in others if name not in written])[number % 3]
    return names[number // 3 % len(names)]


async def visit(url: str, number: int, until: float, tally: Tally) -> None:
    rng, name = random.Random(number), sample_for(number)
    await asyncio.sleep(rng.uniform(0, JOINING_SECONDS))
    try:
        async with connect(
            f"{url.replace('http', 'ws', 1)}/_stcore/stream", max_size=None, proxy=None
        ) as socket:
            visitor = Visitor(socket, name, f"sample={name}", tally)
            await visitor.run_page()
            while time.monotonic() < until:
                await visitor.rest(rng.uniform(*PAUSE_SECONDS))
                slider = rng.choice(list(visitor.sliders.values()))
                visitor.values[slider.id] = slider.min + slider.step * rng.randrange(
                    int((slider.max - slider.min) / slider.step)
                )
                began = time.perf_counter()
                tally.waits.append((await visitor.run_page(), name))
                tally.pages.append(time.perf_counter() - began)
    except Exception as error:
        tally.errors.append(f"Visitor {number}: {error!r}")


async def lesson(url: str, visitors: int, seconds: float, tally: Tally) -> list[float]:
    """The server's memory in MB, six times along the way."""
    until, memory = time.monotonic() + seconds, []
    everyone = asyncio.gather(*(visit(url, number, until, tally) for number in range(visitors)))
    for _ in range(6):
        await asyncio.sleep(seconds / 6)
        memory.append(
            sum(child.memory_info().rss for child in psutil.Process().children(recursive=True)) / 1e6
        )
    await everyone
    return memory


def wrong_verdicts(tally: Tally) -> int:
    """Each verdict is asked again here, of the question in the visitor's address bar."""
    explorer, wrong = cache(Explorer), 0
    for sample, query, shown in tally.verdicts:
        study = linked_study(catalogue()[sample].source, parse_qs(query))
        assert study and study.question
        wrong += explorer(study.selected).check(study.question).achievable != shown
    return wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, default=30)
    parser.add_argument("--seconds", type=float, default=300)
    options, tally = parser.parse_args(), Tally()
    with serving() as url:
        memory = asyncio.run(lesson(url, options.visitors, options.seconds, tally))
    if len(tally.waits) < 2:
        raise SystemExit("\n".join(tally.errors[:10]))
    waits = [seconds for seconds, _ in tally.waits]
    wrong, slow = wrong_verdicts(tally), statistics.quantiles(waits, n=20)[-1]
    print(
        f"{options.visitors} visitors made {len(tally.waits):,} moves: "
        f"{len(tally.errors)} errors, {wrong} wrong verdicts."
    )
    print(
        f"Move to verdict: median {statistics.median(waits):.2f} s, 95th percentile "
        f"{slow:.2f} s, slowest {max(waits):.2f} s."
    )
    typical, long = statistics.median(tally.pages), statistics.quantiles(tally.pages, n=20)[-1]
    print(f"Move to the end of that run: median {typical:.2f} s, 95th percentile {long:.2f} s.")
    late = Counter(sample for seconds, sample in tally.waits if seconds > 1)
    print(f"Over a second: {', '.join(f'{n} on {sample}' for sample, n in late.most_common()) or 'none'}.")
    print(
        f"Server memory every {options.seconds / 6:.0f} s: {', '.join(f'{size:.0f}' for size in memory)} MB."
    )
    if tally.errors or wrong:
        raise SystemExit("\n".join(tally.errors[:10]) or "Some verdicts were wrong.")


if __name__ == "__main__":
    main()
