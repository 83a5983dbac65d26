"""XML as a tree without namespaces, and as a sheet of its most repeated element.

A document type declaration is refused, so no entity is expanded and nothing outside the file is opened.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache, partial
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from microgrids.readers import limits
from microgrids.readers.cells.numbers import with_clear_point
from microgrids.readers.cells.sheet import Row, Sheet
from microgrids.readers.files.json_tables import Record, record_rows
from microgrids.readers.vocabulary import LABEL, has_words
from solver.errors import InputError
from solver.messages import Message


class Node(Element):
    """An element that knows its line."""

    __slots__ = ("line",)
    line: int

    def nodes(self, path: str) -> list["Node"]:
        return [found for found in self.iterfind(path) if isinstance(found, Node)]

    def value(self, path: str) -> str:
        """The trimmed text in the first element at that path, or an empty text."""
        found = self.find(path)
        return "" if found is None else "".join(found.itertext()).strip()


def safe_parser() -> Any:
    """Make an expat parser that refuses any document type declaration."""

    def refuse(*_: object) -> None:
        raise InputError(
            Message(
                "read.xml_entities",
                "The file declares a document type or XML entities, which no export does.",
            )
        )

    parser = expat.ParserCreate()
    parser.buffer_text, parser.StartDoctypeDeclHandler = True, refuse
    return parser


def xml_sheet(text: str) -> Sheet:
    root = _parse(text)
    return Sheet(partial(_rows, cache(partial(_records, root))), document=root)


def _parse(text: str) -> Node:
    parser, builder = safe_parser(), TreeBuilder(element_factory=Node)
    local = cache(lambda name: name.rpartition(":")[2])
    depth = count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1 + len(attributes)
        limits.check_limit(depth, limits.MAX_XML_DEPTH, limits.XML_LEVELS)
        limits.check_limit(count, limits.MAX_XML_ELEMENTS, limits.XML_ELEMENTS)
        node: Any = builder.start(local(tag), attributes)
        node.line = parser.CurrentLineNumber + blank_lines

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(local(tag))

    # An editor may leave a blank line above the declaration, which XML forbids.
    trimmed = text.lstrip("\ufeff \t\r\n")
    blank_lines = text.count("\n", 0, len(text) - len(trimmed))
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda data: None if data.isspace() else builder.data(data)
    try:
        parser.Parse(trimmed, True)
    except expat.ExpatError as error:
        raise InputError(
            Message(
                "read.bad_xml",
                "Line {line} is not valid XML: {cause}.",
                line=error.lineno + blank_lines,
                cause=expat.ErrorString(error.code),
            )
        ) from error
    root: Any = builder.close()
    return root


def _rows(records: Any) -> Iterator[Row]:
    return record_rows(*records())


def _records(root: Node) -> tuple[list[Record], list[int]]:
    """Make a record of each of the most repeated elements, with the names that stand around it."""
    repeats: Counter[str] = Counter()
    for parent in root.iter():
        tags = Counter(child.tag for child in parent if len(child) or child.attrib)
        repeats.update({tag: count for tag, count in tags.items() if count > 1})
    found = list(_within(root, repeats.most_common(1)[0][0], {})) if repeats else []
    return [labels | _fields(node) for node, labels in found], [node.line for node, _ in found]


def _within(parent: Node, tag: str, labels: Record) -> Iterator[tuple[Node, Record]]:
    own = parent.attrib | {child.tag: child.text for child in parent if not len(child) and child.tag != tag}
    labels = labels | {key: value for key, value in own.items() if has_words(key, LABEL)}
    limits.check_limit(len(labels), limits.MAX_LABELS, limits.LABELS)
    for child in parent.nodes("*"):
        if child.tag == tag:
            yield child, labels
        elif len(child):
            yield from _within(child, tag, labels)


def _fields(record: Node) -> Record:
    """Collect the texts and attributes in an element, each under its own name."""
    fields: Record = {}
    for node in record.iter():
        fields |= {name: with_clear_point(value) for name, value in node.items() if ":" not in name}
        if node.text and not len(node):
            fields[node.tag] = with_clear_point(node.text.strip())
    fields.pop("xmlns", None)
    return fields
