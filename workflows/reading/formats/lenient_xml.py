"""The XML of a sheet, also where it has flaws that leave its meaning clear.

Exporters that write XML by hand may leave a prefix undeclared, repeat an attribute, name the wrong
encoding, or put control characters in a text. ElementTree refuses all of those. A flaw that could
lose a cell, such as tags that do not match or a file that is cut short, is refused here too.
"""

import io
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from html import unescape
from typing import Literal
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, iterparse

# "start" or "end", and the element. Its content is complete only at its end.
type Events = Iterator[tuple[str, Element]]

_NAME = r"[\w.:-]++"
_ATTRIBUTE = re.compile(rf"""\s*({_NAME})\s*=\s*("[^"]*"|'[^']*')""")
_END_TAG = re.compile(rf"</(?P<end>{_NAME})\s*>")
_TOKEN = re.compile(
    rf"<(?P<start>{_NAME})(?P<attributes>(?:{_ATTRIBUTE.pattern})*+)\s*(?P<slash>/?)>"
    rf"|{_END_TAG.pattern}"
    r"|(?P<text>[^<]+)"
    r"|<!\[CDATA\[(?P<verbatim>.*?)\]\]>"
    r"|<!--.*?-->|<\?[^>]*>|<![A-Z][^>]*>"  # comments and declarations
    r"|(?P<broken><)",
    re.DOTALL,
)
_REFERENCE = re.compile(r"&(?:#(?P<decimal>\d+)|#x(?P<hexadecimal>[\da-fA-F]+)|\w+);")


def read_xml[T](
    xml: bytes,
    read: Callable[[Events], T],
    kinds: Sequence[Literal["start", "end"]] = ("end",),
    namespaces: Mapping[str, str] | None = None,
) -> T:
    """What `read` makes of a document. If ElementTree fails, it starts again on a slower parser.

    Args:
        xml: The document.
        read: Goes through the document's elements.
        kinds: The events that `read` needs.
        namespaces: What each usual prefix stands for in a flawed document, such as "{urn:...}".
    """
    try:
        return read(iterparse(io.BytesIO(xml), kinds))
    except (ParseError, LookupError, ValueError):  # the last two, for an encoding that it lacks
        events = _lenient_events(xml.decode(), namespaces or {})
        return read((kind, element) for kind, element in events if kind in kinds)


def _lenient_events(xml: str, usual_namespaces: Mapping[str, str]) -> Events:
    """The events that `iterparse` would give if the document had no flaws."""
    # A tag that is closed nowhere in the document, such as <br>, has no content.
    closed_tags = {match["end"] for match in _END_TAG.finditer(xml)}
    namespaces = dict(usual_namespaces)
    open_tags: list[str] = []
    builder = TreeBuilder()
    builder.start("document", {})  # holds the root, and anything that trails it
    for token in _TOKEN.finditer(xml):
        if tag := token["start"]:
            attributes = _attributes(token["attributes"])
            namespaces |= _declared_namespaces(attributes)
            expanded = {_expand(name, namespaces): value for name, value in attributes.items()}
            element = builder.start(_expand(tag, namespaces), expanded)
            yield "start", element
            if token["slash"] or tag not in closed_tags:
                yield "end", builder.end(element.tag)
            else:
                open_tags.append(tag)
        elif tag := token["end"]:
            if not open_tags or open_tags.pop() != tag:
                raise ParseError(f"the tag </{tag}> is out of place")
            yield "end", builder.end(_expand(tag, namespaces))
        elif token["text"]:
            builder.data(_REFERENCE.sub(_character, token["text"]))
        elif token["verbatim"]:
            builder.data(token["verbatim"])
        elif token["broken"]:
            raise ParseError("a tag is broken")
    if open_tags:
        raise ParseError("it is cut short")


def _attributes(text: str) -> dict[str, str]:
    """The attributes in the text of a tag, by their names as written."""
    pairs = _ATTRIBUTE.findall(text)
    return {name: _REFERENCE.sub(_character, quoted[1:-1]) for name, quoted in pairs}


def _declared_namespaces(attributes: Mapping[str, str]) -> dict[str, str]:
    """The namespace of each prefix that these attributes declare."""
    return {
        name.removeprefix("xmlns:"): "{" + value + "}"
        for name, value in attributes.items()
        if name.startswith("xmlns:")
    }


def _expand(name: str, namespaces: Mapping[str, str]) -> str:
    """A name as ElementTree gives it: "{urn:...}row" for "x:row"."""
    prefix, colon, local_name = name.rpartition(":")
    if not colon:
        return name
    return namespaces.get(prefix, "{" + prefix + "}") + local_name


def _character(reference: re.Match[str]) -> str:
    """What a reference such as &amp; or &#11; stands for. `unescape` drops control characters."""
    if reference["decimal"]:
        return chr(int(reference["decimal"]))
    if reference["hexadecimal"]:
        return chr(int(reference["hexadecimal"], 16))
    return unescape(reference[0])
