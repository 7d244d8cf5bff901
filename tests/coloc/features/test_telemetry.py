import os
import subprocess
import sys

import pytest

# It stops at the import, so ONNX Runtime never starts.
WATCH = """
import os, sys
class Watch:
    def find_spec(self, name, *_):
        if name == "onnxruntime":
            print(os.environ.get("ORT_DISABLE_TELEMETRY"))
            sys.exit()
sys.meta_path.insert(0, Watch())
from coloc.features import weights
from coloc.features.network.onnx_engine import OnnxEngine
"""


@pytest.mark.parametrize("call", ["weights.load_backbone()", "OnnxEngine(b'')"])
@pytest.mark.parametrize(("users", "seen"), [(None, "1"), ("0", "0")])
def test_a_process_that_only_loads_the_network_turns_it_off_unless_the_user_chose(call, users, seen):
    variables = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    if users:
        variables["ORT_DISABLE_TELEMETRY"] = users
    said = subprocess.check_output([sys.executable, "-c", WATCH + call], env=variables, text=True)
    assert said.strip() == seen
