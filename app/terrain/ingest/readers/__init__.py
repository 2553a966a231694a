"""Archives and file formats, each opened as a `Source`."""
