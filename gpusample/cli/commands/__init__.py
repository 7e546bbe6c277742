"""A module for each command, named after it. Its `command` is a function, or a Typer group.

Import heavy libraries inside the function, so that `--help` stays quick.
"""
