"""Records as text and as tables of many units. Every warning here must be expected."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

import markovlab as ml

pytestmark = pytest.mark.filterwarnings("error", "ignore:never left")
D, C = ml.DiscreteChain.fit, ml.ContinuousChain.fit


def counts(fit):
    return {pair: count for pair, count in fit.counts.stack().items() if count}


def of(*histories):
    pairs = [pair for history in histories for pair in zip(history, history[1:], strict=False)]
    return {pair: pairs.count(pair) for pair in pairs}


@pytest.mark.parametrize(
    "text",
    [
        *(mark.join("ABAAB") for mark in [" -> ", "->", "→", " ⇒ ", " --> ", "=>", " > ", ">", "-", " - "]),
        *(mark.join("ABAAB") for mark in [" — ", "|", " | ", "/", "\t", "\r\n", "; ", ",\n", r" \to "]),
        "A -> B ->\nA -> A\n-> B",
        "A → B → A → A → B → ...",
        "A, B, A, A, B.",
        "A then B then A then A then B",
        "A >> B ~> A >> A >> B",
        "1. A\n2. B\n3. A\n4. A\n5. B",
        "['A', 'B', 'A', 'A', 'B']",
        "['A' 'B' 'A'\n 'A' 'B']",
        'c("A", "B", "A", "A", "B")',
        "(A, B, A, A, B)",
        "Weather: A B A A B",
        "Weather:\nABAAB",
        "day 1: A\nday 2: B\nday 3: A\nday 4: A\nday 5: B",
        io.StringIO("A\nB\nA\nA\nB\n"),
    ],
)
def test_one_history_as_text(text):
    assert counts(D(text)) == of("ABAAB")


@pytest.mark.parametrize(
    ("text", "histories"),
    [
        ("A -> B -> A\nB -> B", ["ABA", "BB"]),
        ("A -> B -> A; B -> B", ["ABA", "BB"]),
        ("A -> B -> A. B -> B.", ["ABA", "BB"]),
        ("-1 -> 0 -> -1", [["-1", "0", "-1"]]),
        ("[[A, B, A], [B, B]]", ["ABA", "BB"]),
        ("pump 1: A B A\npump 2: B B", ["ABA", "BB"]),
        ("pump 1: ABA\npump 2: B, B", ["ABA", "BB"]),
        ("light rain -> sun -> light rain", [["light rain", "sun", "light rain"]]),
        ("light rain, sun, heavy rain", [["light rain", "sun", "heavy rain"]]),
        ("sun-rain-sun", [["sun", "rain", "sun"]]),
        ("S1S2S10S1", [["S1", "S2", "S10", "S1"]]),
        ("half-open shut half-open", [["half-open", "shut", "half-open"]]),
        ("-1 0 1 -1", [["-1", "0", "1", "-1"]]),
        ("+-++-", ["+-++-"]),
        ("→ ← ← →", ["→←←→"]),
        ("AA Aa aa Aa", [["AA", "Aa", "aa", "Aa"]]),
    ],
)
def test_other_texts(text, histories):
    assert counts(D(text)) == of(*histories)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("A <- B <- A", "point back"),
        ("A -> B: 0.2\nB -> A: 0.3", "read_chain"),
        ("A -> B A -> A", "only some"),
        ("A -0.5-> B -0.2-> A", "read_chain"),
        ("A -> B, A, B", "only some"),
        ("(0,1) (1,0) (0,1)", "bracket"),
        ("id,state\n1,A\n1,B", "read_csv"),
        ("SSRS\nRRSS", "whole histories"),
        (["SSRS", "RRSS", "SRS"], "whole histories"),
        (["A -> B -> A", "B -> B"], "whole histories"),
        ([[0.8, 0.2], [0.3, 0.7]], "transition matrix"),
        ([{"a", "b"}, {"b", "c"}], "no order"),
        ({"ann": "AB", "bob": "BA"}, r"list\(data.values"),
        ([[1, "well"], [1, "ill"], [2, "well"]], "like units or times"),
    ],
)
def test_doubtful_sequences_are_refused(data, message):
    with pytest.raises(ml.MarkovError, match=message):
        D(data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("A B A\nB B", "one history"),
        ("A B A; B B", "one history"),
        ("0,5 1,5 0,5", "one history"),
        ("A B * A B", "no state"),
        ("A,B,,B,A", "missing observations: 1"),
        ("A B NA B A", "missing one"),
        ("SunRainSun", "each letter"),
        (["up", "Up", "down", "up"], "only in case"),
        ([1, "1", 2, 1], "only in case"),
        (np.ma.array([1, 2, 9, 2, 1], mask=[0, 0, 1, 0, 0]), "missing observations: 1"),
        (np.array([[7, 0, 1], [8, 1, 1], [9, 1, 0]]), "like units or times"),
        (pd.Series(list("ABAB"), [3, 1, 0, 2]), "sort_index"),
        (pd.Series(list("ABAB"), [0, 1, 0, 1]), "index repeats"),
        (pd.Series(list("ABAB"), pd.Index([0, 12, 0, 12], name="hour")), "their own order"),
        (pd.Series(list("ABAB"), [0, 1, 3, 4]), "holes"),
        (pd.Series(list("ABBA"), list("xxyy")), "not used"),
        (
            pd.Series(list("ABAB"), pd.to_datetime(["2025-01-01", "2025-01-02", "2025-01-03", "2025-06-01"])),
            "unevenly",
        ),
    ],
)
def test_doubtful_sequences_are_warned_of(data, message):
    with pytest.warns(UserWarning, match=message):
        D(data)


WARD = pd.DataFrame({"id": [1, 1, 1, 2, 2, 2], "state": ["well", "ill", "dead", "well", "well", "dead"]})
WARD_COUNTS = of(["well", "ill", "dead"], ["well", "well", "dead"])
STEPS, MIXED = [0, 1, 2] * 2, [4, 2, 0, 5, 1, 3]
MONTHS = ["2025-01-31", "2025-02-28", "2025-03-31"] * 2


@pytest.mark.parametrize(
    ("table", "by"),
    [
        (WARD, None),
        (WARD, "id"),
        (WARD.iloc[[0, 3, 1, 4, 2, 5]], None),
        (WARD.set_axis(["Patient ID", "Status"], axis=1), None),
        (WARD.set_axis(["cow", "health"], axis=1), "cow"),
        (WARD.set_axis(["cow", "health"], axis=1).groupby("cow"), None),
        (WARD.set_axis([0, 1], axis=1), 0),
        (WARD.set_index("id"), None),
        (WARD.set_index("id")["state"], "id"),
        (WARD.groupby("id")["state"], None),
        (WARD.groupby("id")["state"].agg(list), None),
        (WARD.assign(id=1, site=WARD.id), ["site", "id"]),
        (WARD.assign(sex=list("fffmmm")), "id"),
        (WARD.assign(step=STEPS).iloc[MIXED], None),
        (WARD.assign(year=[2001, 2002, 2003, 1990, 1991, 1992]).iloc[::-1], None),
        (WARD.assign(time=["9", "10", "11"] * 2).iloc[MIXED], None),
        (WARD.assign(date=MONTHS).iloc[MIXED], None),
        (WARD.assign(seen=pd.to_datetime(MONTHS)).iloc[MIXED], None),
        (WARD.assign(month=pd.PeriodIndex(MONTHS, freq="M")).iloc[MIXED], None),
        (
            WARD.assign(visit=pd.Categorical(["in", "mid", "end"] * 2, ["in", "mid", "end"], True)).iloc[
                MIXED
            ],
            None,
        ),
        (WARD.assign(t=STEPS).iloc[MIXED].set_index(["id", "t"])["state"], None),
        (WARD.to_dict("list"), None),
        (WARD.to_dict("records"), None),
        (WARD.to_records(index=False), None),
        (list(WARD.itertuples()), None),
    ],
)
def test_units_do_not_run_into_each_other(table, by):
    fit = D(table, by=by)
    assert counts(fit) == WARD_COUNTS
    assert fit.matrix.loc["dead", "dead"] == 1


@pytest.mark.parametrize(
    ("table", "message", "cure"),
    [
        (WARD.rename(columns={"id": "cow"}), 'pass by="cow"', lambda t: D(t, by="cow")),
        (
            WARD.set_axis(["x", "y"], axis=1),
            'Name the one that does "state"',
            lambda t: D(t.rename(columns={"y": "state"}), by="x"),
        ),
        (WARD.assign(id=[1, None, None, 2, None, None]), "ffill", lambda t: D(t.ffill())),
        (WARD.assign(device=[1, 2] * 3), "Pass by=", lambda t: D(t[["id", "state"]], by="id")),
        (
            WARD.assign(nr=STEPS).iloc[MIXED].reset_index(drop=True),
            'named "time"',
            lambda t: D(t.rename(columns={"nr": "time"})),
        ),
        (
            WARD.assign(date=["31.01.2025", "01.02.2025", "02.02.2025"] * 2),
            "to_datetime",
            lambda t: D(t.assign(date=pd.to_datetime(t.date, dayfirst=True))),
        ),
        (
            WARD.assign(year=[1, 1, 2] * 2, month=[11, 12, 1] * 2),
            "another order",
            lambda t: D(t.assign(time=12 * t.year + t.month).drop(columns=["year", "month"])),
        ),
        (WARD.assign(t=STEPS).rename(columns={"id": "cow"}), 'pass by="cow"', lambda t: D(t, by="cow")),
        (
            WARD.assign(t=STEPS).drop(columns="id"),
            "add a column",
            lambda t: D(t.assign(cow=WARD.id), by="cow"),
        ),
        (WARD.assign(count=2), "not used", lambda t: D(t.drop(columns="count"))),
        (WARD.to_numpy(), '"state" and "unit"', lambda t: D(pd.DataFrame(t, columns=["unit", "state"]))),
        (
            pd.DataFrame(list(WARD_COUNTS), columns=["from", "to"]).iloc[:, ::-1],
            r"table\[\['from', 'to'\]\].to_numpy",
            lambda t: D(t[["from", "to"]].to_numpy()),
        ),
    ],
)
def test_the_advice_for_a_discrete_table_leads_to_the_right_fit(table, message, cure):
    with pytest.raises(ml.MarkovError, match=message):
        D(table)
    assert counts(cure(table)) == WARD_COUNTS


def test_the_advice_for_a_wide_table_leaves_out_the_unit():
    table = pd.DataFrame([[1, *"ABA"], [2, *"BBA"]], columns=["id", "y1", "y2", "y3"])
    with pytest.raises(ml.MarkovError, match=r"table\[\['y1', 'y2', 'y3'\]\].to_numpy"):
        D(table)
    assert counts(D(table[["y1", "y2", "y3"]].to_numpy())) == of("ABA", "BBA")


def test_a_skipped_step_is_no_transition():
    with pytest.warns(UserWarning, match="skips steps"):
        assert counts(D(pd.DataFrame({"year": [1, 2, 4, 5], "state": list("ABBA")}))) == of("AB", "BA")


def test_a_series_is_read_in_the_order_of_its_dates():
    assert counts(D(pd.Series(list("AABC"), pd.date_range("2025", periods=4))[::-1])) == of("AABC")


LOG = pd.read_csv(
    io.StringIO(
        "machine,time,state\nA,0,up\nB,0,up\nA,10,down\nA,11,up\nB,20,down\nB,22,up\nA,40,up\nB,40,up"
    )
)
STAYS = pd.DataFrame(
    {
        "machine": list("AAABBB"),
        "state": ["up", "down", "up"] * 2,
        "start": [0, 10, 11, 0, 20, 22],
        "end": [10, 11, 40, 20, 22, 40],
    }
)


def assert_is_the_log(fit):
    assert fit.exposure.to_dict() == pytest.approx({"down": 3, "up": 77})
    assert fit.stationary()["down"] == pytest.approx(0.0375)


@pytest.mark.parametrize(
    ("table", "by"),
    [
        (LOG, None),
        (LOG, "machine"),
        (LOG[::-1], None),
        (LOG.sample(frac=1, random_state=1), None),
        (LOG.sort_values("state"), None),
        (LOG.set_axis(["Станок", "Время", "Состояние"], axis=1), None),
        (LOG.set_axis(["pump", "Time (h)", "mode"], axis=1), "pump"),
        (LOG.rename(columns={"machine": "pump"}).groupby("pump"), None),
        (LOG.set_index(["machine", "time"]), None),
        (LOG.set_index(["machine", "time"])["state"], None),
        (LOG.set_index("time").groupby("machine")["state"], None),
        (LOG.assign(id=range(8), plant="north", cost=[0, 0, 5, 0, 7, 0, 0, 0]), None),
        (LOG.astype({"time": "float32", "machine": "category"}), None),
        (LOG.astype(str).sort_values("time"), None),
        (pd.concat([LOG, LOG[:1]]), None),
        (LOG.to_dict("records"), None),
        (STAYS, None),
        (STAYS.assign(duration=STAYS.end - STAYS.start).drop(columns=["start", "end"]), None),
    ],
)
def test_a_log_of_two_machines(table, by):
    assert_is_the_log(C(table, by=by))


@pytest.mark.parametrize(
    ("table", "message", "cure"),
    [
        (LOG.rename(columns={"machine": "pump"}), 'pass by="pump"', lambda t: C(t, by="pump")),
        (
            LOG.rename(columns={"machine": "pump"}).sort_values(["pump", "time"]),
            'pass by="pump"',
            lambda t: C(t, by="pump"),
        ),
        (LOG.rename(columns={"machine": "pump"}).assign(id=1), 'pass by="pump"', lambda t: C(t, by="pump")),
        (LOG.rename(columns={"time": "x"}), 'Name "time"', lambda t: C(t.rename(columns={"x": "time"}))),
        (
            STAYS.assign(time=STAYS.end - STAYS.start).drop(columns=["start", "end"]),
            'name it "duration"',
            lambda t: C(t.rename(columns={"time": "duration"})),
        ),
    ],
)
def test_the_advice_for_a_log_leads_to_the_right_fit(table, message, cure):
    with pytest.raises(ml.MarkovError, match=message):
        C(table)
    assert_is_the_log(cure(table))


SPANS = pd.to_timedelta(LOG.time, unit="h")
DATES = pd.Timestamp("2025-03-01") + SPANS


@pytest.mark.parametrize(
    "times",
    [
        DATES,
        DATES.astype(str),
        list(DATES.dt.to_pydatetime()),
        DATES.dt.tz_localize("UTC"),
        SPANS,
        [datetime.timedelta(hours=h) for h in LOG.time],
    ],
)
def test_the_advice_for_dates_can_be_pasted(times):
    with pytest.raises(ml.MarkovError, match="need a unit") as caught:
        C(LOG.assign(time=times))
    advice = str(caught.value).partition("such as ")[2].rstrip(".")
    assert_is_the_log(C(LOG.assign(time=eval(advice, {"pandas": pd, "times": times}))))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LOG.drop(columns="machine"), "same time"),
        (LOG.rename(columns={"machine": "pump"}).assign(time=LOG.time + [0, 0.5] * 4), 'pass by="pump"'),
        (LOG[LOG.machine == "A"].iloc[[1, 0, 2, 3]], "rows were sorted"),
        (LOG.assign(machine=["min", "h"] * 4, time=range(8)), "units of time"),
        (LOG.assign(machine=range(8), time=range(8)), "not used"),
        (LOG.assign(weight=2), '"weight" is not used'),
        (LOG.assign(time=LOG.time // 2 + 20250101), "look like dates"),
    ],
)
def test_doubtful_logs_are_warned_of(table, message):
    with pytest.warns(UserWarning) as caught:
        C(table)
    assert any(message in str(warning.message) for warning in caught)


@pytest.mark.parametrize(("data", "by"), [(WARD, "cow"), (WARD, [["id"]]), (list("ABA"), "id")])
def test_by_must_name_a_column(data, by):
    with pytest.raises(ml.MarkovError, match="by is"):
        D(data, by=by)


def test_the_customers_in_the_log_of_one_queue_are_no_units():
    log = pd.DataFrame({"time": [0, 1, 3, 7], "state": [1, 2, 1, 0], "customer": [1, 2, 1, 2]})
    with pytest.warns(UserWarning, match='not used: "customer"'):
        assert C(log).exposure.tolist() == [0, 5, 2]


def test_the_places_of_rows_are_no_times():
    with pytest.raises(ml.MarkovError, match="no times"):
        C(LOG.state[2:])


BARE = WARD.state.set_axis(list("xxxyyy"))
TEXT = WARD.to_csv(index=False)
JOINED = pd.concat([part.state.reset_index(drop=True) for _, part in WARD.groupby("id")])
FARM = WARD.assign(id=1, cow=WARD.id)


@pytest.mark.parametrize(
    ("data", "by", "message", "cure"),
    [
        (BARE, None, "rename_axis", lambda: D(BARE.rename_axis("cow"), by="cow")),
        (
            WARD.state.set_axis(WARD.id.to_numpy()),
            None,
            "level=0",
            lambda: D(WARD.state.set_axis(WARD.id.to_numpy()).groupby(level=0)),
        ),
        (JOINED, None, "a list of them", lambda: D([JOINED[:3], JOINED[3:]])),
        (TEXT, None, "StringIO", lambda: D(pd.read_csv(io.StringIO(TEXT)))),
        (FARM, "id", "in a list", lambda: D(FARM, by=["id", "cow"])),
        (FARM.assign(t=STEPS), "id", "in a list", lambda: D(FARM.assign(t=STEPS), by=["id", "cow"])),
    ],
)
def test_the_advice_for_hidden_units(data, by, message, cure):
    with pytest.raises((ml.MarkovError, UserWarning), match=message):
        D(data, by=by)
    assert counts(cure()) == WARD_COUNTS
