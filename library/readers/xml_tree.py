"""Read XML into a small tree that knows its lines. Entities are refused, so nothing expands or is fetched."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from ...graph import files, limits
from ...graph.errors import InputError, Place

_DECLARED = re.compile(
    rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["'](iso-8859-\d\d?|latin-?1|(?:windows-|cp)125\d)["']""",
    re.IGNORECASE,
)
_LARGEST = 1e30


@dataclass
class Element:
    """A tag with its attributes and the elements inside it."""

    tag: str
    attributes: dict[str, str]
    file: str = ""
    line: int = 0
    children: list[Element] = field(default_factory=list)

    @property
    def place(self) -> Place:
        """Its file and line."""
        return Place(f"{self.file}:{self.line}")

    def all(self, tag: str) -> list[Element]:
        """The children with this tag."""
        return [child for child in self.children if child.tag == tag]

    def child(self, tag: str) -> Element:
        """The one child with this tag, or an empty stand-in."""
        found = self.all(tag)
        if len(found) > 1:
            raise InputError(f"<{self.tag}> may have one <{tag}>", found[1].place)
        return found[0] if found else Element(tag, {}, self.file, self.line)

    def text(self, name: str) -> str:
        """An attribute that has to be there."""
        if not self.attributes.get(name, "").strip():
            raise InputError(f"<{self.tag}> needs the attribute '{name}'", self.place)
        return self.attributes[name].strip()

    def numbers(self, name: str, default: Sequence[float | None]) -> list[float]:
        """An attribute with as many numbers as its default. With None in that, it has to be there."""
        if name not in self.attributes and None not in default:
            return [float(value or 0) for value in default]
        text = self.text(name)
        try:
            values = [float(word) for word in text.replace("−", "-").split()]
        except ValueError:
            values = []
        if len(values) != len(default) or not all(abs(value) < _LARGEST for value in values):
            count = f"{len(default)} finite numbers" if len(default) > 1 else "a finite number"
            hint = (
                "; expand the file with xacro first"
                if "$" in text
                else "; write decimals with a point" * ("," in text)
            )
            raise InputError(f"""<{self.tag} {name}="{text[:60]}"> must be {count}{hint}""", self.place)
        return values

    def number(self, name: str, default: float | None = None) -> float:
        """An attribute with one number. An infinite default may also be written out."""
        if (
            default is not None
            and math.isinf(default)
            and self.attributes.get(name, "").lower() == str(default)
        ):
            return default
        return self.numbers(name, [default])[0]


def xml_text(path: Path) -> str:
    """The text of an XML file, in the encoding that it marks or declares."""
    raw = files.read_bytes(path)
    declared = _DECLARED.match(raw)
    try:
        return files.decode(raw, path, declared[1].decode() if declared else None).lstrip()
    except LookupError:
        raise InputError("the file declares an unknown encoding", Place(str(path))) from None


def read_xml(path: Path) -> Element:
    """The root element of a file."""
    parser = expat.ParserCreate("utf-8")
    inside = [Element("", {})]
    count = 0

    def fault(message: str) -> InputError:
        return InputError(message, Place(f"{path}:{parser.CurrentLineNumber}"))

    def begin(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > limits.XML_ELEMENTS or len(inside) > limits.XML_DEPTH:
            raise fault(f"a file may have {limits.XML_ELEMENTS:,} elements, nested {limits.XML_DEPTH:,} deep")
        element = Element(tag, attributes, str(path), parser.CurrentLineNumber)
        inside[-1].children.append(element)
        inside.append(element)

    def refuse(*declaration: object) -> None:
        raise fault("declarations of entities and attributes are refused, for they can expand without limit")

    parser.StartElementHandler = begin
    parser.EndElementHandler = lambda tag: inside.pop()
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    try:
        parser.Parse(xml_text(path).encode(errors="replace"), True)
    except expat.ExpatError as error:
        message = f"not valid XML: {expat.ErrorString(error.code)}"
        raise InputError(message, Place(f"{path}:{error.lineno}")) from None
    return inside[0].children[0]
