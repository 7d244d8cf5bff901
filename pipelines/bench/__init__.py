"""The benchmarks of `coloc bench`.

Each is named as "module:function", so that listing them imports nothing. The function takes the folder of
data sets and prints its table.
"""

BENCHMARKS: dict[str, str] = {}
