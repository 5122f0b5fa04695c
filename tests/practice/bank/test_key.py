import csv
import io
import json

import pytest
from click.testing import CliRunner

from markovlab.cli import main
from markovlab.practice.bank._exercise import bank_names


def run(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments])


def key(tmp_path, exercise, table, encoding="utf-8"):
    (tmp_path / "mine.csv").write_bytes(table.encode(encoding))
    return run("answers", exercise, "--table", tmp_path / "mine.csv", "--format", "csv")


@pytest.mark.parametrize(("lang", "theme"), [("en", "Poisson flows"), ("ru", "Пуассоновские потоки")])
def test_the_list_has_every_exercise_under_its_theme(lang, theme):
    text = run("exercises", "--lang", lang).stdout
    assert sorted(line.split()[0] for line in text.splitlines() if line.startswith("  ")) == bank_names()
    assert f"{theme}\n  airport-arrivals" in text


def test_the_three_formats():
    arguments = "answers", "birth-death", "--variant", 1
    assert run(*arguments).stdout.splitlines()[-1].split()[:10] == [*"1167144|", "0.163265", "(8/49)"]
    assert run(*arguments, "--format", "csv").stdout_bytes.splitlines()[:2] == [
        b"variant,question,answer,exact",
        b"1,p1,0.163265306122449,8/49",
    ]
    rows = json.loads(run(*arguments, "--format", "json").stdout)
    assert rows[3] == {"variant": "1", "question": "p4", "answer": 3 / 7, "exact": "3/7"}


def test_steps_in_russian_and_in_csv():
    arguments = "answers", "building-materials", "--variant", 1, "--steps"
    text = run(*arguments, "--lang", "ru").stdout
    assert "Строительные материалы, вариант 1" in text and "p₂(3) = 0,53" in text
    (row,) = csv.DictReader(io.StringIO(run(*arguments, "--format", "csv").stdout))
    assert row["answer"] == "0.53" and "$p_2(3) = 0.53$" in row["solution"]


@pytest.mark.parametrize(
    ("table", "encoding"),
    [
        ("variant,p13,p32,p21,p31\n1.0,0.3,0.3,0.2,0.3\n2.0,0.3,0.2,0.1,0.3\n", "utf-8"),
        ("p31,p21,p32,p13\n0.3,1/5,0.3,0.3\n0.3,10%,0.2,0.3\n", "utf-16"),
        ("Таблица 1\nВариант;1;2\nP13;0,3;0,3\nP32;0,3;0,2\nP21;0,2;0,1\nP31;0,3;0,3\n", "cp1251"),
        ("№;p13;p32;p21;p31\n1;0,3;0,3;0,2;0,3\n2;0,3;0,2;0,1;0,3\nСдать до мая\n", "utf-8-sig"),
    ],
)
def test_an_instructors_own_table(tmp_path, table, encoding):
    result = key(tmp_path, "building-materials", table, encoding)
    assert result.stdout.splitlines()[1:] == ["1,p,0.53,53/100", "2,p,0.735,147/200"]


def test_whole_variants_may_replace_the_digit_rule(tmp_path):
    result = key(tmp_path, "three-cars", "variant,p11,p12,p13,p22,p23,p33\n=A,0.5,0,0,1,0,1\n")
    assert result.stdout.splitlines()[1:3] == ["'=A,p1,0.125,1/8", "'=A,p2,0,0"]


def test_every_bad_row_is_reported_by_variant_and_cause(tmp_path):
    table = "variant,p13,p32,p21,p31\n1,.3,.3,.2,.3\n2,.3,.8,.1,.3\n3,.3,,.1,.3\n4,-.3,.2,.1,.3\n"
    result = key(tmp_path, "building-materials", table)
    assert (result.exit_code, result.stdout) == (1, "")
    heading, second, third, fourth = result.stderr.splitlines()
    assert "3 of 4 variants" in heading
    assert "variant 2" in second and '"S3"' in second and "more than 1" in second
    assert "variant 3" in third and "line 4" in third
    assert "variant 4" in fourth and "negative" in fourth


@pytest.mark.parametrize(
    ("exercise", "table", "cause"),
    [
        ("airport-arrivals", "a,b,c\n3,5,2.5", "whole number"),
        ("airport-arrivals", "a,b,c\n300,5,2", "too small"),
        ("birth-death", "a,b,c,d,e,f\n1,0,1,1,0,1", "closed"),
        ("three-cars", "p11,p12,p13,p22,p23,p33\n.1,.1,.1,.7,.4,.5", "row 2 of the matrix adds up to 1.1"),
        ("car-wash", "bays,places,lam,mu\n1.5,2,3,4", "whole numbers"),
        ("help-desk", "rate,minutes,k\n1,1,9", "too rare"),
    ],
)
def test_numbers_that_make_no_sense_give_no_key(tmp_path, exercise, table, cause):
    result = key(tmp_path, exercise, table)
    assert result.exit_code == 1 and "variant 1: " in result.stderr and cause in result.stderr
