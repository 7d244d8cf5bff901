"""An engine for x86 processors with AVX2. Start at `engine.py`; `products.py` has the idea."""
