EXPERIMENTS: dict[str, str] = {}
