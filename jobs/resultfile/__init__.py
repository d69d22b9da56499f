"""The HDF5 result file; docs/result-file.md gives its format."""
