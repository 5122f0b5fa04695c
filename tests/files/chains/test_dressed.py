"""A known model in any dress comes back the same, or is refused."""

import warnings
from fractions import Fraction as F

from hypothesis import given, settings
from hypothesis import strategies as st

import markovlab as ml

NAMES = [
    ["up", "worn", "down"],
    ["S1", "S2", "S3"],
    ["1", "2", "3"],
    ["ok", "partial", "total"],
    ["в работе", "ремонт", "списан"],
    ["A", "AA", "A-"],
    ["start", "next", "end"],
]
TITLES = [
    "",
    "Task 3",
    "Variant 12",
    "Таблица 1",
    "A coffee machine, 2024",
    "Find the stationary probabilities.",
    "# made up",
]
SAYING = {
    "discrete": ["", "Transition probabilities", "Вероятности переходов"],
    "continuous": ["", "Rates per hour", "Интенсивности"],
}
SCALES = {
    1: [""],
    100: ["(%)", "in percent", "в процентах"],
    1000: ["(×10^-3)", "‰", "per 1000", "in thousandths"],
}
SPELLINGS = [
    str,
    lambda x: f"{float(x):g}",
    lambda x: f"{float(x):.4f}".replace(".", ","),
    lambda x: f"{float(x):.4e}",
]


@st.composite
def models(draw):
    kind = draw(st.sampled_from(list(SAYING)))
    rows = []
    for i in range(3):
        a, b = draw(st.integers(1, 10)), draw(st.integers(0, 10))
        out = [F(a, 20), F(b, 20)] if kind == "discrete" else [F(a, 4), F(b, 4)]
        rows.append([*out[:i], (kind == "discrete") - sum(out), *out[i:]])
    return kind, draw(st.sampled_from(NAMES)), rows


def same_or_refused(text, kind, names, rows):
    with warnings.catch_warnings(action="ignore"):
        try:
            chain = ml.read_chain(text)
        except ml.MarkovError:
            return False
    assert (chain.kind, sorted(chain.states)) == (kind, sorted(names)), text
    assert chain.exact().matrix.loc[names, names].to_numpy().tolist() == rows, text
    return True


def mostly_read(dress):
    """Refusing everything would be no way to pass."""
    outcomes = []

    @settings(derandomize=True, deadline=None, max_examples=120, database=None)
    @given(models(), st.randoms(use_true_random=True))
    def check(model, dice):
        outcomes.append(same_or_refused(*dress(*model, dice)))

    check()
    assert sum(outcomes) > 0.7 * len(outcomes)


def table(cells, kind, scale, dice, note=""):
    gap = dice.choice([";", "\t", "   ", " | "])
    titles = [dice.choice(TITLES), f"{dice.choice(SAYING[kind])} {dice.choice(SCALES[scale])}".strip(), note]
    return "\n".join([*filter(None, titles), *(gap.join(row) for row in cells)])


def test_matrices():
    def dress(kind, names, rows, dice):
        scale, spell = dice.choice(list(SCALES)), dice.choice(SPELLINGS)
        down, across = dice.sample(range(3), 3), dice.sample(range(3), 3)
        corner, note, turned = dice.choice(
            [
                ("state", "", False),
                ("from\\to", "", False),
                ("to\\from", "", True),
                ("state", "By columns", True),
            ]
        )
        hollow = kind == "continuous" and dice.random() < 0.5
        values = [
            [0 if hollow and i == j else scale * (rows[j][i] if turned else rows[i][j]) for j in across]
            for i in down
        ]
        cells = [[corner, *(names[j] for j in across)]]
        cells += [[names[i], *map(spell, row)] for i, row in zip(down, values, strict=True)]
        if dice.random() < 0.3:
            cells = [
                [*line, total]
                for line, total in zip(cells, ["Sum", *(spell(sum(row)) for row in values)], strict=True)
            ]
        return table(cells, kind, scale, dice, note), kind, names, rows

    mostly_read(dress)


def test_edges():
    def dress(kind, names, rows, dice):
        scale, spell = dice.choice(list(SCALES)), dice.choice(SPELLINGS)
        ends = dice.choice(
            [("from", "to"), ("current state", "next state"), ("old", "new"), ("откуда", "куда")]
        )
        edges = [
            (names[i], names[j], spell(scale * rows[i][j]))
            for i in range(3)
            for j in range(3)
            if rows[i][j] > 0
        ]
        dice.shuffle(edges)
        order = dice.choice([(0, 1, 2), (1, 0, 2), (0, 1, 2), (1, 0, 2), (2, 1, 0)])
        header = (*ends, "probability" if kind == "discrete" else "rate")
        return (
            table([[row[k] for k in order] for row in [header, *edges]], kind, scale, dice),
            kind,
            names,
            rows,
        )

    mostly_read(dress)


def test_factors():
    def dress(kind, _, rows, dice):
        scale, turned = dice.choice([20, 100, 1000]), dice.random() < 0.3
        cells = [
            [str(scale * value) for value in row] for row in (zip(*rows, strict=True) if turned else rows)
        ]
        opening, gap, next_row, closing, turn = dice.choice(
            [
                ("[", " ", "; ", "]", "'"),
                ("np.array([[", ", ", "],\n [", "]])", ".T"),
                ("{{", ", ", "}, {", "}}", "^T"),
                ("\\begin{bmatrix}\n", " & ", " \\\\\n", "\n\\end{bmatrix}", "^{T}"),
            ]
        )
        matrix = opening + next_row.join(map(gap.join, cells)) + closing + turn * turned
        form = dice.choice(
            ["1/N * M", "\\frac{1}{N} M", "M / N", "(1/N) M", "D*M", "M \\cdot D", "D \\times\nM"]
        )
        formula = form.replace("N", str(scale)).replace("D", str(1 / scale)).replace("M", matrix)
        text = f"{dice.choice(TITLES)}\n{dice.choice(['', 'A = '])}{formula}{dice.choice(['', '.', ';'])}"
        return text, kind, ["S1", "S2", "S3"], rows

    mostly_read(dress)
