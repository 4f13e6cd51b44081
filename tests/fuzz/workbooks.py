"""The least that a workbook needs around its one sheet, so that the sheet's XML can be edited."""

from zipfile import ZipFile

_RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_XLSX = {
    "_rels/.rels": f'<Relationships><Relationship Id="w" Type="{_RELATION}/officeDocument" '
    'Target="xl/workbook.xml"/></Relationships>',
    "xl/workbook.xml": f'<workbook xmlns:r="{_RELATION}"><sheets>'
    '<sheet name="Data" r:id="s"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="s" '
    f'Type="{_RELATION}/worksheet" Target="worksheets/sheet1.xml"/></Relationships>',
    "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/>'
    "</cellXfs></styleSheet>",  # styles 1 and 2 are a date and a duration
    "xl/sharedStrings.xml": "<sst><si><t>Note</t></si></sst>",
}
_ODS = {
    "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
    "META-INF/manifest.xml": "<manifest:manifest/>",
}


def xlsx_sheet(rows):
    """Each row gains a shared text, a date, a duration and a truth value."""
    others = [('t="s"', 0), ('s="1"', 46000.5), ('s="2"', 0.5), ('t="b"', 1)]
    lines = []
    for number, row in enumerate(rows, 1):
        lines.append(f'<row r="{number}">')
        cells = [('t="str"' if isinstance(cell, str) else 't="n"', cell) for cell in row]
        for letter, (kind, value) in zip("ABCDEFGH", cells + others * (number > 1), strict=False):
            lines.append(f'<c r="{letter}{number}" {kind}><v>{value}</v></c>')
        lines.append("</row>")
    return "\n".join(["<worksheet><sheetData>", *lines, "</sheetData></worksheet>"])


def ods_sheet(rows):
    """It ends in empty cells that repeat to the sheet's edges, as LibreOffice's do.

    A row has no space between its cells, which python-calamine reads only from 0.11 on.
    """
    lines = []
    for row in rows:
        lines.append('<table:table-row table:number-rows-repeated="1">')
        for cell in row:
            kind = 'string" office:string-value' if isinstance(cell, str) else 'float" office:value'
            lines.append(f'<table:table-cell office:value-type="{kind}="{cell}"/>')
        lines += ['<table:table-cell table:number-columns-repeated="1000"/>', "</table:table-row>"]
    lines.append('<table:table-row table:number-rows-repeated="1048000"><table:table-cell/>')
    start = '<office:document-content><table:table table:name="Data">'
    whole = "".join([start, *lines, "</table:table-row></table:table></office:document-content>"])
    return whole.replace("<table:table-row", "\n<table:table-row")


def write_workbook(sheet, folder):
    is_ods = sheet.startswith(b"<office")
    path = folder / ("parts.ods" if is_ods else "parts.xlsx")
    members = (
        _ODS | {"content.xml": sheet} if is_ods else _XLSX | {"xl/worksheets/sheet1.xml": sheet}
    )
    with ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path
