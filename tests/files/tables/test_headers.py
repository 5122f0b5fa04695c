import pytest

from markovlab import MarkovError
from markovlab.files.tables._headers import GROUP, NAME, VARIANT, NoHeader, read_records
from markovlab.files.tables._read import Upload
from markovlab.files.tables._write import xlsx_bytes

ROSTER = {"name": NAME, "group": GROUP}
VARIANTS = {"variant": VARIANT, "a": (), "p11": ()}


def read(content, columns=ROSTER, required=("name",), **options):
    content = content.encode() if isinstance(content, str) else content
    table = read_records(Upload("t.csv", content), columns, required, **options)
    return [[record[key].text for key in columns] for record in table]


@pytest.mark.parametrize(
    "text",
    [
        "name,group\nAnn,1\nBob,2",
        "GROUP;Student\n1;Ann\n2;Bob",
        "Список группы, осень\n\n№;Ф. И. О.;№ группы\n1;Ann;1\n;;\n2;Bob;2",
        "Students\nGroup,7\nFull name (in Latin letters),Group:\nAnn,1\nBob,2",
        "a; b\nc; d\ne; f\ng; h\nname,group\nAnn,1\nBob,2",
        ",name,group\n,Ann,1\n,name,group\n,Bob,2",
        "```csv\nname,group\nAnn,1\nBob,2\nИтого: 2\n```",
        "student,name,group\n17,Ann,1\n18,Bob,2",
        "name,group,,\nAnn,1,,ill\nBob,2,,\n,,,a note",
    ],
)
def test_headers_are_found(text):
    assert read(text) == [["Ann", "1"], ["Bob", "2"]]


def test_one_column_keeps_its_commas():
    assert read("Name\nSmith, John\nLee, Ann") == [["Smith, John", ""], ["Lee, Ann", ""]]


@pytest.mark.parametrize(
    "text",
    [
        "variant;a;p11\n01;3;0,5\n02;4;0,6",
        "Таблица 1\nВариант;01;02\nа;3;4\nР₁₁;0,5;0,6",  # Cyrillic а and Р
        ";Variant;01\n;a;3\n;p_11;0,5\n\n;Variant;02\n;p_11;0,6\n;a;4\n;Source: the manual",
    ],
)
def test_tables_down_and_across(text):
    assert read(text, VARIANTS, ["a", "p11"], across=True) == [["01", "3", "0,5"], ["02", "4", "0,6"]]


def test_keys_that_differ_only_in_case():
    assert read("A,a\n1,2", {"a": (), "A": ()}, ["a", "A"]) == [["2", "1"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("variant,a,p11\n1,3,0,5", "line 2 has 4 cells, but the header has 3"),
        ("variant,1\na,3\np11,0,5", "line 3 has 3 cells, but the header has 2"),
        ("a,a,p11\n1,2,3", 'two headers say "a"'),
        ("variant,a,p12\n1,2,3", 'no column headed "p11"; its row 1 reads "variant", "a", "p12"'),
    ],
)
def test_faults(text, message):
    with pytest.raises(MarkovError, match=message):
        read(text, VARIANTS, ["a", "p11"], across=True)


def test_no_header_can_be_caught():
    with pytest.raises(NoHeader):
        read("Ann\nBob")


def test_several_sheets():
    book = xlsx_bytes(
        {"Notes": [["Due in May"]], "A": [["name"], ["Ann"]], "B": [["Группа", "ФИО"], [2, "Bob"]]}
    )
    with pytest.raises(MarkovError, match='several sheets: "A", "B"'):
        read(book)
    assert read(book, sheets="first") == [["Ann", ""]]
    assert read(book, sheets="all") == [["Ann", ""], ["Bob", "2"]]
    last = read_records(Upload("t.xlsx", book), ROSTER, ["name"], sheets="all").records[-1]
    assert last["name"].place == 't.xlsx, sheet "B", cell B2'
