"""The .qml file that QGIS loads with a raster of the same name."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from radioshed.outputs.legends import Legend

OPACITY = "0.75"


def write_style(path: Path, legend: Legend) -> None:
    root = Element("qgis", version="3.22", styleCategories="Symbology")
    renderer = SubElement(SubElement(root, "pipe"), "rasterrenderer", band="1", opacity=OPACITY)
    if legend.limits:
        low, high = str(legend.limits[0]), str(legend.limits[-1])
        renderer.attrib.update(
            type="singlebandpseudocolor", classificationMin=low, classificationMax=high
        )
        shader = SubElement(renderer, "rastershader")
        parent = SubElement(shader, "colorrampshader", colorRampType="DISCRETE", clip="0")
        tag, values = "item", [*map(str, legend.limits), "inf"]
    else:
        renderer.set("type", "paletted")
        parent = SubElement(renderer, "colorPalette")
        tag, values = "paletteEntry", [str(index + 1) for index in range(len(legend.labels))]
    for value, colour, label in zip(values, legend.colours, legend.labels, strict=True):
        SubElement(parent, tag, value=value, color=colour, label=label, alpha="255")
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
