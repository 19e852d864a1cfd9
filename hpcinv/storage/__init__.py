"""The files of an output folder. docs/output-format.md describes them."""
