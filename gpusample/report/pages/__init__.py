"""One module for each package whose results have a report, named after that package.

A module has `RESULT`, the type or types that it reports on, and `page(result) -> Page`.
"""
