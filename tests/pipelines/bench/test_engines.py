from pipelines.bench.engines import engines


def test_each_engine_is_held_to_float32_without_pairs(capsys):
    engines(None, pictures=["chelsea"], rounds=1)
    exact, *others = (float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()[1:])
    assert exact == 1 and len(others) >= 3 and all(0.9 < cosine < 1 for cosine in others)
