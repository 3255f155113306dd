"""Points and polygons from GeoJSON, GeoPackage, Shapefile and KML, in any CRS."""

import re
import warnings
from pathlib import Path
from typing import Any

from radioshed.errors import InputError, located, warn
from radioshed.tables.table import MAX_ROWS, Cell, Row, Table, as_cell, check_rows, choose_part
from radioshed.text import check_file, read_text

SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz", ".fgb")
KML_SUFFIXES = (".kml", ".kmz")
KML_DISPLAY_FIELDS = (
    *("id", "description", "timestamp", "begin", "end", "altitudeMode"),
    *("tessellate", "extrude", "visibility", "drawOrder", "icon", "snippet"),
)
# The geometry's own columns, named so that no attribute can be mistaken for them.
LATITUDE, LONGITUDE, HEIGHT = "geometry's latitude", "geometry's longitude", "geometry's height"
EDGE_DEG = 0.01  # Long edges bend when they are projected.


def _layers(path: Path, kinds: tuple[str, str], fallback_crs: str | None) -> dict[str, Any]:
    """The layers that hold one of these kinds of geometry, in longitude and latitude."""
    import geopandas

    check_file(path)
    # GDAL takes only UTF-8, which Windows tools do not always write.
    source = read_text(path).encode() if path.suffix.lower() in (".geojson", ".json") else path
    layers = {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for index, name in geopandas.list_layers(source).dropna()["name"].items():
                frame = geopandas.read_file(source, layer=index, max_features=MAX_ROWS + 1)
                check_rows(len(frame))
                if not frame.geom_type.isin(kinds).any():
                    continue
                if frame.crs is None and fallback_crs is None:
                    cure = ", or give --sites-crs" if "Point" in kinds else ""
                    raise InputError(f"has no CRS; restore its .prj file{cure}")
                frame = frame.set_crs(frame.crs or fallback_crs)
                if "Polygon" in kinds and frame.crs.is_projected:
                    frame = frame.set_geometry(frame.segmentize(frame.length.max() / 1000))
                layers[name] = frame.to_crs(4326)
    except InputError:
        raise
    except Exception as error:  # GDAL, GEOS, PROJ and pandas each have errors of their own.
        cause = re.sub(r"'?/vsimem/\S+ ?", "", str(error).partition("; It might help")[0])
        raise InputError(f"cannot be read as a vector file ({cause}); export it again") from None
    return layers


def read_points(path: Path, layer: str | None, fallback_crs: str | None) -> Table:
    import pandas

    layers = _layers(path, ("Point", "MultiPoint"), fallback_crs)
    is_kml = path.suffix.lower() in KML_SUFFIXES
    if is_kml and layers and layer is None:  # Its layers are the folders of one list.
        layers = {"all": pandas.concat(layers.values(), ignore_index=True)}
    frame = choose_part(layers, layer, "layer")
    if frame is None:
        raise InputError("holds no points; each site must be a point")

    attributes = frame.drop(
        columns=[frame.geometry.name, *KML_DISPLAY_FIELDS * is_kml], errors="ignore"
    )
    values = attributes.astype(object).where(attributes.notna(), None).to_numpy().tolist()
    on_mast = frame.get("altitudeMode", pandas.Series("", frame.index)).eq("relativeToGround")
    rows: list[Row] = []
    others = 0
    for number, (shape, cells) in enumerate(zip(frame.geometry, values, strict=True), 1):
        position: list[Cell] = ["", "", ""]
        if shape is not None and not shape.is_empty:
            points = getattr(shape, "geoms", [shape])
            if points[0].geom_type != "Point":
                others += 1
                continue
            if len(points) > 1:
                raise InputError(f"feature {number} has several points; split it into single ones")
            point = points[0]
            has_height = point.has_z and point.z > 0 and on_mast.iloc[number - 1]
            position = [point.y, point.x, point.z if has_height else ""]
        rows.append((number, [*position, *map(as_cell, cells)]))
    if others:
        warn(f"{path}: {others} lines or polygons were left out; only points are sites")
    height = HEIGHT if any(cells[2] != "" for _, cells in rows) else ""
    return Table([LATITUDE, LONGITUDE, height, *map(str, attributes.columns)], rows, "feature")


def read_area(path: Path) -> Any:
    """All the file's polygons as one shapely geometry, in longitude and latitude."""
    import shapely

    kinds = ("Polygon", "MultiPolygon")
    with located(path):
        shapes = [
            shape
            for frame in _layers(path, kinds, None).values()
            for shape in frame.geometry[frame.geom_type.isin(kinds)]
        ]
        west, south, east, north = shapely.total_bounds(shapes) if shapes else (0, 0, 0, 0)
        if not (-90 <= south <= north <= 90 and -360 <= west <= east <= 360):
            raise InputError("its coordinates do not fit its CRS; export it again with a CRS")
        parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(shapes))) if shapes else []
        polygons = [part for part in parts if part.area > 0]
        if not polygons:
            raise InputError("holds no polygons; --area needs at least one")
    area = shapely.segmentize(shapely.union_all(polygons), EDGE_DEG)
    shapely.prepare(area)
    return area
