"""What the QGIS and KML writers share."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent


def add_element(parent: Element, tag: str, **texts: object) -> Element:
    """A child element, with a child of its own for each text."""
    element = SubElement(parent, tag)
    for name, text in texts.items():
        SubElement(element, name).text = str(text)
    return element


def write_xml(path: Path, root: Element) -> None:
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
