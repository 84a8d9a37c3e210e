"""Running the notebooks and publishing their results, for `make` and `rqlib reproduce` alike."""
