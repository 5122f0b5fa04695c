import csv
import io
import json
import math

import pytest
import sympy

from markovlab import MarkovError
from markovlab.explain._solve_report import solve_text

PROCESSOR = ",user,system,idle\nuser,.7,.2,.1\nsystem,.8,.1,.1\nidle,.8,.05,.15"
RUIN = "1 0 0; 1/4 1/4 1/2; 0 0 1"
CYCLE = "1 0 0 0; 1/4 1/4 1/2 0; 0 0 0 1; 0 0 1 0"


def as_json(text, **options):
    return json.loads(solve_text(text, format="json", **options), parse_constant=pytest.fail)


def lines(text, **options):
    return [" ".join(line.split()) for line in solve_text(text, **options).splitlines()]


def test_json_of_an_ergodic_chain():
    data = as_json(PROCESSOR)
    assert (data["kind"], data["states"]) == ("discrete", ["user", "system", "idle"])
    assert data["stationary"] == pytest.approx(
        {"user": 8 / 11, "system": 35 / 209, "idle": 2 / 19}, rel=1e-14
    )
    assert data["stationary_exact"] == {"user": "8/11", "system": "35/209", "idle": "2/19"}


def test_json_of_an_absorbing_chain():
    data = as_json(RUIN, start="S2")
    assert "stationary" not in data
    assert [part["closed"] for part in data["classes"]] == [True, False, True]
    assert data["absorption"]["S2"] == pytest.approx({"S1": 1 / 3, "S3": 2 / 3})
    assert data["time_to_absorption"] == pytest.approx({"S2": 4 / 3})
    assert list(data["limit"].values()) == pytest.approx([1 / 3, 0, 2 / 3])


def test_p_at_a_step_or_time():
    data = as_json("0 2 3; 6 0 0; 1.5 4 0", start="s1", at="0,25")
    assert (data["kind"], data["at"]) == ("continuous", 0.25)
    assert list(data["distribution"].values()) == pytest.approx(
        [0.490906192218, 0.261560151138, 0.247533656645]
    )
    assert as_json(".8 .2; .9 .1", start="S1=0,5, S2=1/2", at="1")["distribution"]["S1"] == pytest.approx(
        0.85
    )
    numbered = "rates (exact; states as Python values),0,1\n0,-1,1\n1,0,0"
    assert as_json(numbered, start="0", at="2")["distribution"]["0"] == pytest.approx(math.exp(-2))


def test_a_periodic_class_has_no_limit():
    data = as_json(CYCLE, start="S2")
    assert "limit" not in data
    assert list(data["long_run"].values()) == pytest.approx([1 / 3, 0, 1 / 3, 1 / 3])
    assert data["stationaries"] == {"S1": {"S1": 1}, "class 3": {"S3": 0.5, "S4": 0.5}}
    assert "3 closed 2 S3, S4" in lines(CYCLE)


def test_csv_has_a_row_a_state():
    rows = list(csv.DictReader(io.StringIO(solve_text(RUIN, format="csv", start="S2", at="1"))))
    assert [float(row["absorbed_in S3"]) for row in rows] == pytest.approx([0, 2 / 3, 1])
    assert [float(row["distribution"]) for row in rows] == [0.25, 0.25, 0.5]
    assert solve_text("=1+1,b\n.5,.5\n.5,.5", format="csv").splitlines()[1].startswith("'=1+1,0.5,")


def test_tables_in_both_languages():
    assert "system 0.167464 35/209" in lines(PROCESSOR)
    assert "S2 1,33333 0,333333 0,666667" in lines(RUIN, lang="ru")
    assert "Стационарное распределение" in lines(PROCESSOR, lang="ru")


def test_a_large_model_is_summarised():
    queue = "from,to,rate\n" + "".join(f"{k},{k + 1},1\n{k + 1},{k},2\n" for k in range(999))
    report = lines(queue)
    assert len(report) < 25
    assert {"0 0.5", "3 0.0625", "The largest 10 of 1000; --format csv gives all."} <= set(report)
    assert len(as_json(queue)["stationary"]) == 1000


@pytest.mark.parametrize("text", [PROCESSOR, RUIN, CYCLE, "0 2; 3 0", "-2 2; 0 0", "1"])
@pytest.mark.parametrize("start", [{}, {"at": "2"}])
def test_steps_follow_the_results(text, start):
    options = start and start | {"start": as_json(text)["states"][-1]}
    brief, full = solve_text(text, **options), solve_text(text, steps=True, **options)
    assert full.startswith(brief) and len(full) > len(brief) + 100
    assert "$" in as_json(text, steps=True, **options)["steps"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at": "3"}, "needs a start"),
        ({"start": "busy"}, 'unknown state "busy"'),
        ({"start": "user=0.5"}, "sums to 0.5"),
        ({"start": "user=half"}, "each share once"),
        ({"start": "user", "at": "1.5"}, "whole number"),
        ({"cost": ["user"]}, "STATE=COST"),
        ({"cost": ["busy=1"]}, '--cost: unknown state "busy"'),
        ({"cost": ["user=1", "USER=2"]}, "twice"),
        ({"cost": ["user=much"]}, '--cost "user": '),
        ({"until": ["idle"]}, "needs costs"),
        ({"cost": ["user=1"], "discount": "1"}, "below 1"),
        ({"steps": True, "format": "csv"}, "doesn't fit in CSV"),
    ],
)
def test_faults(options, message):
    with pytest.raises(MarkovError, match=message):
        solve_text(PROCESSOR, **options)


MACHINE = "up -> down: 1\ndown -> up: 3"
SPARE = "both -> one: 2*lam\none -> both: mu\none -> none: lam"


def formula(text):
    return sympy.sympify(text).subs({"lam": 0.5, "mu": 3, "c": 7})


def test_costs():
    options = {"kind": "continuous", "cost": ["up=100", "Up -> down = -20"], "until": ["down"]}
    options |= {"discount": "1", "start": "up", "at": "2"}
    costs = as_json(MACHINE, **options)["costs"]
    assert costs["average"] == pytest.approx(60)
    assert costs["total"] == pytest.approx(80 * (1.5 + (1 - math.exp(-8)) / 16))
    assert costs["until"] == pytest.approx({"up": 80, "down": 0})
    assert costs["discounted"] == pytest.approx({"up": 64, "down": 48})
    assert {"long-run average for a unit of time 60", "up 80 64"} <= set(lines(MACHINE, **options))
    assert "up 80 64" in lines(MACHINE, **options, lang="ru")
    (row, _) = csv.DictReader(io.StringIO(solve_text(MACHINE, **options, format="csv")))
    assert [float(row[name]) for name in ("cost_average", "cost_discounted")] == pytest.approx([60, 64])
    assert solve_text(MACHINE, **options, steps=True).count("1. The pay.") == 4


def test_costs_of_a_chain_that_ends():
    assert as_json(RUIN, cost=["S2=3 S2->S3=1,5"])["costs"]["until"]["S2"] == pytest.approx(4 + 1)
    assert as_json(CYCLE, cost=["S1=1", "S3=4"])["costs"] == {"averages": {"S1": 1, "class 3": 2}}
    assert as_json(CYCLE, cost=["S1=1", "S3=4"], start="S2")["costs"]["average"] == pytest.approx(5 / 3)


def test_names_with_values_give_numbers():
    data = as_json("lam = 0.5\nmu = 3\n" + SPARE, kind="continuous")
    assert data["time_to_absorption"]["both"] == pytest.approx(9)  # (3λ + μ) / 2λ²


def test_names_with_no_value_give_formulas():
    data = as_json(SPARE, kind="continuous", cost=["one=c"], start="both")
    assert data["symbols"] == ["lam", "mu"] and data["limit"] == {"both": 0, "one": 0, "none": 1}
    assert formula(data["time_to_absorption"]["both"]) == pytest.approx(9)
    assert formula(data["costs"]["until"]["both"]) == pytest.approx(7 / 0.5)
    machine = "up -> down: lam\ndown -> up: mu"
    assert "up mu/(lam + mu)" in lines(machine, kind="continuous")
    options = {"kind": "continuous", "start": "up", "at": "2"}
    (row, _) = csv.DictReader(io.StringIO(solve_text(machine, format="csv", **options)))
    assert float(formula(row["distribution"])) == pytest.approx((3 + 0.5 * math.exp(-7)) / 3.5)
    for text in (machine, SPARE):
        options = {"kind": "continuous", "start": text.split()[0], "at": "2", "lang": "ru"}
        assert "Проверка" in solve_text(text, steps=True, **options)


def test_a_time_with_no_formula_asks_for_values():
    queue = "a -> b: lam\nb -> c: 1\nc -> d: 2\nb -> a: 1\nc -> b: lam\nd -> c: 3"
    with pytest.raises(MarkovError, match='"lam = 0.001"'):
        solve_text(queue, kind="continuous", start="a", at="1")
    assert "distribution" in as_json("lam = 0.001\n" + queue, kind="continuous", start="a", at="1")
