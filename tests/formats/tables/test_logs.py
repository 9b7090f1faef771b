import pickle
import random
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from mdpviz import InputError
from mdpviz.formats import Origin
from mdpviz.formats.objects import from_log
from mdpviz.formats.tables import log, log_steps
from tests.formats.models import TESTS, actions_by_name
from tests.formats.tables.test_kept_tables import INPUTS, advised, curve

HEADER = "id,time,state,action,cost\n"
CYCLE = {("a", "go"): ({"b": 1}, [1]), ("b", "go"): ({"a": 1}, [2])}


def logged(text, columns=None):
    return Origin(text.encode(), "log.csv", columns=columns)


@pytest.mark.parametrize("name", ["machines-log.csv", "counts.csv"])
def test_the_machines_log_and_its_counts_give_the_same_least_cost(name):
    origin = Origin.of_path(INPUTS / name)
    model, evidence = origin.read(), pickle.loads(pickle.dumps(origin.evidence()))
    assert float(curve(model, "cost:min")[0][0]) == pytest.approx(71.06, abs=0.005)
    assert "an estimate from 3,090" in model.warnings[0]
    assert model.description == "An estimate from 3,090 logged steps."
    assert evidence.seen["4"] == {"run": 110, "service": 126, "replace": 5}
    # The logged policy's chain, from the evidence alone.
    flows, costs = np.zeros((5, 5)), np.zeros(5)
    for (state, _, target), count, mean in zip(
        evidence.outcomes, evidence.counts, evidence.means, strict=True
    ):
        flows[int(state) - 1, int(target) - 1] += count
        costs[int(state) - 1] += count * mean[0]
    visits = flows.sum(axis=1)
    shares = np.linalg.matrix_power(flows / visits[:, None], 1000)[0]
    assert shares @ (costs / visits) == pytest.approx(161, abs=1)


def test_a_frame_in_any_order_gives_what_pandas_counts():
    frame = pd.read_csv(INPUTS / "machines-log.csv", parse_dates=["date"]).sample(frac=1, random_state=1)
    model = from_log(frame.rename(columns={"condition": "wear"}), columns={"state": "wear"})
    assert actions_by_name(model) == actions_by_name(Origin.of_path(INPUTS / "machines-log.csv").read())
    evidence = Origin.of_path(INPUTS / "machines-log.csv").evidence()
    frame = frame.sort_values("date")
    frame["next"] = frame.groupby("machine_id").condition.shift(-1)
    groups = frame.groupby(["condition", "action", "next"])
    for k, (state, action, target) in enumerate(evidence.outcomes):
        rows = groups.get_group((int(state), action, int(target)))[["cost", "downtime"]].to_numpy()
        assert evidence.counts[k] == len(rows)
        assert (evidence.least[k], evidence.most[k]) == (
            pytest.approx(rows.min(0)),
            pytest.approx(rows.max(0)),
        )
        assert evidence.scatter[k] == pytest.approx(np.cov(rows.T, bias=True) * len(rows), abs=1e-6)


def test_what_cannot_be_used_is_counted_and_never_bridged():
    rows = ["1,a,go,1", "2,b,go,2", "2,b,go,2", "3,a,go,9", "5,a,go,9", "6,,go,9", "7,a,go,", "8,a,go,9"]
    rows += ["9,b,go,9", "9,a,go,9", "10,a,go,9", "11,scrap,go,9"]
    random.Random(1).shuffle(rows)
    origin = logged(HEADER + "".join(f"m,{row}\n" for row in rows))
    assert actions_by_name(origin.read()) == CYCLE
    assert origin.evidence().left_out == {
        log_steps.BLANK: 2,
        log_steps.REPEATED: 1,
        log_steps.GAP: 1,
        log_steps.NEXT_UNKNOWN: 2,
        log_steps.CLASHING: 2,
        log_steps.LAST: 1,
        log.DEAD_END: 1,
    }


def test_a_way_into_a_state_that_is_never_left_is_no_way_to_stop_paying():
    origin = logged("s,a,sp,cost\na,go,a,5\na,sell,b,0\nb,go,c,0\n", "fewest=1")
    assert curve(origin.read(), "cost:min") == [(5,)]
    assert origin.evidence().left_out == {log.DEAD_END: 2}


def test_done_ends_a_run_and_the_next_one_starts_afresh():
    origin = logged(
        "t,s,a,r,done\n1,a,go,1,false\n2,b,go,2,true\n3,b,go,4,true\n4,a,go,1,false\n5,b,go,0,true\n"
    )
    assert origin.evidence().starts == {"a": 2, "b": 1}
    assert curve(origin.read(), "r:total") == [(Fraction(2, 3) * 3 + Fraction(1, 3) * 2,)]


def test_a_rare_action_is_left_out_of_the_model_but_not_of_the_logged_policy():
    origin = Origin.of_path(INPUTS / "logged-steps.csv")
    assert set(actions_by_name(origin.read())) == {("1", "1"), ("2", "1")}
    assert origin.evidence().seen == {"1": {"1": 4, "2": 1}, "2": {"1": 2}}
    assert (origin.evidence().used, origin.evidence().left_out) == (6, {log.RARE: 1})


def dated(times):
    return HEADER + "".join(
        f'm,"{time}",{"aba"[k]},go,{"121"[k]}\n' for k, time in enumerate(times.split("|"))
    )


@pytest.mark.parametrize(
    "times",
    [
        "31/01/2024|01/02/2024|02/02/2024",
        "1/31/24|2/1/24|2/2/24",
        "31.01.2024|01.02.2024|02.02.2024",
        "20240131|20240201|20240202",
        "31 Jan 2024|1 February 2024|Feb 2, 2024",
        "2024-01|2024-02|2024-03",
        "Dec-23|Jan-24|Feb-24",
        "2023-W52|2024-W01|2024-W02",
        "2023Q4|2024Q1|2024Q2",
        "2024年1月31日|2024年2月1日|2024年2月2日",
        "2024-03-31T01:00+01:00|2024-03-31T03:00+02:00|2024-03-31T02:00Z",
        "1/31/2024 11:00 PM|2/1/2024 12:00 AM|2/1/2024 1:00 AM",
        "Week 9|Week 10|Week 11",
        "9,5|10|10,5",
    ],
)
def test_times_come_as_people_write_them(times):
    origin = logged(dated(times))
    assert (actions_by_name(origin.read()), origin.evidence().left_out) == (CYCLE, {log_steps.LAST: 1})


def test_dates_that_can_be_read_two_ways_are_asked_about():
    origin = logged(dated("01/02/2024|01/03/2024|01/04/2024"))
    assert actions_by_name(advised(origin).read()) == CYCLE


def test_measurements_are_cut_into_the_bands_that_were_proposed():
    heat = [f"{value}.5" for value in random.Random(1).choices(range(100), k=500)]
    origin = logged("t,state,mode,action,cost\n" + "".join(f"{t},{h},on,go,1\n" for t, h in enumerate(heat)))
    assert advised(origin).read().n_states == 5
    model = origin.with_answers(columns="state=state+mode,bands=state:50").read()
    assert sorted(model.variables["state_from"]) == [0, 50]
    cool = [float(h) < 50 for h in heat]
    stays = Fraction(sum(cool[k] and cool[k + 1] for k in range(499)), sum(cool[:-1]))
    assert actions_by_name(model)["state_from=0,mode=on", "go"][0]["state_from=0,mode=on"] == stays


def test_a_shifted_column_names_the_same_states():
    origin = logged("s,a,sp,r\n1,go,2.0,1\n2,go,1.0,3\n1,go,NA,9\n")
    assert (curve(origin.read()), origin.evidence().left_out) == ([(2,)], {log_steps.BLANK: 1})


def test_episodes_without_an_id_start_at_the_first_time():
    origin = logged("t,s,a,sp,done\n" + "0,a,go,b,false\n1,b,go,c,false\n2,c,go,c,true\n" * 2)
    assert origin.evidence().starts == {"a": 2}


def test_means_are_exact():
    model = logged("s;a;sp;r\na;go;a;1e30\na;go;a;0,1\na;go;a;1/3\na;go;a;-1e30\n").read()
    assert actions_by_name(model)["a", "go"][1] == [Fraction(13, 120)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (dated("2024-01-01|2024-13-01|2024-01-03"), "Row 3, column 'time': '2024-13-01' is no time"),
        (dated("1|1|1"), "Most rows share their time"),
        (HEADER + "m,1,a,go,1\n", "No step of the log can be used"),
        ("s,a,sp,n\na,go,a,1.5\n", "Row 2, column 'n': a count is a whole number"),
        ("s;a;sp;r\na;go;a;1\na;go;a;1,250\n", "Row 3, column 'r': '1,250' could mean"),
        ("s,a,sp,r\na,go,a,1\na,go,a,1,5\n", "Row 3: '5' stands in column 5"),
        ("s,a,sp,r\n" + "a,go,a,\n" * 5, "blanks=0"),
        ("s,a,sp,n,r\na,go,a,50,\na,go,b,5,1\nb,go,a,5,1\n", "blanks=0"),
        ("s,a,sp,odds\na,go,a,0.5\na,go,b,0.5\nb,go,a,1\n", "probability=4"),
    ],
)
def test_a_faulty_log_is_refused_with_place_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        logged(text).read()


def test_the_manuals_log_gives_what_it_says():
    manual = (TESTS.parent / "docs" / "tables.md").read_text(encoding="utf-8")
    origin = logged(re.findall("```csv\n(.*?)```", manual, re.DOTALL)[1])
    assert actions_by_name(origin.read())["good", "run"] == ({"good": 0.5, "worn": 0.5}, [21])


def test_names_that_differ_only_in_spelling_and_a_blank_column_are_pointed_out():
    warnings = logged("s,a,r,sp\n1,run,1,1\n1,RUN.,1,1\n").read().warnings
    assert "'run' and 'RUN.' count as two actions. If they are one, spell them alike." in warnings
    with pytest.raises(InputError, match="The column 'a' is blank"):
        logged("s,a,r,sp\n1,,1,1\n1,,2,1\n").read()


def test_a_missing_date_beside_a_time_of_day_is_a_blank():
    days = ["2026-01-01", "2026-01-02", "NA", "2026-01-04", "2026-01-05"]
    text = "\n".join(["day,clock,state,action,r", *(f"{day},12:00,a,go,1" for day in days)])
    assert (
        Origin(text.encode(), "log.csv", columns="time=day+clock").read().evidence.left_out[log_steps.BLANK]
        == 1
    )


def test_the_guess_for_a_log_takes_words_for_the_action_and_what_stands_before_for_the_state():
    rows = [
        f"P1,2026-01-{day:02},{day % 4},{day % 2},{'cool' if day % 3 else 'run'},5" for day in range(1, 13)
    ]
    with pytest.raises(InputError, match=re.escape("id=1,time=2,state=3+4,action=5 (a guess)")):
        Origin("\n".join(["Pump,Day,Heat,Shift,What we did,Cost", *rows]).encode(), "log.csv").read()
