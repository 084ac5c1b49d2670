"""The front end for Stata do-files. Scripts printed by `arfimax do --python` import `arfimax.stata.helpers`.

Each command is translated once, into trees of Python calls (`python`). Running a do-file walks those trees, and
`--python` prints the same trees, so the two cannot disagree.
"""
