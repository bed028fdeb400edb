"""Reading a YAML file as people save it, and refusing what could be misread."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from .._errors import ConfigError

MOST_BYTES, MOST_VALUES, MOST_DEPTH = 4 * 2**20, 10**6, 32

# YAML 1.1 would read 010 as 8, 1:30 as 90, `no` as false and 1e6 as text. We follow YAML 1.2.
_INTEGER = re.compile(r"[-+]?\d+(_\d+)*")
_REAL = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS |= {sign + ".inf": float(sign + "inf") for sign in ("", "+", "-")}  # type: ignore[misc]
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


@dataclass(frozen=True)
class YamlFile:
    text: str
    data: dict[str, Any]
    lines: dict[tuple[str, ...], int]  # the line of each key, by its path in lower case


def read_yaml(path: Path) -> YamlFile:
    try:
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from error
    if len(raw) > MOST_BYTES:
        raise ConfigError(f"{path} is larger than the limit of {MOST_BYTES // 2**20} MB")
    text = _decode(raw, path)
    reader = _Reader(path, text)
    data = reader.read()
    if not isinstance(data, dict):
        found = "is empty" if data is None else "is not a mapping of settings"
        raise ConfigError(f"{path} {found}. Write lines such as `model: european`")
    return YamlFile(text, data, reader.lines)


def _decode(raw: bytes, path: Path) -> str:
    encodings = [name for mark, name in _MARKS if raw.startswith(mark)][:1]
    if not encodings and 0 in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8-sig", "cp1252"]:
        try:
            return re.sub(r"\r\n?", "\n", raw.decode(encoding)).replace("\xa0", " ")
        except UnicodeDecodeError:
            continue
    raise ConfigError(f"{path} is not text in a known encoding. Save it as UTF-8")


class _Reader:
    """Builds plain data from YAML's nodes. No tag is honoured, so a file can make no object."""

    def __init__(self, path: Path, text: str) -> None:
        self.lines: dict[tuple[str, ...], int] = {}
        self._path, self._text, self._count = path, text, 0

    def read(self) -> Any:
        # A tab at a line's end or before a comment is harmless, but YAML's scanner refuses it.
        self._text = re.sub(r"(?m)\t[ \t]*(?=#|$)|(?<=:)\t+", " ", self._text)
        try:
            root = yaml.compose(self._text, Loader=yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark
            cause = " ".join(filter(None, [error.context, error.problem]))
            if "'\\t'" in cause:
                cause = "a tab is used as indent. Use spaces"
            raise self._error(mark.line if mark else 0, cause) from None
        except yaml.reader.ReaderError as error:
            line = self._text.count("\n", 0, error.position)
            raise self._error(line, "there is a control character. Remove it") from None
        except RecursionError:
            raise self._error(0, f"values nest more than {MOST_DEPTH} deep") from None
        return None if root is None else self._value(root, ())

    def _error(self, line: int, cause: str) -> ConfigError:
        return ConfigError(f"{self._path}, line {line + 1}: {cause}")

    def _value(self, node: yaml.Node, path: tuple[str, ...]) -> Any:
        line = node.start_mark.line
        self.lines.setdefault(path, line + 1)
        self._count += 1
        if self._count > MOST_VALUES:
            raise self._error(line, f"with its aliases the file has over {MOST_VALUES:,} values")
        if len(path) > MOST_DEPTH:
            raise self._error(line, f"values nest more than {MOST_DEPTH} deep")
        if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
            raise self._error(line, f"the tag {node.tag} is not supported. Remove it")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path)
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, (*path, str(i))) for i, item in enumerate(node.value)]
        return node.value if node.style else self._scalar(node.value, line)  # type: ignore[attr-defined]

    def _mapping(self, node: yaml.MappingNode, path: tuple[str, ...]) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key, line = key_node.value, key_node.start_mark.line
            if not isinstance(key, str):
                raise self._error(line, "a key must be a name")
            if key in own:
                raise self._error(line, f"{key!r} is given twice. Remove one")
            if value_node.value == "" and _REAL.fullmatch(key):
                raise self._error(line, _COMMA.format(key))
            self.lines[*path, key.casefold()] = line + 1
            value = self._value(value_node, (*path, key.casefold()))
            if key != "<<":
                own[key] = value
                continue
            for part in value if isinstance(value, list) else [value]:
                if not isinstance(part, dict):
                    raise self._error(line, "`<<` must be followed by a mapping")
                merged = part | merged
        return merged | own

    def _scalar(self, text: str, line: int) -> Any:
        if text.lower() in _WORDS:
            return _WORDS[text.lower()]
        if re.fullmatch(r"0\d+(\.\d*)?", text):
            raise self._error(line, _COMMA.format(text) + ". Quote it if it is text")
        if _INTEGER.fullmatch(text) and len(text) < 300:
            return int(text)
        return float(text) if _REAL.fullmatch(text) else text


_COMMA = (
    "{!r} looks like the end of a number with a comma in it, or has a leading zero. Write a "
    "decimal point (0.05) and no thousands separator (1000)"
)
