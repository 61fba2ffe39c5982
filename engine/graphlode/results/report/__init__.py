"""The HTML report: results in their JSON form go in, and one page comes out.

All drawing is done in the browser, by the scripts in `assets`, and only for what is in view.
"""
