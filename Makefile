PYTHON ?= python3

.PHONY: demo test lint ptx bench
demo test lint ptx bench:
	$(PYTHON) run.py $@
