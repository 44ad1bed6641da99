import io

import openpyxl


def workbook(*sheets, edit=lambda book: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"s{number}")
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(file)
    return file.getvalue()
