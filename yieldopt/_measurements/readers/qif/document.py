"""A QIF file's XML: parsed safely, a part at a time, and indexed by id."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from yieldopt._errors import ProblemError
from yieldopt._measurements.readers.notes import Notes
from yieldopt._measurements.readers.text import decode_with_warnings

_CHUNK = 1 << 16
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)")
# Not indexed, since nothing that is read refers to them and there are many.
_MEASURED = ("Actual", "Measurement")


def text_of(element: Element | None, path: str) -> str:
    found = None if element is None else element.findtext(path)
    return " ".join(found.split()) if found else ""


def ids_in(element: Element, *lists: str) -> list[str]:
    return [(id_.text or "").strip() for name in lists for id_ in element.findall(name + "/Id")]


def kind_of(element: Element) -> str:
    """Such as "Diameter" or "Cylinder"."""
    return re.split("Characteristic|Feature", element.tag)[0]


class Document:
    """Tags lose their namespace, which is all that most differ in between the versions."""

    def __init__(self, raw: bytes, encoding: str | None, notes: Notes) -> None:
        declared = _DECLARED_ENCODING.match(raw)
        # A declaration of Unicode often outlives a change of encoding, so the bytes decide.
        if not encoding and declared and not declared[1].lower().startswith(b"utf"):
            encoding = declared[1].decode()
        text, warnings = decode_with_warnings(raw, encoding)
        notes.include(warnings)
        self._text = text.lstrip()
        if not self._text:
            raise ProblemError("the file is empty; export it again")
        self.sections: dict[str, Element] = {}
        self.by_id: dict[str, Element] = {}

    def results(self) -> Iterator[Element]:
        """Each part's results, which are freed as soon as the caller has seen them."""
        waiting = []
        for element in self._elements():
            tag = element.tag = element.tag.rpartition("}")[2]
            if tag in ("FileUnits", "Features", "Characteristics", "Product"):
                self.sections.setdefault(tag, element)
            elif tag == "MeasurementResults":
                if "Characteristics" in self.sections:
                    yield element
                    element.clear()
                else:
                    waiting.append(element)
            elif (id_ := element.get("id")) and not tag.endswith(_MEASURED):
                self.by_id[id_.strip()] = element
        yield from waiting

    def follow(self, element: Element | None, reference: str) -> Element | None:
        link = None if element is None else element.find(reference)
        if link is None:
            return None
        id_ = (link.text or "").strip()
        if "xId" in link.attrib:
            raise ProblemError(
                f"{reference} refers to another QIF document, and external references are not "
                "followed; export the results with their plan in one file"
            )
        if id_ not in self.by_id:
            raise ProblemError(f"{reference} {id_} refers to nothing; export the file again")
        return self.by_id[id_]

    def _elements(self) -> Iterator[Element]:
        parser: Any = XMLPullParser(["end"])
        try:
            self._check_prolog()
            for chunk in self._chunks():
                parser.feed(chunk)
                for _, element in parser.read_events():
                    yield element
            parser.close()
        except ParseError as error:
            raise ProblemError(f"the XML is broken ({error}); export the file again") from None

    def _chunks(self, size: int = _CHUNK) -> Iterator[str]:
        return (self._text[at : at + size] for at in range(0, len(self._text), size))

    def _check_prolog(self) -> None:
        """Entities can be declared only before the root, so the faster parser may do the rest."""
        from defusedxml import DefusedXmlException
        from defusedxml.ElementTree import DefusedXMLParser

        root = _RootTag()
        parser = DefusedXMLParser(target=root, forbid_dtd=True)
        try:
            for chunk in self._chunks(1024):
                parser.feed(chunk)
                if root.tag:
                    break
            else:
                parser.close()
        except DefusedXmlException:
            raise ProblemError(
                "XML entities and external references are refused, and QIF needs none; "
                "remove the <!DOCTYPE> declaration"
            ) from None
        if root.tag != "QIFDocument":
            raise ProblemError(f"this is not QIF: its root is <{root.tag}>, not <QIFDocument>")


class _RootTag:
    tag = ""

    def start(self, tag: str, attributes: object) -> None:
        self.tag = self.tag or tag.rpartition("}")[2]

    def close(self) -> None:
        pass
