"""What the name of a column or an axis says, and which labels look like two spellings of one."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

_WORDS = {
    "state": "state, states, status, stage, condition, состояние, статус, стадия",
    "time": "time, times, t, timestamp, datetime, date, when, start, entered, entry, second, seconds, "
    "minute, minutes, hour, hours, day, days, week, weeks, month, months, quarter, year, years, "
    "время, момент, дата, начало, час, часы, день, дни, неделя, месяц, год",
    "order": "step, k, order, seq, sequence, visit, wave, round, period, turn, шаг, визит, период",
    "end": "end, stop, until, exit, finish, конец, окончание",
    "length": "duration, length, holding, sojourn, dwell, stay, spent, time in state, длительность, "
    "продолжительность",
    "unit": "id, unit, path, machine, patient, subject, person, individual, participant, customer, client, "
    "user, device, firm, company, account, run, trajectory, session, машина, станок, пациент, клиент, объект",
    "party": "person, customer, client, user, device, firm, company, account, run, session, клиент",
    "from": "from, source, src, origin, current, previous, prev, before, old, today, yesterday, start, "
    "initial, now, из, откуда, текущее, исходное",
    "to": "to, target, dst, dest, destination, next, after, new, tomorrow, end, final, t 1, k 1, n 1, "
    "в, куда, следующее, новое",
    "probability": "probability, probabilities, prob, p, вероятность, вероятности",
    "rate": "rate, rates, intensity, intensities, generator, q, lambda, интенсивность, интенсивности",
    "count": "count, counts, n, freq, frequency, weight, weights, число, количество, частота, вес",
    "value": "value, weight, значение, вес",
    "mean": "mean, average, mtbf, mttf, mttr, среднее",
    "total": "all, total, totals, sum, итого, всего, сумма",
}
_ROLES = {role: set(words.split(", ")) for role, words in _WORDS.items()}
_FILLERS = {
    "unit": r"id|no|nr|number|name|номер",
    "party": r"id|no|nr|number|name|номер",
    "from": r"state|status|node|состояние|состояния",
    "to": r"state|status|node|состояние",
    "time": r"time|in|of|at|s|h|min|hours?|days?|years?|ч",
    "order": r"no|nr|number|time|номер",
    "end": r"time",
    "length": r"time|in|of|state|s|h|min|hours?|days?",
    "mean": r"time|times|stay|duration|holding|s|h|min|hours?|days?|время",
    "probability": r"transition|matrix|перехода",
    "rate": r"transition|matrix|перехода|(?:per|1) (?:s|h|second|min|minute|hour|day|week|month|year)",
}
_GENOTYPE = re.compile(r"(?:(\w)\1[\sx×*/,-]*)+")


def names(heading: Any, role: str) -> bool:
    """Whether a heading, in any case and punctuation, is a usual name for this role.

    >>> names("Machine_ID", "unit"), names("nextState", "to"), names("rate (%)", "rate")
    (True, True, False)
    """
    if not isinstance(heading, str):
        return False
    text = " ".join(re.findall(r"[^\W_]+|[%‰]", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold()))
    bare = " ".join(re.sub(rf"\b(?:{_FILLERS[role]})\b", "", text).split()) if role in _FILLERS else text
    return text in _ROLES[role] or bare in _ROLES[role] or (role == "time" and not bare and "time" in text)


def spelling(label: Any) -> str:
    """A label as text, in which 1, 1.0 and " 1" are the same."""
    return re.sub(r"^(-?\d+)\.0+$", r"\1", " ".join(unicodedata.normalize("NFKC", str(label)).split()))


def twins(labels: Iterable[Hashable]) -> list[list[Hashable]]:
    """The groups of labels that differ only in case, spaces or type. Genotypes are meant to differ so.

    >>> twins(["up", "Up ", "down", 1, "1", "AA", "Aa"])
    [['up', 'Up '], [1, '1']]
    """
    labels = list(labels)
    if not any(isinstance(label, str) for label in labels):
        return []
    groups = defaultdict(list)
    for label in labels:
        groups[spelling(label).casefold()].append(label)
    return [
        group
        for key, group in groups.items()
        if len(group) > 1 and not (_GENOTYPE.fullmatch(key) and len(set(map(spelling, group))) == len(group))
    ]
