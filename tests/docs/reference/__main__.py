from tests.docs.reference import pages

for page, text in pages():
    page.write_text(text, "utf-8")
