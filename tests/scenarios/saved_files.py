"""Tables as a spreadsheet or a GIS program would save them."""

import io
import json
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook


def workbook(**sheets):
    book, file = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def edited(book, old, new):
    """The workbook with some of its XML replaced."""
    file = io.BytesIO()
    with ZipFile(io.BytesIO(book)) as source, ZipFile(file, "w", ZIP_DEFLATED) as target:
        parts = {name: source.read(name) for name in source.namelist()}
        assert any(old in part for part in parts.values())
        for name, part in parts.items():
            target.writestr(name, part.replace(old, new))
    return file.getvalue()


def feature(coordinates, kind="Point", **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features}).encode()
