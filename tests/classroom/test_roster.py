import pytest

import markovlab as ml
from markovlab.classroom._people import Person, labels, recognise
from markovlab.classroom._roster import read_roster
from markovlab.files.tables._read import Upload
from markovlab.files.tables._write import xlsx_bytes


def read(text, encoding="utf-8", warnings=None):
    return read_roster(Upload("roster.csv", text.encode(encoding)), [], [] if warnings is None else warnings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize(
    "text",
    [
        "ФИО,группа\nОрлова Анна Ильинична,ИС-1\nЁлкин Пётр,ИС-2\n",
        "Список студентов\n\n№;Ф.И.О.;ГРУППА\n1;Орлова  Анна Ильинична ;ИС-1\n;;\n2;Ёлкин Пётр;ИС-2\n3;;\n",
        "Имя\tФамилия\tОтчество\tГруппа\nАнна\tОрлова\tИльинична\tИС-1\nПётр\tЁлкин\t\tИС-2\n",
        "Surname,Name,Middle name,Group\nОрлова,Анна,Ильинична,ИС-1\nЁлкин,Пётр,,ИС-2\nTotal: 2,,,\n",
        "№;Студент\nГруппа ИС-1;\n1;Орлова Анна Ильинична\nГруппа ИС-2;\n1;Ёлкин Пётр\nИтого;2\n",
    ],
)
def test_ordinary_forms_give_the_same_people(text, encoding):
    assert read(text, encoding) == [Person("Ёлкин Пётр", "ИС-2"), Person("Орлова Анна Ильинична", "ИС-1")]


@pytest.mark.parametrize("text", ["Ann Lee\nBob Ray\n", "1. Ann Lee\n2. Bob Ray\n", "1;Ann Lee\n2;Bob Ray\n"])
def test_a_bare_list_is_read_with_a_warning(text):
    warnings = []
    assert [person.name for person in read(text, warnings=warnings)] == ["Ann Lee", "Bob Ray"]
    assert "no header" in warnings[0]


def test_names_that_begin_like_a_footer_are_students():
    names = ["Count Basie", "Date Masamune", "Sum Ting", "Старостап Иван"]
    assert [person.name for person in read("\n".join(["name", *names]))] == names


def test_headings_and_gradebook_rows_are_no_students():
    assert read("Группа ИС-1\nОрлова Анна\n") == [Person("Орлова Анна", "ИС-1")]
    assert read('Student,ID\n    Points Possible,\n"Lee, Ann",\n') == [Person("Lee, Ann")]


@pytest.mark.parametrize("typed", ["№3", "№ 3", "Вариант 3", "вар. 3", "variant #3"])
def test_a_variant_may_be_written_with_its_word(typed):
    assert read(f"name;variant\nAnn;{typed}\n")[0].wishes[""] == "3"


def test_numbers_that_count_the_rows_tell_nothing_about_who_is_who():
    known = [Person("Ann Lee", book="1"), Person("Bob Ray", book="2"), Person("Bob Zed", book="3")]
    people = [Person("Ann Lee", book="1"), Person("Bob Day", book="2"), Person("Bob Zed", book="4")]
    assert recognise(people, known) == {0: 0, 2: 2}


def test_numbers_keep_their_digits():
    ann, bob = read("name,record book,variant\nAnn,190407.0,3.0\nBob,000７,007\n")
    assert (ann.book, ann.wishes[""], bob.book, bob.wishes[""]) == ("190407", "3", "0007", "007")


def test_a_sheet_for_each_group():
    book = xlsx_bytes({"A": [["name"], ["Ann"]], "B": [["name"], ["Bob"]]})
    assert read_roster(Upload("r.xlsx", book), [], []) == [Person("Ann", "A"), Person("Bob", "B")]
    twice = xlsx_bytes(dict.fromkeys(["List", "Marks"], [["name"], ["Ann"], ["Bob"]]))
    with pytest.raises(ml.MarkovError, match="same students on the sheets"):
        read_roster(Upload("r.xlsx", twice), [], [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,group\n", "names no students"),
        ("who,where\nAnn,A\n", "no column headed"),
        ("name,record book\nAnn,1\n,2\n", "line 3 has no name"),
        ("name;record book\nAnn;1,90407E+11\n", "last digits may be lost"),
        ("name\n" + "a" * 201, "too long"),
        ("name\n" + "".join(f"s{n}\n" for n in range(5001)), "limit is 5,000"),
    ],
    ids=range(6),
)
def test_bad_rosters(text, message):
    with pytest.raises(ml.MarkovError, match=message):
        read(text)


def test_a_repeated_row_is_one_student_only_if_a_number_says_so():
    assert len(read("name,record book\nAnn,1\nAnn,1\n")) == 1
    assert len(read("name,group\nAnn,A\nAnn,A\n")) == 2


def test_only_namesakes_are_marked():
    people = [Person("Ann", "A"), Person("Ann", "B", "7"), Person("Ann", "B", "8"), Person("Bob", "A")]
    assert labels(people, [], []) == ["Ann (A)", "Ann (7)", "Ann (8)", "Bob"]
    assert labels([Person("Ann")] * 2, [], []) == ["Ann (1)", "Ann (2)"]
    assert labels([Person("Ann")], [Person("Ann")], ["Ann"]) == ["Ann (2)"]


def test_people_are_recognised_by_their_details():
    assert recognise([Person("Ann", "A"), Person("ANN", "B")], [Person("Ann", "B")]) == {1: 0}
    assert recognise([Person("Ann", "C")], [Person("Ann", "B")]) == {0: 0}
    assert recognise([Person("Ann", book="1")], [Person("Ann", book="2")]) == {}
