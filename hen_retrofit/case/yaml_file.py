"""Reading YAML with the line of every key, and without YAML's guesses.

Scalars stay text, and the schema says what each is. So `1e4` is a number where one is wanted, and `NO` or `010` a name.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from hen_retrofit.case.findings import Findings, Key, Place
from hen_retrofit.errors import InputError

MAX_BYTES = 2_000_000
MAX_DEPTH = 20
MAX_VALUES = 100_000  # with every alias written out

NULLS = ("", "~", "null", "Null", "NULL")
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TOO_DEEP = (f"is nested past the limit of {MAX_DEPTH} levels", "Check its brackets: a case needs six levels at most.")
_SYNTAX = "Check the indentation (plain spaces, no tabs) and the brackets here, and quote names that hold : , # or [."


@dataclass(frozen=True)
class _Node:
    value: "str | list[_Node] | dict[str, tuple[int, _Node]]"  # a mapping holds each key's line and value
    line: int
    is_plain: bool = False  # a scalar without quotes or a tag
    size: int = 1
    height: int = 1

    @property
    def is_null(self) -> bool:
        return self.is_plain and self.value in NULLS


def parse_yaml(text: str, findings: Findings) -> Any:
    """A file's text as dicts, lists, text and None. Its keys' lines and any duplicate keys go to `findings`."""
    try:
        root = _Composer(yaml.parse(text, _LOADER), findings).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        if "nesting" in str(error.problem):  # the scanner reads ahead, and may meet its own limit before ours
            raise InputError(Place(findings.file, line).problem(*_TOO_DEEP)) from error
        begun = f", {error.context} from line {error.context_mark.line + 1}" if error.context_mark else ""
        message = f"is not valid YAML: {error.problem}{begun}"
        raise InputError([*findings.problems, Place(findings.file, line).problem(message, _SYNTAX)]) from error
    except yaml.YAMLError as error:
        control = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, control.start()) + 1 if control else None
        raise InputError(Place(findings.file, line).problem("holds a control character", "Delete it.")) from error
    findings.places[()] = Place(findings.file, root.line if root else 1)
    return _plain(root, (), findings) if root else None


class _Composer:
    """Builds nodes from the parser's events, and stops as soon as a limit is passed."""

    def __init__(self, events: Iterator[Any], findings: Findings) -> None:
        self.events = events
        self.findings = findings
        self.anchors: dict[str, _Node] = {}
        self.values = 0

    def document(self) -> _Node | None:
        root = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and not (node := self.node(event, 1)).is_null:
                if root:
                    raise self.refusal(node.line, "holds a second document", "Keep one case in a file.")
                root = node
        return root

    def refusal(self, line: int, message: str, remedy: str) -> InputError:
        return InputError([*self.findings.problems, Place(self.findings.file, line).problem(message, remedy)])

    def admit(self, line: int, depth: int, values: int) -> None:
        self.values += values
        if depth > MAX_DEPTH:
            raise self.refusal(line, *_TOO_DEEP)
        if self.values > MAX_VALUES:
            message = f"holds more than the limit of {MAX_VALUES:,} values, counting each alias in full"
            raise self.refusal(line, message, "Remove what the case does not need.")

    def node(self, event: Any, depth: int) -> _Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if (node := self.anchors.get(event.anchor or "")) is None:
                remedy = f"Define &{event.anchor} above it, or put the text in quotes."
                raise self.refusal(line, f"the alias *{event.anchor} has no finished anchor", remedy)
            self.admit(line, depth + node.height - 1, node.size)
            return node
        if event.tag and event.tag.removeprefix("tag:yaml.org,2002:") not in ("str", "int", "float", "map", "seq"):
            raise self.refusal(line, f"has the tag {event.tag}", "Remove it, or put the text in quotes.")
        self.admit(line, depth, 1)
        if isinstance(event, yaml.ScalarEvent):
            node = _Node(event.value, line, is_plain=not (event.style or event.tag))
        else:
            node = self.collection(event, line, depth)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def collection(self, start: Any, line: int, depth: int) -> _Node:
        items = []
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            items.append(self.node(event, depth + 1))
        size, height = 1 + sum(item.size for item in items), 1 + max((item.height for item in items), default=0)
        value = self.mapping(items) if isinstance(start, yaml.MappingStartEvent) else items
        return _Node(value, line, size=size, height=height)

    def mapping(self, items: list[_Node]) -> dict[str, tuple[int, _Node]]:
        own: dict[str, tuple[int, _Node]] = {}
        merged: dict[str, tuple[int, _Node]] = {}
        for key, node in zip(items[::2], items[1::2], strict=True):
            if not isinstance(key.value, str):
                raise self.refusal(key.line, "a key is a list or a mapping", "Put the name in quotes.")
            name = key.value.strip()
            if name == "<<" and key.is_plain:
                for part in node.value if isinstance(node.value, list) else [node]:
                    if not isinstance(part.value, dict):
                        raise self.refusal(key.line, "<< merges what is not a mapping", "Give it a mapping's alias.")
                    merged = part.value | merged
            elif name in own:
                message = f"duplicate key {name!r}, first given on line {own[name][0]}"
                place = Place(self.findings.file, key.line)
                self.findings.problems.append(place.problem(message, "Rename or remove one of the two."))
            else:
                own[name] = (key.line, node)
        return merged | own


def _plain(node: _Node, key: Key, findings: Findings) -> Any:
    def child(step: str | int, line: int, inner: _Node) -> Any:
        findings.places[(*key, step)] = Place(findings.file, line)
        return _plain(inner, (*key, step), findings)

    if isinstance(node.value, dict):
        return {name: child(name, line, inner) for name, (line, inner) in node.value.items()}
    if isinstance(node.value, list):
        return [child(index, inner.line, inner) for index, inner in enumerate(node.value)]
    return None if node.is_null else node.value
