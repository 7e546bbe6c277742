"""The parts of a study's report. The report of a twin uses some of them too."""
