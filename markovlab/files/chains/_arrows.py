"""Lines such as "up -> down: 2*lam" as a list of edges, with the values of their names."""

import re
from dataclasses import replace

from markovlab.files.chains._account import Remark
from markovlab.files.chains._annotations import check_annotations, used_by_costs
from markovlab.files.chains._layout import Layout, Pasted
from markovlab.files.chains._text_form import ARROW, Arrow, ChainText, Kind, Prose, States, Value, parse_text
from markovlab.files.chains._values import NAME
from markovlab.files.chains._vocabulary import Claim, corner_of, interpret, side_of
from markovlab.files.tables._cells import excerpt
from markovlab.wording._errors import MarkovError, listed

_EXAMPLE = 'Write one arrow on each line, as in "up -> down: 0.2".'
_MARKER = re.compile(r"(?:[-*•]|\d+[.)])\s+")
_SAYING = re.compile(
    r"(?i),?\s+(?:(?:with|at|с) )?(rate|prob(?:ability)?|интенсивностью?|вероятностью?)$|,\s*([pλ])$"
)
_CALL = re.compile(r"(\w*) ?[(\[]([^()\[\]]+)")


def arrow_text(text: str) -> ChainText | None:
    """The text as statements, if it is made of arrows and is not a table with an arrow in its corner."""
    if not ARROW.search(text) and not re.match(r"(?i)\s*(kind|states)\s*:", text):
        return None
    if re.search(r"<- ?(?:t\()?(?:matrix|[rc]bind|structure)\(", text):
        return None
    parsed = parse_text(text)
    prose = [line.text for line in parsed.lines if isinstance(line, Prose)]
    broken = sum(bool(ARROW.search(line)) and not corner_of(line) for line in prose)
    rows = sum(bool(re.search(r"\d[\s,;&|]+[-−]?[.\d]", line)) and not ARROW.search(line) for line in prose)
    stated = len(parsed.arrows) + broken + sum(isinstance(line, Kind | States) for line in parsed.lines)
    ends = sum(bool(re.search(r"[\d)\]]$", line)) and not ARROW.search(line) for line in prose)
    headed = len(parsed.arrows) == 1 and side_of(parsed.arrows[0].source) and ends
    return parsed if stated > rows and not headed else None


def arrow_layout(parsed: ChainText, name: str, text: str) -> Layout:
    sheet = Pasted(name, text=text)
    layout = Layout(sheet, [], 0, [], [2], [], labels=[0, 1], free=True, statements=parsed)
    arrows: list[Arrow] = []
    named, priced = set(parsed.states), used_by_costs(parsed)
    for line in parsed.lines:
        place = f"{name}, line {line.number}"
        if isinstance(line, Prose) and len(words := line.text.split()) == 3 and named >= set(words[:2]):
            line = Arrow(*words, number=line.number)
        if isinstance(line, Arrow):
            if (line.source.lower(), line.target.lower()) in (("from", "to"), ("из", "в")) and not re.search(
                r"\d", line.formula
            ):
                layout.remarks.append(Remark(place, line.formula, "heading"))
            else:
                arrows.append(line)
        elif isinstance(line, Value):
            layout.remarks.append(Remark(place, line.statement(), "value", known=line.name in priced))
        elif isinstance(line, Kind):
            if layout.heading:
                raise MarkovError(f"{place} gives the kind a second time. Keep one.")
            word = "probabilities" if line.kind == "discrete" else "rates"
            layout.heading = word + f" ({line.remarks})" * bool(line.remarks)
        elif isinstance(line, Prose):
            if ARROW.search(line.text) and (arrows or not corner_of(line.text)):
                raise MarkovError(f"{place}: {excerpt(line.text)} is not an arrow with one value. {_EXAMPLE}")
            layout.remarks.append(Remark(place, line.text))
        elif line.comment and not arrows:
            layout.remarks.append(Remark(place, line.comment, "comment"))
    arrows = _undressed(arrows, layout)
    layout.remarks += _telling_comments(arrows, name)
    _list_edges(arrows, [line for line in parsed.lines if isinstance(line, States)], layout)
    check_annotations(parsed, layout.states or [], name)
    return layout


def _undressed(arrows: list[Arrow], layout: Layout) -> list[Arrow]:
    """Arrows without the marks of a list, "P(...) =" around them, or "with rate" after them."""
    targets = {arrow.target for arrow in arrows}
    marked = all(_MARKER.match(arrow.source) and arrow.source not in targets for arrow in arrows)
    labels = [found[1] for arrow in arrows if (found := re.match(rf"({NAME})\s*=", arrow.formula))]
    bare, said = [], {}
    for arrow in arrows:
        place = f"{layout.sheet.name}, line {arrow.number}"
        source, target, formula = arrow.source, arrow.target, arrow.formula
        if '"' not in (arrow.typed or ""):
            source = _MARKER.sub("", source, count=1) if marked else source
            if (call := _CALL.fullmatch(source)) and re.fullmatch(r"[^()\[\]]+[)\]]", target):
                source, target, said[call[1]] = call[2].strip(), target[:-1].strip(), place
            if saying := _SAYING.search(target):
                target, said[saying[1] or saying[2]] = target[: saying.start()], place
        if label := re.fullmatch(rf"({NAME})\s*=\s*(.+)", formula):
            formula = label[2]
            if Claim("quantity", "time") in interpret(label[1], heading=True)[0]:
                raise MarkovError(f"{place} gives a time. Give its rate, as in 1/({formula[:40]}).")
            if labels.count(label[1]) > 1 or interpret(label[1], heading=len(label[1]) > 3)[0]:
                said[label[1]] = place
            else:
                layout.remarks.append(Remark(place, arrow.formula, "value"))
                formula = label[1]
        bare.append(replace(arrow, source=source, target=target, formula=formula))
    layout.remarks += [Remark(place, word, "heading") for word, place in said.items() if word]
    return bare


def _telling_comments(arrows: list[Arrow], name: str) -> list[Remark]:
    """A comment changes nothing, but one that makes a bare number a time, or gives it a unit, is named."""
    units, remarks = set(), []
    for arrow in [a for a in arrows if a.comment and re.fullmatch(r"[\d.,eE-]+", a.formula)][:200]:
        claims, words = interpret(arrow.comment, heading=len(arrow.comment.split()) == 1)
        units |= {claim.value for claim in claims if claim.topic == "unit"}
        odd = any(c.topic in ("scale", "period") or c.value == "time" for c in claims)
        if (odd or len(units) > 1) and not any(map(str.isdigit, words)):
            remarks.append(Remark(f"{name}, line {arrow.number}", arrow.comment, "beside"))
    return remarks


def _list_edges(arrows: list[Arrow], listings: list[States], layout: Layout) -> None:
    sheet = layout.sheet
    names = [name for listing in listings for name in listing.names]
    positions = {name: k for k, name in enumerate(dict.fromkeys(names))}
    if len(positions) < len(names) or "" in positions:
        raise MarkovError(f"{sheet.name}, line {listings[-1].number}: give each state one name of its own.")
    sources, targets = {arrow.source for arrow in arrows}, {arrow.target for arrow in arrows}
    pairs: dict[tuple[int, int], int] = {}
    for arrow in arrows:
        place = f"{sheet.name}, line {arrow.number}"
        for end in (arrow.source, arrow.target):
            if listings and end not in positions:
                raise MarkovError(
                    f"{place}: {excerpt(end)} is not among the states {listed(names)}. Correct it, or add it "
                    "to their list."
                )
        if not listings and _is_miscut(arrow, sources, targets):
            raise MarkovError(
                f"{place} seems to lead from {excerpt(arrow.source)} to {excerpt(arrow.target)}. {_EXAMPLE} "
                "Put such names in double quotes if they are right."
            )
        pair = (
            positions.setdefault(arrow.source, len(positions)),
            positions.setdefault(arrow.target, len(positions)),
        )
        if pair in pairs:
            raise MarkovError(
                f"{place} repeats the edge from {excerpt(arrow.source)} to {excerpt(arrow.target)} of line "
                f"{pairs[pair]}. Keep one of them, or their sum."
            )
        pairs[pair] = arrow.number
        sheet.add(arrow.number, [arrow.source, arrow.target, arrow.formula])
    if not positions:
        raise MarkovError(f"{sheet.name} has no arrows. {_EXAMPLE}")
    layout.states, layout.size, layout.declared = list(positions), len(positions), bool(listings)
    layout.rows, layout.pairs = range(len(pairs)), list(pairs)


def _is_miscut(arrow: Arrow, sources: set[str], targets: set[str]) -> bool:
    """Whether a label, a second state or a part of the value has slipped into the name of a state."""
    source, target, typed = arrow.source, arrow.target, arrow.typed or ""
    if '"' in typed:
        return False
    if not source or not target:
        return True
    if source not in targets:
        tail = re.split(r"[:,)] |\. |^[-*•] ", source)[-1]
        if (tail != source and tail in targets | sources) or re.search(r": |\s-+\s*[\d.]|--", source):
            return True
    if target in sources:
        return False
    if (
        re.search(r"[:=;]\s*\S+[,;]?\s|: |\s[-+*/·×]$", target)
        or re.split(r",| or | and | \(", target)[0] in sources
    ):
        return True
    words = target.split()
    spaced = not re.search("[:=\t;]", ARROW.split(typed)[-1])
    starts = (" ".join(words[:k]) for k in range(1, len(words)))
    return spaced and (
        f"{target} {arrow.formula}" in sources | targets or any(start in sources for start in starts)
    )
