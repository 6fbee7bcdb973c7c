"""Tables as a spreadsheet or a GIS program would save them."""

import io
import json
import re
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import xlwt
from openpyxl import Workbook


def workbook(**sheets):
    book, file = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    # Without the time of day, which would make a seeded test differ from run to run.
    return edited(file.getvalue(), rb"\d{4}-\d\d-\d\dT[\d:]+Z", b"2024-01-01T00:00:00Z")


def old_workbook(**sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for at, row in enumerate(rows):
            for column, value in enumerate(row):
                style = xlwt.easyxf(num_format_str="D-MMM" if hasattr(value, "year") else "General")
                sheet.write(at, column, value, style)
    book.save(file)
    return file.getvalue()


def edited(book, pattern, new):
    """The workbook with some of its XML replaced."""
    file = io.BytesIO()
    with ZipFile(io.BytesIO(book)) as source, ZipFile(file, "w") as target:
        parts = {name: source.read(name) for name in source.namelist()}
        assert any(re.search(pattern, part) for part in parts.values())
        for name, part in parts.items():
            target.writestr(ZipInfo(name), re.sub(pattern, new, part), ZIP_DEFLATED)
    return file.getvalue()


def feature(coordinates, kind="Point", **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features}).encode()


def zipped(files):
    file = io.BytesIO()
    with ZipFile(file, "w") as archive:
        for name, data in files.items():
            archive.writestr(ZipInfo(name), data, ZIP_DEFLATED)
    return file.getvalue()


def graphml(body, keys="", direction="undirected"):
    """Edges give their length under the key "l"."""
    return (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">'
        f'<key id="l" for="edge" attr.name="length" attr.type="double"/>{keys}'
        f'<graph edgedefault="{direction}">{body}</graph></graphml>'
    )


def edge(source, target, length, more="", key="l"):
    return (
        f'<edge source="{source}" target="{target}" {more}><data key="{key}">{length}</data></edge>'
    )
