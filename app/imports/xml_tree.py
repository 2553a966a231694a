"""XML as a tree that knows its lines. Names are in lower case, without their prefix."""

import re
from dataclasses import dataclass, field
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl, Locator

from defusedxml import DefusedXmlException, sax

from app.errors import TooLarge
from app.imports.values import fault

MAX_ELEMENTS = 1_000_000
MAX_DEPTH = 100

_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")


@dataclass(slots=True)
class Element:
    tag: str
    line: int
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def find(self, *path: str) -> list["Element"]:
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def text_of(self, *path: str) -> str:
        return next((child.text for child in self.find(*path)), "")


class _Builder(ContentHandler):
    def __init__(self, locator: Locator) -> None:
        super().__init__()
        self.locator = locator
        self.document = Element("", 0, {})
        self.open: list[tuple[Element, list[str]]] = [(self.document, [])]
        self.count = 0

    @property
    def line(self) -> int:
        return self.locator.getLineNumber() or 1

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        self.count += 1
        if self.count > MAX_ELEMENTS:
            raise TooLarge(f"The XML holds over {MAX_ELEMENTS:,} elements. Leave out its tracks.")
        if len(self.open) > MAX_DEPTH:
            raise fault(self.line, f"the XML is nested over {MAX_DEPTH} deep.")
        attributes = {_local(key): value for key, value in attrs.items()}
        element = Element(_local(name), self.line, attributes)
        self.open[-1][0].children.append(element)
        self.open.append((element, []))

    def characters(self, content: str) -> None:
        self.open[-1][1].append(content)

    def endElement(self, name: str) -> None:
        element, pieces = self.open.pop()
        element.text = "".join(pieces).strip()


def _local(name: str) -> str:
    return name.rpartition(":")[2].lower()


def parse_xml(text: str) -> Element:
    # The text is decoded already, and a blank line before the declaration would be an error.
    text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text)
    parser = sax.make_parser()
    builder = _Builder(parser)
    parser.setContentHandler(builder)
    try:
        parser.feed(text)
        parser.close()
    except SAXParseException as error:
        raise fault(error.getLineNumber(), f"the XML is broken ({error.getMessage()}).") from None
    except DefusedXmlException:
        raise fault(
            builder.line, "XML entities and external references are not read. Remove the DOCTYPE."
        ) from None
    return builder.document.children[0]
