"""The project's own format, which docs/formats.md gives in full.

    {"format": "matroid-kernel/1",
     "contracts": [{"id": "a", "worker": "Ada", "firm": "lab", "hours": 20}],
     "workers": {"Ada": {"preferences": ["a"]}},
     "firms": {"lab": {"preferences": ["a"], "capacity": 2}}}

Code that reads a document runs inside `faults_at(key)`. An error thus collects the keys that lead to its place, and
`syntax.faults_in_json` turns those into a line of the file.
"""
