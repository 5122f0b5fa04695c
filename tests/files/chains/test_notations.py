"""Matrices as programs print them and as books typeset them."""

import io
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest
import sympy
from scipy import sparse

import markovlab as ml

pytestmark = pytest.mark.filterwarnings("error")
CAR = [[F(4, 5), F(1, 5)], [F(3, 10), F(7, 10)]]
PUMP = [[F(-1, 1000), F(1, 1000)], [F(1, 500), F(-1, 500)]]
BODY = r"\begin{pmatrix} 8 & 2 \\ 3 & 7 \end{pmatrix}"


def rows(chain):
    return chain.exact().matrix.to_numpy().tolist()


@pytest.mark.parametrize(
    "text",
    [
        # R
        "     [,1] [,2]\n[1,]  0.8  0.2\n[2,]  0.3  0.7",
        "> P\n     [,1] [,2]\n[1,]  0.8  0.2\n[2,]  0.3  0.7",
        "     [,1]\n[1,]  0.8\n[2,]  0.3\n     [,2]\n[1,]  0.2\n[2,]  0.7",
        "      up down\n[1,] 0.8  0.2\n[2,] 0.3  0.7",
        "     [,1] [,2]\nup    0.8  0.2\ndown  0.3  0.7",
        '"","V1","V2"\n"1",0.8,0.2\n"2",0.3,0.7',
        '"V1" "V2"\n"1" 0.8 0.2\n"2" 0.3 0.7',
        '"","V1","V2"\n"up",0.8,0.2\n"down",0.3,0.7',
        "P <- matrix(c(0.8, 0.2, 0.3, 0.7), nrow = 2, byrow = TRUE)",
        "P <- matrix(c(0.8, 0.3,\n 0.2, 0.7), 2, 2)",
        "matrix(c(8,2,3,7)/10, 2, byrow=T)",
        "t(matrix(c(.8,.2,.3,.7), ncol=2))",
        'structure(c(0.8, 0.3, 0.2, 0.7), dim = c(2L, 2L), dimnames = list(c("a", "b"), c("a", "b")))',
        "P <- rbind(c(0.8, 0.2), c(0.3, 0.7))",
        "cbind(c(0.8, 0.3), c(0.2, 0.7))",
        "      to\nfrom    up down\n  up   0.8  0.2\n  down 0.3  0.7",
        # MATLAB and Octave
        ">> P\n\nP =\n\n    0.8000    0.2000\n    0.3000    0.7000\n",
        "P = [8 2; 3 7] / 10;  % transition matrix",
        "P = 0.1 * [8, 2; ...\n 3, 7];",
        "P = [8 2; 3 7]./10",
        "P = [0.8 0.3; 0.2 0.7]';",
        "P = [0.8 0.2  % up\n     0.3 0.7]; % down",
        "P =\n  Column 1\n    0.8000\n    0.3000\n  Column 2\n    0.2000\n    0.7000",
        "P =\n   (1,1)   0.8000\n   (2,1)   0.3000\n   (1,2)   0.2000\n   (2,2)   0.7000",
        "# name: P\n# type: matrix\n# rows: 2\n# columns: 2\n 0.8 0.2\n 0.3 0.7",
        # Wolfram
        "Out[3]= {{0.8, 0.2}, {0.3, 0.7}}",
        "P = 1/10 {{8, 2}, {3, 7}} // MatrixForm",
        "{{8.*^-1, 0.2`}, {Rational[3, 10], 7/10}}",
        "Transpose[{{0.8, 0.3}, {0.2, 0.7}}]",
        # Julia
        "julia> P\n2×2 Matrix{Float64}:\n 0.8  0.2\n 0.3  0.7",
        "2×2 Matrix{Rational{Int64}}:\n 4//5   1//5\n 3//10  7//10",
        "Rational{Int64}[4//5 1//5; 3//10 7//10]",
        "2×2 adjoint(::Matrix{Float64}) with eltype Float64:\n 0.8  0.2\n 0.3  0.7",
        # Python
        "array([[0.8, 0.2],\n       [0.3, 0.7]], dtype=float32)",
        "import numpy as np\nP = np.array([[8, 2], [3, 7]]) / 10",
        "np.array([[0.8, 0.3], [0.2, 0.7]]).T",
        "[[np.float64(0.8), np.float64(0.2)], [1 - 0.7, 0.7]]",
        "Matrix([\n[ 4/5,  1/5],\n[3/10, 7/10]])",
        "⎡4/5   1/5 ⎤\n⎢          ⎥\n⎣3/10  7/10⎦",
        "P = [[0.8, 0.2],  # from up\n     [0.3, 0.7]]",
        # Books
        r"\begin{pmatrix} 0.8 & 0.2 \\ 0.3 & 0.7 \end{pmatrix}.",
        "\begin{pmatrix} \frac{4}{5} & 0.2 \\ 0.3 & 0.7 \\end{pmatrix}",
        rf"\[ P = \frac{{1}}{{10}} {BODY}, \tag{{3}} \]",
        rf"$$\mathbf{{P}} = \tfrac1{{10}}\,{BODY}$$",
        f"P = \\frac{{1}}{{10}}\n{BODY}",
        f"P =\n0{{,}}1 \\cdot\n{BODY}",
        rf"P = {BODY} \cdot 10^{{-1}}",
        f"P = {BODY}\n\\times 0.1",
        rf"P = \frac{{1}}{{2}} {BODY} / 5",
        r"P^{T} = \begin{bmatrix} .8 & .3 \\ .2 & .7 \end{bmatrix}",
        r"P = \begin{bmatrix} .8 & .3 \\ .2 & .7 \end{bmatrix}^\top",
        r"P = \frac{1}{10}\left( \begin{array}{cc} 8 & 2 \\[2pt] 3 & 7 \\ \end{array} \right)",
        r"\begin{pmatrix} \frac 4 5 & \dfrac15 \\ 30\% & 70\% \end{pmatrix}",
        r"P = \bordermatrix{ & S_1 & S_2 \cr S_1 & .8 & .2 \cr S_2 & .3 & .7 \cr}",
        r"\begin{tabular}{l"
        r"|cc} & \text{in use} & idle \\ \hline in use & .8 & .2 \\ idle & .3 & .7 \end{tabular}",
        r"P = \begin{pmatrix} 1-a & a \\ b & 1 - b \end{pmatrix}, \quad a = 0.2,\ b = 0.3",
        "⅘ ⅕\n0.3 0.7",
        "\\frac 4 5  \\frac 1 5\n0.3 0.7",
        "P = 1/10 · ⎛8 2⎞\n           ⎝3 7⎠",
        "P = ⅒ (8 2; 3 7)",
        "a b\n[[0.8 0.2]\n [0.3 0.7]]",
        "2. [0.8 0.2; 0.3 0.7]",
        "P = 1/10 (■(8&2@3&7))",
    ],
)
def test_probabilities(text):
    chain = ml.read_chain(text)
    assert (chain.kind, rows(chain)) == ("discrete", CAR)


@pytest.mark.parametrize(
    "text",
    [
        "Q =\n\n   1.0e-03 *\n\n   -1.0000    1.0000\n    2.0000   -2.0000",
        "Q = 1e-3 * [0 1; 2 0]",
        "Q = [0 1; 2 0] * 1e-3",
        "Q = 10^-3 [[-1, 1], [2, -2]]",
        "Q = -0.001 * [1 -1; -2 2]",
        "Q = [0 2; 1 0]' / 1000",
        "lam = 0.001;\nQ = lam * [-1 1; 2 -2];",
        "lam = 0.001; Q = [-lam lam; 2*lam -2*lam];",
        r"Q = 10^{-3}\begin{pmatrix} -1 & 1 \\ 2 & -2 \end{pmatrix} \text{h}^{-1}",
        "Q = \\lambda \\begin{pmatrix} -1 & 1 \\\\ 2 & -2 \\end{pmatrix}\nwhere $\\lambda = 0.001$.",
        "Q = ⎛-1  1⎞ · 10⁻³\n    ⎝ 2 -2⎠",
        "-1 1\n2 -2\n× 10^-3",
        "Q = 0.001 ×\n-1 1\n2 -2",
        "Q = 1/1000\n(-1 1)\n(2 -2)",
        "0.001\n[[0, 1], [2, 0]]",
        "rates ×10⁻³,a,b\na,0,1\nb,2,0",
    ],
)
def test_factors_of_rates(text):
    assert rows(ml.read_chain(text, kind="continuous")) == PUMP


@pytest.mark.parametrize(
    "text",
    [
        "Q=\\lambda\\begin{pmatrix}\n-1 & 1 \\\\\n2 & -2\n\\end{pmatrix}",
        "Q=\\lambda\\begin{pmatrix}\n-1 & 1\n2 & -2\n\\end{pmatrix}",
        r"\begin{pmatrix} -\lambda & \lambda \\ 2\lambda & -2\lambda \end{pmatrix}",
        r"{{-\[Lambda], \[Lambda]}, {2 \[Lambda], -2 \[Lambda]}}",
        "[-1 1; 2 -2] λ",
        "-λ λ\n2λ -2λ",
        ",a,b\na,-λ,λ\nb,2λ,-2λ",
        "from,to,rate\na,b,λ\nb,a,2λ",
    ],
)
def test_symbols(text):
    chain, rate = ml.read_chain(text), sympy.Symbol("λ", positive=True)
    assert (chain.kind, rows(chain)) == ("continuous", [[-rate, rate], [2 * rate, -2 * rate]])


@pytest.mark.parametrize(
    "text",
    [
        "Q = [0 1; 2 0]^2",
        "Q = [0 1; 2 0]^{-1}",
        "Q = I + [0 1; 2 0]",
        "Q = 1 - [0 1; 2 0]",
        "Q = [0 1; 2 0] + 1",
        "Q = [0 1; 2 0] - eye(2)",
        "Q = 1 ./ [0 1; 2 0]",
        "Q = expm([0 1; 2 0])",
        "Q = np.exp([[0, 1], [2, 0]])",
        "Q = [0 1; 2 0] * [0 1; 2 0]",
        "Q = [0 1; 2 0]\n[0 3; 4 0]",
        "10 Q = [0 1; 2 0]",
        "inv([0 1; 2 0])",
        "[0 1; 2 0] 17",
        "3\n[0 1; 2 0]",
        "np.array([[0, 1], [2, 0]])[::-1]",
        "np.array([[0, 1], [2, 0]]) @ A",
        "matrix(c(0, 1, 2, 0), nrow = 1)",
        "1/10\n0 1\n2 0",
        "0.1,a,b\na,0,1\nb,2,0",
        r"\begin{pmatrix} 0 & 1 & \cdots \\ 2 & 0 & \cdots \\ \vdots & \vdots & \ddots \end{pmatrix}",
        np.array2string(np.ones((40, 40))),
        "0 0.5 (0.1)\n2 0",
        "0,0.5 (0.1)\n2,0",
        "0;3-1\n2;0",
        "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n2 1 2",
    ],
    ids=lambda text: text[:40],
)
def test_what_is_no_factor_is_refused(text):
    with pytest.raises(ml.MarkovError):
        ml.read_chain(text, kind="continuous")


def test_what_numpy_scipy_and_pandas_print():
    rng = np.random.default_rng(3)
    matrix = rng.multinomial(1000, [1 / 14] * 14, 14) / 1000
    frame = pd.DataFrame(matrix, *[[f"state {k}" for k in "abcdefghijklmn"]] * 2)
    short = pd.DataFrame(matrix, *[list("abcdefghijklmn")] * 2)
    np.savetxt(saved := io.StringIO(), matrix)
    saved.seek(0)
    for source in (
        str(matrix),
        repr(matrix),
        saved,
        io.BytesIO(frame.to_csv().encode()),
        frame.to_string(),
        frame.to_latex(),
        frame.to_json(),
        str(frame.to_dict("index")),
        short.to_string(line_width=50),
        short.to_string(show_dimensions=True),
        short.T.rename_axis(index="to", columns="from").to_string(),
        short.reset_index(drop=True).to_csv(),
        short.stack().rename_axis(["from", "to"]).reset_index(name="p").to_string(max_rows=None),
        short.stack().rename_axis(["from", "to"]).reset_index(name="p").to_csv(),
    ):
        assert ml.read_chain(source).matrix.to_numpy() == pytest.approx(matrix)
    assert rows(ml.read_chain(str(sparse.csr_array(np.array(CAR, float))))) == CAR
