"""Class lists as offices send them. Every name is made up."""

import pytest

import markovlab as ml
from markovlab.classroom._roster import read_roster
from markovlab.files.tables._read import Upload
from markovlab.files.tables._write import xlsx_bytes

NAMES = ["Белов Илья Львович", "Деканов Пётр Ильич", "Ким Ён Су", "Орлова А. В.", "Яшина-Зуева Анна"]
HEADERS = [
    "Фамилия, имя, отчество студента",
    "Фамилия и инициалы",
    "Ф.И.О. слушателя",
    "ФИО (полностью)",
    "Фамилия Имя Отчество Обучающегося",
    "Список студентов",
    "Обучаемый",
    "Участник",
    "Learner",
    "Кто",
]


def read(rows, **options):
    warnings = []
    return read_roster(Upload("list.xlsx", xlsx_bytes({"A": rows})), [], warnings, **options), " ".join(
        warnings
    )


@pytest.mark.parametrize("header", HEADERS)
def test_a_deans_sheet(header):
    rows = [["Список студентов группы ИС-21"], ["Дисциплина: Случайные процессы", None, None, "2026/2027"]]
    rows += [["№ п/п", header, "№ зачётной книжки", "Отметка", None, "Подпись преподавателя"]]
    rows += [[None, None, None, "цифрой", "прописью"], [1, 2, 3, 4, 5, 6]]
    rows += [[k, name, f"24У10{k}", None, None, "______"] for k, name in enumerate(NAMES, 1)]
    rows += [[None, "Итого: 5 чел."], [None, "Декан факультета", "________", "Сидоров А.А."]]
    rows += [[None, "Зам. декана Зуев Б.Б."], [None, "Ответственный", "______"]]
    people, said = read(rows)
    assert [(person.name, person.book) for person in people] == [
        (name, f"24У10{k}") for k, name in enumerate(NAMES, 1)
    ]
    assert "1 2 3 4 5 6" in said and "Сидоров" in said and "Ответственный" in said


def test_columns_are_known_by_what_they_hold():
    rows = [[name, f"s{k}@uni.example", f"21-40{k}", "Зуев Б. Б."] for k, name in enumerate(NAMES)]
    for header in ([], [["Кто", "Куда писать", "Код", "Чей"]]):
        people, said = read(header + rows)
        assert [person.name for person in people] == NAMES and "column A" in said
        assert people[1].email == "s1@uni.example" and "21-401" in people[1].ids.values()


def test_one_column_under_a_header_that_is_no_student():
    assert [person.name for person in read([["Фамилия И Инициалы"], *([name] for name in NAMES)])[0]] == NAMES


def test_two_columns_of_names_are_asked_about_and_the_advice_works():
    rows = [
        ["Кто", "С кем", "Код"],
        *([a, b, f"00{k}"] for k, (a, b) in enumerate(zip(NAMES, reversed(NAMES), strict=True))),
    ]
    with pytest.raises(ml.MarkovError, match="columns A and B.*--column name=A"):
        read(rows)
    assert [person.name for person in read(rows, chosen="name=A")[0]] == NAMES
    assert {p.name: p.book for p in read(rows, chosen=["name=с кем", "record book=C"])[0]}[NAMES[0]] == "004"
    for chosen, cause in (("name=Имя", 'no column headed "Имя"'), ("age=Код", '"age" is no column')):
        with pytest.raises(ml.MarkovError, match=cause):
            read(rows, chosen=chosen)


def test_a_header_with_commas_can_be_chosen():
    rows = [["name", "Фамилия, имя, отчество"], ["Ann Lee", NAMES[0]]]
    assert read(rows, chosen="name=Фамилия, имя, отчество")[0][0].name == NAMES[0]


def test_canvas_keeps_its_identifiers_and_loses_its_test_student():
    rows = [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "HW1 (12)"],
        ["Points Possible", *[None] * 4, 10],
    ]
    rows += [["Lee, Ann", 5000, "0261", "alee", "A", 7.5], ["Student, Test", 9999, None, "a1b2", "A"]]
    (ann,), said = read(rows)
    assert (
        ann.ids == {"Canvas ID": "5000", "SIS User ID": "0261", "SIS Login ID": "alee"}
        and "Student, Test" in said
    )


def test_a_name_keeps_its_order_and_its_variant(table, tmp_path, rows):
    keys = []
    for lines in (["First name,Last name", "Ann,Lee", "Bob,Ray"], ["name", "Lee Ann", "Ray Bob"]):
        ml.assign(table(*lines), "birth-death", tmp_path / lines[0][:4], formats="ipynb")
        keys.append(
            {row["student"]: row["variant"] for row in rows(tmp_path / lines[0][:4] / "instructor/key.csv")}
        )
    assert list(keys[0]) == ["Ann Lee", "Bob Ray"] and list(keys[0].values()) == list(keys[1].values())
