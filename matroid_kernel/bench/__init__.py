"""The benchmark runner: `matroid-kernel bench`, and the machinery that `python -m benchmarks` shares with it.

A *task* (`tasks`) is one call of a function that measures something and yields *rows* (`measure`), each with one
figure. Every task runs in a process of its own (`worker`), which makes each row a *record* by adding the seed, the
versions and the hardware. A *sweep* (`sweep`) runs a list of tasks and keeps their records in a CSV file, from which it
can resume. `running` then prints them as a table, and `charts` draws them.
"""
