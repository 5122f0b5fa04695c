"""Whatever stands around the numbers is used, harmless or named, and each piece of advice works."""

import io
import warnings
from fractions import Fraction as F

import openpyxl
import pytest
from click.testing import CliRunner

import markovlab as ml
from markovlab.cli import main
from markovlab.files.tables._read import Upload
from markovlab.files.tables._write import xlsx_bytes

pytestmark = pytest.mark.filterwarnings("error")
SHARES = "a,0,60,40\nb,30,0,70\nc,50,50,0"
JUMPS = [[0, F(3, 5), F(2, 5)], [F(3, 10), 0, F(7, 10)], [F(1, 2), F(1, 2), 0]]
CAR = [[F(4, 5), F(1, 5)], [F(3, 10), F(7, 10)]]


def rows(chain):
    return chain.exact().matrix.to_numpy().tolist()


def arrows(source, **options):
    matrix = ml.read_chain(source, **options).exact().matrix
    return {(a, b): value for (a, b), value in matrix.stack().items() if a != b and value}


@pytest.mark.parametrize(
    "top",
    [
        "Transition probabilities (%)\n,a,b,c",
        "Transition probabilities, %\n,a,b,c",
        "Table 2. Probabilities in percent\n,a,b,c",
        "All values are percentages\n,a,b,c",
        "Вероятности переходов, %\n,a,b,c",
        "Матрица переходов (в процентах)\n,a,b,c",
        "Stochastic matrix\n,a,b,c",
        "# transition probabilities in %\n,a,b,c",
        "Probabilities per 100\n,a,b,c",
        "%,a,b,c",
        "from/to (%),a,b,c",
        "probabilities,a,b,c",
        "P (%),a,b,c",
    ],
)
def test_percentages(top):
    text = f"{top}\n{SHARES}"
    for form in (text, text.replace(",", "  ").replace("from/to (%)", "from/to(%)").replace("P (", "P(")):
        assert rows(ml.read_chain(form)) == JUMPS


def test_percentages_are_divided_once():
    assert rows(ml.read_chain("Probabilities (%)\n80%,20%\n30%,70%")) == CAR
    assert rows(ml.read_chain(f",a,b,c\n{SHARES}\n(in per cent)")) == JUMPS
    assert rows(ml.read_chain("80 20; 30 70")) == CAR
    assert arrows("from,to,probability (%)\na,b,0.5\nb,a,3") == {("a", "b"): F(1, 200), ("b", "a"): F(3, 100)}
    book = openpyxl.Workbook()
    for row in (["from", "to", "probability, %"], ["a", "b", 0.2], ["b", "a", 0.3]):
        book.active.append(row)
    book.active["C2"].number_format = book.active["C3"].number_format = "0%"
    book.save(stream := io.BytesIO())
    assert rows(ml.read_chain(Upload("a.xlsx", stream.getvalue()))) == CAR


@pytest.mark.parametrize(
    "heading",
    [
        "mean time",
        "Mean time (h)",
        "mean_time",
        "MeanTime",
        "MTBF",
        "average duration",
        "time",
        "hours",
        "sojourn time",
        "days to event",
        "среднее время",
        "Время (ч)",
        "наработка",
        "длительность",
    ],
)
def test_mean_times_are_inverted(heading):
    for gap in ",\t ":
        text = f"from,to,{heading}\nup,down,1000\ndown,up,5".replace(",", gap)
        assert arrows(text) == {("up", "down"): F(1, 1000), ("down", "up"): F(1, 5)}


@pytest.mark.parametrize(
    "text",
    [
        "from,to,rate\na,b,0.001\nb,a,0.002",
        "from,to,rate (×10^-3)\na,b,1\nb,a,2",
        "from;to;λ, 10⁻³ 1/ч\na;b;1\nb;a;2",
        "from,to,rate (1e-3/h)\na,b,1\nb,a,2",
        "from,to,value\n,,hours\na,b,1000\nb,a,500",
        "from,to,rate\n,,10^-3/h\na,b,１\nb,a,２.０",
        "state,a,b\n,1/h,1/h\na,0,0.001\nb,0.002,0",
        "from,to,rate ‰\na,b,1\nb,a,2",
        "from,to,rate (% per year)\na,b,0.1\nb,a,0.2",
        "Rates in thousandths\n,a,b\na,0,1\nb,2,0",
        "from,to,rate,unit\na,b,1,10^-3/h\nb,a,2,10^-3/h",
        "from,to,value,unit\na,b,1000,hours\nb,a,500,hours",
        "from,to,value\na,b,0.001/h\nb,a,0.002 per hour",
        "from,to,value\na,b,1000 h\nb,a,500 h",
        "from,to,1/MTBF\na,b,0.001\nb,a,0.002",
        "mean time,a,b\na,,1000\nb,500,",
        "Find the mean time to failure.\nrates,a,b\na,0,0.001\nb,0.002,0",
        "Rates; time in hours\n,a,b\na,0,0.001\nb,0.002,0",
        "Плотности вероятностей переходов\n,a,b\na,0,0.001\nb,0.002,0",
    ],
)
def test_scales_and_units(text):
    assert ml.read_chain(text).kind == "continuous"
    assert arrows(text) == {("a", "b"): F(1, 1000), ("b", "a"): F(1, 500)}


@pytest.mark.parametrize(
    "words",
    ["rate per 1000 hours", "rate (per 1 000 h)", "failures per thousand hours", "интенсивность на 1000 ч"],
)
def test_rates_over_a_long_period(words):
    with pytest.warns(UserWarning, match="divided by 1000 to be per hour"):
        found = arrows(f"from,to,{words}\na,b,1\nb,a,2000")
    assert found == {("a", "b"): F(1, 1000), ("b", "a"): 2}


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{header},rate\nb,a,1\na,b,2"
            for header in (
                "next state,current state",
                "new,old",
                "after,before",
                "state,previous state",
                "next,state",
                "X(t+1),X(t)",
                "state_t,state_t-1",
                "to_node,from_node",
                "final state,initial state",
                "col,row",
                "новое состояние,старое состояние",
                "стало,было",
                "после,до",
                "j,i",
            )
        ),
        "next state  current state  rate\nb  a  1\na  b  2",
        "id,new state,old state,failure rate\n1,b,a,1\n2,a,b,2",
        *(
            f"{top},a,b\na,0,2\nb,1,0"
            for top in (
                "to\\from",
                "To / From",
                "next\\current",
                "в\\из",
                "from→ to↓",
                "Columns are the from states\n",
                "rows: to; columns: from\n",
                "Rates from column to row\n",
                "Matrix by columns\n",
                "Transposed\n",
                "В столбцах исходные состояния\n",
                "Rate from state j to state i\n",
                ",From,\n",
            )
        ),
        ",from a,from b\na,0,2\nb,1,0",
        "from  a  b\nto\na  0  2\nb  1  0",
        ",,To,\n,,a,b\nFrom,a,0,1\n,b,2,0",
        ",,From,\n,,a,b\nTo,a,0,2\n,b,1,0",
        "from\\to,b,a\na,1,0\nb,0,2",
    ],
)
def test_direction(text):
    assert arrows(text) == {("a", "b"): 1, ("b", "a"): 2}


@pytest.mark.parametrize("name", ["total", "Total", "sum", "All", "итого", "Всего", "Σ", "total 2"])
def test_a_total_is_a_state_unless_it_holds_the_sums(name):
    chain = ml.read_chain(f"x,ok,partial,{name}\nok,0,1,5\npartial,2,0,7\n{name},3,4,0")
    assert (chain.states, rows(chain)) == (("ok", "partial", name), [[-6, 1, 5], [2, -9, 7], [3, 4, -7]])
    chain = ml.read_chain(f",a,b,{name}\na,.25,.25,.5\nb,.25,.25,.5\n{name},.5,.5,0")
    assert chain.states == ("a", "b", name)
    for text in (
        f"x,a,b,{name}\na,0,1,1\nb,2,0,2\n{name},2,1,3",
        f"x,a,b,{name}\na,0,1,1\nb,2,0,2",
        f"x,a,b\na,0,1\nb,2,0\n{name},2,1",
    ):
        assert arrows(text) == {("a", "b"): 1, ("b", "a"): 2}


@pytest.mark.parametrize(
    "text",
    [
        "From/To,A,B,D,NR\nA,85.5,7.6,1.9,5.0\nB,9.0,72.0,9.0,10.0",
        "Transition rates (%)\nFrom/To,A,B,D,NR\nA,85.5,7.6,1.9,5.0\nB,9.0,72.0,9.0,10.0",
        "From/To,A,B,D,NR,Total\nA,85.5,7.6,1.9,5.0,100\nB,9.0,72.0,9.0,10.0,100",
        "From/To,Issuers,A,B,D,NR\nA,412,85.5,7.6,1.9,5.0\nB,97,9.0,72.0,9.0,10.0",
        "From/To,A,B,D,NR,Issuers\nA,85.5,7.6,1.9,5.0,412\nB,9.0,72.0,9.0,10.0,97",
        "A B D NR\nA .855 .076 .019 .05\nB .09 .72 .09 .1",
        ";D;B;A;NR\nA;1,9%;7,6%;85,5%;5%\nB;9%;72%;9%;10%",
    ],
)
def test_end_states_without_rows(text):
    with pytest.warns(UserWarning) as caught:
        chain = ml.read_chain(text)
    assert 'no row of values for "D", "NR"' in str(caught[0].message)
    assert chain.states == ("A", "B", "D", "NR")
    assert [[1000 * p for p in row] for row in rows(chain)] == [
        [855, 76, 19, 50],
        [90, 720, 90, 100],
        [0, 0, 1000, 0],
        [0, 0, 0, 1000],
    ]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("down", "Down"),
        ("down", "DOWN"),
        ("ok", "оk"),
        ("С", "C"),
        ("S1", "S_1"),
        ("in use", "in  use"),
        ("1", "1.0"),
        ("1", "01"),
        ("ещё", "еще"),
        ("сбой", "Сбой"),
        ("A", "Α"),
        ("a-1", "a–1"),
    ],
)
def test_one_state_spelt_twice(one, other):
    for form in ("from,to,rate\nup,{},1\n{},up,2", "up -> {}: 1\n{} -> up: 2"):
        with pytest.raises(ml.MarkovError, match="differ only.*spell it one way"):
            ml.read_chain(form.format(one, other))
    assert ml.read_chain(f",up,{one}\nup,0,1\n{other},2,0").states == ("up", other)


def test_states_that_differ_by_case_on_purpose():
    assert len(ml.read_chain(",AA,Aa,aa\nAA,1,0,0\nAa,.25,.5,.25\naa,0,0,1").states) == 3
    with pytest.warns(UserWarning, match="kept apart"):
        assert len(ml.read_chain("from,to,p\nAa,AA,.25\nAa,aa,.25").states) == 3
    assert ml.read_chain("states: A, a\nA -> a: 2").states == ("A", "a")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("Coffee machine\n,a,b\na,0,1\nb,2,0", "line 1.*Coffee machine"),
        (",a,b\na,0,1\nb,2,0\nSource: halved for winter", "line 4.*halved"),
        ("from,to,rate,cost\na,b,1,70\nb,a,2,90", "column 4.*cost"),
        ("from,to,rate,note\na,b,1,per day\nb,a,2,checked", "column 4.*per day"),
        ("from,to,zorp\na,b,1\nb,a,2", "zorp"),
        ("foo,bar,rate\na,b,1\nb,a,2", "foo, bar"),
        ("The mean time to repair is 8 hours\n,a,b\na,0,1\nb,2,0", "mean time"),
        ("a -> b: 1  # mean time\nb -> a: 2", "mean time"),
        ("from,to,T\na,b,1\nb,a,2", '"T"'),
        ("From the manual\n,a,b\na,0,1\nb,2,0", "From the manual"),
        ("Interest in %\n,a,b\na,0,1\nb,2,0", "Interest"),
        ("Frequency converter\n,a,b\na,0,1\nb,2,0", "converter"),
        ("State at time t,a,b\na,0,1\nb,2,0", "at time"),
        ("Number of cars,0,1\n0,0,1\n1,2,0", "cars"),
        ("Ann Lee, second group\n0 1\n2 0", "Ann Lee"),
        ("dt = 0.5\na -> b: 1\nb -> a: 2", "dt = 0.5"),
        (",a,b\na,0,1\nb,2,0\ninitial,1,0", "initial"),
        ("P = [0 1; 2 0]", "read as rates"),
        (Upload("a.xlsx", xlsx_bytes({"Q": [[0, 1], [2, 0]], "Notes": [["all per 1000 h"]]})), "Notes"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_is_not_used_is_named(text, named):
    with pytest.warns(UserWarning, match=named):
        assert rows(ml.read_chain(text)) == [[-1, 1], [2, -2]]


RATES = ("continuous", [[-1, 1], [2, -2]])
SLOW = ("continuous", [[F(-1, 1000), F(1, 1000)], [F(1, 5), F(-1, 5)]])


@pytest.mark.parametrize(
    ("text", "advice", "followed", "right"),
    [
        (f",a,b,c\n{SHARES}", 'kind="discrete"', {"kind": "discrete"}, ("discrete", JUMPS)),
        (f"Rates (%)\n,a,b,c\n{SHARES}", 'kind="discrete"', {"kind": "discrete"}, ("discrete", JUMPS)),
        ("Transition probabilities\n0 1\n2 0", "kind=", {"kind": "continuous"}, RATES),
        (
            "from,to,count\na,a,8\na,b,2\nb,a,3\nb,b,7",
            "normalize=True",
            {"normalize": True},
            ("discrete", CAR),
        ),
        (
            "Transition counts\n0,6,4\n6,0,14\n1,1,0",
            "normalize=True",
            {"normalize": True},
            ("discrete", JUMPS),
        ),
        ("Число переходов;;\n;a;b\na;8;2\nb;6;14", "normalize=True", {"normalize": True}, ("discrete", CAR)),
        (
            ",a,b,All\na,8,2,10\nb,6,14,20\nAll,14,16,30",
            "normalize=True",
            {"normalize": True},
            ("discrete", CAR),
        ),
        ("from,to,frequency\na,b,1\nb,a,2", 'kind="continuous"', {"kind": "continuous"}, RATES),
        ("from,to,count\na,b,1\nb,a,2", "head them so", ("count", "rate"), RATES),
        (".8 .3; .2 .7", "columns=True", {"columns": True}, ("discrete", CAR)),
        ("to,a,b\na,0,2\nb,1,0", "columns=True", {"columns": True}, RATES),
        ("to,a,b\na,0,1\nb,2,0", "columns=False", {"columns": False}, RATES),
        ("to,a,b\na,0,1\nb,2,0", "from/to", ("to", "from/to"), RATES),
        ("{'a': {'b': 1}, 'b': {'a': 2}}", "columns=False", {"columns": False}, RATES),
        ("from,to,x,y\na,b,7,1\nb,a,7,2", "columns=", {"columns": ("from", "to", "y")}, RATES),
        ("From\n,a,b\na,0,1\nb,2,0", "columns=False", {"columns": False}, RATES),
        ("Time (days)\n0,1000\n5,0", "1/t", "rates\n0 1/1000\n1/5 0", SLOW),
        ("a -> b: MTBF = 1000\nb -> a: 0.2", "1/.1000.", ("MTBF = 1000", "1/(1000)/h"), SLOW),
        ("a -> b: 1/1000 h\nb -> a: 0.2/h", "no unit", ("1000 h", "1000"), SLOW),
        ("to,from\nb,a,1\na,b,2", "to from rate", ("from", "from,rate"), RATES),
        ("# to from rate\nb a 1\na b 2", "to from rate", ("# ", ""), RATES),
        ("Q/λ = [-2 2; 4 -4]", "remove those words", "Q = [-1 1; 2 -2]", RATES),
        ("0,12,8\n6,0,14\n5,5,0\nCounts", "normalize=True", {"normalize": True}, ("discrete", JUMPS)),
        ("Mean times\n0 1000\n5 0", "1/t", "rates\n0 1/1000\n1/5 0", SLOW),
        ("Средние времена переходов\n0;1\n2;0", "only the words", "rates\n0;1\n2;0", RATES),
        ("from,to,time\na,b,1\na,c,2", "1/t", "from,to,rates\na,b,1/1000\nb,a,1/5", SLOW),
        ("from,to,rate,unit\na,b,24,1/day\nb,a,2,1/h", "Convert", "from,to,rate\na,b,1\nb,a,2", RATES),
        ("from,to,rate,factor\na,b,1,1\nb,a,1,2", "Work it into", "from,to,rate\na,b,1\nb,a,2", RATES),
        ("Multiply by 0.1\n,a,b\na,0,10\nb,20,0", "remove those words", ",a,b\na,0,1\nb,2,0", RATES),
        ("from;to;λ·10^3\na;b;1000\nb;a;2000", "remove those words", "from;to;λ\na;b;1\nb;a;2", RATES),
        ("from,to,log rate\na,b,0\nb,a,0.69", "remove those words", "from,to,rate\na,b,1\nb,a,2", RATES),
        ("b,a,2\nfrom,to,rate\na,b,1", "move it into", "from,to,rate\na,b,1\nb,a,2", RATES),
        ("from,to,rate\nup,Down,1\ndown,up,2", "one way", ("Down", "down"), RATES),
        (
            "from,to,rate\nup,Down,1\ndown,up,2",
            "rename",
            ("Down", "x"),
            ("continuous", [[-1, 1, 0], [0, 0, 0], [2, 0, -2]]),
        ),
        (
            "source node,start node,rate\na,b,1\nb,a,2",
            "Head one",
            ("source node,start node", "from,to"),
            RATES,
        ),
        (
            "next state current state rate\nb a 1\na b 2",
            "to from rate",
            ("next state current state", "to from"),
            RATES,
        ),
        (",a,b,total\na,0,1,1\nb,2,0,9\ntotal,2,1,3", "correct the sums", ("9", "2"), RATES),
        (",a,b,cost\na,0,1,5\nb,2,0,7", "remove a column", ",a,b\na,0,1\nb,2,0", RATES),
        (",a,b\na,0,2", "row of zeros", ",a,b\na,0,2\nb,0,0", ("continuous", [[-2, 2], [0, 0]])),
        ('from,to,rate\na,b,"1/1,000"\nb,a,0.2', "1000", ("1,000", "1000"), SLOW),
        ("from,to,rate,note\na,b,1/1,000\nb,a,0.2,", "more cells", ("1,000", "1000,"), SLOW),
        (
            "x -> y (old): 2\ny -> x: 1",
            "double quotes",
            ("y (old)", '"y (old)"'),
            ("continuous", [[-2, 2, 0], [0, 0, 0], [1, 0, -1]]),
        ),
    ],
)
def test_advice_works(text, advice, followed, right):
    with pytest.raises(ml.MarkovError, match=advice):
        ml.read_chain(text)
    mended = (
        text.replace(*followed)
        if isinstance(followed, tuple)
        else followed
        if isinstance(followed, str)
        else text
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # words that an option has overruled are named
        chain = ml.read_chain(mended, **followed if isinstance(followed, dict) else {})
    assert (chain.kind, rows(chain)) == right


def test_counts_with_a_state_that_is_never_left():
    chain = ml.read_chain("from,to,count\nwell,well,3\nwell,dead,1", normalize=True)
    assert rows(chain) == [[F(3, 4), F(1, 4)], [0, 1]]
    with pytest.warns(UserWarning, match='"dead", so the chain never leaves it'):
        assert rows(ml.read_chain(",dead,well\nwell,1,3", normalize=True)) == rows(chain)


def test_merged_cells():
    def book(cells, merged):
        made = openpyxl.Workbook()
        for row in cells:
            made.active.append(row)
        made.active.merge_cells(merged)
        made.save(stream := io.BytesIO())
        return Upload("a.xlsx", stream.getvalue())

    edges = book([["from", "to", "rate"], ["a", "b", 1], [None, "c", 2]], "A2:A3")
    assert arrows(edges) == {("a", "b"): 1, ("a", "c"): 2}
    with pytest.raises(ml.MarkovError, match="cell C1 is merged"):
        ml.read_chain(book([[0, 2, None], [1, 0, 3], [4, 5, 0]], "B1:C1"))


def test_solve_reads_and_reports_the_same():
    text = "Coffee machine\nlam = 1\nup -> down: lam\ndown -> up: 3*lam"
    with warnings.catch_warnings(action="always"):
        result = CliRunner().invoke(main, ["solve", "-", "--format", "csv"], input=text)
    assert "0.75" in result.stdout
    assert "Coffee machine" in result.stderr
