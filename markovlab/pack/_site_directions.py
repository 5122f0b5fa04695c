"""Labels the sentences of a static page that only a running notebook can make good.

Lessons are written for the notebook. A sentence is labelled and never dropped, so that a needless match
costs the reader nothing.
"""

import html
import re

LABEL = '<span class="in-notebook">In the notebook:</span> '

_BLOCK = r"p|li|td|th|div|ul|ol|summary|details|blockquote|figcaption|h[1-6]"
_NO_PROSE = r"<(?P<whole>pre|svg|style|script|h[1-6])\b.*?</(?P=whole)>"
_EDGE = re.compile(rf"{_NO_PROSE}|</?(?:{_BLOCK})\b[^>]*>", re.DOTALL)
_SENTENCE = re.compile(
    r"(?=\S)(?:<code\b.*?</code>|<[^>]*>|\$\$.*?\$\$|\$[^$]*\$|.)*?"
    r"(?:[.?!][)”]?(?:</\w+>)*(?=\s+[^\sa-z])|\Z)",
    re.DOTALL,
)
# In the text that is searched, emphasis and code, which is how lessons name a control, start with a star.
_NAMED = re.compile(r"<(?:em|i|strong|b|code)>")
_ORDER = r"(?:^|[,:;] |\b(?:and|or|then|now|first|to) )\W*"
_DIRECTION = re.compile(
    r"\b(?:drag(?:ging)?|sliders?|buttons?|menus?|click|double-click|upload|canvas|Shift\+Enter|Ctrl\+\w)\b|▶"
    r"|\b(?:run|edit|re-?run)\b[^.]*\bcells?\b|\bcells?\b[^.]*\brun it\b|\bRun (?:All|[▸→])"
    rf"|{_ORDER}(?:press|type|paste|switch|untick)\b"
    rf"|{_ORDER}(?:move|set|choose|pick|raise|lower|slide|tick|turn|open|try)\b[^.,;:]{{0,30}}\*"
    rf"|{_ORDER}run \*"
    rf"|{_ORDER}(?:move|change|reset) (?:the|any|a|each) (?:\w+ )?controls?\b"
    r"|^\W*(?:now )?watch\b|\b(?:in|on) the workbench\b|(?-i:Skip ahead|Explore freely|New run)",
    re.IGNORECASE,
)


def _labelled_prose(prose: str) -> str:
    previous = False

    def label(sentence: re.Match[str]) -> str:
        nonlocal previous
        text = html.unescape(re.sub(r"<[^>]*>", "", _NAMED.sub("*", sentence[0])))
        directs = bool(_DIRECTION.search(" ".join(text.split())))
        opens, previous = directs and not previous, directs
        return LABEL * opens + sentence[0]

    return _SENTENCE.sub(label, prose)


def labelled(page: str) -> str:
    """HTML with a label before each run of sentences that speak of controls, keys or running cells.

    >>> labelled("<p>It falls. Drag <em>k</em>.</p>").replace(LABEL, "[In the notebook] ")
    '<p>It falls. [In the notebook] Drag <em>k</em>.</p>'
    """
    parts, end = [], 0
    for edge in _EDGE.finditer(page):
        parts += [_labelled_prose(page[end : edge.start()]), edge[0]]
        end = edge.end()
    return "".join([*parts, _labelled_prose(page[end:])])
