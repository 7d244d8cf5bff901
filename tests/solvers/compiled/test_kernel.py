import subprocess
import sys

CALLER = """
from solvers.compiled import kernel
from callee import number

@kernel
def answer():
    return number()

print(answer(), sum(answer.stats.cache_hits.values()))
"""
CALLEE = """
from solvers.compiled import subroutine

@subroutine
def number():
    return {}
"""


def test_a_kernel_is_cached_until_a_subroutine_in_another_file_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    said = []
    for number in (1, 1, 22):
        (tmp_path / "callee.py").write_text(CALLEE.format(number))
        said.append(subprocess.check_output([sys.executable, tmp_path / "caller.py"], text=True).strip())
    assert said == ["1 0", "1 1", "22 0"]
