"""The types of file that results and figures are saved as. Nothing is imported, for ``--help``."""

RESULT_SUFFIXES = (".json", ".nc")
FIGURE_FORMATS = ("svg", "pdf", "png")
