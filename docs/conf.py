"""Settings for Sphinx, which `make docs` runs on the repository's root."""

project = "mm-gym"
html_title = "mm-gym"
html_theme = "furo"
html_show_copyright = False
extensions = ["myst_parser"]
root_doc = "docs/index"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**"]
myst_heading_anchors = 4
smartquotes = False  # it would turn the two hyphens of a flag into a dash
